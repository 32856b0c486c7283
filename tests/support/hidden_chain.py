"""The likelihood of visits that can miss, summed over every state of all sites together."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from spreadwise import Species
from spreadwise.processing.engine.model.species import FITTED
from spreadwise.processing.fitting.full_model import parameters
from spreadwise.processing.fitting.full_model.likelihood import Likelihood
from spreadwise.processing.fitting.full_model.sources import Sources
from spreadwise.processing.runtime.monitor import Monitor
from support.exact import kernel_matrix

SPECIES = Species(
    foraging_radius=0,
    alpha=0.5,
    gamma=0.001,
    extinction=0.35,
    size_emigration=0.4,
    size_immigration=0.3,
    size_extinction=0.6,
    tail=0.1,
)


@dataclass
class Chain:
    """A few sites, each of which starts occupied with a chance of a half."""

    xy: np.ndarray
    log_size: np.ndarray
    luck: np.ndarray
    #: By year and site.
    visits: np.ndarray
    finds: np.ndarray

    @classmethod
    def simulated(cls, seed, species, detection, sites=6, years=12, skipped=0.2, site_sd=0):
        random = np.random.default_rng(seed)
        xy, log_size = random.uniform(0, 2500, (sites, 2)), random.normal(0, 0.7, sites)
        visits = random.integers(1, 4, (years, sites)) * (random.random((years, sites)) >= skipped)
        chain = cls(xy, log_size, random.normal(0, 0.4, (2, years - 1)), visits, 0 * visits)
        states, true = [random.random(sites) < 0.5], log_size + random.normal(0, site_sd, sites)
        for own in chain.luck.T:
            states.append(random.random(sites) >= chain.empty(species, true, states[-1], own))
        chain.finds = random.binomial(visits, detection) * np.array(states)
        return chain

    def empty(self, species, log_size, before, luck):
        kernel = species.foraging_radius, species.alpha, species.gamma, species.tail
        hazard = -np.log(np.maximum(1 - kernel_matrix(self.xy, *kernel), 1e-300))
        hazard *= np.exp(species.size_emigration * log_size)[:, None]
        hazard *= np.exp(species.size_immigration * log_size + luck[0])
        fails = expit(logit(species.extinction) - species.size_extinction * log_size + luck[1])
        return np.exp(-(before @ hazard)) * np.where(before, fails, 1)

    def exact(self, species, detection, hidden=0):
        states = np.array(list(itertools.product((0, 1), repeat=len(self.xy))))
        chance = np.full(len(states), 1 / len(states))
        for year, (visits, finds) in enumerate(zip(self.visits, self.finds)):
            if year:
                luck = self.luck[:, year - 1]
                empty = self.empty(species, self.log_size + hidden, states, luck)[:, None]
                chance = chance @ np.where(states, 1 - empty, empty).prod(axis=2)
            if_occupied = detection**finds * (1 - detection) ** (visits - finds)
            chance = chance * np.where(states, if_occupied, finds == 0).prod(axis=1)
        return np.log(chance.sum())

    def exact_with_quality(self, species, detection, site_sd):
        """Over a grid of the hidden terms of all sites together."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(5)
        picks = np.array(list(itertools.product(range(5), repeat=len(self.xy))))
        each = [self.exact(species, detection, site_sd * nodes[pick]) for pick in picks]
        return np.log(np.exp(each) @ (weights / weights.sum())[picks].prod(axis=1))

    def likelihood(self, radius=0, sites_vary=False):
        counted, flat = np.ones(self.visits.shape, bool), np.zeros(len(self.xy))
        misses = (self.visits - self.finds) * (self.finds > 0)
        records = self.visits, self.finds, misses, counted, self.log_size, flat
        return Likelihood(Sources(self.xy, radius), *records, sites_vary, Monitor())

    def approximate(self, species, detection, site_sd=0):
        likelihood = self.likelihood(species.foraging_radius, site_sd > 0)
        return likelihood.follow(point_of(species, detection, site_sd), self.luck).log_likelihood


def point_of(species, detection=1, site_sd=0):
    """For sizes whose logs need no scaling."""
    point = np.zeros(parameters.COUNT)
    point[: len(FITTED)] = [getattr(species, name) for name in FITTED]
    point[:3] = np.log(species.alpha), np.log(species.gamma), logit(species.extinction)
    point[[parameters.DETECTION, parameters.SITE_SD]] = min(logit(detection), 40), site_sd
    return point
