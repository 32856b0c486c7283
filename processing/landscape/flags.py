"""Yes-or-no fields, however they are spelled."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..engine.arrays import Bools
from .numbers import number_in
from .table import Problems, Table, is_blank

_WORDS = {
    **dict.fromkeys(("yes", "y", "true", "t", "present"), True),
    **dict.fromkeys(("no", "n", "false", "f", "absent"), False),
}


def read_flags(
    table: Table, column: str | None, problems: Problems, *, whole_counts: bool = True
) -> Bools:
    """True for yes and for a count above 0. A blank, or no `column` at all, is no.

    A fraction is more likely a probability than a count, so it is refused if `whole_counts`.
    """
    values = table.column(column, problems) if column else None
    if column is None or values is None:
        return np.zeros(len(table), bool)
    meaning = {value: _meaning(value, whole_counts) for value in set(values)}
    if unknown := [row for row, value in enumerate(values) if meaning[value] is None]:
        mend = "Use yes or no, true or false, 1 or 0, or a whole count."
        problems.add(table.complaint(column, unknown, "has values that are not yes or no", mend))
    return np.array([bool(meaning[value]) for value in values], bool)


def _meaning(value: Any, whole_counts: bool) -> bool | None:
    if is_blank(value):
        return False
    if (word := str(value).strip().lower()) in _WORDS:
        return _WORDS[word]
    count = number_in(value)
    if count is None or count < 0 or (whole_counts and not count.is_integer()):
        return None
    return count > 0
