"""A bound and a fractional plan without a linear program, by mirror ascent on union cuts.

Any average of cuts is a cut, and the best fractional knapsack under its slopes is a bound. Each
step moves the fractional plan towards the actions whose slope is high for their price.
Under side rows, a small linear program takes the place of the knapsack.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from ....runtime.monitor import Monitor
from ...arrays import Floats, Plan
from ...budget import Budget
from ...cascades.sample import Sample
from ..limits.linear import Linear
from ..limits.projection import Projection
from .master import Master, knapsack
from .pool import Pool

_RATE, _FAINTEST = 2.0, -9.0
#: How fast the weight of a team follows its distance from the lowest one.
_TEAM_RATE = 6.0
_SHARPEST, _SHARPENING_RATE = 2.2, 0.5


class Ascent:
    """Its `bound` is valid after every step."""

    def __init__(self, sample: Sample, budget: Budget, plan: Plan) -> None:
        self._sample, self._budget, self._groups = sample, budget, sample.groups(coarse=True)
        self._in_play = budget.in_play(sample.touched)
        self._linear = self._projection = None
        if budget.rows is not None and self._in_play.any():
            self._linear = Linear(budget, sample.touched)
            self._projection = Projection(budget, self._in_play)
        self._costs = np.where(self._in_play, budget.costs, 0) / (float(budget.limit) or 1.0)
        self._ceilings = sample.group_values(self._in_play, self._groups)
        self._teams = sample.teams(self._groups)
        self._members = np.arange(self._teams.max() + 1)[:, None] == self._teams
        #: The running average of each team's cuts: the constant, and then the slopes.
        self._average = np.zeros((len(self._members), 1 + len(plan)))
        self._weights = np.full(len(self._members), 1 / len(self._members))
        self._mean_weights = self._weights.copy()
        self._logs = self._within_budget(np.log(plan / 2 + 0.05))
        self.sweeps, self.bound = 0, float((self._members @ self._ceilings).min())
        #: The running average of the fractional plans.
        self.point: Floats = np.exp(self._logs) * self._in_play

    def step(self) -> None:
        point = np.exp(self._logs) * self._in_play
        cuts = self._cuts_at(point)
        self.sweeps += 1
        share, rate = 4 / (self.sweeps + 3), 1 / np.sqrt(self.sweeps)
        self._average += share * (cuts - self._average)
        self.point += share * (point - self.point)

        self._weigh_teams(cuts, point, rate)
        self._mean_weights += share * (self._weights - self._mean_weights)
        mixture = self._mean_weights @ self._average
        self.bound = min(self.bound, float(mixture[0] + self._most(mixture[1:])) * (1 + 1e-12))
        self._climb(point, self._weights @ cuts[:, 1:], _RATE * rate)

    def sharpened(self, core: Sample, steps: int, monitor: Monitor) -> Floats:
        """The `point`, made nearly whole on a `core` of the sample that holds all it buys.

        Cuts give half of the reward for half of every parcel, although no population could live
        on that. So each fraction now counts by a rising power, which favours whole corridors and
        whole clusters. Such steps give no bound.
        """
        other = Ascent(core, self._budget, np.zeros_like(self._in_play))
        other._logs = other._within_budget(np.log(np.maximum(self.point, 1e-6)))
        other._weights = self._mean_weights
        for power in np.linspace(1, _SHARPEST, steps + 1)[1:]:
            if monitor.expired():
                break
            point = np.exp(other._logs) * other._in_play
            cuts = other._cuts_at(point**power)
            other._weigh_teams(cuts, point**power, _SHARPENING_RATE / _RATE)
            slopes = other._weights @ cuts[:, 1:] * point ** (power - 1)
            other._climb(point, slopes, _SHARPENING_RATE)
        return np.exp(other._logs) * other._in_play

    def final_bound(self) -> float:
        """With several teams, a small program finds their best weights."""
        if len(self._members) == 1 or not self.sweeps:
            return self.bound
        teams, nothing = np.arange(len(self._members)), np.zeros_like(self._in_play)
        rows, ceilings = self._budget.rows, self._members @ self._ceilings
        side = None if rows is None else rows.for_solver(self._in_play)
        master = Master(self._costs, 1.0, ceilings, teams, Pool(len(nothing)), side)
        master.add(self._average[:, 0], self._average[:, 1:], None)
        return min(self.bound, master.probe(nothing, self._in_play).bound)

    def _most(self, slopes: Floats) -> float:
        """No allowed plan adds more under these `slopes`."""
        if self._linear is not None:
            return self._linear.fractional(slopes).bound
        best = knapsack(slopes, self._costs, np.zeros_like(self._in_play), self._in_play)[0]
        return (slopes * best).sum()

    def _weigh_teams(self, cuts: Floats, point: Floats, rate: float) -> None:
        totals = cuts[:, 0] + np.einsum("ta,a->t", cuts[:, 1:], point)
        lead = (totals - totals.min()) / (totals @ self._weights or 1.0)
        weights = self._weights * np.exp(-_TEAM_RATE * rate * lead.clip(0, 0.3))
        weights = np.maximum(weights, 1e-4 * self._weights.max())
        self._weights = weights / weights.sum()

    def _climb(self, point: Floats, slopes: Floats, rate: float) -> None:
        if self._projection is not None:
            self._logs = self._projection.climbed(self._logs, slopes, rate)
            return
        price = (slopes * point).sum() / max((self._costs * point).sum(), 1e-12)
        if price > 0:
            merit = slopes / np.maximum(self._costs * price, 1e-12 * price) - 1
            self._logs = self._within_budget(self._logs + rate * merit.clip(-1, 3))

    def _cuts_at(self, point: Floats) -> Floats:
        """One for each team. A group whose cut is above its ceiling there gets the ceiling."""
        constants, slopes = self._sample.cuts(point, self._in_play, self._groups)
        slopes = np.minimum(slopes, (self._ceilings - constants).clip(0)[:, None])
        full = constants + np.einsum("ga,a->g", slopes, point) > self._ceilings
        constants[full], slopes[full] = self._ceilings[full], 0
        return self._members @ np.column_stack([constants, slopes])

    def _within_budget(self, logs: Floats) -> Floats:
        """All logs shifted alike, but none above 0, so that the plan just uses up the budget."""
        if self._projection is not None:
            return self._projection.nearest(logs)
        if self._costs.sum() <= 1:
            return np.zeros(len(logs))
        logs = np.maximum(logs, _FAINTEST + min(0.0, -np.log(self._costs.sum() / 50)))

        def excess(shift: float) -> float:
            return float((self._costs * np.exp(np.minimum(logs + shift, 0))).sum()) - 1

        shift = brentq(excess, -60, -logs.min(), xtol=1e-4)
        return np.where(self._costs > 0, np.minimum(logs + shift, 0), 0)
