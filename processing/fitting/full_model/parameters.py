"""The parameters of the full model: which are fitted, their ranges, and their priors.

A *point* holds them on scales on which the likelihood is nearly a bell: the logs of alpha and
gamma, the log odds of extinction and of detection, and the effects of the scaled size. After those
of `NAMES` come three that say which sites start occupied, and that no plan needs.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import expit, logit

from ...engine.arrays import Floats
from ...engine.model.kernel import Kernel
from ...engine.model.species import FITTED, PARAMETERS
from ..likelihood import STEEPEST
from ..terms import Terms
from ..transitions import DEEPEST, Transitions

NAMES = (*FITTED, "detection", "site_sd")
ALPHA, GAMMA, EXTINCTION, EMIGRATION, IMMIGRATION, SURVIVAL = range(6)
COLONIZATION_SD, EXTINCTION_SD, CORRELATION, TAIL, DETECTION, SITE_SD = range(6, len(NAMES))
SIZE_TERMS, YEAR_TERMS = slice(EMIGRATION, COLONIZATION_SD), slice(COLONIZATION_SD, TAIL)
DEVIATIONS, FIRST_YEAR = slice(COLONIZATION_SD, CORRELATION), slice(len(NAMES), len(NAMES) + 3)
COUNT = FIRST_YEAR.stop
STRONGEST_EFFECT = PARAMETERS["size_extinction"].highest

#: The standard deviation of each normal prior. Its mean of 0 is the paper's model.
_PRIORS = np.full(COUNT, np.inf)
_PRIORS[SIZE_TERMS], _PRIORS[DEVIATIONS] = (1, 1.5, 1.5), 1.5
_PRIORS[TAIL], _PRIORS[SITE_SD], _PRIORS[FIRST_YEAR] = 0.2, 2, 3
#: What the log of the prior loses for each unit of the hidden effect.
_PRICE = 2
#: Log odds that round to certainty.
_CERTAIN = 40


def kernel_at(point: Floats) -> Kernel:
    return Kernel(alpha=math.exp(point[ALPHA]), gamma=math.exp(point[GAMMA]), tail=point[TAIL])


class Space:
    """A parameter that is not fitted has a range of just one value."""

    def __init__(self, terms: Terms, transitions: Transitions) -> None:
        self.terms, self._ladder = terms, transitions.ladder
        self._sources = transitions.usable @ transitions.far
        self.low, self.high = _ranges(terms, transitions).T
        self.free = self.low < self.high
        #: Without given sizes, the hidden quality has an SD of 1, and its effects set the scale.
        self._unsized = terms.sites_vary and not terms.sizes
        #: The terms that have no slope at 0, so that a climb would never leave it.
        self.spreads = np.isin(np.arange(COUNT), (COLONIZATION_SD, EXTINCTION_SD, SITE_SD))
        self.spreads[[IMMIGRATION, SURVIVAL]] = self._unsized
        self.spreads &= self.free

    def start(self, alpha: float, gamma: float, extinction: float, detection: float) -> Floats:
        point = np.zeros(COUNT)
        point[[ALPHA, GAMMA]] = np.log([np.clip(alpha, 1e-6, 0.7), gamma])
        point[[EXTINCTION, DETECTION]] = logit(
            np.clip([extinction, detection], (0.005, 0.1), 0.995)
        )
        point[self.spreads], point[TAIL], point[FIRST_YEAR.stop - 1] = 0.5, 0.02, 0.5
        return point.clip(self.low, self.high)

    def log_exposure(self, points: Floats) -> Floats:
        """Of the arrivals from beyond the radius that the surveys expect, per unit of alpha."""
        kernel = Kernel(gamma=np.exp(points[:, [GAMMA]]), tail=points[:, [TAIL]])
        return np.log(kernel.decay(self._ladder, DEEPEST) @ self._sources + 1e-100)

    def for_limits(self, points: Floats) -> Floats:
        """The log of the prior that pulls the terms towards 0, for each row."""
        scaled = points / _PRIORS
        if self.terms.sizes:
            # The prior is about the effect of the whole quality, given and hidden.
            scaled[:, SIZE_TERMS] *= np.hypot(1, points[:, [SITE_SD]])
        return -(scaled**2).sum(axis=1) / 2

    def for_draws(self, points: Floats) -> Floats:
        """The same with Jeffreys' priors, as in the plain fit, and with a price on any hidden
        quality (Simpson et al. 2017), which could otherwise explain away mere luck."""
        arrivals = points[:, ALPHA] + self.log_exposure(points)
        chances = np.log(np.cosh(points[:, [EXTINCTION, DETECTION]] / 2)).sum(axis=1)
        return self.for_limits(points) + arrivals / 2 - chances - _PRICE * _hidden_effect(points)

    def for_estimates(self, points: Floats) -> Floats:
        """The same, but weak surveys put no spread at 0 and no correlation at 1 (Chung et al.
        2013)."""
        years = np.log(points[:, DEVIATIONS] + 1e-3).sum(axis=1)
        years += np.log1p(-(points[:, CORRELATION] ** 2))
        return self.for_draws(points) + years + np.log(_hidden_effect(points) + 1e-3) / 4

    def width_without_surveys(self, point: Floats) -> Floats:
        """Of each 95% interval near this `point`, from the range and the prior alone."""
        reach = 1.96 * _PRIORS
        if self.terms.sizes:
            reach[SIZE_TERMS] /= math.hypot(1, point[SITE_SD])
        return np.minimum(self.high, reach) - np.maximum(self.low, -reach)

    def size_unit(self, estimate: Floats) -> float:
        """The log size that a quality of 1 stands for."""
        if self._unsized:
            return max(float(estimate[[IMMIGRATION, SURVIVAL]].max()), 0.01)
        return self.terms.sizes.spread if self.terms.sizes else 1.0

    def values(self, point: Floats, unit: float) -> Floats:
        """Those of `NAMES`, in their own units."""
        values = point[: len(NAMES)].copy()
        values[[ALPHA, GAMMA]] = np.exp(point[[ALPHA, GAMMA]])
        values[[EXTINCTION, DETECTION]] = expit(point[[EXTINCTION, DETECTION]])
        values[SIZE_TERMS] = (point[SIZE_TERMS] / unit).clip(-STRONGEST_EFFECT, STRONGEST_EFFECT)
        values[SITE_SD] *= unit
        return values


def _hidden_effect(points: Floats) -> Floats:
    """What one SD of the hidden quality does to the rates of a site."""
    return points[:, SITE_SD] * np.hypot(points[:, IMMIGRATION], points[:, SURVIVAL])


def _ranges(terms: Terms, transitions: Transitions) -> Floats:
    ranges = np.zeros((COUNT, 2))
    ranges[ALPHA] = np.log([1e-9, 0.9999])
    ranges[GAMMA] = np.log([0.01 / transitions.width, STEEPEST / transitions.unit])
    ranges[EXTINCTION] = ranges[FIRST_YEAR] = -14, 14
    if terms.sizes:
        effect = min(6.0, STRONGEST_EFFECT * terms.sizes.spread)
        ranges[SIZE_TERMS], ranges[SITE_SD] = (-effect, effect), (0, 6 * terms.sites_vary)
    elif terms.sites_vary:
        # A hidden quality could as well be turned round, so the better site is called larger.
        ranges[SIZE_TERMS], ranges[SITE_SD] = (0, 6), 1
    if terms.years_vary:
        ranges[DEVIATIONS] = 0, PARAMETERS["year_sd_extinction"].highest
        ranges[CORRELATION] = -0.995, 0.995
    ranges[TAIL] = (0, PARAMETERS["tail"].highest) if terms.tail_varies else terms.tail
    ranges[DETECTION] = (
        (-6, 14) if terms.detection is None else min(logit(terms.detection), _CERTAIN)
    )
    return ranges
