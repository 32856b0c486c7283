"""Algorithm 1 of the paper, up to its last step: from a model and a budget to a plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...runtime.helpers import Helpers, helpers
from ...runtime.monitor import Monitor
from ...runtime.workers import ALONE, Workers, threads
from ..arrays import Bools, Ints, Plan, Words
from ..budget import Budget
from ..cascades.sample import Sample
from ..cascades.streams import Purpose, cascade_keys
from .effort import FIRST_WORK, Effort, Method
from .exact import decomposition
from .greedy import filled, greedy, with_picks
from .limits.repair import cheapest_around
from .mip import solve as mip
from .nesting import nest
from .polish import improve, trim, without_idle
from .problem import Observer, Replicate, SearchProblem, Selection

#: So many budgets share one drawing of a replicate, and its cuts.
_BUDGETS_PER_JOB = 10
#: A limit needs two replicates. After a stop, each that has not begun gets so many seconds.
_FEWEST_REPLICATES, _LAST_SECONDS = 2, 2.0
_NOBODY = Observer()


@dataclass(frozen=True)
class _Job:
    """One replicate, for a few neighbouring budgets."""

    problem: SearchProblem
    index: int
    budgets: Sequence[Budget]
    pilots: Sequence[Plan]
    #: More than one only if there are more threads than jobs.
    threads: int


def select(
    problem: SearchProblem,
    monitor: Monitor,
    local: Workers,
    remote: Workers,
    observer: Observer = _NOBODY,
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
        observer.found(kept[-1])
        return [Selection(plan, free, free, free) for plan, free in zip(kept, plans)]

    steps = load.replicates * load.replicate_cascades * (load.replicate_work.sweeps + 100)
    shares = np.array([load.pilot_cascades * 250, steps, load.validation_cascades * 40], float)
    shares /= shares.sum()
    # The helpers start while the pilots are found.
    with helpers_for(problem, remote) as others:
        stage = monitor.timed(shares[0], until=0.45)
        greedy_plans, pilots = _find_pilots(problem, stage, local, observer)
        stage = monitor.timed(
            shares[1], f"Solving {load.replicates} independent samples", until=0.7
        )
        replicates = solve_replicates(problem, pilots, stage, remote, others, observer)

    stage, earlier = (
        monitor.part(shares[2], "Comparing the plans on more futures"),
        _earlier(problem, "final"),
    )
    candidates = [
        np.array(
            [pilot, plan, *(replicate.plan for replicate in own), *filter(budget.allows, earlier)]
        )
        for budget, pilot, plan, own in zip(problem.budgets, pilots, greedy_plans, replicates)
    ]
    for index, (_, hint) in enumerate(problem.hints):
        candidates[index] = np.vstack([candidates[index], hint])
    kept, plans = _validate(problem, candidates, stage, local)
    if problem.kept_work:
        problem.kept_work.keep("pilot", pilots[-1])
        problem.kept_work.keep("final", plans[-1])
    selections = []
    for index, budget in enumerate(problem.budgets):
        found = kept[index], plans[index], greedy_plans[index], pilots[index]
        reach = problem.model.reach(budget, monitor)
        no_choice = not (budget.within_reach() & reach.relevant & ~kept[index]).any()
        selections.append(Selection(*found, replicates[index], reach, no_choice))
    return selections


def without_proof(
    problem: SearchProblem, monitor: Monitor, workers: Workers
) -> list[tuple[Plan, Plan]]:
    """For each budget, the pilot and the plan that `select` would find without replicates."""
    greedy_plans, pilots = _find_pilots(problem, monitor.timed(0.7), workers, _NOBODY)
    candidates = [np.array(pair) for pair in zip(pilots, greedy_plans)]
    return list(zip(pilots, _validate(problem, candidates, monitor.part(0.3), workers)[1]))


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
            # Under side rows, each budget may start from another plan.
            guide=order if budget.rows is None else (),
        )
        plans.append(without_idle(sample, budget, with_picks(budget.start(), order)))
    return plans[::-1]


def _earlier(problem: SearchProblem, role: str) -> list[Plan]:
    """The plan that had this `role` in the last search, if that is remembered."""
    plan = problem.kept_work.plan(role) if problem.kept_work else None
    return [] if plan is None else [plan & problem.budgets[-1].within_reach()]


def _adapted(problem: SearchProblem, sample: Sample, monitor: Monitor, observer: Observer) -> Plan:
    """The last search's pilot, cut down to the budget or filled up: a what-if's first plan."""
    (budget,) = problem.budgets
    plan = budget.start()
    for earlier in _earlier(problem, "pilot"):
        plan = filled(sample, budget, trim(sample, budget, earlier), monitor)
        observer.found(plan)
    return plan


def _first_plan(
    problem: SearchProblem, monitor: Monitor, workers: Workers, observer: Observer
) -> Plan:
    """A good plan within seconds, from the first of the pilot's cascades."""
    keys, (budget,) = _pilot_keys(problem)[: problem.load.first_cascades], problem.budgets
    sample = problem.draw(keys, monitor.timed(0.4), workers)
    start = _adapted(problem, sample, monitor, observer)
    return decomposition.ascend(sample, budget, start, FIRST_WORK, monitor.part(0.6)).plan


def _find_pilots(
    problem: SearchProblem, monitor: Monitor, workers: Workers, observer: Observer
) -> tuple[list[Plan], list[Plan]]:
    """Greedy's plans, just as a greedy search with this seed finds them, and better ones.

    The proof needs pilots that owe nothing to the replicates. So they may start from the pilot of
    an earlier search, but never from its final plan.
    """
    budgets, known = problem.budgets, _earlier(problem, "pilot")
    hurry = problem.load.first_cascades and len(budgets) == 1
    if hurry:
        stage = monitor.timed(0.15, "Looking for a first plan")
        known.append(_first_plan(problem, stage, workers, observer))
        observer.found(known[-1])
    sample = pilot_sample(problem, monitor.timed(0.2, "Simulating futures"), workers)
    if known and not hurry and len(budgets) == 1:
        known.append(_adapted(problem, sample, monitor, observer))
    plans = pilots = _greedy(
        problem, sample, monitor.part(0.25, "Choosing greedily"), per_cost=True
    )
    if hurry and monitor.stopped:
        # The pilot's sample may have been cut down to a few cascades.
        pilots = known[-1:]
    elif problem.search.method is Method.SAA:
        stage, starts = monitor.part(0.4, "Improving on the greedy plan"), []
        for index, (budget, plan) in enumerate(zip(budgets, plans)):
            hinted = [pilot for pilot, _ in problem.hints[index : index + 1]]
            own = np.array([plan, *(trim(sample, budget, one) for one in known), *hinted])
            starts.append(own[np.argmax(sample.values(own))])
        pilots = _improved(problem, sample, starts, stage)
    monitor.reach(1)
    observer.found(pilots[-1])
    return plans, pilots


def _improved(
    problem: SearchProblem, sample: Sample, starts: Sequence[Plan], monitor: Monitor
) -> list[Plan]:
    """A pilot needs no bound. On a large sample, an ascent finds as good a plan far sooner."""
    budgets, work = problem.budgets, problem.load.pilot_work
    if problem.load.first_cascades and len(budgets) == 1:
        work = replace(work, sweeps=problem.load.pilot_ascent)
        return [decomposition.ascend(sample, budgets[0], starts[0], work, monitor).plan]
    with problem.pool(_pilot_keys(problem), sample) as pool:
        found = decomposition.solve(
            sample, budgets, starts, work.shared(len(budgets)), monitor, pool
        )
    return [solution.plan for solution in found]


def improve_on(problem: SearchProblem, start: Plan, monitor: Monitor) -> Plan:
    """A short search without a proof, for a problem with one budget."""
    sample, (budget,) = pilot_sample(problem, monitor.timed(0.3), ALONE), problem.budgets
    start, work = trim(sample, budget, start & sample.touched), problem.load.pilot_work
    return decomposition.solve(sample, [budget], [start], work, monitor.part(0.7))[0].plan


def helpers_for(problem: SearchProblem, workers: Workers) -> AbstractContextManager[Helpers]:
    """This program solves replicates too. A memory cannot follow one into another program."""
    wanted = problem.load.worth_helpers and not (workers.remote or problem.kept_work)
    return helpers(min(workers.count, problem.load.replicates) - 1 if wanted else 0, __name__)


def solve_replicates(
    problem: SearchProblem,
    pilots: Sequence[Plan],
    monitor: Monitor,
    workers: Workers,
    others: Helpers,
    observer: Observer = _NOBODY,
) -> list[list[Replicate]]:
    """For each budget, what each replicate gave."""
    count, step, replicates = len(pilots), _BUDGETS_PER_JOB, problem.load.replicates
    if monitor.stopped:
        replicates, monitor = (
            min(replicates, _FEWEST_REPLICATES),
            monitor.after_stop(2 * _LAST_SECONDS),
        )
        monitor.mark_cut_short()
    # A job for another process can take none of these along.
    search = replace(problem.search, executor=None, watch=None, memory=None)
    problem = replace(
        problem, search=search, kept_work=None if workers.remote else problem.kept_work
    )
    firsts = list(range(0, count, step)) * replicates
    jobs = [
        _Job(
            problem,
            index * replicates // len(firsts),
            problem.budgets[first : first + step],
            pilots[first : first + step],
            1 if workers.remote else max(1, workers.count // len(firsts)),
        )
        for index, first in enumerate(firsts)
    ]
    results: list[list[Replicate]] = [[] for _ in pilots]
    solved = workers.share_out(partial(_replicate, others), jobs, monitor, observer.solved)
    for first, found in zip(firsts, solved):
        for own, replicate in zip(results[first:], found):
            own.append(replicate)
    return results


def _replicate(others: Helpers, job: _Job, monitor: Monitor) -> list[Replicate]:
    if job.index >= _FEWEST_REPLICATES and monitor.stopped:
        monitor.mark_cut_short()
        return []
    return others.run(_solve_in_threads, job, monitor.after_stop(_LAST_SECONDS))


def _solve_in_threads(job: _Job, monitor: Monitor) -> list[Replicate]:
    with threads(job.threads, monitor) as workers:
        return _solve(job, monitor, workers)


def _solve(job: _Job, monitor: Monitor, workers: Workers) -> list[Replicate]:
    problem, load = job.problem, job.problem.load
    keys = cascade_keys(problem.seed, Purpose.REPLICATE, load.replicate_cascades, job.index)
    sample = problem.draw(keys, monitor.timed(0.1, until=0.2), workers)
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
        if problem.search.effort is Effort.QUICK and job.budgets[0].needed.any():
            # Under a minimum, exchanges take longer than the bound for which a replicate is solved.
            work = replace(work, exchanges=0)
        with problem.pool(keys, sample) as pool:
            solutions = decomposition.solve(
                sample, job.budgets, job.pilots, work, monitor.part(0.9), pool
            )
    rewards = sample.rewards(np.array([*(one.plan for one in solutions), *job.pilots])).T
    return [
        Replicate(one.plan, one.value, one.bound, float(pilot.mean()), sample.count, own - pilot)
        for one, own, pilot in zip(solutions, *np.split(rewards, 2))
    ]


def validation_sample(
    problem: SearchProblem, land: Plan, monitor: Monitor, workers: Workers
) -> Sample:
    keys = cascade_keys(problem.seed, Purpose.VALIDATION, problem.load.validation_cascades)
    if problem.search.method is Method.SAA:
        keys = np.append(keys, _pilot_keys(problem))
    return problem.draw(keys, monitor, workers, land=land)


def _validate(
    problem: SearchProblem, candidates: Sequence[Bools], monitor: Monitor, workers: Workers
) -> tuple[list[Plan], list[Plan]]:
    """The plans to keep, and the best ones if they need not be nested.

    Cascades on the candidates' land alone are small, so there can be many. The default method
    also recombines the candidates on them. For that it adds the pilot's cascades, lest it drop
    a parcel of greedy's that the species reaches too rarely to show in every sample.
    """
    load, count, quick = problem.load, len(candidates), problem.search.effort is Effort.QUICK
    work = load.replicate_work.shared(count) if problem.search.method is Method.SAA else None
    whole = validation_sample(
        problem, np.vstack(candidates).any(axis=0), monitor.timed(0.6), workers
    )
    plans: list[Plan] = []
    if monitor.stopped and not problem.nested:
        # The few cascades that could still be drawn are a worse guide than the pilot's.
        monitor.mark_cut_short()
        plans = [own[0] for own in candidates]
        return plans, plans
    for budget, own in zip(problem.budgets, candidates):
        votes, own = own.mean(axis=0), np.vstack([own, *filter(budget.allows, plans[-1:])])
        sample = whole if count == 1 else whole.restricted(budget.nothing(), own.any(axis=0))
        plan = own[np.argmax(sample.values(own))]
        if work:
            plan = decomposition.best_near(sample, budget, votes, plan, work, monitor.part(0))
            plan = _with_savings(sample, budget, plan, work, quick, monitor.part(0))
        plans.append(without_idle(sample, budget, plan))
        monitor.advance(0.4 / count)
    kept = nest(whole, problem.budgets, plans, work, monitor) if problem.nested else plans
    return kept, plans


def _with_savings(
    sample: Sample,
    budget: Budget,
    plan: Plan,
    work: decomposition.Work,
    quick: bool,
    monitor: Monitor,
) -> Plan:
    """Meet the minimums more cheaply than rounding has, and spend what that saves."""
    plans = [
        improve(sample, budget, filled(sample, budget, one, monitor), work.exchanges, monitor)
        for one in cheapest_around(sample, budget, plan, monitor, quick)
    ]
    if not plans:
        return plan
    rivals = np.array([without_idle(sample, budget, one) for one in (plan, *plans)])
    values = sample.values(rivals)
    best = rivals[values >= values.max() * (1 - 1e-12)]
    return best[np.argmin(best @ budget.costs)]
