"""The inputs of each species. Without a table of species, they are a list of one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..engine.model.species import Species
from ..gis.layer import Layer
from ..gis.plane import LayerOrRaster
from ..landscape.dispersal.description import Answers
from ..landscape.dispersal.link_table import split_crossings
from ..landscape.dispersal.scenarios import Scenarios
from ..landscape.habitat.habitat import Habitat
from ..landscape.records.filters import RecordFilter
from ..landscape.territories.releases import ReleaseTerms
from ..landscape.territories.territories import TerritoryFields
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..settings.options import RESTORABLE
from ..tables.table import Table
from .given import Given
from .species_habitats import habitats_of, note_unused_habitats
from .species_table import SpeciesRow, read_species, rows_by_species, warn_of_defaults

#: In a study, the name of a species that was given without a table.
UNNAMED = "species"


@dataclass(frozen=True)
class SpeciesInputs:
    #: None for the only species of a run without a table of species.
    name: str | None
    species: Species
    scenarios: Table | Scenarios | None
    #: Ready territories, or the habitat to derive them from.
    territories: Layer | Habitat
    fields: TerritoryFields
    occupied: Layer | None
    record_filter: RecordFilter
    #: Whether a territory may lie in several parcels.
    span: bool
    links: Table | None
    #: By setting, its rows in a layer of release sites.
    release_rows: Mapping[str, Sequence[int]]
    row: SpeciesRow | None = None
    #: The layer that holds the territories of all species, and the rows of this one in it.
    whole_layer: Layer | None = None
    features: Sequence[int] = field(default_factory=list)
    #: Whether the territories come from a study, where each lists its parcels for good.
    stored: bool = False
    #: The rows of the links that name an option. They are not among the `links`.
    crossings: Table | None = None

    @property
    def answers(self) -> Answers | None:
        return self.row.answers if self.row else None

    @property
    def verdict(self) -> str | None:
        """What the table of the species or of its scenarios says of their origin."""
        if self.row is not None:
            return self.row.verdict and self.row.verdict.lower()
        return self.scenarios.verdict if isinstance(self.scenarios, Scenarios) else None

    @property
    def released(self) -> bool:
        return any(map(len, self.release_rows.values()))

    @property
    def sources(self) -> Sequence[LayerOrRaster]:
        source = self.territories
        return source.sources if isinstance(source, Habitat) else [source]


def species_from(
    given: Given, releases: Mapping[str, ReleaseTerms], monitor: Monitor
) -> list[SpeciesInputs]:
    territories = given.layer("territories")
    sites = {name: one.layer.table for name, one in releases.items() if one.layer is not None}
    table = given.table("species")
    if territories and given.is_set("suitability"):
        given.problems.add(
            "Both territories and a suitability raster are given. Choose one of them."
        )
    elif territories and (given.is_set("habitat") or given.is_set("future_suitability")):
        given.problems.add(
            "The territories are given, so no habitat and no future suitability can be used. "
            "Leave them empty, or leave out the territories."
        )
    elif territories and any(given.is_set(one.name) for one in RESTORABLE):
        given.problems.add(
            "The territories are given, so no restorable land can be derived. Add those that must "
            "be restored to them, and name their option in a field needs."
        )
    elif not territories and (fields := given.territory_fields()) != TerritoryFields(
        size=fields.size
    ):
        given.problems.add(
            "Fields of the territories are chosen, but there is no layer of territories. Leave "
            "them empty."
        )
    if table is not None:
        return _listed_species(given, table, territories, sites, monitor)
    if given.is_set("species_field"):
        given.problems.add(
            "The species field needs a table of species. Give one, or leave it empty."
        )
    source = territories or given.habitat()
    everywhere = {name: range(len(one)) for name, one in sites.items()}
    own = given.records("occupied"), given.table("links"), everywhere
    return [_inputs(given, None, given.species(), given.table("scenarios"), source, *own)]


def _inputs(
    given: Given,
    name: str | None,
    species: Species,
    scenarios: Table | Scenarios | None,
    source: Layer | Habitat,
    occupied: Layer | None,
    links: Table | None,
    release_rows: Mapping[str, Sequence[int]],
) -> SpeciesInputs:
    fields, crossings = given.territory_fields(), None
    if given.has("options"):
        fields = replace(
            fields,
            needs="needs" if isinstance(source, Layer) and source.table.find("needs") else None,
        )
        links, crossings = (None, None) if links is None else split_crossings(links)
    elif links is not None and split_crossings(links)[1] is not None:
        given.monitor.warn(
            "unused_field",
            f"Some links in '{links.name}' name an option, but only a study has options. So here, "
            "they are always there like all other links.",
        )
    shared = fields, occupied, given.record_filter(), given.flag("span_parcels")
    own = name, species, scenarios, source, *shared, links, release_rows
    return SpeciesInputs(*own, stored=given.is_stored, crossings=crossings)


def _listed_species(
    given: Given,
    table: Table,
    territories: Layer | None,
    sites: Mapping[str, Table],
    monitor: Monitor,
) -> list[SpeciesInputs]:
    problems, column = given.problems, given.text("species_field") or "species"
    rows = read_species(table, given.species(), problems, monitor)
    names, occupied, links = (
        [row.name for row in rows],
        given.records("occupied"),
        given.table("links"),
    )
    if given.is_set("scenarios"):
        problems.add(
            "Scenarios are given beside a table of species. Put them into that table, as several "
            "rows of one species with a weight."
        )
    layers = [layer for layer in (territories, occupied) if layer is not None]
    named = any(layer.table.find(column) for layer in layers)
    if not named and (given.is_set("species_field") or len(rows) > 1) and (layers or not sites):
        where = " or ".join(f"'{layer.name}'" for layer in layers) or "any layer"
        raise InputError(
            f"There is no field '{column}' in {where}. Choose the field that names the species of "
            "each territory or occupied site."
        )

    def split(whole: Table, what: str, needed: Sequence[str], shared: bool = False) -> list:
        """The rows of each species. `shared` rows serve all of them, unless they name one."""
        own = column if whole.find(column) else "species" if whole.find("species") else None
        if own is None and len(rows) > 1 and len(whole) and not shared:
            problems.add(
                f"'{whole.name}' has no field '{column}', so it does not say to which species "
                f"each {what} belongs."
            )
        return rows_by_species(whole, own, names, needed, what, problems, monitor)

    released = {name: split(one, "release site", ()) for name, one in sites.items()}
    unreleased = [n for i, n in enumerate(names) if not any(own[i] for own in released.values())]
    features = split(territories.table, "territory", names, True) if territories else []
    records = split(occupied.table, "occupied site", unreleased) if occupied else []
    linked = split(links, "link", ()) if links is not None else []
    if territories and not given.is_stored:
        note_unused_habitats(table, rows, monitor)
    sources = (
        [territories.take(own) for own in features]
        if territories
        else habitats_of(given, table, rows, monitor)
    )
    problems.refuse()

    found = []
    for index, row in enumerate(rows):
        own_links = links.take(linked[index]) if links is not None and linked[index] else None
        inputs = _inputs(
            given,
            row.name,
            row.species,
            row.scenarios,
            sources[index],
            occupied.take(records[index]) if occupied and records[index] else None,
            own_links,
            {name: own[index] for name, own in released.items()},
        )
        warn_of_defaults(table, row, inputs.links, monitor)
        if inputs.links is not None and row.answers is not None:
            problems.add(
                f"The species '{row.name}' has both links and answers about its dispersal. "
                "Choose one of them."
            )
        own = features[index] if territories else []
        found.append(replace(inputs, row=row, whole_layer=territories, features=own))
    return found
