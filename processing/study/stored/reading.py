"""From the tables of a study to a draft. They may have been edited, so all of it is checked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import shapely

from ...gis.layer import Layer
from ...gis.output_table import Column, OutputTable, layer_from, table_from
from ...gis.rasters.raster import Raster
from ...landscape.dispersal.scenarios import Scenarios
from ...landscape.parcels.parcels import Parcels
from ...landscape.parcels.status import is_prepared
from ...landscape.territories.territories import TerritoryFields
from ...landscape.territories.territory_parcels import place_as_listed
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...settings.study import KEPT
from ...tables.flags import meaning_of
from ...tables.identifiers import NOWHERE, key_of, read_keys, suggestions
from ...tables.numbers import number_in
from ...tables.problems import InputProblems
from ...tables.table import Table, is_blank
from ...tables.wording import listing
from ..draft import Draft, checked_draft
from ..given import Given
from ..inputs import CheckedSpecies
from ..limits.hectares import warn_of_hectares
from ..limits.table import read_limits
from ..species_inputs import SpeciesInputs, species_from
from ..species_table import MAIN_PARAMETERS
from .about import read_about
from .schema import Tables, usable

_OF_SETTING = {"release_sites": "releases"}


class _Stored(Given):
    """The tables of a study, as the settings of a run that would give the same study."""

    is_stored = True

    def __init__(
        self, tables: Tables, about: Mapping[str, Any], problems: InputProblems, monitor: Monitor
    ) -> None:
        self._tables, parcels = tables, table_from(tables["parcels"], "parcels")
        self._values = {name: about.get(name) for name in KEPT}
        self._values.update(id_field="parcel_id", cost_field="cost", species_field="species")
        for role in ("conserved", "required", "excluded"):
            # Left unchosen, two of them would be announced as fields from 'Prepare parcels'.
            if _says_anything(parcels, role) or (is_prepared(parcels) and role != "required"):
                self._values[f"{role}_field"] = role
        if not parcels.blanks("loss_rate").all():
            self._values["loss_field"] = "loss_rate"
        self._values.update({"options": None, **dict.fromkeys(set(tables) - {"releases"}, True)})
        if "releases" in tables:
            self._values.update(release_sites=True, release_cost_field="release_cost")
        super().__init__(list(self._values), problems, monitor)

    def _raw(self, name: str) -> Any:
        return self._values.get(name)

    def _layer(self, name: str) -> Layer:
        table = _OF_SETTING.get(name, name)
        return layer_from(self._tables[table], table)

    def _table(self, name: str) -> Table:
        return table_from(self._tables[name], name)

    def _records(self, name: str) -> Layer:
        raise InputError(f"A study holds no '{name}'.")

    def bands(self, name: str, numbers: Sequence[int]) -> list[Raster]:
        raise InputError(f"A study holds no raster, so '{name}' cannot be read.")

    def listed_bands(self, file_name: str, numbers: Sequence[int]) -> list[Raster]:
        return self.bands(file_name, numbers)

    def listed_layer(self, file_name: str) -> Layer:
        return self._records(file_name)


def stored_draft(tables: Tables, name: str, problems: InputProblems, monitor: Monitor) -> Draft:
    """`name` says which study it is, at the start of a sentence. Raises on any fault of it."""
    present, tables, own = set(tables), usable(tables, name), InputProblems()
    try:
        about = read_about(table_from(tables["about"], "about"), own, monitor)
        about.check_tables(present, monitor)
        if has_species := "species" in tables:
            tables = _with_known_species(tables, own)
            tables["species"] = _with_all_parameters(tables["species"])
            _check_territories(table_from(tables["territories"], "territories"), own)
        own.refuse()
        given = _Stored(tables, about.values, own, monitor)
        terms = {"release_sites": given.release_terms("release_sites")}
        species = list(map(_as_stored, species_from(given, terms, monitor) if has_species else ()))
        about.check_habitats(species, monitor)
        draft = checked_draft(given, given.required_layer("parcels"), None, species, terms, monitor)
        if (listed := given.table("limits")) is not None:
            parcels = draft.land.parcels
            limits = read_limits(listed, parcels.layer.table, parcels.rows, own, monitor)
            draft = replace(draft, limits=limits)
            warn_of_hectares(limits, parcels.layer.table, parcels, monitor)
        own.refuse()
        for one in draft.species:
            _warn_of_moved(one, draft.land.parcels, monitor)
    except InputError as error:
        for problem in error.problems:
            problems.add(problem)
        raise problems.error() from None
    return replace(draft, stored_land=draft.land)


def _with_known_species(tables: Tables, problems: InputProblems) -> dict[str, OutputTable]:
    """A row that names no species is for the only one. A territory without a weight counts as 1."""
    listed, unnamed = table_from(tables["species"], "species").headed_by("species"), InputProblems()
    names = list(dict.fromkeys(filter(None, read_keys(listed, "species", unnamed))))
    unnamed.refuse()
    filled = dict(tables)
    for name in {"territories", "links", "releases"} & set(tables):
        table = table_from(tables[name], name)
        field, only = table.find("species") or "", names[0] if len(names) == 1 else None
        keys = [key_of(value) or only for value in table.columns[field]]
        if strays := [row for row, key in enumerate(keys) if key not in names]:
            advice = f"Use one of {listing(names)}, or remove the row."
            advice += suggestions([keys[row] or "" for row in strays], names)
            what = "names no species of the table 'species'"
            problems.add(table.complaint(field, strays, what, advice))
        own = {field: Column(str, keys)}
        if name == "territories":
            weight = table.find("weight") or ""
            own[weight] = Column.of([1.0 if is_blank(v) else v for v in table.columns[weight]])
        filled[name] = replace(tables[name], columns={**tables[name].columns, **own})
    return filled


def _with_all_parameters(species: OutputTable) -> OutputTable:
    """A missing field is an empty one, so that no default takes its place without a warning."""
    table, empty = table_from(species, "species"), Column(float, [None] * len(species))
    missing = {name: empty for name in MAIN_PARAMETERS if not table.find(name)}
    return replace(species, columns={**species.columns, **missing})


def _warn_of_moved(species: CheckedSpecies, parcels: Parcels, monitor: Monitor) -> None:
    """After a parcel was split or added, or a territory was moved, the lists may be out of date."""
    territories: Any = species.territories
    if parcels.are_sites:
        return
    lists = place_as_listed(territories, parcels, InputProblems()).lists()
    home, points = parcels.locate(territories.anchors), shapely.points(territories.anchors)
    # A point on an edge may go to either side.
    moved = [
        territories.rows[one]
        for one, parcel in enumerate(home.tolist())
        if parcel not in (NOWHERE, *lists[one]) and parcels.geometry[parcel].contains(points[one])
    ]
    if moved:
        what = "does not name the parcel in which the territory lies"
        advice = (
            "The list decides what must be bought. If you have split or added a parcel, or moved "
            "a territory, correct the list, or empty it so that the place decides."
        )
        text = territories.table.complaint("parcel_ids", sorted(moved), what, advice)
        monitor.warn("territory_elsewhere", text)


def _check_territories(table: Table, problems: InputProblems) -> None:
    occupied = table.columns[table.find("occupied") or ""]
    if rows := [r for r, value in enumerate(occupied) if not 0 <= (number_in(value) or 0) <= 1]:
        advice = "Write 1 where the species lives now, 0 where it does not, or else the chance."
        problems.add(table.complaint("occupied", rows, "is not between 0 and 1", advice))


def _says_anything(table: Table, column: str) -> bool:
    values = table.columns.get(table.find(column) or "", ())
    return any(not is_blank(value) and meaning_of(value) is not False for value in set(values))


def _as_stored(inputs: SpeciesInputs) -> SpeciesInputs:
    """All species share the fields of a table. Each uses only those that say something of it."""
    layer: Any = inputs.territories

    def used(field: str, usual: float | None = None) -> str | None:
        values = layer.table.columns.get(layer.table.find(field) or "", ())
        return field if any(not is_blank(v) and v != usual for v in values) else None

    fields = TerritoryFields(
        "occupied",
        "territory_id",
        used("weight", 1),
        *map(used, ("extinction", "size", "from_year", "until_year", "needs")),
    )
    inputs = replace(inputs, fields=fields)
    if not isinstance(scenarios := inputs.scenarios, Scenarios):
        return inputs
    varying = [name for name in scenarios.given if len(set(scenarios.values(name))) > 1]
    constant = {n: getattr(scenarios.variants[0], n) for n in scenarios.given if n not in varying}
    scenarios = replace(scenarios, given=varying, complete=varying) if varying else None
    return replace(inputs, species=replace(inputs.species, **constant), scenarios=scenarios)
