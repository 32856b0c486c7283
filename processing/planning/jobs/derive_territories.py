"""The two steps that come before planning: deriving territories, and linking them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...landscape.dispersal.connections import Distances, StraightLines, connect
from ...landscape.dispersal.link_checks import warn_of_scale
from ...landscape.dispersal.resistance import least_cost_distances
from ...landscape.habitat.derive import DerivedTerritories, Limits, TerritoryDeriver
from ...landscape.habitat.packer import Habitat
from ...landscape.layer import Crs, Layer
from ...landscape.parcels import Parcels, read_parcels
from ...landscape.projection import LayerOrRaster, Projection
from ...landscape.raster import Grid, Raster
from ...landscape.shapes import polygons_in
from ...landscape.sites import read_sites
from ...landscape.status import ParcelFields
from ...landscape.territories import TerritoryFields, read_territories
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE
from ...tables.problems import InputProblems
from ...tables.wording import counted
from ..inputs import occupied_records
from ..output_table import Column, OutputTable, Segments
from ..settings import Species, check_habitat, check_species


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
            f"No parcel holds {counted(outside, 'occupied site')}: parcel_id is NULL there."
        )
    points = territory_table(derived, parcels, projection, habitat.raster.crs)
    if derived.footprints is None:
        return TerritoryTables(points, None)
    shapes = projection.send(derived.footprints, points.crs)
    whole = [shapely.MultiPolygon(list(polygons_in(shape))) for shape in shapes]
    return TerritoryTables(
        points, OutputTable(points.columns, np.array(whole), "MultiPolygon", points.crs)
    )


def territory_table(
    derived: DerivedTerritories, parcels: Parcels | None, projection: Projection, crs: Crs | None
) -> OutputTable:
    ids = [*(parcels.ids if parcels else ()), None]
    columns = {
        "territory_id": Column(int, np.arange(1, len(derived.xy) + 1)),
        "parcel_id": Column.like(ids).take(derived.parcel),
        "occupied": Column(int, derived.occupied),
        "suitability": Column(float, derived.suitability.round(6)),
    }
    return OutputTable(columns, projection.send(shapely.points(derived.xy), crs), "Point", crs)


def colonization_links(
    layer: Layer,
    id_field: str | None,
    species: Species,
    resistance: Raster | None,
    problems: InputProblems,
    monitor: Monitor,
) -> OutputTable:
    check_species(species, problems)
    inputs: list[LayerOrRaster] = [layer, resistance] if resistance else [layer]
    projection = Projection.around(layer, inputs, problems, monitor)
    territories = read_territories(
        layer, TerritoryFields(id=id_field), projection, problems, monitor
    )
    if projection is None or territories is None or problems:
        raise problems.error()

    warn_of_scale(territories.xy, [species.kernel], monitor)
    stage = monitor.part(1, "Measuring distances")
    distances: Distances = StraightLines(territories.xy)
    if resistance:
        grid = Grid(resistance.upright(), projection)
        distances = least_cost_distances(grid, territories.xy, species.kernel, stage.part(0.95))
    connections = connect(distances, [species.kernel], stage)
    links = connections.links
    monitor.info(f"{counted(len(links), 'link')} join {counted(len(territories), 'territory')}.")
    if not len(links):
        monitor.warn("No territory is within reach of another, so there are no links.")

    ids = Column.like(territories.ids)
    ids = Column(ids.kind, np.array(ids.values, object))
    columns = {
        "from_id": ids.take(links.tail),
        "to_id": ids.take(links.head),
        "distance": Column(float, connections.distance),
        "probability": Column(float, links.probability),
    }
    xy = projection.crs.convert(territories.xy, layer.crs)
    return OutputTable(columns, Segments(xy, links.tail, links.head), "LineString", layer.crs)
