"""Reading suitable land from the raster, window by window, and packing it with territories."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import shapely

from ...engine.arrays import Floats
from ...runtime.monitor import Monitor
from ..coverage import coverage
from ..outlines import outline_of
from ..raster import Grid
from ..shapes import polygons_in
from .habitat import Habitat
from .leftovers import Leftovers
from .packing import Cells, pack, whole_cells
from .raster_account import SeenValues

#: Cells are subdivided until a square territory is at least this many across.
_CELLS_ACROSS = 8
#: A window is about this many cells across, or four territories if that is more.
_WINDOW = 2048
#: A territory whose area differs by no more than this share from that of a cell is one cell.
ONE_CELL = 0.01
_COVERED = 1e-6


@dataclass(frozen=True)
class PackedTerritory:
    """A territory, in the raster's columns and rows."""

    centre: tuple[float, float]
    suitability: float
    footprint: shapely.Geometry | None


class TerritoryPacker:
    """Packs polygons with territories, and keeps count of what it has seen."""

    def __init__(self, habitat: Habitat, grid: Grid, cell: Floats, footprints: bool) -> None:
        """`cell` is the typical width and height of a cell, in metres."""
        self._habitat, self._grid, self._footprints = habitat, grid, footprints
        self._read = grid.raster.buffered().read
        side = math.sqrt(habitat.area)
        self._split = np.ceil(cell * _CELLS_ACROSS / side - 1e-3).clip(1).astype(int)
        self._window = np.maximum(_WINDOW // self._split, 4 * side / cell).clip(1)
        self._one_cell = abs(cell.prod() / habitat.area - 1) <= ONE_CELL
        across, down = steps = grid.raster.affine[:, :2].T / self._split[:, None]
        self._even_cell = abs(across[0] * down[1] - across[1] * down[0]), np.hypot(*steps.T)
        #: Square metres of suitable land, and the cells that have data.
        self.suitable = self.known = 0.0
        self.seen = SeenValues(habitat)
        #: The suitable land that no territory has taken, if it is to be kept.
        self.leftovers: Leftovers | None = None

    def keep_leftovers(self, cell: Floats) -> Leftovers:
        step = cell / self._split / math.sqrt(self._habitat.area)
        self.leftovers = Leftovers(self._split, step, self._footprints)
        return self.leftovers

    def territories(self, polygon: shapely.Polygon, monitor: Monitor) -> Iterator[PackedTerritory]:
        """The territories in a polygon that is given in columns and rows."""
        raster, bounds = self._grid.raster, np.array(polygon.bounds).reshape(2, 2)
        low, high = np.minimum(np.maximum(bounds, 0), (raster.width, raster.height))
        if not (high > low).all():
            return
        tiles = np.ceil((high - low) / self._window).astype(int)
        if (tiles == 1).all() and (bounds == (low, high)).all():
            yield from self._in_window(polygon, monitor)
            return
        xs, ys = (np.linspace(low[a], high[a], tiles[a] + 1) for a in (0, 1))
        for top, bottom in zip(ys[:-1], ys[1:]):
            for left, right in zip(xs[:-1], xs[1:]):
                for part in polygons_in(polygon & shapely.box(left, top, right, bottom)):
                    yield from self._in_window(part, monitor)
                monitor.advance(1 / tiles.prod())

    def _in_window(self, polygon: shapely.Polygon, monitor: Monitor) -> Iterator[PackedTerritory]:
        monitor.check()
        west, north, east, south = polygon.bounds
        left, top = math.floor(west + _COVERED), math.floor(north + _COVERED)
        right, bottom = math.ceil(east - _COVERED), math.ceil(south - _COVERED)
        if left >= right or top >= bottom:
            return
        values = self._read(slice(top, bottom), slice(left, right))
        split, origin = self._split, np.array([left, top], float)
        self.seen.note(values)
        if (known := ~np.isnan(values)).all():
            self.known += polygon.area
        elif known.any():
            self.known += coverage(polygon, origin, np.ones(2), values.shape)[known].sum()
        if not self._habitat.suits(values).any():
            return

        if split.max() > 1:
            values = values.repeat(split[1], axis=0).repeat(split[0], axis=1)
        covered = coverage(polygon, origin, split, values.shape)
        covered *= (covered > _COVERED) & self._habitat.suits(values)
        area, (width, height) = self._cell_size((left, top, right, bottom), values.shape)
        land = covered * (1 / split.prod() if self._one_cell else area / self._habitat.area)
        self.suitable += land.sum() * self._habitat.area

        side = math.sqrt(self._habitat.area)
        taken = np.zeros(land.shape, bool)
        whole, rest = whole_cells(land, split) if self._one_cell else ([], land)
        for cells in chain(whole, pack(rest, (height / side, width / side), monitor.check)):
            taken[cells.rows, cells.columns] = True
            mean = (values[cells.rows, cells.columns] * cells.land).sum() / cells.land.sum()
            centre = _centre(cells, covered)
            footprint = None
            if self._footprints or centre is None:
                outline = shapely.transform(
                    outline_of(cells.rows, cells.columns), lambda xy: xy / split + origin
                )
                footprint = shapely.multipolygons(polygons_in(outline & polygon))
            if centre is None:
                x, y = shapely.get_coordinates(shapely.point_on_surface(footprint))[0]
            else:
                x, y = left + centre[1] / split[0], top + centre[0] / split[1]
            yield PackedTerritory((x, y), float(mean), footprint)
        if self.leftovers is not None:
            self.leftovers.add(polygon, (left, top), land, taken, values)

    def _cell_size(
        self, window: tuple[int, int, int, int], shape: tuple[int, ...]
    ) -> tuple[Floats | float, Floats]:
        """The ground area of each subdivided cell, and their usual width and height."""
        left, top, right, bottom = window
        if self._grid.even:
            return self._even_cell
        x, y = np.meshgrid(np.linspace(left, right, 3), np.linspace(top, bottom, 3))
        steps = self._grid.steps(np.column_stack([x.ravel(), y.ravel()])) / self._split[:, None]
        areas = np.abs(steps[:, 0, 0] * steps[:, 1, 1] - steps[:, 0, 1] * steps[:, 1, 0])
        size = np.hypot(*steps[len(steps) // 2].T)
        down, across = (np.vander((np.arange(n) + 0.5) / n, 3) @ _QUADRATIC for n in shape)
        return np.einsum("rj,cj->rc", down @ areas.reshape(3, 3), across), size


#: From the values at 0, 1/2 and 1 to the coefficients of the parabola through them.
_QUADRATIC = np.linalg.inv(np.vander([0, 0.5, 1]))


def _centre(cells: Cells, covered: Floats) -> tuple[float, float] | None:
    """The centroid if it is surely in the territory, or else the nearest cell that is."""
    row, column = cells.centre
    if covered[int(row), int(column)] > 1 - _COVERED:
        inside = (cells.rows == int(row)) & (cells.columns == int(column))
        # On a cell's edge, it could be on the parcel's edge too.
        if inside.any() and covered[int(row - 0.01), int(column - 0.01)] > 1 - _COVERED:
            return cells.centre
    whole = covered[cells.rows, cells.columns] > 1 - _COVERED
    if not whole.any():
        return None
    rows, columns = cells.rows[whole] + 0.5, cells.columns[whole] + 0.5
    nearest = np.argmin(np.round((rows - row) ** 2 + (columns - column) ** 2, 6))
    return rows[nearest], columns[nearest]
