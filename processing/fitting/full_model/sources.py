"""Where the colonists of each site come from.

A site's few strongest links are kept one by one. All others enter through the sum of their hazards.
Among many sites, two groups that lie far apart for their size are joined by a single link between
their centres (Callahan and Kosaraju 1995), so that the work grows only as fast as the sites.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...engine.arrays import Floats, Ints, offsets
from ...engine.model.kernel import Kernel
from ..transitions import DEEPEST, neighbours_within

#: No site can be the only neighbour of more others than this.
STRONGEST = 5
#: Up to so many sites, every pair has a link of its own.
_FEW_SITES = 400
#: Two groups are far apart if their radii add up to less than this share of their distance.
_APART = 0.18
#: The hazard of a link that never fails.
_CERTAIN = 1e6


class Sources:
    def __init__(self, xy: Floats, radius: float) -> None:
        count, inner, groups = len(xy), Kernel(radius).inner, _Groups(xy)
        head, tail, distance = groups.pairs(inner, _APART if count > _FEW_SITES else 0.0)
        crowd = neighbours_within(xy, radius)
        near = np.where(crowd > 1, -np.log1p(-1 / np.maximum(crowd, 2)), _CERTAIN)
        within = distance <= inner

        single = np.flatnonzero((head < count) & (tail < count))
        first_the_near = np.where(within[single], -near[tail[single]], 0)
        single = single[np.lexsort((distance[single], first_the_near, head[single]))]
        rank = np.arange(len(single)) - np.searchsorted(head[single], head[single])
        strong, rank = single[rank < STRONGEST], rank[rank < STRONGEST]

        def by_rank(values: np.ndarray) -> np.ndarray:
            table = np.zeros((min(STRONGEST, count - 1), count), values.dtype)
            table[rank, head[strong]] = values
            return table

        #: By rank and site, where its strongest links come from.
        self.strongest: Ints = by_rank(tail[strong])
        self._fixed = by_rank(near[tail[strong]] * within[strong])
        self._beyond, self._lengths = by_rank(~within[strong]), by_rank(distance[strong])

        # A group has two columns: what it sends beyond the radius, and what it sends within it.
        members = groups.members
        self.gather = sparse.vstack([members, members @ sparse.diags(near)]).tocsr()
        self.scatter = members.T.tocsr()
        self.gather_back, self.scatter_back = self.gather.T.tocsr(), members
        rest = np.delete(np.arange(len(head)), strong)
        rest = rest[np.lexsort((tail[rest], head[rest]))]
        columns = tail[rest] + within[rest] * members.shape[0]
        starts = offsets(np.bincount(head[rest], minlength=members.shape[0]))
        self._layout = columns.astype(np.int32), starts.astype(np.int32)
        # Links of one length share their hazard. All within the radius have the last kind.
        lengths = distance[rest]
        if count > _FEW_SITES:
            lengths = np.exp(np.log(lengths).round(3))
        self._distances, kind = np.unique(lengths, return_inverse=True)
        self._kind = np.where(within[rest], len(self._distances), kind)

    def hazards(self, kernel: Kernel) -> Hazards:
        strong, rest = (
            -np.log1p(-kernel.chance(distance, DEEPEST))
            for distance in (self._lengths, self._distances)
        )
        shape = self.scatter.shape[1], self.gather.shape[0]
        columns, starts = self._layout
        links = sparse.csr_matrix((np.append(rest, 1).take(self._kind), columns, starts), shape)
        return Hazards(self, self._fixed + strong * self._beyond, links)


class Hazards:
    """Between sites of the typical size, in the median year."""

    def __init__(self, sources: Sources, strongest: Floats, rest: sparse.csr_matrix) -> None:
        self.strongest, self._sources = strongest, sources
        self._rest, self._rest_back = rest, rest.T

    def arriving(self, sent: Floats) -> Floats:
        """At each site, over all links but its strongest."""
        return self._sources.scatter @ (self._rest @ (self._sources.gather @ sent))

    def traced_back(self, slopes: Floats) -> Floats:
        """From the slopes in what arrives, those in what is sent."""
        return self._sources.gather_back @ (self._rest_back @ (self._sources.scatter_back @ slopes))


class _Groups:
    """The sites, and after them the groups that come from halving them again and again."""

    def __init__(self, xy: Floats) -> None:
        count = len(xy)
        self._centre = np.vstack([xy, np.zeros((count - 1, 2))])
        self._radius, self._halves = np.zeros(2 * count - 1), np.zeros((2 * count - 1, 2), np.int64)
        self._root, members = count, [*np.arange(count)[:, None], np.arange(count)]
        for group in range(count, 2 * count - 1):
            places = xy[members[group]]
            self._centre[group] = places.mean(axis=0)
            self._radius[group] = np.hypot(*(places - self._centre[group]).T).max()
            along = places[:, np.ptp(places, axis=0).argmax()]
            lower = along <= (along.min() + along.max()) / 2
            for side, half in enumerate((members[group][lower], members[group][~lower])):
                self._halves[group, side] = len(members) if len(half) > 1 else half[0]
                if len(half) > 1:
                    members.append(half)
        sites, starts = np.concatenate(members), offsets(np.array(list(map(len, members))))
        self.members = sparse.csr_matrix((np.ones(len(sites)), sites, starts))

    def pairs(self, inner: float, apart: float) -> tuple[Ints, Ints, Floats]:
        """Pairs of groups that hold each pair of sites once, and the distances of their centres.

        The sites of a pair lie all within the `inner` radius of each other, or all beyond it.
        """
        found, head, tail = [], np.array([self._root]), np.array([self._root])
        while len(head):
            distance = np.hypot(*(self._centre[head] - self._centre[tail]).T)
            play = self._radius[head] + self._radius[tail]
            one_side = (distance - play > inner) | (distance + play <= inner)
            done = (play <= apart * distance) & one_side
            kept = done & (head != tail)
            found.append((head[kept], tail[kept], distance[kept]))
            head, tail = head[~done, None], tail[~done, None]
            wider = self._radius[head] >= self._radius[tail]
            head, tail = (
                np.where(wider, self._halves[head[:, 0]], head).ravel(),
                np.where(wider, tail, self._halves[tail[:, 0]]).ravel(),
            )
        heads, tails, distances = map(np.concatenate, zip(*found))
        return heads, tails, distances
