"""Colonization probabilities from distance."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from ...engine.arrays import Floats, Ints, offsets, spans
from ...engine.cascades.far_links import FarLinks
from ...engine.cascades.links import Links
from ...engine.model.kernel import Kernel
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.wording import counted
from .clusters import link_clusters

MOST_LINKS = 40_000_000
#: The pairs of territories within a foraging radius, all of which must be counted.
MOST_NEIGHBOURS = 2_000_000_000
#: A fat tail links all pairs. Among more territories than this, that is quicker without a table.
_FEW_TERRITORIES = 700
#: The most probability that a territory loses in far links that are dropped. Rare long jumps add
#: up: dropping ten times as much can cost 0.3% of a result.
_DROPPED = 3e-6
_PAIRS_AT_ONCE = 1_000_000
_RINGS = 128


def colonization_chance(
    radius: Floats | float,
    kernel: Kernel,
    distance: Floats,
    crowd: Ints,
    straight: Floats | None,
) -> Floats:
    """Equation (5) of the paper, link by link. The `crowd` is the C of the link's origin.

    If a `distance` is not the `straight` line, both are needed, because the kernel can step up at
    the radius. A longer way must never make a link more likely, nor a shorter way less.
    """
    share = 1 / np.maximum(crowd, 1)
    chance = np.where(distance <= radius, share, kernel.chance(distance))
    if straight is not None:
        chance = np.where(straight <= radius, np.minimum(chance, share), chance)
        drawn_in = (straight > radius) & (distance <= radius)
        chance = np.where(drawn_in, np.maximum(share, kernel.chance(radius)), chance)
    return chance


@dataclass(frozen=True)
class Connections:
    """Links between territories, with their lengths and where those come from, if known."""

    links: Links
    distance: Floats | None = None
    source: Distances | None = None
    #: The links that are not among those listed.
    far: FarLinks | None = None

    def first(self, count: int) -> Connections:
        """Of links whose probabilities are given, those among the first `count` territories."""
        return Connections(self.links.among(np.arange(count)))

    def beyond(self, count: int) -> Connections:
        """Without the listed links among the first `count` territories."""
        links = self.links
        kept = np.maximum(links.tail, links.head) >= count
        links = Links(links.size, links.tail[kept], links.head[kept], links.probability[kept])
        distance = None if self.distance is None else self.distance[kept]
        return replace(self, links=links, distance=distance)


class Distances(Protocol):
    @property
    def places(self) -> Floats | None:
        """Where the territories lie, if the distances are the straight lines between them."""

    def __len__(self) -> int: ...

    def within(self, origins: Ints, reach: float) -> tuple[Ints, Ints, Floats]:
        """The pairs no further apart than `reach`: position in `origins`, territory, distance."""

    def crowd(self, radius: float) -> Ints:
        """For each territory, the paper's C: how many others lie within the `radius`."""

    def straight(self, tail: Ints, head: Ints) -> Floats | None:
        """The straight lines between pairs; None if those are the distances themselves."""

    def first(self, count: int) -> Distances:
        """As if there were only the first `count` territories."""


class StraightLines:
    def __init__(self, xy: Floats) -> None:
        self.places, self._tree = xy, cKDTree(xy)

    def __len__(self) -> int:
        return int(self._tree.n)

    def within(self, origins: Ints, reach: float) -> tuple[Ints, Ints, Floats]:
        near = cKDTree(self._tree.data[origins])
        pairs = near.sparse_distance_matrix(self._tree, reach, output_type="ndarray")
        return pairs["i"], pairs["j"], pairs["v"]

    def crowd(self, radius: float) -> Ints:
        if radius < 0:
            return np.zeros(len(self), int)
        return self._tree.query_ball_point(self._tree.data, radius, return_length=True) - 1

    def straight(self, tail: Ints, head: Ints) -> None:
        return None

    def first(self, count: int) -> StraightLines:
        return StraightLines(self.places[:count])


class ListedDistances:
    """Distances that were worked out beforehand, for some ordered pairs.

    A neighbour behind a barrier still counts in the crowd. Otherwise a barrier would make the
    links on its near side more likely.
    """

    places = None

    def __init__(
        self, xy: Floats, tail: Ints, head: Ints, distance: Floats, from_edges: bool = False
    ) -> None:
        """Distances that may run `from_edges` of patches can put more of them within a radius."""
        order = np.argsort(tail, kind="stable")
        self._xy, self._head, self._distance = xy, head[order], distance[order]
        self._count = np.bincount(tail, minlength=len(xy))
        self._start, self._from_edges = offsets(self._count), from_edges
        self.pairs = len(tail)

    def __len__(self) -> int:
        return len(self._count)

    def within(self, origins: Ints, reach: float) -> tuple[Ints, Ints, Floats]:
        origin, rows = spans(self._start[origins], self._count[origins])
        near = self._distance[rows] <= reach
        return origin[near], self._head[rows[near]], self._distance[rows[near]]

    def crowd(self, radius: float) -> Ints:
        crowd = StraightLines(self._xy).crowd(radius)
        if self._from_edges:
            listed = np.diff(offsets(self._distance <= radius)[self._start])
            crowd = np.maximum(crowd, listed)
        return crowd

    def straight(self, tail: Ints, head: Ints) -> Floats:
        return np.hypot(*(self._xy[tail] - self._xy[head]).T)

    def first(self, count: int) -> ListedDistances:
        tail, head, distance = self.within(np.arange(count), np.inf)
        kept, xy = head < count, self._xy[:count]
        return ListedDistances(xy, tail[kept], head[kept], distance[kept], self._from_edges)


class Among:
    """The distances among some territories. The others still count in the crowds."""

    def __init__(self, whole: Distances, chosen: Ints) -> None:
        self._whole, self._chosen = whole, chosen
        self.places = None if whole.places is None else whole.places[chosen]
        self._number = np.full(len(whole), -1)
        self._number[chosen] = np.arange(len(chosen))

    def __len__(self) -> int:
        return len(self._chosen)

    def within(self, origins: Ints, reach: float) -> tuple[Ints, Ints, Floats]:
        origin, head, distance = self._whole.within(self._chosen[origins], reach)
        head = self._number.take(head)
        return origin[head >= 0], head[head >= 0], distance[head >= 0]

    def crowd(self, radius: float) -> Ints:
        return self._whole.crowd(radius)[self._chosen]

    def straight(self, tail: Ints, head: Ints) -> Floats | None:
        return self._whole.straight(self._chosen[tail], self._chosen[head])

    def first(self, count: int) -> Among:
        return Among(self._whole, self._chosen[:count])


class TooManyLinks(InputError):
    """More than a table of links may hold."""


def check_links(territories: int, links: float) -> None:
    if links > MOST_LINKS:
        raise TooManyLinks(
            f"The {counted(territories, 'territory')} would have about {links:,.0f} links, more "
            f"than the limit of {MOST_LINKS:,}. Check that the foraging radius is in metres and "
            "gamma is per metre, or use fewer, larger territories."
        )


def connect_all(
    distances: Distances,
    kernels: Sequence[Kernel],
    monitor: Monitor,
    emphasis: tuple[Floats, Floats],
) -> Connections:
    """As `connect`, but straight lines that do not suit a table become far links."""
    xy = distances.places
    if xy is None:
        return connect(distances, kernels, monitor, emphasis)
    if len(xy) <= _FEW_TERRITORIES or not any(kernel.tail for kernel in kernels):
        with suppress(TooManyLinks):
            return connect(distances, kernels, monitor, emphasis)
    radii = sorted({kernel.inner for kernel in kernels})
    _check_neighbours(distances, radii[-1])
    crowds = {radius: distances.crowd(radius) for radius in radii}
    links, distance, far = link_clusters(
        xy, kernels, crowds, partial(check_links, len(xy)), monitor
    )
    return Connections(links, distance, distances, far)


def _probes(distances: Distances) -> Ints:
    return np.unique(np.linspace(0, len(distances) - 1, 16).astype(int))


def _check_neighbours(distances: Distances, radius: float) -> None:
    size, probes = len(distances), _probes(distances)
    pairs = len(distances.within(probes, max(radius, 0))[0]) * size / len(probes)
    if pairs > MOST_NEIGHBOURS:
        raise InputError(
            f"About {pairs:,.0f} pairs of the {counted(size, 'territory')} lie within the foraging "
            f"radius, more than the limit of {MOST_NEIGHBOURS:,}. Check that the radius is in "
            "metres, or use fewer, larger territories."
        )


def connect(
    distances: Distances,
    kernels: Sequence[Kernel],
    monitor: Monitor,
    emphasis: tuple[Floats, Floats] | None = None,
) -> Connections:
    """The links that matter under any of the `kernels`, each with its highest probability.

    The `emphasis` says how much more the links from each territory matter, and those to it.
    """
    size = len(distances)
    sent, received = emphasis = emphasis or (np.ones(size), np.ones(size))
    reach = max(kernel.reach(sent.max() * received.sum()) for kernel in kernels)
    probes = _probes(distances)
    pairs = distances.within(probes, reach)
    radii = {kernel.inner for kernel in kernels}
    # Counting the crowds takes as long as linking them, so first see that they are not too large.
    check_links(size, np.count_nonzero(pairs[2] <= max(radii)) * size / len(probes) - size)
    crowds = {radius: distances.crowd(radius) for radius in radii}
    links_from = partial(
        _links_from, distances=distances, kernels=kernels, crowds=crowds, emphasis=emphasis
    )
    expected = len(links_from(probes, pairs)[0]) * size / len(probes)
    step = max(1, _PAIRS_AT_ONCE * len(probes) // max(len(pairs[0]), 1))

    parts, count = [], 0
    for start in range(0, size, step):
        check_links(size, max(count, expected))
        origins = np.arange(start, min(start + step, size))
        parts.append(links_from(origins, distances.within(origins, reach)))
        count += len(parts[-1][0])
        monitor.reach((origins[-1] + 1) / size)
    tail, head, distance, probability = map(np.concatenate, zip(*parts))
    return Connections(Links(size, tail, head, probability), distance, distances)


def _links_from(
    origins: Ints,
    pairs: tuple[Ints, Ints, Floats],
    distances: Distances,
    kernels: Sequence[Kernel],
    crowds: dict[float, Ints],
    emphasis: tuple[Floats, Floats],
) -> tuple[Ints, Ints, Floats, Floats]:
    """Leave out each origin's outermost rings of neighbours, as long as that loses little."""
    origin, head, distance = (column[origins[pairs[0]] != pairs[1]] for column in pairs)
    tail = origins[origin]
    straight = distances.straight(tail, head)
    probability = np.zeros(len(distance))
    for kernel in kernels:
        crowd = crowds[kernel.inner].take(tail)
        own = colonization_chance(kernel.inner, kernel, distance, crowd, straight)
        np.maximum(probability, own, out=probability)

    inner = max(kernel.inner for kernel in kernels)
    width = min(max(k.reach(1) for k in kernels) * 2, 1e7) / _RINGS or 1.0
    ring = origin * _RINGS + np.minimum(distance / width, _RINGS - 1).astype(np.int64)
    weight = probability * emphasis[0].take(tail) * emphasis[1].take(head)
    mass = np.bincount(ring, weight, len(origins) * _RINGS).reshape(-1, _RINGS)
    needed = mass[:, ::-1].cumsum(axis=1)[:, ::-1] >= _DROPPED
    kept = np.flatnonzero((needed.take(ring) | (distance <= inner)) & (probability > 0))
    kept = kept[np.argsort((origin[kept].astype(np.int64) << 32) + head[kept])]
    return (
        tail[kept].astype(np.int32),
        head[kept].astype(np.int32),
        distance[kept],
        probability[kept],
    )
