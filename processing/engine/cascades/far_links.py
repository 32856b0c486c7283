"""Links that are too many to list, and drawing the ones that fire.

The far territories of each origin stand in a few *clusters*. A cluster is hit at the highest
hazard of any of its members. Each hit picks a member, and is then thinned to that member's own
hazard. That is exact, and the memory does not grow with the number of pairs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Floats, Ints, Words, offsets, spans
from . import streams
from .alias import AliasTable
from .hazards import poisson

#: From positions among the active nodes and the nodes that they hit, the true hazards.
TrueHazard = Callable[[Ints, Ints], Floats]


@dataclass(frozen=True)
class FarLinks:
    """Links from single nodes to clusters of nodes, sorted by the node that they leave."""

    size: int
    tail: Ints
    cluster: Ints
    #: No member of the cluster has a higher hazard than this.
    hazard: Floats
    #: Cluster ``c`` holds ``members[bounds[c]:bounds[c + 1]]``.
    bounds: Ints
    members: Ints


class FarSampler:
    def __init__(self, far: FarLinks, sent: Floats, received: Floats, monitor: Monitor) -> None:
        """No true hazard is above that of `far`, times what its ends have `sent` and `received`."""
        self._far, self._received = far, received
        self._bound = far.hazard * sent.take(far.tail)
        weights = received.take(far.members)
        self._member = AliasTable(far.bounds, weights, far.members, monitor.check)
        cluster, _ = spans(far.bounds[:-1], np.diff(far.bounds))
        whole = np.bincount(cluster, weights, len(far.bounds) - 1)
        mass = np.maximum(self._bound * whole.take(far.cluster), 1e-290)
        self._count = np.bincount(far.tail, minlength=far.size)
        self._start = offsets(self._count)
        self._link = AliasTable(self._start, mass, np.arange(len(mass)), monitor.check)
        self._rate = np.bincount(far.tail, mass, far.size).astype(float)

    def load(self, factor: float) -> float:
        """About how many draws all nodes take together, if they have this mean `factor`."""
        return float(np.minimum(self._rate * factor, self._far.size).sum())

    def fire(
        self, nodes: Ints, keys: Words, factor: Floats | None, true: TrueHazard
    ) -> tuple[Ints, Ints]:
        """The links that fire from `nodes`, some repeatedly: positions in `nodes`, and heads."""
        mean = self._rate.take(nodes) if factor is None else self._rate.take(nodes) * factor
        # In a very good year, a coin for each member is less work than placing all the hits.
        crowded = np.flatnonzero(mean > self._far.size)
        mean[crowded] = 0

        hits = poisson(mean, streams.uniform(keys))
        which, ordinal = spans(np.zeros_like(hits), hits)
        bits = streams.draw(keys.take(which) + streams.step(ordinal))
        link = self._link.draw(nodes.take(which), bits)
        bits = streams.draw(bits)
        head = self._member.draw(self._far.cluster.take(link), bits)
        drawn = self._bound.take(link) * self._received.take(head)
        kept = streams.uniform(streams.draw(bits)) * drawn < true(which, head)
        which, head = which[kept], head[kept]
        if not len(crowded):
            return which, head

        owner, tried = self._all_members(nodes.take(crowded))
        tossed = crowded.take(owner)
        hazard = true(tossed, tried) * (1 if factor is None else factor.take(tossed))
        luck = streams.uniform(streams.draw(keys.take(tossed) + streams.step(tried)))
        fired = luck < -np.expm1(-hazard)
        return np.append(which, tossed[fired]), np.append(head, tried[fired])

    def _all_members(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Of all the clusters of the `nodes`: positions in `nodes`, and members."""
        far = self._far
        owner, link = spans(self._start.take(nodes), self._count.take(nodes))
        cluster = far.cluster.take(link)
        which, place = spans(far.bounds.take(cluster), np.diff(far.bounds).take(cluster))
        return owner.take(which), far.members.take(place)
