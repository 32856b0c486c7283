"""Shortest paths between cells of a grid of costs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...engine.arrays import Floats, Ints, offsets, spans
from ...runtime.monitor import Monitor

#: Rows and columns of the 16 moves from a cell: a king's and a knight's.
_MOVES = [(r, c) for r in range(-2, 3) for c in range(-2, 3) if np.gcd(r, c) == 1]
#: Sources in a square of this many cells a side share one graph.
TILE = 96


class _Rim(NamedTuple):
    """A source's own cell and those one move beyond its ball, with the way's length to each."""

    rows: Ints
    columns: Ints
    length: Floats

    def within(self, low: Ints, high: Ints) -> tuple[Ints, Floats]:
        """The part that lies in a window, as that window's nodes."""
        (height, width), rows, columns = high - low, self.rows - low[0], self.columns - low[1]
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return (rows * width + columns)[inside], self.length[inside]


def paths_within(
    cost: Floats, cells: Ints, steps: Floats, limit: float, margin: Ints, monitor: Monitor
) -> Iterator[tuple[int, Ints, Floats]]:
    """For each source, the earlier ones within `limit` and the paths' lengths: each pair once.

    `steps` are the ground vectors of a step down and across at each source, and `margin` the rows
    and columns that half of such a path can cross. Dijkstra's search goes only half-way, over a
    quarter of the area: a longer path leaves one ball through its rim, inside the other ball.
    """
    tile = (cells // TILE * [1 << 32, 1]).sum(axis=1)
    rims: dict[int, _Rim] = {}
    for key in np.unique(tile):
        sources = np.flatnonzero(tile == key)
        low = np.maximum(cells[sources].min(axis=0) - margin, 0)
        high = np.minimum(cells[sources].max(axis=0) + margin + 1, cost.shape)
        graph = _graph(
            cost[low[0] : high[0], low[1] : high[1]], steps[sources].mean(axis=0), monitor
        )
        width, longest = high[1] - low[1], graph.max(axis=1).toarray().ravel()

        rims = {s: rim for s, rim in rims.items() if cells[s, 0] >= low[0] - margin[0] - TILE}
        near = [s for s in rims if low[1] - margin[1] <= cells[s, 1] <= high[1] + margin[1]]
        inside = ((s, rims[s].within(low, high)) for s in near)
        met = {s: found for s, found in inside if len(found[0])}
        for source in sources.tolist():
            monitor.advance(1 / len(cells))
            row, column = cells[source]
            ball = dijkstra(
                graph, indices=(row - low[0]) * width + column - low[1], limit=limit / 2
            )
            if met:
                nodes, lengths = zip(*met.values())
                through = ball.take(np.concatenate(nodes)) + np.concatenate(lengths)
                length = np.minimum.reduceat(through, offsets(np.array([*map(len, nodes)]))[:-1])
                yield source, np.array(list(met))[length <= limit], length[length <= limit]
            beyond, length = _rim(graph, longest, ball, limit / 2)
            rows, columns = np.divmod(beyond, width)
            rims[source] = _Rim(
                np.append(rows + low[0], row),
                np.append(columns + low[1], column),
                np.append(length, 0),
            )
            met[source] = rims[source].within(low, high)


def _rim(
    graph: sparse.csr_matrix, longest: Floats, ball: Floats, radius: float
) -> tuple[Ints, Floats]:
    inside = np.flatnonzero(ball <= radius)
    outer = inside[ball[inside] + longest[inside] > radius]
    owner, edges = spans(graph.indptr[outer], graph.indptr[outer + 1] - graph.indptr[outer])
    leaving = np.flatnonzero(np.isinf(ball[graph.indices[edges]]))
    heads = graph.indices[edges[leaving]]
    length = ball[outer[owner[leaving]]] + graph.data[edges[leaving]]
    order = np.argsort(length)
    heads, first = np.unique(heads[order], return_index=True)
    return heads, length[order[first]]


def grid_length(offset: Ints, steps: Floats) -> Floats:
    """The shortest way over open ground, which uses the two moves nearest in direction."""
    size, sign = np.abs(offset), np.sign(offset)
    long, short = size.max(axis=1), size.min(axis=1)
    straight = sign * np.eye(2, dtype=int)[size.argmax(axis=1)]
    rook, knight, bishop = (
        np.hypot(*(move[:, :1] * steps[0] + move[:, 1:] * steps[1]).T)
        for move in (straight, straight + sign, sign)
    )
    flat = (long - 2 * short) * rook + short * knight
    return np.where(2 * short <= long, flat, (long - short) * knight + (2 * short - long) * bishop)


def _graph(cost: Floats, steps: Floats, monitor: Monitor) -> sparse.csr_matrix:
    """Each move costs its length times the mean of the cells that it crosses, or more."""
    height, width = cost.shape
    padded = np.pad(cost, 2, constant_values=np.inf)

    def at(row: int, column: int) -> Floats:
        return padded[2 + row : 2 + row + height, 2 + column : 2 + column + width]

    weights = np.empty((len(_MOVES), height, width), np.float32)
    across = float(np.hypot(*steps.T).min())
    for index, (row, column) in enumerate(_MOVES):
        monitor.check()
        length = float(np.hypot(*(row * steps[0] + column * steps[1])))
        mean, easiest = (cost + at(row, column)) / 2, np.minimum(cost, at(row, column))
        if abs(row) + abs(column) == 3:
            near = int(row / 2), int(column / 2)
            between = at(*near), at(row - near[0], column - near[1])
            mean = mean / 2 + (between[0] + between[1]) / 4
            hardest, easiest = np.maximum(*between), np.minimum(easiest, np.minimum(*between))
        elif row and column:
            hardest = np.minimum(at(row, 0), at(0, column))
            easiest = np.minimum(easiest, hardest)
        else:
            weights[index] = mean * length
            continue
        # A slanting line of cells has no gaps: crossing it costs a cell's width, as anywhere.
        weights[index] = np.maximum(mean * length, hardest * across + easiest * (length - across))
    by_cell = weights.reshape(len(_MOVES), -1).T
    usable = np.isfinite(by_cell)
    jumps = np.array([row * width + column for row, column in _MOVES], np.int32)
    heads = (np.arange(cost.size, dtype=np.int32)[:, None] + jumps)[usable]
    bounds = offsets(usable.sum(axis=1)).astype(np.int32)
    return sparse.csr_matrix((by_cell[usable].astype(float), heads, bounds), (cost.size,) * 2)
