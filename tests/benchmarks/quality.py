"""How good the plans are, and how tight the proof."""

from spreadwise import Effort, Method
from spreadwise.tests.benchmarks.measure import case, gigabytes, report, score, select
from support.frames import landscape

#: The expected territories of a prototype's best plan, and of greedy's on 100 cascades.
REFERENCE = {
    ("near", 119_400_000): (415.8, 385.1),
    ("near", 398_000_000): (550.2, 533.3),
    ("corridor", 119_400_000): (390.8, 371.9),
    ("corridor", 398_000_000): (585.2, 541.4),
}


@case(*((effort, *row) for effort in ("quick", "standard") for row in REFERENCE))
def reference(effort, kind, budget):
    land, quick = landscape(kind), effort == "quick"
    result, seconds = select(land, budget, effort=Effort[effort.upper()])
    report("seconds", seconds, at_most=20 if quick else 120)
    report("GB", gigabytes(), at_most=2)
    report("gap, %", result.gap)
    report("its 95% limit, %", result.gap_limit)
    value, (best, greedy) = score(land, result.plan, 10_000), REFERENCE[kind, budget]
    report("territories in 10,000 fresh runs", value, at_least=greedy)
    report("% of the reference", 100 * value / best, at_least=97 if quick else 99.5)


@case(("corridor", 1.2), ("near", 3))
def thorough(kind, target):
    result, seconds = select(landscape(kind), 398_000_000, effort=Effort.THOROUGH)
    report("seconds", seconds, at_most=600)
    report("GB", gigabytes())
    report("territories", result.expected)
    report("gap, %", result.gap, at_most=target)
    report("its 95% limit, %", result.gap_limit)


@case(("near", 2, 3), ("corridor", 3, 6), ("near", 4, 10), ("corridor", 5, 3))
def unseen(kind, seed, percent):
    land = landscape(kind, seed=seed)
    budget = land[0]["cost"].sum() * percent / 100

    def value(**search):
        result, seconds = select(land, budget, **search)
        report(f"seconds, {next(iter(search.values())).name.lower()}", seconds)
        return score(land, result.plan, 3_000)

    greedy = value(method=Method.GREEDY_PER_COST)
    report("greedy's territories", greedy)
    report("quick effort's", value(effort=Effort.QUICK), at_least=round(greedy, 2))
    standard = value(effort=Effort.STANDARD)
    report("standard effort's", standard, at_least=round(greedy, 2))
    report("standard, % of thorough", 100 * standard / value(effort=Effort.THOROUGH), at_least=99)
