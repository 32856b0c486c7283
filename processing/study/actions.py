"""All that money can buy, as one table. A plan is a flag for each of its rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..engine.arrays import Bools, Floats, Ints, Plan, offsets
from ..engine.budget import exact_sum
from ..engine.model.threat import NEVER
from ..gis.shapes import centres_of
from ..landscape.parcels.parcels import Parcels
from ..landscape.parcels.status import Status
from ..landscape.territories.releases import Releases
from ..tables.wording import counted


class ReleaseGroup(NamedTuple):
    """The release sites of one species, from one input."""

    #: The setting that gave them.
    setting: str
    species: str | None
    sites: Releases


@dataclass(frozen=True)
class Actions:
    """A row for each parcel, in their own order, and then one for each release site."""

    parcels: Parcels
    groups: Sequence[ReleaseGroup]

    def __len__(self) -> int:
        return len(self.cost)

    @cached_property
    def cost(self) -> Floats:
        return np.concatenate([self.parcels.cost, *(one.sites.cost for one in self.groups)])

    @property
    def price(self) -> Floats:
        """The cost, and 0 where there is none."""
        return np.nan_to_num(self.cost, nan=0.0, posinf=0.0).clip(0)

    def at_parcels(self) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        """By parcel (rows) and action: whether the action protects it, and what it spends there."""
        purchases = sparse.eye(len(self.parcels), len(self), format="csr")
        return purchases, purchases @ sparse.diags(self.price, format="csr")

    @cached_property
    def status(self) -> Ints:
        """A release that can do nothing is excluded."""
        useful = np.concatenate([np.zeros(0, bool), *(one.sites.useful for one in self.groups)])
        return np.append(self.parcels.status, np.where(useful, Status.AVAILABLE, Status.EXCLUDED))

    @cached_property
    def xy(self) -> Floats:
        return np.vstack([centres_of(self.parcels.geometry), *(g.sites.xy for g in self.groups)])

    @property
    def is_parcel(self) -> Bools:
        return np.arange(len(self)) < len(self.parcels)

    def having(self, *statuses: Status) -> Plan:
        return np.isin(self.status, statuses)

    def nothing(self) -> Plan:
        return np.zeros(len(self), bool)

    def buying(self, parcels: Bools) -> Plan:
        """The plan of these parcels alone."""
        return np.pad(parcels, (0, len(self) - len(parcels)))

    def taking(self, parcels: Bools, released: Sequence[Bools]) -> Plan:
        """The plan of these parcels, and of these sites of each group."""
        plan = self.buying(parcels)
        for (_, rows), own in zip(self.releases(), released):
            plan[rows] = own
        return plan

    def of_parcels(self, values: np.ndarray) -> np.ndarray:
        """From a value for each action, those of the parcels. From a plan, what it buys."""
        return values[..., : len(self.parcels)]

    def releases(self) -> list[tuple[ReleaseGroup, Ints]]:
        """Each group, with the row of each of its sites."""
        bounds = offsets(np.array([len(one.sites) for one in self.groups], int))
        firsts = len(self.parcels) + bounds
        return [(one, first + np.arange(len(one.sites))) for one, first in zip(self.groups, firsts)]

    def homes(self, species: str | None) -> tuple[Ints, Ints]:
        """The releases that can found a colony of the species, and the territory of each."""
        rows, territories = [np.zeros(0, int)], [np.zeros(0, int)]
        for (_, own, sites), actions in self.releases():
            if own == species:
                rows.append(actions[sites.useful])
                territories.append(sites.territory[sites.useful])
        return np.concatenate(rows), np.concatenate(territories)

    def cost_of(self, plan: Plan) -> float:
        return float(exact_sum(self.cost[plan]))

    def count(self, plan: Plan) -> int:
        """The parcels that it buys."""
        return int(self.of_parcels(plan).sum())

    def in_words(self, plan: Plan) -> str:
        releases = int(plan.sum()) - self.count(plan)
        further = f" and {counted(releases, 'release')}" if releases else ""
        return counted(self.count(plan), "parcel") + further

    def names(self, plan: Plan) -> list[Any]:
        """The IDs of its parcels, and a few words for each other action."""
        found = [self.parcels.ids[parcel] for parcel in np.flatnonzero(self.of_parcels(plan))]
        for (*_, sites), actions in self.releases():
            rows = sites.rows[plan[actions]]
            found += [f"release at {sites.table.mention([row])}" for row in rows]
        return found


def at_once(plans: Plan | Sequence[Plan]) -> Ints:
    """The schedule that takes these actions in year 0, and no others ever."""
    return np.where(plans, 0, NEVER)
