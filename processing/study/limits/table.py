"""Reading the table of limits."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from ...engine.arrays import Bools, Floats, Ints
from ...runtime.monitor import Monitor
from ...tables.flags import meaning_of
from ...tables.identifiers import key_of, suggestions
from ...tables.numbers import number_in, read_numbers
from ...tables.problems import InputProblems
from ...tables.table import Table, is_blank, plain_name
from ...tables.wording import listing
from .limits import LEAST, MOST, Limits
from .wording import figure

ENDS = ("at_least", "at_most")
FIELDS = ("name", "field", *ENDS, "where_field", "where_value")
COST, COUNT = "cost", "count"
_REMARKS = ("fid", "id", "note", "notes", "comment", "comments", "description", "source", "unit")
_PERCENT = re.compile(r"(.*?)\s*(?:[%％]|per ?cent)", re.IGNORECASE)
#: Beside a total above this, a limit below 1 looks like a share.
_SMALL_TOTAL = 2


def storable(table: Table) -> Table:
    """Beside a share, a number must be stored as text. 1.250 would then be ambiguous."""
    table = table.headed_by("field")
    columns = dict(table.columns)
    for end in filter(None, map(table.find, ENDS)):
        if any(isinstance(value, str) for value in columns[end]):
            columns[end] = [f"{one}0" if _in_thousandths(one) else one for one in columns[end]]
    return replace(table, columns=columns, origin=None)


def _in_thousandths(value: Any) -> bool:
    return isinstance(value, float) and bool(re.fullmatch(r"\d{1,3}\.\d{3}", repr(float(value))))


def read_limits(
    table: Table, parcels: Table, order: Ints, problems: InputProblems, monitor: Monitor
) -> Limits | None:
    """`order` has the row in `parcels` of each parcel. None if there is no limit, or a fault."""
    table, own = table.headed_by("field"), InputProblems()
    if not len(table) or table.column("field", problems) is None:
        return None
    if not any(map(table.find, ENDS)):
        problems.add(
            f"'{table.name}' has neither a field at_least nor a field at_most. Its fields are: "
            f"{listing(table.fields, 20)}."
        )
        return None
    _warn_of_other_fields(table, monitor)
    fields, labels = ([key_of(one) for one in table.optional(name)] for name in ("field", "name"))
    is_cost = np.array([plain_name(field or "") == COST for field in fields])
    typed, in_percent = _ends(table, is_cost, own)
    groups = _groups(table, parcels, own)
    amounts = _amounts(table, fields, groups, parcels, own, monitor)
    problems.take(own)
    if own:
        return None
    places = [key_of(value) for value in table.optional("where_value")]
    names = [
        label or f"{field}{f' in {place}' if place else ''}"
        for label, field, place in zip(labels, fields, places)
    ]
    has_group = np.array([group is not None for group in groups])
    used = list(map(str, fields))
    limits = Limits(names, used, amounts[:, order], is_cost, has_group, typed, in_percent)
    _check_ends(table, limits, parcels, problems, monitor)
    return limits


def _warn_of_other_fields(table: Table, monitor: Monitor) -> None:
    known = set(map(table.find, (*FIELDS, *_REMARKS)))
    if others := [one for one in table.columns if one not in known and not table.blanks(one).all()]:
        monitor.warn(
            "unknown_limit_fields",
            f"In '{table.name}', these fields are not used: {listing(others)}. The fields of a "
            f"limit are {listing(FIELDS, len(FIELDS))}.",
        )


def _ends(table: Table, is_cost: Bools, problems: InputProblems) -> tuple[Floats, Bools]:
    typed, in_percent = np.full((2, len(table)), np.nan), np.zeros((2, len(table)), bool)
    for end, name in enumerate(ENDS):
        if not table.find(name):
            continue
        shares = [_PERCENT.fullmatch(str(one).strip()) for one in table.optional(name)]
        values = [share and number_in(share[1]) for share in shares]
        in_percent[end] = [value is not None for value in values]
        typed[end, in_percent[end]] = [value for value in values if value is not None]
        for money in (False, True):
            wanted = ~in_percent[end] & (is_cost == money)
            numbers = read_numbers(table, name, problems, wanted=wanted, money=money)
            typed[end, wanted] = numbers[wanted]
        if len(negative := np.flatnonzero(typed[end] < 0)):
            problems.add(table.complaint(name, negative, "has negative amounts", "Use 0 or more."))
        if len(beyond := np.flatnonzero(in_percent[end] & (typed[end] > 100))):
            problems.add(table.complaint(name, beyond, "has shares above 100%", "Correct them."))
    blank = np.all([list(map(is_blank, table.optional(name))) for name in ENDS], axis=0)
    if blank.any():
        problems.add(
            f"In '{table.name}', a limit has neither at_least nor at_most "
            f"({table.mention(np.flatnonzero(blank))}). Fill in one of them, or remove the row."
        )
    return typed, in_percent


def _groups(table: Table, parcels: Table, problems: InputProblems) -> list[Bools | None]:
    """For each limit, the rows of the parcels that it covers, or None for all."""

    @lru_cache(None)
    def kinds_in(column: str) -> tuple[Any, Ints]:
        keys = [key_of(value) or "" for value in parcels.columns[column]]
        return np.unique(np.array(keys, object), return_inverse=True)

    groups: list[Bools | None] = [None] * len(table)
    pairs = zip(table.optional("where_field"), table.optional("where_value"))
    for row, (field, value) in enumerate((key_of(one), key_of(other)) for one, other in pairs):
        if is_blank(field) and is_blank(value):
            continue
        if is_blank(field) or value is None:
            problems.add(
                f"In '{table.name}', {table.mention([row])} has only one of where_field and "
                "where_value. Fill in both for a group of parcels, or neither for all."
            )
        elif (column := parcels.find(field or "")) is None:
            problems.add(_no_such_field(table, "where_field", [row], parcels))
        else:
            kinds, kind = kinds_in(column)
            matches = _matching(kinds.tolist(), value)
            groups[row] = matches[kind]
            if not matches.any():
                advice = f"The field '{column}' holds {listing(filter(None, kinds), 10)}."
                advice += suggestions([value], kinds)
                problems.add(table.complaint("where_value", [row], "matches no parcel", advice))
    return groups


def _matching(kinds: list[str], value: str) -> Bools:
    """Letter case plays no part. If no text fits, 1.50 may mean 1.5, and yes may mean 1."""
    found = [kind.casefold() == value.casefold() for kind in kinds]
    if not any(found) and (number := number_in(value)) is not None:
        found = [number_in(kind) == number for kind in kinds]
    flags = {kind: meaning_of(kind) for kind in kinds[:10] if kind}
    is_flag = len(flags) <= 2 and None not in flags.values()
    if not any(found) and is_flag and number_in(value) in (None, 0, 1):
        found = [bool(kind) and flags[kind] == meaning_of(value) for kind in kinds]
    return np.array(found)


def _no_such_field(table: Table, column: str, rows: Sequence[int], parcels: Table) -> str:
    advice = f"Their fields are: {listing(parcels.fields, 30)}."
    advice += " You can also use count." * (column == "field")
    return table.complaint(column, rows, "names no field of the parcels", advice)


def _amounts(
    table: Table,
    fields: Sequence[str | None],
    groups: Sequence[Bools | None],
    parcels: Table,
    problems: InputProblems,
    monitor: Monitor,
) -> sparse.csr_matrix:
    everywhere, uses = np.ones(len(parcels), bool), dict[str, list[int]]()
    rows: list[Any] = [None] * len(table)
    unknown = []
    for row, (field, group) in enumerate(zip(fields, groups)):
        rows[row] = sparse.csr_matrix((everywhere if group is None else group).astype(float)[None])
        if plain_name(field or "") in (COST, COUNT):
            continue
        if field and (column := parcels.find(field)):
            uses.setdefault(column, []).append(row)
        else:
            unknown.append(row)
    if unknown:
        problems.add(_no_such_field(table, "field", unknown, parcels))
    gaps = []
    for column, own in uses.items():
        monitor.check()
        wanted = sum(rows[row] for row in own).toarray()[0] > 0
        numbers = read_numbers(parcels, column, problems, wanted=wanted)
        if len(negative := np.flatnonzero(wanted & (numbers < 0))):
            advice = "A limit adds these up, so use 0 or more."
            problems.add(parcels.complaint(column, negative, "has negative amounts", advice))
        if (wanted & np.isnan(numbers)).any():
            gaps.append(column)
        for row in own:
            rows[row] = sparse.csr_matrix(rows[row].toarray() * np.nan_to_num(numbers))
    if gaps and not problems:
        monitor.warn(
            "empty_amounts",
            f"In '{parcels.name}', these fields are empty for some parcels: {listing(gaps)}. For "
            "the limits, an empty value counts as 0.",
        )
    return sparse.vstack(rows, format="csr")


def _check_ends(
    table: Table, limits: Limits, parcels: Table, problems: InputProblems, monitor: Monitor
) -> None:
    ends = limits.ends(None)
    # Two shares of the budget can be compared without it.
    ends = np.where(limits.in_percent.all(axis=0), limits.typed, ends)
    if len(crossed := np.flatnonzero(ends[LEAST] > ends[MOST])):
        advice = "Correct one of the two."
        problems.add(table.complaint(ENDS[LEAST], crossed, "is more than at_most", advice))
    totals = limits.totals(np.nansum(read_numbers(parcels, COST, InputProblems(), money=True)))
    like_shares = ~limits.in_percent & (limits.typed > 0) & (limits.typed < 1)
    for name, typed, doubtful in zip(ENDS, limits.typed, like_shares & (totals > _SMALL_TOTAL)):
        if len(rows := np.flatnonzero(doubtful)):
            first = typed[rows[0]]
            advice = (
                f"{figure(first)} is read as an amount, and not as a share. If you meant a share, "
                f"write {100 * first:.6g}%."
            )
            what = "has amounts below 1"
            monitor.warn("share_as_a_fraction", table.complaint(name, rows, what, advice))
