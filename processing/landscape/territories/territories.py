"""Territories: the places where the species could live."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...engine.arrays import Bools, Floats, Ints
from ...gis.layer import Layer, Shapes
from ...gis.plane import Projection
from ...gis.shapes import (
    POINT,
    POLYGON,
    Far,
    centres_of,
    first_at_same_place,
    inner_points,
    shapes_of,
)
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.field_checks import check_roles, warn_if_numbering
from ...tables.identifiers import NOWHERE, key_of, read_ids, warn_of_near_misses
from ...tables.numbers import read_numbers, read_quantities
from ...tables.problems import InputProblems
from ...tables.table import Table
from ...tables.wording import counted, listing
from ..habitat.derived import DerivedTerritories
from ..parcels.parcels import Parcels
from .presence import read_presence
from .windows import read_window, starts_in_time

ID_FIELD = "territory_id"


@dataclass(frozen=True)
class TerritoryFields:
    """Which fields of the territory layer say what."""

    occupied: str | None = None
    id: str | None = None
    weight: str | None = None
    extinction: str | None = None
    size: str | None = None
    from_year: str | None = None
    until_year: str | None = None
    needs: str | None = None


@dataclass(frozen=True)
class Territories:
    """Distinct territories, sorted by place so that the order of the rows plays no part.

    Those that must be restored come after all others.
    """

    table: Table
    #: The row of each territory in the layer, and the territory of each row or `NOWHERE`.
    rows: Ints
    of_row: Ints
    #: The ID of each row.
    row_ids: Sequence[Any]
    geometry: Shapes
    xy: Floats
    #: The chance that each is occupied now.
    presence: Floats
    weight: Floats
    #: NaN where the model's own rate holds.
    extinction: Floats
    #: None if the territories have no sizes.
    size: Floats | None = None
    #: The first and the last year (rows) in which each is habitat; None if all always are.
    window: Ints | None = None
    #: For each territory that must be restored, the option that does it.
    needs: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def today(self) -> int:
        """How many there are without any restoration."""
        return len(self) - len(self.needs)

    @property
    def occupied(self) -> Bools:
        """Those that may be occupied now."""
        return self.presence > 0

    @property
    def likeliest(self) -> Bools:
        """Those that are at least half as likely to be occupied as any."""
        return self.occupied & (self.presence >= self.presence.max(initial=0) / 2)

    @property
    def ids(self) -> list[Any]:
        return [self.row_ids[row] for row in self.rows]

    def mention(self, territories: Ints) -> str:
        ids = [self.row_ids[row] for row in np.sort(self.rows[territories])]
        return f"ID{'s' * (len(ids) != 1)} {listing(ids)}"

    @property
    def positions(self) -> dict[str | None, int]:
        """The territory that each ID's key stands for."""
        return dict(zip(map(key_of, self.row_ids), self.of_row.tolist()))

    @cached_property
    def anchors(self) -> Floats:
        """A point in each territory that decides its parcel: the centre, if that is inside."""
        return inner_points(self.geometry)


def read_territories(
    layer: Layer,
    fields: TerritoryFields,
    projection: Projection | None,
    problems: InputProblems,
    monitor: Monitor,
    *,
    referred_to: bool = True,
    horizon: int | None = None,
) -> Territories | None:
    """The territories, or None without a `projection`; their fields are checked either way.

    `referred_to` says that another table names them by their IDs. Only a job with a `horizon` can
    use the years in which they are habitat.
    """
    table = layer.table
    # A territory may well count by its size.
    same = fields.size == fields.weight
    check_roles(table, asdict(replace(fields, size=None) if same else fields), monitor)
    ids = _read_ids(table, fields.id, referred_to, problems, monitor)
    presence = read_presence(table, fields.occupied, problems, monitor)
    occupied = presence > 0
    weight, extinction = np.ones(len(table)), np.full(len(table), np.nan)
    if fields.weight:
        weight = read_quantities(table, fields.weight, problems)
        warn_if_numbering(table, fields.weight, weight, "weight", monitor)
        if not weight.any() and not problems:
            monitor.warn(
                "zero_weights",
                f"In '{table.name}', field '{fields.weight}' is 0 for every territory.",
            )
        elif (
            fields.occupied and not occupied.all() and not weight[~occupied].any() and not problems
        ):
            monitor.warn(
                "weights_only_where_occupied",
                f"In '{table.name}', field '{fields.weight}' is 0 for every territory that is "
                "empty today, so a new population there counts for nothing. A weight should say "
                "how many pairs a territory could hold, and not how many it has now.",
            )
    if fields.extinction:
        extinction = read_quantities(table, fields.extinction, problems, ceiling=1, default=np.nan)
    size = (
        _read_sizes(table, fields.size, problems, monitor) if fields.size else np.ones(len(table))
    )
    window, in_time = None, np.ones(len(table), bool)
    if horizon is not None:
        window = read_window(table, fields.from_year, fields.until_year, problems, monitor)
        in_time = starts_in_time(table, window, horizon, occupied, problems, monitor)
    needs = _read_needs(table, fields.needs, occupied, problems, monitor)
    later = np.array([name is not None for name in needs], bool)
    if projection is None:
        return None

    geometry = shapes_of(layer, projection, (POINT, POLYGON), problems, monitor, Far.KEPT)
    placed = np.flatnonzero(~shapely.is_missing(geometry) & in_time)
    placed = placed[
        np.lexsort(
            (-size[placed], extinction[placed], -weight[placed], later[placed], -presence[placed])
        )
    ]
    xy = centres_of(geometry)
    leader = placed[first_at_same_place(xy[placed])]
    rows = np.unique(leader)
    if len(repeats := np.sort(placed[leader != placed])):
        monitor.warn(
            "repeated_places",
            f"'{layer.name}' has {counted(len(repeats), 'territory')} at the same place as another "
            f"({table.mention(repeats)}). Territories at the same place count as one, which is "
            "occupied if any of them is.",
        )
    rows = rows[np.lexsort((projection.rank(xy[rows]), later[rows]))]
    of_row = np.full(len(table), NOWHERE, np.int64)
    of_row[rows] = np.arange(len(rows))
    of_row[placed] = of_row[leader]
    columns = geometry, xy, presence, weight, extinction
    own = [column[rows] for column in columns]
    own += [size[rows] if fields.size else None, None if window is None else window[:, rows]]
    found = Territories(table, rows, of_row, ids, *own)
    return replace(found, needs=[needs[row] for row in rows[later[rows]]])


def from_derived(derived: DerivedTerritories, name: str, size_field: str | None) -> Territories:
    """A patch has its area as its size, unless the `size_field` asks for the suitability."""
    rows, ids = np.arange(len(derived.xy)), range(1, len(derived.xy) + 1)
    points, rate = shapely.points(derived.xy), np.full(len(rows), np.nan)
    table, weight, size = Table(name, {}, ids), np.ones(len(rows)), derived.size
    if (size_field or "").strip().lower() == "suitability":
        size = derived.suitability
        if unfit := np.count_nonzero(~(size > 0)):
            raise InputError(
                "The suitability cannot serve as the size, because it is 0, negative or unknown "
                f"for {counted(unfit, 'territory')}. Every size must be above 0. Check the lowest "
                "suitable value, and whether some occupied sites lie outside the habitat."
            )
    columns = derived.occupied.astype(float), weight, rate, size, derived.window
    return Territories(table, rows, rows, ids, points, derived.xy, *columns, derived.needs)


def homes_of(
    territories: Territories, sites: Floats, parcels: Parcels | None, restored: bool = False
) -> Ints:
    """The territory of each site, or `NOWHERE`.

    That is the one which holds the site, or else the nearest, no further off than territories
    usually lie apart. With `parcels`, it must lie in the same parcel. Those that must be
    `restored` count only if that is asked for.
    """
    xy = territories.xy[: None if restored else territories.today]
    spacing = np.median(cKDTree(xy).query(xy, 2)[0][:, 1]) if len(xy) > 1 else 1e6
    places = [xy, sites]
    if parcels is not None and not parcels.are_sites:
        holders = parcels.locate(territories.anchors[: len(xy)]), parcels.locate(sites)
        places = [np.column_stack([one, 4 * spacing * own]) for one, own in zip(places, holders)]
    distance, home = cKDTree(places[0]).query(places[1])
    home[distance > spacing] = NOWHERE
    tree = shapely.STRtree(territories.geometry[: len(xy)])
    site, holder = tree.query(shapely.points(sites), "intersects")
    home[site] = holder
    return home


def occupy(
    territories: Territories, sites: Floats, parcels: Parcels, monitor: Monitor
) -> Territories:
    """Mark the territory of each site as occupied."""
    home = homes_of(territories, sites, parcels)
    if stray := np.count_nonzero(home == NOWHERE):
        monitor.warn(
            "skipped_sites",
            f"{stray:,} of {counted(len(sites), 'occupied site')} had to be skipped, because "
            f"'{territories.table.name}' has no territory near them in the same parcel. If you use "
            "'Derive territories', every site becomes a territory.",
        )
    home = home[home != NOWHERE]
    if shared := len(home) - len(np.unique(home)):
        monitor.warn(
            "merged_sites",
            f"{counted(shared, 'occupied site')} fell in a territory that has another site "
            "too. Each territory is counted once.",
        )
    presence = territories.presence.copy()
    presence[home] = 1
    return replace(territories, presence=presence)


def _read_needs(
    table: Table, column: str | None, occupied: Bools, problems: InputProblems, monitor: Monitor
) -> list[str | None]:
    """For each row, the option that restores it, or None."""
    if not (field := table.find("needs")) or (blank := table.blanks(field)).all():
        return [None] * len(table)
    if column is None:
        monitor.warn(
            "unused_field",
            f"'{table.name}' has a field needs, but only a study has options. So here, the "
            "territories that must be restored count as habitat like all others.",
        )
        return [None] * len(table)
    if len(rows := np.flatnonzero(occupied & ~blank)):
        advice = "Land that must be restored is not habitat yet. Correct one of the two."
        problems.add(
            table.complaint(field, rows, "names an option for occupied territories", advice)
        )
    elif not blank.any():
        problems.add(
            f"Every territory of '{table.name}' must be restored. At least one must be "
            "habitat today."
        )
    return [None if empty else key_of(value) for value, empty in zip(table.columns[field], blank)]


def _read_sizes(table: Table, column: str, problems: InputProblems, monitor: Monitor) -> Floats:
    size = read_numbers(table, column, problems)
    if table.find(column):
        advice = "Give every territory a size above 0, or remove those that are not habitat."
        for rows, what in (
            (table.blanks(column), "has empty sizes"),
            (size <= 0, "has sizes of 0 or less"),
        ):
            if rows.any():
                problems.add(table.complaint(column, np.flatnonzero(rows), what, advice))
        warn_if_numbering(table, column, size, "size", monitor)
    return size


def _read_ids(
    table: Table, column: str | None, referred_to: bool, problems: InputProblems, monitor: Monitor
) -> Sequence[Any]:
    """Without a `column`, the field that 'Derive territories' writes is used if it is there."""
    rows = range(1, len(table) + 1)
    if column is None and not table.find(ID_FIELD):
        return rows
    faults = problems if column or referred_to else InputProblems()
    ids = read_ids(table, column or ID_FIELD, faults)
    if faults and faults is not problems:
        monitor.warn(
            "renumbered_territories",
            f"{faults.error()} For this run, the territories are numbered from 1 instead.",
        )
        return rows
    warn_of_near_misses(map(key_of, ids), f"'{table.name}'", monitor)
    return ids
