"""What actions cost, and whether a plan can be paid for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .arrays import Bools, Floats, Plan


def exact_sum(amounts: Iterable[float]) -> Fraction:
    """Add money as the decimals that were typed, so that 0.1 and 0.2 make 0.3."""
    return sum((Fraction(repr(float(amount))) for amount in amounts), Fraction(0))


@dataclass(frozen=True)
class Budget:
    """The cost of each action and the most that a plan may spend."""

    costs: Floats
    limit: Fraction

    @classmethod
    def of(cls, costs: Floats, limit: float, committed: Iterable[float] = ()) -> Budget:
        """A budget of `limit`, from which the `committed` amounts are already gone."""
        return cls(np.asarray(costs, float), exact_sum([limit]) - exact_sum(committed))

    def after(self, plan: Plan) -> Budget:
        """What is left once `plan` is paid for."""
        return Budget(self.costs, self.limit - exact_sum(self.costs[plan]))

    def nothing(self) -> Plan:
        return np.zeros(len(self.costs), bool)

    def within_reach(self) -> Bools:
        """The actions that could be bought if nothing else were."""
        return self.affordable(self.nothing())

    def left(self, plan: Plan) -> float:
        """The money that `plan` leaves, up to rounding."""
        return float(self.limit) - float(self.costs[plan].sum())

    def allows(self, plan: Plan) -> bool:
        left = self.left(plan)
        if abs(left) > self.rounding:
            return left > 0
        return exact_sum(self.costs[plan]) <= self.limit

    def affordable(self, plan: Plan) -> Bools:
        """The actions outside `plan` that could each be added to it."""
        after = self.left(plan) - self.costs
        fits = (after > 0) & ~plan
        close = np.flatnonzero((np.abs(after) <= self.rounding) & ~plan)
        if len(close):
            left = self.limit - exact_sum(self.costs[plan])
            prices, which = np.unique(self.costs[close], return_inverse=True)
            fits[close] = np.array([exact_sum([price]) <= left for price in prices])[which]
        return fits

    def per_cost(self, amounts: Floats) -> Floats:
        """`amounts` for each unit of money, with free actions ahead of all others."""
        cheapest = self.costs[self.costs > 0].min(initial=1.0)
        return amounts / np.maximum(self.costs, cheapest * 1e-12)

    @property
    def rounding(self) -> float:
        """A sum that lies this close to the limit must be added exactly."""
        return 1e-12 * float(self.limit)
