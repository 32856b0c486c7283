"""Walker's alias method for many discrete distributions at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints, Words

_CELL = 1 << 31
_CELLS_AT_ONCE = 1 << 20


class AliasTable:
    """Draws from any row of a ragged table of weights in constant time."""

    def __init__(
        self, bounds: Ints, weights: Floats, values: Ints, check: Callable[[], None]
    ) -> None:
        """Row ``i`` holds ``values[bounds[i]:bounds[i + 1]]``, with positive `weights`."""
        self._start = bounds[:-1].astype(np.int64)
        self._size = np.diff(bounds).astype(np.int64)
        self._cutoff = np.empty(len(weights), np.uint32)
        self._values = np.empty((len(weights), 2), np.int32)
        self._values[:, 0] = values

        marks = np.searchsorted(bounds, np.arange(0, bounds[-1], _CELLS_AT_ONCE))
        marks = np.unique(np.append(marks, len(bounds) - 1))
        for first, last in zip(marks[:-1], marks[1:]):
            check()
            cells = slice(bounds[first], bounds[last])
            if cells.start < cells.stop:
                cutoff, alias = _pair_up(_quantize(weights[cells], self._size[first:last]))
                self._cutoff[cells] = cutoff
                self._values[cells, 1] = values[cells][alias]

    def draw(self, rows: Ints, bits: Words) -> Ints:
        """One value from each of `rows`, none of which may be empty."""
        cell = (bits >> np.uint64(33)).view(np.int64)
        cell *= self._size.take(rows)
        cell >>= 31
        cell += self._start.take(rows)
        aliased = (bits.astype(np.uint32) >> np.uint32(1)) >= self._cutoff.take(cell)
        cell += cell
        cell += aliased
        return self._values.take(cell)


def _quantize(weights: Floats, sizes: Ints) -> Ints:
    """Whole weights that average exactly one cell in every row."""
    sizes = sizes[sizes > 0]
    starts = np.cumsum(sizes) - sizes
    share = weights / np.repeat(np.add.reduceat(weights, starts), sizes)
    whole = (share * np.repeat(sizes * _CELL, sizes)).astype(np.int64)
    heaviest = np.flatnonzero(whole == np.repeat(np.maximum.reduceat(whole, starts), sizes))
    first_heaviest = heaviest[np.searchsorted(heaviest, starts)]
    whole[first_heaviest] += sizes * _CELL - np.add.reduceat(whole, starts)
    return whole


def _pair_up(weights: Ints) -> tuple[Ints, Ints]:
    """Each cell's own share, and the entry that fills the rest of it.

    Light entries are topped up in order from heavy ones in order. A heavy entry that gives
    more than it can spare is topped up by the next. Every row balances exactly, so nothing
    crosses from one row to another.
    """
    light, heavy = np.flatnonzero(weights < _CELL), np.flatnonzero(weights > _CELL)
    cutoff, alias = np.minimum(weights, _CELL), np.arange(len(weights))
    lack = _CELL - weights[light]
    needed, spared = np.cumsum(lack), np.cumsum(weights[heavy] - _CELL)
    alias[light] = heavy[np.searchsorted(spared, needed - lack, side="right")]
    overdrawn = needed[np.searchsorted(needed, spared)] - spared
    cutoff[heavy] -= overdrawn
    short = np.flatnonzero(overdrawn)
    alias[heavy[short]] = heavy[short + 1]
    return cutoff, alias
