"""Text tables as spreadsheets and other programs write them."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from .numbers import number_in
from .table import Table, distinct
from .wording import counted, listing

_SPACE = " "
_SAMPLE_LINES = 200


def read_delimited(path: Path, name: str, monitor: Monitor) -> Table:
    """The table in a text file, whatever its encoding and separator. Rows are known by line."""
    try:
        text = _decode(path.read_bytes(), name, monitor)
        hint = re.match(r'"?sep=(.)"?\s*?\n', text)
        separator = hint[1] if hint else _separator(text)
        rows = [row for row in _rows(text, separator) if not (hint and row[0] == 1)]
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(
            f"'{name}' cannot be read as a text table ({error}). Save it as CSV in UTF-8."
        ) from error
    if not rows:
        raise InputError(f"'{name}' is empty.")

    # Titles above the table have a single cell.
    first = next((i for i, (_, cells) in enumerate(rows[:10]) if sum(map(bool, cells)) > 1), 0)
    header = rows[first][1]
    if all(number_in(cell) is not None for cell in header if cell):
        header, rows = [f"field_{index + 1}" for index in range(len(header))], rows[first:]
    else:
        rows = rows[first + 1 :]
    width = max(len(header), Counter(len(c) for _, c in rows).most_common(1)[0][0] if rows else 0)
    titled = any(len(cells) == width and _is_wordy(cells) for _, cells in rows[:10])
    width = width if titled else len(header)
    if long := [line for line, cells in rows if any(cells[width:])]:
        raise InputError(
            f"In '{name}', line {long[0]} has more values than the header has names. If a value "
            f"holds the separator {separator!r}, put it in double quotes."
        )
    _warn_of_swallowed_lines(rows, separator, width, name, monitor)
    uses = Counter(cell.lower() for cell in header if cell)
    if repeated := [cell for cell, count in uses.items() if count > 1]:
        monitor.warn(
            f"'{name}' has more than one column named {listing(repeated)}. That name refers to the "
            "first of them."
        )
    columns: dict[str, Sequence[Any]] = {
        field: [cells[index] or None if index < len(cells) else None for _, cells in rows]
        for index, field in enumerate(distinct([*header, *[""] * (width - len(header))]))
    }
    return Table(name, columns, [line for line, _ in rows], "line")


def _warn_of_swallowed_lines(
    rows: Sequence[tuple[int, list[str]]], separator: str, width: int, name: str, monitor: Monitor
) -> None:
    """A stray quotation mark makes one value of all lines up to the next such mark."""
    for line, cells in rows:
        for cell in cells:
            if (breaks := cell.count("\n")) and cell.count(separator) >= breaks * (width - 1):
                monitor.warn(
                    f"In '{name}', lines {line - breaks} to {line} are read as one row, because a "
                    "value in quotation marks runs across them. If they are separate rows, remove "
                    f"the quotation mark on line {line - breaks}."
                )
                return


def guarded(text: str) -> str:
    """Text that a spreadsheet would run as a formula, with the apostrophe that prevents it."""
    risky = text.lstrip().startswith(("=", "+", "-", "@", "of:=")) and number_in(text) is None
    return f"'{text}" if risky else text


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and guarded(cell[1:]) == cell else cell


def _is_wordy(cells: list[str]) -> bool:
    return all(cell and number_in(cell) is None for cell in cells)


def _decode(data: bytes, name: str, monitor: Monitor) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if data[:200].count(0) > len(data[:200]) / 10:
        big_endian = data[:200:2].count(0) > data[1:200:2].count(0)
        return data.decode("utf-16-be" if big_endian else "utf-16-le")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Text in another encoding hardly ever holds valid UTF-8 by chance.
        text = data.decode("utf-8-sig", "replace")
        if len(re.findall("[^\0-\x7f\ufffd]", text)) > (damaged := text.count("\ufffd")):
            line = text.partition("\ufffd")[0].count("\n") + 1
            monitor.warn(
                f"'{name}' is in UTF-8, but {counted(damaged, 'character')} in it cannot be read. "
                f"The first is on line {line}."
            )
            return text
        monitor.warn(
            f"'{name}' is not in UTF-8, so it is read as Western European (Windows-1252). If its "
            "letters come out wrong, save it as CSV in UTF-8."
        )
        return data.decode("cp1252")


def _separator(text: str) -> str:
    """The first separator that splits most lines. A comma comes late: it may be a decimal mark."""
    for separator in ("\t", ";", "|", ",", _SPACE):
        sample = [cells for _, cells in islice(_rows(text[:100_000], separator), _SAMPLE_LINES)]
        split = [cells for cells in sample if len(cells) > 1]
        spaced_numbers = separator == "," and all(re.match(r"\d+ +\d+ +\d+$", c[0]) for c in split)
        if 2 * len(split) >= len(sample) and not spaced_numbers:
            return separator
    return ","


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each row that is not blank."""
    quoting: Any = csv.QUOTE_NONE if _has_bare_quotes(text, separator) else csv.QUOTE_MINIMAL
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, quoting=quoting)
    for cells in reader:
        cells = [_unguarded(cell.strip()) for cell in cells if cell or separator != _SPACE]
        if any(cells):
            yield reader.line_num, cells


def _has_bare_quotes(text: str, separator: str) -> bool:
    """GBIF and eBird separate by tabs and quote nothing, so a remark may open a quote for good."""
    if separator != "\t" or not re.search(
        r'(^|\t)"[^"\t\n]*(\t|$|"[^"\t\r\n])', text, re.MULTILINE
    ):
        return False
    lines = [line for line in text.split("\n") if line.strip()]
    return len({line.count("\t") for line in lines[:-1]}) == 1
