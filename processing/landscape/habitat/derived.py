"""What every way of deriving territories gives, and must keep to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from ...engine.arrays import Bools, Floats, Ints
from ...engine.model.species import Species
from ...gis.layer import Shapes
from ...gis.plane import Projection
from ...runtime.monitor import Monitor

MOST_DERIVED = 3_000_000


@dataclass(frozen=True)
class Limits:
    territories: int = MOST_DERIVED
    #: If the territories are to be linked by distance, the species that will spread among them.
    species: Species | None = None
    threads: int | None = None


@dataclass(frozen=True)
class DerivedTerritories:
    """Territories in the working projection."""

    xy: Floats
    #: The parcel that holds each one's point, or `NOWHERE`.
    parcel: Ints
    occupied: Bools
    #: The raster's mean over the territory; at an occupied site, its value there.
    suitability: Floats
    footprints: Shapes | None
    #: All parcels of the territories that lie in more than one.
    several: Mapping[int, Sequence[int]] = field(default_factory=dict)
    #: In hectares, if the territories are patches.
    size: Floats | None = None
    #: The first and the last year (rows) in which each is habitat.
    window: Ints | None = None
    #: How many of them must be restored, and by which option. They are the last ones.
    restorable: int = 0
    option: str = ""

    @property
    def needs(self) -> list[str]:
        return [self.option] * self.restorable

    def by_place(self, projection: Projection) -> DerivedTerritories:
        """In an order that does not depend on the order or the CRS of the inputs."""
        return self._take(np.argsort(projection.rank(self.xy), kind="stable"))

    def only(self, kept: Bools) -> DerivedTerritories:
        restorable = int(kept[len(kept) - self.restorable :].sum())
        return replace(self._take(np.flatnonzero(kept)), restorable=restorable)

    def _take(self, chosen: Ints) -> DerivedTerritories:
        number = {old: new for new, old in enumerate(chosen.tolist())} if self.several else {}
        arrays = {
            name: array.take(chosen, axis=int(name == "window"))
            for name, array in vars(self).items()
            if isinstance(array, np.ndarray)
        }
        several = {number[one]: parcels for one, parcels in self.several.items() if one in number}
        return replace(self, several=several, **arrays)


class Deriver(Protocol):
    """It checks its inputs when it is made, and does the long work only when asked."""

    def derive(
        self, sites: Floats, footprints: bool, limits: Limits, monitor: Monitor
    ) -> DerivedTerritories:
        """The `sites` are where the species lives now."""
