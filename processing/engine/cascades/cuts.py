"""Union cuts: linear upper bounds on the reward of every plan.

Give each node a set of actions of which one must be bought for the node to be reached, or the
mark "free" if there is no such set. The node's own actions are such a set, and so is the union
of its parents' sets. The reward of a node then counts at most once for every bought action in
its set, which bounds the reward of any plan by a linear function. Choosing the set that weighs
less at a fractional plan makes the bound low there, and exact if that plan is whole.

A joint gate needs each of its clauses, so the lightest of them alone is its set.
"""

from __future__ import annotations

import threading
from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats, Ints, Words
from . import bits
from .gates import FREE, Gates
from .layout import Layout, fold

_FREE_BIT = 0
#: Set beside any bit that weighs 1, so that only fractional actions have to be looked up.
_HEAVY_BIT = 1
#: A union must be lighter than a node's own set by this much: a tie goes to the smaller set.
_MARGIN = 1e-4
_SCRATCH = threading.local()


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
        of_clause = gates.clauses @ point
        lightest = gates.lightest(np.where(gates.met_by(in_play), of_clause, -1))
        own_set = np.vstack([rows[-1], gates.by_clause(rows[:-1])[lightest]])
        weight = np.append(0, of_clause[lightest])
        #: Each gate's own set, and its weight.
        self.own_set = own_set
        self.own_set[weight > 1] = rows[-1]
        weight[FREE] = 1
        self.own_weight = np.minimum(weight, 1).astype(np.float32)

        weights = np.concatenate([[0, 1], point[fractional]])
        weights = np.pad(weights, (0, 64 * rows.shape[1] - len(weights))).reshape(-1, 8)
        self._table = np.einsum("ob,vb->ov", weights, bits.BYTE_BITS)

    def weigh(self, sets: Words) -> Floats:
        """Sets are sparse, so only the bytes that hold something are looked up."""
        octets, width = sets.view(np.uint8), len(self._table)
        filled = bits.filled_octets(sets)
        row = filled // width
        entry = 256 * (filled - row * width) + octets.take(filled)
        return np.bincount(row, self._table.take(entry), len(sets))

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
    sets = point.own_set
    row: Ints = cascades.gate.copy()
    weight = point.own_weight.take(row)
    for level in layout.levels:
        check()
        own_row, own = row[level.nodes], weight[level.nodes]
        to_beat = own - np.float32(_MARGIN)
        # A union weighs at least as much as its heaviest part.
        heaviest = level.gather(weight, np.maximum)
        hopeful = heaviest < to_beat
        if not hopeful.any():
            continue
        # Where all parents hold the same set, the node holds it too.
        inherited = row.take(level.parents)
        first = inherited[: len(own)]
        highest, lowest = (
            fold(inherited.copy(), level.columns, f) for f in (np.maximum, np.minimum)
        )
        mixed = highest != lowest
        heirs = np.flatnonzero(hopeful & ~mixed)
        own_row[heirs], own[heirs] = first.take(heirs), heaviest.take(heirs)

        nodes = np.flatnonzero(hopeful & mixed)
        if not len(nodes):
            continue
        edges, columns = level.parents_of(nodes)
        union = fold(sets.take(inherited.take(edges), axis=0), columns, np.bitwise_or)
        union_weight = point.weigh(union)
        lighter = np.flatnonzero(union_weight < to_beat.take(nodes))
        winners, end = nodes.take(lighter), used + len(lighter)
        sets = _room_for(end, sets, used)
        union.take(lighter, axis=0, out=sets[used:end], mode="clip")
        own_row[winners], own[winners] = np.arange(used, end), union_weight.take(lighter)
        used = end
    return sets.take(row.take(layout.targets), axis=0)


def _room_for(rows: int, sets: Words, used: int) -> Words:
    """`sets`, or a longer table with the same `used` rows.

    Fresh memory is slow to touch, so each thread keeps its longest table for the next sweep.
    """
    if rows <= len(sets):
        return sets
    width = sets.shape[1]
    if len(getattr(_SCRATCH, "words", ())) < rows * width:
        _SCRATCH.words = np.empty(2 * rows * width, np.uint64)
    longer = _SCRATCH.words[: len(_SCRATCH.words) // width * width].reshape(-1, width)
    longer[:used] = sets[:used]
    return longer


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
