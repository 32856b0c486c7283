"""Derived territories as an output."""

from __future__ import annotations

import numpy as np
import shapely

from ..engine.model.threat import NEVER
from ..gis.layer import Crs
from ..gis.output_table import Column, OutputTable
from ..gis.plane import Projection
from ..landscape.habitat.derived import DerivedTerritories
from ..landscape.parcels.parcels import Parcels
from ..landscape.territories.parcel_lists import as_text
from ..landscape.territories.placement import Placement
from .fields import columns


def territory_table(
    derived: DerivedTerritories,
    parcels: Parcels | None,
    span: bool,
    projection: Projection,
    crs: Crs | None,
) -> OutputTable:
    # The last ID is for a territory in no parcel.
    parcel_ids = Column.like([*(parcels.ids if parcels else ()), None])
    own = columns(
        territory_id=range(1, len(derived.xy) + 1),
        parcel_id=parcel_ids.take(derived.parcel),
        occupied=derived.occupied,
        suitability=derived.suitability.round(6),
    )
    if derived.size is not None:
        own.update(columns(size=derived.size.round(6)))
    if derived.window is not None:
        first, last = derived.window
        own.update(columns(from_year=first, until_year=np.where(last < NEVER, last, np.nan)))
    if derived.restorable:
        own.update(columns(needs=[None] * (len(derived.xy) - derived.restorable) + derived.needs))
    if span and parcels:
        lists = Placement(len(parcels), derived.parcel, derived.several).lists()
        in_layer_order = (sorted(one, key=parcels.rows.item) for one in lists)
        own.update(
            columns(parcel_ids=[as_text(parcels.ids[p] for p in one) for one in in_layer_order])
        )
    return OutputTable(own, projection.send(shapely.points(derived.xy), crs), "Point", crs)
