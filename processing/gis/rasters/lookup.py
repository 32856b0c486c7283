"""Finding the cells of one raster that lie under points, or under the cells of another."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import map_coordinates

from ...engine.arrays import Floats, Ints
from ..edges import around
from ..plane import Projection
from .raster import Grid, Raster

#: Cells are placed on another raster exactly at so many points a side, and in between by those.
_LATTICE = 17


def cells_on(raster: Raster, xy: Floats, projection: Projection) -> Floats:
    crs = raster.crs or projection.crs
    native = projection.crs.convert(xy, crs)
    if crs.geographic:
        middle = raster.place(np.array([[raster.width, raster.height]]) / 2)[0, 0]
        native = around(native, middle)
    return raster.cells_at(native)


def cells_under(
    grid: Grid,
    rows: slice,
    columns: slice,
    row: Ints,
    column: Ints,
    other: Raster,
    projection: Projection,
) -> Floats:
    """On the `other` raster, the middle of each `row` and `column` of a window of the `grid`."""
    shape = rows.stop - rows.start, columns.stop - columns.start
    sides = [np.linspace(0, size - 1, min(size, _LATTICE)) for size in shape]
    lattice = np.stack(np.meshgrid(*sides, indexing="ij")[::-1], -1).reshape(-1, 2)
    ground = grid.ground(lattice + np.array([columns.start, rows.start]) + 0.5)
    corners = cells_on(other, ground, projection).T.reshape(2, *map(len, sides))
    between = [np.interp(at, side, range(len(side))) for at, side in zip((row, column), sides)]
    return np.column_stack(
        [map_coordinates(one, between, order=1, mode="nearest") for one in corners]
    )
