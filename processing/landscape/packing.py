"""Dividing suitable land on a grid into compact, connected territories of one area.

Each patch is halved, across its longer side, until a part holds just one territory. Spare land
is shared out at every cut, which spreads the territories evenly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..engine.arrays import Bools, Floats, Ints

#: No cell of a territory is further from its centre than this many radii of a round one.
COMPACTNESS = 2.5
_ROUNDING = 1e-6
_SIDES = ndimage.generate_binary_structure(2, 1)


class Patch(NamedTuple):
    """Connected land in a window of the grid, in territories' areas for each cell."""

    top: int
    left: int
    land: Floats


class Cells(NamedTuple):
    """The cells of one territory, and its centroid in fractional rows and columns."""

    rows: Ints
    columns: Ints
    land: Floats
    centre: tuple[float, float]


def pack(land: Floats, cell: tuple[float, float], check: Callable[[], None]) -> Iterator[Cells]:
    """`land` is in territories' areas, and a `cell`'s height and width in their square roots."""
    grain = float(land.max(initial=0))
    if grain and abs(math.remainder(1 / grain, 1)) < _ROUNDING:
        whole = np.all((land == 0) | (land > grain * (1 - _ROUNDING)))
        grain = 0.0 if whole else grain

    waiting = _patches(Patch(0, 0, land))[::-1]
    while waiting:
        check()
        patch = waiting.pop()
        # A cut can miss its mark by a cell, so each one needs that much to spare.
        count = int((patch.land.sum() + grain) / (1 + grain) + _ROUNDING)
        if count > 1:
            waiting += _halve(patch, count, grain, cell)[::-1]
        elif territory := _trim(patch, cell):
            yield territory


def _patches(patch: Patch) -> list[Patch]:
    """The connected parts that could hold a territory."""
    labels, count = ndimage.label(patch.land, _SIDES)
    return _cut_out(patch, labels, np.bincount(labels.ravel(), patch.land.ravel(), count + 1))


def _cut_out(patch: Patch, labels: Ints, sizes: Floats) -> list[Patch]:
    large = np.flatnonzero(sizes >= 1 - _ROUNDING).tolist()
    windows = ndimage.find_objects(labels, large[-1]) if large else []
    parts = []
    for label in large:
        window = windows[label - 1]
        land = patch.land[window] * (labels[window] == label)
        parts.append(Patch(patch.top + window[0].start, patch.left + window[1].start, land))
    return parts


def _halve(patch: Patch, count: int, grain: float, cell: tuple[float, float]) -> list[Patch]:
    land = patch.land
    wide = land.shape[1] * cell[1] > land.shape[0] * cell[0] * (1 + _ROUNDING)
    lines = land.T if wide else land
    running = lines.cumsum()
    share = (running[-1] + grain) * (count // 2) / count - grain
    first = np.zeros(lines.size, bool)
    first[: running.searchsorted(share - _ROUNDING / 2) + 1] = True
    first = first.reshape(lines.shape).T if wide else first.reshape(lines.shape)

    # A scrap that the cut has parted from its own side joins the other, which it touches.
    present = land > 0
    near, near_count = ndimage.label(first & present, _SIDES)
    far, far_count = ndimage.label(~first & present, _SIDES)
    labels = np.where(far, far + near_count, near)
    sizes = np.bincount(labels.ravel(), land.ravel(), near_count + far_count + 1)
    if near_count + far_count > 2:
        scrap = sizes < 1 - _ROUNDING
        for side in (sizes[1 : near_count + 1], sizes[near_count + 1 :]):
            scrap[sizes == side.max(initial=0)] = False
        if scrap[1:].any():
            first = first ^ scrap[labels]
            return [
                part
                for side in (first, ~first)
                for part in _patches(patch._replace(land=land * side))
                if np.count_nonzero(part.land) < np.count_nonzero(present)
            ]
    return _cut_out(patch, labels, sizes)


def _trim(patch: Patch, cell: tuple[float, float]) -> Cells | None:
    """One territory from the middle of a patch, or None if it would not be compact."""
    rows, columns = np.nonzero(patch.land)
    land = patch.land[rows, columns]
    _, distance = _spread(rows, columns, land, cell)
    chosen = _nearest(distance, land, 1)
    mask = np.zeros(patch.land.shape, bool)
    mask[rows[chosen], columns[chosen]] = True
    labels, count = ndimage.label(mask, _SIDES)
    if count > 1:
        largest = np.argmax(np.bincount(labels[rows[chosen], columns[chosen]], land[chosen]))
        chosen = np.flatnonzero(_grow(labels == largest, patch.land, cell)[rows, columns])

    rows, columns, land = rows[chosen], columns[chosen], land[chosen]
    (row, column), distance = _spread(rows, columns, land, cell)
    if distance.max() > COMPACTNESS**2 / math.pi:
        return None
    centre = patch.top + row + 0.5, patch.left + column + 0.5
    return Cells(rows + patch.top, columns + patch.left, land, centre)


def _spread(
    rows: Ints, columns: Ints, land: Floats, cell: tuple[float, float]
) -> tuple[tuple[float, float], Floats]:
    """The centroid of some cells, and the squared distance of each from it."""
    total = land.sum()
    row, column = float((rows * land).sum() / total), float((columns * land).sum() / total)
    return (row, column), ((rows - row) * cell[0]) ** 2 + ((columns - column) * cell[1]) ** 2


def _nearest(distance: Floats, land: Floats, wanted: float) -> Ints:
    """The nearest cells that hold the `wanted` land. Rounding errors do not break ties."""
    order = (distance * 1e7 + 0.37).astype(np.int64).argsort(kind="stable")
    return order[: land[order].cumsum().searchsorted(wanted - _ROUNDING) + 1]


def _grow(mask: Bools, land: Floats, cell: tuple[float, float]) -> Bools:
    """Add ring upon ring of neighbouring land, until `mask` holds one territory."""
    present = land > 0
    while (wanted := 1 - land[mask].sum()) > _ROUNDING:
        ring = np.zeros_like(mask)
        ring[1:] |= mask[:-1]
        ring[:-1] |= mask[1:]
        ring[:, 1:] |= mask[:, :-1]
        ring[:, :-1] |= mask[:, 1:]
        rows, columns = np.nonzero(ring & present & ~mask)
        if not len(rows):
            break
        added = land[rows, columns]
        if added.sum() > wanted:
            nearest = _nearest(_spread(rows, columns, added, cell)[1], added, wanted)
            rows, columns = rows[nearest], columns[nearest]
        mask[rows, columns] = True
    return mask
