"""Union cuts: linear upper bounds on the reward of every plan.

Give each node a set of actions of which one must be bought for the node to be reached, or the
mark "free" if there is no such set. The node's own actions are such a set, and so is the union
of its parents' sets. The reward of a node then counts at most once for every bought action in
its set, which bounds the reward of any plan by a linear function. Choosing the set that weighs
less at a fractional plan makes the bound low there, and exact if that plan is whole.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from . import bits
from .arrays import Bools, Floats, Ints, Words
from .gates import FREE, Gates
from .layout import Layout

_FREE_BIT = 0
#: Set beside any bit that weighs 1, so that only fractional actions have to be looked up.
_HEAVY_BIT = 1
#: A union must be lighter than a node's own set by this much: a tie goes to the smaller set.
_MARGIN = 1e-4


class CutPoint:
    """A fractional plan, prepared for weighing sets of actions."""

    def __init__(self, gates: Gates, point: Floats, in_play: Bools) -> None:
        """Actions that are not `in_play` are taken never to be bought."""
        point = np.where(in_play, point, 0)
        fractional = (point > 0) & (point < 1)
        self._actions = np.append(np.flatnonzero(fractional), np.flatnonzero(in_play & ~fractional))
        self._action_count = gates.actions

        rows = np.zeros((gates.actions + 1, bits.words_for(len(self._actions) + 2)), np.uint64)
        bits.set_bits(rows, self._actions, np.arange(len(self._actions)) + 2)
        heavy = np.append(np.flatnonzero(point >= 1), -1)
        bits.set_bits(rows, heavy, np.full(len(heavy), _HEAVY_BIT))
        bits.set_bits(rows, np.array([-1]), np.array([_FREE_BIT]))
        #: Each gate's own set, and its weight.
        self.own_set = gates.combine(rows[:-1], rows[-1])
        weight = gates.members @ point
        self.own_set[weight > 1] = rows[-1]
        weight[FREE] = 1
        self.own_weight = np.minimum(weight, 1).astype(np.float32)

        weights = np.concatenate([[0, 1], point[fractional]])
        weights = np.pad(weights, (0, -len(weights) % 8)).reshape(-1, 1, 8)
        self._table = (weights * bits.BYTE_BITS).sum(axis=2).astype(np.float32)
        self._table_start = 256 * np.arange(len(self._table))[:, None]

    def weigh(self, sets: Words) -> Floats:
        octets = sets.view(np.uint8)[:, : len(self._table)].T
        return self._table.take(np.add(octets, self._table_start, order="C")).sum(axis=0)

    def read(self, totals: Floats) -> tuple[Floats, Floats]:
        """From the reward on each bit, the constant and the slope on each action of each cut."""
        slopes = np.zeros((len(totals), self._action_count))
        slopes[:, self._actions] = totals[:, 2 : len(self._actions) + 2]
        return totals[:, _FREE_BIT], slopes


def target_sets(layout: Layout, point: CutPoint, check: Callable[[], None]) -> Words:
    """The set of each target of a block."""
    sweep = _sets_with_cycles if layout.cascades.cyclic else _sets_in_order
    return sweep(layout, point, check)


def _sets_in_order(layout: Layout, point: CutPoint, check: Callable[[], None]) -> Words:
    """One pass. Most nodes keep their own set, so nodes hold row numbers into a table of sets."""
    cascades = layout.cascades
    used = len(point.own_set)
    sets = np.empty((used + cascades.size, point.own_set.shape[1]), np.uint64)
    sets[:used] = point.own_set
    row: Ints = cascades.gate.copy()
    weight = point.own_weight.take(row)
    for level in layout.levels:
        check()
        own = weight[level.nodes]
        to_beat = own - np.float32(_MARGIN)
        # A union weighs at least as much as its heaviest part.
        hopeful = np.flatnonzero(level.gather(weight, np.maximum) < to_beat)
        if not len(hopeful):
            continue
        heights = hopeful.searchsorted([len(column) for column in level.parents]).tolist()
        union = sets.take(row.take(level.parents[0].take(hopeful)), axis=0)
        for column, height in zip(level.parents[1:], heights[1:]):
            if not height:
                break
            union[:height] |= sets.take(row.take(column.take(hopeful[:height])), axis=0)
        union_weight = point.weigh(union)
        lighter = np.flatnonzero(union_weight < to_beat.take(hopeful))
        winners, end = hopeful.take(lighter), used + len(lighter)
        sets[used:end] = union.take(lighter, axis=0)
        row[level.nodes][winners] = np.arange(used, end)
        own[winners] = union_weight.take(lighter)
        used = end
    return sets.take(row.take(layout.targets), axis=0)


def _sets_with_cycles(layout: Layout, point: CutPoint, check: Callable[[], None]) -> Words:
    """Grow sets from nothing to a fixed point; a node that falls back on its own set keeps it."""
    cascades = layout.cascades
    sets = np.zeros((cascades.size, point.own_set.shape[1]), np.uint64)
    sets[: cascades.count] = point.own_set[FREE]
    keeps_own = np.zeros(cascades.size, bool)
    while True:
        before = sets.copy()
        for level in layout.levels:
            check()
            union = level.gather(sets, np.bitwise_or) | sets[level.nodes]
            own = keeps_own[level.nodes]
            own |= point.weigh(union) >= point.own_weight[level.gate] - _MARGIN
            union[own] = point.own_set[level.gate[own]]
            sets[level.nodes] = union
        if np.array_equal(before, sets):
            return sets[layout.targets]
