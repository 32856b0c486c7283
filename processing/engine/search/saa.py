"""Algorithm 1 of the paper, up to its last step: from a model and a budget to a plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...runtime.monitor import Monitor
from ...runtime.workers import ALONE, Workers
from ..arrays import Bools, Floats, Ints, Plan, Words
from ..budget import Budget
from ..cascades.prospect import Prospect
from ..cascades.sample import Objective, Sample
from ..cascades.streams import Purpose, cascade_keys
from ..certificate import Certificate, certify
from .effort import Method, Search, Workload
from .exact import decomposition
from .greedy import greedy, with_picks
from .mip import solve as mip
from .nesting import nest
from .polish import trim, without_idle

#: So many budgets share one drawing of a replicate, and its cuts.
_BUDGETS_PER_JOB = 10


@dataclass(frozen=True)
class Replicate:
    """What one independent sample problem gave."""

    plan: Plan
    value: float
    bound: float
    pilot_value: float
    cascades: int


@dataclass(frozen=True)
class Selection:
    """A plan, and what is needed to judge it on test cascades."""

    plan: Plan
    #: The plan if it did not have to hold that of a smaller budget.
    unnested: Plan
    greedy: Plan
    #: A good plan that owes nothing to the replicates.
    pilot: Plan
    #: A greedy search has neither.
    replicates: Sequence[Replicate] = ()
    prospect: Prospect | None = None
    #: Whether the plan holds every relevant action that the budget could buy.
    no_choice: bool = False

    def certificate(self, plan: Floats, pilot: Floats, bias: float = 0.0) -> Certificate | None:
        """Given the rewards of the `plan` and of the `pilot` in each test cascade.

        `bias` is how much too low a replicate's bound may be, compared with the pilot.
        """
        if self.prospect is None:
            return None
        if self.no_choice:
            return Certificate(float(np.mean(plan)), 0.0, 0.0, no_choice=True)
        excess = np.array([one.bound - one.pilot_value for one in self.replicates])
        slack = np.array([one.bound - one.value for one in self.replicates])
        cascades = sum(one.cascades for one in self.replicates)
        if (self.plan != self.pilot).any():
            # The test cascades can miss a rare cascade too, in which the pilot is the better one.
            cascades = min(cascades, len(plan))
        return certify(excess + bias, slack, cascades, plan, pilot, self.prospect.stake(plan))


@dataclass(frozen=True)
class SearchProblem:
    """Everything that decides the answer of a search."""

    model: Objective
    #: In rising order.
    budgets: Sequence[Budget]
    seed: int
    search: Search
    load: Workload
    #: Whether the plan for each budget must hold the one before.
    nested: bool = False

    def draw(
        self, keys: Words, monitor: Monitor, workers: Workers, fewest_blocks: int = 1
    ) -> Sample:
        allowed = self.budgets[-1].within_reach()
        return Sample.draw(self.model, keys, allowed, monitor, workers, fewest_blocks)


@dataclass(frozen=True)
class _Job:
    """One replicate, for a few neighbouring budgets."""

    problem: SearchProblem
    index: int
    budgets: Sequence[Budget]
    pilots: Sequence[Plan]


def select(
    problem: SearchProblem, monitor: Monitor, local: Workers, remote: Workers
) -> list[Selection]:
    """A selection for each budget.

    Sweeps are shared among the `local` workers, and replicates among the `remote` ones.
    """
    method, load = problem.search.method, problem.load
    if method in (Method.GREEDY_PER_COST, Method.GREEDY):
        sample = pilot_sample(problem, monitor.timed(0.4, "Simulating futures"), local)
        stage, per_cost = monitor.part(0.6, "Choosing greedily"), method is Method.GREEDY_PER_COST
        plans = _greedy(problem, sample, stage, per_cost)
        kept = nest(sample, problem.budgets, plans, None, stage) if problem.nested else plans
        return [Selection(plan, free, free, free) for plan, free in zip(kept, plans)]

    steps = load.replicates * load.replicate_cascades * (load.replicate_work.sweeps + 100)
    shares = np.array([load.pilot_cascades * 250, steps, load.validation_cascades * 40], float)
    shares /= shares.sum()
    greedy_plans, pilots = _find_pilots(problem, monitor.timed(shares[0], until=0.45), local)
    stage = monitor.timed(shares[1], f"Solving {load.replicates} independent samples", until=0.7)
    replicates = solve_replicates(problem, pilots, stage, remote)

    stage = monitor.part(shares[2], "Comparing the plans on more futures")
    candidates = [
        np.array([pilot, plan, *(replicate.plan for replicate in own)])
        for pilot, plan, own in zip(pilots, greedy_plans, replicates)
    ]
    kept, plans = _validate(problem, candidates, stage, local)
    selections = []
    for index, budget in enumerate(problem.budgets):
        found = kept[index], plans[index], greedy_plans[index], pilots[index]
        prospect = problem.model.prospect(budget, monitor)
        no_choice = not (budget.within_reach() & prospect.relevant & ~kept[index]).any()
        selections.append(Selection(*found, replicates[index], prospect, no_choice))
    return selections


def _pilot_keys(problem: SearchProblem) -> Words:
    return cascade_keys(problem.seed, Purpose.PILOT, problem.load.pilot_cascades)


def pilot_sample(problem: SearchProblem, monitor: Monitor, workers: Workers) -> Sample:
    # Nothing runs beside the pilot, so a second thread needs a block of it.
    return problem.draw(_pilot_keys(problem), monitor, workers, fewest_blocks=2)


def _greedy(problem: SearchProblem, sample: Sample, monitor: Monitor, per_cost: bool) -> list[Plan]:
    plans: list[Plan] = []
    order: list[Ints] = []
    for budget in reversed(problem.budgets):
        order = greedy(
            sample,
            budget,
            monitor.part(0 if plans else 1),
            per_cost=per_cost,
            submodular=problem.model.submodular,
            guide=order,
        )
        plans.append(without_idle(sample, budget, with_picks(budget.nothing(), order)))
    return plans[::-1]


def _find_pilots(
    problem: SearchProblem, monitor: Monitor, workers: Workers
) -> tuple[list[Plan], list[Plan]]:
    """Greedy's plans, just as a greedy search with this seed finds them, and better ones."""
    sample = pilot_sample(problem, monitor.timed(0.2, "Simulating futures"), workers)
    plans = _greedy(problem, sample, monitor.part(0.3, "Choosing greedily"), per_cost=True)
    if problem.search.method is Method.MIP:
        monitor.reach(1)
        return plans, plans
    stage = monitor.part(0.5, "Improving on the greedy plan")
    work = problem.load.pilot_work.shared(len(plans))
    return plans, [s.plan for s in decomposition.solve(sample, problem.budgets, plans, work, stage)]


def improve_on(problem: SearchProblem, start: Plan, monitor: Monitor) -> Plan:
    """A short search without a proof, for a problem with one budget."""
    sample, (budget,) = pilot_sample(problem, monitor.timed(0.3), ALONE), problem.budgets
    start, work = trim(sample, budget, start & sample.touched), problem.load.pilot_work
    return decomposition.solve(sample, [budget], [start], work, monitor.part(0.7))[0].plan


def solve_replicates(
    problem: SearchProblem, pilots: Sequence[Plan], monitor: Monitor, workers: Workers
) -> list[list[Replicate]]:
    """For each budget, what each replicate gave."""
    count, step = len(pilots), _BUDGETS_PER_JOB
    problem = replace(problem, search=replace(problem.search, executor=None))
    jobs = [
        _Job(problem, index, problem.budgets[first : first + step], pilots[first : first + step])
        for index in range(problem.load.replicates)
        for first in range(0, count, step)
    ]
    results = [result for part in workers.share_out(_replicate, jobs, monitor) for result in part]
    return [results[budget::count] for budget in range(count)]


def _replicate(job: _Job, monitor: Monitor) -> list[Replicate]:
    problem, load = job.problem, job.problem.load
    keys = cascade_keys(problem.seed, Purpose.REPLICATE, load.replicate_cascades, job.index)
    sample = problem.draw(keys, monitor.timed(0.1, until=0.2), ALONE)
    if problem.search.method is Method.MIP:
        limit = math.inf if problem.search.time_limit else load.mip_seconds
        seconds, share = (
            min(limit, monitor.seconds_left() / len(job.budgets)),
            0.9 / len(job.budgets),
        )
        solutions = [
            mip.solve(sample, budget, problem.search.solver, monitor.part(share, seconds=seconds))
            for budget in job.budgets
        ]
    else:
        work = load.replicate_work.shared(len(problem.budgets))
        solutions = decomposition.solve(sample, job.budgets, job.pilots, work, monitor.part(0.9))
    pilot_values = sample.values(np.array(job.pilots)).tolist()
    return [
        Replicate(s.plan, s.value, s.bound, value, sample.count)
        for s, value in zip(solutions, pilot_values)
    ]


def validation_sample(
    problem: SearchProblem, land: Plan, monitor: Monitor, workers: Workers
) -> Sample:
    keys = cascade_keys(problem.seed, Purpose.VALIDATION, problem.load.validation_cascades)
    if problem.search.method is Method.SAA:
        keys = np.append(keys, _pilot_keys(problem))
    return Sample.draw(problem.model, keys, land, monitor, workers)


def _validate(
    problem: SearchProblem, candidates: Sequence[Bools], monitor: Monitor, workers: Workers
) -> tuple[list[Plan], list[Plan]]:
    """The plans to keep, and the best ones if they need not be nested.

    Cascades on the candidates' land alone are small, so there can be many. The default method
    also recombines the candidates on them. For that it adds the pilot's cascades, lest it drop
    a parcel of greedy's that the species reaches too rarely to show in every sample.
    """
    load, count = problem.load, len(candidates)
    work = load.replicate_work.shared(count) if problem.search.method is Method.SAA else None
    whole = validation_sample(
        problem, np.vstack(candidates).any(axis=0), monitor.timed(0.6), workers
    )
    plans: list[Plan] = []
    for budget, own in zip(problem.budgets, candidates):
        votes, own = own.mean(axis=0), np.vstack([own, *plans[-1:]])
        sample = whole if count == 1 else whole.restricted(budget.nothing(), own.any(axis=0))
        plan = own[np.argmax(sample.values(own))]
        if work:
            plan = decomposition.best_near(sample, budget, votes, plan, work, monitor.part(0))
        plans.append(without_idle(sample, budget, plan))
        monitor.advance(0.4 / count)
    kept = nest(whole, problem.budgets, plans, work, monitor) if problem.nested else plans
    return kept, plans
