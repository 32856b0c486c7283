"""How colonization falls with distance.

QGIS imports this file when it starts, so NumPy is imported only where it is used.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..arrays import Floats, Ints

#: The most probability that a territory loses in far links that are never measured.
_UNSEEN = 7e-6
#: The parameters that hold beyond the radius.
_SHAPE = ("alpha", "gamma", "tail")


@dataclass(frozen=True)
class Kernel:
    """Equation (5) of the paper, which a `tail` above 0 makes fatter. Distances are in metres.

    For `fall`, `decay` and `chance`, the parameters may be arrays that broadcast with the
    distances. Only `fall` and its inverse, `distance_at`, know the shape of the curve.
    """

    foraging_radius: float = 0.0
    alpha: Floats | float = 0.0
    gamma: Floats | float = 0.0
    tail: Floats | float = 0.0

    @classmethod
    def side_by_side(cls, kernels: Sequence[Kernel]) -> Kernel:
        """Several kernels beyond their radii, as one whose parameters are arrays."""
        import numpy as np

        return cls(**{name: np.array([getattr(one, name) for one in kernels]) for name in _SHAPE})

    def take(self, index: Ints) -> Kernel:
        """Some of the kernels that stand side by side."""
        return Kernel(**{name: getattr(self, name).take(index) for name in _SHAPE})

    @property
    def inner(self) -> float:
        """The radius, with room for rounding: a neighbour exactly on it is within it."""
        return self.foraging_radius * (1 + 1e-9) if self.foraging_radius else -1.0

    def fall(self, distance: Floats | float) -> Floats:
        """How far the log of the chance has fallen from that of alpha."""
        import numpy as np

        steps = self.gamma * distance
        if not np.any(self.tail):
            return steps
        # So thin a tail is the exponential to the last digit.
        tail = np.maximum(self.tail, 1e-100)
        return np.log1p(tail * steps) / tail

    def distance_at(self, fall: float) -> float:
        if self.tail:
            fall = math.expm1(min(self.tail * fall, 700)) / self.tail
        return fall / self.gamma if self.gamma else math.inf

    def decay(self, distance: Floats | float, deepest: float | None = None) -> Floats:
        """The share of alpha that is left. It falls no further than `deepest`, if that is given."""
        import numpy as np

        if deepest is None:
            return np.exp(-self.fall(distance))
        return np.exp(-np.minimum(self.fall(distance), deepest))

    def chance(self, distance: Floats | float, deepest: float | None = None) -> Floats:
        """The yearly chance to colonize a territory beyond the radius."""
        return self.alpha * self.decay(distance, deepest)

    @property
    def halving_distance(self) -> float:
        return self.distance_at(math.log(2))

    def reach(self, territories: float, unseen: float = _UNSEEN) -> float:
        """The distance beyond which all territories together get less than `unseen`."""
        excess = self.alpha * territories / unseen
        return max(self.inner, self.distance_at(math.log(excess)) if excess > 1 else 0.0)
