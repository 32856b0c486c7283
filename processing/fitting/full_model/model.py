"""The full model, fitted to surveys."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import logit

from ...engine.arrays import Floats
from ...engine.model.species import FITTED
from ...runtime.monitor import Monitor
from ..draws import Draws, least_gamma
from ..intervals import Estimates
from ..likelihood import Likelihood as PlainLikelihood
from ..sites import Sites
from ..surveys.surveys import Surveys
from ..terms import Terms
from ..transitions import Transitions
from .climbing import highest
from .draws import draw
from .intervals import estimates_of, limits
from .likelihood import Course, Likelihood
from .parameters import COUNT, NAMES, Space
from .posterior import Posterior, loading
from .sources import Sources

_NEIGHBOURS = 8
#: Gauss-Hermite points on each side, for the luck of a year that is not known yet.
_NODES = 5


class FullModel:
    def __init__(
        self,
        xy: Floats,
        radius: float,
        surveys: Surveys,
        transitions: Transitions,
        terms: Terms,
        monitor: Monitor,
    ) -> None:
        self.transitions, self.terms, self._repeats = transitions, terms, surveys.detection
        self._space = space = Space(terms, transitions)
        counted = np.ones(surveys.seen.T.shape, bool)
        if terms.detection == 1:
            counted[transitions.year + 1, transitions.site] = transitions.usable
        self._likelihood = Likelihood(
            Sources(xy, radius),
            surveys.intended.T.copy(),
            surveys.finds.T.copy(),
            ((surveys.visits - surveys.finds) * (surveys.finds > 0)).T,
            counted,
            terms.sizes.scaled if terms.sizes else np.zeros(len(xy)),
            _surroundings(xy, surveys.seen[:, 0]),
            terms.sites_vary,
            monitor,
        )
        detection = surveys.detection.chance if surveys.detection else 1
        start = space.start(*_plain_guess(transitions, monitor), detection)
        self._posterior, self._top = highest(*Posterior.around(self._likelihood, space, start))
        self._unit = space.size_unit(self._top.point)
        self._limits = np.array([space.low, space.high])

    @property
    def values(self) -> dict[str, float]:
        return dict(zip(NAMES, self._space.values(self._top.point, self._unit).tolist()))

    def estimate(self, monitor: Monitor) -> Estimates:
        years = len(np.unique(self.transitions.year[self.transitions.usable]))
        self._limits = limits(self._posterior, self._top, years, monitor)
        return estimates_of(self._space, self._top.point, self._limits, self._repeats)

    def draw(self, estimates: Estimates, seed: int, monitor: Monitor) -> Draws:
        least = least_gamma(self.transitions.width, estimates)
        points = draw(self._posterior, self._top, self._limits, least, seed, monitor)
        values = np.array([self._space.values(one, self._unit)[: len(FITTED)] for one in points])
        return Draws(values, least)

    def sites(self) -> Sites:
        first, last = self._course.states[0], self._course.states[-1]
        weight = last.occupied + last.empty
        hidden = (weight * (self._course.quality - self._likelihood.size)).sum(axis=0)
        hidden *= self._likelihood.visits.any(axis=0)
        at_first = (weight * first.occupied / (first.occupied + first.empty)).sum(axis=0)
        at_last = last.occupied.sum(axis=0)
        return Sites(np.exp(hidden * self._unit), at_first.round(9), at_last.round(9))

    def chance(self) -> Floats:
        """Each transition's chance to end with a find, in the kind of year that it had."""
        return self._course.found()[self.transitions.year + 1, self.transitions.site]

    def chance_if_fitted_before(self, year: int) -> Floats:
        """The same for the transitions from this `year` on, whose luck is not known."""
        posterior, top = highest(*self._posterior.renewed(self._top.point, year + 1))
        luck = np.zeros((2, len(self._likelihood.visits) - 1))
        luck[:, :year] = posterior.luck(top.point)
        course = self._likelihood.follow(top.point[:COUNT], luck)
        normal, weights = _normal_grid(_NODES if self.terms.years_vary else 1)
        found = np.zeros(self._likelihood.visits.shape)
        for later in range(year + 1, len(found)):
            for weight, own in zip(weights, (loading(top.point) @ normal).T):
                found[later] += weight * course.found_with(later, own)
        return found[self.transitions.year + 1, self.transitions.site]

    @cached_property
    def _course(self) -> Course:
        point = self._top.point
        return self._likelihood.follow(point[:COUNT], self._posterior.luck(point))


def _plain_guess(transitions: Transitions, monitor: Monitor) -> tuple[float, float, float]:
    """The plain fit tries every gamma, which a climb cannot do. At either end it would be stuck."""
    plain = PlainLikelihood(transitions, transitions.usable, monitor)
    flattest, steepest = sorted([3 / transitions.width, 3 / transitions.unit])
    return plain.best(flattest / 1.01, steepest).parameters


def _surroundings(xy: Floats, seen: Floats) -> Floats:
    """The log odds of a find at the nearest other sites that were surveyed."""
    known = np.flatnonzero(np.isfinite(seen))
    ranks = list(range(1, min(_NEIGHBOURS + 1, len(known)) + 1))
    nearest = known[cKDTree(xy[known]).query(xy, ranks)[1]]
    other = nearest != np.arange(len(xy))[:, None]
    odds = logit(((seen[nearest] * other).sum(axis=1) + 0.5) / (other.sum(axis=1) + 1))
    return odds - odds.mean()


def _normal_grid(nodes: int) -> tuple[Floats, Floats]:
    """Points and weights that stand for a pair of standard normal numbers."""
    points, weights = np.polynomial.hermite_e.hermegauss(nodes)
    grid = np.reshape(np.meshgrid(points, points), (2, -1))
    return grid, np.outer(weights, weights).ravel() / (2 * np.pi)
