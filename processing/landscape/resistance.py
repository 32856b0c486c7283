"""Least-cost distances over a resistance raster."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ..engine.arrays import Floats, Ints, offsets
from ..engine.errors import InputError
from ..engine.watch import Watch
from .kernel import UNSEEN_PROBABILITY, Kernel
from .raster import Grid
from .table import counted

MOST_CELLS = 100_000_000
MOST_CELLS_IN_REACH = 4_000_000
#: Territories in a square of this many cells a side share one graph.
_TILE = 64
_CELLS_A_CALL = 1_000_000
#: Rows and columns of the 16 moves from a cell: a king's and a knight's.
_MOVES = [(r, c) for r in range(-2, 3) for c in range(-2, 3) if np.gcd(r, c) == 1]


class LeastCost:
    """Distances in metres of open ground: each metre counts as many times as its cell's value."""

    def __init__(self, grid: Grid, xy: Floats, kernel: Kernel, watch: Watch) -> None:
        self._xy, self._kernel, self._watch = xy, kernel, watch
        self._name = name = grid.raster.name
        cells = grid.cells_of(xy)
        if outside := np.count_nonzero(np.isnan(cells[:, 0])):
            raise InputError(
                f"'{name}' leaves out {counted(outside, 'territory')}. Use a resistance raster "
                "that covers them all."
            )
        #: At each territory, the ground vectors of a step down and a step across.
        self._steps = grid.steps(cells)[:, ::-1]
        self._cell_size = np.hypot(*self._steps.T).min(axis=1)
        self._cheapest = 1.0
        corner = self._read(grid, cells[:, ::-1])
        self._cell = np.minimum(cells[:, ::-1] - corner, np.array(self._cost.shape) - 1).astype(int)
        self._centre = grid.ground((self._cell + corner + 0.5)[:, ::-1])
        self._own_cost = self._cost[tuple(self._cell.T)].astype(float)
        if walled := np.count_nonzero(np.isinf(self._own_cost)):
            watch.warn(f"'{name}' puts {counted(walled, 'territory')} on a barrier, without links.")

    def __len__(self) -> int:
        return len(self._xy)

    def within(self, origins: Ints, reach: float) -> tuple[Ints, Ints, Floats]:
        found = [(origins[:0], origins[:0], np.empty(0))]
        usable = np.flatnonzero(np.isfinite(self._own_cost[origins]))
        tile = (self._cell[origins[usable]] // _TILE * [1 << 32, 1]).sum(axis=1)
        for group in (usable[tile == key] for key in np.unique(tile)):
            origin, target, distance = self._from_tile(origins[group], reach)
            found.append((group[origin], target, distance))
        origin, target, distance = map(np.concatenate, zip(*found))
        return origin, target, distance

    def _read(self, grid: Grid, cells: Floats) -> Ints:
        """Load all cells that a path can cross, and return the first row and column."""
        raster = grid.raster
        while True:
            margin = self._margin(self._kernel.reach(len(cells)) / 2)
            low = np.maximum(cells.min(axis=0) - margin, 0).astype(int)
            high = np.minimum(cells.max(axis=0) + margin, (raster.height, raster.width)).astype(int)
            if (size := (high - low).prod()) > MOST_CELLS:
                raise InputError(
                    f"The territories span {size:,} cells of '{self._name}', more than the limit "
                    f"of {MOST_CELLS:,}. Resample it to larger cells."
                )
            (top, left), (bottom, right) = low.tolist(), high.tolist()
            self._cost = cost = np.empty(high - low, np.float32)
            for row in range(top, bottom, 256):
                self._watch.check()
                strip = raster.read(slice(row, min(row + 256, bottom)), slice(left, right))
                cost[row - top :][:256] = np.where(np.isnan(strip), np.inf, strip)
            if (lowest := float(cost.min())) <= 0:
                raise InputError(
                    f"'{self._name}' has {counted(int((cost <= 0).sum()), 'cell')} of 0 or less, "
                    f"down to {lowest:.6g}. Use 1 for open ground, more for land that is harder "
                    "to cross, and nodata for a barrier."
                )
            if lowest >= self._cheapest:
                return low
            self._cheapest = lowest

    def _margin(self, reach: float) -> Floats:
        """How many rows and columns a path can cross within `reach`."""
        return np.minimum(reach / self._cheapest / self._cell_size + 3, 1e9)

    def _limit(self, origins: Ints, reach: float) -> float:
        """A shorter reach that is still enough, since no path beats a straight line."""
        kernel, least = self._kernel, cdist(self._xy[origins], self._xy) * self._cheapest
        while np.isfinite(reach) and (shorter := 0.98 * reach) > max(kernel.inner, 1):
            lost = kernel.alpha * np.exp(-kernel.gamma * np.maximum(least, shorter))
            if lost.sum(axis=1).max() > UNSEEN_PROBABILITY:
                break
            reach = shorter
        return reach

    def _from_tile(self, origins: Ints, reach: float) -> tuple[Ints, Ints, Floats]:
        # A path on the grid is up to 3% too long, and its ends are up to a cell off.
        limit = self._limit(origins, reach) * 1.03 + 2 * self._cell_size.max()
        cells, margin = self._cell[origins], self._margin(limit)
        low = np.maximum(cells.min(axis=0) - margin, 0).astype(int)
        high = np.minimum(cells.max(axis=0) + margin, self._cost.shape).astype(int)
        if (size := (high - low).prod()) > MOST_CELLS_IN_REACH:
            raise InputError(
                f"{size:,} cells of '{self._name}' lie within reach of one territory, more than "
                f"the limit of {MOST_CELLS_IN_REACH:,}. Resample it to larger cells, and check "
                "that open ground is 1."
            )
        steps = self._steps[origins].mean(axis=0)
        graph = _graph(self._cost[low[0] : high[0], low[1] : high[1]], steps, self._watch)
        node = ((self._cell - low) * [high[1] - low[1], 1]).sum(axis=1)
        inside = ((self._cell >= low) & (self._cell < high)).all(axis=1)
        targets = np.flatnonzero(inside & np.isfinite(self._own_cost))

        rows = []
        for part in np.array_split(
            origins, min(len(origins), -(-len(origins) * size // _CELLS_A_CALL))
        ):
            self._watch.check()
            rows.append(dijkstra(graph, indices=node[part], limit=limit)[:, node[targets]])
        paths = np.vstack(rows)
        origin, column = np.nonzero(np.isfinite(paths))
        target = targets[column]
        return (
            origin,
            target,
            self._straighten(paths[origin, column], origins[origin], target, steps),
        )

    def _straighten(self, path: Floats, origin: Ints, target: Ints, steps: Floats) -> Floats:
        """Undo the grid's zigzag, and move the ends from the cells' centres to the territories."""
        offset = self._cell[target] - self._cell[origin]
        zigzag = _grid_length(offset, steps)
        between = np.hypot(*(self._centre[target] - self._centre[origin]).T)
        path = path * np.divide(between, zigzag, out=np.ones(len(path)), where=zigzag > 0)
        direct = np.hypot(*(self._xy[target] - self._xy[origin]).T)
        ends = np.minimum(self._own_cost[origin], self._own_cost[target])
        return np.maximum(path + (direct - between) * ends, direct * self._cheapest)


def _grid_length(offset: Ints, steps: Floats) -> Floats:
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


def _graph(cost: Floats, steps: Floats, watch: Watch) -> sparse.csr_matrix:
    """Each move costs its length times the mean of the cells that it crosses."""
    height, width = cost.shape
    padded = np.pad(cost, 2, constant_values=np.inf)

    def at(row: int, column: int) -> Floats:
        return padded[2 + row : 2 + row + height, 2 + column : 2 + column + width]

    weights = np.empty((len(_MOVES), height, width), np.float32)
    for index, (row, column) in enumerate(_MOVES):
        watch.check()
        mean = (cost + at(row, column)) / 2
        if abs(row) + abs(column) == 3:
            near = int(row / 2), int(column / 2)
            mean = mean / 2 + (at(*near) + at(row - near[0], column - near[1])) / 4
        elif row and column:
            # A barrier drawn as a diagonal line of cells has no gaps.
            mean[np.isinf(at(row, 0)) & np.isinf(at(0, column))] = np.inf
        weights[index] = mean * np.hypot(*(row * steps[0] + column * steps[1]))
    by_cell = weights.reshape(len(_MOVES), -1).T
    usable = np.isfinite(by_cell)
    jumps = np.array([row * width + column for row, column in _MOVES], np.int32)
    heads = (np.arange(cost.size, dtype=np.int32)[:, None] + jumps)[usable]
    bounds = offsets(usable.sum(axis=1)).astype(np.int32)
    return sparse.csr_matrix((by_cell[usable].astype(float), heads, bounds), (cost.size,) * 2)
