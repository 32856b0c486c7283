"""How colonization falls with distance."""

from __future__ import annotations

import math
from dataclasses import dataclass

#: The most probability that a territory loses in far links that are never measured.
_UNSEEN = 7e-6


@dataclass(frozen=True)
class Kernel:
    """The parameters of equation (5) of the paper. Distances are in metres."""

    foraging_radius: float
    alpha: float = 0.0
    gamma: float = 0.0

    @property
    def inner(self) -> float:
        """The radius, with room for rounding: a neighbour exactly on it is within it."""
        return self.foraging_radius * (1 + 1e-9) if self.foraging_radius else -1.0

    def reach(self, territories: float, unseen: float = _UNSEEN) -> float:
        """The distance beyond which all territories together get less than `unseen`."""
        excess = self.alpha * territories / unseen
        if excess <= 1:
            return max(self.inner, 0.0)
        return max(self.inner, math.log(excess) / self.gamma if self.gamma else math.inf)
