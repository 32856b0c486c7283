"""The best plan if one action of a given plan cannot be had."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Plan
from ..budget import Budget
from ..cascades.part import PLANS_PER_PASS
from ..cascades.sample import Sample
from .exact import decomposition
from .greedy import with_picks
from .moves import Moves

_MOST_SINGLES = 2 * PLANS_PER_PASS - 1
_MOST_SUBSTITUTES = 12
_BEST_SWAPS, _MOST_TIED_SWAPS = 6, 40
#: A full search may drop so many other actions of the plan, and choose among so many outside it.
_LOOSE, _NEARBY = 12, 100
#: It goes on until it has visited so many nodes, within these counts of sweeps.
_VISITS, _FEWEST_SWEEPS, _MOST_SWEEPS = 3_000_000, 12, 300


@dataclass(frozen=True)
class Respent:
    """Plans in which the money of a dropped action buys others that each help on their own."""

    best: Plan
    #: The rows exchange the dropped action for just one move.
    swaps: Bools


class Substitutes:
    def __init__(self, sample: Sample, budget: Budget, plan: Plan, fixed: Bools) -> None:
        """The actions that are `fixed` are never given up in favour of others."""
        self._sample, self._budget, self._plan, self._fixed = sample, budget, plan, fixed
        self._moves = moves = Moves(sample, budget, plan)
        self._change = moves.changes(np.flatnonzero(moves.adds | moves.drops))[1]

    def respend(self, action: int, nearest: Ints) -> Respent:
        """A quick answer, which misses detours. Of very many options, the `nearest` are tried."""
        sample, budget, rest = self._sample, self._budget, self._without(action)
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
                trials.append(trial)
        best = trials[int(np.argmax(sample.values(np.array(trials))))]
        return Respent(best, self._swaps(rest, moves, gain))

    def search(
        self, action: int, start: Plan, nearest: Ints, hints: Bools, monitor: Monitor
    ) -> Plan:
        """Branch and cut without the `action`, from `start`. `hints` are actions worth a look."""
        budget, rest = self._budget, self._without(action)
        kept = rest & ~self._loose(rest)
        outside = ~self._plan & self._sample.touched
        allowed = rest | start | (hints & outside)
        allowed[nearest[outside[nearest]][:_NEARBY]] = True
        moves = self._moves
        promising = np.argsort(-moves.per_cost(self._change), kind="stable")[:_LOOSE]
        allowed = with_picks(allowed, list(map(moves.actions, promising[moves.adds[promising]])))
        allowed &= kept | budget.affordable(kept)

        part = self._sample.restricted(kept, allowed)
        sweeps = int(np.clip(_VISITS / part.nodes, _FEWEST_SWEEPS, _MOST_SWEEPS))
        work = decomposition.Work(sweeps, thresholds=(0.15,), exchanges=3, tolerance=1e-4)
        (found,) = decomposition.solve(part, [budget.after(kept)], [start & ~kept], work, monitor)
        return kept | found.plan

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
