"""The steps of the ascent under side rows. The money alone needs only one shift of all logs."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from ...arrays import Bools, Floats
from ...budget import Budget

_FAINTEST, _MOST_STEPS = -12.0, 60


class Projection:
    """Finds the fractional plan that meets all rows and is nearest in entropy, weighed by cost."""

    def __init__(self, budget: Budget, in_play: Bools) -> None:
        self._in_play, rows = in_play, budget.as_rows().for_solver(in_play)
        self._matrix, self._limits = rows.matrix[:, in_play], rows.limits
        self._by_action, self._squares = self._matrix.T.tocsr(), self._matrix.power(2)
        costs = budget.costs[in_play]
        usual = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        self._weights = np.maximum(costs / usual, 0.05)
        #: What the last step has found a unit of each limit to be worth.
        self._prices: Floats | None = None

    def nearest(self, logs: Floats) -> Floats:
        return self._projected(logs[self._in_play], np.zeros(len(self._limits)))[0]

    def climbed(self, logs: Floats, slopes: Floats, rate: float) -> Floats:
        """An action rises if its slope is more than the price of all that it takes."""
        logs, slopes = logs[self._in_play], slopes[self._in_play]
        point, weights = np.exp(logs), self._weights
        if (earned := slopes @ point) <= 0:
            return self.nearest(self._spread(logs))
        merit = slopes / weights * (weights @ point) / earned
        prices = np.zeros(len(self._limits)) if self._prices is None else self._prices
        charge = self._by_action @ prices / weights
        step = charge + (merit - charge).clip(-3, 3)
        logs, prices = self._projected(np.maximum(logs, _FAINTEST) + rate * step, rate * prices)
        self._prices = prices / rate
        return logs

    def _projected(self, logs: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """By the dual problem, which has a price for each row and starts from these `prices`."""
        weights = self._weights

        def shifted(own: Floats) -> Floats:
            return logs - self._by_action @ own / weights

        if len(prices):
            point = np.exp(shifted(prices).clip(-4, 0))
            unit = 1 / np.sqrt(self._squares @ (point / weights) + 1e-12)

            def dual(scaled: Floats) -> tuple[float, Floats]:
                own = shifted(scaled * unit)
                point = np.exp(np.minimum(own, 0))
                total = weights @ (point + np.maximum(own, 0)) + (scaled * unit) @ self._limits
                return total, (self._limits - self._matrix @ point) * unit

            options = {"maxiter": _MOST_STEPS, "gtol": 1e-3, "ftol": 1e-9}
            bounds = [(0, None)] * len(prices)
            best = minimize(
                dual, prices / unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            )
            prices = best.x * unit
        return self._spread(shifted(prices).clip(-50, 0)), prices

    def _spread(self, logs: Floats) -> Floats:
        everywhere = np.zeros(len(self._in_play))
        everywhere[self._in_play] = logs
        return everywhere
