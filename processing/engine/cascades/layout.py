"""Cascades laid out so that one pass of a few array calls per level visits every node."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Words, spans
from . import bits
from .graph import Cascades

#: Falling heights, each with the number of columns that have it. A hub makes thousands alike.
Columns = list[tuple[int, int]]


@dataclass(frozen=True)
class Level:
    """Nodes of one depth, by falling number of parents.

    `parents` holds every node's first parent, then the second of those that have two, and so on.
    Such nodes come first, so each of these columns lines up with the start of the level.
    """

    nodes: slice
    gate: Ints
    parents: Ints
    columns: Columns

    def gather(self, rows: np.ndarray, join: np.ufunc) -> np.ndarray:
        """For each node, its parents' `rows` folded together by `join`."""
        return fold(rows.take(self.parents, axis=0), self.columns, join)

    def parents_of(self, nodes: Ints) -> tuple[Ints, Columns]:
        """Where in `parents` those of some sorted `nodes` stand, and the columns that they form."""
        places, columns, start = [], [], 0
        for height, repeats in self.columns:
            if own := int(nodes.searchsorted(height)):
                firsts = np.arange(start, start + height * repeats, height)
                places.append((firsts[:, None] + nodes[:own]).ravel())
                columns.append((own, repeats))
            start += height * repeats
        return np.concatenate(places), columns


def fold(values: np.ndarray, columns: Columns, join: np.ufunc) -> np.ndarray:
    """Join all the `columns`, which lie end to end in `values`, into the first."""
    start = 0
    for height, repeats in columns:
        run, front = values[start : start + height * repeats], values[:height]
        if repeats > 1:
            run = join.reduce(run.reshape(repeats, *front.shape))
        if start or repeats > 1:
            join(front, run, out=front)
        start += height * repeats
    return values[: columns[0][0]]


class Layout:
    """A block of cascades, ready for sweeps."""

    def __init__(self, cascades: Cascades, check: Callable[[], None]) -> None:
        """Lay out cascades whose edges are sorted by head, as `arrange` leaves them."""
        degree = np.bincount(cascades.head, minlength=cascades.size)
        order = np.arange(cascades.size)
        number = np.arange(cascades.size, dtype=np.int32)
        for nodes, _ in cascades.levels():
            order[nodes] = nodes.start + np.argsort(-degree[nodes], kind="stable")
        number[order] = number.copy()
        first_edge = (np.cumsum(degree) - degree).take(order)
        degree, parent = degree.take(order), number.take(cascades.tail)

        gate = cascades.gate.take(order)
        tail, head = np.empty_like(parent), np.empty_like(parent)
        self.levels: list[Level] = []
        for nodes, edges in cascades.levels():
            check()
            heights = np.searchsorted(-degree[nodes], -np.arange(degree[nodes.start]))
            rank, node = spans(np.full(len(heights), nodes.start), heights)
            tail[edges], head[edges] = parent.take(first_edge.take(node) + rank), node
            height, repeats = np.unique(heights, return_counts=True)
            columns = list(zip(height.tolist(), repeats.tolist()))[::-1]
            self.levels.append(Level(nodes, gate[nodes], tail[edges], columns))

        self.cascades = replace(
            cascades,
            cascade=cascades.cascade.take(order),
            gate=gate,
            reward=cascades.reward.take(order),
            tail=tail,
            head=head,
        )
        #: The nodes that carry a reward, with that reward and their cascade.
        self.targets = np.flatnonzero(self.cascades.reward)
        self.target_reward = self.cascades.reward[self.targets]
        self.target_cascade = self.cascades.cascade[self.targets]

    @property
    def nbytes(self) -> int:
        arrays = *vars(self.cascades).values(), *vars(self).values()
        return sum(array.nbytes for array in arrays if isinstance(array, np.ndarray))

    def reach(self, opened: Words, check: Callable[[], None]) -> Words:
        """Which plans reach each target, given which plans open each gate; one bit a plan.

        Nodes start out unreached and only gain plans, so a cycle never feeds itself.
        """
        cascades = self.cascades
        allocate = np.zeros if cascades.cyclic else np.empty
        reached = allocate((cascades.size, opened.shape[1]), np.uint64)
        reached[: cascades.count] = opened[0]
        while True:
            check()
            before = reached.copy() if cascades.cyclic else None
            for level in self.levels:
                fed = level.gather(reached, np.bitwise_or)
                np.bitwise_and(fed, opened.take(level.gate, axis=0), out=reached[level.nodes])
            if before is None or np.array_equal(before, reached):
                return reached.take(self.targets, axis=0)

    def tally(self, rows: Words, group: Ints, groups: int) -> Floats:
        """From a row of bits for each target, each bit's reward in each group of cascades."""
        return bits.tally(rows, self.target_reward, group.take(self.target_cascade), groups)
