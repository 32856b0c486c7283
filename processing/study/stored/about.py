"""The table about: the format of a study, its settings, and where its inputs came from."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from ...engine.model.species import PARAMETERS
from ...gis.output_table import Column, OutputTable
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor, Notice
from ...settings import SETTINGS
from ...settings.reader import int_if_whole
from ...settings.setting import Kind
from ...settings.study import KEPT
from ...tables.identifiers import key_of
from ...tables.numbers import number_in
from ...tables.problems import InputProblems
from ...tables.table import Table
from ...tables.wording import listing
from ..given import Given
from ..species_inputs import SpeciesInputs

FORMAT = 1
_SOURCE, _HABITAT = "source of ", "habitat of "
#: Territories are derived, and get their parcels, only for the years up to the horizon.
_LAST_YEAR = "last year of the habitat"
#: The name of a row that keeps a warning about the inputs, with its code.
_WARNING = re.compile(r"warning \d+ \((\w+)\)")


@dataclass(frozen=True)
class About:
    """By name, the value of each row, and the row's label."""

    values: Mapping[str, Any]
    rows: Mapping[str, Any]

    def check_tables(self, present: Collection[str], monitor: Monitor) -> None:
        for table, setting in (
            ("links", "links"),
            ("releases", "release_sites"),
            ("limits", "limits"),
        ):
            if table not in present and (row := self.rows.get(f"{_SOURCE}{setting}")):
                monitor.warn(
                    "table_removed",
                    f"The study was made with {table}, but it has no table '{table}', so none are "
                    f"used. If that is what you want, remove row {row} of 'about'.",
                )

    def check_habitats(self, species: Sequence[SpeciesInputs], monitor: Monitor) -> None:
        changed = [
            one.name
            for one in species
            if _habitat_of(one) != (self.values.get(f"{_HABITAT}{one.name}") or "{}")
        ]
        if changed:
            monitor.warn(
                "territories_stay",
                f"In 'species', the habitat of {listing(changed)} is not the one from which the "
                "territories were derived. The territories stay as they are. To derive them "
                "again, create a new study.",
            )


def about_table(given: Given, species: Sequence[SpeciesInputs], cut_short: bool) -> OutputTable:
    rows: dict[str, Any] = {"format": FORMAT, **{name: given.value(name) for name in KEPT}}
    rows["year"] = rows["year"] or date.today().year
    if cut_short:
        rows[_LAST_YEAR] = rows["horizon"]
    for _, name, value in given.settings():
        if name.lower() not in (*KEPT, *PARAMETERS):
            rows[f"{_SOURCE}{name.lower()}"] = value
    rows.update(
        {
            f"{_HABITAT}{one.name}": _habitat_of(one)
            for one in species
            if one.row and one.row.habitat
        }
    )
    texts = [None if value is None else str(int_if_whole(value)) for value in rows.values()]
    return OutputTable({"name": Column(str, list(rows)), "value": Column(str, texts)})


def with_warnings(about: OutputTable, warnings: Sequence[Notice]) -> OutputTable:
    names = [f"warning {number} ({one.code})" for number, one in enumerate(warnings, 1)]
    added = {"name": names, "value": list(map(str, warnings))}
    return OutputTable({k: Column(str, [*about.columns[k].values, *added[k]]) for k in added})


class Remembered(NamedTuple):
    """A warning about the inputs of a study."""

    code: str
    text: str

    @property
    def notice(self) -> Notice:
        return Notice.of(self.code, f"When the study was made: {self.text}")


def format_of(table: Table) -> float | None:
    names, values = (table.columns.get(table.find(one) or "", ()) for one in ("name", "value"))
    return next((number_in(v) for name, v in zip(names, values) if key_of(name) == "format"), None)


def check_format(table: Table, study: str) -> None:
    number = format_of(table)
    if number is None or number < 1 or number % 1:
        raise InputError(
            f"{study} is not a study, or it is damaged: its table 'about' has no row named format "
            f"with a whole number, such as {FORMAT}."
        )
    if number > FORMAT:
        raise InputError(
            f"{study} is from a newer Spreadwise (format {number:g}, and this one reads format "
            f"{FORMAT}). Update Spreadwise to use it."
        )


def read_about(table: Table, problems: InputProblems, monitor: Monitor) -> About:
    values: dict[str, Any] = {}
    rows: dict[str, Any] = {}
    names, texts = (table.columns[table.find(one) or one] for one in ("name", "value"))
    for label, name, value in zip(table.labels, map(key_of, names), map(key_of, texts)):
        name = name.lower() if name and name.lower() in KEPT else name
        if kept := _WARNING.fullmatch(name or ""):
            if value:
                notice = Remembered(kept[1], value).notice
                monitor.warn(notice.code, notice)
        elif name in rows:
            problems.add(
                f"In 'about', rows {rows[name]} and {label} are both named {name}. Keep one."
            )
        elif name is not None:
            values[name], rows[name] = value or None, label
    known = ("format", _LAST_YEAR, *KEPT)
    if others := [n for n in rows if n not in known and not n.startswith((_SOURCE, _HABITAT))]:
        monitor.warn(
            "unknown_setting",
            f"In 'about', these rows were not used: {listing(others)}. The settings of a study "
            f"are {listing(KEPT, len(KEPT))}.",
        )
    for name in KEPT:
        if SETTINGS[name].kind is Kind.NUMBER:
            values[name] = _number(name, values.get(name), rows.get(name), problems)
    last = number_in(values.get(_LAST_YEAR))
    if last is not None and (values["horizon"] or 0) > last:
        problems.add(
            f"In 'about', row {rows['horizon']}: the horizon is {values['horizon']}, but the "
            f"study holds the changing habitat only up to year {last:g}. For a longer horizon, "
            "create a new study."
        )
    return About(values, rows)


def _number(name: str, text: str | None, row: Any, problems: InputProblems) -> float | None:
    """None if it is faulty, or if it may be left out and is."""
    setting, own = SETTINGS[name], InputProblems()
    if text is None and setting.default is not None:
        where = "has no row named" if row is None else f"has no value in row {row}, which is"
        problems.add(f"The table 'about' {where} {name}. Add it, for example as {setting.default}.")
    if text is None:
        return None
    number = number_in(text)
    setting.check(text if number is None else int_if_whole(number), own)  # type: ignore[arg-type]
    for problem in own.error().problems:
        problems.add(f"In 'about', row {row} ({name}): {problem}")
    return None if own else int_if_whole(number)


def _habitat_of(species: SpeciesInputs) -> str:
    return json.dumps(species.row.habitat if species.row else {}, sort_keys=True)
