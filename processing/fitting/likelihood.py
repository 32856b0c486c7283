"""The likelihood of the transitions, and its highest point.

For a given gamma the likelihood has a single peak in alpha and extinction, which Newton's method
finds. Over gamma it can have several peaks and long plateaus, so gamma is scanned.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, logit

from ..engine.arrays import Bools, Floats
from ..engine.model.kernel import Kernel
from ..runtime.monitor import Monitor
from .transitions import DEEPEST, Parameters, Transitions

#: A probability is searched between these, which stand for 0 and 1.
NEVER, ALWAYS = 1e-15, 1 - 1e-12
#: Log-likelihoods that differ by less are equal.
TIE = 1e-4
#: The highest gamma, times the usual distance: hardly a disperser then reaches any neighbour.
STEEPEST = 150
_SCAN_STEP = 0.5
_ENDS = (("extinction", 0.0), ("extinction", 1.0), ("alpha", 1.0))
_CELLS_AT_ONCE = 1_000_000


class Peak(NamedTuple):
    log_likelihood: float
    parameters: Parameters


class Likelihood:
    """Of the chosen `rows`. Those that end empty enter through their sums alone."""

    def __init__(self, transitions: Transitions, rows: Bools, monitor: Monitor) -> None:
        before, after = transitions.before, transitions.after
        survived, colonized = (np.flatnonzero(rows & after & was) for was in (before, ~before))
        filled, emptied = np.append(survived, colonized), rows & ~after
        self._survivals, self._colonizations = len(survived), len(colonized)
        self._failures = int(np.sum(emptied & before))
        self._near, self._far = transitions.near[filled], transitions.far[filled]
        self._near_of_empty = float(transitions.near[emptied].sum())
        self._far_of_empty = emptied @ transitions.far
        self._far_of_all = rows @ transitions.far
        self._ladder, self._unit = transitions.ladder, transitions.unit
        self._monitor = monitor
        self.width, self._tail = transitions.width, transitions.tail
        self.steepest = STEEPEST / transitions.unit

    def __len__(self) -> int:
        """The number of transitions that take work."""
        return len(self._near)

    def exposure(self, gamma: Floats) -> Floats:
        """The arrivals from beyond the radius that all transitions expect, per unit of alpha."""
        kernel = Kernel(gamma=np.expand_dims(gamma, -1), tail=self._tail)
        return kernel.decay(self._ladder, DEEPEST) @ self._far_of_all + 1e-100

    def at(self, points: Floats) -> Floats:
        """The log-likelihood of each row of alpha, gamma and extinction."""
        values = []
        parts = len(points) * (len(self) + len(self._ladder)) // _CELLS_AT_ONCE + 1
        for part in np.array_split(points, min(parts, len(points))):
            self._monitor.check()
            alpha, extinction = np.clip(part[:, [0, 2]], NEVER, ALWAYS).T
            kernel = Kernel(alpha=alpha, gamma=part[:, 1], tail=self._tail)
            escape = np.log1p(-kernel.chance(self._ladder[:, None], DEEPEST))
            empty = self._far @ escape + self._near[:, None]
            empty[: self._survivals] += np.log(extinction)
            of_empty = self._far_of_empty @ escape + self._failures * np.log(extinction)
            values.append(np.log(-np.expm1(empty)).sum(axis=0) + of_empty)
        return np.concatenate(values) + self._near_of_empty

    def estimate(self) -> Peak:
        """The highest point. A parameter that fits as well at an end of its range is put there."""
        best = self.best(0.0, self.steepest)
        # Without colonization gamma plays no part, and any value will do.
        without = self.best_at(1 / self._unit, alpha=0.0)
        if without.log_likelihood > best.log_likelihood - TIE:
            best = without
        parameters = best.parameters
        for name, end in _ENDS:
            trial = parameters._replace(**{name: end})
            inside = 0 < getattr(parameters, name) < 1
            if inside and self.at(np.array([trial]))[0] > best.log_likelihood - TIE:
                parameters = trial
        return Peak(best.log_likelihood, parameters)

    def scan(self, low: float, high: float) -> Floats:
        """Gammas from `low` to `high`: evenly spaced near 0, and by ratio further up."""
        ends = np.arcsinh(np.array([low, high]) * self.width)
        steps = np.linspace(*ends, max(3, math.ceil(np.ptp(ends) / _SCAN_STEP) + 1))
        return np.sinh(steps) / self.width

    def best(self, low: float, high: float, **fixed: float) -> Peak:
        """The highest point with gamma from `low` to `high`, and alpha or extinction `fixed`."""
        gammas = self.scan(low, high)
        peaks = [self.best_at(gamma, **fixed) for gamma in gammas]
        heights = np.array([-np.inf, *(peak.log_likelihood for peak in peaks), -np.inf])

        def depth(gamma: float) -> float:
            peaks.append(self.best_at(gamma, **fixed))
            return -peaks[-1].log_likelihood

        for index in range(len(gammas)):
            around = heights[index : index + 3]
            if around[1] == around.max() and around[1] > around.min() + TIE:
                left, right = gammas[max(index - 1, 0)], gammas[min(index + 1, len(gammas) - 1)]
                precision = {"xatol": (right - left) * (2e-3 if fixed else 1e-5)}
                minimize_scalar(depth, bounds=(left, right), method="bounded", options=precision)
        return max(peaks, key=lambda peak: peak.log_likelihood)

    def best_at(
        self, gamma: float, alpha: float | None = None, extinction: float | None = None
    ) -> Peak:
        """The highest point for this `gamma`, and for `alpha` or `extinction` if given."""
        self._monitor.check()
        kernel = Kernel(gamma=gamma, tail=self._tail).decay(self._ladder, DEEPEST)
        survivals, failures = self._survivals, self._failures
        rate = (failures + 0.5) / (failures + survivals + 1) if extinction is None else extinction
        rate = min(max(rate, NEVER), ALWAYS)

        def in_alpha(alpha: float) -> tuple[float, float, float]:
            nonlocal rate
            slope = kernel / (1 - alpha * kernel)
            terms = np.array([np.log1p(-alpha * kernel), slope, slope**2])
            log_empty, fall, bend = terms @ self._far.T
            log_empty += self._near
            if extinction is None:
                rate, rate_curvature = _best_rate(np.exp(log_empty[:survivals]), failures, rate)
            log_empty[:survivals] += math.log(rate)
            filled = -np.expm1(log_empty)
            pull = fall * (1 - filled) / filled
            sums = terms @ self._far_of_empty
            value = np.log(filled).sum() + sums[0] + failures * math.log(rate)
            curvature = pull @ (fall / filled) - bend @ (1 / filled - 1) + sums[2]
            if extinction is None and NEVER < rate < ALWAYS and rate_curvature:
                shared = (pull[:survivals] / filled[:survivals]).sum() / rate
                curvature = max(curvature - shared**2 / rate_curvature, curvature / 100)
            return float(value), float(pull.sum() - sums[1]), float(curvature)

        if alpha is None:
            guess = (self._colonizations + 0.5) / float(kernel @ self._far_of_all + 1e-100)
            alpha, value, _ = _climb(in_alpha, min(guess, 0.5))
        else:
            value = in_alpha(min(max(alpha, NEVER), ALWAYS))[0]
        return Peak(value + self._near_of_empty, Parameters(alpha, float(gamma), rate))


def _best_rate(missed: Floats, failures: int, start: float) -> tuple[float, float]:
    """The best extinction and the curvature there, from each survivor's chance of no colonist."""

    def in_rate(rate: float) -> tuple[float, float, float]:
        push = missed / (1 - rate * missed)
        return 0.0, failures / rate - float(push.sum()), failures / rate**2 + float(push @ push)

    rate, _, curvature = _climb(in_rate, start)
    return rate, curvature


def _climb(
    function: Callable[[float], tuple[float, float, float]], start: float
) -> tuple[float, float, float]:
    """The probability at which a function with one peak is highest, its value and curvature.

    The `function` gives its value, its slope and its downward curvature.
    """
    low, high, trial = NEVER, ALWAYS, start
    for _ in range(100):
        x = trial
        value, slope, curvature = function(x)
        low, high = (x, high) if slope > 0 else (low, x)
        if abs(slope) * min(abs(slope) / max(curvature, 1e-300), high - low) < 1e-8:
            break
        # Newton's step on x (1 - x) times the slope: for a binomial it lands on the peak.
        divisor = curvature - slope * (1 - 2 * x) / (x * (1 - x))
        trial = min(max(x + slope / divisor, x / 1e4), 1 - (1 - x) / 1e4) if divisor > 0 else x
        if not low < trial < high:
            ends = np.clip(logit([low, high]), logit(x) - 6, logit(x) + 6)
            trial = float(expit(ends.mean()))
    return x, value, curvature
