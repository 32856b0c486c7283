"""Solving one sample problem: branch and cut for the bound, rounding and polish for the plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....runtime.monitor import Monitor
from ...arrays import Floats, Plan
from ...budget import Budget
from ...cascades.sample import Sample, Solution
from ..polish import improve, round_off, without_idle
from .ascent import Ascent
from .branch_and_cut import BranchAndCut
from .pool import Pool

#: The search turns to finding plans after so many sweeps, and whenever they have grown so much.
_FIRST_PLANS, _PLAN_INTERVAL = 40, 5
#: The work that each further budget adds, as a share of that for the first.
_FURTHER_BUDGET = 0.2
#: With more actions, the master takes nearly all the time, and branching gains nothing.
_MOST_TO_BRANCH_ON, _MOST_ASCENTS = 600, 60
#: The actions that only serve a minimum appear in no cut, so there may be more of them.
_MOST_IN_PLAY = 4_000


@dataclass(frozen=True)
class Work:
    """How hard to try on one sample."""

    sweeps: int
    thresholds: Sequence[float]
    exchanges: int
    tolerance: float = 1e-9
    #: The steps that make an ascent's fractional plan nearly whole, before it is rounded.
    sharpening: int = 12
    #: Among how many times the usual number of actions branching still pays.
    breadth: int = 1

    def shared(self, budgets: int) -> Work:
        """The work for each of several budgets, which help each other with cuts and plans."""
        if budgets == 1:
            return self
        share = (1 + _FURTHER_BUDGET * (budgets - 1)) / budgets
        middle = self.thresholds[len(self.thresholds) // 2]
        sweeps, exchanges = (math.ceil(count * share) for count in (self.sweeps, self.exchanges))
        return replace(self, sweeps=max(sweeps, 8), thresholds=(middle,), exchanges=exchanges)


def solve(
    sample: Sample,
    budgets: Sequence[Budget],
    starts: Sequence[Plan],
    work: Work,
    monitor: Monitor,
    pool: Pool | None = None,
) -> list[Solution]:
    """Improve on the start for each of the rising `budgets`, until proven best or out of work."""
    solutions: list[Solution] = []
    pool = pool or Pool(sample.gates.actions)
    for index in reversed(range(len(budgets))):
        budget, part = budgets[index], monitor.timed(1 / len(budgets), until=1 / (index + 1))
        in_play = budget.in_play(sample.touched)
        useful = np.count_nonzero(in_play & sample.touched)
        if useful > work.breadth * _MOST_TO_BRANCH_ON or in_play.sum() > _MOST_IN_PLAY:
            solutions.insert(0, ascend(sample, budget, starts[index], work, part))
            continue
        search = BranchAndCut(sample, budget, starts[index], work.tolerance, pool)
        solutions.insert(0, _run(search, sample, budget, work, part))
    return solutions


def ascend(sample: Sample, budget: Budget, plan: Plan, work: Work, monitor: Monitor) -> Solution:
    ascent, value = Ascent(sample, budget, plan), sample.value(plan)
    sweeps, stage = min(2 * work.sweeps, _MOST_ASCENTS), monitor.timed(0.6)
    while ascent.sweeps < sweeps and ascent.bound > value * (1 + work.tolerance):
        if ascent.sweeps and stage.expired():
            break
        ascent.step()
        stage.reach(ascent.sweeps / sweeps)
    core = sample.restricted(budget.nothing(), plan | (ascent.point > 0.01))
    point = ascent.sharpened(core, work.sharpening, monitor)
    plan = best_near(core, budget, point, plan, replace(work, thresholds=(0.4,)), monitor.part(0))
    plan = without_idle(core, budget, plan)
    value = sample.value(plan)
    monitor.reach(1)
    return Solution(plan, value, max(value, ascent.final_bound()))


def _run(
    search: BranchAndCut, sample: Sample, budget: Budget, work: Work, monitor: Monitor
) -> Solution:
    plans_due = _FIRST_PLANS
    while not search.finished and search.sweeps < work.sweeps:
        if search.sweeps and monitor.expired():
            break
        search.step(work.sweeps, monitor.timed(0, until=0.6))
        # With a deadline, plans come first: the search may end at any moment.
        hurried = plans_due == _FIRST_PLANS and math.isfinite(monitor.seconds_left())
        if (hurried or search.sweeps >= min(plans_due, work.sweeps)) and not search.finished:
            plans_due = max(search.sweeps, _FIRST_PLANS) * _PLAN_INTERVAL
            core = sample.restricted(budget.nothing(), search.plan | (search.point > 0.01))
            search.offer(best_near(core, budget, search.point, search.plan, work, monitor.part(0)))
        monitor.reach(search.sweeps / work.sweeps)
    if not search.finished:
        search.offer(improve(sample, budget, search.plan, work.exchanges, monitor.part(0)))
    monitor.reach(1)
    return Solution(without_idle(sample, budget, search.plan), search.value, search.bound)


def best_near(
    sample: Sample, budget: Budget, point: Floats, plan: Plan, work: Work, monitor: Monitor
) -> Plan:
    """The best of `plan` and the roundings of the fractional `point`, each polished."""
    plans = np.unique([plan, *round_off(sample, budget, point, work.thresholds, monitor)], axis=0)
    plans = np.array([improve(sample, budget, p, work.exchanges, monitor.part(0)) for p in plans])
    return plans[np.argmax(sample.values(plans))]
