"""Array types and the few index operations that NumPy lacks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import TypeAlias

    Bools: TypeAlias = NDArray[np.bool_]
    Floats: TypeAlias = NDArray[np.floating[Any]]
    Ints: TypeAlias = NDArray[np.integer[Any]]
    Words: TypeAlias = NDArray[np.uint64]
else:
    # NumPy before 1.22 cannot evaluate those.
    Bools = Floats = Ints = Words = np.ndarray

#: One flag an action, set where the action is bought.
Plan: TypeAlias = Bools


def offsets(sizes: Ints) -> Ints:
    """Where each of a row of consecutive runs starts, and where the last one ends."""
    bounds = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=bounds[1:])
    return bounds


def spans(starts: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """Lay the ranges ``start .. start + size`` end to end: each element's range, and its value."""
    bounds = offsets(sizes)
    # The ranges that have ended before each element. For short ones, np.repeat is slower.
    owner = np.bincount(bounds[1:], minlength=bounds[-1] + 1)[:-1].cumsum()
    return owner, (starts - bounds[:-1]).take(owner) + np.arange(bounds[-1])


def matches(owners: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Positions in `wanted`, each with every position in the sorted `owners` that equals it."""
    size = max(owners.max(initial=0), wanted.max(initial=0)) + 1
    counts = np.bincount(owners, minlength=size)
    return spans(offsets(counts).take(wanted), counts.take(wanted))
