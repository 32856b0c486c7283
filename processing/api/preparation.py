"""The public functions that prepare the land for a plan."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from geopandas import GeoDataFrame

from .. import defaults
from ..engine.model.species import Species
from ..jobs import colonization_links as links_job
from ..jobs import create_example as example_job
from ..jobs import derive_territories as territories_job
from ..jobs import prepare_parcels as parcels_job
from ..landscape.habitat.habitat import TerritoryLayout
from ..landscape.synthetic import EPSG
from ..landscape.units.grids import GridShape
from ..landscape.units.prices import CostIs
from ..runtime.files import drafting
from ..runtime.monitor import Monitor
from ..settings.preparing import MARKED_SHARE
from .call import Call
from .docstrings import with_parameters
from .frames import FilePath, ProjCrs, TableLike, frame_of
from .listener import Progress
from .rasters import write_raster
from .results import Example


@with_parameters
def create_example(folder: FilePath | None = None) -> Example:
    """Invent a small landscape to try everything on. Files that exist already are left alone.

    Returns
    -------
    Example
        A population in a small reserve, a large empty reserve, and priced parcels between them.

    Examples
    --------
    >>> import spreadwise
    >>> example = spreadwise.create_example()
    >>> len(example.parcels), len(example.occupied)
    (89, 13)
    """
    place = Path(tempfile.mkdtemp(prefix="spreadwise_example_") if folder is None else folder)
    place.mkdir(parents=True, exist_ok=True)
    example, crs = example_job.make_example(Monitor()), ProjCrs(EPSG)
    files = example_job.free_names(place, dict.fromkeys(example.rasters, ".tif"))
    for name, values in example.rasters.items():
        with drafting(files[name]) as draft:
            write_raster(draft, values, example.affine, crs)
    frames = {name: frame_of(replace(one, crs=crs)) for name, one in example.tables.items()}
    parts = {name.lower(): part for name, part in {**files, **frames}.items()}
    return Example(**parts, budget=example_job.BUDGET)


@partial(with_parameters, cost_field="The field of your own parcels with the price of each.")
def prepare_parcels(
    parcels: GeoDataFrame | None = None,
    *,
    grid: GridShape | None = None,
    unit_area: float | None = None,
    study_area: GeoDataFrame | None = None,
    cost_field: str | None = None,
    cost_raster: FilePath | None = None,
    cost_band: int = 1,
    cost_is: CostIs = CostIs.PER_CELL,
    protected: GeoDataFrame | None = None,
    protected_raster: FilePath | None = None,
    protected_share: float = MARKED_SHARE,
    unavailable: GeoDataFrame | None = None,
    unavailable_raster: FilePath | None = None,
    unavailable_share: float = MARKED_SHARE,
    progress: Progress = False,
) -> GeoDataFrame:
    """Make priced parcels from your own, from a grid, or else from the cells of a cost raster.

    Without a cost field or a cost raster, a parcel costs its area in hectares.

    Returns
    -------
    GeoDataFrame
        The parcels, with the fields parcel_id, cost, conserved, excluded and area_ha. The planning
        functions use these fields without being told to.

    Examples
    --------
    >>> import spreadwise
    >>> land = spreadwise.create_example().parcels
    >>> parcels = spreadwise.prepare_parcels(
    ...     grid=spreadwise.GridShape.HEXAGONS,
    ...     unit_area=100,
    ...     study_area=land,
    ...     protected=land.query("conserved == 1"),
    ... )
    >>> float(parcels["cost"].max()), int(parcels["conserved"].max())
    (100.0, 1)
    """
    with Call("prepare_parcels", locals(), optional=["parcels"]) as call:
        return frame_of(parcels_job.prepare_parcels(call))


@with_parameters
def derive_territories(
    suitability: FilePath | None = None,
    parcels: GeoDataFrame | None = None,
    occupied: TableLike | None = None,
    *,
    band: int = 1,
    threshold: float = defaults.THRESHOLD,
    suitable_values: str | Sequence[float] | None = None,
    habitat: GeoDataFrame | None = None,
    layout: TerritoryLayout = TerritoryLayout.EQUAL_AREAS,
    territory_area: float = defaults.TERRITORY_AREA,
    future_suitability: FilePath | None = None,
    future_years: str | Sequence[int] | None = None,
    future_bands: str | Sequence[int] | None = None,
    id_field: str | None = None,
    conserved_field: str | None = None,
    excluded_field: str | None = None,
    span_parcels: bool = False,
    since_year: int | None = None,
    most_uncertainty: float | None = None,
    footprints: bool = False,
    progress: Progress = False,
) -> GeoDataFrame:
    """Divide suitable land into compact territories. With parcels, only their land is used.

    Returns
    -------
    GeoDataFrame
        A point or a polygon for each territory, with the fields territory_id, parcel_id, occupied
        and suitability. Patches have a size too, and `span_parcels` adds parcel_ids.

    Examples
    --------
    >>> import spreadwise
    >>> example = spreadwise.create_example()
    >>> territories = spreadwise.derive_territories(
    ...     example.suitability, example.parcels, example.occupied
    ... )
    >>> int(territories["occupied"].sum())
    13
    """
    with Call("derive_territories", locals(), optional=["parcels"]) as call:
        tables = territories_job.derive_territories(call, footprints)
    return frame_of(tables.points if tables.footprints is None else tables.footprints)


@with_parameters
def colonization_links(
    territories: GeoDataFrame,
    *,
    resistance: FilePath | None = None,
    territory_id_field: str | None = None,
    species: Species | None = None,
    progress: Progress = False,
) -> GeoDataFrame:
    """Work out the yearly chance that each territory colonizes each other one.

    Of the species, only the foraging radius, alpha, gamma and the tail are used.

    Returns
    -------
    GeoDataFrame
        A line for each direction of each link, with the fields from_id, to_id, distance and
        probability. The planning functions take it as `links`.

    Examples
    --------
    >>> import spreadwise
    >>> example = spreadwise.create_example()
    >>> links = spreadwise.colonization_links(
    ...     example.territories.head(20), resistance=example.resistance
    ... )
    >>> list(links.columns)
    ['from_id', 'to_id', 'distance', 'probability', 'geometry']
    """
    with Call("colonization_links", locals()) as call:
        return frame_of(links_job.colonization_links(call))
