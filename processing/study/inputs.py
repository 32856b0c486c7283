"""Checking the inputs of one species, before any long work."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from ..engine.arrays import Floats
from ..engine.model.threat import NEVER
from ..gis.layer import Layer
from ..landscape.dispersal.connections import Connections, ListedDistances
from ..landscape.dispersal.crossings import Crossings
from ..landscape.dispersal.link_table import read_crossings, read_links
from ..landscape.dispersal.scenarios import Scenarios, read_scenarios
from ..landscape.habitat.derive import deriver_for, grouping_area
from ..landscape.habitat.derived import Deriver
from ..landscape.habitat.habitat import Habitat
from ..landscape.records.checks import warn_of_doubtful_records, warn_of_several_species
from ..landscape.records.filters import RecordFilter, filtered
from ..landscape.records.presences import presences
from ..landscape.records.sites import read_sites
from ..landscape.territories.territories import Territories, occupy, read_territories
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..tables.problems import InputProblems
from ..tables.table import Table
from .checks import check_derived_size, check_habitat, check_record_filter, check_species
from .land import Land
from .species_inputs import SpeciesInputs
from .unused import note_unused_filter, note_unused_in_habitat

MOST_TERRITORIES = 250_000


@dataclass(frozen=True)
class CheckedSpecies:
    """Its inputs lie in the projection of the land."""

    inputs: SpeciesInputs
    territories: Territories | Deriver
    sites: Floats
    #: Links among territories that are yet to be derived are read only then.
    links: Connections | ListedDistances | None
    scenarios: Scenarios | None
    crossings: Crossings = field(default_factory=Crossings)


def check_alone(inputs: SpeciesInputs, problems: InputProblems, monitor: Monitor) -> SpeciesInputs:
    """All that needs no land. Only the records that count are left, and the scenarios are read."""
    source, scenarios = inputs.territories, inputs.scenarios
    check_species(inputs.species, problems)
    if isinstance(source, Habitat):
        check_habitat(source, problems)
        check_derived_size(inputs.fields.size, source, problems)
    else:
        check_territory_count(source)
    if inputs.occupied is None and not inputs.fields.occupied and not inputs.released:
        problems.add(
            "No input says where the species lives now. Give a layer of occupied sites, or a "
            "field that marks the occupied territories. If it lives nowhere yet, give release "
            "sites."
        )
    filters, released = inputs.record_filter, inputs.released
    occupied = occupied_records(inputs.occupied, filters, problems, monitor, released)
    if isinstance(scenarios, Table):
        scenarios = read_scenarios(scenarios, inputs.species, problems, monitor)
    return replace(inputs, occupied=occupied, scenarios=scenarios)


def check_on_land(
    inputs: SpeciesInputs, land: Land | None, problems: InputProblems, monitor: Monitor
) -> CheckedSpecies:
    """Without `land`, the fields of the territories are still checked before all is refused."""
    source, horizon = inputs.territories, inputs.species.horizon
    horizon = int(horizon) if isinstance(horizon, Real) and 0 <= horizon < NEVER else NEVER
    territories: Territories | Deriver | None = None
    if isinstance(source, Layer):
        projection = land.projection if land else None
        linked = inputs.links is not None or inputs.crossings is not None
        territories = read_territories(
            source,
            inputs.fields,
            projection,
            problems,
            monitor,
            referred_to=linked,
            horizon=horizon,
        )
    elif land is not None:
        territories = deriver_for(
            source, land.projection, land.parcels, inputs.span, problems, monitor, horizon
        )
        note_unused_in_habitat(source, land.parcels, monitor)
    if land is None or territories is None:
        raise problems.error()

    sites = np.empty((0, 2))
    if inputs.occupied:
        area = grouping_area(source, land.parcels) if isinstance(source, Habitat) else None
        sites = read_sites(inputs.occupied, land.projection, area, problems, monitor)
    scenarios = inputs.scenarios if isinstance(inputs.scenarios, Scenarios) else None
    if isinstance(territories, Territories):
        if len(sites) and len(territories):
            territories = occupy(territories, sites, land.parcels, monitor)
        if not territories.occupied.any() and not inputs.released and not problems:
            cause = f"field '{inputs.fields.occupied}' is true for none of them"
            problems.add(
                f"No territory of '{territories.table.name}' is occupied, so nothing can spread: "
                f"{'no occupied site is near one' if len(sites) else cause}."
            )
    checked = CheckedSpecies(inputs, territories, sites, None, scenarios)
    if isinstance(territories, Territories):
        return with_links(checked, territories, problems, monitor)
    return checked


def check_territory_count(layer: Layer) -> None:
    if len(layer.table) > MOST_TERRITORIES:
        raise InputError(
            f"'{layer.name}' has {len(layer.table):,} territories, more than the limit of "
            f"{MOST_TERRITORIES:,}. Plan a smaller area."
        )


def occupied_records(
    layer: Layer | None,
    filters: RecordFilter,
    problems: InputProblems,
    monitor: Monitor,
    released: bool = False,
) -> Layer | None:
    """The records of a presence that pass the `filters`.

    Some are needed, unless the species is `released`.
    """
    if layer is None:
        note_unused_filter(filters, monitor)
        return None
    present = presences(layer, monitor)
    if not len(present.table) and released:
        monitor.warn(
            "only_releases",
            f"'{layer.name}' has no occupied site, so only releases can start a population.",
        )
        return None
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


def with_links(
    checked: CheckedSpecies, territories: Territories, problems: InputProblems, monitor: Monitor
) -> CheckedSpecies:
    inputs, scenarios = checked.inputs, checked.scenarios
    links = _links_among(territories, inputs.links, scenarios, problems, monitor)
    if inputs.crossings is None:
        return replace(checked, links=links)
    if inputs.links is None:
        monitor.info(
            f"All links in '{inputs.crossings.name}' name an option, so the other links come "
            "from the straight lines between the territories."
        )
    by_distance = not isinstance(links, Connections)
    own_kernels = by_distance and scenarios is not None and scenarios.set_kernel
    crossings = read_crossings(inputs.crossings, territories, own_kernels, problems, monitor)
    if crossings.straight is not None and not by_distance:
        problems.add(
            f"In '{inputs.crossings.name}', the links that name an option have distances, but the "
            "others have probabilities. Give them probabilities too."
        )
    return replace(checked, links=links, crossings=crossings)


def _links_among(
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
            "listed_links_only",
            f"The scenarios use the distances in '{table.name}'. Two territories are never linked "
            "if that table does not list them. So make the table with the scenario in which the "
            "species spreads farthest.",
        )
    return links
