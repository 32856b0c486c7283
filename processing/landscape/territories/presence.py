"""The field that says where the species lives now: yes or no, a count, or a chance."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import Floats
from ...runtime.monitor import Monitor
from ...tables.field_checks import warn_if_not_counts
from ...tables.flags import meaning_of, read_flags
from ...tables.numbers import number_in
from ...tables.problems import InputProblems
from ...tables.table import Table, plain_name

#: A field with such a name is known to hold chances. Any other may be a suitability.
_OF_CHANCES = ("p_occupied", "occupied")


def read_presence(
    table: Table, column: str | None, problems: InputProblems, monitor: Monitor
) -> Floats:
    """The chance that each territory is occupied now."""
    values = table.columns.get(table.find(column or "") or "", ())
    numbers = {value: number_in(value) for value in set(values)}
    chances = {value: n for value, n in numbers.items() if n is not None and 0 < n < 1}
    if not column or not (chances or (plain_name(column) == plain_name(_OF_CHANCES[0]) and values)):
        return _read_marks(table, column, problems, monitor).astype(float)

    def is_odd(value: object) -> bool:
        return value not in chances and (meaning_of(value) is None or (numbers[value] or 0) > 1)

    if odd := [row for row, value in enumerate(values) if is_odd(value)]:
        what = "holds chances, but some values are not between 0 and 1"
        advice = "A chance is from 0 to 1, so write 0.9 for 90%. Do not mix chances with counts."
        problems.add(table.complaint(column, odd, what, advice))
    elif table.find(column) not in map(table.find, _OF_CHANCES):
        monitor.warn(
            "occupied_by_chance",
            f"In '{table.name}', field '{column}' holds numbers between 0 and 1. Each is read as "
            "the chance that its territory is occupied now. If they are something else, such as "
            "a suitability, choose another field.",
        )
    return np.array([chances.get(value, bool(meaning_of(value))) for value in values], float)


def _read_marks(
    table: Table, column: str | None, problems: InputProblems, monitor: Monitor
) -> np.ndarray:
    occupied = read_flags(table, column, problems)
    if column and len(table) > 1 and occupied.all():
        monitor.warn(
            "all_occupied", f"In '{table.name}', field '{column}' makes every territory occupied."
        )
    if column:
        warn_if_not_counts(table, column, monitor)
    return occupied
