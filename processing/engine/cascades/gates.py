"""Which actions buy a node.

A node's *gate* stands for the actions that buy it. Gate 0 is always open and gate ``a + 1`` is
action ``a`` alone. Any further gates are shared by several actions, which stand in *clauses*. One
action of a clause is enough, as with the ways to protect a parcel. A *joint* gate, as of a
territory that lies in several parcels, has several clauses and needs them all.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Plan, Words, offsets

FREE = 0
#: In place of a gate: no plan buys this node.
CLOSED = -1

Clause = tuple[int, ...]


class GateList:
    """Gives each different need the number of its gate."""

    def __init__(self, actions: int) -> None:
        self._actions = actions
        self._shared: dict[tuple[Clause, ...], int] = {}

    def gate(self, need: Iterable[Iterable[int]]) -> int:
        """For a node that needs an action of each of these clauses."""
        clauses = tuple(sorted({tuple(sorted(set(clause))) for clause in need}))
        if not clauses:
            return FREE
        if not clauses[0]:
            return CLOSED
        if len(clauses) == len(clauses[0]) == 1:
            return clauses[0][0] + 1
        return self._shared.setdefault(clauses, 1 + self._actions + len(self._shared))

    def gates(self) -> Gates:
        return Gates(self._actions, list(self._shared))


class Gates:
    """The gates of a problem with a given number of actions."""

    def __init__(self, actions: int, shared: Sequence[Sequence[Clause]] = ()) -> None:
        self.actions, self.shared = actions, shared
        self.count = 1 + actions + len(shared)
        self.joint = any(len(need) > 1 for need in shared)
        alone = [[action] for action in range(actions)]
        wide = list(dict.fromkeys(one for need in shared for one in need if len(one) > 1))
        number = {clause: actions + index for index, clause in enumerate(wide)}
        #: A row for each clause, with a one for each of its actions. Clause ``a`` is action ``a``.
        self.clauses = _matrix([*alone, *wide], actions)
        #: A row for each gate, with a one for each of its clauses.
        self.needs = _matrix(
            [[], *alone, *([number.get(one, one[0]) for one in need] for need in shared)],
            actions + len(wide),
        )
        #: A row for each gate, with a one for each of its actions.
        self.members = (self.needs @ self.clauses).sign().sorted_indices()
        self._implications = self._implied()

    def _implied(self) -> Ints:
        """One gate implies another if each clause of that one holds a whole clause of its own."""
        common = (self.clauses @ self.clauses.T).tocoo()
        inside = common.data == np.diff(self.clauses.indptr)[common.row]
        pairs = np.ones(inside.sum()), (common.row[inside], common.col[inside])
        assured = (self.needs @ sparse.coo_matrix(pairs, shape=common.shape).tocsr()).sign()
        met = (assured @ self.needs.T).tocoo()
        whole = (met.data == np.diff(self.needs.indptr)[met.col]) & (met.row != met.col)
        return np.sort(met.row[whole].astype(np.int64) * self.count + met.col[whole])

    def met_by(self, plan: Plan) -> Bools:
        """For each clause, whether `plan` holds one of its actions."""
        return self.clauses @ plan.astype(float) > 0

    def opened_by(self, plan: Plan) -> Bools:
        """For each gate, whether `plan` opens it."""
        return self.needs @ (~self.met_by(plan)).astype(float) == 0

    def implies(self, first: Ints, second: Ints) -> Bools:
        """Whether every plan that opens `first` opens `second`, pair by pair."""
        result = (first == second) | (second == FREE)
        if len(known := self._implications):
            pair = first.astype(np.int64) * self.count + second
            result |= known.take(known.searchsorted(pair), mode="clip") == pair
        return result

    def by_clause(self, rows: Words) -> Words:
        """From a row of bits for each action, their union for each clause."""
        return np.concatenate([rows, _fold(rows, self.clauses, self.actions, np.bitwise_or)])

    def combine(self, rows: Words, free: Words) -> Words:
        """From the plans that buy each action, those that open each gate; one bit a plan."""
        shared = _fold(self.by_clause(rows), self.needs, 1 + self.actions, np.bitwise_and)
        return np.concatenate([free[None], rows, shared])

    def lightest(self, weight: Floats) -> Ints:
        """The clause of least `weight` in each gate but the free one."""
        return least_in_rows(self.needs, weight) if self.joint else self.needs.indices

    def cheapest(self, costs: Floats) -> Ints:
        """The action of least cost in each clause."""
        return least_in_rows(self.clauses, costs)

    def settle(self, bought: Plan, allowed: Plan) -> Ints:
        """What each gate becomes when plans hold all of `bought` and only what is `allowed`."""
        gate = np.where(self.opened_by(allowed), np.arange(self.count, dtype=np.int32), CLOSED)
        gate[self.opened_by(bought)] = FREE
        return gate

    def given(self, bought: Plan) -> Gates:
        """The same gates, of which those that are still shut no longer need what is `bought`."""
        if not self.joint or not bought.any():
            return self
        held = set(np.flatnonzero(bought).tolist())
        shared = [[one for one in need if held.isdisjoint(one)] or need for need in self.shared]
        return Gates(self.actions, shared)

    def by_period(self, periods: int) -> Gates:
        """Gate ``g`` becomes ``(g - 1) * periods + p + 1`` in period ``p``."""
        shared = [
            [tuple(action * periods + period for action in clause) for clause in need]
            for need in self.shared
            for period in range(periods)
        ]
        return Gates(self.actions * periods, shared)


def least_in_rows(matrix: sparse.csr_matrix, weight: Floats) -> Ints:
    """For each row that is not empty, its column of least `weight`."""
    sizes = np.diff(matrix.indptr)
    row = np.repeat(np.arange(len(sizes)), sizes)
    order = np.lexsort((weight[matrix.indices], row))
    return matrix.indices[order[matrix.indptr[:-1][sizes > 0]]]


def _matrix(rows: Sequence[Sequence[int]], width: int) -> sparse.csr_matrix:
    columns = np.array([column for row in rows for column in row], np.int64)
    bounds = offsets(np.array([len(row) for row in rows], np.int64))
    return sparse.csr_matrix((np.ones(len(columns)), columns, bounds), shape=(len(rows), width))


def _fold(rows: Words, matrix: sparse.csr_matrix, first: int, join: np.ufunc) -> Words:
    """For each row of the `matrix` from the `first` on, the `rows` that it names, joined."""
    bounds = matrix.indptr[first:]
    if len(bounds) == 1:
        return rows[:0]
    return join.reduceat(rows[matrix.indices[bounds[0] :]], bounds[:-1] - bounds[0], axis=0)
