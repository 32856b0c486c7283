"""The cuts that are known for one sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints

#: Past this many slopes, the half of the cuts that has been idle longest is forgotten.
_MOST_SLOPES = 1_500_000
#: About the memory that a full pool takes.
MOST_BYTES = 16 * _MOST_SLOPES
#: A cut that is missed by less is as good as met.
_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Cuts:
    """Row by row: no plan earns more than ``constant + slopes @ plan`` in a group."""

    group: Ints
    constant: Floats
    slopes: sparse.csr_matrix

    def __getitem__(self, rows: Ints) -> Cuts:
        return Cuts(self.group[rows], self.constant[rows], self.slopes[rows])

    def __add__(self, other: Cuts) -> Cuts:
        return Cuts(
            np.append(self.group, other.group),
            np.append(self.constant, other.constant),
            sparse.vstack([self.slopes, other.slopes], format="csr"),
        )

    def deepest(self, point: Floats, rewards: Floats) -> Ints:
        """For each group whose entry of `rewards` is too high at `point`, its lowest cut there."""
        excess = rewards.take(self.group) - self.constant - self.slopes @ point
        broken = np.flatnonzero(excess > _TOLERANCE * rewards.max())
        broken = broken[np.argsort(-excess[broken], kind="stable")]
        return broken[np.unique(self.group[broken], return_index=True)[1]]


class Pool:
    """Cuts under numbers that never change. Those of a larger budget hold for a smaller one."""

    def __init__(self, actions: int) -> None:
        self._cuts = Cuts(np.empty(0, np.int64), np.empty(0), sparse.csr_matrix((0, actions)))
        self._numbers: Ints = np.empty(0, np.int64)
        self._last_use: Ints = np.empty(0, np.int64)
        self._issued = self._clock = 0

    def add(self, cuts: Cuts) -> Ints:
        """The numbers that the new `cuts` get."""
        if self._cuts.slopes.nnz > _MOST_SLOPES:
            kept = np.sort(np.argsort(self._last_use, kind="stable")[len(self._numbers) // 2 :])
            self._cuts, self._numbers = self._cuts[kept], self._numbers[kept]
            self._last_use = self._last_use[kept]
        numbers = self._issued + np.arange(len(cuts.group))
        self._issued += len(numbers)
        self._cuts, self._numbers = self._cuts + cuts, np.append(self._numbers, numbers)
        self._last_use = np.append(self._last_use, np.full(len(numbers), self._clock))
        return numbers

    def fetch(self, numbers: Ints) -> tuple[Ints, Cuts]:
        """Those of `numbers` that are not forgotten, and their cuts."""
        rows = self._rows(numbers)
        return self._numbers[rows], self._cuts[rows]

    def mark_used(self, numbers: Ints) -> None:
        self._clock += 1
        self._last_use[self._rows(numbers)] = self._clock

    def deepest(self, point: Floats, rewards: Floats) -> Ints:
        """The numbers of what `Cuts.deepest` finds."""
        return self._numbers[self._cuts.deepest(point, rewards)]

    def _rows(self, numbers: Ints) -> Ints:
        rows = np.searchsorted(self._numbers, numbers)
        return rows[np.searchsorted(self._numbers, numbers, side="right") > rows]
