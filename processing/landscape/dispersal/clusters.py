"""Linking territories without measuring every pair: near ones singly, and far ones in clusters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats, Ints, offsets
from ...engine.cascades.far_links import FarLinks
from ...engine.cascades.hazards import hazard_of
from ...engine.cascades.links import LIKELY, Links
from ...engine.model.kernel import Kernel
from ...runtime.monitor import Monitor

#: A cluster is halved if the hits that thinning may reject there are more than this share of its
#: origin's hazard, to which `_LITTLE` is added.
_WASTE, _LITTLE = 0.015, 0.3
_ORIGINS_AT_ONCE = 2_000
#: The highest chance of several kernels is looked up among so many distances.
_RUNGS = 4_096


@dataclass(frozen=True)
class _Tree:
    """Cluster 0 holds all territories. The halves of cluster ``c`` are ``2c + 1`` and the next."""

    sizes: Ints
    members: Ints
    #: The corners of each cluster's box.
    low: Floats
    high: Floats

    @classmethod
    def of(cls, xy: Floats) -> _Tree:
        order, levels = np.arange(len(xy), dtype=np.int32), []
        for depth in range((len(xy) - 1).bit_length() + 1):
            bounds = (np.arange(2**depth + 1, dtype=np.int64) * len(xy)) >> depth
            sizes, places = np.diff(bounds), xy[order]
            low, high = (f.reduceat(places, bounds[:-1]) for f in (np.minimum, np.maximum))
            levels.append((sizes, order, low, high))
            cluster = np.repeat(np.arange(len(sizes)), sizes)
            along = places[np.arange(len(xy)), (high - low).argmax(axis=1).take(cluster)]
            order = order[np.lexsort((along, cluster))]
        return cls(*map(np.concatenate, zip(*levels)))

    def distances(self, xy: Floats, cluster: Ints) -> tuple[Floats, Floats]:
        """From each place, the least and the greatest to the box of its cluster."""
        before, after = self.low[cluster] - xy, xy - self.high[cluster]
        nearest = np.maximum(np.maximum(before, after), 0)
        return np.hypot(*nearest.T), np.hypot(*np.minimum(before, after).T)


class _Envelope:
    """The highest chance of some kernels that have the same radius."""

    def __init__(self, kernels: Sequence[Kernel], crowd: Ints, widest: float) -> None:
        self._kernels, self._share = kernels, 1 / np.maximum(crowd, 1)
        self._rungs = np.append(0, np.geomspace(widest * 1e-6, widest, _RUNGS))
        self._highest = np.max([kernel.chance(self._rungs) for kernel in kernels], axis=0)

    def between(self, origin: Ints, nearest: Floats, farthest: Floats) -> tuple[Floats, Floats]:
        """Its lowest value between two distances, roughly, and a value that it never passes."""
        radius, share = self._kernels[0].inner, self._share.take(origin)
        low, high = self._beyond(farthest), self._beyond(np.maximum(nearest, radius))
        partly, wholly = nearest <= radius, farthest <= radius
        low = np.where(wholly, share, np.where(partly, np.minimum(low, share), low))
        high = np.where(wholly, share, np.where(partly, np.maximum(high, share), high))
        return low, high

    def _beyond(self, distance: Floats) -> Floats:
        if len(self._kernels) == 1:
            return self._kernels[0].chance(distance)
        return self._highest.take(self._rungs.searchsorted(distance, "right") - 1)


def link_clusters(
    xy: Floats,
    kernels: Sequence[Kernel],
    crowds: dict[float, Ints],
    check_count: Callable[[float], None],
    monitor: Monitor,
) -> tuple[Links, Floats, FarLinks]:
    """The near links, their lengths, and the far links. Each pair is in just one of the two.

    With several `kernels`, a near link has a probability that none of them passes.
    """
    tree, size = _Tree.of(xy), len(xy)
    widest = float(np.hypot(*np.ptp(xy, axis=0))) or 1.0
    envelopes = [
        _Envelope([one for one in kernels if one.inner == radius], crowd, widest)
        for radius, crowd in crowds.items()
    ]
    parts = []
    for start in range(0, size, _ORIGINS_AT_ONCE):
        origins = np.arange(start, min(start + _ORIGINS_AT_ONCE, size), dtype=np.int32)
        parts.append(_clusters_of(origins, xy, tree, envelopes, check_count, monitor))
        monitor.reach((origins[-1] + 1) / size)
    tail, cluster, chance = map(np.concatenate, zip(*parts))

    bounds, far = offsets(tree.sizes), tree.sizes.take(cluster) > 1
    head = tree.members.take(bounds.take(cluster))
    near = ~far & (head != tail)
    links = Links.between(size, tail[near], head[near], chance[near])
    distance = np.hypot(*(xy[links.tail] - xy[links.head]).T)
    hazard = hazard_of(chance[far])
    return links, distance, FarLinks(size, tail[far], cluster[far], hazard, bounds, tree.members)


def _clusters_of(
    origins: Ints,
    xy: Floats,
    tree: _Tree,
    envelopes: Sequence[_Envelope],
    check_count: Callable[[float], None],
    monitor: Monitor,
) -> tuple[Ints, Ints, Floats]:
    """Origins in order, each with clusters that cover all territories, and their highest chance."""
    origin, cluster = origins, np.zeros(len(origins), np.int32)
    settled, found, count = np.zeros(len(xy)), [], 0
    while len(origin):
        monitor.check()
        check_count((count + len(origin)) * len(xy) / len(origins))
        sizes, span = tree.sizes.take(cluster), tree.distances(xy[origin], cluster)
        low, high = np.zeros((2, len(origin)))
        for envelope in envelopes:
            low, high = np.maximum((low, high), envelope.between(origin, *span))
        # The origin may be a member, and cannot colonize itself.
        least = low * (sizes - (span[0] == 0))
        whole = settled + np.bincount(origin, least, len(xy))
        wasteful = high * sizes - least > _WASTE * (_LITTLE + whole.take(origin))
        halved = (wasteful | (high >= LIKELY)) & (sizes > 1)
        kept = ~halved & (high > 0) & (sizes > 0)
        found.append((origin[kept], cluster[kept], high[kept]))
        settled += np.bincount(origin[kept], least[kept], len(xy))
        count += int(kept.sum())
        origin = np.repeat(origin[halved], 2)
        cluster = (2 * cluster[halved, None] + np.array([1, 2], np.int32)).ravel()
    origin, cluster, high = map(np.concatenate, zip(*found))
    order = np.argsort(origin, kind="stable")
    return origin[order], cluster[order], high[order]
