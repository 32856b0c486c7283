"""The master problem: the best fractional plan under the cuts that are known so far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Ints
from ...rows import Rows
from .lp import FINE, new_program
from .pool import Cuts, Pool

#: A cut leaves the program after being slack in this many solves running. A cold solve pays
#: for every row.
_WARM_PATIENCE, _COLD_PATIENCE = 9, 3


@dataclass(frozen=True)
class Relaxation:
    """The master problem's answer for one set of bounds on the actions."""

    point: Floats
    #: What the cuts in the program allow each group there.
    rewards: Floats
    #: No plan within the bounds earns more.
    bound: float
    #: By at least so much the bound falls if an action is bought (negative) or not (positive).
    margin: Floats
    #: The numbers of the cuts that prove the bound.
    binding: Ints


class Master:
    """A program of the few cuts that matter at present, out of a `Pool` of many.

    In it, rewards are scaled to at most 1 a group, and the budget to 1.
    """

    def __init__(
        self,
        costs: Floats,
        limit: float,
        ceilings: Floats,
        teams: Ints,
        pool: Pool,
        side: Rows | None = None,
    ) -> None:
        """`ceilings` is the reward of each group when everything is bought.

        With several `teams` of groups, a further column holds the lowest total of any team.
        With `side` rows, a last column holds how far they are broken.
        """
        self._costs = costs / limit if limit > 0 else costs
        self._ceilings, self._teams, self._pool = ceilings, teams, pool
        self._scale, self._team_count = float(ceilings.max()) or 1.0, int(teams.max()) + 1
        highest = ceilings / self._scale
        if self._team_count > 1:
            highest = np.append(highest, 2 * highest.sum() + 1)
        weights = 1.0 * (np.arange(len(highest)) >= len(ceilings) * (self._team_count > 1))
        self._side = side = side or None
        if side is not None:
            highest, weights = np.append(highest, np.inf), np.append(weights, -FINE)
        self._columns = columns = len(highest)
        self._program = new_program(len(costs), highest, weights)
        self._program.add(sparse.csr_matrix(np.append(self._costs, np.zeros(columns))), np.ones(1))
        #: The rows before the cuts: the budget, one for each of several teams, and the side rows.
        self._fixed_rows = 1
        if self._team_count > 1:
            rows = np.zeros((self._team_count, len(costs) + columns))
            rows[teams, len(costs) + np.arange(len(teams))], rows[:, len(costs) + len(teams)] = (
                -1,
                1,
            )
            self._program.add(sparse.csr_matrix(rows), np.zeros(len(rows)))
            self._fixed_rows += len(rows)
        if side is not None:
            excess = sparse.identity(columns, format="csr")[np.full(len(side), columns - 1)]
            self._program.add(sparse.hstack([side.matrix, -excess], format="csr"), side.limits)
            self._fixed_rows += len(side)
        self._numbers, self._cuts = pool.fetch(np.empty(0, np.int64))
        self._idle: Ints = np.empty(0, np.int64)

    @property
    def warm(self) -> bool:
        """Whether a small change is quick to solve."""
        return self._program.warm

    def add(self, constants: Floats, slopes: Floats, last: Relaxation | None) -> None:
        """Take a cut for each group, unless the `last` answer meets it."""
        # No single action can add more than there is left to gain.
        slopes = np.minimum(slopes, np.maximum(self._ceilings - constants, 0)[:, None])
        cuts = Cuts(np.arange(len(constants)), constants, sparse.csr_matrix(slopes))
        self.recall(self._pool.add(cuts[cuts.deepest(last.point, last.rewards)] if last else cuts))

    def recall(self, numbers: Ints) -> bool:
        """Put cuts of the pool into the program. Returns whether any was not there."""
        self._idle[np.isin(self._numbers, numbers)] = 0
        numbers, cuts = self._pool.fetch(numbers[~np.isin(numbers, self._numbers)])
        if not len(numbers):
            return False
        groups = sparse.identity(self._columns, format="csr")[cuts.group]
        rows = sparse.hstack([cuts.slopes / -self._scale, groups], format="csr")
        self._program.add(rows, cuts.constant / self._scale)
        self._numbers, self._cuts = np.append(self._numbers, numbers), self._cuts + cuts
        self._idle = np.append(self._idle, np.zeros_like(numbers))
        return True

    def recall_broken(self, answer: Relaxation) -> bool:
        """Recall the cuts that an `answer` breaks most."""
        return self.recall(self._pool.deepest(answer.point, answer.rewards))

    def solve(self, lower: Bools, upper: Bools) -> Relaxation:
        """Like `probe`; cuts that have long been slack then go back to the pool."""
        relaxation = self.probe(lower, upper)
        self._retire_idle(relaxation.binding)
        return relaxation

    def probe(self, lower: Bools, upper: Bools) -> Relaxation:
        """Solve the program as it stands.

        The bound is worked out here from the solver's prices, so its tolerances cannot void it.
        Any mixture of a group's cuts and its ceiling is a cut, and the best that a sum of cuts
        allows within the budget is a fractional knapsack. Side rows enter it by their prices.
        """
        cuts, answer = self._cuts, self._program.solve(lower, upper)
        prices = (
            np.maximum(answer[1][self._fixed_rows :], 0) if answer else np.ones(len(cuts.group))
        )
        # The lowest total of any team is at most any weighted mean of them.
        weight = np.ones(self._team_count)
        if answer and self._team_count > 1:
            weight = np.maximum(answer[1][1 : 1 + self._team_count], 1e-12)
        weight = (weight / weight.sum()).take(self._teams)
        total = np.bincount(cuts.group, prices, len(self._ceilings))
        shares = prices * (weight / np.maximum(total, weight)).take(cuts.group)
        constant = (shares * cuts.constant).sum() + (
            self._ceilings * (weight - total).clip(0)
        ).sum()
        slopes = cuts.slopes.T @ shares

        worthwhile = upper
        if answer and (side := self._side) is not None:
            dues = answer[1][self._fixed_rows - len(side) : self._fixed_rows].clip(0) * self._scale
            slopes = slopes - side.by_action @ dues
            constant += dues @ side.limits + 1e-14 * dues @ np.abs(side.limits)
            worthwhile = upper & (slopes > 0)

        point, price = knapsack(slopes, self._costs, lower, worthwhile)
        margin = slopes - price * self._costs
        best = np.where(margin > 0, upper, lower)
        bound = constant + price * (1 + 1e-12) + margin[best].sum()
        rewards = self._ceilings
        if answer:
            point = np.clip(answer[0][: len(lower)], lower, upper)
            rewards = answer[0][len(lower) :][: len(rewards)] * self._scale
        return Relaxation(point, rewards, float(bound), margin, self._numbers[shares > 1e-9])

    def _retire_idle(self, binding: Ints) -> None:
        self._pool.mark_used(binding)
        self._idle = np.where(np.isin(self._numbers, binding), 0, self._idle + 1)
        kept = self._idle < (_WARM_PATIENCE if self.warm else _COLD_PATIENCE)
        if not kept.all():
            self._program.keep(np.append(np.ones(self._fixed_rows, bool), kept))
            self._numbers, self._idle = self._numbers[kept], self._idle[kept]
            self._cuts = self._cuts[np.flatnonzero(kept)]


def knapsack(gains: Floats, costs: Floats, lower: Bools, upper: Bools) -> tuple[Floats, float]:
    """The best fractional plan that costs at most 1, and the gain of its last unit of money."""
    point = (lower | (upper & (costs == 0))).astype(float)
    free = np.flatnonzero(upper & (point == 0))
    free = free[np.argsort(-gains[free] / costs[free], kind="stable")]
    before = costs[lower].sum() + np.cumsum(costs[free]) - costs[free]
    point[free] = np.clip((1 - before) / costs[free], 0, 1)
    partial = free[point[free] < 1]
    return point, float(gains[partial[0]] / costs[partial[0]]) if len(partial) else 0.0
