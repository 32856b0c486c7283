"""What options cost in time, what they gain, and whether the proof still holds."""

import os

import geopandas
import pandas

import spreadwise
from mixtures import features
from mixtures.checks import plan_in, some_budget
from mixtures.test_mixtures import study_of
from spreadwise import Effort, Goal, Search, Species
from spreadwise.tests.benchmarks.measure import case, gigabytes, report, timed
from support.files import DATA
from support.frames import landscape
from support.options import offer

SALT_SPRING = [
    offer("easement", "protect", cost_share=0.4, failure_rate=0.005),
    offer("replanting", "restore", cost_per_ha=8_000, delay=25, success=0.8),
    offer("deer control", "manage", cost_per_ha=5_000, factor=0.6),
]


@case((119_400_000,), (398_000_000,))
def options(budget):
    """`near` with an easement and a management option on every parcel, at standard effort."""
    parcels, territories = landscape("near")
    plain = spreadwise.create_study(parcels, territories=territories, conserved_field="conserved")
    rows = [
        offer("easement", "protect", cost_share=0.5, failure_rate=0.01),
        offer("burning", "manage", cost_per_ha=1_500, factor=0.6),
    ]
    study = plain.replace(options=pandas.DataFrame(rows))
    (bought, usual), (found, seconds) = (timed(one.plan, budget) for one in (plain, study))
    report("seconds for buying alone", usual)
    report("with options, in times that", seconds / usual, at_most=3)
    report("GB", gigabytes(), at_most=4)
    report("gap for buying alone, %", bought.gap)
    report("with options, points wider", found.gap - bought.gap, at_most=2)
    report("its 95% limit, %", found.gap_limit)
    report("territories for buying alone", bought.expected)
    report("  as the run with options gives them", found.buying_only)
    report("with options", found.expected, at_least=round(bought.expected, 2))


@case()
def options_salt_spring():
    """The example of the manual. PICTURE names a file for its map."""
    data = DATA / "salt_spring"
    study = spreadwise.create_study(
        geopandas.read_file(data / "parcels.gpkg"),
        Species(foraging_radius=1000, gamma=0.002),
        suitability=data / "salt_features.tif",
        threshold=0.8,
        territory_area=20,
        occupied=geopandas.read_file(data / "occupied.geojson"),
        conserved_field="conserved",
        options=pandas.DataFrame(SALT_SPRING),
        restorable_values="0.6-0.8",
    )
    found, seconds = timed(study.plan, 50_000_000)
    report("seconds", seconds)
    for name in ("expected", "buying_only", "baseline", "gap", "gap_limit"):
        report(name, getattr(found, name))
    print(found.kinds)
    if path := os.environ.get("PICTURE"):
        axes = found.plot()
        axes.figure.savefig(path, dpi=110, bbox_inches="tight")


@case()
def options_gap_limit():
    """Tiny landscapes with all four kinds, against enumeration. The search gets few cascades."""
    search = Search(effort=Effort.QUICK, training_cascades=8, validation_cascades=20, threads=1)
    wanted = [features.easements, features.restoration, features.management, features.crossing]
    covered = missed = 0
    for seed in range(200):
        oracle = features.draw("evaluate", 3 * seed, wanted, Goal.MOST)
        budget = some_budget(oracle.world, features.stream("budget", seed)) / 2
        budget = max(budget, min(map(oracle.world.cost, oracle.world.plans())))
        found = study_of(oracle.world).plan(budget, search=search)
        value, best = oracle.value(plan_in(found.plan, found.releases)), oracle.best(budget)
        gap = 100 * (1 - value.value / best.value) if best.value else 0
        covered, missed = covered + (gap <= found.gap_limit + 1e-9), missed + (gap > 1e-9)
    report("seeds in which the plan is not the best", missed)
    report("% of 200 seeds that the limit covers", covered / 2, at_least=92)
