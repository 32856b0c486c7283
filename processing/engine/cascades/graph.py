"""A block of sampled cascades, stacked into one graph and ordered by depth."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, offsets, spans


@dataclass(frozen=True)
class Graph:
    """The live edges of `count` cascades.

    Node ``k < count`` is the root of cascade ``k``: it is free and feeds all its sources. A plan
    reaches a node if a path of open gates leads to it from the root, and earns its reward.
    """

    count: int
    cascade: Ints
    gate: Ints
    reward: Floats
    tail: Ints
    head: Ints

    @property
    def size(self) -> int:
        return len(self.gate)


@dataclass(frozen=True)
class Cascades(Graph):
    """A graph whose nodes are numbered level by level, with edges in order of their heads' level.

    Level 0 holds the roots. Every other node has a parent on an earlier level and, unless the
    graph is `cyclic`, no others.
    """

    node_bounds: Ints
    edge_bounds: Ints
    cyclic: bool

    def levels(self) -> Iterator[tuple[slice, slice]]:
        """The nodes of each level below the roots, and the edges that lead to them."""
        nodes, edges = self.node_bounds.tolist(), self.edge_bounds.tolist()
        for level in range(1, len(nodes) - 1):
            if nodes[level] < nodes[level + 1]:
                yield slice(nodes[level], nodes[level + 1]), slice(edges[level], edges[level + 1])

    def subgraph(self, nodes: Bools, edges: Bools) -> Cascades:
        """The given nodes, roots among them, and the given edges, which must join those nodes."""
        kept, kept_edges = np.flatnonzero(nodes), np.flatnonzero(edges)
        number = np.empty(self.size, np.int32)
        number[kept] = np.arange(len(kept), dtype=np.int32)
        return Cascades(
            self.count,
            self.cascade.take(kept),
            self.gate.take(kept),
            self.reward.take(kept),
            number.take(self.tail.take(kept_edges)),
            number.take(self.head.take(kept_edges)),
            np.searchsorted(kept, self.node_bounds),
            np.searchsorted(kept_edges, self.edge_bounds),
            self.cyclic,
        )


def arrange(graph: Graph, check: Callable[[], None]) -> Cascades:
    """Order any graph by depth, without its repeated edges and the nodes that nothing reaches."""
    usable = (graph.tail != graph.head) & (graph.head >= graph.count)
    children = adjacency(graph.tail[usable], graph.head[usable], graph.size)
    levels, cyclic = _levels(children, graph.count, check)

    order = np.concatenate(levels)
    number = np.empty(graph.size, np.int32)
    number[order] = np.arange(len(order), dtype=np.int32)
    children = children[order]
    check()
    parents = sparse.csr_matrix(
        (children.data, number.take(children.indices), children.indptr), shape=(len(order),) * 2
    ).tocsc()
    node_bounds = offsets(np.array([len(level) for level in levels]))
    return Cascades(
        graph.count,
        graph.cascade.take(order),
        graph.gate.take(order),
        graph.reward.take(order),
        parents.indices,
        np.repeat(np.arange(len(order), dtype=np.int32), np.diff(parents.indptr)),
        node_bounds,
        parents.indptr[node_bounds],
        cyclic,
    )


def behind_gates(cascades: Cascades, node: Ints, gate: Ints, check: Callable[[], None]) -> Cascades:
    """The cascades in which each of the sorted `node`s needs its `gate`, and all others are free.

    A node that is listed several times becomes a chain, with one gate after another.
    """
    further = np.flatnonzero(node[1:] == node[:-1]) + 1
    number, size = node.copy(), cascades.size + len(further)
    number[further] = np.arange(cascades.size, size)
    gates = np.zeros(size, np.int32)
    gates[number] = gate
    if not len(further):
        return replace(cascades, gate=gates)
    last, end = np.append(node[1:] != node[:-1], True), np.arange(cascades.size)
    end[node[last]] = number[last]
    reward = np.zeros(size)
    reward[end] = cascades.reward
    tail = np.append(end.take(cascades.tail), number[further - 1])
    cascade = np.append(cascades.cascade, cascades.cascade.take(node[further]))
    head = np.append(cascades.head, number[further])
    return arrange(Graph(cascades.count, cascade, gates, reward, tail, head), check)


def adjacency(tail: Ints, head: Ints, size: int) -> sparse.csr_matrix:
    """The edges as a matrix with a row for each tail. Repeated edges become one."""
    # Given the same arguments, the csr_matrix of SciPy 1.13.0 would keep the repeats.
    return sparse.coo_matrix((np.ones(len(tail), bool), (tail, head)), shape=(size, size)).tocsr()


def _levels(
    children: sparse.csr_matrix, roots: int, check: Callable[[], None]
) -> tuple[list[Ints], bool]:
    """Kahn's topological order by levels, and whether it had to be forced past a cycle."""
    degree = np.diff(children.indptr)
    parents = np.bincount(children.indices, minlength=len(degree))
    waiting = parents.copy()
    levels: list[Ints] = []
    level: Ints = np.arange(roots)
    cyclic = False
    while len(level):
        check()
        levels.append(level)
        waiting[level] = -1
        _, edges = spans(children.indptr.take(level), degree.take(level))
        heads, counts = np.unique(children.indices.take(edges), return_counts=True)
        left = waiting.take(heads) - counts
        waiting[heads] = left
        # Once past a cycle, go on breadth first: waiting for parents would only add levels.
        level = heads[left >= 0] if cyclic else heads[left == 0]
        if not len(level) and not cyclic:
            level = np.flatnonzero((waiting > 0) & (waiting < parents))
            cyclic = bool(len(level))
    return levels, cyclic
