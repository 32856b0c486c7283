"""Derived territories as an output."""

from __future__ import annotations

import shapely

from ..landscape.habitat.derive import DerivedTerritories
from ..landscape.layer import Crs
from ..landscape.parcels import Parcels
from ..landscape.projection import Projection
from .fields import columns
from .output_table import Column, OutputTable


def territory_table(
    derived: DerivedTerritories, parcels: Parcels | None, projection: Projection, crs: Crs | None
) -> OutputTable:
    # The last ID is for a territory in no parcel.
    parcel_ids = Column.like([*(parcels.ids if parcels else ()), None])
    own = columns(
        territory_id=range(1, len(derived.xy) + 1),
        parcel_id=parcel_ids.take(derived.parcel),
        occupied=derived.occupied,
        suitability=derived.suitability.round(6),
    )
    return OutputTable(own, projection.send(shapely.points(derived.xy), crs), "Point", crs)
