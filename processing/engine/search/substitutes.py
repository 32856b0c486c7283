"""The best plan if one action of a given plan cannot be had."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...runtime.helpers import helpers
from ...runtime.monitor import Monitor
from ...runtime.workers import Workers
from ..arrays import Bools, Floats, Ints, Plan
from ..budget import Budget
from ..cascades.part import PLANS_PER_PASS
from ..cascades.sample import Packed, Sample
from .exact import decomposition
from .limits.least import started
from .limits.linear import Linear
from .limits.repair import repaired
from .moves import Moves

_MOST_SINGLES = 2 * PLANS_PER_PASS - 1
_MOST_SUBSTITUTES = 12
_BEST_SWAPS, _MOST_TIED_SWAPS = 6, 40
#: A full search may drop so many other actions of the plan, and choose among so many outside it.
_LOOSE, _NEARBY = 12, 100
#: It goes on until it has visited so many nodes, within these counts of sweeps.
_VISITS, _FEWEST_SWEEPS, _MOST_SWEEPS = 3_000_000, 12, 300
#: In the master problem after each sweep, an action takes as long as so many nodes.
_NODES_AN_ACTION = 100
#: With fewer nodes in all the searches, a helper starts too late. A larger sample is too much to
#: copy, and threads share its sweeps well.
_WORTH_HELPERS, _MOST_NODES_TO_COPY = 3_000_000, 4_000_000


@dataclass(frozen=True)
class Respent:
    """Plans in which the money of a dropped action buys others that each help on their own."""

    best: Plan
    #: The rows exchange the dropped action for just one move.
    swaps: Bools


@dataclass(frozen=True)
class Refusal:
    """An action that cannot be had, and where to look for a plan without it."""

    action: int
    start: Plan
    #: All actions, by their distance from it.
    nearest: Ints
    #: Further actions that are worth a look.
    hints: Bools


@dataclass(frozen=True)
class _Batch:
    sample: Packed
    budget: Budget
    plan: Plan
    fixed: Bools
    refusals: Sequence[Refusal]


class Substitutes:
    def __init__(self, sample: Sample, budget: Budget, plan: Plan, fixed: Bools) -> None:
        """The actions that are `fixed` are never given up in favour of others."""
        self._sample, self._budget, self._plan, self._fixed = sample, budget, plan, fixed
        self._moves = moves = Moves(sample, budget, plan)
        self._change = moves.changes(np.flatnonzero(moves.adds | moves.drops))[1]

    def respend(self, action: int, nearest: Ints) -> Respent | None:
        """A quick answer, which misses detours. Of very many options, the `nearest` are tried.

        None if no plan without the action was found that meets the rows.
        """
        sample, budget, rest = self._sample, self._budget, self._without(action)
        if not budget.allows(rest):
            if (mended := self._mended(rest, action)) is None:
                return None
            rest = mended
        moves = Moves(sample, budget, rest)
        open_to = moves.affordable() & (moves.total(np.arange(len(rest)) == action) == 0)
        rank = moves.total(np.argsort(nearest)) / np.maximum(moves.total(np.ones(len(rest))), 1)
        by_distance = np.argsort(rank, kind="stable")
        gain = moves.changes(by_distance[open_to[by_distance]][:_MOST_SINGLES])[1]

        trials = [rest]
        for merit in (gain, moves.per_cost(gain)):
            trial = rest
            for _ in range(_MOST_SUBSTITUTES):
                further = Moves(sample, budget, trial)
                if (fitting := merit * further.affordable()).max() <= 0:
                    break
                trial = further.made(int(np.argmax(fitting)))
                if trial[self._plan & self._fixed].sum() < rest[self._plan & self._fixed].sum():
                    break
                trials.append(trial)
        best = trials[int(np.argmax(sample.values(np.array(trials))))]
        return Respent(best, self._swaps(rest, moves, gain))

    def search(
        self, refusals: Sequence[Refusal], monitor: Monitor, workers: Workers
    ) -> dict[int, Plan]:
        """The best plan without each action. Some are missing if time runs out."""
        count, nodes = min(workers.count, len(refusals)), self._sample.nodes
        if count < 2 or nodes * len(refusals) < _WORTH_HELPERS or nodes > _MOST_NODES_TO_COPY:
            return self._search_in_turn(refusals, monitor)
        shared = self._sample.packed(), self._budget, self._plan, self._fixed
        batches = [_Batch(*shared, refusals[first::count]) for first in range(count)]
        with helpers(count - 1, __name__) as others:
            found = workers.share_out(partial(others.run, self._search_batch), batches, monitor)
        return {action: plan for own in found for action, plan in own.items()}

    @classmethod
    def _search_batch(cls, batch: _Batch, monitor: Monitor) -> dict[int, Plan]:
        own = cls(batch.sample.unpacked(monitor), batch.budget, batch.plan, batch.fixed)
        return own._search_in_turn(batch.refusals, monitor)

    def _search_in_turn(self, refusals: Sequence[Refusal], monitor: Monitor) -> dict[int, Plan]:
        found = {}
        for refusal in refusals:
            if monitor.expired():
                break
            found[refusal.action] = self._branch_and_cut(refusal, monitor.part(1 / len(refusals)))
        return found

    def _branch_and_cut(self, refusal: Refusal, monitor: Monitor) -> Plan:
        start, nearest = refusal.start, refusal.nearest
        budget, rest = self._budget, self._without(refusal.action)
        kept = rest & ~self._loose(rest)
        outside = ~self._plan & self._sample.touched
        allowed = rest | start | (refusal.hints & outside)
        allowed[nearest[outside[nearest]][:_NEARBY]] = True
        moves = self._moves
        promising = np.argsort(-moves.per_cost(self._change), kind="stable")[:_LOOSE]
        for move in promising[moves.adds[promising]]:
            allowed[moves.actions(move)] = True
        allowed[refusal.action] = False
        if budget.rows is None:
            allowed &= kept | budget.affordable(kept)
            left = budget.after(kept)
        else:
            kept &= start
            left = self._after(kept, refusal.action).knowing(start & ~kept)

        part = self._sample.restricted(kept, allowed)
        visits = part.nodes + _NODES_AN_ACTION * len(rest)
        sweeps = int(np.clip(_VISITS / visits, _FEWEST_SWEEPS, _MOST_SWEEPS))
        work = decomposition.Work(sweeps, thresholds=(0.15,), exchanges=3, tolerance=1e-4)
        (found,) = decomposition.solve(part, [left], [start & ~kept], work, monitor)
        return kept | found.plan

    def _after(self, kept: Plan, refused: int) -> Budget:
        """What is left for further actions, of which the `refused` one is none."""
        return self._budget.barring(np.arange(len(kept)) == refused).after(kept)

    def _mended(self, rest: Plan, action: int) -> Plan | None:
        """An allowed plan, where the `rest` misses a minimum that the action has helped to meet."""
        sample, fixed = self._sample, rest & self._fixed
        left, monitor = self._after(rest, action), sample.parts[0].monitor
        if (added := Linear(left, left.nothing()).whole(-left.costs, monitor)) is not None:
            return rest | added
        left = self._after(fixed, action)
        part = sample.restricted(fixed, ~left.nothing()) if fixed.any() else sample
        if (near := repaired(part, left, rest & ~fixed, monitor)) is None:
            near = ready.start() if (ready := started(left, monitor)) else None
        return None if near is None else near | fixed

    def _without(self, action: int) -> Plan:
        rest = self._moves.made(action) | (self._plan & self._fixed)
        rest[action] = False
        return rest

    def _loose(self, rest: Plan) -> Bools:
        """The actions that may go too: those that needed the dropped one, and the least useful."""
        held = np.flatnonzero(rest & ~self._fixed)
        loss = -self._sample.changes(rest, held)[1]
        loose = rest & ~self._fixed & (loss < -self._change[: len(rest)] / 2)
        loose[held[np.argsort(self._budget.per_cost(loss)[held], kind="stable")[:_LOOSE]]] = True
        return loose

    @staticmethod
    def _swaps(rest: Plan, moves: Moves, gain: Floats) -> Bools:
        ranked = np.argsort(-gain, kind="stable")[: min(_MOST_TIED_SWAPS, np.sum(gain > 0))]
        if len(ranked) > _BEST_SWAPS:
            ranked = ranked[gain[ranked] >= gain[ranked[_BEST_SWAPS - 1]] * (1 - 1e-9)]
        return np.array([moves.made(move) for move in ranked], bool).reshape(-1, len(rest))
