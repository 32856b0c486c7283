"""The parameters of the population model and of the search."""

from __future__ import annotations

from collections.abc import Iterator

from ... import defaults
from ...qgis_io.text import tr
from .define import TABLE, Parameter, advanced, choice, number, source, text


def foraging_radius() -> Parameter:
    return number(
        "FORAGING_RADIUS",
        tr("Foraging radius (metres)"),
        tr(
            "Each year an occupied territory colonizes, on average, one of the territories within "
            "this distance. Use the range of daily movement, or 0 for a plain exponential kernel."
        ),
        defaults.FORAGING_RADIUS,
        decimals=2,
    )


def kernel() -> Iterator[Parameter]:
    yield foraging_radius()
    yield number(
        "ALPHA",
        tr("Alpha: scale of long-distance colonization"),
        tr(
            "Beyond the foraging radius, the yearly chance of colonizing a territory d metres away "
            "is alpha × exp(−gamma × d). From 0 to 1. 'Fit the model to surveys' estimates it."
        ),
        defaults.ALPHA,
        highest=1,
        decimals=8,
    )
    yield number(
        "GAMMA",
        tr("Gamma: decay with distance (per metre)"),
        tr("1 divided by the distance over which the chance falls to 37%: 0.001 for 1,000 metres."),
        defaults.GAMMA,
        decimals=9,
    )


def seed() -> Parameter:
    help_text = tr("One seed gives one result, and gives every plan the same simulated luck.")
    return number("SEED", tr("Random seed"), help_text, defaults.SEED, decimals=0)


def model() -> Iterator[Parameter]:
    yield number(
        "HORIZON",
        tr("Years to plan for"),
        tr("Occupied territories are counted this many years from now. Time grows with it."),
        defaults.HORIZON,
        highest=defaults.MOST_YEARS,
        decimals=0,
    )
    yield from advanced(
        *kernel(),
        number(
            "EXTINCTION",
            tr("Yearly extinction probability of a territory"),
            tr("The chance, 0 to 1, that an occupied territory falls empty unless recolonized."),
            defaults.EXTINCTION,
            highest=1,
        ),
        source(
            "SCENARIOS",
            tr("Scenarios"),
            tr(
                "For uncertain parameters: a table with a weight and any of alpha, gamma, "
                "extinction and foraging_radius. Each simulated future draws one row."
            ),
            TABLE,
            optional=True,
        ),
        seed(),
    )


def budget() -> Parameter:
    help_text = tr("The most that may be spent, in the currency of the costs.")
    return number("BUDGET", tr("Budget"), help_text, decimals=3)


def test_cascades(default: int | None) -> Parameter:
    help_text = tr(
        "The simulated futures that the results come from. Four times more halve the error."
    )
    label = tr("Test cascades")
    return number("TEST_CASCADES", label, help_text, default, decimals=0, optional=default is None)


def search() -> Iterator[Parameter]:
    def count(name: str, label: str, help_text: str) -> Parameter:
        return number(name, label, help_text, decimals=0, optional=True)

    yield choice(
        "EFFORT",
        tr("Effort"),
        tr(
            "With 2,500 territories on two cores, about 15 seconds, 80 seconds or 5 minutes. More "
            "effort gives a slightly better plan, and a much tighter proof."
        ),
        [tr("Quick"), tr("Standard"), tr("Thorough")],
        1,
    )
    yield from advanced(
        choice(
            "METHOD",
            tr("Method"),
            tr(
                "The first finds the best plans and proves how good they are. Greedy is faster, "
                "but misses corridors and proves nothing. The single MIP needs PuLP and a small "
                "problem."
            ),
            [
                tr("Sample average approximation (SAA)"),
                tr("Greedy by gain per cost"),
                tr("Greedy by gain"),
                tr("SAA as a single mixed-integer program (MIP)"),
            ],
            0,
        ),
        count(
            "TRAINING_CASCADES",
            tr("Training cascades"),
            tr(
                "The simulated futures in each sample that is solved. If not set, the effort "
                "decides."
            ),
        ),
        count(
            "REPLICATES",
            tr("Replicates"),
            tr("The independent samples that are solved. More narrow the gap's confidence limit."),
        ),
        count(
            "VALIDATION_CASCADES",
            tr("Validation cascades"),
            tr("The fresh futures on which the samples' plans are compared."),
        ),
        test_cascades(None),
        number(
            "TIME_LIMIT",
            tr("Time limit (seconds)"),
            tr("Stop at about this time with the best plan so far. Its bound is still valid."),
            decimals=1,
            optional=True,
        ),
        count(
            "THREADS",
            tr("Threads"),
            tr("If not set, one for each core, up to 4. The plan is the same with any number."),
        ),
        text(
            "SOLVER",
            tr("Solver for the single MIP"),
            tr("PuLP's name for it, such as HiGHS, PULP_CBC_CMD or GUROBI. If not set, HiGHS."),
        ),
        text(
            "SCHEDULER",
            tr("Dask scheduler"),
            tr("The address of a Dask cluster to solve the replicates on, as tcp://host:8786."),
        ),
    )
