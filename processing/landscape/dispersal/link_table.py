"""Links from a table: Spreadwise's own, or one from Conefor or Graphab."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Ints
from ...engine.cascades.links import Links
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE, key_of, look_up
from ...tables.numbers import read_numbers, read_quantities
from ...tables.problems import InputProblems
from ...tables.table import Table
from ...tables.wording import counted, listing
from ..territories.territories import Territories
from .connections import Connections, ListedDistances
from .crossings import MOST_CROSSING_LINKS, Crossings
from .link_checks import (
    check_distances,
    warn_of_missing_links,
    warn_of_numbering,
    warn_of_other_land,
)

_DIRECTED = ("from_id", "to_id")
#: Graphab's names. It lists each pair once, as Conefor does.
_UNDIRECTED = ("ID1", "ID2")
#: The names of a distance, and the metres in its unit. Graphab's Dist may be in cost units, so its
#: DistM comes first.
_DISTANCES = {
    "distance": 1,
    "distance_m": 1,
    "DistM": 1,
    "distance_km": 1000,
    "dist_km": 1000,
    "Dist": 1,
}


class _Pairs(NamedTuple):
    """Directed links between territories, each with its row in the table."""

    row: Ints
    tail: Ints
    head: Ints
    #: Probabilities, or else metres.
    value: Floats
    has_probability: bool


def read_links(
    table: Table,
    territories: Territories,
    prefer_distance: bool,
    problems: InputProblems,
    monitor: Monitor,
) -> Connections | ListedDistances | None:
    """The probabilities in the table, or its distances; None if it is unusable."""
    group = np.zeros(len(table), int)
    if (
        pairs := _read_pairs(table, group, territories, prefer_distance, problems, monitor)
    ) is None:
        return None
    _, tail, head, value, has_probability = pairs
    warn_of_missing_links(table.name, territories, tail, head, monitor)
    if has_probability:
        return Connections(Links.between(len(territories), tail, head, value))
    return ListedDistances(territories.xy, tail, head, value, from_edges=True)


def split_crossings(table: Table) -> tuple[Table | None, Table | None]:
    """The links that are always there, and those that name an option. None in place of no rows."""
    headed = table.headed_by(_DIRECTED[0], _UNDIRECTED[0])
    if not headed.find("option") or (plain := headed.blanks("option")).all():
        return table, None
    always, optional = (headed.take(np.flatnonzero(own).tolist()) for own in (plain, ~plain))
    return always if len(always) else None, optional


def read_crossings(
    table: Table,
    territories: Territories,
    prefer_distance: bool,
    problems: InputProblems,
    monitor: Monitor,
) -> Crossings:
    """Each row names an option. It is a link of its own, beside any other of the same pair."""
    if len(table) > MOST_CROSSING_LINKS:
        problems.add(
            f"In '{table.name}', {len(table):,} links name an option, more than the limit of "
            f"{MOST_CROSSING_LINKS:,}."
        )
        return Crossings()
    names = [key_of(value) or "" for value in table.columns[table.find("option") or ""]]
    group = np.unique([name.casefold() for name in names], return_inverse=True)[1]
    if (
        pairs := _read_pairs(table, group, territories, prefer_distance, problems, monitor)
    ) is None:
        return Crossings()
    row, tail, head, value, has_probability = pairs
    straight = (
        None if has_probability else np.hypot(*(territories.xy[tail] - territories.xy[head]).T)
    )
    return Crossings(table, row, [names[one] for one in row], tail, head, value, straight)


def _read_pairs(
    table: Table,
    group: Ints,
    territories: Territories,
    prefer_distance: bool,
    problems: InputProblems,
    monitor: Monitor,
) -> _Pairs | None:
    """Each pair once for each `group` of rows, in order of the territory that it leaves."""
    table, symmetric = _with_standard_names(table, problems, monitor)
    group = group[: len(table)]
    columns = (*_DISTANCES, "probability") if prefer_distance else ("probability", *_DISTANCES)
    # Several species share the fields of one table, and each may fill in only one.
    present = sorted(filter(table.find, columns), key=lambda name: table.blanks(name).all())
    column = present[0] if present else None
    has_probability = column == "probability"
    if column is None or not all(map(table.find, _DIRECTED)):
        problems.add(
            f"'{table.name}' needs the fields from_id, to_id and either probability or distance. "
            f"Its fields are: {listing(table.columns, 20)}."
        )
        return None

    warn_of_numbering(territories, monitor)
    rows = {key_of(value): row for row, value in enumerate(territories.row_ids)}
    source = f"'{territories.table.name}'"
    tail, head = (look_up(table, name, rows, source, problems) for name in _DIRECTED)
    ceiling = 1 if has_probability else np.inf
    # If 1.250 stood for more than a thousand metres, the check of the distances will notice.
    value = read_quantities(table, column, problems, ceiling=ceiling, fractions=True)
    if problems:
        return None

    def key(tail: Ints, head: Ints, row: Ints) -> Ints:
        return (tail * len(rows) + head) * (group.max(initial=0) + 1) + group[row]

    row = np.arange(len(table))
    order = np.argsort(pair := key(tail, head, row), kind="stable")
    clash = (np.diff(pair[order]) == 0) & (np.diff(value[order]) != 0)
    if clash.any():
        what = "gives one pair of territories different values"
        problems.add(table.complaint(column, order[1:][clash], what, "Keep one row for each."))
        return None

    if has_probability:
        _compare_places(table, territories, tail, head, monitor)
    if symmetric or not has_probability:
        back = ~np.isin(key(head, tail, row), pair)
        tail, head = np.append(tail, head[back]), np.append(head, tail[back])
        row = np.append(row, row[back])
    tail, head, value = territories.of_row[tail], territories.of_row[head], value[row]
    usable = np.flatnonzero((tail != head) & (tail != NOWHERE) & (head != NOWHERE))
    usable = usable[np.argsort(-value[usable] if has_probability else value[usable], kind="stable")]
    usable = usable[np.unique(key(tail, head, row)[usable], return_index=True)[1]]
    if ignored := len(tail) - len(usable):
        monitor.warn(
            "skipped_links",
            f"In '{table.name}', {counted(ignored, 'link')} had to be skipped. A link is skipped "
            "if it repeats another, if it leads from a territory to itself, or if its territory "
            "has no geometry or is habitat only after the horizon.",
        )
    row, tail, head, value = row[usable], tail[usable], head[usable], value[usable]
    monitor.info(f"The links are read from field '{table.find(column)}' of '{table.name}'.")
    if not has_probability:
        value = value * _DISTANCES[column]
        check_distances(table.name, territories, (tail, head, value), problems, monitor)
    return _Pairs(row, tail, head, value, has_probability)


def _compare_places(
    table: Table, territories: Territories, tail: Ints, head: Ints, monitor: Monitor
) -> None:
    """The distances beside the probabilities are not used, but they show whose links these are."""
    if not (column := next(filter(table.find, _DISTANCES), None)):
        return
    metres = read_numbers(table, column, InputProblems(), fractions=True) * _DISTANCES[column]
    tail, head = territories.of_row[tail], territories.of_row[head]
    known = (tail != NOWHERE) & (head != NOWHERE) & np.isfinite(metres)
    warn_of_other_land(table.name, territories, (tail[known], head[known], metres[known]), monitor)


def as_stored(table: Table) -> Table:
    """A table that has been read before, with a header even if it had none."""
    table, symmetric = _with_standard_names(table, InputProblems(), Monitor())
    if not symmetric:
        return table
    ends = {new: table.columns[old] for new, old in zip(_UNDIRECTED, _DIRECTED)}
    taken = {*_DIRECTED, *map(table.find, _UNDIRECTED)}
    return replace(
        table, columns={**ends, **{k: v for k, v in table.columns.items() if k not in taken}}
    )


def _with_standard_names(
    table: Table, problems: InputProblems, monitor: Monitor
) -> tuple[Table, bool]:
    """The table with from_id and to_id, and whether its links hold in both directions."""
    table = table.headed_by(_DIRECTED[0], _UNDIRECTED[0])
    if table.find(_DIRECTED[0]):
        return table, False
    if all(map(table.find, _UNDIRECTED)):
        ends = {
            new: table.columns[table.find(old) or old] for new, old in zip(_DIRECTED, _UNDIRECTED)
        }
        return replace(table, columns={**table.columns, **ends}), True
    if not _is_headerless(table):
        return table, False

    first, second, third = table.columns.values()
    unnamed = replace(table, columns={"value": third})
    fractions = read_quantities(unnamed, "value", problems, fractions=True).max(initial=0) <= 1
    kind = "probability" if fractions else "distance"
    monitor.warn(
        "conefor_file",
        f"'{table.name}' has no header, so it is read as a Conefor connection file: two territory "
        f"IDs and the {kind}{'' if fractions else ' in metres'}, which holds in both directions.",
    )
    return replace(table, columns={"from_id": first, "to_id": second, kind: third}), True


def _is_headerless(table: Table) -> bool:
    names = [name.lower().replace("_", "") for name in table.columns]
    return names == ["field1", "field2", "field3"]
