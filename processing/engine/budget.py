"""Which plans are allowed: what actions cost, the money at hand, and any further rules."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from .arrays import Bools, Floats, Plan
from .rows import Rows


def exact_sum(amounts: Iterable[float]) -> Fraction:
    """Add money as the decimals that were typed, so that 0.1 and 0.2 make 0.3."""
    return sum((Fraction(repr(float(amount))) for amount in amounts), Fraction(0))


@dataclass(frozen=True)
class Budget:
    """The cost of each action, the most that a plan may spend, and the rows that it must meet."""

    costs: Floats
    limit: Fraction
    rows: Rows | None = None
    #: Where the empty plan breaks a row: the cheapest plan that is known to meet them all.
    known: Plan | None = None
    #: No plan that meets the rows costs less.
    least: float = 0.0

    @classmethod
    def of(cls, costs: Floats, limit: float, committed: Iterable[float] = ()) -> Budget:
        """A budget of `limit`, from which the `committed` amounts are already gone."""
        return cls(np.asarray(costs, float), exact_sum([limit]) - exact_sum(committed))

    def after(self, plan: Plan) -> Budget:
        """What is left once `plan` is paid for."""
        left = Budget(self.costs, self.limit - exact_sum(self.costs[plan]))
        return left if self.rows is None else left.under(self.rows.after(plan))

    def under(self, rows: Rows) -> Budget:
        """The same money, for plans that meet these `rows` too."""
        rows = rows[rows.breakable]
        if not len(rows):
            return self
        return Budget(self.costs, self.limit, rows if self.rows is None else self.rows + rows)

    def barring(self, actions: Bools) -> Budget:
        """The same, for plans without these `actions`."""
        if self.rows is None:
            return replace(self, costs=np.where(actions, 2 * float(self.limit) + 1, self.costs))
        barred = self.under(Rows.of(sparse.csr_matrix(actions[None].astype(float)), upper=0))
        return replace(barred, known=None)

    def with_limit(self, limit: Fraction | float) -> Budget:
        return replace(self, limit=limit if isinstance(limit, Fraction) else exact_sum([limit]))

    def knowing(self, plan: Plan) -> Budget:
        """With this `plan`, which meets the rows, as the known one if none is cheaper."""
        if self.rows is None or self.rows.met_by(self.nothing()):
            return self
        if self.known is not None and self.costs[self.known].sum() <= self.costs[plan].sum():
            return self
        return replace(self, known=plan)

    def start(self) -> Plan:
        """A cheap plan that meets the rows. Without minimums, it is empty."""
        return self.nothing() if self.known is None else self.known.copy()

    @property
    def needed(self) -> Bools:
        """The actions that a plan may hold just to meet a row."""
        return self.nothing() if self.rows is None else self.rows.needed

    def in_play(self, useful: Bools) -> Bools:
        """The actions that a search must consider, if only the `useful` ones bring a reward."""
        return self.within_reach() & (useful | self.needed)

    def as_rows(self) -> Rows:
        """The rows, with the money as the last."""
        money = Rows.of(sparse.csr_matrix(self.costs[None]), upper=float(self.limit))
        return money if self.rows is None else self.rows + money

    def nothing(self) -> Plan:
        return np.zeros(len(self.costs), bool)

    def within_reach(self) -> Bools:
        """No allowed plan holds any other action."""
        nothing = self.nothing()
        if self.rows is None:
            return self._payable(nothing)
        reach = self.open_to(nothing, ~nothing)
        return nothing if reach is None else reach

    def open_to(self, lower: Plan, upper: Plan) -> Plan | None:
        """`upper`, less actions that no allowed plan with all of `lower` holds. None if none is."""
        if not self.pays_for(lower):
            return None
        upper = lower | (upper & self._payable(lower))
        return upper if self.rows is None else self.rows.open_to(lower, upper)

    def left(self, plan: Plan) -> float:
        """The money that `plan` leaves, up to rounding."""
        return float(self.limit) - float(self.costs[plan].sum())

    def allows(self, plan: Plan) -> bool:
        return self.pays_for(plan) and (self.rows is None or self.rows.met_by(plan))

    def pays_for(self, plan: Plan) -> bool:
        left = self.left(plan)
        if abs(left) > self.rounding:
            return left > 0
        return exact_sum(self.costs[plan]) <= self.limit

    def affordable(self, plan: Plan) -> Bools:
        """The actions outside `plan` that could each be added to it."""
        if self.rows is None:
            return self._payable(plan)
        return self._payable(plan) & self.rows.fit(plan, self.rows.by_action)

    def _payable(self, plan: Plan) -> Bools:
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
