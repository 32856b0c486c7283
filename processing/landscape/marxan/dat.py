"""A table of Marxan. Unlike a CSV file, it may change its separator from one line to the next."""

from __future__ import annotations

import csv
import io
import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.numbers import number_in
from ...tables.reading import ColumnBuilder, reading_stage
from ...tables.table import Table, distinct
from ...tables.text_encoding import likely_encoding, other_encoding

#: A comma comes late, because it may be a decimal mark.
_SEPARATORS = ("\t", ";", "|", ",")
_WORD = re.compile(r'"([^"]*)"|([^\s,;|:^*"]+)')
_SPACED = re.compile(r'"([^"]*)"|(\S+)')
_LINES_AT_ONCE, _SAMPLE = 20_000, 50


def text_of(path: Path, monitor: Monitor) -> str:
    try:
        data = path.read_bytes()
        try:
            return data.decode(likely_encoding(data[:200]))
        except UnicodeDecodeError:
            return data.decode(other_encoding(io.BytesIO(data), path.name, monitor)[0], "replace")
    except OSError as error:
        raise InputError(f"'{path.name}' cannot be read: {error.strerror}.") from error


def read_dat(path: Path, monitor: Monitor, usual: Sequence[str] = ()) -> Table:
    """Rows are known by their line. A table without headings has the `usual` fields."""
    text = text_of(path, monitor)
    stage, count = reading_stage(path.name, len(text) / 5, monitor), text.count("\n") + 1
    lines = _filled_lines(text)
    start = list(islice(lines, _SAMPLE))
    if start and start[0][1].lower().startswith("sep="):
        del start[0]
    if not start:
        raise InputError(f"'{path.name}' is empty.")
    header = _cells(start[0][1])
    if len(header) == len(usual) and all(number_in(cell) is not None for cell in header):
        longer = len(start) > 1 and len(_cells(start[1][1])) > len(header)
        header, start = (header, start[1:]) if longer else (list(usual), start)
    else:
        start = start[1:]
    # R gives the names of the rows no heading, and neither does a matrix to its units.
    rows = [_cells(line) for _, line in start]
    if rows and all(len(one) == len(header) + 1 and _is_number(one[0], one[1]) for one in rows):
        named = [name.lower() for name in header]
        if "name" not in named or any('"' in line for _, line in start):
            header = ["", *header]

    columns, labels = [ColumnBuilder() for _ in header], array("q")
    splitter, lines = _Splitter(header, path.name), chain(start, lines)
    while batch := list(islice(lines, _LINES_AT_ONCE)):
        for column, cells in zip(columns, zip(*(splitter.split(*line) for line in batch))):
            column.extend([cell.strip() or None for cell in cells])
        labels.extend(number for number, _ in batch)
        stage.reach(batch[-1][0] / count)
    values = {name: column.values for name, column in zip(distinct(header), columns)}
    return Table(path.name, dict(values), labels, "line")


def _filled_lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if line.strip(" \t\n,;\x1a\0"):
            yield number, line.strip(" \n")


def _is_number(*cells: str) -> bool:
    return all(number_in(cell) is not None for cell in cells)


def _cells(line: str) -> list[str]:
    """Of a line whose number of cells is not known."""
    separator = next((one for one in _SEPARATORS if one in line), None)
    cells = [cell.strip(" '") for cell in _by(line, separator)] if separator else _words(line)
    while cells and not cells[-1]:
        cells.pop()
    if separator == "\t":
        # Several tabs may line the columns up.
        cells = [*cells[:1], *filter(None, cells[1:])]
    return cells


def _by(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _words(line: str, pattern: re.Pattern[str] = _WORD) -> list[str]:
    return [quoted or bare for quoted, bare in pattern.findall(line)]


class _Splitter:
    def __init__(self, header: Sequence[str], file_name: str) -> None:
        self._width, self._file_name, self._separator = len(header), file_name, "\t"
        named = [name.lower() for name in header]
        self._name = named.index("name") if "name" in named else None

    def split(self, number: int, line: str) -> list[str]:
        if len(cells := _by(line, self._separator)) == self._width:
            return cells
        present = [one for one in _SEPARATORS if one in line]
        for separator in present:
            if len(cells := _by(line, separator)) == self._width:
                self._separator = separator
                return cells
        ways = [_cells(line), _words(line, _SPACED), _words(line)]
        for cells in ways[: 1 if present and self._name is not None else 3]:
            if len(cells) == self._width:
                return cells
        cells, joint = (ways[0], f"{present[0]} ") if present else (ways[1], " ")
        surplus = len(cells) - self._width
        if self._name is not None and surplus > 0:
            # A name may hold the separator.
            end = self._name + surplus + 1
            return [*cells[: self._name], joint.join(cells[self._name : end]), *cells[end:]]
        if self._name == self._width - 1 and surplus == -1:
            return [*cells, ""]
        raise InputError(
            f"In '{self._file_name}', line {number} has {len(cells)} values, but there are "
            f"{self._width} headings. Give each line a value for each heading."
        )
