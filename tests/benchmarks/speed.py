"""How long the search takes, beside its alternatives and at larger sizes."""

import time

import numpy as np
import pandas

import spreadwise
from spreadwise import Effort, Method, Search, Species
from spreadwise.processing.engine.model.species import OF_SIZE, OF_YEARS
from spreadwise.processing.engine.search.exact import decomposition
from spreadwise.processing.engine.search.exact.branch_and_cut import BranchAndCut
from spreadwise.processing.engine.search.mip import solve as mip
from spreadwise.processing.runtime.monitor import Monitor
from spreadwise.tests.benchmarks.measure import (
    case,
    cpu_seconds,
    gigabytes,
    report,
    score,
    select,
    timed,
)
from support.frames import edge_table, landscape
from support.problems import problem_of, sample_of
from support.surveys import FULLER

BUDGET = 398_000_000


@case()
def greedy():
    options = {"method": Method.GREEDY_PER_COST, "training_cascades": 100, "test_cascades": 100}
    report(
        "seconds, with sampling and 100 test cascades",
        select(landscape("near"), BUDGET, **options)[1],
        at_most=10,
    )


@case()
def evaluate():
    land = landscape("near")
    plan = select(land, BUDGET, method=Method.GREEDY_PER_COST, effort=Effort.QUICK)[0].plan
    report("seconds for 1,000 runs", timed(score, land, plan, 1_000)[1], at_most=5)


@case()
def fuller_model():
    """Standard effort on `near`, with and without sizes and years."""
    parcels, territories = landscape("near")
    territories["area"] = np.exp(np.random.default_rng(1).normal(0, 0.7, len(territories)))
    terms = {name: getattr(FULLER, name) for name in (*OF_SIZE, *OF_YEARS)}
    figures = []
    for species, size in ((Species(), None), (Species(**terms), "area")):
        options = {"species": species, "size_field": size, "conserved_field": "conserved"}
        result, seconds = timed(spreadwise.select_parcels, parcels, territories, BUDGET, **options)
        problem = problem_of((parcels, territories), BUDGET, species, size=size)
        figures.append(seconds / sample_of(problem, 20).nodes)
        report(f"seconds, {'fuller' if size else 'plain'}", seconds)
        report("  its gap, %", result.gap)
        report("  its 95% limit, %", result.gap_limit)
    report(
        "time for as many nodes, in times the plain model's", figures[1] / figures[0], at_most=1.5
    )


@case()
def versus_mip():
    """One problem of ten cascades, solved both ways."""
    problem = problem_of(landscape("near"), BUDGET)
    sample, (budget,) = sample_of(problem, 10), problem.budgets
    work = decomposition.Work(10**6, (0.05, 0.15, 0.3, 0.5), 20, tolerance=0.01)
    (ours,), seconds = timed(
        decomposition.solve, sample, [budget], [budget.nothing()], work, Monitor()
    )
    report("branch and cut: seconds to a gap of 1%", seconds, at_most=60)
    report("  its plan", ours.value)
    report("  its bound", ours.bound)

    single = mip.solve(sample, budget, None, Monitor().part(1, seconds=600 / 0.95))
    report("single MIP after 600 s: its plan", single.value)
    report("  its bound", single.bound)
    start = time.perf_counter()
    search = BranchAndCut(sample, budget, budget.nothing())
    while search.bound > single.bound:
        search.step(search.sweeps + 10, Monitor())
    report("times sooner to that bound", 600 / (time.perf_counter() - start), at_least=100)


@case()
def tenfold():
    land, budget = landscape("near", scale=10), 10 * BUDGET
    result, seconds = select(land, budget, effort=Effort.QUICK)
    report("seconds", seconds, at_most=300)
    report("GB", gigabytes(), at_most=4)
    report("gap, %", result.gap)
    report("its 95% limit, %", result.gap_limit)
    rival = select(land, budget, effort=Effort.QUICK, method=Method.GREEDY_PER_COST)[0]
    report("territories, against greedy's", result.expected, at_least=round(rival.expected, 2))


@case((0.1,), (0.5,))
def cyclic(probability):
    """15,000 nodes and 32,000 edges, which go both ways and gather at hubs."""
    random, nodes = np.random.default_rng(1), 15_000
    one, other = random.integers(0, nodes, 16_000), (nodes * random.random(16_000) ** 2).astype(int)
    edges = edge_table(
        {"from_id": [*one, *other], "to_id": [*other, *one], "probability": probability}
    )
    ids = np.arange(nodes)
    actions = pandas.DataFrame({"action_id": ids, "cost": 1, "node_id": ids, "kind": "source"})
    options = {"nodes": pandas.DataFrame({"node_id": ids}), "search": Search(Method.GREEDY)}
    result, seconds = timed(spreadwise.optimize_network, edges, actions, 50, **options)
    report("seconds for greedy", seconds, at_most=60)
    report("nodes reached", result.expected)


@case(("quick",), ("standard",))
def ten_budgets(effort):
    land, search = landscape("near"), Search(effort=Effort[effort.upper()])
    one, ten = (
        timed(spreadwise.budget_curve, *land, budgets, search=search, conserved_field="conserved")[
            1
        ]
        for budgets in ([BUDGET], [BUDGET * step / 10 for step in range(1, 11)])
    )
    report("seconds for one budget", one)
    report("ten budgets, in times that", ten / one, at_most=4)


@case((0.8,), (8,))
def far_disperser(scale):
    """A quick plan for a bird that goes 50 km, on 2,500 territories times the scale."""
    parcels, territories = landscape("near", scale=scale)
    species = pandas.DataFrame({"species": ["bird"], "typical_dispersal": 50_000})
    species = species.assign(occupancy_years=3.5, new_per_year=1.0)
    study = spreadwise.create_study(
        parcels, species, territories=territories, conserved_field="conserved"
    )
    result, seconds = timed(study.plan, scale * BUDGET, search=Search(effort=Effort.QUICK))
    report("territories on the land", len(territories))
    report("seconds", seconds, at_most=180)
    report("seconds of all cores together", cpu_seconds())
    report("GB", gigabytes(), at_most=3)
    report("territories with the plan", result.expected)
    report("gap, %", result.gap)
    report("its 95% limit, %", result.gap_limit)
