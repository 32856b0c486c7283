"""Cascades laid out so that one pass of a few array calls per level visits every node."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from . import bits
from .arrays import Floats, Ints, Words
from .cascades import Cascades


@dataclass(frozen=True)
class Level:
    """Nodes of one depth, by falling number of parents.

    Column ``k`` of `parents` holds the k-th parent of every node that has so many. These nodes
    come first, so the column lines up with the start of the level.
    """

    nodes: slice
    gate: Ints
    parents: list[Ints]

    def gather(self, rows: np.ndarray, join: np.ufunc) -> np.ndarray:
        """For each node, its parents' `rows` folded together by `join`."""
        result = rows.take(self.parents[0], axis=0)
        for column in self.parents[1:]:
            front = result[: len(column)]
            join(front, rows.take(column, axis=0), out=front)
        return result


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
            columns, start = [], edges.start
            heights = np.searchsorted(-degree[nodes], -np.arange(degree[nodes.start]))
            for rank, height in enumerate(heights.tolist()):
                column = slice(start, start + height)
                tail[column] = parent.take(first_edge[nodes][:height] + rank)
                head[column] = np.arange(nodes.start, nodes.start + height)
                columns.append(tail[column])
                start = column.stop
            self.levels.append(Level(nodes, gate[nodes], columns))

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
