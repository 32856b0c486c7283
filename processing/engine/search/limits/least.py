"""The cheapest plan that meets the rows of a budget, and the cost below which none does."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....runtime.monitor import Monitor
from ...arrays import Bools, Floats, Plan
from ...budget import Budget, exact_sum
from ...rows import Rows
from . import integer
from .linear import Linear

#: A solver's plan may miss a row by its tolerance. The row is then made stricter by these margins.
_MARGINS = (1e-5, 1e-3)
#: With more actions, the solver first tries the closest calls alone.
_CORE = 1_000


class Precision(NamedTuple):
    """A search ends at this relative gap, or after so many branches."""

    gap: float
    nodes: int
    #: A solver of PuLP that the user has asked for.
    solver: str | None = None


#: Enough to tell whether the rows can be met at all.
ANY_PLAN = Precision(1.0, 20_000)
#: Without the solver of MIPs.
ROUNDED = Precision(1.0, 0)


class Least(NamedTuple):
    #: None if none was found.
    plan: Plan | None
    #: No plan that meets the rows costs less. It is infinite if there is no such plan.
    bound: float

    def is_within(self, gap: float, costs: Floats) -> bool:
        """Whether there is a plan, and it is proven to be so near the cheapest."""
        return self.plan is not None and costs[self.plan].sum() * (1 - gap) <= self.bound


def least_cost(budget: Budget, precision: Precision, monitor: Monitor, enough: float = 0) -> Least:
    """With any amount of money. A plan that costs no more than `enough` ends the search."""
    rows, costs = budget.rows, budget.costs
    if rows is None or rows.met_by(budget.nothing()):
        return Least(budget.nothing(), 0.0)
    funds = Budget(costs, exact_sum([2 * costs.sum() + 1]), rows)
    linear = Linear(funds, funds.nothing())
    if not linear.in_play.any():
        return Least(None, math.inf)
    # Of the actions that are free, no more are taken than are needed.
    weights = np.maximum(costs, 1e-9 * costs[costs > 0].min(initial=1.0))
    answer = linear.fractional(-weights)
    # Not even all actions together cost as much as this bound.
    if -answer.bound > weights.sum() * (1 + 1e-9):
        return Least(None, math.inf)
    bound = max(0.0, -answer.bound - (weights - costs).sum())
    best = _cheaper(costs, budget.known, linear.whole(-weights, monitor))

    def settled() -> bool:
        if best is None:
            return not precision.nodes
        return costs[best].sum() <= enough or Least(best, bound).is_within(precision.gap, costs)

    if not settled() and linear.in_play.sum() > 2 * _CORE:
        core, taken = linear.core(answer, _CORE), answer.point > 0.5
        core |= False if best is None else best != taken
        part = monitor.timed(0.4)
        found = _solved(rows.after(taken & ~core), costs, core, best, precision, part, bound)
        best = _cheaper(costs, best, None if found.plan is None else found.plan | taken & ~core)
    if not settled():
        usable = linear.in_play
        if best is not None:
            # Any other action alone makes a plan dearer than the one that is known.
            usable = usable & (best | (bound - answer.margins <= costs[best].sum()))
        found = _solved(rows, costs, usable, best, precision, monitor.part(0.6))
        best, bound = _cheaper(costs, best, found.plan), max(bound, found.bound)
    if best is None:
        return Least(None, bound)
    best = without_spare(rows, costs, best, best)
    return Least(best, min(bound, float(exact_sum(costs[best]))))


def started(budget: Budget, monitor: Monitor, gap: float = 1e-3) -> Budget | None:
    """The `budget`, knowing a plan that it allows. None if no such plan is found."""
    if budget.allows(budget.start()):
        return budget
    least = least_cost(budget, Precision(gap, 200), monitor, float(budget.limit))
    if least.plan is None or not budget.allows(least.plan):
        return None
    return replace(budget, known=least.plan, least=max(budget.least, least.bound))


def without_spare(rows: Rows, costs: Floats, plan: Plan, among: Bools) -> Plan:
    """The `plan` less those of `among` that the rows can do without. The dearest go first."""
    plan, room, uses = plan.copy(), rows.room(plan), rows.by_action
    spare = np.flatnonzero(plan & among & rows.fit(plan, -uses))
    for action in spare[np.argsort(-costs[spare], kind="stable")]:
        own = slice(*uses.indptr[action : action + 2])
        after = room[uses.indices[own]] + uses.data[own]
        if (after >= 0).all():
            plan[action], room[uses.indices[own]] = False, after
    return plan


def _cheaper(costs: Floats, *plans: Plan | None) -> Plan | None:
    found = (plan for plan in plans if plan is not None)
    return min(found, key=lambda plan: costs[plan].sum(), default=None)


def _solved(
    rows: Rows,
    costs: Floats,
    among: Bools,
    start: Plan | None,
    precision: Precision,
    monitor: Monitor,
    whole_cost: float = 0.0,
) -> Least:
    """If the actions are part of a larger plan, the gap is a share of its `whole_cost`."""
    own, gap = rows.for_solver(among), precision.gap
    if not among.any() or not len(own):
        return Least(None, math.inf) if len(own) else Least(np.zeros_like(among), 0.0)
    if whole_cost and start is not None:
        gap = min(0.5, gap * whole_cost / 2 / (costs[start & among].sum() or whole_cost))
    problem = integer.Integer(
        costs[among],
        Rows(own.matrix[:, among], own.limits),
        int(among.sum()),
        gap,
        precision.nodes,
        None if start is None else start[among].astype(float),
        precision.solver,
    )
    found, plan = integer.solve(problem, monitor), np.zeros_like(among)
    bound = found.bound
    for margin in (*_MARGINS, 0):
        if found.plan is None:
            break
        plan[among] = found.plan
        if rows.met_by(plan):
            return Least(plan, bound)
        stricter = Rows(problem.rows.matrix, own.limits - margin * (own.room(plan) < 0))
        if margin:
            found = integer.solve(problem := replace(problem, rows=stricter), monitor)
    return Least(None, bound)
