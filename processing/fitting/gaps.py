"""The chance that a site was occupied in a year in which it was not surveyed."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..engine.arrays import Floats, Ints
from ..engine.model.kernel import Kernel
from ..runtime.monitor import Monitor
from .transitions import DEEPEST, Parameters, neighbours_within

_NEIGHBOURS = 8
_TARGETS_AT_ONCE = 64


def first_guess(xy: Floats, seen: Floats) -> Floats:
    """In the first year, the mean of the nearest surveyed sites. Later, as in the year before."""
    occupancy, known = seen.copy(), np.isfinite(seen[:, 0])
    ranks = range(1, min(_NEIGHBOURS, int(known.sum())) + 1)
    nearest = cKDTree(xy[known]).query(xy[~known], list(ranks))[1]
    occupancy[~known, 0] = seen[known, 0][nearest].mean(axis=1)
    for year in range(1, seen.shape[1]):
        occupancy[:, year] = np.where(
            np.isnan(seen[:, year]), occupancy[:, year - 1], seen[:, year]
        )
    return occupancy


def predicted(
    xy: Floats,
    seen: Floats,
    first: Floats,
    radius: float,
    parameters: Parameters,
    monitor: Monitor,
    tail: float = 0.0,
) -> Floats:
    """Year by year from the `first`, what the model expects given the surveys so far.

    No links are stored, so there is no limit on their number.
    """
    kernel = Kernel(radius, parameters.alpha, parameters.gamma, tail)
    share = 1 / neighbours_within(xy, radius)
    occupancy = seen.copy()
    occupancy[:, 0] = first
    for year in range(1, seen.shape[1]):
        before, unknown = occupancy[:, year - 1], np.flatnonzero(np.isnan(seen[:, year]))
        for start in range(0, len(unknown), _TARGETS_AT_ONCE):
            monitor.check()
            targets = unknown[start : start + _TARGETS_AT_ONCE]
            sources, chance = _chances(xy, targets, before, kernel, share)
            missed = np.prod(1 - chance * before[sources], axis=1)
            stays = before[targets] * (1 - parameters.extinction)
            occupancy[targets, year] = 1 - missed * (1 - stays)
    return occupancy


def _chances(
    xy: Floats, targets: Ints, occupancy: Floats, kernel: Kernel, share: Floats
) -> tuple[Ints, Floats]:
    """The territories that may colonize the `targets`, and the chance for each pair."""
    reach = kernel.reach(len(xy))
    low, high = xy[targets].min(axis=0) - reach, xy[targets].max(axis=0) + reach
    sources = np.flatnonzero((occupancy > 0) & ((low <= xy) & (xy <= high)).all(axis=1))
    distance = cdist(xy[targets], xy[sources])
    far = kernel.chance(distance, DEEPEST)
    chance = np.where(distance <= kernel.inner, share[sources], far)
    chance[targets[:, None] == sources] = 0
    return sources, chance
