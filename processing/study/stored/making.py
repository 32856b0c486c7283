"""The tables of a new study, from its checked inputs and its territories."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...engine.model.species import IN_SCENARIOS, PARAMETERS
from ...gis.layer import Layer
from ...gis.output_table import Column, OutputTable, output_from, shape_of, stacked
from ...landscape.dispersal.connections import ListedDistances
from ...landscape.dispersal.link_table import as_stored
from ...landscape.dispersal.scenarios import Scenarios
from ...landscape.habitat.habitat import HECTARE
from ...landscape.parcels.status import Status, is_prepared
from ...landscape.territories.parcel_lists import as_text
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE, key_of
from ...tables.numbers import read_numbers
from ...tables.problems import InputProblems
from ...tables.table import Table, plain_name
from ..draft import Draft
from ..fields import columns
from ..given import Given
from ..inputs import CheckedSpecies
from ..land import Land
from ..options.table import options_table
from ..options.terms import cells
from ..residents import Settled
from ..species_inputs import UNNAMED, SpeciesInputs
from ..species_table import OF_ANSWERS, OF_HABITAT
from .about import about_table
from .limits import with_limits
from .unused import variants_of


def tables_for(draft: Draft, given: Given, monitor: Monitor) -> dict[str, OutputTable]:
    land, share = draft.land, 0.3 * given.is_set("features")
    of_land = with_limits(_parcels(land, given), land, given, monitor.part(share))
    if len(land.options):
        of_land["options"] = options_table(land.options)
    if not draft.species:
        return {"about": about_table(given, [], False), **of_land}
    settled = draft.settled(monitor.part(1 - share))
    species = [one.checked.inputs for one in settled]
    named = columns(species=[one.name or UNNAMED for one in species])
    territories = [_territories(one, land, given) for one in settled]
    released = any(len(group.sites) for group in draft.release_groups)
    if not released:
        given.monitor.mark_unused("release_sites")
    tables = {
        "about": about_table(given, species, any(map(_ends_at_the_horizon, settled))),
        **of_land,
        "species": _species(species),
        "territories": _below_each_other(territories, named, land),
    }
    linked = [
        (number, _links(table, one.checked, given))
        for number, one in enumerate(settled)
        for table in (one.checked.inputs.links, one.checked.inputs.crossings)
        if table is not None
    ]
    if linked:
        numbers, links = zip(*linked)
        own = {"species": named["species"].take(np.array(numbers))}
        tables["links"] = stacked(links, own, land.projection)
    if released:
        tables["releases"] = _releases(draft, given)
    return tables


def _ends_at_the_horizon(settled: Settled) -> bool:
    """Whether there are later territories, which have not been derived or given their parcels."""
    inputs = settled.checked.inputs
    source, horizon = inputs.territories, inputs.species.horizon
    if not isinstance(source, Layer):
        return source.future is not None and source.future.years[-1] > horizon
    by_place = not inputs.span and not source.table.find("parcel_ids")
    return not by_place and (_numbers(source.table, inputs.fields.from_year) > horizon).any()


def _with_own_fields(
    source: Layer, standard: dict[str, Column], read_from: Sequence[str | None]
) -> OutputTable:
    """The user's fields follow. One that has only become its namesake is not kept twice."""
    whole = output_from(source)
    taken = {source.table.find(name) for name in read_from if name}
    replaced = {name for name in taken if name and plain_name(name) in map(plain_name, standard)}
    own = {k: v for k, v in whole.columns.items() if k not in (*replaced, "fid")}
    names = OutputTable(standard).names_for(list(own))
    return replace(whole, columns={**standard, **dict(zip(names, own.values()))})


def _numbers(table: Table, column: str | None, otherwise: float = np.nan, **options: Any) -> Any:
    """The field has been checked where it matters."""
    if not column:
        return np.full(len(table), otherwise)
    return read_numbers(table, column, InputProblems(), **options)


def _parcels(land: Land, given: Given) -> OutputTable:
    parcels, fields, by_row = land.parcels, given.parcel_fields(), np.argsort(land.parcels.rows)
    status, table = parcels.status[by_row], parcels.layer.table
    # A reserve keeps its price, in case that it is made available by hand.
    listed = _numbers(table, fields.cost, money=True)
    reserve = status == Status.CONSERVED
    # A parcel without a rate of its own follows the general one, also if that is changed.
    own_rate = ~reserve & ~table.blanks(fields.loss) if fields.loss else False
    standard = columns(
        parcel_id=[parcels.ids[parcel] for parcel in by_row],
        cost=np.where(reserve, listed, parcels.cost[by_row]),
        conserved=reserve,
        required=status == Status.REQUIRED,
        excluded=status == Status.EXCLUDED,
        loss_rate=np.where(own_rate, land.loss_rates[by_row], np.nan),
        area_ha=(shapely.area(parcels.geometry[by_row]) / HECTARE).round(6),
    )
    prepared = ["conserved", "excluded", "area_ha"] if is_prepared(table) else []
    if (field := table.find("parcel_id")) and not fields.id:
        own, ids = table.columns[field], standard["parcel_id"].plain()
        prepared += [field] * (list(map(key_of, own)) == list(map(key_of, ids)))
    used = parcels.id_field, fields.cost, fields.conserved, fields.required, fields.excluded
    return _with_own_fields(parcels.layer, standard, [*used, fields.loss, *prepared])


def _species(species: Sequence[SpeciesInputs]) -> OutputTable:
    rows = [row for one in species for row in _scenario_rows(one)]
    optional = [
        name for name in (*OF_ANSWERS, *OF_HABITAT, "verdict") if any(name in r for r in rows)
    ]
    names = ("species", "weight", "importance", "target", *IN_SCENARIOS)
    standard = columns(**{name: [row.get(name) for row in rows] for name in names})
    return OutputTable(
        {**standard, **{n: Column.of([row.get(n) for row in rows]) for n in optional}}
    )


def _scenario_rows(inputs: SpeciesInputs) -> list[dict[str, Any]]:
    row, scenarios = inputs.row, inputs.scenarios
    shared: dict[str, Any] = {"species": inputs.name or UNNAMED, "importance": 1.0}
    if row is not None:
        shared.update(row.habitat, importance=row.importance, target=row.target)
    if inputs.verdict:
        shared["verdict"] = inputs.verdict
    names = list(IN_SCENARIOS)
    if inputs.answers is not None:
        shared.update(zip(OF_ANSWERS, (end for answer in inputs.answers for end in answer)))
        names = [name for name in names if PARAMETERS[name].term_of]
    weights = scenarios.weights.tolist() if isinstance(scenarios, Scenarios) else [1.0]
    return [
        {**shared, "weight": weight, **{name: getattr(variant, name) for name in names}}
        for weight, variant in zip(weights, variants_of(inputs))
    ]


def _territories(settled: Settled, land: Land, given: Given) -> OutputTable:
    territories, inputs, parcels = settled.territories, settled.checked.inputs, land.parcels
    lists, source = settled.placement.lists(), inputs.territories
    if len(torn := np.flatnonzero(settled.placement.outside & [bool(own) for own in lists])):
        raise InputError(
            f"In '{territories.table.name}', a territory needs a parcel that is not in "
            f"'{parcels.layer.name}' ({territories.mention(torn)}). Add that parcel, or remove "
            "the territory."
        )
    texts = [as_text(parcels.ids[p] for p in sorted(own, key=parcels.rows.item)) for own in lists]
    of_row, count = territories.of_row, len(territories.table)
    blank = np.full(count, np.nan)
    standard = columns(
        territory_id=territories.row_ids,
        parcel_ids=[None if one == NOWHERE else texts[one] for one in of_row],
        occupied=Column(float, np.append(territories.presence, 0)[of_row]),
        size=blank if territories.size is None or settled.derived is None else territories.size,
        weight=np.ones(count),
        extinction=blank,
        from_year=blank,
        until_year=blank,
        needs=[None] * count,
    )
    if isinstance(source, Layer):
        fields = vars(inputs.fields)
        roles = [
            role
            for role in ("size", "weight", "extinction", "from_year", "until_year")
            if fields[role]
        ]
        standard.update(columns(**{role: _numbers(source.table, fields[role]) for role in roles}))
        if fields["needs"]:
            standard.update(columns(needs=list(map(key_of, cells(source.table, "needs")))))
        read_from = [
            *fields.values(),
            "territory_id",
            "parcel_ids",
            *_species_fields(inputs, given),
        ]
        return _with_own_fields(source, {"species": standard["needs"], **standard}, read_from)
    derived: Any = settled.derived
    kept = {
        name: derived.columns[name]
        for name in ("from_year", "until_year", "needs", "suitability")
        if name in derived.columns
    }
    return replace(derived, columns={**standard, **kept})


def _species_fields(inputs: SpeciesInputs, given: Given) -> list[str]:
    """The field that names the species in the user's layers, if one does."""
    return [given.text("species_field") or "species"] if inputs.name else []


def _below_each_other(
    tables: list[OutputTable], named: dict[str, Column], land: Land
) -> OutputTable:
    own = [
        replace(one, columns={k: v for k, v in one.columns.items() if k != "species"})
        for one in tables
    ]
    whole = stacked(own, named, land.projection)
    first = {"territory_id": whole.columns["territory_id"]}
    return replace(whole, columns={**first, **whole.columns}, shape=shape_of(whole.shapes))


def _links(links: Table, checked: CheckedSpecies, given: Given) -> OutputTable:
    if not len(links):
        raise InputError(f"'{links.name}' has no links. Fill it in, or leave it out.")
    table = output_from(as_stored(links))
    left_out = ("fid", "species", plain_name(given.text("species_field") or ""))
    kept = {k: v for k, v in table.columns.items() if plain_name(k) not in left_out}
    by_distance = isinstance(checked.links, ListedDistances)
    if links is checked.inputs.crossings:
        by_distance = checked.crossings.straight is not None
    if by_distance and (unused := links.find("probability")):
        # The scenarios have set them aside, but a study with one kernel would use them.
        kept[unused] = Column(float, np.full(len(links), np.nan))
    return OutputTable(kept)


def _releases(draft: Draft, given: Given) -> OutputTable:
    layer, groups = given.required_layer("release_sites"), draft.release_groups
    names, cost = np.full(len(layer.table), None), np.full(len(layer.table), np.nan)
    for _, species, sites in groups:
        names[sites.rows], cost[sites.rows] = species or UNNAMED, sites.cost
    standard = columns(species=names.tolist(), release_cost=cost)
    read_from = [given.text("release_cost_field"), *_species_fields(draft.species[0].inputs, given)]
    whole, used = _with_own_fields(layer, standard, read_from), np.flatnonzero(np.isfinite(cost))
    kept = {name: column.take(used) for name, column in whole.columns.items()}
    return replace(whole, columns=kept, geometry=whole.shapes[used])
