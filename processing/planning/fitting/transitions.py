"""Year-to-year transitions, and their chances under the model that is simulated.

A territory is empty next year if it fails, or was empty, and no occupied one colonizes it:

    log P(empty) = [occupied] log(extinction) + sum over occupied others of log(1 - p)

The terms from within the foraging radius are fixed. Those from beyond depend on distance alone,
so each transition keeps only how many sources it has at each of a ladder of distances.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...engine.arrays import Bools, Floats, Ints
from ...engine.model.kernel import Kernel
from ...runtime.monitor import Monitor

_RUNGS = 160
_PAIRS_AT_ONCE = 1_000_000
_TINY = 1e-12


class Parameters(NamedTuple):
    alpha: float
    gamma: float
    extinction: float


@dataclass(frozen=True)
class Transitions:
    """Pairs of surveys of one site in consecutive years."""

    year: Ints
    before: Bools
    after: Bools
    #: The log of the chance that no neighbour within the foraging radius colonizes.
    near: Floats
    #: The occupied territories beyond the radius, shared between the two nearest `ladder` rungs.
    far: Floats
    ladder: Floats
    #: The usual distance to the nearest territory beyond the radius.
    unit: float
    #: The diagonal of the box around the surveyed sites.
    width: float

    @classmethod
    def among(
        cls, xy: Floats, radius: float, seen: Floats, occupancy: Floats, monitor: Monitor
    ) -> Transitions:
        """`occupancy` is `seen`, with a probability wherever that has no survey."""
        inner, count = Kernel(radius).inner, len(xy)
        spacing = float(np.median(cKDTree(xy).query(xy, 2)[0][:, 1]))
        sources = occupancy[:, :-1]
        escape = np.log(np.maximum(1 - sources / neighbours_within(xy, radius)[:, None], _TINY**2))
        ratio = np.log1p(np.hypot(*np.ptp(xy, axis=0)) / (spacing / 2)) / (_RUNGS - 1) * (1 + 1e-9)
        ladder = radius + spacing / 2 * np.expm1(ratio * np.arange(_RUNGS))

        site, year = np.nonzero(np.isfinite(seen[:, :-1] + seen[:, 1:]))
        near, far = np.empty(len(site)), np.empty((len(site), _RUNGS))
        targets, active = np.unique(site), np.flatnonzero(sources.any(axis=1))
        for part in np.array_split(targets, max(1, len(targets) * count // _PAIRS_AT_ONCE)):
            monitor.advance(len(part) / max(len(targets), 1))
            rows = np.flatnonzero(np.isin(site, part))
            row = np.searchsorted(part, site[rows])
            distance = cdist(xy[active], xy[part])
            other = active[:, None] != part
            within = sparse.csr_matrix((distance <= inner) & other)
            near[rows] = (within.T @ escape[active])[row, year[rows]]
            beyond = (distance > inner) & other
            rung = (np.log1p(np.maximum(distance - radius, 0) / (spacing / 2)) / ratio).astype(
                np.int32
            )
            upper = (distance - ladder.take(rung)) / np.diff(ladder).take(rung) * beyond
            rung += np.arange(len(part), dtype=np.int32) * _RUNGS
            bounds, shape = (
                np.arange(len(active) + 1) * len(part),
                (len(active), len(part) * _RUNGS),
            )
            counts = sum(
                sparse.csr_matrix((share.ravel(), rung.ravel() + step, bounds), shape).T
                @ sources[active]
                for step, share in enumerate((beyond - upper, upper))
            )
            far[rows] = np.reshape(counts, (len(part), _RUNGS, sources.shape[1]))[
                row, :, year[rows]
            ]
        before, after = seen[site, year] > 0, seen[site, year + 1] > 0
        width = max(float(np.hypot(*np.ptp(xy[targets], axis=0))), spacing)
        return cls(year, before, after, near, far, ladder, max(radius, spacing), width)

    def __len__(self) -> int:
        return len(self.year)

    @property
    def forced(self) -> Bools:
        """Where an occupied neighbour has no other within its radius, and so never fails."""
        return self.near < np.log(_TINY)

    @property
    def unreachable(self) -> Bools:
        """Where the site was empty and so was every other, so that nothing can colonize it."""
        return ~self.before & (self.near == 0) & ~self.far.any(axis=1)

    @property
    def usable(self) -> Bools:
        """Where the model allows both outcomes."""
        return ~(self.forced | self.unreachable)

    def chance(self, parameters: Parameters) -> Floats:
        """Each transition's chance to end occupied."""
        alpha, gamma, extinction = parameters
        p = np.minimum(alpha * decay(gamma * self.ladder), 1 - _TINY)
        missed = np.exp(self.near + self.far @ np.log1p(-p))
        return 1 - missed * np.where(self.before, extinction, 1.0)


def decay(exponent: Floats) -> Floats:
    """exp(-exponent), kept clear of the denormal numbers that slow arithmetic to a crawl."""
    return np.exp(-np.minimum(exponent, 200))


def neighbours_within(xy: Floats, radius: float) -> Ints:
    """How many territories share each one's colonist within the `radius`; at least 1."""
    if not radius:
        return np.ones(len(xy), np.int64)
    found = cKDTree(xy).query_ball_point(xy, Kernel(radius).inner, return_length=True)
    return np.maximum(found - 1, 1)
