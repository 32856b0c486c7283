"""Estimating from a few small windows how many territories a raster holds."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from ...engine.arrays import Floats
from ...engine.model.kernel import Kernel
from ...gis.rasters.raster import Grid
from ...gis.shapes import polygons_in
from ...runtime.monitor import Monitor
from ..habitat.habitat import Habitat
from .packer import TerritoryPacker

_WINDOWS = 80
#: A window is this many territories across.
_ACROSS = 8
#: The time after which no more windows are tried, if a quarter of them are done.
_SECONDS = 3
#: Territories that may span parcels are taken to fill this share of the suitable land.
_FILLED = 0.5


@dataclass(frozen=True)
class Forecast:
    """The figures are on the low side: territories that would cross a window's edge are lost."""

    #: Where each window lies, and the territories that it stands for.
    xy: Floats
    counts: Floats
    seconds: float

    @property
    def territories(self) -> float:
        return float(self.counts.sum())

    @property
    def fewest_territories(self) -> float:
        """Three standard errors below the estimate."""
        return self.territories - 3 * float(self.counts.std() * np.sqrt(len(self.counts)))

    def fewest_colonizations(self, kernel: Kernel) -> float:
        """Half of the estimate for a year in which all territories are occupied."""
        distance = cdist(self.xy, self.xy)
        chance = kernel.chance(distance) * (distance > max(kernel.inner, 0))
        return float(self.counts @ chance @ self.counts) / 2


def forecast(
    habitat: Habitat,
    grid: Grid,
    cell: Floats,
    plots: Sequence[shapely.Polygon],
    span: bool,
    monitor: Monitor,
) -> Forecast:
    """`plots` are in columns and rows. Windows are drawn in proportion to their boxes' area."""
    size = grid.raster.width, grid.raster.height
    boxes = np.clip(shapely.bounds(plots).reshape(-1, 2, 2), 0, size)
    extent = boxes[:, 1] - boxes[:, 0]
    tiles = np.maximum(extent // (_ACROSS * np.sqrt(habitat.area) / cell), 1)
    share = extent.prod(axis=1) / extent.prod(axis=1).sum()

    generator, packer = np.random.default_rng(0), TerritoryPacker(habitat, grid, cell, False)
    places, counts, seconds, start = [], [], [], time.monotonic()
    for plot in generator.choice(len(plots), _WINDOWS, p=share):
        step = extent[plot] / tiles[plot]
        corner = boxes[plot, 0] + step * generator.integers(0, tiles[plot])
        parts = polygons_in(plots[plot] & shapely.box(*corner, *(corner + step)))
        before, packer.suitable[0] = time.monotonic(), 0.0
        found = len(list(packer.territories([(0, part, 0) for part in parts], monitor)))
        stands_for = tiles[plot].prod() / share[plot]
        places.append(corner + step / 2)
        counts.append(max(found, span * _FILLED * packer.suitable[0] / habitat.area) * stands_for)
        # A window without territories is mostly overhead, which a whole plot does not repeat.
        seconds.append((time.monotonic() - before) * stands_for * (found > 0))
        if time.monotonic() - start > _SECONDS and len(counts) >= _WINDOWS / 4:
            break
    xy = grid.ground(np.array(places))
    return Forecast(xy, np.array(counts) / len(counts), float(np.mean(seconds)))
