"""Places where the species can be released in year 0, each at a price."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ...engine.arrays import Bools, Floats, Ints
from ...gis.layer import Layer
from ...gis.plane import Projection
from ...gis.shapes import POINT, POLYGON, inner_points, shapes_of
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE
from ...tables.numbers import read_numbers
from ...tables.problems import InputProblems
from ...tables.table import Table
from ..parcels.parcels import Parcels
from .territories import Territories, homes_of

#: The field in which a plan's releases keep their price.
COST_FIELD = "release_cost"


@dataclass(frozen=True)
class ReleaseTerms:
    """As the user gave them."""

    layer: Layer | None = None
    cost: float | None = None
    cost_field: str | None = None
    #: Whether all of them are made, as part of a given plan. Otherwise a search chooses.
    decided: bool = False


@dataclass(frozen=True)
class Releases:
    """The sites, sorted by price and place."""

    table: Table = field(default_factory=lambda: Table("releases", {}, []))
    rows: Ints = field(default_factory=lambda: np.zeros(0, int))
    xy: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    cost: Floats = field(default_factory=lambda: np.zeros(0))
    #: Once they are `placed`: the territory of each, and whether a release there can do anything.
    territory: Ints = field(default_factory=lambda: np.zeros(0, int))
    useful: Bools = field(default_factory=lambda: np.zeros(0, bool))

    def __len__(self) -> int:
        return len(self.rows)

    def among(self, rows: Sequence[int]) -> Releases:
        """Those in some `rows` of the table."""
        own = np.isin(self.rows, rows)
        return Releases(self.table, self.rows[own], self.xy[own], self.cost[own])

    def wasted_in_words(self, sites: Bools, reason: str) -> str:
        rows = self.table.mention(np.sort(self.rows[sites]))
        return (
            f"In '{self.table.name}', a release does nothing at some sites ({rows}), because "
            f"{reason}."
        )

    def placed(
        self,
        territories: Territories,
        parcels: Parcels,
        possible: Bools,
        delayed: Bools,
        monitor: Monitor,
    ) -> Releases:
        """The species can live only where that is `possible`. Restoration may be `delayed`."""
        if not len(self):
            return self
        home = homes_of(territories, self.xy, parcels, restored=True)
        home = np.where(home == NOWHERE, homes_of(territories, self.xy, None, restored=True), home)
        later = delayed if territories.window is None else delayed | (territories.window[0] > 0)
        useful = np.ones(len(self), bool)
        for useless, reason in (
            (home == NOWHERE, "no territory lies near them"),
            (territories.presence[home] == 1, "their territory is occupied already"),
            (later[home], "their territory is not habitat yet in year 0"),
            (~possible[home], "their territory cannot be protected"),
            (
                ~np.isin(range(len(self)), np.unique(home, return_index=True)[1]),
                "their territory has another release site that costs no more",
            ),
        ):
            if (wasted := useless & useful).any():
                monitor.warn("useless_releases", self.wasted_in_words(wasted, reason))
            useful &= ~useless
        return replace(self, territory=home, useful=useful)


def read_releases(
    terms: ReleaseTerms, projection: Projection, problems: InputProblems, monitor: Monitor
) -> Releases:
    layer = terms.layer
    if layer is None:
        monitor.mark_unused("release_cost", "release_cost_field")
        if terms.cost is not None or terms.cost_field:
            monitor.warn(
                "unused_setting",
                "The cost of a release is not used, because no release sites were given.",
            )
        return Releases()
    if not len(layer.table):
        if not terms.decided:
            monitor.warn(
                "empty_layer", f"'{layer.name}' has no features, so no release is possible."
            )
        return Releases(layer.table)
    cost = _costs(terms, layer.table, problems, monitor)
    geometry = shapes_of(layer, projection, (POINT, POLYGON), problems, monitor)
    rows = np.flatnonzero(~shapely.is_missing(geometry))
    xy = inner_points(geometry[rows])
    order = np.lexsort((projection.rank(xy), cost[rows]))
    return Releases(layer.table, rows[order], xy[order], cost[rows[order]])


def _costs(terms: ReleaseTerms, table: Table, problems: InputProblems, monitor: Monitor) -> Floats:
    """The field holds where it has a value, and the single cost elsewhere."""
    column = terms.cost_field or (COST_FIELD if terms.decided and terms.cost is None else None)
    if not terms.cost_field and not (column and table.find(column)):
        if terms.cost is None and terms.decided:
            monitor.warn(
                "no_release_cost",
                "No cost is given for the releases, so the cost of the plan leaves them out.",
            )
        elif terms.cost is None:
            problems.add(
                "The release sites have no price. Give the cost of a release, or a field with "
                "the cost of each."
            )
        return np.full(len(table), terms.cost or 0.0, float)
    cost = read_numbers(table, column or "", problems, money=True)
    if not column or not table.find(column):
        return cost
    if len(rows := np.flatnonzero(cost < 0)):
        problems.add(table.complaint(column, rows, "has negative costs", "Use 0 or more."))
    blank = np.flatnonzero(table.blanks(column))
    if terms.cost is not None and not len(blank):
        monitor.mark_unused("release_cost")
        monitor.warn(
            "unused_setting",
            f"The single cost of a release is not used, because field '{column}' gives every cost.",
        )
    elif terms.cost is None and len(blank):
        advice = "Fill them in, or give a single cost of a release for them."
        problems.add(table.complaint(column, blank, "has empty costs", advice))
    cost[blank] = terms.cost or 0.0
    return cost
