"""Without a species: plans near the cheapest one that are compact, or differ, or lack an action."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ....runtime.monitor import Monitor
from ...arrays import Bools, Floats, Plan
from ...budget import Budget
from ...rows import Rows
from ..trade_offs import Penalty
from . import integer
from .least import Precision, least_cost, without_spare
from .linear import Linear

#: The rounds in which each action's boundary is measured against the last fractional plan.
_ROUNDS = 10
#: The solver gets so many actions at a time, and so many such tries.
_MOST_AT_ONCE, _TRIES = 2_000, 4
_LOOSELY = Precision(0.05, 200)
#: An alternative starts from the plan that best does without one of so many actions.
_STARTS = 30


def most_compact(
    budget: Budget,
    plan: Plan,
    among: Bools,
    boundary: Penalty,
    precision: Precision,
    monitor: Monitor,
) -> Plan:
    """The allowed plan with the shortest boundary that is found. It differs only `among` these."""

    def shortest(*plans: Plan | None) -> Plan:
        known = np.array([one for one in plans if one is not None and budget.allows(one)])
        return known[np.lexsort((known @ budget.costs, boundary.of(known).round(3)))[0]]

    def gains(point: Floats) -> Floats:
        return 2 * (boundary.shared @ point) - boundary.own

    linear, point = Linear(budget.barring(~among), among), plan.astype(float)
    for _ in range(_ROUNDS):
        if monitor.expired():
            break
        # Half of each step keeps two neighbours from changing places for ever.
        point = (point + linear.fractional(gains(point)).point) / 2
        plan = shortest(plan, linear.whole(gains(point), monitor))
    whole = among.sum() <= _MOST_AT_ONCE
    for tries_left in range(1 if whole else _TRIES, 0, -1):
        core = among
        if not whole:
            answer = linear.fractional(gains(plan.astype(float)))
            core = linear.core(answer, _MOST_AT_ONCE // 2)
        stage = monitor.timed(1 / _TRIES, until=1 / tries_left)
        before, plan = plan, shortest(plan, _solved(budget, plan, core, boundary, precision, stage))
        if (before == plan).all():
            break
    return plan


def _solved(
    budget: Budget,
    plan: Plan,
    core: Bools,
    boundary: Penalty,
    precision: Precision,
    monitor: Monitor,
) -> Plan | None:
    """Each pair of neighbours gets a column that is at most the column of either."""
    if not core.any():
        return None
    kept, count = plan & ~core, int(core.sum())
    own = (boundary.own - 2 * (boundary.shared @ kept.astype(float)))[core]
    pairs = sparse.triu(boundary.shared[core][:, core], 1).tocoo()
    first, second, length = (one[pairs.data > 0] for one in (pairs.row, pairs.col, pairs.data))
    rules = budget.as_rows().after(kept).for_solver(core)
    actions, joined = sparse.identity(count, format="csr"), sparse.identity(len(length))
    matrix = sparse.bmat(
        [[rules.matrix[:, core], None], [-actions[first], joined], [-actions[second], joined]],
        format="csr",
    )
    # Of two plans with the same boundary, the cheaper one is wanted.
    thrift = 1e-4 * np.abs(own).mean() * budget.costs[core] / (budget.costs[plan].sum() or 1.0)
    start = plan[core]
    problem = integer.Integer(
        np.append(own + thrift, -2 * length),
        Rows(matrix, np.append(rules.limits, np.zeros(2 * len(length)))),
        count,
        precision.gap,
        precision.nodes,
        np.append(start, start[first] & start[second]).astype(float),
        precision.solver,
    )
    if (found := integer.solve(problem, monitor).plan) is None:
        return None
    kept[core] = found
    return kept


def most_different(budget: Budget, known: Sequence[Plan], monitor: Monitor) -> Plan | None:
    """An allowed plan that shares little with the `known` ones. None if it would repeat one."""
    rows, costs = budget.as_rows(), budget.costs
    shunned = np.sum(known, axis=0) ** 2.0 + 1e-3 * costs / (costs.max(initial=0) or 1.0)
    # It must leave out some action of each known plan.
    other = Rows.of(sparse.csr_matrix(np.array(known, float)), upper=np.sum(known, axis=1) - 1.0)
    unlike, held = Budget(shunned, budget.limit, rows + other), np.flatnonzero(known[-1])
    for action in held[np.argsort(-costs[held], kind="stable")][:_STARTS]:
        start = None if monitor.expired() else without(budget, known[-1], action, monitor)
        if start is not None and (rows + other).met_by(start):
            unlike = unlike.knowing(start)
    found = least_cost(unlike, _LOOSELY, monitor).plan
    if found is None or not all((found & ~one).any() for one in known):
        return None
    return found if budget.allows(found) else None


def without(budget: Budget, plan: Plan, action: int, monitor: Monitor) -> Plan | None:
    """A cheap plan that meets the rows without this action, whatever it costs."""
    refused = np.arange(len(plan)) == action
    barred, rest = budget.barring(refused), plan & ~refused
    for kept in (rest, budget.nothing()):
        found = least_cost(barred.after(kept), _LOOSELY, monitor, np.inf)
        if found.plan is not None and budget.rows is not None:
            return without_spare(budget.rows, budget.costs, kept | found.plan, kept)
    return None
