"""Several species, the cheapest plan and compact plans, beside the usual static plan."""

import logging
from dataclasses import replace

import numpy as np
import pandas
import pulp

import spreadwise
from spreadwise import Effort, Goal, Search, Species
from spreadwise.tests.benchmarks.measure import case, gigabytes, report, score, timed
from support.files import DATA
from support.frames import landscape
from support.rivals import Rivals, plans_of, value_for
from support.tiny import Hamlet

QUICK = Search(effort=Effort.QUICK)


def static_plan(parcels, worth, budget):
    """The most `worth` for the budget, as a Marxan or prioritizr user would ask for it."""
    for_sale = np.flatnonzero((parcels["conserved"] == 0) & (worth > 0))
    problem = pulp.LpProblem("static", pulp.LpMaximize)
    variable = getattr(problem, "add_variable", None) or pulp.LpVariable
    buy = [variable(f"y{one}", 0, 1, pulp.LpInteger) for one in for_sale]
    problem += pulp.lpDot(worth[for_sale].tolist(), buy)
    problem += pulp.lpDot((parcels["cost"].to_numpy()[for_sale] / budget).tolist(), buy) <= 1
    problem.solve(pulp.HiGHS(msg=False, gapRel=1e-4))
    return parcels.iloc[for_sale[[one.value() > 0.5 for one in buy]]]


@case((1,), (6,), (18,))
def species(count):
    """The manual's example. Each species is scored by itself on new futures."""
    logging.disable(logging.WARNING)
    data = DATA / "victoria"
    bands = pandas.read_csv(data / "vic_cmip6.csv").query("timestep == 1990")[:count]
    model = {"foraging_radius": 6500, "gamma": 0.0004}
    table = bands[["species"]].assign(band=bands["id"], threshold=1, territory_area=1826, **model)
    parcels = spreadwise.prepare_parcels(
        cost_raster=data / "vic_cost.tif", protected_raster=data / "vic_pa.tif"
    )
    given = {
        "suitability": data / "vic_species.tif",
        "occupied": data / "occupied.csv",
        "horizon": 60,
    }
    result, seconds = timed(
        spreadwise.plan_for_species, parcels, table, 2000, search=QUICK, **given
    )
    report("seconds", seconds, at_most=600)
    report("GB", gigabytes(), at_most=4)
    report("gap, %", result.gap)
    report("its 95% limit, %", result.gap_limit)
    if count < 18:
        return
    print(result.species_results.round(2).to_string())
    land = result.occupancy
    share = 1 / land.groupby("species")["species"].transform("size")
    worth = share.groupby(land["parcel_id"]).sum().reindex(parcels["parcel_id"], fill_value=0)
    plans = {
        "this plan": result.plan,
        "the static plan": static_plan(parcels, worth.to_numpy(), 2000),
    }
    options = {"species": Species(60, seed=987, **model), "test_cascades": 100}
    for name, plan in plans.items():
        found = [
            spreadwise.evaluate_plan(parcels, own, plan, **options)
            for _, own in land.groupby("species", sort=False)
        ]
        shares = [one.expected for one in found] / result.species_results["ceiling"]
        report(f"mean share of the ceilings in %, {name}", 100 * shares.mean())
    shares = [one.baseline for one in found] / result.species_results["ceiling"]
    report("the same if nothing is bought", 100 * shares.mean())


@case()
def static():
    """On `corridor`, against the plan that holds the most territories."""
    (parcels, territories), budget = landscape("corridor"), 119_400_000
    worth = np.array([territories.within(shape).sum() for shape in parcels.geometry], float)
    ours = spreadwise.select_parcels(
        parcels, territories, budget, conserved_field="conserved", search=QUICK
    )
    for name, plan in (
        ("this plan", ours.plan),
        ("the static plan", static_plan(parcels, worth, budget)),
    ):
        report(f"territories, {name}", score((parcels, territories), plan, 1_000))
    report("territories if nothing is bought", ours.baseline)


@case(("quick",), ("standard",))
def compact_and_cheapest(effort):
    land, budget, search = landscape("near"), 398_000_000, Search(effort=Effort[effort.upper()])

    def select(budget, **question):
        options = {"conserved_field": "conserved", "search": replace(search, **question)}
        result, seconds = timed(spreadwise.select_parcels, *land, budget, **options)
        report(f"seconds, {' '.join(question) or 'the best plan'}", seconds)
        return result

    best, compact = select(budget), select(budget, compactness=3, alternatives=3)
    report("less boundary, %", 100 * (1 - compact.boundary / best.boundary), at_least=10)
    report("less result, %", 100 * (1 - compact.expected / best.expected), at_most=3)
    report("alternatives", compact.alternative_count)
    cheapest = select(None, goal=Goal.CHEAPEST, target=best.expected)
    report("cost above the budget, %", 100 * (cheapest.cost / budget - 1), at_most=3)
    report("its 95% limit, %", cheapest.gap_limit)


@case(*((goal.name.lower(),) for goal in list(Goal)[1:]))
def goal_limit(name):
    """Against the true optimum, with few futures. The last two goals have two species."""
    logging.disable(logging.WARNING)
    goal, gaps, limits = Goal[name.upper()], [], []
    few = {
        "training_cascades": 20,
        "validation_cascades": 20,
        "test_cascades": 300,
        "replicates": 4,
    }
    search = Search(effort=Effort.QUICK, threads=1, goal=goal, **few)
    for seed in range(200):
        hamlet = Hamlet.random(seed, horizon=4)
        rivals, plans, budget = Rivals(hamlet), plans_of(hamlet), round(0.45 * hamlet.cost.sum())
        costs = np.array(plans) @ hamlet.cost
        if goal is Goal.CHEAPEST:
            targets = 0.6 * rivals.results(goal, plans[-1])
            result = rivals.plan(None, search, targets)
            least = costs[[rivals.value(goal, plan, targets) >= 1 for plan in plans]].min()
            gaps.append(least < result.cost), limits.append(result.cost_bound <= least)
            continue
        if goal is Goal.FAIREST:
            result, values = (
                rivals.plan(budget, search),
                [rivals.value(goal, plan) for plan in plans],
            )
        else:
            options = {
                "species": hamlet.species,
                "search": replace(search, target=2),
                "conserved_field": "conserved",
            }
            result = spreadwise.select_parcels(*hamlet.frames(), budget, **options)
            values = [value_for(goal, hamlet, plan, 2) for plan in plans]
        own = values[(np.array(plans) == hamlet.bought(result.plan)).all(axis=1).argmax()]
        gap = 100 * (1 - own / np.array(values)[costs <= budget].max())
        gaps.append(gap > 1e-9), limits.append(gap <= result.gap_limit + 1e-9)
    report("% of plans that are not the best", 100 * np.mean(gaps))
    report("% of true gaps within the limit", 100 * np.mean(limits), at_least=92)
