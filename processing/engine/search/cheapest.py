"""The cheapest plan that reaches a value, and the budgets with which no plan can."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...runtime.monitor import Monitor
from ...runtime.workers import Workers
from ..arrays import Floats, Plan
from ..budget import Budget, exact_sum
from ..cascades.sample import Sample
from ..certificate import CONFIDENCE, Estimate
from . import saa
from .effort import Method
from .exact import decomposition
from .greedy import filled, greedy, with_picks
from .moves import Moves
from .polish import trim, without_idle
from .problem import SearchProblem, Selection

#: The budgets that get a bound, as multiples of the cost of the pilot plan.
_RUNGS = (0.4, 0.65, 0.8, 0.9, 0.96, 0.9999, 1.12)
#: Plans are offered for these multiples of the cost, in case the test futures differ.
_OFFERS, _FALLBACKS = (0.94, 0.97, 1.02, 1.05, 1.12), (1.3, 1.7, 2.5, 5)
#: Against a rival, plans are also offered that spend these shares of what the cheapest one saves.
_SAVINGS_SPENT = (-0.15, -0.05, 0.03, 0.06, 0.1, 0.15, 0.22, 0.3, 0.45, 0.7, 1)
_MOST_SOLVES = 12

#: From a budget and a plan that costs more, the best plan that can be found within that budget.
Solver = Callable[[Budget, Plan], Plan]


@dataclass(frozen=True)
class Rung:
    """A budget, and what is needed to bound the value of all plans within it."""

    limit: float
    selection: Selection

    def highest(self, pilot: Floats, bias: float, less: Floats | float = 0) -> tuple[float, float]:
        """An estimate of that bound and its confidence limit, from the pilot's test rewards.

        Both are `less` the mean of some other rewards in the same cascades.
        """
        replicates, reach = self.selection.replicates, self.selection.reach
        excess = self.selection.excess(bias)
        tested = Estimate.of(pilot - less)
        cascades = min(sum(one.cascades for one in replicates), len(pilot))
        unseen = -math.log(1 - CONFIDENCE) / cascades * (reach.stake(pilot) if reach else 0)
        estimate = tested.mean + excess.mean
        return estimate, estimate + math.hypot(excess.margin, tested.margin) + unseen


@dataclass(frozen=True)
class Offers:
    #: By rising cost. Unless a row forbids that, the last holds every action that can matter.
    plans: Sequence[Plan]
    greedy: Plan
    #: In rising order. A greedy search has none.
    rungs: Sequence[Rung]
    #: Whether it does.
    complete: bool = True


def select_cheapest(
    problem: SearchProblem, wanted: float | Plan, monitor: Monitor, local: Workers, remote: Workers
) -> Offers:
    """What is `wanted` is a value, or a rival plan to be matched in the same cascades.

    The problem's one budget must pay for everything.
    """
    rivals = [wanted] if isinstance(wanted, np.ndarray) else []
    (funds,), load, method = problem.budgets, problem.load, problem.search.method
    sample = saa.pilot_sample(problem, monitor.timed(0.05, "Simulating futures", until=0.1), local)
    everything = problem.model.reach(funds, monitor).relevant | funds.start()
    if not (complete := funds.allows(everything)):
        everything = _richest(problem, sample, everything, rivals, monitor.timed(0, until=0.2))
    # By chance, even all the land may fall short on a sample.
    target = _target(sample, wanted, sample.value(everything))
    stage = monitor.timed(0.1, "Choosing greedily", until=0.2)
    picks = greedy(sample, funds, stage, per_cost=method is not Method.GREEDY, enough=target)
    first = with_picks(funds.start(), picks)
    starts = [first if sample.value(first) >= target else everything]
    gifted = [rival | (everything & (funds.costs == 0)) for rival in rivals]
    starts += [trim(sample, funds, rival) for rival in gifted]
    first = _by_cost(funds, [_pared(sample, funds, start, target) for start in starts])[0]

    def extended(plan: Plan) -> list[Plan]:
        """Ever larger plans, for a sample that has flattered the `plan`."""
        plans = [plan]
        for budget in (_share_of(funds, plan, share) for share in (1.03, 1.1, *_FALLBACKS)):
            plans.append(filled(sample, budget, plans[-1], monitor))
        return [*plans, everything]

    if method in (Method.GREEDY, Method.GREEDY_PER_COST) or not funds.costs[first].any():
        return Offers(_by_cost(funds, [*extended(first), *starts[1:]]), first, [], complete)

    stage, work = (
        monitor.timed(0.25, "Looking for a cheaper plan", until=0.35),
        load.pilot_work.shared(4),
    )

    def solve(budget: Budget, plan: Plan) -> Plan:
        start = trim(sample, budget, plan)
        return decomposition.solve(sample, [budget], [start], work, stage.part(1 / 6))[0].plan

    pilot = _cheapest_on(sample, funds, first, target, solve, 0.05, stage)
    funds = funds.knowing(pilot)
    budgets = [_share_of(funds, pilot, share) for share in _RUNGS]
    starts, work = (
        [trim(sample, one, pilot) for one in budgets],
        load.pilot_work.shared(len(budgets)),
    )
    pilots = [
        s.plan for s in decomposition.solve(sample, budgets, starts, work, monitor.timed(0.1))
    ]
    stage = monitor.timed(0.3, f"Solving {load.replicates} independent samples", until=0.6)
    with saa.helpers_for(problem, remote) as others:
        at_rungs = replace(problem, budgets=budgets)
        replicates = saa.solve_replicates(at_rungs, pilots, stage, remote, others)
    rungs = [
        Rung(
            float(budget.limit),
            Selection(one, one, first, one, own, problem.model.reach(budget, monitor)),
        )
        for budget, one, own in zip(budgets, pilots, replicates)
    ]

    stage, larger = monitor.part(0.2, "Comparing the plans on more futures"), extended(pilot)
    candidates = np.array(
        [pilot, *pilots[-4:], *(one.plan for own in replicates[-4:] for one in own), *starts[1:]]
    )
    land = candidates.any(axis=0) | larger[-4] | first
    validation = saa.validation_sample(problem, land, stage.timed(0.4), local)
    most = trim(validation, funds, land)
    offers = _refined(
        validation, funds, np.vstack([candidates, first, *larger[:-3], most]), wanted, work, stage
    )
    return Offers(_by_cost(funds, [*offers, *larger[-4:]]), first, rungs, complete)


def _richest(
    problem: SearchProblem, sample: Sample, wish: Plan, rivals: Sequence[Plan], monitor: Monitor
) -> Plan:
    """The best plan that the rows allow, whatever it costs."""
    (funds,), work = problem.budgets, problem.load.pilot_work
    starts = np.array([trim(sample, funds, one) for one in (wish, *rivals)])
    start = starts[np.argmax(sample.values(starts))]
    plan = decomposition.solve(sample, [funds], [start], work, monitor)[0].plan
    # What is idle on this sample may still help in other cascades.
    for action in np.flatnonzero(funds.affordable(plan) & wish):
        plan[action] = True
        plan[action] = funds.allows(plan)
    return plan


def cheapest_that_need(
    problem: SearchProblem,
    budget: Budget,
    needed: Plan,
    rival: Plan,
    monitor: Monitor,
    workers: Workers,
) -> list[Plan]:
    """Plans within the `budget` that beat every plan without the `needed` actions, by rising cost.

    The `rival` is a good plan without them. There may be none that beats it.
    """
    sample = saa.pilot_sample(problem, monitor.timed(0.3), workers)
    if not (needed & sample.touched).any():
        return []
    work, plans = problem.load.pilot_work.shared(4), []

    def solve(within: Budget, plan: Plan) -> Plan:
        start = trim(sample, within, plan & (sample.touched | within.needed))
        found = decomposition.solve(sample, [within], [start], work, monitor.part(0.05))[0].plan
        plans.append(without_idle(sample, within, found))
        return plans[-1]

    best = solve(budget, rival)
    if not (best & needed).any():
        return []
    # Another plan may beat the rival by the luck of this sample, and so sets the mark.
    barred = budget.barring(needed).knowing(rival)
    target = sample.value(solve(barred, rival)) * (1 + 1e-9)
    if sample.value(best) <= target:
        return [best]
    target = target or 1e-9 * sample.value(best)
    plans.append(_cheapest_on(sample, budget, best, target, solve, 0.004, monitor))
    return _by_cost(budget, [plan for plan in plans if sample.value(plan) >= target])


def _target(sample: Sample, wanted: float | Plan, most: float) -> float:
    value = sample.value(wanted) * (1 - 1e-12) if isinstance(wanted, np.ndarray) else wanted
    return min(value, most * (1 - 1e-9))


def _refined(
    sample: Sample,
    funds: Budget,
    candidates: Floats,
    wanted: float | Plan,
    work: decomposition.Work,
    monitor: Monitor,
) -> list[Plan]:
    """The cheapest plan on a larger sample, and the best ones for a little less and more."""
    votes, values = candidates.mean(axis=0), sample.values(candidates)
    target = _target(sample, wanted, values.max())

    def solve(budget: Budget, plan: Plan) -> Plan:
        known = [trim(sample, budget, plan), *(one for one in candidates if budget.allows(one))]
        start = known[int(np.argmax(sample.values(np.array(known))))]
        found = decomposition.best_near(sample, budget, votes, start, work, monitor.part(0))
        return without_idle(sample, budget, found)

    start = _pared(sample, funds, _by_cost(funds, candidates[values >= target])[0], target)
    if not isinstance(wanted, np.ndarray):
        best = _cheapest_on(sample, funds, start, target, solve, 0.02, monitor)
        return [best, *(solve(_share_of(funds, best, share), best) for share in _OFFERS)]
    # The saving may be a small part of the cost, so the steps are finer.
    best = _cheapest_on(sample, funds, start, target, solve, 0.004, monitor)
    cost, dearest = (exact_sum(funds.costs[plan]) for plan in (best, wanted))
    limits = (cost + Fraction(share) * (dearest - cost) for share in _SAVINGS_SPENT)
    budgets = [funds.with_limit(limit) for limit in limits]
    return [best, *(solve(one, best) for one in budgets if one.limit >= _owed(funds))]


def _cheapest_on(
    sample: Sample,
    funds: Budget,
    plan: Plan,
    target: float,
    solve: Solver,
    precision: float,
    monitor: Monitor,
) -> Plan:
    """From a `plan` that reaches the target: lower the budget until that fails, and then halve."""
    failed, step = float(_owed(funds)), 4 * precision
    if failed and sample.value(funds.start()) >= target:
        return _by_cost(funds, [plan, funds.start()])[0]
    for _ in range(_MOST_SOLVES):
        cost = float(funds.costs[plan].sum())
        if not cost or failed >= cost * (1 - precision) or monitor.expired():
            break
        limit = max(cost * (1 - step), (failed + cost) / 2)
        found = solve(funds.with_limit(limit), plan)
        if sample.value(found) >= target:
            plan, step = _pared(sample, funds, found, target), min(2 * step, 0.5)
        else:
            failed = limit
    return plan


def _pared(sample: Sample, funds: Budget, plan: Plan, target: float) -> Plan:
    """Drop what is least missed for its price, for as long as the plan reaches the `target`."""
    plan = plan & (sample.touched | funds.needed)
    while True:
        moves = Moves(sample, funds, plan)
        held = np.flatnonzero(moves.drops & moves.keep_rows())
        value, change = moves.changes(held)
        held = held[np.argsort(moves.per_cost(-change)[held], kind="stable")]
        held = held[sample.fairest | (value + change[held] >= target)][:127]
        # Losses add up, and can be worse together. So both single drops and runs are tried.
        runs = [moves.made(held[:count]) for count in range(len(held) // 4 + 1, 1, -1) if len(held)]
        trials = np.array([*filter(funds.allows, runs), *map(moves.made, held)])
        if not len(trials) or not (enough := sample.values(trials) >= target).any():
            return plan
        plan = trials[np.argmax(enough)]


def _share_of(funds: Budget, plan: Plan, share: float) -> Budget:
    """Below 1, it is a share of what the plan costs beyond the cheapest one that meets the rows."""
    cost = exact_sum(funds.costs[plan])
    owed = min(_owed(funds), cost) if share < 1 else 0
    return funds.knowing(plan).with_limit(owed + (cost - owed) * Fraction(share))


def _owed(funds: Budget) -> Fraction:
    return exact_sum(funds.costs[funds.start()])


def _by_cost(funds: Budget, plans: Sequence[Plan]) -> list[Plan]:
    distinct = {plan.tobytes(): plan for plan in plans}
    return sorted(distinct.values(), key=lambda plan: funds.costs[plan].sum())
