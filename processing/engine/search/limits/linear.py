"""The best plan under a budget and its rows, if the worth of actions simply added up."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....runtime.monitor import Monitor
from ...arrays import Bools, Floats, Ints, Plan
from ...budget import Budget
from ...rows import Rows
from ..exact.lp import FINE, new_program

#: A value this close to 0 or 1 counts as whole, and a row that is missed by less counts as met.
_WHOLE, _MET = 1e-9, 1e-7
#: Rounding may change so many actions that are whole already, and more for each that is not.
_CORE, _CORE_A_FRACTION = 60, 4


class Answer(NamedTuple):
    point: Floats
    #: Whether the point meets all rows.
    met: bool
    #: No whole plan that meets them is worth more, whatever the solver's tolerances.
    bound: float
    #: What a unit more of each limit is worth, and each action's worth less its use of the limits.
    prices: Floats
    margins: Floats


class Relaxed:
    """The linear program of some rows. They may be broken at a heavy fine, so it has an answer."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self._count = rows, rows.matrix.shape[1]
        self._program = new_program(self._count, np.array([np.inf]), np.array([-FINE]))
        excess = sparse.csr_matrix(-np.ones((len(rows), 1)))
        self._program.add(sparse.hstack([rows.matrix, excess], format="csr"), rows.limits)
        self._worth, self._scale = np.zeros(self._count), 1.0

    def aim(self, worth: Floats) -> None:
        self._worth, self._scale = worth, float(np.abs(worth).max(initial=0)) or 1.0
        self._program.aim(worth / self._scale)

    def within(self, lower: Bools, upper: Bools) -> tuple[float, Floats]:
        """The best worth between these ends, and its point. It is -inf if the rows are broken."""
        found = self._program.solve(lower, upper)
        if found is None or found[0][-1] > _MET:
            return -np.inf, lower.astype(float)
        point = np.clip(found[0][:-1], lower, upper)
        return float(self._worth @ point), point

    def solve(self) -> Answer:
        lower, upper = np.zeros(self._count, bool), np.ones(self._count, bool)
        point, met, prices = lower.astype(float), False, np.zeros(len(self.rows))
        if found := self._program.solve(lower, upper):
            point, met = np.clip(found[0][:-1], lower, upper), found[0][-1] <= _MET
            prices = np.maximum(found[1], 0) * self._scale
        margins = self._worth - self.rows.by_action @ prices
        terms = np.append(prices * self.rows.limits, margins.clip(0))
        return Answer(point, met, terms.sum() + 1e-14 * np.abs(terms).sum(), prices, margins)


class Linear:
    """The plans that a budget allows among some actions. Arrays hold a value for every action."""

    def __init__(self, budget: Budget, among: Bools) -> None:
        self._budget, self.in_play = budget, budget.in_play(among)
        rows = budget.as_rows().for_solver(self.in_play)
        self._relaxed = Relaxed(Rows(rows.matrix[:, self.in_play], rows.limits))

    def fractional(self, worth: Floats) -> Answer:
        self._relaxed.aim(worth[self.in_play])
        answer = self._relaxed.solve()
        return answer._replace(
            point=self._spread(answer.point), margins=self._spread(answer.margins)
        )

    def whole(self, worth: Floats, monitor: Monitor) -> Plan | None:
        """An allowed plan near the best fractional one. None if rounding finds none."""
        relaxed, own = self._relaxed, worth[self.in_play]
        if not len(own) or not len(relaxed.rows):
            plan = self.in_play & (worth > 0)
            return plan if self._budget.allows(plan) else None
        relaxed.aim(own)
        if not (answer := relaxed.solve()).met:
            return None
        rows, taken = relaxed.rows, answer.point > 0.5
        core = _core(rows, answer, _CORE + _CORE_A_FRACTION * _fractions(answer.point).size)
        small = Relaxed(Rows(rows.matrix[:, core], rows.room(taken & ~core)))
        small.aim(own[core])
        if (rounded := _dive(small, monitor)) is None:
            return None
        taken[core] = _exchanged(small.rows, own[core], rounded)
        plan = self._spread(taken) > 0
        return plan if self._budget.allows(plan) else None

    def core(self, answer: Answer, count: int) -> Bools:
        """About so many actions that are close calls in a fractional `answer`."""
        own = answer._replace(
            point=answer.point[self.in_play], margins=answer.margins[self.in_play]
        )
        return self._spread(_core(self._relaxed.rows, own, count)) > 0

    def _spread(self, values: Floats | Bools) -> Floats:
        everywhere = np.zeros(len(self.in_play))
        everywhere[self.in_play] = values
        return everywhere


def _core(rows: Rows, answer: Answer, count: int) -> Bools:
    """The actions that are the closest calls in the `answer`, in all and for each dear row."""
    doubt = np.abs(answer.margins)
    core = np.zeros(len(doubt), bool)
    core[_fractions(answer.point)] = True
    core[np.argsort(doubt, kind="stable")[: count // 2]] = True
    # A small action is a close call in any case. A large one may be so for its size.
    size = abs(rows.by_action) @ answer.prices
    core[np.argsort(doubt / np.maximum(size, 1e-300), kind="stable")[: count // 2]] = True
    bounds, members = rows.matrix.indptr, rows.matrix.indices
    for row in np.flatnonzero(answer.prices > 0)[:count]:
        own = members[bounds[row] : bounds[row + 1]]
        own = own[answer.point[own] < 0.5]
        core[own[np.argsort(doubt[own], kind="stable")[:3]]] = True
    return core


def _fractions(point: Floats) -> Ints:
    return np.flatnonzero(np.abs(point - point.round()) > _WHOLE)


def _dive(relaxed: Relaxed, monitor: Monitor) -> Plan | None:
    """Settle one fraction after another, each in the direction that loses less."""
    lower, upper = (np.full(relaxed.rows.matrix.shape[1], end) for end in (False, True))
    worth, point = relaxed.within(lower, upper)
    while len(fractions := _fractions(point)):
        monitor.check()
        action = np.arange(len(lower)) == fractions[np.argmax(point[fractions])]
        sides = [(lower | action, upper), (lower, upper & ~action)]
        tried = [(*relaxed.within(*side), *side) for side in sides]
        worth, point, lower, upper = max(tried, key=lambda one: one[0])
    return point > 0.5 if worth > -np.inf else None


def _exchanged(rows: Rows, worth: Floats, plan: Plan) -> Plan:
    """Add, drop or exchange one action at a time, for as long as that gains."""
    # The last action is none at all.
    uses, worth = np.pad(rows.matrix.toarray(), ((0, 0), (0, 1))), np.append(worth, 0)
    plan, least = plan.copy(), 1e-12 * np.abs(worth).max()
    while True:
        held, others = (np.append(np.flatnonzero(own), -1) for own in (plan, ~plan))
        drop, add = np.nonzero(worth[others] - worth[held, None] > least)
        drop, add = held[drop], others[add]
        room = rows.room(plan).clip(0)
        for row in np.argsort(room, kind="stable"):
            fits = uses[row].take(add) - uses[row].take(drop) <= room[row]
            drop, add = drop[fits], add[fits]
        if not len(add):
            return plan
        best = np.argmax(worth[add] - worth[drop])
        changed = [action for action in (drop[best], add[best]) if action >= 0]
        plan[changed] = ~plan[changed]
