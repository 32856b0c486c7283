"""The two steps that come before planning: deriving territories, and linking them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...landscape.dispersal.kernel import Distances, StraightLines, connect
from ...landscape.dispersal.link_checks import warn_of_scale
from ...landscape.dispersal.resistance import least_cost_distances
from ...landscape.habitat.derive import Derived, Deriver, Limits
from ...landscape.habitat.packer import Habitat
from ...landscape.layer import Crs, Layer
from ...landscape.parcels import Parcels, read_parcels
from ...landscape.projection import Frame, Placed
from ...landscape.raster import Grid, Raster
from ...landscape.shapes import polygons_in
from ...landscape.sites import read_sites
from ...landscape.status import ParcelFields
from ...landscape.territories import TerritoryFields, read_territories
from ...runtime.monitor import Watch
from ...tables.identifiers import NOWHERE
from ...tables.table import Problems, counted
from ..inputs import occupied_records
from ..output_table import Column, Segments, Sheet
from ..settings import Species, check_habitat, check_species


@dataclass(frozen=True)
class TerritorySheets:
    points: Sheet
    footprints: Sheet | None


def derive_territories(
    habitat: Habitat,
    parcel_layer: Layer | None,
    id_field: str | None,
    occupied: Layer | None,
    footprints: bool,
    problems: Problems,
    watch: Watch,
) -> TerritorySheets:
    check_habitat(habitat, problems)
    if id_field and parcel_layer is None:
        watch.warn("The parcel ID field is not used, because no parcels were given.")
    occupied = None if occupied is None else occupied_records(occupied, problems, watch)
    inputs: list[Placed] = [one for one in (habitat.raster, parcel_layer, occupied) if one]
    frame = Frame.around(parcel_layer or habitat.raster, inputs, problems, watch)
    parcels = None
    if parcel_layer:
        parcels = read_parcels(parcel_layer, ParcelFields(id=id_field), frame, problems, watch)
    if frame is None:
        raise problems.error()
    sites = np.empty((0, 2))
    if occupied:
        sites = read_sites(occupied, frame, habitat.area, problems, watch)
    deriver = Deriver(habitat, frame, parcels, problems)
    problems.refuse()

    derived = deriver.derive(sites, footprints, Limits(), watch.part(1, "Deriving territories"))
    if parcels and (outside := np.count_nonzero(derived.parcel == NOWHERE)):
        watch.warn(f"No parcel holds {counted(outside, 'occupied site')}: parcel_id is NULL there.")
    points = territory_sheet(derived, parcels, frame, habitat.raster.crs)
    if derived.footprints is None:
        return TerritorySheets(points, None)
    shapes = frame.send(derived.footprints, points.crs)
    whole = [shapely.MultiPolygon(list(polygons_in(shape))) for shape in shapes]
    return TerritorySheets(
        points, Sheet(points.columns, np.array(whole), "MultiPolygon", points.crs)
    )


def territory_sheet(
    derived: Derived, parcels: Parcels | None, frame: Frame, crs: Crs | None
) -> Sheet:
    ids = [*(parcels.ids if parcels else ()), None]
    columns = {
        "territory_id": Column(int, np.arange(1, len(derived.xy) + 1)),
        "parcel_id": Column.like(ids).take(derived.parcel),
        "occupied": Column(int, derived.occupied),
        "suitability": Column(float, derived.suitability.round(6)),
    }
    return Sheet(columns, frame.send(shapely.points(derived.xy), crs), "Point", crs)


def colonization_links(
    layer: Layer,
    id_field: str | None,
    species: Species,
    resistance: Raster | None,
    problems: Problems,
    watch: Watch,
) -> Sheet:
    check_species(species, problems)
    inputs: list[Placed] = [layer, resistance] if resistance else [layer]
    frame = Frame.around(layer, inputs, problems, watch)
    territories = read_territories(layer, TerritoryFields(id=id_field), frame, problems, watch)
    if frame is None or territories is None or problems:
        raise problems.error()

    warn_of_scale(territories.xy, [species.kernel], watch)
    stage = watch.part(1, "Measuring distances")
    distances: Distances = StraightLines(territories.xy)
    if resistance:
        grid = Grid(resistance.upright(), frame)
        distances = least_cost_distances(grid, territories.xy, species.kernel, stage.part(0.95))
    connections = connect(distances, [species.kernel], stage)
    links = connections.links
    watch.info(f"{counted(len(links), 'link')} join {counted(len(territories), 'territory')}.")
    if not len(links):
        watch.warn("No territory is within reach of another, so there are no links.")

    ids = Column.like(territories.ids)
    ids = Column(ids.kind, np.array(ids.values, object))
    columns = {
        "from_id": ids.take(links.tail),
        "to_id": ids.take(links.head),
        "distance": Column(float, connections.distance),
        "probability": Column(float, links.probability),
    }
    xy = frame.crs.convert(territories.xy, layer.crs)
    return Sheet(columns, Segments(xy, links.tail, links.head), "LineString", layer.crs)
