"""A table of attributes, wherever it was read from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..engine.arrays import Bools
from .problems import InputProblems
from .wording import EXAMPLES, listing

_BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "<null>", "-"})
#: A header may stand below this many lines of title.
_TITLE_LINES = 10


@dataclass(frozen=True)
class Table:
    """Columns of plain Python values, with None for NULL."""

    name: str
    columns: dict[str, Sequence[Any]]
    #: What the user knows each row by: a `noun` such as "feature", and its label.
    labels: Sequence[Any]
    noun: str = "feature"
    #: What the caller made this table from, so that outputs can keep its rows as they were.
    origin: Any = field(default=None, repr=False)
    #: Whether its format cuts the names of fields to ten letters, as a Shapefile does.
    cuts_names: bool = False
    #: Further fields of its source, whose values are not at hand.
    unread: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def fields(self) -> list[str]:
        """The names of all fields of its source."""
        return [*self.columns, *self.unread]

    def find(self, column: str) -> str | None:
        """The table's own name for `column`, whatever its case and spaces, or a Shapefile's cut."""
        if column in self.columns:
            return column
        plain = plain_name(column)
        alike = (name for name in self.columns if plain_name(name) == plain)
        return next(alike, None) or self._cut_from(column.lower())

    def _cut_from(self, column: str) -> str | None:
        names = {name.lower(): name for name in self.columns}
        every = {name.lower() for name in self.fields}
        # GDAL numbers the names that it cuts to the same letters.
        if len(column) <= 10 or f"{column[:8]}_1" in every:
            return None
        # A table from a Shapefile keeps its names in any format. But a whole word, such as
        # "extinction", is more likely another field than the start of "extinction_low".
        if self.cuts_names or column[10].isalpha():
            return names.get(column[:10])
        return None

    def column(self, name: str, problems: InputProblems) -> Sequence[Any] | None:
        found = self.find(name)
        if found is None:
            problems.add(
                f"'{self.name}' has no field '{name}'. Its fields are: "
                f"{listing(self.fields, 20) or 'none'}."
            )
            return None
        return self.columns[found]

    def optional(self, column: str) -> Sequence[Any]:
        """The values of `column`, or None for every row if there is no such column."""
        return self.columns.get(self.find(column) or "", [None] * len(self))

    def blanks(self, column: str) -> Bools:
        """The rows that have nothing in `column`; none if there is no such column."""
        values = self.columns.get(self.find(column) or column, [0] * len(self))
        return np.array([is_blank(value) for value in values], bool)

    def complaint(self, column: str, rows: Iterable[int], what: str, advice: str) -> str:
        """A message that names the layer, the field, the first few `rows` and the `advice`."""
        rows, values = list(rows), self.columns[self.find(column) or column]
        shown = [f"{self.noun} {self.labels[r]}: {_show(values[r])}" for r in rows[:EXAMPLES]]
        more = f"; and {len(rows) - EXAMPLES:,} more" if len(rows) > EXAMPLES else ""
        return f"In '{self.name}', field '{column}' {what} ({'; '.join(shown)}{more}). {advice}"

    def mention(self, rows: Iterable[int]) -> str:
        labels = [self.labels[row] for row in rows]
        return f"{self.noun}{'s' * (len(labels) != 1)} {listing(labels)}"

    def take(self, rows: Sequence[int]) -> Table:
        columns: dict[str, Sequence[Any]] = {
            name: [values[row] for row in rows] for name, values in self.columns.items()
        }
        return replace(self, columns=columns, labels=[self.labels[r] for r in rows], origin=None)

    def headed_by(self, *names: str) -> Table:
        """Without blank rows, and with the header found if titles stand above it.

        The header is the first row that holds one of `names`.
        """
        table = self
        if not any(map(self.find, names)):
            wanted = {plain_name(name) for name in names}
            for row in range(min(len(self), _TITLE_LINES)):
                cells = [str(values[row] or "") for values in self.columns.values()]
                if wanted & {plain_name(cell) for cell in cells}:
                    below = self.take(range(row + 1, len(self)))
                    named = dict(zip(distinct(cells), below.columns.values()))
                    table = replace(below, columns=named)
                    break
        empty: Sequence[int] = range(len(table))
        for name, values in table.columns.items():
            if name != "fid":
                empty = [row for row in empty if is_blank(values[row])]
        return table.take(sorted(set(range(len(table))) - set(empty))) if empty else table


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in _BLANKS
    return value is None or value != value


def distinct(names: Iterable[str]) -> list[str]:
    """Field names, with a number added to each that repeats an earlier one in any case."""
    result: list[str] = []
    for name in (name.strip() or "field" for name in names):
        taken = {earlier.lower() for earlier in result}
        options = (name, *(f"{name}_{number}" for number in range(2, len(result) + 3)))
        result.append(next(option for option in options if option.lower() not in taken))
    return result


def plain_name(name: str) -> str:
    """A field's name without case, spaces or punctuation."""
    name = unicodedata.normalize("NFKC", name)
    return re.sub(r"[\W_]+", "", name.lower())


def _show(value: Any) -> str:
    return "NULL" if value is None else repr(value[:40]) if isinstance(value, str) else str(value)
