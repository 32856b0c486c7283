"""Reading what each row of a table of options says of its kind and its effect."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...engine.arrays import Bools, Floats, Ints
from ...engine.model.threat import NEVER
from ...landscape.territories.windows import CALENDAR
from ...runtime.monitor import Monitor
from ...tables.identifiers import key_of, suggestions
from ...tables.numbers import read_quantities
from ...tables.problems import InputProblems
from ...tables.table import Table, is_blank, plain_name
from ...tables.wording import listing
from .options import BUY, Kind, Terms, name_key

_KINDS = {kind.word: kind for kind in (Kind.PROTECT, Kind.RESTORE, Kind.MANAGE, Kind.CONNECT)}
#: The kinds that use each field.
OF_KINDS = {
    "years": (Kind.PROTECT, Kind.MANAGE),
    "failure_rate": (Kind.PROTECT,),
    "delay": (Kind.RESTORE,),
    "success": (Kind.RESTORE,),
    "factor": (Kind.MANAGE,),
    "species": (Kind.MANAGE,),
}


def cells(table: Table, column: str) -> list[object]:
    """With None for a blank, and for every row if the table lacks the field."""
    return [None if is_blank(value) else value for value in table.optional(column)]


def filled(table: Table, column: str) -> Bools:
    return np.array([value is not None for value in cells(table, column)], bool)


def complain(
    table: Table, column: str, rows: Bools, what: str, advice: str, problems: InputProblems
) -> None:
    if rows.any():
        problems.add(table.complaint(column, np.flatnonzero(rows), what, advice))


def read_terms(
    table: Table, species: Sequence[str], problems: InputProblems, monitor: Monitor
) -> Terms:
    """The table has the fields option and kind."""
    names = [key_of(value) or "" for value in cells(table, "option")]
    kind = _read_kinds(table, names, problems)
    for column, kinds in OF_KINDS.items():
        if (idle := filled(table, column) & ~np.isin(kind, (*kinds, Kind.BUY))).any():
            advice = f"Only the kind {' or '.join(one.word for one in kinds)} has it."
            text = table.complaint(column, np.flatnonzero(idle), "is not used in some rows", advice)
            monitor.warn("unused_field", text)

    def number(column: str, default: float, ceiling: float = np.inf) -> Floats:
        values = np.full(len(table), float(default))
        rows = np.flatnonzero(np.isin(kind, OF_KINDS[column]))
        if table.find(column):
            own = table.take(rows.tolist())
            values[rows] = read_quantities(
                own, column, problems, ceiling=ceiling, default=default, fractions=True
            )
        return np.nan_to_num(values, nan=default)

    years, delay = number("years", NEVER), number("delay", 0)
    _check_years(table, "years", years, 1, problems)
    _check_years(table, "delay", delay, 0, problems)
    factor = number("factor", 1)
    _check_factors(table, kind, factor, problems)
    return Terms(
        names,
        kind,
        np.minimum(years, NEVER).astype(np.int64),
        number("failure_rate", 0, 1),
        np.minimum(delay, NEVER).astype(np.int64),
        number("success", 1, 1),
        factor,
        _read_species(table, kind, species, problems),
        filled(table, "cost_share"),
    )


def _read_kinds(table: Table, names: Sequence[str], problems: InputProblems) -> Ints:
    """`Kind.BUY` stands for one that is not known."""
    words = [plain_name(str(value or "")) for value in cells(table, "kind")]
    kind, keys = (
        np.array([_KINDS.get(word, Kind.BUY) for word in words]),
        list(map(name_key, names)),
    )
    advice = f"Write one of {', '.join(_KINDS)}."
    complain(table, "kind", kind == Kind.BUY, "is not a kind of option", advice, problems)
    unnamed, reserved = (np.array([key == own for key in keys]) for own in (None, BUY))
    complain(table, "option", unnamed, "is empty", "Give each option a name.", problems)
    advice = "A plan calls a purchase that. Choose another name."
    complain(table, "option", reserved, f"has the name '{BUY}'", advice, problems)
    first = {key: own for key, own in reversed(list(zip(keys, kind))) if own != Kind.BUY}
    mixed = np.array([own not in (first.get(key), Kind.BUY) for key, own in zip(keys, kind)])
    what = "differs from an earlier row of the same option"
    complain(table, "kind", mixed & ~unnamed, what, "Give each kind its own name.", problems)
    return kind


def _check_years(
    table: Table, column: str, years: Floats, least: int, problems: InputProblems
) -> None:
    advice = f"Give a whole number of years from {least} up, or leave it empty."
    odd = (years >= 0) & ((years % 1 != 0) | (years < least))
    complain(table, column, odd, "is not a possible number of years", advice, problems)
    calendar = (years >= CALENDAR[0]) & (years <= CALENDAR[1])
    advice = "Give a number of years, such as 10."
    complain(table, column, calendar, "holds years of the calendar", advice, problems)


def _check_factors(table: Table, kind: Ints, factor: Floats, problems: InputProblems) -> None:
    meaning = "It multiplies the extinction probability, so 0.5 halves that."
    if (lacking := (kind == Kind.MANAGE) & ~filled(table, "factor")).any():
        problems.add(
            f"In '{table.name}', an option of the kind manage has no factor "
            f"({table.mention(np.flatnonzero(lacking))}). {meaning}"
        )
    complain(table, "factor", factor > 1, "is above 1", meaning, problems)


def _read_species(
    table: Table, kind: Ints, species: Sequence[str], problems: InputProblems
) -> list[str | None]:
    keys = [key_of(value) for value in cells(table, "species")]
    unknown = np.array([key is not None and key not in species for key in keys])
    advice = f"Use one of {listing(species)}, or leave it empty for all species."
    advice = advice + suggestions(keys, species) * bool(unknown.any()) if species else "Empty it."
    complain(table, "species", unknown, "names no species of the study", advice, problems)
    return [key if own == Kind.MANAGE else None for key, own in zip(keys, kind)]
