"""From a plan that breaks a row to a near one that does not, and steps that trade many actions."""

from __future__ import annotations

import numpy as np

from ....runtime.errors import SpreadwiseError
from ....runtime.monitor import Monitor
from ...arrays import Floats, Plan
from ...budget import Budget
from ...cascades.sample import Sample
from ...rows import Rows
from .least import ROUNDED, Precision, least_cost, started, without_spare
from .linear import Linear

#: Between two sweeps, a plan sheds this share of its excess over the maximums.
_SHED_SHARE = 0.25
#: How often the worth of the actions is measured while a plan is cut down.
_MEASUREMENTS = 4
#: Money counts for this share of what it earns on average, so that none is wasted.
_THRIFT = 1e-3
#: A leap makes a change only if it gains by so large a margin. Effects do not simply add up.
_DOUBT = 0.2
#: This takes seconds.
_TIGHTLY = Precision(0.01, 30)


def shed(sample: Sample, rows: Rows, plan: Plan) -> Plan:
    """For rows without minimums: drop the actions that lose least for the excess they remove."""
    plan, uses = plan.copy(), rows.by_action
    while (broken := (room := rows.room(plan)) < 0).any():
        use = np.where(broken, rows.limits - room, np.inf)
        relief = uses @ (broken / use)
        held = np.flatnonzero(plan & (relief > 0))
        if not len(held):
            raise _no_plan()
        loss = -sample.changes(plan, held)[1][held] / relief[held]
        # A choice sheds one action at a time, because its actions stand in for each other.
        wanted = np.where(rows.is_choice, 0.5, -_SHED_SHARE * room) * broken
        for action in held[np.argsort(loss, kind="stable")]:
            own = slice(*uses.indptr[action : action + 2])
            if (wanted[uses.indices[own]] > 0).any():
                plan[action] = False
                wanted[uses.indices[own]] -= uses.data[own]
    return plan


def repaired(sample: Sample, budget: Budget, plan: Plan, monitor: Monitor) -> Plan | None:
    """An allowed plan that keeps what it can of this one's value. None if none is found."""
    linear = Linear(budget, plan)
    plan = plan & linear.in_play
    for left in reversed(range(_MEASUREMENTS)):
        loss = -sample.changes(plan, np.flatnonzero(plan))[1][: len(plan)]
        # An idle action may only stand in for another one, so it is kept if that costs little.
        worth = _thrifty(budget, loss, 2 * (plan & sample.touched))
        leaving = np.flatnonzero(plan & sample.touched & (linear.fractional(worth).point < 0.5))
        if len(leaving) < 2 or not left:
            break
        leaving = leaving[np.argsort(budget.per_cost(loss)[leaving], kind="stable")]
        plan[leaving[: len(leaving) // 2]] = False
    return linear.whole(worth, monitor)


def allowed_near(sample: Sample, budget: Budget, plan: Plan) -> Plan:
    """As `repaired`, and otherwise any allowed plan."""
    monitor = sample.parts[0].monitor
    if (near := repaired(sample, budget, plan, monitor)) is not None:
        return near
    if (known := started(budget, monitor)) is None:
        raise _no_plan()
    return known.start()


def leaps(sample: Sample, budget: Budget, plan: Plan, monitor: Monitor) -> list[Plan]:
    """Allowed plans that may be better. Under a minimum, few single exchanges are allowed."""
    linear = Linear(budget, sample.touched | plan)
    change = sample.changes(plan, np.flatnonzero(linear.in_play))[1][: len(plan)]
    worth = (change - _DOUBT * np.abs(change)) * np.where(plan, -1, 1)
    found = linear.whole(_thrifty(budget, worth, 2 * (plan & sample.touched)), monitor)
    return [] if found is None else [found]


def cheapest_around(
    sample: Sample, budget: Budget, plan: Plan, monitor: Monitor, quick: bool = False
) -> list[Plan]:
    """Plans that keep most of the value of this one, and meet the minimums for less money."""
    if budget.rows is None or not budget.needed.any():
        return []
    change = sample.changes(plan, held := np.flatnonzero(plan))[1]
    # What is held mainly for a minimum earns far less for its cost than the rest does.
    rate = budget.per_cost(-change[: len(plan)])
    earned = -change[held].sum() / (budget.costs[held].sum() or 1.0)
    plans = []
    for kept in np.unique([plan & (rate > 0), plan & (rate > earned / 4)], axis=0):
        rest = budget.after(kept).knowing(plan & ~kept)
        if (found := least_cost(rest, ROUNDED if quick else _TIGHTLY, monitor).plan) is not None:
            plans.append(kept | found)
    return [one for one in plans if budget.allows(one) and (one != plan).any()]


def without_needless(sample: Sample, budget: Budget, rows: Rows, plan: Plan) -> Plan:
    """The plan less the actions that add nothing to it and that no row needs."""
    plan = without_spare(rows, budget.costs, plan, ~sample.touched)
    while True:
        value, change = sample.changes(plan, np.flatnonzero(plan))
        spare = plan & ~without_spare(rows, budget.costs, plan, change[: len(plan)] == 0)
        if not spare.any():
            return plan
        # Two idle actions may stand in for each other, so drop only as many as stay idle.
        idle = np.flatnonzero(spare)
        idle = idle[np.argsort(-budget.costs[idle], kind="stable")][:255]
        trials = np.tile(plan, (len(idle), 1))
        trials[:, idle] = ~np.tri(len(idle), dtype=bool)
        harmless = np.count_nonzero(sample.values(trials) >= value * (1 - 1e-12))
        if not rows.met_by(trial := trials[max(harmless - 1, 0)]):
            return plan
        plan = trial


def _thrifty(budget: Budget, worth: Floats, favour: Floats) -> Floats:
    """The `worth` less a little for the cost. With a `favour` above 1, it is a little more."""
    costs = np.where(budget.within_reach(), budget.costs, 0)
    costs = np.maximum(costs, 1e-3 * costs[costs > 0].min(initial=1.0))
    useful = worth > 0
    earned = worth[useful].sum() / costs[useful].sum() if useful.any() else 1 / costs.max(initial=1)
    return worth + _THRIFT * earned * costs * (favour * (worth >= 0) - 1)


def _no_plan() -> SpreadwiseError:
    return SpreadwiseError("The search found no plan that meets all limits within the budget.")
