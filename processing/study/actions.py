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
from ..landscape.parcels.parcels import Parcels
from ..landscape.parcels.status import Status
from ..landscape.territories.releases import Releases
from ..tables.identifiers import NOWHERE
from ..tables.wording import counted
from .options.options import BUY, Kind, Options, actions_in_words


class ReleaseGroup(NamedTuple):
    """The release sites of one species, from one input."""

    #: The setting that gave them.
    setting: str
    species: str | None
    sites: Releases


@dataclass(frozen=True)
class Actions:
    """A row for each parcel in their own order, for each release site, and for each offer."""

    parcels: Parcels
    groups: Sequence[ReleaseGroup]
    options: Options

    def __len__(self) -> int:
        return len(self.cost)

    @cached_property
    def cost(self) -> Floats:
        releases = (one.sites.cost for one in self.groups)
        return np.concatenate([self.parcels.cost, *releases, self.options.cost])

    @property
    def price(self) -> Floats:
        """The cost, and 0 where there is none."""
        return np.nan_to_num(self.cost, nan=0.0, posinf=0.0).clip(0)

    @cached_property
    def kind(self) -> Ints:
        counts = len(self.parcels), len(self) - len(self.parcels) - len(self.options)
        return np.append(np.repeat([Kind.BUY, Kind.RELEASE], counts), self.options.kind)

    @cached_property
    def parcel(self) -> Ints:
        """The one that each action is on; `NOWHERE` for a release and a crossing."""
        releases = np.full(len(self) - len(self.parcels) - len(self.options), NOWHERE)
        return np.concatenate([np.arange(len(self.parcels)), releases, self.options.parcel])

    @cached_property
    def option(self) -> list[str]:
        """What a plan's field option says of each action but a release."""
        named = [self.options.names[one] for one in self.options.option]
        return [BUY] * (len(self) - len(named)) + named

    @property
    def protects(self) -> Bools:
        return self.kind <= Kind.PROTECT

    @property
    def is_parcel(self) -> Bools:
        """The purchases."""
        return self.kind == Kind.BUY

    @property
    def is_release(self) -> Bools:
        return self.kind == Kind.RELEASE

    def on(self, parcels: Bools) -> Plan:
        """All actions on some parcels."""
        return np.append(parcels, False)[self.parcel]

    def parcels_of(self, plan: Plan) -> Bools:
        """The parcels on which the `plan` does anything."""
        own = self.parcel[plan & (self.parcel != NOWHERE)]
        return np.bincount(own, minlength=len(self.parcels)) > 0

    def rivals_of(self, plan: Plan) -> Plan:
        """The other ways to protect the parcels that the `plan` protects."""
        return self.protects & self.on(self.parcels_of(plan & self.protects)) & ~plan

    def at_parcels(self) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        """By parcel (rows) and action: whether the action protects it, and what it spends there."""

        def matrix(actions: Ints, values: Floats) -> sparse.csr_matrix:
            entries = values[actions], (self.parcel[actions], actions)
            return sparse.coo_matrix(entries, shape=(len(self.parcels), len(self))).tocsr()

        protecting = matrix(np.flatnonzero(self.protects), np.ones(len(self)))
        return protecting, matrix(np.flatnonzero(self.parcel != NOWHERE), self.price)

    @cached_property
    def status(self) -> Ints:
        """A release that can do nothing is excluded, and so are the rivals of a required action."""
        useful = np.concatenate([np.zeros(0, bool), *(one.sites.useful for one in self.groups)])
        releases = np.where(useful, Status.AVAILABLE, Status.EXCLUDED)
        status = np.concatenate([self.parcels.status, releases, self.options.status])
        status[self.rivals_of(status <= Status.REQUIRED)] = Status.EXCLUDED
        return status

    @property
    def noun(self) -> str:
        """What a sentence calls one row of a plan."""
        return "action" if len(self.options) else "parcel"

    def having(self, *statuses: Status) -> Plan:
        return np.isin(self.status, statuses)

    def nothing(self) -> Plan:
        return np.zeros(len(self), bool)

    def buying(self, parcels: Bools) -> Plan:
        """The plan of these parcels alone."""
        return np.pad(parcels, (0, len(self) - len(parcels)))

    def taking(self, parcels: Bools, offers: Bools, released: Sequence[Bools] = ()) -> Plan:
        """The plan of these parcels, these offers, and these sites of each group."""
        plan = self.buying(parcels)
        self.of_options(plan)[:] = offers
        for (_, rows), own in zip(self.releases(), released):
            plan[rows] = own
        return plan

    def of_parcels(self, values: np.ndarray) -> np.ndarray:
        """From a value for each action, those of the parcels. From a plan, what it buys."""
        return values[..., : len(self.parcels)]

    def of_options(self, values: np.ndarray) -> np.ndarray:
        """The same for the offers."""
        return values[..., len(self) - len(self.options) :]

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
        """The parcels that it buys, or on which it takes an option."""
        return int(self.parcels_of(plan).sum())

    def in_words(self, plan: Plan) -> str:
        purchases, options = int(plan[self.is_parcel].sum()), self.options
        others = options.in_words(self.of_options(plan))
        if not (releases := int(plan[self.is_release].sum())):
            return actions_in_words(purchases, others)
        first = [] if purchases or others else [counted(0, "parcel")]
        return actions_in_words(purchases, [*first, *others, counted(releases, "release")])

    def names(self, plan: Plan) -> list[Any]:
        """The IDs of its parcels, and a few words for each other action."""
        found = [self.parcels.ids[parcel] for parcel in np.flatnonzero(self.of_parcels(plan))]
        for (*_, sites), actions in self.releases():
            rows = sites.rows[plan[actions]]
            found += [f"release at {sites.table.mention([row])}" for row in rows]
        return found + self.options.labels(np.flatnonzero(self.of_options(plan)), self.parcels)


def at_once(plans: Plan | Sequence[Plan]) -> Ints:
    """The schedule that takes these actions in year 0, and no others ever."""
    return np.where(plans, 0, NEVER)
