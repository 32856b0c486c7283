"""Reverse reachable sets (Borgs, Brautbar, Chayes and Lucier 2014), for buying sources alone.

Pick a node by its reward, and follow live edges backwards. A plan reaches that node if it starts
from any node on the way. So its expected reward is the share of such sets that it covers, times
the reward of all nodes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Words
from ..cascades import streams
from ..cascades.links import Links, LinkSampler

_SETS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Coverage:
    """A sample of sets. A plan's value is `certain`, and `weight` for each row that it covers."""

    #: A row for each set that no given source covers, with a one for each action that does.
    sets: sparse.csr_matrix
    weight: float
    certain: float
    #: How many sets were drawn, and how many nodes they held.
    count: int
    nodes: int

    def value(self, plan: Bools) -> float:
        return self.certain + self.weight * np.count_nonzero(self.sets @ plan.astype(float))


class ReverseSets:
    def __init__(
        self,
        links: Links,
        reward: Floats,
        source: Bools,
        starts: sparse.csr_matrix,
        monitor: Monitor,
    ) -> None:
        """`starts` has a row for each node, with a one for each action that makes it a source."""
        backwards = Links.between(links.size, links.head, links.tail, links.probability)
        self._links, self._size = LinkSampler(backwards, monitor), links.size
        self._rewards, self._source, self._starts = np.cumsum(reward), source, starts
        self.total = float(self._rewards[-1])

    def draw(self, keys: Words, monitor: Monitor) -> Coverage:
        """A set for each key, or for the first few if time runs out."""
        parts, count, given, nodes = [], 0, 0, 0
        for batch in np.array_split(keys, -(-len(keys) // _SETS_AT_ONCE)):
            if count and monitor.expired():
                break
            members = self._members(batch, monitor)
            covered = members @ self._source.astype(float) > 0
            parts.append(members[~covered] @ self._starts)
            count, given, nodes = (
                count + len(batch),
                given + int(covered.sum()),
                nodes + members.nnz,
            )
            monitor.reach(count / len(keys))
        sets = sparse.vstack(parts, format="csr")
        sets.data[:] = 1
        weight = self.total / count
        return Coverage(sets, weight, given * weight, count, nodes)

    def _members(self, keys: Words, monitor: Monitor) -> sparse.csr_matrix:
        """A row of nodes for each key. Cell ``set * size + node`` is a node in one set."""
        size, luck = self._size, streams.uniform(streams.draw(keys + streams.step(-1)))
        roots = self._rewards.searchsorted(luck * self.total, side="right").clip(max=size - 1)
        frontier = seen = np.arange(len(keys), dtype=np.int64) * size + roots
        while len(frontier):
            monitor.check()
            which, node = np.divmod(frontier, size)
            origin, reached, _ = self._links.fire(
                node, streams.draw(keys[which] + streams.step(node))
            )
            cells = np.unique((frontier - node)[origin] + reached)
            places = seen.searchsorted(cells)
            new = seen.take(places, mode="clip") != cells
            frontier, seen = cells[new], np.insert(seen, places[new], cells[new])
        which, node = np.divmod(seen, size)
        bounds = which.searchsorted(np.arange(len(keys) + 1))
        return sparse.csr_matrix((np.ones(len(node), np.float32), node, bounds), (len(keys), size))
