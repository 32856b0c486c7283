"""The paper's general problem: a cascade on any directed graph, parts of which can be bought."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Plan, Words
from ..budget import Budget
from ..cascades import streams
from ..cascades.gates import FREE, GateList
from ..cascades.graph import Cascades, Graph, adjacency, arrange
from ..cascades.links import Links, LinkSampler
from ..cascades.reach import Reach, relevant_actions, richest, within_reach
from ..cascades.streams import Purpose, cascade_keys
from .reverse_sets import ReverseSets

#: In place of an action: this edge need not be bought.
NO_ACTION = -1

_DRAWS_PER_BLOCK = 1_000_000
_LUMP_DRAWS = 20


@dataclass(frozen=True)
class Edges:
    """Directed edges, each with the action that buys it or `NO_ACTION`."""

    tail: Ints
    head: Ints
    probability: Floats
    action: Ints


class Network:
    """A graph in which only nodes are bought.

    As in section 2.2 of the paper, an edge for sale becomes a node for sale half-way along it,
    and a source for sale becomes a source node for sale with one certain edge.
    """

    def __init__(
        self,
        reward: Floats,
        source: Bools,
        edges: Edges,
        actions: int,
        added_nodes: Iterable[tuple[int, int]],
        added_sources: Iterable[tuple[int, int]],
        monitor: Monitor,
    ) -> None:
        """`added_nodes` and `added_sources` are pairs of an action and a node."""
        buyers: list[list[int]] = [[] for _ in reward]
        for action, node in added_nodes:
            buyers[node].append(action)
        for_sale = np.flatnonzero(edges.action != NO_ACTION)
        #: Reach is a union over the sources, so its reward has diminishing returns in them.
        self.submodular = not any(buyers) and not len(for_sale)

        starters = defaultdict(list)
        for action, node in added_sources:
            starters[node].append(action)
        buyers += [[action] for action in edges.action[for_sale]] + list(starters.values())
        known = GateList(actions)
        self._gate = np.array([known.gate([own] if own else []) for own in buyers], np.int32)
        self.gates = known.gates()

        self._plain = reward, source, edges, starters
        extra = np.arange(len(reward), len(buyers))
        head = edges.head.copy()
        head[for_sale] = extra[: len(for_sale)]
        links = Links.between(
            len(buyers),
            np.append(edges.tail, extra),
            np.concatenate([head, edges.head[for_sale], np.array(list(starters), int)]),
            np.append(edges.probability, np.ones(len(extra))),
        )
        self._links = LinkSampler(links, monitor)
        self._reward = np.append(reward, np.zeros(len(extra)))
        self._sources = np.append(np.flatnonzero(source), extra[len(for_sale) :])
        draws = len(buyers) + self._links.load.sum()
        self.block_size = int(np.clip(_DRAWS_PER_BLOCK / max(draws, 1), 1, 1000))
        self._reachable = within_reach(adjacency(links.tail, links.head, links.size), self._sources)
        self._certain = bool((links.probability[self._reachable[links.tail]] == 1).all())

    def reach(self, budget: Budget, monitor: Monitor) -> Reach:
        most = richest(self._reward * self._reachable, self._gate, self.gates, budget)
        lump = 0.0 if self._certain else self._largest_lump(monitor)
        return Reach(most, lump, relevant_actions(self._reachable, self._gate, self.gates))

    def reverse_sets(self, monitor: Monitor) -> ReverseSets | None:
        """None unless only sources are for sale. Without chance, one cascade is exact instead."""
        if not self.submodular or self._certain:
            return None
        reward, source, edges, starters = self._plain
        pairs = np.array([(node, one) for node, own in starters.items() for one in own]).T
        shape = len(reward), self.gates.actions
        starts = sparse.coo_matrix(
            (np.ones(pairs.size // 2, np.float32), pairs.reshape(2, -1).astype(int)), shape
        ).tocsr()
        links = Links.between(len(reward), edges.tail, edges.head, edges.probability)
        return ReverseSets(links, reward, source, starts, monitor)

    def opened(self) -> tuple[Network, Ints]:
        return self, np.arange(self.gates.count)

    def _largest_lump(self, monitor: Monitor) -> float:
        """The most reward that live edges join together, in a few draws from every node."""
        nodes, size, largest = np.flatnonzero(self._reachable), len(self._gate), 0.0
        for key in cascade_keys(0, Purpose.SCORING, _LUMP_DRAWS):
            monitor.check()
            origin, reached, _ = self._links.fire(nodes, streams.draw(key + streams.step(nodes)))
            lump = connected_components(adjacency(nodes[origin], reached, size), directed=False)[1]
            rewards = np.bincount(lump, self._reward * self._reachable)
            largest = max(largest, float(rewards.max()))
        return largest

    def sample(self, keys: Words, allowed: Plan, monitor: Monitor) -> Cascades:
        """One cascade for each key. Cell ``cascade * size + node`` is a node in one of them."""
        count, size = len(keys), len(self._gate)
        present = np.tile(self.gates.opened_by(allowed)[self._gate], count)
        frontier = (np.arange(count)[:, None] * size + self._sources).ravel()
        frontier = sources = frontier[present[frontier]]
        seen = np.zeros(count * size, bool)
        tails, heads = [frontier[:0]], [frontier[:0]]
        while len(frontier):
            monitor.check()
            seen[frontier] = True
            cascade, node = np.divmod(frontier, size)
            own_keys = streams.draw(keys[cascade] + streams.step(node))
            origin, reached, _ = self._links.fire(node, own_keys)
            reached = reached + (frontier - node)[origin]
            live = present[reached]
            tails.append(frontier[origin[live]])
            heads.append(reached[live])
            frontier = np.unique(reached[live & ~seen[reached]])

        number = (np.cumsum(seen) + count - 1).astype(np.int32)
        cascade, node = np.divmod(np.flatnonzero(seen), size)
        graph = Graph(
            count,
            np.append(np.arange(count), cascade).astype(np.int32),
            np.append(np.full(count, FREE, np.int32), self._gate[node]),
            np.append(np.zeros(count), self._reward[node]),
            np.append(sources // size, number[np.concatenate(tails)]),
            number[np.concatenate([sources, *heads])],
        )
        return arrange(graph, monitor.check)
