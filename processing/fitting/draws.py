"""Sets of parameters, drawn in proportion to their likelihood under a weak prior.

The prior is Jeffreys' for extinction and for the expected number of arrivals from beyond the
radius, and is even in the log of gamma. Candidates fill the region that holds nearly all the
likelihood, and the draws are resampled from them by weight.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from ..engine.arrays import Floats
from .intervals import Estimate, Estimates, gamma_range, probability_range
from .likelihood import Likelihood, Peak

DRAWS = 100
#: Candidates reach to where the log-likelihood has fallen this far: 3.5 standard errors.
_FALL = 6.0
#: Surveys say little about a halving distance that is more than this share of their width.
_LONGEST_HALVING = 0.2


@dataclass(frozen=True)
class Draws:
    #: A row for each, in the order of `FITTED`. A plain fit has only the first three.
    values: Floats
    #: No draw was allowed a lower gamma.
    least_gamma: float


def draw(likelihood: Likelihood, peak: Peak, estimates: Estimates, seed: int) -> Draws:
    least = least_gamma(likelihood.width, estimates)
    low, high = gamma_range(likelihood, peak, _FALL)

    power = 14 if len(likelihood) < 2_000 else 12
    cube = qmc.Sobol(3, seed=seed).random_base2(power).T
    gamma = np.exp(np.interp(cube[0], [0, 1], np.log([max(low, least), high])))
    bottom, top = np.sqrt(_alpha_ranges(likelihood, gamma))
    alpha = (bottom + cube[1] * (top - bottom)) ** 2
    extinction = np.sin(np.interp(cube[2], [0, 1], _angles(estimates.extinction))) ** 2

    candidates = np.column_stack([alpha, gamma, extinction])
    log_weight = likelihood.at(candidates) + np.log(
        (top - bottom) * likelihood.exposure(gamma) ** 0.5
    )
    # In order of extinction, so that even steps through the weights span its range evenly.
    order = np.argsort(extinction)
    total = np.cumsum(np.exp(log_weight - log_weight.max())[order])
    chosen = order[np.searchsorted(total, (np.arange(DRAWS) + 0.5) / DRAWS * total[-1])]
    return Draws(candidates[chosen], least)


def least_gamma(width: float, estimates: Estimates) -> float:
    least = math.log(2) / (_LONGEST_HALVING * width)
    # Where the surveys do show a low gamma, they have the last word.
    return min(least, estimates.gamma.high / 5)


def _angles(extinction: Estimate) -> Floats:
    """Twice the interval, on the scale on which Jeffreys' prior is even."""
    value, *limits = np.arcsin(np.sqrt(extinction[:3]))
    return np.clip(2 * np.array(limits) - value, 0, np.pi / 2)


def _alpha_ranges(likelihood: Likelihood, gamma: Floats) -> Floats:
    """The lowest and the highest alpha worth trying with each `gamma`."""

    def range_at(knot: float) -> tuple[float, float]:
        height, best = likelihood.best_at(knot)
        return probability_range(
            lambda alpha: likelihood.best_at(knot, alpha).log_likelihood, best.alpha, height, _FALL
        )

    count = 5 + int(6 * np.log(gamma.max() / gamma.min()))
    knots = np.geomspace(gamma.min(), gamma.max(), count)
    low, high = np.transpose([range_at(knot) for knot in knots])
    top = np.exp(np.interp(gamma, knots, np.log(high)))
    return np.array([top * np.interp(gamma, knots, low / high), top])
