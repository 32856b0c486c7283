"""Links that exist only if a plan pays for a crossing."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...engine.arrays import Floats, Ints
from ...engine.cascades.links import Links
from ...engine.model.colonization import Ways
from ...engine.model.kernel import Kernel
from ...tables.table import Table
from .connections import Distances, colonization_chance

MOST_CROSSING_LINKS = 100_000


@dataclass(frozen=True)
class Crossings:
    """An entry for each link, in order of the territory that it leaves."""

    table: Table | None = None
    row: Ints = field(default_factory=lambda: np.zeros(0, int))
    option: Sequence[str] = ()
    tail: Ints = field(default_factory=lambda: np.zeros(0, int))
    head: Ints = field(default_factory=lambda: np.zeros(0, int))
    #: Probabilities, or else distances.
    value: Floats = field(default_factory=lambda: np.zeros(0))
    #: The straight lines, if the values are distances.
    straight: Floats | None = None

    @property
    def address(self) -> Ints:
        """For each link, a number from its option and its head."""
        names = [zlib.crc32(name.casefold().encode()) >> 1 for name in self.option]
        return (np.array(names, np.int64) << 32) + self.head

    def ways(
        self,
        size: int,
        kernels: Sequence[Kernel],
        weights: Floats,
        today: Distances | None,
        whole: Distances | None,
    ) -> Ways:
        """With a kernel and a weight for each scenario, and the distances of the other links."""
        different = list(dict.fromkeys(kernels))
        chances = np.array([self._chances(one, today, whole) for one in different])
        links = Links(size, self.tail, self.head, chances.max(axis=0))
        if len(different) == 1:
            return Ways(links)
        return Ways(links, _Tabulated(weights, chances, np.array([*map(different.index, kernels)])))

    def _chances(self, kernel: Kernel, today: Distances | None, whole: Distances | None) -> Floats:
        if self.straight is None or today is None or whole is None:
            return self.value
        crowd = whole.crowd(kernel.inner)[self.tail]
        old = np.maximum(self.tail, self.head) < len(today)
        crowd[old] = today.crowd(kernel.inner)[self.tail[old]]
        return colonization_chance(kernel.inner, kernel, self.value, crowd, self.straight)


@dataclass(frozen=True)
class _Tabulated:
    weights: Floats
    #: By kernel and link; and the kernel of each scenario.
    chances: Floats
    kernel: Ints

    def probability(self, scenario: Ints, link: Ints) -> Floats:
        return self.chances[self.kernel.take(scenario), link]
