"""Reading and checking all the inputs of a job, before any long work."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..engine.arrays import Floats
from ..engine.model.species import Species
from ..landscape.dispersal.connections import Connections, ListedDistances
from ..landscape.dispersal.link_table import read_links
from ..landscape.dispersal.scenarios import Scenarios, read_scenarios
from ..landscape.habitat.derive import deriver_for, grouping_area
from ..landscape.habitat.derived import Deriver
from ..landscape.habitat.habitat import Habitat
from ..landscape.layer import Layer
from ..landscape.locks import Locks
from ..landscape.parcels import Parcels, read_parcels
from ..landscape.projection import LayerOrRaster, Projection
from ..landscape.record_checks import warn_of_doubtful_records, warn_of_several_species
from ..landscape.record_filters import RecordFilter, filtered
from ..landscape.records import presences
from ..landscape.sites import read_sites
from ..landscape.status import ParcelFields
from ..landscape.territories import Territories, TerritoryFields, occupy, read_territories
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..tables.problems import InputProblems
from ..tables.table import Table
from .settings import check_derived_size, check_habitat, check_record_filter, check_species
from .unused import note_unused_filter, note_unused_in_habitat

MOST_TERRITORIES = 250_000


@dataclass(frozen=True)
class Inputs:
    """A landscape and a species, as the user gave them."""

    parcels: Layer
    parcel_fields: ParcelFields
    #: Ready territories, or the habitat to derive them from.
    territories: Layer | Habitat
    territory_fields: TerritoryFields = field(default_factory=TerritoryFields)
    occupied: Layer | None = None
    species: Species = field(default_factory=Species)
    links: Table | None = None
    scenarios: Table | None = None
    locks: Locks = field(default_factory=Locks)
    record_filter: RecordFilter = field(default_factory=RecordFilter)
    #: Whether a territory may lie in several parcels.
    span: bool = False


@dataclass(frozen=True)
class CheckedInputs:
    """Inputs that lie in one projection. They are fit for use only if there were no problems."""

    inputs: Inputs
    projection: Projection
    parcels: Parcels
    territories: Territories | Deriver
    sites: Floats
    #: Links among territories that are yet to be derived are read only then.
    links: Connections | ListedDistances | None
    scenarios: Scenarios | None


def read_inputs(inputs: Inputs, problems: InputProblems, monitor: Monitor) -> CheckedInputs:
    """Raises only if the layers cannot be brought together; the caller refuses the rest."""
    monitor.part(0, "Checking the inputs")
    species, source = inputs.species, inputs.territories
    check_species(species, problems)
    if isinstance(source, Habitat):
        check_habitat(source, problems)
        check_derived_size(inputs.territory_fields.size, source, problems)
    if inputs.occupied is None and not inputs.territory_fields.occupied:
        problems.add(
            "No input says where the species lives now. Give a layer of occupied sites, or a "
            "field that marks the occupied territories."
        )
    occupied = occupied_records(inputs.occupied, inputs.record_filter, problems, monitor)
    if isinstance(source, Layer):
        check_territory_count(source)
    scenarios = None
    if inputs.scenarios is not None:
        scenarios = read_scenarios(inputs.scenarios, species, problems, monitor)

    placed: list[LayerOrRaster] = [
        source.source if isinstance(source, Habitat) else source,
        inputs.parcels,
    ]
    projection = Projection.around(
        inputs.parcels, [*placed, *filter(None, [occupied])], problems, monitor
    )
    parcels = read_parcels(
        inputs.parcels, inputs.parcel_fields, projection, problems, monitor, inputs.locks
    )
    territories: Territories | Deriver | None = None
    if isinstance(source, Layer):
        fields, linked = inputs.territory_fields, inputs.links is not None
        territories = read_territories(
            source, fields, projection, problems, monitor, referred_to=linked
        )
    elif projection:
        territories = deriver_for(source, projection, parcels, inputs.span, problems, monitor)
        note_unused_in_habitat(source, parcels, monitor)
    if projection is None or parcels is None or territories is None:
        raise problems.error()

    area = grouping_area(source, parcels) if isinstance(source, Habitat) else None
    sites = (
        read_sites(occupied, projection, area, problems, monitor) if occupied else np.empty((0, 2))
    )
    links = None
    if isinstance(territories, Territories):
        if len(sites) and len(territories):
            territories = occupy(territories, sites, parcels, monitor)
        if not territories.occupied.any() and not problems:
            cause = f"field '{inputs.territory_fields.occupied}' is true for none of them"
            problems.add(
                f"No territory of '{territories.table.name}' is occupied, so nothing can spread: "
                f"{'no occupied site is near one' if len(sites) else cause}."
            )
        links = links_among(territories, inputs.links, scenarios, problems, monitor)
    return CheckedInputs(inputs, projection, parcels, territories, sites, links, scenarios)


def check_territory_count(layer: Layer) -> None:
    if len(layer.table) > MOST_TERRITORIES:
        raise InputError(
            f"'{layer.name}' has {len(layer.table):,} territories, more than the limit of "
            f"{MOST_TERRITORIES:,}. Plan a smaller area."
        )


def occupied_records(
    layer: Layer | None, filters: RecordFilter, problems: InputProblems, monitor: Monitor
) -> Layer | None:
    """The records of a presence that pass the `filters`. If none does, that is refused."""
    if layer is None:
        note_unused_filter(filters, monitor)
        return None
    present = presences(layer, monitor)
    if not len(present.table):
        problems.add(f"'{layer.name}' has no occupied site, so nothing can spread.")
        return None
    if not check_record_filter(filters, problems):
        return present
    kept = filtered(present, filters, problems, monitor)
    if not len(kept.table):
        problems.add(
            f"The filters drop all records of '{layer.name}', so nothing can spread. Choose an "
            "earlier year, or allow a larger uncertainty."
        )
        return None
    warn_of_several_species(kept.table, monitor)
    warn_of_doubtful_records(kept.table, filters, monitor)
    return kept


def links_among(
    territories: Territories,
    table: Table | None,
    scenarios: Scenarios | None,
    problems: InputProblems,
    monitor: Monitor,
) -> Connections | ListedDistances | None:
    if table is None:
        return None
    own_kernels = scenarios is not None and scenarios.set_kernel
    links = read_links(table, territories, own_kernels, problems, monitor)
    if own_kernels and isinstance(links, Connections):
        problems.add(
            f"The scenarios change how far the species spreads, but '{table.name}' has fixed "
            "probabilities and no distances. Add a field named distance to it, or keep only "
            "extinction in the scenarios."
        )
    elif own_kernels and links is not None:
        monitor.warn(
            f"The scenarios use the distances in '{table.name}'. Two territories are never linked "
            "if that table does not list them. So make the table with the scenario in which the "
            "species spreads farthest."
        )
    return links
