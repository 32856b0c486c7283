"""IDs, which match whether they were stored as text, integers or floats."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..engine.arrays import Ints
from .table import Problems, Table

#: In place of a position: the row refers to nothing.
NOWHERE = -1


def key_of(value: Any) -> str | None:
    """One spelling for 7, 7.0 and " 7". Leading zeros and case count."""
    if value is None or value != value:
        return None
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = unicodedata.normalize("NFC", str(value).strip())
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", text) or None


def read_keys(
    table: Table, column: str, problems: Problems, *, optional: bool = False
) -> list[str | None]:
    """The key of each row; None for a blank, which is refused unless `optional`."""
    values = table.column(column, problems)
    if values is None:
        return [None] * len(table)
    known = {value: key_of(value) for value in set(values)}
    keys = [known[value] for value in values]
    if not optional and None in known.values():
        blank = [row for row, key in enumerate(keys) if key is None]
        problems.add(table.complaint(column, blank, "has empty IDs", "Fill them in."))
    return keys


def read_ids(table: Table, column: str | None, problems: Problems) -> Sequence[Any]:
    """A distinct ID for each row, as stored. Without a `column`, rows count from 1."""
    if column is None or (values := table.column(column, problems)) is None:
        return range(1, len(table) + 1)
    keys = read_keys(table, column, problems)
    uses = Counter(keys)
    if repeated := [row for row, key in enumerate(keys) if key and uses[key] > 1]:
        repeated.sort(key=lambda row: str(keys[row]))
        mend = "Give each its own ID, or choose another field."
        problems.add(table.complaint(column, repeated, "repeats IDs", mend))
    return values


def look_up(
    table: Table,
    column: str,
    positions: Mapping[str | None, int],
    source: str,
    problems: Problems,
    *,
    optional: bool = False,
) -> Ints:
    """The position that each row refers to, among the IDs of `source`."""
    keys = read_keys(table, column, problems, optional=optional)
    if unknown := [row for row, key in enumerate(keys) if key and key not in positions]:
        mend = "Check that both use the same IDs."
        problems.add(table.complaint(column, unknown, f"has IDs that are not in {source}", mend))
    return np.array([positions.get(key, NOWHERE) for key in keys], np.int64)
