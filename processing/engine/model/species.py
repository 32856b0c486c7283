"""A species, and the one declaration of each of its parameters.

The dialogs, the checks, the table of scenarios, the Python API, the fit and the report all read
`PARAMETERS`. To add a parameter, add a field at the end of `Species` and use it in the model.
QGIS loads this module when it starts, so it must not import NumPy.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import Any

from .kernel import Kernel

SIZE, YEARS, JUMPS = "size", "years", "jumps"


@dataclass(frozen=True)
class Parameter:
    name: str
    #: None if it follows from the data unless it is set.
    default: float | None
    label: str
    help: str
    unit: str = ""
    lowest: float = 0
    highest: float = math.inf
    #: How many decimals a dialog shows. With none, it is a whole number.
    decimals: int = 6
    #: Whether a dialog shows it under Advanced Parameters.
    advanced: bool = True
    #: Whether a scenario may give it, whether it shapes the links, and whether a fit estimates it.
    in_scenarios: bool = False
    in_kernel: bool = False
    fitted: bool = False
    #: `SIZE`, `YEARS` or `JUMPS`, for a term that the paper's model lacks.
    term_of: str | None = None
    #: How far a report raises and lowers it, if not by a share of its value.
    step: float | None = None

    @property
    def words(self) -> str:
        """The name as it stands in a sentence."""
        return self.name.replace("_sd_", " SD of ").replace("_", " ")

    @property
    def title(self) -> str:
        """The name as it starts a sentence."""
        return self.words[0].upper() + self.words[1:]


def _declare(default: float | None, **declaration: Any) -> Any:
    return field(default=default, metadata=declaration)


def _term(term_of: str, lowest: float, highest: float, step: float, **words: str) -> Any:
    """A term that can be fitted, and that leaves the paper's model as it is while it is 0."""
    span = {"lowest": lowest, "highest": highest, "step": step, "decimals": 4}
    return _declare(0.0, term_of=term_of, in_scenarios=True, fitted=True, **span, **words)


@dataclass(frozen=True)
class Species:
    """How a population spreads and dies back, and for how long it is followed.

    The defaults are those of Sheldon et al. (2010) for the red-cockaded woodpecker.

    Examples
    --------
    >>> import spreadwise
    >>> spreadwise.Species(horizon=50, extinction=0.2).alpha
    0.1
    """

    horizon: int = _declare(
        100,
        label="Years to plan for",
        help=(
            "This is the horizon: the occupied territories are counted this many years from "
            "now. More years take more time."
        ),
        highest=1_000,
        decimals=0,
        advanced=False,
    )
    foraging_radius: float = _declare(
        3000.0,
        label="Foraging radius",
        help=(
            "Within this distance, colonization is easy: each year an occupied territory "
            "colonizes about one of these neighbours. Use the range of daily movement, or 0 "
            "if there is no such range."
        ),
        unit="metres",
        decimals=2,
        in_scenarios=True,
        in_kernel=True,
    )
    alpha: float = _declare(
        0.1,
        label="Alpha: scale of long-distance colonization",
        help="Beyond the foraging radius, the yearly chance of colonizing a territory d metres "
        "away is alpha × exp(−gamma × d). Alpha is between 0 and 1.",
        highest=1,
        decimals=8,
        in_scenarios=True,
        in_kernel=True,
        fitted=True,
    )
    gamma: float = _declare(
        0.000769,
        label="Gamma: decay with distance",
        help="This is 1 divided by the distance over which the chance of colonizing falls to 37%. "
        "For 1,000 metres it is 0.001.",
        unit="per metre",
        decimals=9,
        in_scenarios=True,
        in_kernel=True,
        fitted=True,
    )
    extinction: float = _declare(
        0.29,
        label="Yearly extinction probability of a territory",
        help="The chance, from 0 to 1, that an occupied territory becomes empty in a year in which "
        "no other territory colonizes it.",
        highest=1,
        in_scenarios=True,
        fitted=True,
    )
    seed: int = _declare(
        1,
        label="Random seed",
        help="The same seed gives the same result. It also gives every plan the same simulated "
        "luck, so that plans can be compared.",
        decimals=0,
    )
    size_emigration: float = _term(
        SIZE,
        -10,
        10,
        0.2,
        label="Size: effect on colonists sent",
        help=(
            "With 1, a territory of twice the size sends out twice as many colonists. With 0, "
            "its size makes no difference. This needs the sizes of the territories."
        ),
    )
    size_immigration: float = _term(
        SIZE,
        -10,
        10,
        0.2,
        label="Size: effect on colonists received",
        help=(
            "With 1, a territory of twice the size receives twice as many colonists. With 0, its "
            "size makes no difference. This needs the sizes of the territories."
        ),
    )
    size_extinction: float = _term(
        SIZE,
        -10,
        10,
        0.2,
        label="Size: effect on survival",
        help=(
            "With 1, a territory of twice the size has half the odds of becoming empty. With 0, "
            "its size makes no difference. This needs the sizes of the territories."
        ),
    )
    typical_size: float | None = _declare(
        None,
        label="Size: the typical territory",
        help=(
            "Alpha and the extinction probability describe a territory of this size. Use the "
            "unit of the sizes. If it is not set, it is the geometric mean of all sizes."
        ),
        in_scenarios=True,
        term_of=SIZE,
    )
    year_sd_colonization: float = _term(
        YEARS,
        0,
        5,
        0.5,
        label="Years: variation in colonization",
        help=(
            "Good and bad years strike all territories at once. This is the standard deviation "
            "(SD) of the log of the colonization rate. With 0.7, one year in six has more than "
            "twice the usual colonization."
        ),
    )
    year_sd_extinction: float = _term(
        YEARS,
        0,
        5,
        0.5,
        label="Years: variation in extinction",
        help=(
            "Good and bad years strike all territories at once. This is the standard deviation "
            "(SD) of the log of the odds of becoming empty. With 0.7, one year in six has more "
            "than twice the usual odds."
        ),
    )
    year_correlation: float = _term(
        YEARS,
        -1,
        1,
        0.3,
        label="Years: correlation of colonization and extinction",
        help=(
            "This is between −1 and 1. It is below 0 if years with much extinction also have "
            "little colonization, as in a drought."
        ),
    )
    tail: float = _declare(
        0.0,
        label="Tail: how common long jumps are",
        help=(
            "This is between 0 and 0.3. With 0, the chance of colonizing falls exponentially with "
            "distance. Above 0, it is alpha × (1 + tail × gamma × d) to the power of −1 / tail, "
            "so that long jumps are more common. They matter most if the habitat has wide gaps."
        ),
        highest=0.3,
        decimals=4,
        in_scenarios=True,
        in_kernel=True,
        fitted=True,
        term_of=JUMPS,
        step=0.1,
    )

    @property
    def kernel(self) -> Kernel:
        return Kernel(**{one.name: getattr(self, one.name) for one in fields(Kernel)})


PARAMETERS = {
    one.name: Parameter(one.name, getattr(Species, one.name), **one.metadata)
    for one in fields(Species)
}
IN_SCENARIOS = tuple(name for name, one in PARAMETERS.items() if one.in_scenarios)
IN_KERNEL = tuple(name for name, one in PARAMETERS.items() if one.in_kernel)
FITTED = tuple(name for name, one in PARAMETERS.items() if one.fitted)
#: The fitted parameters of the paper's model, and those that sizes and years add to it.
PLAIN, OF_SIZE, OF_YEARS = (
    tuple(name for name in FITTED if PARAMETERS[name].term_of == kind)
    for kind in (None, SIZE, YEARS)
)
