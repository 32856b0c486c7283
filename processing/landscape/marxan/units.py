"""Marxan's planning units, matched to the parcels."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...engine.arrays import Floats, Ints
from ...gis.layer import Layer
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE
from ...tables.problems import InputProblems
from ...tables.table import Table
from ...tables.wording import counted, listing
from ..parcels.status import ParcelFields, Status, status_of
from .problem import MarxanProblem, read_marxan, unit_keys

#: The fields that the parcels get while they are read.
COST, STATUS = "Marxan's cost", "Marxan's status"
#: Where Marxan's tools keep the ID of a unit.
_USUAL_IDS = ("puid", "unit_id", "pu", "id", "parcel_id")


@dataclass(frozen=True)
class MarxanUnits:
    problem: MarxanProblem
    #: The parcels with Marxan's costs and statuses, and the fields to read them by.
    layer: Layer
    fields: ParcelFields
    #: For each row of the layer, its unit or `NOWHERE`.
    unit: Ints

    def amounts(self, feature: int) -> Floats:
        """For each row of the layer."""
        return np.append(self.problem.amounts[feature].toarray(), 0)[self.unit]


def match_units(path: Path, layer: Layer, fields: ParcelFields, monitor: Monitor) -> MarxanUnits:
    problem, table, problems = read_marxan(path, monitor), layer.table, InputProblems()
    units, column = problem.units, fields.id or _id_field(table, problem, monitor)
    keys = unit_keys(table.column(column, problems) or ())
    problems.refuse()
    present = set(keys)
    if lacking := [key for key in problem.position if key not in present]:
        raise InputError(
            f"'{units.name}' has {counted(len(lacking), 'planning unit')} that no parcel of "
            f"'{table.name}' has in its field '{column}' ({listing(lacking)}). Choose the field "
            "with Marxan's IDs as the parcel ID field, and check that no filter or selection "
            "hides parcels."
        )
    unit = np.array([problem.position.get(key, NOWHERE) for key in keys], int)
    if len(outside := np.flatnonzero(unit == NOWHERE)):
        what = f"has IDs that are no planning units of '{units.name}'"
        advice = "Such a parcel is excluded, and holds no feature."
        monitor.warn("marxan_parcels", table.complaint(column, outside, what, advice))

    cost = np.append(problem.cost, np.nan)[unit].tolist()
    added = {COST: [value if value == value else None for value in cost]}
    listed = [*problem.status, "3"]
    status = [listed[one] for one in unit.tolist()]
    meanings = set(map(status_of, set(status)))
    if fields.status:
        monitor.info(f"The field '{fields.status}' gives the statuses, in place of '{units.name}'.")
    elif meanings != {Status.AVAILABLE}:
        added[STATUS], fields = status, replace(fields, status=STATUS)
        if Status.CONSERVED in meanings:
            monitor.info(
                "A unit with the status 2 is conserved. Unlike in Marxan, its cost is no part of "
                "the cost of a plan."
            )
    layer = replace(layer, table=replace(table, columns={**table.columns, **added}))
    return MarxanUnits(problem, layer, replace(fields, id=column, cost=COST), unit)


def _id_field(table: Table, problem: MarxanProblem, monitor: Monitor) -> str:
    """Numbering the rows could match every unit, and yet the wrong one."""
    fitting = {
        field: keys
        for field in filter(None, map(table.find, _USUAL_IDS))
        if set(keys := tuple(unit_keys(table.columns[field]))) >= problem.position.keys()
    }
    if len(set(fitting.values())) != 1:
        raise InputError(
            f"Choose the parcel ID field, so that the planning units of '{problem.units.name}' "
            f"can be matched to the parcels. The fields of '{table.name}' are: "
            f"{listing(table.fields, 20) or 'none'}."
        )
    field = next(iter(fitting))
    monitor.info(f"Marxan's planning units are matched to the parcels by the field '{field}'.")
    return field
