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

from ..engine.arrays import Bools, Floats, Ints
from ..engine.model.kernel import Kernel
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor

_RUNGS = 160
_PAIRS_AT_ONCE = 1_000_000
_TINY = 1e-12
#: A kernel that fell further would reach the denormal numbers, which slow arithmetic to a crawl.
DEEPEST = 200


class Parameters(NamedTuple):
    alpha: float
    gamma: float
    extinction: float


@dataclass(frozen=True)
class Transitions:
    """Pairs of surveys of one site in consecutive years."""

    site: Ints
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
    #: That of the kernel. It is given.
    tail: float

    @classmethod
    def among(
        cls,
        xy: Floats,
        radius: float,
        seen: Floats,
        occupancy: Floats,
        monitor: Monitor,
        tail: float = 0.0,
    ) -> Transitions:
        """`occupancy` is `seen`, with a probability wherever that has no survey."""
        spacing = float(np.median(cKDTree(xy).query(xy, 2)[0][:, 1]))
        diagonal = float(np.hypot(*np.ptp(xy, axis=0)))
        ladder = _Ladder(radius, spacing, diagonal, _RUNGS)
        site, year = np.nonzero(np.isfinite(seen[:, :-1] + seen[:, 1:]))
        near, far = _count_sources(xy, occupancy[:, :-1], site, year, ladder, monitor)

        before, after = seen[site, year] > 0, seen[site, year + 1] > 0
        width = max(float(np.hypot(*np.ptp(xy[site], axis=0))), spacing)
        scale = ladder.distances, max(radius, spacing), width
        return cls(site, year, before, after, -near, far, *scale, tail)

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

    def check_usable(self) -> None:
        if self.usable.any():
            return
        if self.forced.any():
            raise InputError(
                "Whenever the species was present, every surveyed site had an occupied neighbour "
                "that is certain to colonize it, so nothing is left to fit. Check the foraging "
                "radius."
            )
        raise InputError(
            "No site was occupied at the start of any two consecutive years that were surveyed, "
            "so nothing is left to fit."
        )

    def chance(self, parameters: Parameters) -> Floats:
        """Each transition's chance to end occupied."""
        alpha, gamma, extinction = parameters
        kernel = Kernel(alpha=alpha, gamma=gamma, tail=self.tail)
        p = np.minimum(kernel.chance(self.ladder, DEEPEST), 1 - _TINY)
        missed = np.exp(self.near + self.far @ np.log1p(-p))
        return 1 - missed * np.where(self.before, extinction, 1.0)


class _Ladder:
    """Distances beyond the radius: close together at first, and then in a fixed ratio."""

    def __init__(self, radius: float, spacing: float, longest: float, rungs: int) -> None:
        self.radius, self._unit = radius, spacing / 2
        self._ratio = np.log1p(longest / self._unit) / (rungs - 1) * (1 + 1e-9)
        self.distances = radius + self._unit * np.expm1(self._ratio * np.arange(rungs))

    def place(self, distance: Floats) -> tuple[Ints, Floats]:
        """The rung below each distance, and how far it lies on the way to the next."""
        beyond = np.maximum(distance - self.radius, 0)
        rung = (np.log1p(beyond / self._unit) / self._ratio).astype(np.int32)
        return rung, (distance - self.distances.take(rung)) / np.diff(self.distances).take(rung)


def _count_sources(
    xy: Floats, occupancy: Floats, site: Ints, year: Ints, ladder: _Ladder, monitor: Monitor
) -> tuple[Floats, Floats]:
    """For each transition: the hazard from within the radius, and the sources on each rung."""
    inner, rungs = Kernel(ladder.radius).inner, len(ladder.distances)
    crowd = neighbours_within(xy, ladder.radius)[:, None]
    targets, active = np.unique(site), np.flatnonzero(occupancy.any(axis=1))
    hazard = -np.log(np.maximum(1 - occupancy / crowd, _TINY**2))[active]
    occupancy, near, far = occupancy[active], np.empty(len(site)), np.empty((len(site), rungs))
    for part in np.array_split(targets, max(1, len(targets) * len(xy) // _PAIRS_AT_ONCE)):
        monitor.advance(len(part) / max(len(targets), 1))
        rows = slice(*np.searchsorted(site, [part[0], part[-1] + 1]))
        row = np.searchsorted(part, site[rows])
        distance, other = cdist(xy[part], xy[active]), part[:, None] != active
        within = sparse.csr_matrix((distance <= inner) & other)
        near[rows] = (within @ hazard)[row, year[rows]]

        beyond = (distance > inner) & other
        rung, upper = ladder.place(distance)
        upper *= beyond
        rung += np.arange(len(part), dtype=np.int32)[:, None] * rungs
        source = np.tile(np.arange(len(active), dtype=np.int32), len(part))
        shape = len(part) * rungs, len(active)
        on_rungs = sum(
            sparse.coo_matrix((share.ravel(), (rung.ravel() + step, source)), shape, float).tocsr()
            @ occupancy
            for step, share in enumerate((beyond - upper, upper))
        )
        far[rows] = np.reshape(on_rungs, (len(part), rungs, -1))[row, :, year[rows]]
    return near, far


def neighbours_within(xy: Floats, radius: float) -> Ints:
    """How many territories share each one's colonist within the `radius`; at least 1."""
    if not radius:
        return np.ones(len(xy), np.int64)
    found = cKDTree(xy).query_ball_point(xy, Kernel(radius).inner, return_length=True)
    return np.maximum(found - 1, 1)
