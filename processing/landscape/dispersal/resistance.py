"""Least-cost distances over a resistance raster."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...engine.arrays import Floats, Ints
from ...engine.model.kernel import Kernel
from ...gis.rasters.extremes import TYPE_ENDS, Extremes
from ...gis.rasters.raster import Grid, Raster
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.wording import counted
from .connections import ListedDistances, check_links
from .cost_paths import TILE, grid_length, paths_within

MOST_CELLS = 100_000_000
MOST_CELLS_IN_REACH = 2_000_000
#: With 16 directions, a path over open ground is at most this much longer than a line.
_ZIGZAG = 1.028
#: Paths are dear to follow, so a territory may lose this much probability in longer ones.
_UNSEEN = 7e-5
_ROWS_AT_ONCE = 256
#: If even the easiest land costs this much, the raster is probably on another scale.
_HARD = 3


def least_cost_distances(
    grid: Grid, xy: Floats, kernel: Kernel, monitor: Monitor
) -> ListedDistances:
    """Distances in metres of open ground: each metre counts as many times as its cell's value."""
    name, places = grid.raster.name, grid.cells_of(xy)
    if outside := np.count_nonzero(np.isnan(places[:, 0])):
        raise InputError(
            f"'{name}' does not cover {counted(outside, 'territory')}. Use a resistance raster "
            "that covers all territories."
        )
    steps = grid.steps(places)[:, ::-1]
    cell_size = np.hypot(*steps.T).min(axis=1)

    # Land that is easier than open ground lets a path stray further, so more must be read.
    cheapest, lowest = np.inf, 1.0
    while lowest < cheapest:
        cheapest = lowest
        limit = _reach(kernel, xy, cheapest, monitor) * _ZIGZAG + 2 * cell_size.max()
        margin = np.minimum(limit / 2 / cheapest / cell_size + 3, 1e9).astype(int)
        cost, corner = _read(grid.raster, places[:, ::-1], margin, monitor)
        lowest = float(cost.min())
    size = np.minimum(2 * margin + TILE, cost.shape).prod(dtype=np.int64)
    if size > MOST_CELLS_IN_REACH:
        raise InputError(
            f"{size:,} cells of '{name}' lie around each territory, more than the limit of "
            f"{MOST_CELLS_IN_REACH:,}. Resample it to larger cells, and check that open ground is "
            "1." + " A tail makes the paths much longer." * bool(kernel.tail)
        )

    _warn_of_flags(name, cost, monitor)
    if lowest < 1 and cost[np.isfinite(cost)].max() <= 1:
        monitor.warn(
            "conductance",
            f"No value of '{name}' is above 1, so all its land is taken as open ground or easier. "
            "If high values mean easy movement, as in a conductance, use 1 divided by the values.",
        )

    if _HARD <= lowest < np.inf:
        monitor.warn(
            "no_open_ground",
            f"Around the territories, the lowest value of '{name}' is {lowest:.3g}. So "
            f"every metre counts as at least "
            f"{lowest:.3g} metres, even on the easiest land. If that land is open ground, divide "
            f"the raster by {lowest:.3g}.",
        )

    cells = np.minimum(places[:, ::-1] - corner, np.array(cost.shape) - 1).astype(int)
    own_cost = cost[tuple(cells.T)].astype(float)
    free = np.flatnonzero(np.isfinite(own_cost))
    if walled := len(xy) - len(free):
        monitor.warn(
            "no_data",
            f"'{name}' has no data at {counted(walled, 'territory')}. No data is a barrier, so "
            "such a territory gets no links.",
        )
    centres = grid.ground((cells + corner + 0.5)[:, ::-1])

    half = cell_size.min() / 2 / _ZIGZAG
    found, count = [(free[:0], free[:0], np.empty(0))], 0
    for source, others, path in paths_within(
        cost, cells[free], steps[free], limit, margin, monitor
    ):
        one, other = free[source], free[others]
        # Undo the grid's zigzag, and move the ends from the cells' centres to the territories.
        zigzag = grid_length(cells[other] - cells[one], steps[one])
        between, direct = (np.hypot(*(ends[other] - ends[one]).T) for ends in (centres, xy))
        path = path * np.divide(between, zigzag, out=np.ones(len(path)), where=zigzag > 0)
        path = _moved_ends(path, between, direct, np.minimum(own_cost[one], own_cost[other]), half)
        found.append((np.full(len(other), one), other, np.maximum(path, direct * cheapest)))
        count += 2 * len(other)
        # Early sources have few earlier ones to meet, so this is on the low side.
        check_links(len(xy), count * min(len(free) / len(found), 10) / 2)
    tail, head, distance = map(np.concatenate, zip(*found))
    return ListedDistances(xy, np.append(tail, head), np.append(head, tail), np.tile(distance, 2))


def _warn_of_flags(name: str, cost: Floats, monitor: Monitor) -> None:
    seen = Extremes()
    for row in range(0, len(cost), _ROWS_AT_ONCE):
        monitor.check()
        strip = cost[row : row + _ROWS_AT_ONCE]
        seen.note(strip[np.isfinite(strip)])
    # 999 and its like are how people write a barrier on purpose.
    if len(flags := seen.codes(TYPE_ENDS)):
        monitor.warn(
            "undeclared_nodata",
            seen.flag_warning(name, flags, "Such cells are used as resistances."),
        )


def _moved_ends(path: Floats, between: Floats, direct: Floats, cost: Floats, half: float) -> Floats:
    """From a path `between` the centres of two cells to one over the `direct` distance.

    Only `half` a cell is taken off at the ends' own `cost`, and the rest in proportion. More
    would let harder ground at the ends shorten the path.
    """
    shift = np.maximum(direct - between, -half)
    return (path + shift * cost) * direct / (between + shift)


def _reach(kernel: Kernel, xy: Floats, cheapest: float, monitor: Monitor) -> float:
    """A distance that loses little of the kernel, given that no path beats a straight line."""
    far = kernel.reach(len(xy), _UNSEEN)
    if not 0 < far < np.inf:
        return min(far, 1e12)
    # Counted by rings, with each neighbour at the near edge of its ring.
    edges, tree = far * np.linspace(0.5, 1.1, 25), cKDTree(xy * cheapest)
    within = []
    for edge in edges:
        monitor.check()
        within.append(tree.query_ball_point(tree.data, edge, return_length=True))
    counts = np.diff(within, axis=0, prepend=0, append=len(xy))
    for reach in edges[(edges > kernel.inner) & (edges < far)]:
        chance = kernel.chance(np.maximum(np.append(0, edges), reach))
        if (chance @ counts).max() <= _UNSEEN:
            return float(reach)
    return far


def _read(raster: Raster, cells: Floats, margin: Ints, monitor: Monitor) -> tuple[Floats, Ints]:
    """The costs around `cells`, infinite for a barrier, and their first row and column."""
    low = np.maximum(cells.min(axis=0) - margin, 0).astype(int)
    high = np.minimum(cells.max(axis=0) + margin, (raster.height, raster.width)).astype(int)
    if (size := (high - low).prod(dtype=np.int64)) > MOST_CELLS:
        raise InputError(
            f"The territories span {size:,} cells of '{raster.name}', more than the limit of "
            f"{MOST_CELLS:,}. Resample it to larger cells."
        )
    (top, left), (bottom, right) = low.tolist(), high.tolist()
    cost = np.empty(high - low, np.float32)
    for row in range(top, bottom, _ROWS_AT_ONCE):
        monitor.check()
        strip = raster.read(slice(row, min(row + _ROWS_AT_ONCE, bottom)), slice(left, right))
        cost[row - top :][:_ROWS_AT_ONCE] = np.where(np.isnan(strip), np.inf, strip)
    if cost.min() <= 0:
        raise InputError(
            f"'{raster.name}' has {counted(int((cost <= 0).sum()), 'cell')} of 0 or less, down to "
            f"{cost.min():.6g}. Use 1 for open ground, more for land that is harder to cross, and "
            "no data for a barrier."
        )
    return cost, low
