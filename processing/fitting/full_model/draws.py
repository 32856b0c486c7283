"""Sets of all the parameters, drawn in proportion to their likelihood and their prior.

The draws start out spread as the intervals and the curvature suggest. Metropolis steps then move
them towards the true distribution. Small surveys need many steps, and can afford them.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from ...engine.arrays import Floats
from ...runtime.monitor import Monitor
from ..draws import DRAWS
from .climbing import Top
from .parameters import ALPHA, COUNT, FIRST_YEAR, GAMMA, SITE_SD, TAIL, Space
from .posterior import Posterior

#: A year takes as long as this many further sites would. A round of steps takes all site-years.
_OVERHEAD, _WORK = 150, 40_000
_MOST_ROUNDS = 20
#: Hardly a true draw lies further below the median, in log density. Such a point starts again.
_LOST = 10


def draw(
    posterior: Posterior, top: Top, limits: Floats, least_gamma: float, seed: int, monitor: Monitor
) -> Floats:
    """A point in each row. The spread of the sites is held, as all share one set of sizes."""
    space = posterior.space
    posterior, low = replace(posterior, prior=space.for_draws), space.low.copy()
    low[GAMMA] = max(low[GAMMA], np.log(least_gamma))
    ridge = _Ridge(space, top.point[:COUNT])

    def log_density(straight: Floats) -> float:
        point = ridge.bent(straight[None])[0]
        if (point < low).any() or (point > space.high).any():
            return -np.inf
        return posterior.at(np.append(point, top.point[COUNT:]))

    points = _reflected(_first_guesses(posterior, top, limits, seed), low, space.high)
    points = ridge.straightened(_reflected(ridge.bent(points), low, space.high))
    density = np.array([log_density(point) for point in points])
    monitor.reach(0.2)
    years, sites = posterior.likelihood.visits.shape
    rounds = min(_WORK // (years * (sites + _OVERHEAD)), _MOST_ROUNDS)
    generator, stride = np.random.default_rng(seed), 1.5 / np.sqrt(space.free.sum())

    def walk(count: int) -> None:
        """Each point moves by a share of the difference between two others (ter Braak 2006)."""
        for index in np.tile(np.arange(DRAWS), count):
            one, other = points[(index + 1 + generator.choice(DRAWS - 1, 2, False)) % DRAWS]
            trial = points[index] + stride * generator.uniform(0.3, 1.3) * (one - other)
            if (height := log_density(trial)) > density[index] + np.log(generator.random()):
                points[index], density[index] = trial, height
            monitor.advance(0.8 / rounds / DRAWS)

    walk(rounds // 3)
    lost = density < np.median(density) - _LOST
    taken = generator.choice(np.flatnonzero(~lost), lost.sum())
    points[lost], density[lost] = points[taken], density[taken]
    walk(rounds - rounds // 3)
    return ridge.bent(points).clip(low, space.high)


class _Ridge:
    """The surveys fix the number of colonists, so alpha follows gamma along a curve."""

    def __init__(self, space: Space, top: Floats) -> None:
        self._space, self._top = space, top
        heights = space.log_exposure(top + 1e-6 * np.eye(COUNT + 1, COUNT))
        self._height, self._slopes = heights[-1], (heights[:-1] - heights[-1]) / 1e-6

    def bent(self, points: Floats) -> Floats:
        return points - self._bend(points)

    def straightened(self, points: Floats) -> Floats:
        return points + self._bend(points)

    def _bend(self, points: Floats) -> Floats:
        line = self._height + (points - self._top) @ self._slopes
        return np.outer(self._space.log_exposure(points) - line, np.arange(COUNT) == ALPHA)


def _first_guesses(posterior: Posterior, top: Top, limits: Floats, seed: int) -> Floats:
    """Normal draws, stretched on each side to about the range of the `limits`."""
    centre, free = top.point[:COUNT], posterior.free.copy()
    unheld = np.sqrt(top.covariance(free).diagonal()[:COUNT])
    free[SITE_SD] = False
    covariance, free = top.covariance(free)[:COUNT, :COUNT], free[:COUNT]
    sides = np.abs(limits - centre) / ndtri(0.975) / np.where(free, unheld, 1)
    stretch = sides.clip(0.5, 2)
    stretch[:, FIRST_YEAR] = 1
    cube = qmc.Sobol(int(free.sum()), seed=seed).random_base2(7)[:DRAWS]
    moves = np.zeros((DRAWS, COUNT))
    moves[:, free] = ndtri(cube) @ np.linalg.cholesky(covariance[np.ix_(free, free)]).T
    # Alpha keeps up with the stretched kernel.
    shape = [index for index in (GAMMA, TAIL) if free[index]]
    follows = np.linalg.solve(covariance[np.ix_(shape, shape)], covariance[shape, ALPHA])
    stretched = moves * np.where(moves > 0, stretch[1], stretch[0])
    stretched[:, ALPHA] = moves[:, ALPHA] + (stretched - moves)[:, shape] @ follows
    return centre + stretched


def _reflected(points: Floats, low: Floats, high: Floats) -> Floats:
    return (high - np.abs(high - (low + np.abs(points - low)))).clip(low, high)
