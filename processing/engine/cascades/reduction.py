"""Shrink cascades without changing the reward of any plan (section 4.2 of the paper)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Bools, Ints
from .gates import CLOSED, FREE, Gates
from .graph import Cascades, Graph, adjacency, arrange

Check = Callable[[], None]


def reduce(cascades: Cascades, gates: Gates, check: Check) -> Cascades:
    """Prune, collapse sources and merge tied nodes until nothing changes."""
    while True:
        before = cascades.size, len(cascades.tail)
        cascades = prune(cascades, check)
        if cascades.cyclic:
            cascades = arrange(_merge_cycles(cascades), check)
        # Without cycles a node is settled once its parents are, so one pass in order is enough.
        settled = not cascades.cyclic
        cascades = arrange(prune(_merge_tied(cascades, gates, check), check), check)
        if settled or (cascades.size, len(cascades.tail)) == before:
            return cascades


def restrict(cascades: Cascades, new_gate: Ints, gates: Gates, check: Check) -> Cascades:
    """Reduce again, for the plans that make each gate what `new_gate` says."""
    gate = new_gate.take(cascades.gate)
    reached = np.arange(cascades.size) < cascades.count
    _flood(cascades, reached, gate != CLOSED, check, backwards=False)
    edges = reached.take(cascades.tail) & reached.take(cascades.head)
    return reduce(replace(cascades, gate=gate).subgraph(reached, edges), gates, check)


def prune(cascades: Cascades, check: Check) -> Cascades:
    """Drop the nodes from which no reward can be reached."""
    useful = cascades.reward > 0
    useful[: cascades.count] = True
    _flood(cascades, useful, np.ones(cascades.size, bool), check, backwards=True)
    return cascades.subgraph(useful, useful.take(cascades.head))


def _flood(
    cascades: Cascades, marked: Bools, passable: Bools, check: Check, *, backwards: bool
) -> None:
    """Spread the marks along the edges, or against them."""
    start, end = (cascades.head, cascades.tail) if backwards else (cascades.tail, cascades.head)
    levels = list(cascades.levels())[:: -1 if backwards else 1]
    while True:
        before = np.count_nonzero(marked)
        for _, edges in levels:
            check()
            ends = end[edges].compress(marked.take(start[edges]))
            marked[ends] = passable.take(ends)
        if not cascades.cyclic or np.count_nonzero(marked) == before:
            return


def _merge_tied(cascades: Cascades, gates: Gates, check: Check) -> Cascades:
    """Fold each node into an earlier one that exactly the same plans reach.

    A node is *certain* if it is reached whenever its gate is open: it has a certain parent
    whose gate is then open too. Free certain nodes are the paper's collapsed sources. The others
    need no parent but the root, and those with the same gate are tied. Any other node is tied
    to its parent if it has only one and cannot be closed while that one is open.

    A folded node stays behind without reward or children, for `prune` to remove.
    """
    count, gate = cascades.count, cascades.gate
    twin = np.arange(cascades.size, dtype=np.int32)
    certain = twin < count
    first_certain = np.full(count * gates.count, -1, np.int32)
    first_certain[FREE :: gates.count] = np.arange(count)

    for nodes, edges in cascades.levels():
        check()
        parent, head = twin.take(cascades.tail[edges]), cascades.head[edges]
        child = np.subtract(head, nodes.start, dtype=np.intp)
        own_gate, own_twin, own_certain = gate[nodes], twin[nodes], certain[nodes]

        some_parent = np.empty(len(own_gate), np.int32)
        some_parent[child] = parent
        tied = gates.implies(gate.take(some_parent), own_gate)
        tied[child.compress(parent != some_parent.take(child))] = False
        np.copyto(own_twin, some_parent, where=tied)

        fed = np.flatnonzero(certain.take(parent))
        fed_child = child.take(fed)
        assured = gates.implies(own_gate.take(fed_child), gate.take(parent.take(fed)))
        own_certain[fed_child.compress(assured)] = True
        sure = np.flatnonzero(own_certain)
        kind = cascades.cascade[nodes].take(sure) * np.int64(gates.count) + own_gate.take(sure)
        new = first_certain.take(kind) < 0
        first_certain[kind[new]] = sure[new] + nodes.start
        own_twin[sure] = first_certain.take(kind)

    tail = twin.take(cascades.tail)
    to_certain = np.flatnonzero(certain.take(cascades.head))
    tail[to_certain] = cascades.cascade.take(cascades.head.take(to_certain))
    reward = np.bincount(twin, cascades.reward, minlength=cascades.size)
    return replace(cascades, tail=tail, reward=reward)


def _merge_cycles(cascades: Cascades) -> Graph:
    """Merge the nodes that reach each other without leaving one gate."""
    tail, head = cascades.tail, cascades.head
    inside = cascades.gate[tail] == cascades.gate[head]
    _, component = connected_components(
        adjacency(tail[inside], head[inside], cascades.size), connection="strong"
    )
    twin = np.unique(component, return_index=True)[1].astype(np.int32)[component]
    reward = np.bincount(twin, cascades.reward, minlength=cascades.size)
    return Graph(cascades.count, cascades.cascade, cascades.gate, reward, twin[tail], twin[head])
