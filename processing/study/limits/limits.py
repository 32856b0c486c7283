"""Limits on the sum of a field over the protected parcels, or on what a plan spends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...engine.arrays import Bools, Floats, Plan
from ...engine.rows import ROUNDING, Rows
from ...landscape.parcels.status import Status
from ..actions import Actions

#: The two ends of a limit.
LEAST, MOST = 0, 1


@dataclass(frozen=True)
class Limits:
    """Arrays of ends have a row for `LEAST` and one for `MOST`, and a column for each limit."""

    names: Sequence[str]
    fields: Sequence[str]
    #: A row for each limit, with what each parcel counts for. For cost, 1 marks its group.
    amounts: sparse.csr_matrix
    is_cost: Bools
    has_group: Bools
    #: As they were typed; NaN where there is none. Those that are `in_percent` are shares.
    typed: Floats
    in_percent: Bools
    #: The budget that shares of cost refer to, if it is not the one of the search.
    budget: float | None = None

    def __len__(self) -> int:
        return len(self.names)

    @property
    def of_the_budget(self) -> Bools:
        """The limits with an end that is a share of the budget."""
        return self.is_cost & self.in_percent.any(axis=0)

    def only(self, ends: Bools) -> Limits:
        """The same limits, without their other ends."""
        return replace(self, typed=np.where(ends, self.typed, np.nan))

    def totals(self, budget: float | None) -> Floats:
        """What a share is a share of. For cost, that is NaN without a budget."""
        budget = budget if self.budget is None else self.budget
        whole = self.amounts @ np.ones(self.amounts.shape[1])
        return np.where(self.is_cost, np.nan if budget is None else budget, whole)

    def ends(self, budget: float | None) -> Floats:
        return np.where(self.in_percent, self.typed * self.totals(budget) / 100, self.typed)

    def before(self, actions: Actions) -> Floats:
        """What the reserves hold."""
        reserves = actions.of_parcels(actions.having(Status.CONSERVED))
        return np.where(self.is_cost, 0, self.amounts @ reserves.astype(float))

    def held(self, actions: Actions, plan: Plan) -> Floats:
        return self.before(actions) + self.by_action(actions) @ plan.astype(float)

    def broken(self, held: Floats, budget: float | None) -> Bools:
        """The ends that these amounts miss."""
        least, most = self.ends(budget)
        slack = 2 * ROUNDING
        return np.array([held < least * (1 - slack), held > most * (1 + slack)])

    def rows(self, actions: Actions, budget: float | None) -> Rows:
        """For the engine, over all actions. The minimums come first."""
        least, most = self.ends(budget)
        return Rows.of(self.by_action(actions), least, most, self.before(actions))

    def sought(self, actions: Actions) -> Plan:
        """The actions that count towards a minimum which the reserves do not meet."""
        met = ~np.isfinite(self.typed[LEAST]) | (self.ends(None)[LEAST] <= self.before(actions))
        return self.by_action(actions)[~met].getnnz(axis=0) > 0

    def by_action(self, actions: Actions) -> sparse.csr_matrix:
        """What each action adds to each limit."""
        protects, spends = actions.at_parcels()
        unprotected = actions.of_parcels(~actions.having(Status.CONSERVED))

        def only(chosen: Bools) -> sparse.spmatrix:
            return sparse.diags(chosen.astype(float))

        land = only(~self.is_cost) @ self.amounts @ only(unprotected) @ protects
        in_group = only(self.is_cost & self.has_group) @ self.amounts @ spends
        everywhere = sparse.csr_matrix((self.is_cost & ~self.has_group)[:, None].astype(float))
        matrix = land + in_group + everywhere @ sparse.csr_matrix(actions.price[None])
        matrix = sparse.csr_matrix(matrix)
        matrix.eliminate_zeros()
        return matrix
