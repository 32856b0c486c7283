"""What counts as habitat, and how it is divided into territories."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ... import defaults
from ...engine.arrays import Bools, Floats
from ...gis.layer import Crs, Layer
from ...gis.rasters.raster import Raster
from ...runtime.errors import InputError
from ...tables.problems import InputProblems
from ...tables.ranges import Range, parse_ranges
from .future import Future

HECTARE = 10_000
#: A value stored in 32 bits may lie this far from the decimal that it stands for.
_SINGLE_PRECISION = 1.2e-7


class TerritoryLayout(IntEnum):
    """Habitat is divided into territories of equal area, or each connected patch is one."""

    EQUAL_AREAS = 0
    PATCHES = 1


@dataclass(frozen=True)
class Restorable:
    """The cells of a raster that have one of some `classes`, or without those a value above 0."""

    raster: Raster
    classes: Sequence[Range] | None
    #: The option that restores it; None for the only one of its kind.
    option: str | None


@dataclass(frozen=True)
class Habitat:
    #: A raster, or polygons that are all habitat.
    source: Raster | Layer
    threshold: float = defaults.THRESHOLD
    hectares: float = defaults.TERRITORY_AREA
    #: The raster's suitable values, in place of the threshold.
    classes: Sequence[Range] | None = None
    layout: TerritoryLayout = TerritoryLayout.EQUAL_AREAS
    future: Future | None = None
    restorable: Restorable | None = None

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def crs(self) -> Crs | None:
        return self.source.crs

    @property
    def sources(self) -> list[Raster | Layer]:
        further = [*(self.future.bands[:1] if self.future else ())]
        if self.restorable and self.restorable.raster is not self.source:
            further.append(self.restorable.raster)
        return [self.source, *further]

    @property
    def area(self) -> float:
        return self.hectares * HECTARE

    @property
    def ranges(self) -> Sequence[Range]:
        """The values that are suitable."""
        if isinstance(self.source, Layer):
            return [(1, 1)]
        return [(self.threshold, np.inf)] if self.classes is None else self.classes

    def suits(self, values: Floats) -> Bools:
        suitable = np.zeros(values.shape, bool)
        for one in self.ranges:
            suitable |= within(values, one)
        return suitable


def within(values: Floats, ends: Range) -> Bools:
    low, high = ends
    above = values >= low - abs(low) * _SINGLE_PRECISION
    return above if high == np.inf else above & (values <= high + abs(high) * _SINGLE_PRECISION)


def habitat_from(
    raster: Raster | None,
    polygons: Layer | None,
    threshold: float,
    hectares: float,
    classes: str | Iterable[float] | None,
    layout: int,
    future: Future | None = None,
) -> Habitat:
    """The habitat from a user's settings, of which only one may be its source."""
    if raster is not None and polygons is not None:
        raise InputError(
            f"The habitat is given twice, as the raster '{raster.name}' and as the polygons "
            f"'{polygons.name}'. Choose one of them."
        )
    if (source := raster or polygons) is None:
        raise InputError("No habitat is given. Choose a suitability raster, or habitat polygons.")
    if future and polygons:
        raise InputError(
            f"The future suitability '{future.name}' needs today's suitability as a raster with "
            f"the same scale, but the habitat is given as the polygons '{polygons.name}'."
        )
    if layout not in list(TerritoryLayout):
        raise InputError(f"The layout is {layout!r}, but must be 0 (equal areas) or 1 (patches).")
    problems = InputProblems()
    ranges = None if classes is None else parse_ranges(classes, "The suitable values", problems)
    problems.refuse()
    return Habitat(source, threshold, hectares, ranges, TerritoryLayout(layout), future)


def with_restorable(
    habitat: Habitat,
    raster: Raster | None,
    classes: str | Iterable[float] | None,
    option: str | None,
) -> Habitat:
    """Without a `raster` of their own, the `classes` are those of the habitat's raster."""
    if raster is None and classes is None:
        if option:
            raise InputError(
                f"The option '{option}' is chosen for the restorable land, but no such land is "
                "given. Give restorable values or a raster of restorable land."
            )
        return habitat
    if not isinstance(source := raster or habitat.source, Raster):
        raise InputError(
            f"The restorable values need a raster, but the habitat is the polygons "
            f"'{habitat.name}'. Give a raster of restorable land."
        )
    problems = InputProblems()
    ranges = None if classes is None else parse_ranges(classes, "The restorable values", problems)
    problems.refuse()
    return replace(habitat, restorable=Restorable(source, ranges, option))
