"""Reading suitable land from the raster, window by window, and packing it with territories."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ... import defaults
from ...engine.arrays import Floats
from ...runtime.monitor import Monitor
from ..layer import Crs
from ..raster import Grid, Raster
from ..shapes import polygons_in
from .coverage import coverage
from .packing import Cells, pack

HECTARE = 10_000
#: Cells are subdivided until a square territory is at least this many across.
_CELLS_ACROSS = 8
#: A window is about this many cells across, or four territories if that is more.
_WINDOW = 2048
#: A value stored in 32 bits may lie this far below the decimal that it stands for.
_SINGLE_PRECISION = 1.2e-7
_COVERED = 1e-6
_NODATA_CODES = {-99999, -32768, -32767, -9999, -999, -128, -99, 255, 999, 9999, 32767, 65535}


@dataclass(frozen=True)
class Habitat:
    """What counts as a territory: so many hectares at or above the threshold."""

    raster: Raster
    threshold: float = defaults.THRESHOLD
    hectares: float = defaults.TERRITORY_AREA

    @property
    def crs(self) -> Crs | None:
        return self.raster.crs

    @property
    def area(self) -> float:
        return self.hectares * HECTARE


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
        side = math.sqrt(habitat.area)
        self._split = np.ceil(cell * _CELLS_ACROSS / side - 1e-3).clip(1).astype(int)
        self._window = np.maximum(_WINDOW // self._split, 4 * side / cell).clip(1)
        self.floor = habitat.threshold - abs(habitat.threshold) * _SINGLE_PRECISION
        #: Square metres of suitable land, and the cells that have data.
        self.suitable = self.known = 0.0
        #: The values that often stand for no data, and the range of all the others.
        self.codes: set[float] = set()
        self.lowest, self.highest = math.inf, -math.inf

    def territories(self, polygon: shapely.Polygon, monitor: Monitor) -> Iterator[PackedTerritory]:
        """The territories in a polygon that is given in columns and rows."""
        raster, bounds = self._grid.raster, np.array(polygon.bounds).reshape(2, 2)
        low, high = np.clip(bounds, 0, (raster.width, raster.height))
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
        values = self._grid.raster.read(slice(top, bottom), slice(left, right))
        split, origin = self._split, np.array([left, top], float)
        self._note_range(values)
        if (known := ~np.isnan(values)).all():
            self.known += polygon.area
        elif known.any():
            self.known += coverage(polygon, origin, np.ones(2), values.shape)[known].sum()
        if not (values >= self.floor).any():
            return

        if split.max() > 1:
            values = values.repeat(split[1], axis=0).repeat(split[0], axis=1)
        covered = coverage(polygon, origin, split, values.shape)
        covered *= (covered > _COVERED) & (values >= self.floor)
        area, (width, height) = self._cell_size((left, top, right, bottom), values.shape)
        land = covered * (area / self._habitat.area)
        self.suitable += land.sum() * self._habitat.area

        side = math.sqrt(self._habitat.area)
        for cells in pack(land, (height / side, width / side), monitor.check):
            mean = (values[cells.rows, cells.columns] * cells.land).sum() / cells.land.sum()
            centre = _centre(cells, covered)
            footprint = None
            if self._footprints or centre is None:
                outline = shapely.transform(_outline(cells), lambda xy: xy / split + origin)
                footprint = shapely.multipolygons(polygons_in(outline & polygon))
            if centre is None:
                x, y = shapely.get_coordinates(shapely.point_on_surface(footprint))[0]
            else:
                x, y = left + centre[1] / split[0], top + centre[0] / split[1]
            yield PackedTerritory((x, y), float(mean), footprint)

    def _note_range(self, values: Floats) -> None:
        while not np.isnan(low := np.fmin.reduce(values, None)):
            high = np.fmax.reduce(values, None)
            codes = {end for end in (low, high) if end in _NODATA_CODES or abs(end) > 1e30}
            if not codes:
                self.lowest, self.highest = min(self.lowest, low), max(self.highest, high)
                return
            self.codes |= codes
            values = np.where(np.isin(values, list(codes)), np.nan, values)

    def _cell_size(
        self, window: tuple[int, int, int, int], shape: tuple[int, ...]
    ) -> tuple[Floats | float, Floats]:
        """The ground area of each subdivided cell, and their usual width and height."""
        left, top, right, bottom = window
        count = 1 if self._grid.even else 3
        x, y = np.meshgrid(np.linspace(left, right, count), np.linspace(top, bottom, count))
        steps = self._grid.steps(np.column_stack([x.ravel(), y.ravel()])) / self._split[:, None]
        areas = np.abs(steps[:, 0, 0] * steps[:, 1, 1] - steps[:, 0, 1] * steps[:, 1, 0])
        size = np.hypot(*steps[len(steps) // 2].T)
        if self._grid.even:
            return float(areas[0]), size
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


def _outline(cells: Cells) -> shapely.Geometry:
    order = np.lexsort((cells.columns, cells.rows))
    rows, columns = cells.rows[order], cells.columns[order]
    starts = np.flatnonzero((np.diff(rows, prepend=-1) != 0) | (np.diff(columns, prepend=-2) != 1))
    ends = np.append(starts[1:], len(rows)) - 1
    runs = shapely.box(columns[starts], rows[starts], columns[ends] + 1, rows[starts] + 1)
    return shapely.simplify(shapely.union_all(runs), 0)
