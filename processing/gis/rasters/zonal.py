"""Adding up a raster within each of many polygons. A cell counts by the share that is covered."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ...engine.arrays import Floats, Ints
from ...runtime.monitor import Monitor
from ..layer import Shapes
from .coverage import covered_cells
from .raster import Grid

#: The raster is read in tiles of so many cells a side.
_TILE = 1024
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class ZonalSums:
    """For each shape."""

    #: Its land, the part on the raster, and the part with data, all in cells.
    cells: Floats
    on_raster: Floats
    known: Floats
    #: The sum of the values, and that of each value times the square metres that it covers.
    total: Floats
    by_area: Floats


def zonal_sums(
    grid: Grid, shapes: Shapes, value_of: Callable[[Floats], Floats], monitor: Monitor
) -> ZonalSums:
    """`value_of` is given the values of the covered cells that have data, and may change them."""
    images, sums = grid.images(shapes), np.zeros((4, len(shapes)))
    for (rows, columns), shape, row, column, share in covered_by_tile(grid, images, monitor):
        values = grid.raster.read(rows, columns)[row - rows.start, column - columns.start]
        known = ~np.isnan(values)
        amount = np.zeros(len(values))
        amount[known] = value_of(values[known]) * share[known]
        area = grid.cell_areas(np.column_stack([column, row]) + 0.5)
        for total, each in zip(sums, (share, share * known, amount, amount * area)):
            total += np.bincount(shape, each, len(shapes))
    cells = np.nan_to_num(shapely.area(images[0]), posinf=0)
    return ZonalSums(np.maximum(cells, sums[0]), *sums)


def covered_by_tile(
    grid: Grid, images: list[Shapes], monitor: Monitor
) -> Iterator[tuple[tuple[slice, slice], Ints, Ints, Ints, Floats]]:
    """In batches: a window, and the shape, row, column and covered share of cells in it.

    The `images` are those that the grid has of the shapes.
    """
    polygons, owner = shapely.get_parts(np.concatenate(images), return_index=True)
    real = np.isfinite(shapely.bounds(polygons)).all(axis=1) & (shapely.area(polygons) > 0)
    polygons, owner = polygons[real], owner[real] % len(images[0])
    for (left, top, right, bottom), parts, part_owner in _by_tile(polygons, grid, monitor):
        window = slice(top, bottom), slice(left, right)
        extent = np.ptp(shapely.bounds(parts).reshape(-1, 2, 2), axis=1) + 3
        batch = np.cumsum(extent.prod(axis=1)) // _CELLS_AT_ONCE
        for some in np.split(np.arange(len(parts)), np.flatnonzero(np.diff(batch)) + 1):
            monitor.check()
            part, row, column, share = covered_cells(parts[some])
            yield window, owner[part_owner[some]][part], row, column, share


def _by_tile(
    polygons: Shapes, grid: Grid, monitor: Monitor
) -> Iterator[tuple[list[int], Shapes, Ints]]:
    """The box of a window, the polygons' parts in it, and the polygon of each part."""
    width, height = grid.raster.width, grid.raster.height
    top, left = np.mgrid[:height:_TILE, :width:_TILE].reshape(2, -1)
    tiles = shapely.box(left, top, np.minimum(left + _TILE, width), np.minimum(top + _TILE, height))
    tile, polygon = shapely.STRtree(polygons).query(tiles)
    groups = np.split(np.arange(len(tile)), np.flatnonzero(np.diff(tile)) + 1) if len(tile) else []
    for pairs in groups:
        box, own = tiles[tile[pairs[0]]], polygon[pairs]
        parts = polygons[own]
        bounds, corners = shapely.bounds(parts), shapely.bounds(box)
        across = ((bounds[:, :2] < corners[:2]) | (bounds[:, 2:] > corners[2:])).any(axis=1)
        parts[across] = shapely.intersection(shapely.make_valid(parts[across]), box)
        parts, which = shapely.get_parts(parts, return_index=True)
        if (real := shapely.area(parts) > 0).any():
            around = shapely.total_bounds(parts[real])
            window = np.append(np.floor(around[:2]), np.ceil(around[2:])).astype(int)
            yield window.tolist(), parts[real], own[which[real]]
        monitor.advance(1 / len(groups))
