"""Profile-likelihood intervals, which stay true where an estimate lies at the end of its range."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from scipy.optimize import brentq
from scipy.special import expit, logit

from ..engine.model.species import PLAIN
from .likelihood import ALWAYS, NEVER, Likelihood, Peak

#: How far the log-likelihood falls at a 95% limit: half of chi-squared.
FALL = 1.920729
#: The same for an event that was never seen. It gives the exact one-sided limit, about 3 / n,
#: where the usual fall would miss the truth up to one time in seven.
_FALL_IF_UNSEEN = -math.log(0.05)
#: A parameter is not identified if its limits (odds, for extinction) differ by a larger factor.
_VAGUE = 50


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    identified: bool


class Estimates(NamedTuple):
    alpha: Estimate
    gamma: Estimate
    extinction: Estimate
    #: Whether the surveys set no upper limit to gamma, so that its `high` is the highest tried.
    gamma_unlimited: bool
    #: The further terms that were fitted.
    terms: Mapping[str, Estimate] = MappingProxyType({})

    @classmethod
    def of(cls, rows: Sequence[Sequence[float]], steepest: float) -> Estimates:
        """From the value and the two limits of alpha, of gamma and of extinction."""
        (alpha, least, most), (gamma, flat, steep), (extinction, low, high) = rows
        unlimited = bool(steep >= steepest * (1 - 1e-9))
        return cls(
            Estimate(alpha, least, most, most < _VAGUE * least and alpha < 1),
            Estimate(gamma, flat, steep, steep < _VAGUE * flat and not unlimited),
            Estimate(extinction, low, high, high * (1 - low) < _VAGUE * low * (1 - high)),
            unlimited,
        )

    @property
    def by_name(self) -> dict[str, Estimate]:
        return {**{name: getattr(self, name) for name in PLAIN}, **self.terms}

    @property
    def unidentified(self) -> list[str]:
        """Of the parameters of the plain model."""
        return [name for name in PLAIN if not getattr(self, name).identified]


def intervals(likelihood: Likelihood, peak: Peak) -> Estimates:
    alpha, gamma, extinction = peak.parameters
    gammas = gamma_range(likelihood, peak, FALL)

    def limits(name: str, value: float, unseen: bool) -> tuple[float, float]:
        fall = _FALL_IF_UNSEEN if unseen else FALL
        span = gamma_range(likelihood, peak, fall) if unseen else gammas

        def profile(x: float) -> float:
            return likelihood.best(*span, **{name: x}).log_likelihood

        return probability_range(profile, value, peak.log_likelihood, fall)

    rows = (
        (alpha, *limits("alpha", alpha, alpha == 0)),
        (gamma, *gammas),
        (extinction, *limits("extinction", extinction, extinction in (0, 1))),
    )
    return Estimates.of(rows, likelihood.steepest)


def gamma_range(likelihood: Likelihood, peak: Peak, fall: float) -> tuple[float, float]:
    """The lowest and the highest gamma whose log-likelihood is within `fall` of the `peak`."""

    def excess(gamma: float) -> float:
        return likelihood.best_at(gamma).log_likelihood - peak.log_likelihood + fall

    def limit(inward: list[float]) -> float:
        first = next(index for index, gamma in enumerate(inward) if excess(gamma) >= 0)
        if first == 0:
            return inward[0]
        return float(brentq(excess, inward[first - 1], inward[first], xtol=1e-15, rtol=1e-5))

    inner = likelihood.scan(0.0, likelihood.steepest)[1:-1].tolist()
    gammas = sorted([0.0, *inner, peak.parameters.gamma, likelihood.steepest])
    return limit(gammas), limit(gammas[::-1])


def probability_range(
    profile: Callable[[float], float], best: float, height: float, fall: float
) -> tuple[float, float]:
    """Where a `profile`, which has its `height` at `best`, is lower by `fall` on either side."""
    centre = float(logit(min(max(best, NEVER), ALWAYS)))
    known = {centre: -math.sqrt(fall)}

    def beyond(x: float) -> float:
        # The root of the fall is nearly straight, so that few steps find the crossing.
        if x not in known:
            known[x] = math.sqrt(max(height - profile(float(expit(x))), 0)) - math.sqrt(fall)
        return known[x]

    def limit(end: float) -> float:
        last = float(logit(min(max(end, NEVER), ALWAYS)))
        inside, step = centre, 0.5
        while inside != last:
            outside = min(inside + step, last) if end else max(inside - step, last)
            if beyond(outside) > 0:
                return float(expit(brentq(beyond, inside, outside, xtol=1e-4)))
            inside, step = outside, step * 3
        return end

    return limit(0.0), limit(1.0)
