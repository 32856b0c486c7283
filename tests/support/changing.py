"""A tiny landscape with threat, changing habitat and releases, and its exact answers."""

import itertools
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from spreadwise import Species
from spreadwise.processing.landscape.synthetic import ORIGIN
from spreadwise.tests.support.exact import all_plans, all_states, follow, kernel_matrix, yearly_step
from spreadwise.tests.support.frames import geoframe

NEVER = 99


@dataclass(frozen=True)
class Valley:
    """Parcels in a row, of which the first is conserved. Each territory lists those it needs."""

    needs: tuple = ((0,), (1,), (2,), (3,), (3,))
    cost: tuple = (0, 3, 2, 4)
    loss: tuple = (0, 1, 1, 1)
    occupied: tuple = (0,)
    window: tuple = ()
    #: The territory and the cost of each release site.
    sites: tuple = ()
    excluded: tuple = ()
    species: Species = field(default_factory=lambda: Species(4, 0, 0.8, 0.001, 0.25))

    @cached_property
    def xy(self):
        x = [1000 * np.mean(own or [-1]) + 500 for own in self.needs]
        return np.column_stack([x, 100 + 150 * np.arange(len(x))]) + ORIGIN

    def inputs(self):
        """The parcels, the territories, and the other arguments of a planning function."""
        x, count = ORIGIN[0] + 1000 * np.arange(len(self.cost)), len(self.needs)
        parcels = geoframe(
            shapely.box(x, ORIGIN[1], x + 1000, ORIGIN[1] + 1000),
            number=range(len(x)),
            cost=self.cost,
            conserved=x == x[0],
            rate=self.loss,
            barred=np.isin(range(len(x)), self.excluded),
        )
        territories = geoframe(
            shapely.points(self.xy), occupied=np.isin(range(count), self.occupied)
        )
        options = {"id_field": "number", "conserved_field": "conserved", "loss_field": "rate"}
        options.update(species=self.species, excluded_field="barred" if self.excluded else None)
        if max(map(len, self.needs)) > 1:
            territories["parcel_ids"] = [", ".join(map(str, own)) for own in self.needs]
        if self.window:
            territories["first"], territories["last"] = np.transpose(self.window)
            options.update(from_year_field="first", until_year_field="last")
        return parcels, territories, options

    def release_sites(self):
        places = [self.xy[territory] + 5 for territory, _ in self.sites]
        return geoframe(
            shapely.points(places), site=range(len(places)), price=[c for _, c in self.sites]
        )

    def for_search(self):
        parcels, territories, options = self.inputs()
        if self.sites:
            options.update(release_sites=self.release_sites(), release_cost_field="price")
        return parcels, territories, options

    def for_plan(self, released=()):
        parcels, territories, options = self.inputs()
        if released:
            options.update(
                releases=self.release_sites().iloc[list(released)], release_cost_field="price"
            )
        return parcels, territories, options

    @cached_property
    def step(self):
        species = self.species
        p = kernel_matrix(self.xy, species.foraging_radius, species.alpha, species.gamma)
        return yearly_step(p, species)

    def exact(self, buy_year, released=(), horizon=None):
        """The chance that each territory is occupied at the horizon, and that none is.

        `buy_year` has a year for each parcel that is bought. Every year of every loss is tried.
        """
        years, count = (
            np.arange((self.species.horizon if horizon is None else horizon) + 1),
            len(self.needs),
        )
        fates = []
        for parcel, rate in enumerate(self.loss):
            exposed = years[years < buy_year.get(parcel, NEVER if parcel else 0)]
            chances = {year: rate * (1 - rate) ** year for year in exposed}
            chances[NEVER] = 1 - sum(chances.values())
            fates.append([(year, chance) for year, chance in chances.items() if chance > 1e-12])
        first, last = np.transpose(self.window or [(0, NEVER)] * count)
        start = np.isin(range(count), [*self.occupied, *(self.sites[site][0] for site in released)])
        total = 0
        for fate in itertools.product(*fates):
            lost = np.array([min(fate[parcel][0] for parcel in own) for own in self.needs])
            habitat = [(first <= year) & (year <= last) & (year < lost) for year in years]
            total = total + np.prod([chance for _, chance in fate]) * follow(
                self.step, start, habitat
            )
        return total @ all_states(count), total[0]

    def value(self, bought, released=()):
        return self.exact(dict.fromkeys(bought, 0), released)[0].sum()

    def optimum(self, budget, without=()):
        for_sale = [p for p in range(1, len(self.cost)) if p not in (*self.excluded, *without)]
        prices = np.array([*(self.cost[p] for p in for_sale), *(cost for _, cost in self.sites)])
        return max(
            self.value(itertools.compress(for_sale, plan), np.flatnonzero(plan[len(for_sale) :]))
            for plan in all_plans(len(prices))
            if prices[plan].sum() <= budget
        )

    @staticmethod
    def choice(result):
        """The parcels and the release sites of a result."""
        sites = () if result.releases is None else result.releases["site"]
        return sorted(result.plan["number"]), sorted(sites)


THREAT = Valley(loss=(0, 0.3, 0.1, 0.2))
MOVING = Valley(window=((0, 2), (0, 3), (1, NEVER), (2, NEVER), (4, 4)))
RELEASED = Valley(occupied=(), sites=((0, 5), (2, 1), (3, 2)))
SHARED = Valley(needs=((0,), (0, 1), (1, 2), (1, 2, 3), (3,)), loss=(0, 0.15, 0.3, 0.2))
TOGETHER = replace(
    SHARED,
    window=((0, 3), (0, NEVER), (0, NEVER), (0, NEVER), (2, NEVER)),
    sites=((2, 1), (3, 2)),
    species=replace(SHARED.species, year_sd_colonization=0.7, year_sd_extinction=0.9),
)
VALLEYS = {
    "threat": THREAT,
    "some safe, some doomed": Valley(loss=(0, 0, 1, 0.2)),
    "moving": MOVING,
    "released": RELEASED,
    "released under threat": replace(RELEASED, loss=THREAT.loss),
    "shared": SHARED,
    "shared with land that is not for sale": replace(SHARED, excluded=(2,)),
    "together": TOGETHER,
}
