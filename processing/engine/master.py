"""The master problem: the best fractional plan under the cuts that are known so far."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats
from .lp import new_program

#: A cut leaves the program after being slack in this many solves running.
_PATIENCE = 8


@dataclass(frozen=True, eq=False)
class Cut:
    """No plan earns more than ``constant + slopes @ plan`` in one group of cascades."""

    group: int
    constant: float
    slopes: Floats


@dataclass(frozen=True)
class Relaxation:
    """The master problem's answer for one set of bounds on the actions."""

    point: Floats
    #: No plan within the bounds earns more.
    bound: float
    #: By at least so much the bound falls if an action is bought (negative) or not (positive).
    margin: Floats
    binding: tuple[Cut, ...]


class Master:
    """Holds the cuts in use. Rewards are scaled to at most 1 a group, and the budget to 1."""

    def __init__(self, costs: Floats, limit: float, ceilings: Floats) -> None:
        """`ceilings` is the reward of each group when everything is bought."""
        self._costs = costs / limit if limit > 0 else costs
        self._ceilings = ceilings
        self._scale = float(ceilings.max()) or 1.0
        self._program = new_program(len(costs), len(ceilings))
        self._program.add(np.append(self._costs, np.zeros(len(ceilings)))[None], np.ones(1))
        self._idle: dict[Cut, int] = {}
        self.add(Cut(group, top, np.zeros(len(costs))) for group, top in enumerate(ceilings))

    def cuts_from(self, constants: Floats, slopes: Floats) -> list[Cut]:
        """One cut a group, tightened: no single action can add more than there is left to gain."""
        slopes = np.minimum(slopes, np.maximum(self._ceilings - constants, 0)[:, None])
        return [Cut(group, *cut) for group, cut in enumerate(zip(constants, slopes))]

    def add(self, cuts: Iterable[Cut]) -> None:
        cuts = list(cuts)
        new = [cut for cut in cuts if cut not in self._idle]
        self._idle.update(dict.fromkeys(cuts, 0))
        if new:
            slopes = np.array([cut.slopes for cut in new]) / -self._scale
            groups = np.eye(len(self._ceilings))[[cut.group for cut in new]]
            constants = np.array([cut.constant for cut in new]) / self._scale
            self._program.add(np.hstack([slopes, groups]), constants)

    def solve(self, lower: Bools, upper: Bools) -> Relaxation:
        """The bound is worked out here from the solver's prices, so its tolerances cannot void it.

        Any mixture of a group's cuts is a cut, and the best that a sum of cuts allows within the
        budget is a fractional knapsack.
        """
        cuts = list(self._idle)
        answer = self._program.solve(lower, upper)
        prices = np.maximum(answer[1][1:], 0) if answer else np.ones(len(cuts))
        used = np.flatnonzero(prices > 1e-9)
        binding = tuple(cuts[index] for index in used)
        group = np.array([cut.group for cut in binding], int)
        total = np.bincount(group, prices[used], len(self._ceilings))
        constant, slopes = self._ceilings[total == 0].sum(), np.zeros(len(lower))
        for cut, share in zip(binding, prices[used] / total[group]):
            constant += share * cut.constant
            slopes += share * cut.slopes

        point, price = _knapsack(slopes, self._costs, lower, upper)
        margin = slopes - price * self._costs
        best = np.where(margin > 0, upper, lower)
        bound = constant + price * (1 + 1e-12) + margin[best].sum()
        if answer:
            point = np.clip(answer[0][: len(lower)], lower, upper)
        self._retire_idle(binding)
        return Relaxation(point, float(bound), margin, binding)

    def _retire_idle(self, binding: tuple[Cut, ...]) -> None:
        self._idle = {cut: age + 1 for cut, age in self._idle.items()}
        self._idle.update(dict.fromkeys(binding, 0))
        kept = [age < _PATIENCE for age in self._idle.values()]
        if not all(kept):
            self._program.keep(np.array([True, *kept]))
            self._idle = {cut: age for cut, age in self._idle.items() if age < _PATIENCE}


def _knapsack(gains: Floats, costs: Floats, lower: Bools, upper: Bools) -> tuple[Floats, float]:
    """The best fractional plan that costs at most 1, and the gain of its last unit of money."""
    point = (lower | (upper & (costs == 0))).astype(float)
    free = np.flatnonzero(upper & (point == 0))
    free = free[np.argsort(-gains[free] / costs[free], kind="stable")]
    before = costs[lower].sum() + np.cumsum(costs[free]) - costs[free]
    point[free] = np.clip((1 - before) / costs[free], 0, 1)
    partial = free[point[free] < 1]
    return point, float(gains[partial[0]] / costs[partial[0]]) if len(partial) else 0.0
