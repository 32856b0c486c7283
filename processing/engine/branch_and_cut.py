"""The best plan on a sample of cascades, with a proven bound, by branching on union cuts."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Bools, Floats, Plan
from .budget import Budget
from .lp import groups_for
from .master import Cut, Master, Relaxation
from .sample import Sample
from .watch import Watch

#: A value this close to 0 or 1 counts as whole.
_WHOLE = 1e-6
#: The least weight of an open action in a cut, so that large sets of unbought actions lose.
_SLIVER = 0.002
#: Cuts at the master's own answer zigzag; this share of the way there they converge far sooner.
_STEP = 0.3
#: The most rounds of cuts, and the share of the gap that they must still stand to close.
_ROOT_ROUNDS, _ROOT_STALL = 40, 0.03
_BRANCH_ROUNDS, _BRANCH_STALL = 3, 0.15


@dataclass(frozen=True)
class Branch:
    """The plans that hold all of `lower` and nothing outside `upper`."""

    lower: Bools
    upper: Bools
    bound: float
    #: Where the last cut was made, and the cuts that prove the bound.
    centre: Floats
    cuts: tuple[Cut, ...] = ()
    #: The action that was fixed last, and how far that moved it.
    split: tuple[int, float] | None = None


class BranchAndCut:
    """A search that can be taken further step by step. Its `bound` is valid after every step."""

    def __init__(
        self,
        sample: Sample,
        budget: Budget,
        plan: Plan,
        tolerance: float = 1e-9,
        cuts: Sequence[Cut] = (),
    ) -> None:
        """Start from `plan`, and stop at a relative gap of `tolerance`.

        The `cuts` of a search on the same sample with a larger budget hold here too.
        """
        self._sample, self._budget, self._tolerance = sample, budget, tolerance
        self.plan, self.value = plan, sample.value(plan)
        self.sweeps = 0

        nothing = budget.nothing()
        self._in_play = budget.affordable(nothing) & sample.touched
        self._groups = min(groups_for(len(nothing)), sample.count)
        ceilings = sample.group_values(self._in_play, self._groups)
        costs = np.where(self._in_play, budget.costs, 0)
        self._master = Master(costs, float(budget.limit), ceilings)
        self._pseudo = _PseudoCosts(costs)

        #: The latest fractional plan.
        self.point: Floats = plan.astype(float)
        even = self._in_play * min(1.0, float(budget.limit) / (costs.sum() or 1.0))
        self._closed = -np.inf
        self._order = itertools.count()
        self._open: list[tuple[float, int, Branch]] = []
        #: The cuts that prove the bound before any branching.
        self.root_cuts = tuple(cuts)
        centre = (even + self.point) / 2
        self._push(Branch(nothing, self._in_play, float(ceilings.sum()), centre, self.root_cuts))

    @property
    def bound(self) -> float:
        """No plan within budget earns more on this sample."""
        return max(self.value, self._closed, -self._open[0][0] if self._open else -np.inf)

    @property
    def finished(self) -> bool:
        return not self._open or self._hopeless(-self._open[0][0])

    def offer(self, plan: Plan) -> None:
        """Keep `plan` if it is within budget and the best so far."""
        if self._budget.allows(plan) and (value := self._sample.value(plan)) > self.value:
            self.plan, self.value = plan, value

    def step(self, sweeps: int, watch: Watch) -> None:
        """Tighten the branch with the highest bound, until the count of `sweeps`, and split it."""
        branch = heapq.heappop(self._open)[2]
        tightened, relaxation = self._tighten(branch, sweeps, watch)
        if branch.split:
            self._pseudo.record(*branch.split, branch.bound - tightened.bound)
        else:
            self.root_cuts = tightened.cuts
        if self._hopeless(tightened.bound):
            self._closed = max(self._closed, tightened.bound)
        else:
            self._split(self._fix_by_margin(tightened, relaxation))

    def _tighten(self, branch: Branch, sweeps: int, watch: Watch) -> tuple[Branch, Relaxation]:
        lower, upper, bound = branch.lower, branch.upper, branch.bound
        most, stall = (
            (_BRANCH_ROUNDS, _BRANCH_STALL) if branch.split else (_ROOT_ROUNDS, _ROOT_STALL)
        )
        centre, whole = np.clip(branch.centre, lower, upper), False
        self._master.add(branch.cuts)
        for rounds in itertools.count(1):
            # A cut at a whole plan is exact there, which is what closes a branch.
            estimate = self._cut_at(
                self.point.round() if whole else np.maximum(centre, _SLIVER * upper)
            )
            relaxation = self._master.solve(lower, upper)
            self.point, bound = relaxation.point, min(bound, relaxation.bound)
            whole = np.abs(self.point - self.point.round()).max(initial=0) <= _WHOLE
            if whole:
                self.offer(self.point > 0.5)
            stalled = rounds > 1 and not whole and bound - estimate < stall * (bound - self.value)
            if stalled or rounds >= most or self._hopeless(bound):
                break
            if self.sweeps >= sweeps or watch.expired():
                break
            centre = centre + _STEP * (self.point - centre)
            watch.reach(self.sweeps / sweeps)
        return Branch(lower, upper, bound, centre, relaxation.binding), relaxation

    def _cut_at(self, point: Floats) -> float:
        """Add the cuts for `point`, and return what they allow it."""
        point = np.where(point > 1 - _WHOLE, 1, point)
        constants, slopes = self._sample.cuts(point, self._in_play, self._groups)
        self._master.add(self._master.cuts_from(constants, slopes))
        self.sweeps += 1
        return float(constants.sum() + (slopes * point).sum())

    def _fix_by_margin(self, branch: Branch, relaxation: Relaxation) -> Branch:
        """Settle each action whose other choice cannot beat the best plan."""
        margin = relaxation.margin
        settled = branch.upper & ~branch.lower & (relaxation.bound - np.abs(margin) < self.value)
        lower = branch.lower | (settled & (margin > 0))
        return replace(branch, lower=lower, upper=branch.upper & ~(settled & (margin < 0)))

    def _split(self, branch: Branch) -> None:
        free = np.flatnonzero(branch.upper & ~branch.lower)
        if not len(free):
            self.offer(branch.lower)
            return
        action = int(free[np.argmax(self._pseudo.scores(self.point)[free])])
        lower, upper = branch.lower.copy(), branch.upper.copy()
        lower[action], upper[action] = True, False
        self._push(replace(branch, upper=upper, split=(action, -self.point[action])))
        self._push(replace(branch, lower=lower, split=(action, 1 - self.point[action])))

    def _push(self, branch: Branch) -> None:
        if self._budget.allows(branch.lower):
            upper = branch.lower | (branch.upper & self._budget.affordable(branch.lower))
            entry = -branch.bound, next(self._order), replace(branch, upper=upper)
            heapq.heappush(self._open, entry)

    def _hopeless(self, bound: float) -> bool:
        return bound <= self.value * (1 + self._tolerance)


class _PseudoCosts:
    """How far the bound has fallen for each unit that an action was pushed down, or up."""

    def __init__(self, costs: Floats) -> None:
        self._prior = costs + (costs.mean() or 1.0) * 1e-3 if len(costs) else costs
        self._fall = np.zeros((2, len(costs)))
        self._moved = np.zeros((2, len(costs)))

    def record(self, action: int, move: float, fall: float) -> None:
        self._fall[int(move > 0), action] += fall
        self._moved[int(move > 0), action] += abs(move)

    def scores(self, point: Floats) -> Floats:
        """Actions that were never split on are judged by their cost."""
        seen = (self._moved * self._prior).sum(axis=1, keepdims=True)
        rate = (self._fall.sum(axis=1, keepdims=True) + 1e-12) / (seen + 1e-12)
        expected = (self._fall + 0.3 * rate * self._prior) / (self._moved + 0.3)
        down, up = expected * [point, 1 - point]
        return down * up
