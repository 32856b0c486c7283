"""Tiny landscapes whose territories each need several parcels."""

from dataclasses import dataclass

import numpy as np
import shapely

from spreadwise import Species
from spreadwise.processing.landscape.synthetic import ORIGIN
from spreadwise.tests.support.exact import all_plans, chain, kernel_matrix
from spreadwise.tests.support.frames import geoframe

SIDE = 600


@dataclass
class Patchwork:
    """Nine square parcels. The first is conserved, and holds the occupied territory."""

    xy: np.ndarray
    cost: np.ndarray
    species: Species

    @classmethod
    def random(cls, seed, size=7, horizon=6):
        """Territories lie in the middle of a parcel, on an edge or on a corner."""
        random = np.random.default_rng(seed)
        spots = np.append(0, random.choice(np.arange(1, 25), size - 1, replace=False))
        xy = (np.column_stack(np.divmod(spots, 5)) + 1) * SIDE / 2
        cost = np.append(0, random.integers(1, 10, 8)).astype(float)
        return cls(xy + ORIGIN, cost, Species(horizon, 700, 0.5, 0.001, 0.3, seed))

    @property
    def corners(self):
        return np.indices((3, 3)).reshape(2, -1).T * SIDE + ORIGIN

    @property
    def needs(self):
        """Whether each territory (rows) needs each parcel."""
        offset = np.abs(self.xy[:, None] - self.corners - SIDE / 2)
        return (offset <= SIDE / 2).all(axis=2)

    def frames(self):
        boxes = shapely.box(*self.corners.T, *(self.corners + SIDE).T)
        number = np.arange(9)
        parcels = geoframe(boxes, cost=self.cost, conserved=number == 0, number=number)
        shapes = shapely.box(*(self.xy - 50).T, *(self.xy + 50).T)
        return parcels, geoframe(shapes, occupied=np.arange(len(shapes)) == 0)

    @property
    def options(self):
        return {"species": self.species, "conserved_field": "conserved", "span_parcels": True}

    def occupancy(self, buy_year, horizon=None):
        species = self.species
        opening = np.where(self.needs, np.append(0, buy_year[1:]), 0).max(axis=1)
        p = kernel_matrix(self.xy, species.foraging_radius, species.alpha, species.gamma)
        first = np.arange(len(p)) == 0
        years = species.horizon if horizon is None else horizon
        return chain(p, species.extinction, first, opening, years)[0]

    def value(self, bought):
        return self.occupancy(np.where(bought, 0, np.inf)).sum()

    def optimum(self, budget):
        plans = [plan for plan in all_plans(9) if plan[0] and self.cost @ plan <= budget]
        distinct = {(self.needs <= plan).all(axis=1).tobytes(): plan for plan in plans}
        return max(map(self.value, distinct.values()))

    def bought(self, frame):
        return np.isin(range(9), frame["number"])
