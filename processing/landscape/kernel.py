"""Colonization probabilities from distance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from .. import defaults
from ..engine.arrays import Floats, Ints, offsets, spans
from ..engine.errors import InputError
from ..engine.links import Links
from ..engine.watch import Watch
from .table import counted

MOST_LINKS = 40_000_000
#: The most probability that a territory loses in far links that are never measured, and in those
#: that are dropped. Rare long jumps add up: dropping ten times as much can cost 0.3% of a result.
_UNSEEN, _DROPPED = 7e-6, 3e-6
_PAIRS_AT_ONCE = 1_000_000
_RINGS = 128


@dataclass(frozen=True)
class Kernel:
    """Equation (5) of the paper. Distances are in metres."""

    foraging_radius: float = defaults.FORAGING_RADIUS
    alpha: float = defaults.ALPHA
    gamma: float = defaults.GAMMA

    @property
    def inner(self) -> float:
        """The radius, with room for rounding: a neighbour exactly on it is within it."""
        return self.foraging_radius * (1 + 1e-9) if self.foraging_radius else -1.0

    def reach(self, territories: int, unseen: float = _UNSEEN) -> float:
        """The distance beyond which all territories together get less than `unseen`."""
        excess = self.alpha * territories / unseen
        if excess <= 1:
            return max(self.inner, 0.0)
        return max(self.inner, math.log(excess) / self.gamma if self.gamma else math.inf)

    def probability(self, tail: Ints, distance: Floats) -> Floats:
        """For links that include all those of each `tail` within the foraging radius."""
        near = distance <= self.inner
        probability = self.alpha * np.exp(-self.gamma * distance)
        probability[near] = 1 / np.bincount(tail[near]).take(tail[near])
        return probability


@dataclass(frozen=True)
class Connections:
    """Links between territories, with their lengths if those are known."""

    links: Links
    distance: Floats | None


class Distances(Protocol):
    def __len__(self) -> int: ...

    def within(self, origins: Ints, reach: float) -> tuple[Ints, Ints, Floats]:
        """The pairs no further apart than `reach`: position in `origins`, territory, distance."""


class StraightLines:
    def __init__(self, xy: Floats) -> None:
        self._tree = cKDTree(xy)

    def __len__(self) -> int:
        return int(self._tree.n)

    def within(self, origins: Ints, reach: float) -> tuple[Ints, Ints, Floats]:
        near = cKDTree(self._tree.data[origins])
        pairs = near.sparse_distance_matrix(self._tree, reach, output_type="ndarray")
        return pairs["i"], pairs["j"], pairs["v"]


class ListedDistances:
    """Distances that were worked out beforehand, for some ordered pairs."""

    def __init__(self, size: int, tail: Ints, head: Ints, distance: Floats) -> None:
        order = np.argsort(tail, kind="stable")
        self._head, self._distance = head[order], distance[order]
        self._count = np.bincount(tail, minlength=size)
        self._start = offsets(self._count)

    def __len__(self) -> int:
        return len(self._count)

    def within(self, origins: Ints, reach: float) -> tuple[Ints, Ints, Floats]:
        origin, rows = spans(self._start[origins], self._count[origins])
        near = self._distance[rows] <= reach
        return origin[near], self._head[rows[near]], self._distance[rows[near]]


def check_links(territories: int, links: float) -> None:
    if links > MOST_LINKS:
        raise InputError(
            f"The {counted(territories, 'territory')} would have about {links:,.0f} links, more "
            f"than the limit of {MOST_LINKS:,}. Check that the foraging radius is in metres and "
            "gamma is per metre, or use fewer, larger territories."
        )


def connect(distances: Distances, kernels: Sequence[Kernel], watch: Watch) -> Connections:
    """The links that matter under any of the `kernels`, each with its highest probability."""
    size = len(distances)
    reach = max(kernel.reach(size) for kernel in kernels)
    probes = np.unique(np.linspace(0, size - 1, 16).astype(int))
    pairs = distances.within(probes, reach)
    expected = len(_links_from(probes, pairs, kernels)[0]) * size / len(probes)
    step = max(1, _PAIRS_AT_ONCE * len(probes) // max(len(pairs[0]), 1))

    parts, count = [], 0
    for start in range(0, size, step):
        check_links(size, max(count, expected))
        origins = np.arange(start, min(start + step, size))
        parts.append(_links_from(origins, distances.within(origins, reach), kernels))
        count += len(parts[-1][0])
        watch.reach((origins[-1] + 1) / size)
    tail, head, distance, probability = map(np.concatenate, zip(*parts))
    return Connections(Links(size, tail, head, probability), distance)


def _links_from(
    origins: Ints, pairs: tuple[Ints, Ints, Floats], kernels: Sequence[Kernel]
) -> tuple[Ints, Ints, Floats, Floats]:
    """Leave out each origin's outermost rings of neighbours, as long as that loses little."""
    origin, head, distance = (column[origins[pairs[0]] != pairs[1]] for column in pairs)
    probability = kernels[0].probability(origin, distance)
    for kernel in kernels[1:]:
        np.maximum(probability, kernel.probability(origin, distance), out=probability)

    inner = max(kernel.inner for kernel in kernels)
    width = min(max(k.reach(1) for k in kernels) * 2, 1e7) / _RINGS or 1.0
    ring = origin * _RINGS + np.minimum(distance / width, _RINGS - 1).astype(np.int64)
    mass = np.bincount(ring, probability, len(origins) * _RINGS).reshape(-1, _RINGS)
    needed = mass[:, ::-1].cumsum(axis=1)[:, ::-1] >= _DROPPED
    kept = np.flatnonzero((needed.take(ring) | (distance <= inner)) & (probability > 0))
    kept = kept[np.argsort((origin[kept].astype(np.int64) << 32) + head[kept])]
    tail = origins[origin[kept]].astype(np.int32)
    return tail, head[kept].astype(np.int32), distance[kept], probability[kept]
