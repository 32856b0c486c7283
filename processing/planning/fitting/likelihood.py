"""The likelihood of year-to-year transitions under the model that is simulated.

A territory is empty next year if it fails, or was empty, and no occupied one colonizes it:

    log P(empty) = [occupied] log(extinction) + sum over occupied others of log(1 - p)

The terms from within the foraging radius are fixed. Those from beyond depend on distance alone,
so each transition keeps only how many sources it has at each of a ladder of distances.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...engine.arrays import Bools, Floats, Ints
from ...engine.watch import Watch
from ...landscape.kernel import Kernel

_RUNGS = 160
_PAIRS_AT_ONCE = 1_000_000
_TINY = 1e-12
#: Limits on log alpha, log (gamma times the typical distance) and the logit of extinction.
LOWEST, HIGHEST = np.array([-16.0, -9.0, -12.0]), np.array([0.0, 5.0, 12.0])


@dataclass(frozen=True)
class Transitions:
    """Pairs of surveys of one site in consecutive years."""

    year: Ints
    before: Bools
    after: Bools
    #: The log of the chance that no neighbour within the foraging radius colonizes.
    near: Floats
    #: The occupied territories beyond the radius, shared between the two nearest `ladder` rungs.
    far: Floats
    ladder: Floats
    #: The usual distance to the nearest territory beyond the radius.
    unit: float

    @classmethod
    def among(
        cls, xy: Floats, radius: float, seen: Floats, occupancy: Floats, watch: Watch
    ) -> Transitions:
        """`occupancy` is `seen`, with a probability wherever that has no survey."""
        inner, count = Kernel(radius).inner, len(xy)
        tree = cKDTree(xy)
        spacing = float(np.median(tree.query(xy, 2)[0][:, 1]))
        crowd = (
            tree.query_ball_point(xy, inner, return_length=True) - 1 if radius else np.ones(count)
        )
        sources = occupancy[:, :-1]
        escape = np.log(np.maximum(1 - sources / np.maximum(crowd, 1)[:, None], _TINY**2))
        ratio = np.log1p(np.hypot(*np.ptp(xy, axis=0)) / (spacing / 2)) / (_RUNGS - 1) * (1 + 1e-9)
        ladder = radius + spacing / 2 * np.expm1(ratio * np.arange(_RUNGS))

        site, year = np.nonzero(np.isfinite(seen[:, :-1] + seen[:, 1:]))
        near, far = np.empty(len(site)), np.empty((len(site), _RUNGS))
        targets, active = np.unique(site), np.flatnonzero(sources.any(axis=1))
        for part in np.array_split(targets, max(1, len(targets) * count // _PAIRS_AT_ONCE)):
            watch.advance(len(part) / max(len(targets), 1))
            rows = np.flatnonzero(np.isin(site, part))
            row = np.searchsorted(part, site[rows])
            distance = cdist(xy[active], xy[part])
            other = active[:, None] != part
            within = sparse.csr_matrix((distance <= inner) & other)
            near[rows] = (within.T @ escape[active])[row, year[rows]]
            beyond = (distance > inner) & other
            rung = (np.log1p(np.maximum(distance - radius, 0) / (spacing / 2)) / ratio).astype(
                np.int32
            )
            upper = (distance - ladder.take(rung)) / np.diff(ladder).take(rung) * beyond
            rung += np.arange(len(part), dtype=np.int32) * _RUNGS
            bounds, shape = (
                np.arange(len(active) + 1) * len(part),
                (len(active), len(part) * _RUNGS),
            )
            counts = sum(
                sparse.csr_matrix((share.ravel(), rung.ravel() + step, bounds), shape).T
                @ sources[active]
                for step, share in enumerate((beyond - upper, upper))
            )
            far[rows] = np.reshape(counts, (len(part), _RUNGS, sources.shape[1]))[
                row, :, year[rows]
            ]
        before, after = seen[site, year] > 0, seen[site, year + 1] > 0
        return cls(year, before, after, near, far, ladder, max(radius, spacing))

    def __len__(self) -> int:
        return len(self.year)

    @property
    def forced(self) -> Bools:
        """Where an occupied neighbour has no other within its radius, and so never fails."""
        return self.near < np.log(_TINY)

    def parameters(self, theta: Floats) -> Floats:
        """Alpha, gamma and extinction, from the scale on which they are fitted."""
        alpha, gamma, odds = np.exp(theta).T
        return np.array([alpha, gamma / self.unit, odds / (1 + odds)]).T

    def log_empty(self, theta: Floats) -> tuple[Floats, Floats]:
        """The log of each transition's chance to end empty, and its gradient in `theta`."""
        alpha, gamma, extinction = self.parameters(theta)
        p = np.minimum(alpha * np.exp(-gamma * self.ladder), 1 - 1e-6)
        # Tiny terms would slow the product below to a crawl, as denormal numbers.
        p[p < 1e-200] = 0
        odds = p / (1 - p)
        far, *slopes = np.array([np.log1p(-p), -odds, odds * gamma * self.ladder]) @ self.far.T
        value = self.near + far + self.before * np.log(extinction)
        return np.minimum(value, -_TINY), np.array([*slopes, self.before * (1 - extinction)])

    def score(self, theta: Floats, weights: Floats) -> tuple[float, Floats, Floats]:
        """The weighted log-likelihood, its gradient, and Fisher's information."""
        empty, slopes = self.log_empty(theta)
        filled = -np.expm1(empty)
        odds = np.exp(empty) / filled
        value = (weights * np.where(self.after, np.log(filled), empty)).sum()
        gradient = slopes @ (weights * np.where(self.after, -odds, 1.0))
        return float(value), gradient, (slopes * (weights * odds)) @ slopes.T

    def maximize(
        self, start: Floats, weights: Floats, watch: Watch
    ) -> tuple[Floats, float, Floats]:
        """Fisher scoring within the limits: the estimate, its log-likelihood and information."""
        theta = start
        value, gradient, information = self.score(theta, weights)
        for _ in range(100):
            watch.check()
            free = ~(((theta <= LOWEST) & (gradient < 0)) | ((theta >= HIGHEST) & (gradient > 0)))
            step = np.zeros(3)
            damped = information[np.ix_(free, free)] + 1e-6 * np.eye(free.sum())
            step[free] = np.linalg.solve(damped, gradient[free])
            if step @ gradient < 1e-4:
                break
            step /= max(1.0, np.abs(step).max() / 2)
            for _ in range(15):
                trial = np.clip(theta + step, LOWEST, HIGHEST)
                if (scored := self.score(trial, weights))[0] > value:
                    break
                step /= 2
            else:
                break
            theta, (value, gradient, information) = trial, scored
        return theta, value, information
