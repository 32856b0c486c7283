"""The chance that a site was occupied in a year in which it was not surveyed."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...engine.arrays import Floats
from ...engine.watch import Watch
from ...landscape.kernel import StraightLines, connect
from ..settings import Species

_NEIGHBOURS = 8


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


def predicted(xy: Floats, seen: Floats, first: Floats, species: Species, watch: Watch) -> Floats:
    """Year by year from the `first`, what the model expects given the surveys so far."""
    links = connect(StraightLines(xy), [species.kernel], watch.part(0)).links
    occupancy = seen.copy()
    occupancy[:, 0] = first
    for year in range(1, seen.shape[1]):
        watch.check()
        before, unknown = occupancy[:, year - 1], np.isnan(seen[:, year])
        used = np.flatnonzero(unknown[links.head])
        escape = np.maximum(1 - before[links.tail[used]] * links.probability[used], 1e-30)
        empty = np.exp(np.bincount(links.head[used], np.log(escape), len(xy)))
        occupancy[unknown, year] = (1 - empty * (1 - before * (1 - species.extinction)))[unknown]
    return occupancy
