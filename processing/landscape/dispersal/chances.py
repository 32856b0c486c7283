"""Chances of colonization that are worked out when they are asked for, and never stored."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...engine.arrays import Floats, Ints
from ...engine.model.kernel import Kernel
from .connections import Connections, Distances, colonization_chance
from .scenarios import Scenarios


class KernelChances:
    """Under the kernel of each scenario."""

    def __init__(self, kernels: Sequence[Kernel], distances: Distances, skipped: int = 0) -> None:
        """Straight lines among the first `skipped` territories count as no link."""
        self._skipped = skipped
        self._kernels = Kernel.side_by_side(kernels)
        self._inner = np.array([kernel.inner for kernel in kernels])
        radii, self._radius = np.unique(self._inner, return_inverse=True)
        self._crowd = np.array([distances.crowd(radius) for radius in radii])
        self._axes: Any = None if distances.places is None else distances.places.T.copy()

    def over(self, scenario: Ints, tail: Ints, distance: Floats, straight: Floats | None) -> Floats:
        crowd = self._crowd[self._radius.take(scenario), tail]
        own = self._inner.take(scenario), self._kernels.take(scenario)
        return colonization_chance(*own, distance, crowd, straight)

    def between(self, scenario: Ints | None, tail: Ints, head: Ints) -> Floats:
        """Along the straight line."""
        distance = np.hypot(*(axis.take(tail) - axis.take(head) for axis in self._axes))
        scenario = np.zeros(1, int) if scenario is None else scenario
        linked = (tail != head) & (np.maximum(tail, head) >= self._skipped)
        return self.over(scenario, tail, distance, None) * linked


class KernelMixture:
    """The probability of each listed link under each scenario."""

    def __init__(
        self, scenarios: Scenarios, connections: Connections, chances: KernelChances | None
    ) -> None:
        """Without `chances`, every scenario has the links' own probabilities."""
        self.weights, self._chances = scenarios.weights, chances
        self._links = links = connections.links
        if chances is not None:
            self._distance: Any = connections.distance
            source: Any = connections.source
            self._straight = source.straight(links.tail, links.head)

    def probability(self, scenario: Ints, link: Ints) -> Floats:
        if self._chances is None:
            return self._links.probability.take(link)
        straight = None if self._straight is None else self._straight.take(link)
        tail = self._links.tail.take(link)
        return self._chances.over(scenario, tail, self._distance.take(link), straight)
