"""The likelihood with the luck of the years integrated out, times a prior.

A year adds u to the log of every hazard, and v to the log odds of every extinction. The integral
over all years is Laplace's. A *full point* holds the parameters, and after them how far the luck
lies from where a parabola expects it, in standard errors. So one climb finds both, and it is as
easy where the surveys show each year clearly as where they hardly do.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from ...engine.arrays import Bools, Floats
from .likelihood import Course, Likelihood
from .parameters import COUNT, YEAR_TERMS, Space

_STEP = 1e-5


class Parabola(NamedTuple):
    """The log-likelihood as a function of the luck, near the parameters `point`."""

    point: Floats
    #: The slope where all luck is 0, and the downward curvature: in the luck, and with the point.
    slope: Floats
    bend: Floats
    across: Floats

    @classmethod
    def at(cls, likelihood: Likelihood, space: Space, point: Floats, luck: Floats) -> Parabola:
        """The curvature is Fisher's information, which cannot bend upwards."""
        count = luck.size
        if not space.terms.years_vary:
            return cls(point, np.zeros(count), np.zeros((count, count)), np.zeros((count, COUNT)))
        course, both = likelihood.follow(point, luck), np.append(point, luck)
        counted = likelihood.counted & (likelihood.visits > 0)
        moving = np.append(space.free, np.ones(count, bool))
        moving[YEAR_TERMS] = False

        def angles(course: Course) -> Floats:
            # On this scale every survey has a standard error of 1.
            return 2 * np.arcsin(np.sqrt(course.found()[counted]))

        here, changes = angles(course), np.zeros((len(both), counted.sum()), np.float32)
        for index in np.flatnonzero(moving):
            moved = both + _STEP * (np.arange(len(both)) == index)
            there = likelihood.follow(moved[:COUNT], moved[COUNT:].reshape(2, -1), course)
            changes[index] = (angles(there) - here) / _STEP
        information = (changes[COUNT:] @ changes.T).astype(float)
        bend = information[:, COUNT:] + 1e-5 * np.diag(information[:, COUNT:].diagonal())
        slope = course.slopes()[1].ravel() + bend @ luck.ravel()
        return cls(point, slope, bend, information[:, :COUNT])


class _Luck:
    """What the `parabola` expects of the standard normal numbers behind the luck."""

    def __init__(self, parabola: Parabola, point: Floats) -> None:
        identity = np.eye(len(parabola.slope))
        self.loading = np.kron(loading(point), np.eye(len(identity) // 2))
        root = np.linalg.cholesky(identity + self.loading.T @ parabola.bend @ self.loading)
        self.spread = solve_triangular(root, identity, lower=True, check_finite=False).T
        self._log_width = -np.log(root.diagonal()).sum()
        slope = parabola.slope - parabola.across @ (point[:COUNT] - parabola.point)
        self.centre = slope @ self.loading @ self.spread
        self.normal = self.spread @ (self.centre + point[COUNT:])
        self.values = (self.loading @ self.normal).reshape(2, -1)

    @property
    def log_weight(self) -> float:
        return float(self._log_width - self.normal @ self.normal / 2)


@dataclass(frozen=True)
class Posterior:
    likelihood: Likelihood
    space: Space
    parabola: Parabola
    #: One of those of the `space`.
    prior: Callable[[Floats], Floats]

    @classmethod
    def around(
        cls, likelihood: Likelihood, space: Space, point: Floats
    ) -> tuple[Posterior, Floats]:
        """For the estimates, and the full point at which every year is the median one."""
        normal = np.zeros(2 * (len(likelihood.visits) - 1))
        return cls._centred(likelihood, space, point[:COUNT], normal)

    def renewed(self, point: Floats, years: int | None = None) -> tuple[Posterior, Floats]:
        """With a new parabola at the `point`, and that point as the new posterior writes it.

        With `years`, the surveys of all later ones are left out.
        """
        likelihood = self.likelihood.before(years) if years else self.likelihood
        normal = _Luck(self.parabola, point).normal.reshape(2, -1)[:, : len(likelihood.visits) - 1]
        return self._centred(likelihood, self.space, point[:COUNT], normal.ravel())

    @classmethod
    def _centred(
        cls, likelihood: Likelihood, space: Space, point: Floats, normal: Floats
    ) -> tuple[Posterior, Floats]:
        parabola = Parabola.at(likelihood, space, point, loading(point) @ normal.reshape(2, -1))
        luck = _Luck(parabola, np.append(point, normal))
        offset = np.linalg.solve(luck.spread, normal) - luck.centre
        return cls(likelihood, space, parabola, space.for_estimates), np.append(point, offset)

    @cached_property
    def free(self) -> Bools:
        luck = np.full(len(self.parabola.slope), self.space.terms.years_vary)
        return np.append(self.space.free, luck)

    def inside(self, point: Floats) -> Floats:
        """The nearest full point within the ranges."""
        low, high = self.space.low, self.space.high
        # A solver stops a rounding error short of an end.
        ranged = np.where(point[:COUNT] < low + 1e-9, low, point[:COUNT])
        return np.append(np.where(ranged > high - 1e-9, high, ranged), point[COUNT:])

    def luck(self, point: Floats) -> Floats:
        return _Luck(self.parabola, point).values

    def at(self, point: Floats) -> float:
        luck = _Luck(self.parabola, point)
        height = self.likelihood.follow(point[:COUNT], luck.values).log_likelihood
        return height + luck.log_weight + float(self.prior(point[None, :COUNT])[0])

    def with_slopes(self, point: Floats) -> tuple[float, Floats]:
        luck = _Luck(self.parabola, point)
        course = self.likelihood.follow(point[:COUNT], luck.values)
        slopes, in_luck = course.slopes()
        in_offset = (in_luck.ravel() @ luck.loading - luck.normal) @ luck.spread
        slopes -= luck.loading @ (luck.spread @ in_offset) @ self.parabola.across
        for index in np.arange(COUNT)[YEAR_TERMS][self.space.free[YEAR_TERMS]]:
            moved = _Luck(self.parabola, point + _STEP / 100 * (np.arange(len(point)) == index))
            gain = (in_luck * (moved.values - luck.values)).sum()
            slopes[index] = (gain + moved.log_weight - luck.log_weight) / (_STEP / 100)
        prior = self.prior(point[:COUNT] + _STEP / 100 * np.eye(COUNT + 1, COUNT))
        slopes += (prior[:-1] - prior[-1]) / (_STEP / 100)
        return course.log_likelihood + luck.log_weight + prior[-1], np.append(slopes, in_offset)


def loading(point: Floats) -> Floats:
    """It turns two standard normal numbers into a year's u and v."""
    colonization, extinction, correlation = point[YEAR_TERMS]
    return np.array(
        [[colonization, 0], [extinction * correlation, extinction * np.sqrt(1 - correlation**2)]]
    )
