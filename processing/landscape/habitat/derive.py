"""Choosing how territories are derived from the habitat."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...engine.model.threat import NEVER
from ...gis.layer import Layer
from ...gis.overlay import Region
from ...gis.plane import Projection
from ...gis.rasters.bands import announced
from ...gis.rasters.raster import Grid, Raster
from ...gis.shapes import POLYGON, Far, shapes_of
from ...runtime.monitor import Monitor
from ...tables.problems import InputProblems
from ..packing.equal_areas import EqualAreas
from ..parcels.parcels import Parcels
from .changing import ChangingHabitat, ever_suitable
from .derived import Deriver
from .habitat import Habitat, TerritoryLayout
from .patches import Patches
from .priced_sites import PricedSites
from .restorable import WithRestorable, restorable_habitat


def deriver_for(
    habitat: Habitat,
    projection: Projection,
    parcels: Parcels | None,
    span: bool,
    problems: InputProblems,
    monitor: Monitor,
    horizon: int = NEVER,
) -> Deriver:
    """With `span`, a territory may lie in several parcels. Nothing after the `horizon` counts."""

    def on(source: Grid | Region, own: Habitat) -> Deriver:
        if parcels is not None and parcels.are_sites:
            return PricedSites(own, source, projection, parcels, problems)
        if own.layout is TerritoryLayout.PATCHES:
            return Patches(own, source, projection, parcels, span, problems)
        return EqualAreas(own, source, projection, parcels, span, problems)

    def with_restorable(deriver: Deriver, suitable: Raster | Region) -> Deriver:
        if habitat.restorable is None:
            return deriver
        own: Any = restorable_habitat(habitat, habitat.restorable, suitable, projection)
        return WithRestorable(deriver, on(Grid(own.source, projection), own), habitat)

    if isinstance(habitat.source, Layer):
        region = _region_of(habitat.source, projection, problems, monitor)
        return with_restorable(on(region, habitat), region)
    today = announced(habitat.source, "suitability", monitor).upright()
    if habitat.future is None:
        return with_restorable(on(Grid(today, projection), habitat), today)

    future = habitat.future.until(horizon)
    bands = [
        announced(band, f"suitability in year {year}", monitor)
        for year, band in zip(future.years, future.bands)
    ]
    future = replace(future, bands=bands)
    ever = ever_suitable(habitat, today, future, projection)
    inner = on(Grid(ever, projection), replace(habitat, source=ever, future=None))
    if habitat.restorable is not None:
        monitor.warn(
            "restored_land_stays",
            "The future suitability says nothing of land after its restoration. So restored land "
            "is taken to stay habitat until the horizon.",
        )
    points_only = isinstance(inner, PricedSites)
    changing = ChangingHabitat(inner, habitat, today, future, projection, points_only)
    return with_restorable(changing, ever)


def _region_of(
    layer: Layer, projection: Projection, problems: InputProblems, monitor: Monitor
) -> Region:
    polygons = shapes_of(layer, projection, (POLYGON,), problems, monitor, Far.EXPECTED)
    region = Region.of(polygons, monitor)
    if not len(region.parts) and not problems:
        problems.add(f"'{layer.name}' has no polygon with any area.")
    return region


def grouping_area(habitat: Habitat, parcels: Parcels | None) -> float | None:
    """The area within which records are one territory; None if the habitat itself decides that."""
    if habitat.layout is TerritoryLayout.PATCHES or (parcels is not None and parcels.are_sites):
        return None
    return habitat.area
