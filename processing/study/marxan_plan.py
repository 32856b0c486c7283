"""A solution of Marxan, or of a program that writes the same table, as the rows of a plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..gis.layer import Layer
from ..tables.flags import read_flags
from ..tables.problems import InputProblems
from ..tables.table import Table
from .options.options import BUY

_UNIT = ("PUID", "planning_unit", "parcel_id")


def is_solution(table: Table) -> bool:
    return bool(table.find("solution")) and any(map(table.find, _UNIT))


def solution_as_plan(layer: Layer, problems: InputProblems) -> Layer:
    """A row to buy each unit that is in the solution. Any other layer stays as it is."""
    table = layer.table
    if not is_solution(table) or layer.crs is not None:
        return layer
    chosen = table.take(np.flatnonzero(read_flags(table, "solution", problems)).tolist())
    units = chosen.columns[next(filter(None, map(table.find, _UNIT)))]
    fields = {"parcel_id": units, "option": [BUY] * len(units), "option_cost": [None] * len(units)}
    return Layer(replace(chosen, columns=fields), np.full(len(units), None), None)
