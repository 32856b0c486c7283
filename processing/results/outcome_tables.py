"""The layers and tables that describe any plan."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import shapely

from ..engine.arrays import Bools, Floats, Ints, Plan
from ..engine.certificate import BAND, Estimate
from ..gis.output_table import Column, OutputTable, stacked
from ..solving.evaluation import risks_of
from ..study.checks import WITH_TARGET
from ..study.fields import columns
from ..study.options.options import Kind
from ..study.study import Study
from ..tables.identifiers import NOWHERE
from .limits.coverage import limit_tables
from .options.kinds import kind_table
from .outcome import Outcome

#: By the name of an output, what makes its table. Only those that are asked for are made.
Tables = dict[str, Callable[[], OutputTable]]


def tables_of(outcome: Outcome) -> Tables:
    study = outcome.study
    tables: Tables = {"OUTPUT": partial(action_table, study, outcome.plan)}
    if len(study.land.options):
        tables["KINDS"] = partial(kind_table, outcome.kinds)
    if study.crossing_links():
        tables["CROSSINGS"] = partial(crossing_table, study, outcome.plan)
    if study.release_groups:
        tables["RELEASES"] = partial(release_table, study, outcome.plan)
    if study.names:
        tables["SPECIES_RESULTS"] = partial(species_table, outcome)
    return {
        **tables,
        **limit_tables(study, outcome.plan),
        "OCCUPANCY": partial(occupancy_table, outcome),
        "YEARLY_OCCUPANCY": partial(by_species, outcome, _yearly_table),
        "TRAJECTORY": partial(by_species, outcome, trajectory_table),
    }


def parcel_table(study: Study, chosen: Bools | None = None, **values: Any) -> OutputTable:
    """The `chosen` parcels or all, with any fields whose `values` are given for all parcels."""
    parcels = study.land.parcels
    rows = np.arange(len(parcels)) if chosen is None else np.flatnonzero(chosen)
    own = {name: column.take(rows) for name, column in columns(**values).items()}
    return OutputTable.beside(parcels.layer.table, parcels.rows[rows], own)


def action_table(study: Study, chosen: Plan, **values: Any) -> OutputTable:
    """The `chosen` actions but for releases. The `values` of fields are given for all actions."""
    actions = study.actions
    return rows_of_actions(study, np.flatnonzero(chosen & ~actions.is_release), columns(**values))


def rows_of_actions(
    study: Study, rows: Ints, of_all: dict[str, Column], own: dict[str, Column] | None = None
) -> OutputTable:
    """Each with its parcel's shape and fields, and then the crossings, which have neither.

    The columns are given for all actions, or else for the `rows` as their `own`.
    """
    actions, parcels = study.actions, study.land.parcels
    own = {**{name: column.take(rows) for name, column in of_all.items()}, **(own or {})}
    if study.is_stored:
        names = [actions.option[one] for one in rows]
        kinds = [Kind(one).word for one in actions.kind[rows]]
        own = {
            **columns(option=names, option_kind=kinds, option_cost=actions.cost[rows]),
            **own,
        }
    placed, crossings = (np.flatnonzero((actions.parcel[rows] != NOWHERE) == one) for one in (1, 0))

    def among(some: Ints) -> dict[str, Column]:
        return {name: column.take(some) for name, column in own.items()}

    homes = parcels.rows[actions.parcel[rows[placed]]]
    table = OutputTable.beside(parcels.layer.table, homes, among(placed))
    return table.extended(len(crossings), among(crossings)) if len(crossings) else table


def crossing_table(study: Study, plan: Plan) -> OutputTable:
    """For each crossing of the `plan`, a line along its shortest link."""
    options, taken = study.land.options, study.actions.of_options(plan)
    links = {offer: ends for offer, ends in study.crossing_links().items() if taken[offer]}
    lines = [ends[np.hypot(*(ends[:, 0] - ends[:, 1]).T).argmin()] for ends in links.values()]
    shapes, crs = shapely.linestrings(np.reshape(lines, (-1, 2, 2))), study.land.parcels.layer.crs
    names = [options.names[options.option[offer]] for offer in links]
    own = columns(option=names, option_cost=options.cost[list(links)])
    return OutputTable(own, study.land.projection.send(shapes, crs), "LineString", crs)


def budget_field(study: Study) -> dict[str, Any]:
    """With it, a later question about a plan can check a limit that is a share of the budget."""
    if study.limits is None or not study.limits.of_the_budget.any():
        return {}
    return {"plan_budget": [study.limits.budget] * len(study.actions)}


def release_table(study: Study, plan: Plan, **values: Any) -> OutputTable:
    """The releases of the plan, with any fields whose `values` are given for all actions."""
    residents = {one.name: one for one in study.residents}
    chosen, rows, homes, species = [], [], [], []
    for group, actions in study.actions.releases():
        made, ids = plan[actions], [*residents[group.species].territories.ids, None]
        chosen += actions[made].tolist()
        rows += group.sites.rows[made].tolist()
        homes += [ids[home] for home in group.sites.territory[made]]
        species += [group.species] * int(made.sum())
    table, picked = study.release_groups[0].sites.table, np.array(chosen, int)
    named = {"species": species} if study.names and table.find("species") != "species" else {}
    kind = Column.like([one for own in study.residents for one in own.territories.ids]).kind
    own = columns(
        **named, territory_id=Column(kind, homes), release_cost=study.actions.cost[picked]
    )
    if table.find("release_cost") == "release_cost" and study.residents[0].inputs.stored:
        del own["release_cost"]
    own.update({name: column.take(picked) for name, column in columns(**values).items()})
    if not len(table):
        return OutputTable(own, np.empty(0, object), "Point", study.land.parcels.layer.crs)
    return OutputTable.beside(table, np.array(rows, int), own)


def by_species(outcome: Outcome, table_of: Callable[[Outcome], OutputTable]) -> OutputTable:
    """The tables of all species below each other, with their names if they have any."""
    study, tables = outcome.study, list(map(table_of, outcome.of_each_species()))
    if not study.names:
        return tables[0]
    return stacked(tables, columns(species=study.names), study.land.projection)


def species_table(outcome: Outcome) -> OutputTable:
    aim, (expected, baseline) = outcome.aim, outcome.by_species
    blank = [None] * len(expected)
    own = columns(
        species=outcome.study.names,
        baseline=baseline,
        expected=expected,
        ceiling=blank if outcome.ceilings is None else outcome.ceilings,
        share=outcome.shares,
        extinction_risk=risks_of(outcome.simulations)[:, 0],
        expected_error=[Estimate.of(one.totals[0, :, -1]).error for one in outcome.simulations],
        own_plan=blank if outcome.own_results is None else outcome.own_results,
        target=aim.targets if aim.goal in WITH_TARGET else blank,
    )
    return OutputTable(own)


def occupancy_table(outcome: Outcome) -> OutputTable:
    """Every input territory; NULL for one that was merged with another or has no geometry."""
    residents = outcome.study.residents
    if residents[0].derived is not None:
        return by_species(outcome, _derived_occupancy)
    chances = []
    for resident, simulation in zip(residents, outcome.simulations):
        chances.append(np.full(len(resident.territories.table), np.nan))
        chances[-1][resident.territories.rows] = simulation.occupancy[-1]
    own, layer = columns(p_occupied=np.concatenate(chances)), residents[0].inputs.whole_layer
    if layer is None:
        return OutputTable.beside(residents[0].territories.table, np.arange(len(chances[0])), own)
    if layer.table.find("species") != "species":
        names = np.repeat(outcome.study.names, list(map(len, chances))).tolist()
        own = {**columns(species=names), **own}
    rows = np.concatenate([one.inputs.features for one in residents])
    return OutputTable.beside(layer.table, rows, own)


def trajectory_table(outcome: Outcome, **further: Floats) -> OutputTable:
    plan, nothing = outcome.totals[:2]
    low, high = np.percentile(plan, BAND, axis=0)
    own = columns(
        year=np.arange(plan.shape[1]),
        expected=plan.mean(axis=0),
        low=low,
        high=high,
        baseline=nothing.mean(axis=0),
        **further,
    )
    return OutputTable(own)


def _derived_occupancy(outcome: Outcome) -> OutputTable:
    derived: Any = outcome.study.residents[0].derived
    own = {**derived.columns, **columns(p_occupied=outcome.simulations[0].occupancy[-1])}
    return OutputTable(own, derived.geometry, "Point", derived.crs)


def _yearly_table(outcome: Outcome) -> OutputTable:
    """A point for each territory in each year in which it is ever occupied."""
    study, (resident,), (simulation,) = outcome.study, outcome.study.residents, outcome.simulations
    occupancy, first = simulation.occupancy, study.heading.year or date.today().year
    year, territory = np.nonzero(occupancy)
    dates = np.array([date(first + offset, 1, 1) for offset in range(len(occupancy) + 1)])
    own = columns(
        territory_id=Column.like(resident.territories.ids).take(territory),
        year=year,
        p_occupied=occupancy[year, territory],
        start_date=dates[year],
        end_date=dates[year + 1],
    )
    crs = resident.inputs.territories.crs
    points = study.land.projection.send(shapely.points(resident.territories.xy), crs)
    return OutputTable(own, points[territory], "Point", crs)
