"""The sizes of the sites, on the scale on which their effects are fitted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Floats
from ..engine.model.variation import geometric_mean


@dataclass(frozen=True, eq=False)
class Sizes:
    typical: float
    #: The standard deviation of the log of the size.
    spread: float
    #: The log of each size, with a mean of 0 and a standard deviation of 1.
    scaled: Floats

    @classmethod
    def of(cls, size: Floats) -> Sizes | None:
        """None if all sites have the same size."""
        typical, spread = geometric_mean(size), float(np.log(size).std())
        return cls(typical, spread, np.log(size / typical) / spread) if spread > 1e-6 else None
