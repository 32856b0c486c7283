"""Turning fractional plans into whole ones, and improving those by local search."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Plan
from ..budget import Budget
from ..cascades.part import PLANS_PER_PASS
from ..cascades.sample import Sample
from .greedy import filled
from .limits import repair
from .moves import Moves

#: A plan that is far over budget sheds this share of the excess between two sweeps.
_TRIM_SHARE = 0.15


def round_off(
    sample: Sample, budget: Budget, point: Floats, thresholds: Sequence[float], monitor: Monitor
) -> list[Plan]:
    """For each threshold: take all above it, drop what is least missed, and refill.

    Starting from too much keeps a corridor whole, since each of its links is missed dearly.
    """
    plans = []
    for start in np.unique([point > threshold for threshold in thresholds], axis=0):
        if monitor.expired():
            break
        plans.append(filled(sample, budget, trim(sample, budget, start), monitor))
    return plans


def trim(sample: Sample, budget: Budget, plan: Plan) -> Plan:
    """Drop the actions that lose least for their cost, until the plan is allowed.

    Under a minimum, others may be added.
    """
    while not budget.allows(plan):
        if budget.needed.any():
            return repair.allowed_near(sample, budget, plan)
        if budget.rows is not None and not budget.rows.met_by(plan):
            plan = repair.shed(sample, budget.rows, plan)
            continue
        moves = Moves(sample, budget, plan)
        held = np.flatnonzero(moves.drops & (moves.costs > 0))
        loss = moves.per_cost(-moves.changes(held)[1])
        held = held[np.argsort(loss[held], kind="stable")]
        shed = np.searchsorted(np.cumsum(moves.costs[held]), -_TRIM_SHARE * budget.left(plan))
        plan = moves.made(held[: max(1, shed)])
    return plan


def without_idle(sample: Sample, budget: Budget, plan: Plan) -> Plan:
    """The plan less the actions that add nothing to it; the dearest go first."""
    if budget.rows is not None and budget.needed.any():
        return repair.without_needless(sample, budget, budget.rows, plan)
    plan = plan & sample.touched
    while True:
        held = np.flatnonzero(plan)
        value, change = sample.changes(plan, held)
        idle = held[change[held] == 0]
        if not len(idle):
            return plan
        # Two idle actions may stand in for each other, so drop only as many as stay idle.
        idle = idle[np.argsort(-budget.costs[idle], kind="stable")][:PLANS_PER_PASS]
        trials = np.tile(plan, (len(idle), 1))
        trials[:, idle] = ~np.tri(len(idle), dtype=bool)
        harmless = np.count_nonzero(sample.values(trials) >= value * (1 - 1e-12))
        plan = trials[max(harmless - 1, 0)]


def improve(sample: Sample, budget: Budget, plan: Plan, rounds: int, monitor: Monitor) -> Plan:
    """Exchange actions for others while that gains, for at most so many `rounds`."""
    leaping = budget.rows is not None and not budget.rows.is_choice.all()
    for _ in range(rounds):
        if monitor.expired():
            break
        if leaping:
            plans = np.array([plan, *repair.leaps(sample, budget, plan, monitor)])
            best = int(np.argmax(sample.values(plans)))
            plan, leaping = plans[best], best > 0
        moves = Moves(sample, budget, plan)
        value, change = moves.changes(np.flatnonzero(moves.adds | moves.drops))
        trials = _exchanges(moves, change, budget, budget.left(plan))
        if len(trials) and (values := sample.values(trials)).max() > value * (1 + 1e-9):
            plan = _combine(sample, budget, plan, trials, values - value)
        elif not leaping:
            break
        monitor.advance(1 / rounds)
    return plan


def _exchanges(moves: Moves, change: Floats, budget: Budget, left: float) -> Bools:
    """The affordable neighbours of a plan that look best if single changes simply add up."""
    costs, rate = moves.costs, moves.per_cost(np.where(moves.drops, -change, change))
    alone = moves.keep_rows()
    worst = _by(rate, moves.drops & alone)
    best = _by(-rate, moves.adds & (change > 0))[:PLANS_PER_PASS]
    worst, freed = worst[:PLANS_PER_PASS], np.cumsum(costs[worst[:PLANS_PER_PASS]])

    exchanges: list[Ints] = []
    for added in best:
        needed = costs[added] - left
        dropped = worst[: np.searchsorted(freed, needed) + 1] if needed > 0 else worst[:0]
        exchanges.append(np.append(dropped, added))
    for dropped in worst:
        money, added = left + costs[dropped], [dropped]
        for move in best[(costs[best] <= money) & alone[best]]:
            if costs[move] <= money:
                money -= costs[move]
                added.append(move)
        exchanges.append(np.array(added))
    if budget.rows is not None:
        # What a minimum needs can still be exchanged for another action that serves it.
        worst = _by(rate, moves.drops)[: 2 * PLANS_PER_PASS]
    hope = change[worst, None] + change[best]
    hope[~moves.pairs_keep_rows(worst, best)] = -np.inf
    hope[costs[best] - costs[worst, None] > left] = -np.inf
    rows, columns = np.unravel_index(np.argsort(-hope, None, "stable")[:PLANS_PER_PASS], hope.shape)
    exchanges += list(np.column_stack([worst[rows], best[columns]]))

    trials: dict[bytes, Plan] = {}
    for exchange in sorted(exchanges, key=lambda exchange: -change[exchange].sum()):
        trial = moves.made(exchange)
        if budget.allows(trial):
            trials[trial.tobytes()] = trial
        if len(trials) == PLANS_PER_PASS:
            break
    return np.array(list(trials.values()))


def _combine(sample: Sample, budget: Budget, plan: Plan, trials: Bools, gains: Floats) -> Plan:
    """The best exchange, with as many of the other gainful ones as still help."""
    chain = [plan]
    for trial in trials[_by(-gains, gains > 0)]:
        move = trial ^ plan
        if not (move & (chain[-1] ^ plan)).any() and budget.allows(chain[-1] ^ move):
            chain.append(chain[-1] ^ move)
    if len(chain) == 2:
        return chain[1]
    return chain[int(np.argmax(sample.values(np.array(chain))))]


def _by(key: Floats, among: Bools) -> Ints:
    chosen = np.flatnonzero(among)
    return chosen[np.argsort(key[chosen], kind="stable")]
