"""The table of options as a study stores it."""

from __future__ import annotations

import numpy as np

from ...gis.output_table import Column, OutputTable, output_from
from ...tables.numbers import read_numbers
from ...tables.problems import InputProblems
from .options import Kind, Options
from .reading import COSTS, FIELDS
from .terms import cells

_NUMBERS = (*COSTS, "years", "failure_rate", "delay", "success", "factor")


def options_table(options: Options) -> OutputTable:
    """It has every field, so that any of them can be filled in by hand. The user's own follow."""
    table, own = options.table, {}
    for name in FIELDS:
        if name in _NUMBERS:
            money = name in ("cost", "cost_per_ha")
            numbers = np.full(len(table), np.nan)
            if table.find(name):
                numbers = read_numbers(
                    table, name, InputProblems(), money=money, fractions=not money
                )
            own[name] = Column(float, numbers)
        else:
            own[name] = Column.of(cells(table, name), int if name in FIELDS[-2:] else str)
    own["kind"] = Column(str, [Kind(kind).word for kind in options.terms.kind])
    taken = {"fid", *map(table.find, FIELDS)}
    others = {name: one for name, one in output_from(table).columns.items() if name not in taken}
    return OutputTable({**own, **others})
