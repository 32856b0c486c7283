"""Random problems that are small enough to enumerate."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from spreadwise import Species
from spreadwise.processing.engine.budget import Budget
from spreadwise.processing.engine.cascades.sample import Sample
from spreadwise.processing.engine.cascades.streams import Purpose, cascade_keys
from spreadwise.processing.engine.model.network import NO_ACTION, Edges, Network
from spreadwise.processing.landscape.synthetic import ORIGIN
from spreadwise.processing.runtime.monitor import Monitor
from spreadwise.tests.support.exact import all_plans, chain, chances_of_states, kernel_matrix
from spreadwise.tests.support.frames import geoframe


def random_network(seed, cyclic, actions=7, nodes=16, sources_only=False):
    """Overlapping actions that buy nodes, edges and sources, and a budget for some of them."""
    random = np.random.default_rng(seed)
    tail, head = random.integers(0, nodes, (2, 3 * nodes))
    if not cyclic:
        tail, head = np.minimum(tail, head), np.maximum(tail, head)
    for_sale = (random.random(len(tail)) < 0.15) & (not sources_only)
    action = np.where(for_sale, random.integers(0, actions, len(tail)), NO_ACTION)
    edges = Edges(tail, head, random.choice([0.2, 0.5, 0.8, 1], len(tail)), action)

    def pairs(count):
        return list(zip(random.integers(0, actions, count), random.integers(1, nodes, count)))

    added, sources = ([], pairs(actions + 3)) if sources_only else (pairs(nodes), pairs(2))
    reward = random.choice([0, 0, 1, 2.5, 7], nodes)
    network = Network(reward, np.arange(nodes) < 1, edges, actions, added, sources, Monitor())
    costs = random.integers(0, 10, actions).astype(float)
    return network, Budget.of(costs, int(costs.sum() * random.uniform(0.2, 0.6)))


@dataclass
class Hamlet:
    """A few territories, each in a parcel of its own. The first is conserved and occupied."""

    xy: np.ndarray
    cost: np.ndarray
    species: Species
    #: Further parcels that are conserved.
    reserve: tuple = ()

    @classmethod
    def random(cls, seed, size=7, horizon=6):
        random = np.random.default_rng(seed)
        cells = random.choice(64, size, replace=False)
        xy = np.column_stack(np.divmod(cells, 8)) * 400.0 + random.uniform(-50, 50, (size, 2))
        species = Species(horizon, 700, 0.5, 0.001, 0.3, seed)
        return cls(xy + ORIGIN, random.integers(1, 10, size).astype(float), species)

    @classmethod
    def corridor(cls):
        """Two parcels lead to an empty reserve. Greedy prefers the cheap ones on the other side."""
        xy = [
            (0, 0),
            (600, 0),
            (1200, 0),
            (1800, 0),
            (2200, 250),
            (2200, -250),
            (-500, 300),
            (-900, 900),
        ]
        cost = np.array([0, 5, 4, 0, 0, 0, 2, 6.0])
        return cls(np.array(xy) + ORIGIN, cost, Species(10, 700, 0.05, 0.002, 0.15), (3, 4, 5))

    @property
    def conserved(self):
        return self.first | np.isin(range(len(self.xy)), self.reserve)

    @property
    def first(self):
        return np.arange(len(self.xy)) == 0

    def frames(self):
        boxes = shapely.box(*(self.xy - 100).T, *(self.xy + 100).T)
        parcels = geoframe(
            boxes, cost=self.cost, conserved=self.conserved, number=range(len(boxes))
        )
        return parcels, geoframe(shapely.points(self.xy), occupied=self.first)

    def exact(self, opening, species=None):
        return chain(*self._terms(opening, species or self.species))

    def counts(self, opening, year=None):
        """The chance of each number of occupied territories, at the horizon or in a `year`."""
        species = self.species if year is None else replace(self.species, horizon=year)
        states, chance = chances_of_states(*self._terms(opening, species))
        return np.bincount(states.sum(axis=1), chance)

    def _terms(self, opening, species):
        p = kernel_matrix(self.xy, species.foraging_radius, species.alpha, species.gamma)
        opening = np.where(self.conserved, 0, opening)
        return p, species.extinction, self.first, opening, species.horizon

    def value(self, bought, species=None):
        return self.exact(np.where(bought, 0, np.inf), species)[0].sum()

    def optimum(self, budget):
        plans = [plan for plan in all_plans(len(self.xy)) if not plan[0]]
        return max(self.value(plan) for plan in plans if self.cost[plan].sum() <= budget)

    def price_limit(self, offer, budget, slack=0.0):
        """The most money that a plan with the `offer` can leave, and match all plans without it."""
        offered = np.isin(range(len(self.xy)), offer)
        plans = [p for p in all_plans(len(self.xy)) if not (p & (offered | self.conserved)).any()]
        plans = [plan for plan in plans if self.cost[plan].sum() <= budget]
        rival = max(map(self.value, plans))
        matching = [plan for plan in plans if self.value(plan | offered) >= rival - slack]
        return budget - min((self.cost[plan].sum() for plan in matching), default=budget)

    def bought(self, frame):
        return np.isin(range(len(self.xy)), frame["number"])


def sampled(seed, cyclic):
    """A sample of a random network of ten actions, and its budget."""
    network, budget = random_network(seed, cyclic, actions=10, nodes=24)
    keys = cascade_keys(seed, Purpose.PILOT, 8)
    return Sample.draw(network, keys, ~budget.nothing(), Monitor(), fewest_blocks=2), budget


def best_value(sample, budget):
    plans = [plan for plan in all_plans(len(budget.costs)) if budget.allows(plan)]
    return sample.values(np.array(plans)).max()
