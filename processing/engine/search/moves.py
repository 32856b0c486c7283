"""The smallest changes to a plan that can matter.

Without joint gates, a move adds or drops one action. Half of a joint gate gains nothing, so there a
move adds the whole bundle of actions that a gate still lacks. And it drops, together with one
action, all others that are of no use without it.

Where a row allows at most one of some actions, a move that adds one of them also drops the one
that is held. Such a *swap* counts as an addition if it needs money, and as a drop if it frees some.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Plan
from ..budget import Budget
from ..cascades.sample import Sample


class Moves:
    """The moves from one plan. Move ``m`` belongs to gate ``m + 1``, so it holds action ``m``."""

    def __init__(self, sample: Sample, budget: Budget, plan: Plan) -> None:
        self._sample, self._budget, self._plan = sample, budget, plan.copy()
        self._bundles = _bundles(sample, plan, budget.costs) if sample.gates.joint else None
        #: Whether a move drops actions, whether it adds some that open a node, and their cost.
        self.drops, self.adds, self.costs = self._plan, sample.touched & ~plan, budget.costs
        if self._bundles is not None:
            self.drops = np.append(plan, np.zeros(len(sample.gates.shared), bool))
            self.adds = (sample.used & ~sample.gates.opened_by(plan))[1:]
            # A gate of one clause asks for no more than the move of a single action.
            self.adds[len(plan) :] &= sample.gates.needs[1 + len(plan) :].getnnz(axis=1) > 1
            self.costs = self._bundles @ budget.costs
        if budget.rows is not None and (choices := budget.rows.choices).nnz:
            self._allow_swaps(choices)

    def _allow_swaps(self, choices: sparse.csr_matrix) -> None:
        plan, bundles = self._plan, self._matrix()
        taken = choices[choices @ plan.astype(float) == 1]
        displaced = (_scaled(bundles.T, self.adds).T @ taken.T @ _scaled(taken, plan)).tocsr()
        if not displaced.nnz:
            return
        self._bundles = (bundles + displaced).sign().tocsr()
        swaps = displaced.getnnz(axis=1) > 0
        price = self._bundles @ np.where(plan, -self._budget.costs, self._budget.costs)
        frees = swaps & (price < 0)
        self.drops, self.adds = self.drops | frees, self.adds & ~frees
        self.costs = np.where(swaps, np.abs(price), self.costs)

    def _matrix(self) -> sparse.csr_matrix:
        if self._bundles is None:
            return sparse.identity(len(self._plan), format="csr")
        return self._bundles

    @cached_property
    def _uses(self) -> sparse.csr_matrix:
        """What each move takes of the limit of each row."""
        rows: Any = self._budget.rows
        return _scaled(self._matrix(), np.where(self._plan, -1, 1)) @ rows.by_action

    def keep_rows(self) -> Bools:
        """The moves that break no row."""
        if self._budget.rows is None:
            return np.ones(len(self), bool)
        return self._budget.rows.fit(self._plan, self._uses)

    def pairs_keep_rows(self, first: Ints, second: Ints) -> Bools:
        """The same for each of the `first` moves (rows) together with each of the `second`."""
        if self._budget.rows is None:
            return np.ones((len(first), len(second)), bool)
        return self._budget.rows.pairs_fit(self._plan, self._uses[first], self._uses[second])

    def __len__(self) -> int:
        return len(self.costs)

    def actions(self, moves: Ints | int) -> Ints:
        """The actions that the `moves` add or drop."""
        chosen = np.atleast_1d(moves)
        if self._bundles is None:
            return chosen
        members, bounds = self._bundles.indices, self._bundles.indptr
        return np.unique(np.concatenate([members[bounds[m] : bounds[m + 1]] for m in chosen]))

    def made(self, moves: Ints | int) -> Plan:
        """The plan after the `moves`."""
        plan, actions = self._plan.copy(), self.actions(moves)
        plan[actions] = ~plan[actions]
        return plan

    def affordable(self) -> Bools:
        """The additions that the budget allows."""
        if self._bundles is None:
            return self.adds & self._budget.affordable(self._plan)
        after = self._budget.left(self._plan) - self.costs
        fits = self.adds & (after > 0)
        for move in np.flatnonzero(self.adds & (np.abs(after) <= self._budget.rounding)):
            fits[move] = self._budget.allows(self.made(move))
        return fits & self.keep_rows()

    def changes(self, moves: Ints) -> tuple[float, Floats]:
        """The plan's value, and what each of the `moves` changes it by; 0 for all others."""
        return self._sample.changes(self._plan, moves, self._bundles)

    def per_cost(self, amounts: Floats) -> Floats:
        return Budget(self.costs, self._budget.limit).per_cost(amounts)

    def total(self, values: Floats) -> Floats:
        """For each move, the sum of the `values` of its actions."""
        return values if self._bundles is None else self._bundles @ values.astype(float)


def _scaled(matrix: sparse.spmatrix, factors: np.ndarray) -> sparse.csr_matrix:
    """With each column multiplied by its factor."""
    scaled = sparse.csr_matrix(matrix @ sparse.diags(factors.astype(float)))
    scaled.eliminate_zeros()
    return scaled


def _bundles(sample: Sample, plan: Plan, costs: Floats) -> sparse.csr_matrix:
    """A row of actions for each move. For a clause that it lacks, it takes the cheapest."""
    gates = sample.gates
    lacking = gates.needs[1:].tocoo()
    missing = ~gates.met_by(plan)[lacking.col]
    cheapest = gates.cheapest(np.where(sample.touched, costs, np.inf))

    in_use = gates.members[np.flatnonzero(sample.used & gates.opened_by(plan))]
    in_use = _scaled(in_use, plan)
    together = (in_use.T @ in_use).tocoo()
    bound = (together.data == together.diagonal()[together.col]) & (together.row != together.col)

    held = np.flatnonzero(plan)
    move = np.concatenate([lacking.row[missing], held, together.row[bound]])
    action = np.concatenate([cheapest[lacking.col[missing]], held, together.col[bound]])
    pairs = np.ones(len(move)), (move, action)
    return sparse.coo_matrix(pairs, shape=(lacking.shape[0], len(plan))).tocsr().sign()
