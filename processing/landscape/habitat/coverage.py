"""The exact share of each cell of a grid that a polygon covers."""

from __future__ import annotations

import numpy as np
import shapely

from ...engine.arrays import Floats, spans


def coverage(
    polygon: shapely.Polygon, origin: Floats, scale: Floats, shape: tuple[int, int]
) -> Floats:
    """The grid has `scale` cells to a unit from `origin` on, and must hold the polygon.

    Edges are cut at the grid lines. Each piece adds the signed area on its right within its cell,
    and its full height to all cells further along the row.
    """
    rows, columns = shape
    rings = shapely.get_rings(polygon)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    xy = np.clip((xy - origin) * scale, 0, (columns, rows))
    sign = np.where(shapely.is_ccw(rings), 1.0, -1.0)
    sign[0] *= -1
    edges = np.flatnonzero((ring[1:] == ring[:-1]) & (xy[1:, 1] != xy[:-1, 1]))
    start, end = xy[edges], xy[edges + 1]
    move = end - start

    first = np.floor(np.minimum(start, end)).astype(np.int64) + 1
    crossed = np.maximum(np.ceil(np.maximum(start, end)).astype(np.int64) - first, 0)
    slot, line = spans(first.ravel(), crossed.ravel())
    whole = np.arange(len(edges))
    edge = np.concatenate([whole, slot >> 1, whole])
    along = np.concatenate(
        [np.zeros(len(edges)), (line - start.take(slot)) / move.take(slot), np.ones(len(edges))]
    )
    order = np.lexsort((along, edge))
    edge, along = edge[order], along[order]

    piece = np.flatnonzero(edge[1:] == edge[:-1])
    edge, before, after = edge[piece], along[piece], along[piece + 1]
    x, y = (start[edge] + move[edge] * ((before + after) / 2)[:, None]).T
    height = (after - before) * (move[:, 1] * sign[ring[edges]])[edge]
    column, row = (
        np.minimum(x.astype(np.int64), columns - 1),
        np.minimum(y.astype(np.int64), rows - 1),
    )
    cell, beyond = row * (columns + 1) + column, height * (x - column)
    change = np.bincount(
        np.append(cell, cell + 1), np.append(height - beyond, beyond), rows * (columns + 1)
    )
    return change.reshape(rows, -1)[:, :-1].cumsum(axis=1, dtype=float)
