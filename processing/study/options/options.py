"""The options of a study. An *offer* is one option on one parcel, or one crossing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from ...engine.arrays import Bools, Floats, Ints
from ...landscape.parcels.parcels import Parcels
from ...landscape.parcels.status import Status
from ...tables.identifiers import NOWHERE, key_of
from ...tables.problems import InputProblems
from ...tables.table import Table
from ...tables.wording import counted, listing

#: What a plan calls a purchase, in the field where it names its options.
BUY = "buy"


class Kind(IntEnum):
    """Of an action. The table of options has only those from `PROTECT` to `CONNECT`."""

    BUY = 0
    PROTECT = 1
    RESTORE = 2
    MANAGE = 3
    CONNECT = 4
    RELEASE = 5

    @property
    def word(self) -> str:
        return self.name.lower()


def name_key(value: object) -> str | None:
    """The name of an option is the same in any letter case."""
    key = key_of(value)
    return key and key.casefold()


def actions_in_words(purchases: int, others: Sequence[str]) -> str:
    *first, last = [counted(purchases, "parcel")] * (purchases > 0 or not others) + [*others]
    return f"{listing(first, 8)} and {last}" if first else last


@dataclass(frozen=True)
class Terms:
    """What each row of the table says. A number that a row's kind lacks has no effect."""

    name: Sequence[str] = ()
    kind: Ints = field(default_factory=lambda: np.zeros(0, int))
    #: `NEVER` if the option does not end.
    years: Ints = field(default_factory=lambda: np.zeros(0, int))
    failure_rate: Floats = field(default_factory=lambda: np.zeros(0))
    delay: Ints = field(default_factory=lambda: np.zeros(0, int))
    success: Floats = field(default_factory=lambda: np.zeros(0))
    factor: Floats = field(default_factory=lambda: np.zeros(0))
    #: None for all species.
    species: Sequence[str | None] = ()
    #: Whether its cost is a share of the price.
    by_share: Bools = field(default_factory=lambda: np.zeros(0, bool))


@dataclass(frozen=True)
class Options:
    """Arrays have an entry for each offer, in order of the option's name and then of the parcel."""

    table: Table = field(default_factory=lambda: Table("options", {}, []))
    terms: Terms = field(default_factory=Terms)
    #: The different names, as they were first written.
    names: Sequence[str] = ()
    #: The offer's place among the `names`, its row in the table, and its parcel or `NOWHERE`.
    option: Ints = field(default_factory=lambda: np.zeros(0, int))
    row: Ints = field(default_factory=lambda: np.zeros(0, int))
    parcel: Ints = field(default_factory=lambda: np.zeros(0, int))
    #: NaN if it is a share of a price that is not known.
    cost: Floats = field(default_factory=lambda: np.zeros(0))
    status: Ints = field(default_factory=lambda: np.zeros(0, int))

    def __len__(self) -> int:
        return len(self.row)

    @property
    def kind(self) -> Ints:
        return self.terms.kind[self.row]

    @property
    def years(self) -> Ints:
        return self.terms.years[self.row]

    @property
    def is_open(self) -> Bools:
        """The offers that a plan can take."""
        return self.status <= Status.AVAILABLE

    def of_kind(self, kind: Kind) -> Ints:
        return np.flatnonzero(self.kind == kind)

    def names_of(self, kind: Kind) -> list[str]:
        return [self.names[one] for one in np.unique(self.option[self.of_kind(kind)])]

    def find(self, name: object) -> int:
        """The place of an option among the `names`, or `NOWHERE`."""
        keys = list(map(name_key, self.names))
        return keys.index(key) if (key := name_key(name)) in keys else NOWHERE

    def is_a(self, kind: Kind, name: object) -> bool:
        """Whether there is an option of this name and this kind."""
        return bool((self.kind[self.option == self.find(name)] == kind).any())

    def by_parcel(self, option: int, parcels: int) -> Ints:
        """The option's offer on each parcel, and last on land outside all; or `NOWHERE`."""
        offer, own = np.full(parcels + 1, NOWHERE), np.flatnonzero(self.option == option)
        offer[self.parcel[own]] = own
        offer[-1] = NOWHERE
        return offer

    def on(self, parcels: Bools) -> Bools:
        """The offers on some parcels."""
        return np.append(parcels, False)[self.parcel]

    def parcels_of(self, offers: Bools, parcels: int) -> Bools:
        """The parcels that have one of the `offers`."""
        return np.bincount(self.parcel[offers & (self.parcel >= 0)], minlength=parcels) > 0

    def ways(self, offers: Bools, parcels: int) -> Ints:
        """For each parcel, how many of the `offers` protect it."""
        return np.bincount(self.parcel[offers & (self.kind == Kind.PROTECT)], minlength=parcels)

    def changed(self, offers: Bools, status: Status, cost: Floats | None = None) -> Options:
        cost = self.cost if cost is None else cost
        return replace(self, status=np.where(offers, status, self.status), cost=cost)

    def in_words(self, offers: Bools) -> list[str]:
        """For each option among the `offers`, how much of it there is."""
        counts, placed = np.bincount(self.option[offers]), self.option[self.parcel >= 0]
        return [
            f"'{self.names[one]}'" + f" on {counted(int(counts[one]), 'parcel')}" * (one in placed)
            for one in np.flatnonzero(counts).tolist()
        ]

    def labels(self, offers: Ints, parcels: Parcels) -> list[str]:
        return [
            self.names[option] + (f" on {parcels.ids[parcel]}" if parcel != NOWHERE else "")
            for option, parcel in zip(self.option[offers], self.parcel[offers])
        ]

    def check_required(self, parcels: Parcels, problems: InputProblems) -> None:
        """A plan takes at most one way to protect a parcel."""
        required = (self.status == Status.REQUIRED) & (self.kind == Kind.PROTECT)
        twice = self.ways(required, len(parcels)) + (parcels.status == Status.REQUIRED) > 1
        if len(clashing := np.flatnonzero(required & self.on(twice))):
            problems.add(
                f"A required option ({listing(self.labels(clashing, parcels))}) is on a parcel "
                "that must also be bought, or protected in another way. A plan takes only one way "
                "to protect a parcel, so require only one."
            )
