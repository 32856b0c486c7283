"""The best plan on a sample of cascades, with a proven bound, by branching on union cuts."""

from __future__ import annotations

import heapq
import itertools
from dataclasses import replace

import numpy as np

from ....runtime.monitor import Monitor
from ...arrays import Floats, Plan
from ...budget import Budget
from ...cascades.sample import Sample
from .branching import Branch, Splitter
from .master import Master, Relaxation
from .pool import Pool

#: A value this close to 0 or 1 counts as whole.
_WHOLE = 1e-6
#: The least weight of an open action in a cut, so that large sets of unbought actions lose.
_SLIVER = 0.006
#: Cuts at the master's own answer zigzag; this share of the way there they converge far sooner.
_STEP = 0.5
#: The most rounds of cuts before any branching, and the share of the gap that they must still
#: stand to close. A branch gets one round: splitting it again gains more than another would.
_ROOT_ROUNDS, _ROOT_STALL = 40, 0.1


class BranchAndCut:
    """A search that can be taken further step by step. Its `bound` is valid after every step."""

    def __init__(
        self,
        sample: Sample,
        budget: Budget,
        plan: Plan,
        tolerance: float = 1e-9,
        pool: Pool | None = None,
    ) -> None:
        """Start from `plan`, and stop at a relative gap of `tolerance`.

        It may go on with the `pool` of a search on the same sample with a larger budget.
        """
        self._sample, self._budget, self._tolerance = sample, budget, tolerance
        self.plan, self.value = plan, sample.value(plan)
        self.sweeps = 0

        nothing = budget.nothing()
        self._in_play = budget.in_play(sample.touched)
        self._groups = sample.groups()
        ceilings, self._teams = (
            sample.group_values(self._in_play, self._groups),
            sample.teams(self._groups),
        )
        self._most = np.repeat(
            [p.cap / p.count for p in sample.parts], [g.count for g in self._groups]
        )
        costs = np.where(self._in_play, budget.costs, 0)
        side = None if budget.rows is None else budget.rows.for_solver(self._in_play)
        self._master = Master(
            costs, float(budget.limit), ceilings, self._teams, pool or Pool(len(costs)), side
        )
        self._splitter = Splitter(self._master, budget, costs, sample.nodes)

        #: The latest fractional plan.
        self.point: Floats = plan.astype(float)
        even = self._in_play * min(1.0, float(budget.limit) / (costs.sum() or 1.0))
        self._closed = -np.inf
        self._order = itertools.count()
        self._open: list[tuple[float, int, Branch]] = []
        centre, no_cuts = (even + self.point) / 2, np.empty(0, np.int64)
        self._push(Branch(nothing, self._in_play, self._total(ceilings), centre, no_cuts))

    @property
    def bound(self) -> float:
        """No allowed plan earns more on this sample."""
        return max(self.value, self._closed, -self._open[0][0] if self._open else -np.inf)

    @property
    def finished(self) -> bool:
        return not self._open or -self._open[0][0] <= self._enough

    def offer(self, plan: Plan) -> None:
        """Keep `plan` if it is allowed and the best so far."""
        if self._budget.allows(plan) and (value := self._sample.value(plan)) > self.value:
            self.plan, self.value = plan, value

    def step(self, sweeps: int, monitor: Monitor) -> None:
        """Tighten the branch with the highest bound, until the count of `sweeps`, and split it."""
        branch = heapq.heappop(self._open)[2]
        tightened, relaxation = self._tighten(branch, sweeps, monitor)
        if branch.split:
            self._splitter.learn(branch.split, max(tightened.bound, self.value))
        if tightened.bound <= self._enough:
            self._closed = max(self._closed, tightened.bound)
        elif (narrowed := self._fix_by_margin(tightened, relaxation)).undecided.any():
            for part in self._splitter.parts(narrowed, self.point, self.value):
                self._push(part)
        else:
            self.offer(narrowed.lower)

    def _tighten(self, branch: Branch, sweeps: int, monitor: Monitor) -> tuple[Branch, Relaxation]:
        lower, upper, bound = branch.lower, branch.upper, branch.bound
        centre, estimate = np.clip(branch.centre, lower, upper), -np.inf
        self._master.recall(branch.cuts)
        if not branch.split:
            self._cut_at(np.maximum(centre, _SLIVER * upper), None)
        for rounds in itertools.count():
            relaxation = self._relax(branch)
            self.point, bound = relaxation.point, min(bound, relaxation.bound)
            whole = np.abs(self.point - self.point.round()).max(initial=0) <= _WHOLE
            if whole:
                self.offer(self.point > 0.5)
            if branch.split:
                done = rounds >= (2 if whole else 1)
            else:
                stalled = not whole and bound - estimate < _ROOT_STALL * (bound - self.value)
                done = stalled or rounds >= _ROOT_ROUNDS
            if done or bound <= self._enough or self.sweeps >= sweeps or monitor.expired():
                break
            centre = centre + _STEP * (self.point - centre)
            # A cut at a whole plan is exact there, which is what closes a branch.
            point = self.point.round() if whole else np.maximum(centre, _SLIVER * upper)
            estimate = self._cut_at(point, relaxation)
            monitor.reach(self.sweeps / sweeps)
        return Branch(lower, upper, bound, centre, relaxation.binding), relaxation

    def _relax(self, branch: Branch) -> Relaxation:
        master = self._master
        relaxation = master.solve(branch.lower, branch.upper)
        # Where solves are slow, the recalled cuts wait for the next one.
        if relaxation.bound > self._enough and master.recall_broken(relaxation) and master.warm:
            return master.solve(branch.lower, branch.upper)
        return relaxation

    def _cut_at(self, point: Floats, last: Relaxation | None) -> float:
        """Add the cuts for `point`, and return what they allow it."""
        point = np.where(point > 1 - _WHOLE, 1, point)
        constants, slopes = self._sample.cuts(point, self._in_play, self._groups)
        self._master.add(constants, slopes, last)
        self.sweeps += 1
        return self._total(np.minimum(constants + np.einsum("ga,a->g", slopes, point), self._most))

    def _total(self, rewards: Floats) -> float:
        """The value that these `rewards` of the groups come to."""
        return float(np.bincount(self._teams, rewards).min())

    def _fix_by_margin(self, branch: Branch, relaxation: Relaxation) -> Branch:
        """Settle each action whose other choice cannot beat the best plan."""
        margin = relaxation.margin
        settled = branch.undecided & (relaxation.bound - np.abs(margin) < self.value)
        lower = branch.lower | (settled & (margin > 0))
        return replace(branch, lower=lower, upper=branch.upper & ~(settled & (margin < 0)))

    def _push(self, branch: Branch) -> None:
        if (upper := self._budget.open_to(branch.lower, branch.upper)) is not None:
            entry = -branch.bound, next(self._order), replace(branch, upper=upper)
            heapq.heappush(self._open, entry)

    @property
    def _enough(self) -> float:
        """A branch whose bound is no higher needs no more work."""
        return self.value * (1 + self._tolerance)
