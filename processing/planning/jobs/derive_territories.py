"""Potential territories from a suitability raster."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...landscape.habitat.derive import Limits, TerritoryDeriver
from ...landscape.habitat.packer import Habitat
from ...landscape.layer import Layer
from ...landscape.parcels import read_parcels
from ...landscape.projection import LayerOrRaster, Projection
from ...landscape.shapes import polygons_in
from ...landscape.sites import read_sites
from ...landscape.status import ParcelFields
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE
from ...tables.problems import InputProblems
from ..inputs import occupied_records
from ..output_table import OutputTable
from ..settings import check_habitat
from ..territory_table import territory_table


@dataclass(frozen=True)
class TerritoryTables:
    points: OutputTable
    footprints: OutputTable | None


def derive_territories(
    habitat: Habitat,
    parcel_layer: Layer | None,
    id_field: str | None,
    occupied: Layer | None,
    footprints: bool,
    problems: InputProblems,
    monitor: Monitor,
) -> TerritoryTables:
    check_habitat(habitat, problems)
    if id_field and parcel_layer is None:
        monitor.warn("The parcel ID field is not used, because no parcels were given.")
    occupied = None if occupied is None else occupied_records(occupied, problems, monitor)
    inputs: list[LayerOrRaster] = [one for one in (habitat.raster, parcel_layer, occupied) if one]
    projection = Projection.around(parcel_layer or habitat.raster, inputs, problems, monitor)
    parcels = None
    if parcel_layer:
        parcels = read_parcels(
            parcel_layer, ParcelFields(id=id_field), projection, problems, monitor
        )
    if projection is None:
        raise problems.error()
    sites = np.empty((0, 2))
    if occupied:
        sites = read_sites(occupied, projection, habitat.area, problems, monitor)
    deriver = TerritoryDeriver(habitat, projection, parcels, problems)
    problems.refuse()

    derived = deriver.derive(sites, footprints, Limits(), monitor.part(1, "Deriving territories"))
    if parcels and (outside := np.count_nonzero(derived.parcel == NOWHERE)):
        monitor.warn(
            f"There are occupied sites outside all parcels ({outside:,} in "
            "all). The field parcel_id is empty for their territories."
        )
    points = territory_table(derived, parcels, projection, habitat.raster.crs)
    if derived.footprints is None:
        return TerritoryTables(points, None)
    shapes = projection.send(derived.footprints, points.crs)
    whole = [shapely.MultiPolygon(list(polygons_in(shape))) for shape in shapes]
    return TerritoryTables(
        points, OutputTable(points.columns, np.array(whole), "MultiPolygon", points.crs)
    )
