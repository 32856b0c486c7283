"""The highest point of a posterior, and how far each parameter can move from there."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ...engine.arrays import Bools, Floats
from .parameters import COUNT
from .posterior import Posterior

#: A direction in which the posterior is flat is searched as if it had a standard error of 2.
_FLATTEST = 0.25
#: A climb ends when a step gains less: for a top, and for a point on the way to a limit.
_FINE, _ROUGH = 1e-3, 2e-2
#: The parabola of the years is renewed until a climb from there gains less than this.
_SETTLED, _MOST_CLIMBS = 1.0, 5
_STEP, _OFF_THE_SADDLE = 0.003, 0.03


class Top(NamedTuple):
    height: float
    point: Floats
    #: The downward curvature there, or near there. It scales every further search.
    curvature: Floats

    def covariance(self, free: Bools) -> Floats:
        covariance = np.zeros_like(self.curvature)
        covariance[np.ix_(free, free)] = np.linalg.inv(self.curvature[np.ix_(free, free)])
        return covariance


def highest(posterior: Posterior, start: Floats) -> tuple[Posterior, Top]:
    """Each climb has the curvature and the parabola from where the last one ended."""
    for climbs in range(1, _MOST_CLIMBS + 1):
        before = survey(posterior, start)
        top = climb(posterior, before, start, posterior.free)
        posterior.likelihood.monitor.advance(0.7 / _MOST_CLIMBS)
        if top.height < before.height + _SETTLED or climbs == _MOST_CLIMBS:
            break
        posterior, start = posterior.renewed(top.point)
    return posterior, top


def survey(posterior: Posterior, point: Floats) -> Top:
    """The height and the curvature at a `point`. That of the luck is 1 by design."""
    (height, slopes), free = posterior.with_slopes(point), posterior.free
    curvature = np.eye(len(point))
    for index in np.flatnonzero(posterior.space.free):
        step = _STEP if point[index] + _STEP < posterior.space.high[index] else -_STEP
        moved = point + step * (np.arange(len(point)) == index)
        curvature[index] = (slopes - posterior.with_slopes(moved)[1]) * free / step
    curvature[COUNT:, :COUNT] = curvature[:COUNT, COUNT:].T
    sizes, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    return Top(height, point, directions * np.maximum(np.abs(sizes), _FLATTEST) @ directions.T)


def climb(
    posterior: Posterior, near: Top, start: Floats, free: Bools, tolerance: float = _FINE
) -> Top:
    """The highest point at which only the `free` parameters differ from the `start`."""
    space, start, ranged = posterior.space, posterior.inside(start), free[:COUNT]
    lifted = np.flatnonzero(space.spreads & ranged)
    start[lifted] = np.maximum(start[lifted], _OFF_THE_SADDLE)
    # In steps of one standard error, the first step of the solver is already Newton's.
    steps = np.linalg.cholesky(np.linalg.inv(near.curvature[np.ix_(free, free)]))
    best = near._replace(height=-math.inf, point=start)

    def depth(x: Floats) -> tuple[float, Floats]:
        nonlocal best
        point = start.copy()
        point[free] += steps @ x
        point = posterior.inside(point)
        height, slopes = posterior.with_slopes(point)
        if height > best.height:
            best = near._replace(height=height, point=point)
        return -height, -slopes[free] @ steps

    room = np.append((start[:COUNT] - space.low)[ranged], (space.high - start[:COUNT])[ranged])
    walls = np.vstack([steps[: ranged.sum()], -steps[: ranged.sum()]])
    inside = {"type": "ineq", "fun": lambda x: room + walls @ x, "jac": lambda x: walls}
    options = {"ftol": tolerance, "maxiter": 60}
    minimize(
        depth, np.zeros(len(steps)), jac=True, method="SLSQP", constraints=inside, options=options
    )
    return best


def limit(posterior: Posterior, top: Top, index: int, upper: bool, fall: float) -> float:
    """Where the highest point with one parameter held is lower than the `top` by `fall`."""
    centre, end = top.point[index], (posterior.space.high if upper else posterior.space.low)[index]
    if not math.isfinite(fall) or abs(end - centre) < 1e-6:
        return float(end)
    # The root of the fall is nearly straight, so that few steps find the crossing.
    wanted, longest = math.sqrt(2 * fall), abs(end - centre)
    inside, outside, last = (0.0, 0.0), None, top
    distance = min(wanted * math.sqrt(top.covariance(posterior.free)[index, index]), longest)
    for _ in range(10):
        reached = _held_at(posterior, last, index, centre + math.copysign(distance, end - centre))
        root = math.sqrt(2 * max(top.height - reached.height, 0))
        if root < wanted and distance == longest:
            return float(end)
        if root < wanted:
            inside, last = (distance, root), reached
        else:
            outside = distance, root
        if outside is None:
            distance = min(distance * min((wanted / max(root, 1e-9)) ** 1.1, 4), longest)
        else:
            share = (wanted - inside[1]) / (outside[1] - inside[1])
            distance = inside[0] + share * (outside[0] - inside[0])
        if abs(root - wanted) < 0.2:
            break
    return float(centre + math.copysign(distance, end - centre))


def _held_at(posterior: Posterior, top: Top, index: int, value: float) -> Top:
    """The highest point near the `top` at which one parameter is held at this `value`."""
    others, plain = posterior.free.copy(), top.point.copy()
    others[index], plain[index] = False, value
    pull = top.curvature[others, index] * (value - top.point[index])
    start = plain.copy()
    start[others] -= np.linalg.solve(top.curvature[np.ix_(others, others)], pull)
    start = posterior.inside(start)
    # Far from the top, the curvature can point the wrong way.
    if np.abs(start - plain).max() > 0.5 and posterior.at(plain) > posterior.at(start):
        start = plain
    return climb(posterior, top, start, others, _ROUGH)
