"""The rows of totals and means that people add to a spreadsheet."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from ..engine.arrays import Bools, Floats
from ..runtime.monitor import Monitor
from .numbers import number_in, read_numbers
from .problems import InputProblems
from .table import Table, is_blank
from .wording import listing

Statistic = Callable[[Floats], Any]

_SUM = (
    r"(grand |sub ?)?totals?|sums?|totaal|totale|totalt|totaux|summe|gesamt(summe|ergebnis)?"
    r"|insgesamt|somme|soma|suma|summa|razem|celkem|yhteensä|итого|всего|合计|总计|合計|σ"
)
_TOTAL = re.compile(_SUM)
#: As in "Sum of weights" and "2010 Total". But "Total loss" may be the name of a scenario.
_PERHAPS_TOTAL = rf"({_SUM}) .*|.* ({_SUM})|all( .*)?|overall|check"
_STATISTICS: dict[str, Statistic] = {
    r"(weighted |overall )?(means?|averages?|avg)|mittelwert|durchschnitt|moyenne|m[eé]dia"
    r"|promedio|gemiddelde": np.mean,
    "median": np.median,
    "min(imum)?": np.min,
    "max(imum)?": np.max,
    "sd|st ?dev|std( dev)?|standard deviation": lambda numbers: np.std(numbers, ddof=1),
    "count": len,
}
_LABEL = re.compile("|".join([_SUM, _PERHAPS_TOTAL, *_STATISTICS]))
#: Nobody keeps a longer table by hand, so only its last rows are looked at.
_BY_HAND, _LAST_ROWS = 20_000, 10


def data_of(table: Table, setting: str, monitor: Monitor) -> Table:
    """The table that a setting gives. A limit may well be named Total."""
    return table if setting == "limits" else without_summaries(table, monitor)


def without_summaries(table: Table, monitor: Monitor) -> Table:
    rows = data_rows(table, monitor)
    return table if len(rows) == len(table) else table.take(rows)


def data_rows(table: Table, monitor: Monitor, suspect: Bools | None = None) -> Sequence[int]:
    """The rows that do not sum up others, or are not `suspect`. A warning names the rest."""
    found = {
        row: label for row, label in _summaries(table).items() if suspect is None or suspect[row]
    }
    if not found:
        return range(len(table))
    named = (
        f"{table.noun} {table.labels[row]}" + (f": '{label}'" if label else "")
        for row, label in sorted(found.items())
    )
    monitor.warn(
        "skipped_total",
        f"In '{table.name}', a row that looks like a total or another summary of the rows is "
        f"skipped ({listing(named)}). If it holds data, give it another name.",
    )
    return [row for row in range(len(table)) if row not in found]


def _summaries(table: Table) -> dict[int, str]:
    """The label of each such row, which is empty if it has none."""
    end = len(table)
    while end and not _cells(table, end - 1):
        end -= 1
    labels = _labels(table, 0 if end <= _BY_HAND else end - _LAST_ROWS, end)
    if 0 < end <= _BY_HAND and not labels and _is_bare_total(table, end - 1):
        return {end - 1: ""}
    if not labels:
        return {}
    data = [
        row for row in range(end) if row not in labels and (end > _BY_HAND or _cells(table, row))
    ]
    if not data:
        return {}
    numbers = _Numbers(table, data)
    found: dict[int, str] = {}
    uses = Counter(map(_plain, labels.values()))
    for row, label in sorted(labels.items()):
        word, cells, at_end = _plain(label), _cells(table, row), row > data[-1]
        values = {name: n for name, cell in cells.items() if (n := number_in(cell)) is not None}
        if statistic := _statistic(word):
            # A scenario may well be named "Average", so every number has to agree.
            fits = [
                numbers.fit(name, n, statistic) or (n in (1, 100) and numbers.fit(name, n, np.sum))
                for name, n in values.items()
            ]
            summary = at_end and (any(r > data[-1] for r in found) or (bool(fits) and all(fits)))
        elif _TOTAL.fullmatch(word):
            alone = at_end and uses[word] == 1
            summary = alone or numbers.lacking(cells) or numbers.add_up(values)
        else:
            subtotal = word.endswith(" total") and numbers.lacking(cells)
            summary = subtotal or (at_end and numbers.add_up(values, every=True))
        if summary:
            found[row] = label
    return found


class _Numbers:
    """The columns of the rows that surely hold data."""

    def __init__(self, table: Table, rows: Sequence[int]) -> None:
        self._table = table.take(rows)
        self._read: dict[str, Floats] = {}

    def fit(self, name: str, value: float, statistic: Statistic) -> bool:
        """Whether the value is the `statistic` of a column, as far as it is written."""
        if name not in self._read:
            numbers = read_numbers(self._table, name, InputProblems(), fractions=True)
            self._read[name] = numbers[np.isfinite(numbers)]
        if len(numbers := self._read[name]) < 2:
            return False
        last_digit = 10.0 ** min(int(Decimal(repr(value)).normalize().as_tuple().exponent), 0)
        slack = min(0.501 * last_digit + 1e-9 * abs(value), 0.05 * abs(value))
        return bool(abs(statistic(numbers) - value) <= slack)

    def add_up(self, values: dict[str, float], every: bool = False) -> bool:
        """Whether one of the values is a sum, or `every` one."""
        sums = [
            self.fit(name, value, np.sum) and np.count_nonzero(self._read[name]) > 1
            for name, value in values.items()
            if value
        ]
        return any(sums) and (all(sums) or not every)

    def lacking(self, cells: dict[str, Any]) -> bool:
        """Whether the row is empty in a column that all the data fill."""
        return any(name not in cells for name in self._filled)

    @cached_property
    def _filled(self) -> list[str]:
        table = self._table
        return [name for name in table.columns if name != "fid" and not table.blanks(name).any()]


def _labels(table: Table, start: int, end: int) -> dict[int, str]:
    """The rows whose only text is the name of a summary."""
    labels = {}
    for values in table.columns.values():
        cells = values[start:end]
        texts = {cell for cell in cells if isinstance(cell, str)}
        if not (words := {text for text in texts if _LABEL.fullmatch(_plain(text))}):
            continue
        rows = [row for row, cell in enumerate(cells, start) if str(cell) in words]
        # In a column that says "mean" or "count" throughout, the word is data.
        if len(rows) <= max(len(cells) / 2, 3):
            labels.update({row: values[row] for row in rows if _texts(table, row) == 1})
    return labels


def _is_bare_total(table: Table, row: int) -> bool:
    """A last row of sums alone. Two small numbers may be such sums by chance."""
    if row < 2 or _texts(table, row):
        return False
    values = {name: number_in(cell) or 0 for name, cell in _cells(table, row).items()}
    unnamed = all(_texts(table, above) for above in (row - 1, row - 2))
    telling = unnamed or (row >= 3 and sum(map(bool, values.values())) >= 2)
    return telling and _Numbers(table, range(row)).add_up(values, every=True)


def _cells(table: Table, row: int) -> dict[str, Any]:
    cells = {name: values[row] for name, values in table.columns.items() if name != "fid"}
    return {name: _without_percent(cell) for name, cell in cells.items() if not is_blank(cell)}


def _without_percent(cell: Any) -> Any:
    if isinstance(cell, str) and cell.endswith("%") and (number := number_in(cell[:-1])):
        return round(number / 100, 12)
    return cell


def _texts(table: Table, row: int) -> int:
    """How many cells are no number. An error of a formula, such as #DIV/0!, does not count."""
    cells = _cells(table, row).values()
    return sum(number_in(cell) is None and not str(cell).startswith("#") for cell in cells)


def _plain(label: str) -> str:
    return re.sub(r"[\W_]+", " ", label[:60].lower()).strip()


def _statistic(word: str) -> Statistic | None:
    return next((one for name, one in _STATISTICS.items() if re.fullmatch(name, word)), None)
