"""The graph of a block of cascades, as it grows year by year."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, offsets
from ..cascades.gates import FREE
from ..cascades.graph import Cascades
from .dynamics import Batch, Spread
from .exposure import Nodes


class Growth:
    """Each year is a level. An edge that needs an aid passes a node on a level of its own."""

    def __init__(self, batch: Batch, count: int, cells: Ints, first_gate: Ints, gate: Ints) -> None:
        """The `cells` are occupied in year 0. In later years, each territory has its `gate`."""
        self._batch, self._count = batch, count
        self._gate_of = gate.astype(np.int32).take(batch.territory)
        self._cascade_of = batch.cascade.astype(np.int32)
        self._node_of = np.empty(len(batch.cascade), np.int32)
        roots = np.arange(count, dtype=np.int32)
        #: By level: each node's cascade and gate, the edges that lead there, and the year.
        self._cascade, self._gate = [roots], [np.full(count, FREE, np.int32)]
        self._tail, self._head, self._year = [roots[:0]], [roots[:0]], [0]
        self._size = count
        #: By year: the occupied cells, and the node of the first.
        self.cells, self._firsts = [cells], [count]
        own = self._cascade_of.take(cells)
        self._add_level(own, first_gate, own, self._next(len(cells)))

    def add_year(self, spread: Spread, aid_gate: Ints) -> None:
        tail = np.add(spread.origin, self._firsts[-1], dtype=np.int32)
        if len(spread.aid):
            aided, nodes = spread.aided, self._next(len(spread.aid))
            own = self._cascade_of.take(spread.landed[aided])
            self._add_level(own, aid_gate.take(spread.aid), tail[aided].copy(), nodes)
            tail[aided] = nodes
        occupied = np.zeros(len(self._node_of), bool)
        occupied[spread.landed] = True
        cells = np.flatnonzero(occupied)
        self._node_of[cells] = self._next(len(cells))
        self.cells.append(cells)
        self._firsts.append(self._size)
        head = self._node_of.take(spread.landed)
        self._add_level(self._cascade_of.take(cells), self._gate_of.take(cells), tail, head)

    def cascades(self, weight: Floats, first_year: int | None) -> Cascades:
        """The last year is rewarded, or all from the `first_year` on."""
        reward, start = np.zeros(self._size), -1 if first_year is None else first_year
        for first, cells in zip(self._firsts[start:], self.cells[start:]):
            reward[first : first + len(cells)] = weight.take(self._batch.territory.take(cells))
        return Cascades(
            self._count,
            np.concatenate(self._cascade),
            np.concatenate(self._gate),
            reward,
            np.concatenate(self._tail),
            np.concatenate(self._head),
            offsets(np.array(list(map(len, self._gate)))),
            offsets(np.array(list(map(len, self._head)))),
            cyclic=False,
        )

    def years(self) -> Ints:
        """Of each node. That of an aid has the year that its edge leaves."""
        return np.repeat(self._year, list(map(len, self._gate)))

    def nodes(self) -> Nodes:
        sizes, cells = np.array(list(map(len, self.cells))), np.concatenate(self.cells)
        number = np.arange(len(cells)) + np.repeat(self._firsts - offsets(sizes)[:-1], sizes)
        places = self._cascade_of.take(cells), self._batch.territory.take(cells)
        return Nodes(number, *places, np.repeat(np.arange(len(sizes)), sizes))

    def aid_nodes(self) -> Ints:
        ends = [first + len(cells) for first, cells in zip(self._firsts, self.cells)]
        return np.concatenate(list(map(np.arange, ends, [*self._firsts[1:], self._size])))

    def _next(self, count: int) -> Ints:
        return np.arange(self._size, self._size + count, dtype=np.int32)

    def _add_level(self, cascade: Ints, gate: Ints, tail: Ints, head: Ints) -> None:
        self._cascade.append(cascade)
        self._gate.append(gate.astype(np.int32, copy=False))
        self._tail.append(tail)
        self._head.append(head)
        self._year.append(len(self.cells) - 1)
        self._size += len(cascade)
