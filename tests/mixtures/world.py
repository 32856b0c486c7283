"""A tiny landscape in the tables that a user would give, and a question about it."""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas
import shapely

from spreadwise import Goal
from spreadwise.processing.landscape.synthetic import ORIGIN
from support.frames import geoframe

#: Square parcels in two rows. The label of each row of a frame is its ID.
SIDE = 1000
CELLS = dict(enumerate(itertools.product(range(3), range(2)), 1))
NO_SITES = pandas.DataFrame(columns=["species", "price"])


class Plan(NamedTuple):
    parcels: frozenset = frozenset()
    sites: frozenset = frozenset()
    #: Pairs of an option's name and its parcel, which is 0 for a crossing.
    offers: frozenset = frozenset()

    def plus(self, parcels):
        return self._replace(parcels=self.parcels | set(parcels))

    def holds(self, other):
        return all(own >= some for own, some in zip(self, other))

    def less(self, parcels):
        return self._replace(parcels=self.parcels - set(parcels))


@dataclass
class World:
    """Features add fields to the tables, and the arguments that name those fields."""

    parcels: pandas.DataFrame
    species: pandas.DataFrame
    territories: pandas.DataFrame
    #: For `create_study`.
    arguments: dict
    goal: Goal = Goal.MOST
    target: float = None
    #: Further settings of the search, and the parcels that only this question locks.
    search: dict = field(default_factory=dict)
    locks: dict = field(default_factory=dict)
    features: list = field(default_factory=list)
    #: Each limit has a field, a county or None, and two ends. The field marsh has these amounts.
    limits: list = field(default_factory=list)
    marsh: dict = field(default_factory=dict)
    #: By the name of an option and its parcel, its row in the table of options.
    offers: dict = field(default_factory=dict)

    @classmethod
    def plain(cls, random, species_count):
        """Each species lives in the first of its territories, and perhaps in others."""
        corners = np.array(list(CELLS.values())) * SIDE + ORIGIN
        parcels = geoframe(
            shapely.box(*corners.T, *(corners + SIDE).T),
            parcel_id=list(CELLS),
            cost=random.integers(2, 20, len(CELLS)) / 2,
        )
        names = ["owl", "frog", "moth"][:species_count]
        species = pandas.DataFrame({"species": names}).assign(
            foraging_radius=random.choice([0, 0, 900, 1300], species_count),
            alpha=random.uniform(0.3, 0.9, species_count),
            gamma=random.uniform(0.0004, 0.0012, species_count),
            extinction=random.uniform(0.1, 0.4, species_count),
        )
        counts = random.integers(4, 6, species_count)
        home = random.integers(0, len(CELLS), counts.sum())
        territories = geoframe(
            shapely.points(corners[home] + random.uniform(50, SIDE - 50, (len(home), 2))),
            territory_id=np.arange(len(home)) + 1,
            number=np.arange(len(home)),
            species=np.repeat(names, counts),
            home=home + 1,
        )
        territories["occupied"] = ~territories.species.duplicated() | (
            random.random(len(home)) < 0.2
        )
        arguments = {"id_field": "parcel_id", "occupied_field": "occupied"}
        arguments.update(horizon=int(random.integers(2, 6)), seed=int(random.integers(1, 1000)))
        return cls(parcels.set_index(np.array(list(CELLS))), species, territories, arguments)

    @property
    def horizon(self):
        return self.arguments["horizon"]

    @property
    def names(self):
        return list(self.species.species.unique())

    @property
    def sites(self):
        return self.arguments.get("release_sites", NO_SITES)

    def having(self, status):
        flagged = self.parcels.index[values(self.parcels, status, 0) > 0]
        return frozenset([*flagged, *self.locks.get(status, ())])

    @property
    def for_sale(self):
        """The parcels about which there is a choice."""
        fixed = self.having("conserved") | self.having("required") | self.having("excluded")
        return sorted(set(CELLS) - fixed)

    def plans(self):
        """All that the parcels' statuses and the limits allow."""
        return [one for one in self.possible_plans() if self.meets_limits(one)]

    def possible_plans(self):
        required = self.having("required")
        owed = {key for key, row in self.offers.items() if row.get("required")}
        free = [key for key in self.open_offers if key not in owed]
        choices = itertools.product(
            subsets(self.for_sale), subsets(self.sites.index), subsets(free)
        )
        plans = (Plan(own, sites, offers | owed).plus(required) for own, sites, offers in choices)
        return [one for one in plans if len(self.protected(one)) == len(set(self.protected(one)))]

    def held(self, plan, field, county):
        """What a limit counts of the plan. The first three parcels are in the county 'West'."""
        inside = {one for one in CELLS if county in (None, "West" if one <= 3 else "East")}
        if field == "cost" and county:
            offers = {key for key in plan.offers if key[1] in inside}
            return self.cost(Plan(plan.parcels & inside, offers=offers))
        if field == "cost":
            return self.cost(plan)
        land = {*self.protected(plan), *self.having("conserved")} & inside
        return len(land) if field == "count" else sum(self.marsh[one] for one in land)

    def meets_limits(self, plan):
        return all(low <= self.held(plan, *what) <= high for *what, low, high in self.limits)

    @property
    def open_offers(self):
        return [key for key in self.offers if key[1] not in self.having("excluded")]

    def protected(self, plan):
        """Its parcels, once for each way in which it protects them."""
        return [
            *plan.parcels,
            *(p for n, p in plan.offers if self.offers[n, p]["kind"] == "protect"),
        ]

    def buying(self, plan, parcels):
        """With these purchases in place of any easement."""
        eased = {key for key in plan.offers if self.offers[key]["kind"] == "protect"}
        replaced = {key for key in eased if key[1] in parcels}
        return plan.plus(parcels)._replace(offers=plan.offers - replaced)

    def cost(self, plan):
        prices = self.parcels.cost.to_dict(), self.sites.price.to_dict()
        prices += ({key: row["cost"] for key, row in self.offers.items()},)
        return sum(own[item] for own, items in zip(prices, plan) for item in items)

    def outline(self, plan):
        """The kilometres around all protected land, and its pieces."""
        land = [CELLS[parcel] for parcel in {*self.protected(plan), *self.having("conserved")}]
        union = shapely.union_all([shapely.box(x, y, x + 1, y + 1) for x, y in land])
        return union.length * SIDE / 1000, len(shapely.get_parts(union))


def values(frame, name, default):
    """The numbers in a field that a feature may have added."""
    return frame.get(name, pandas.Series(np.nan, frame.index)).astype(float).fillna(default).values


def subsets(items):
    sizes = range(len(items) + 1)
    return [frozenset(some) for size in sizes for some in itertools.combinations(items, size)]
