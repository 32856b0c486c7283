"""Which actions buy a node.

A node's *gate* stands for the set of actions that buy it, and is open when one of them is
bought. Gate 0 is always open and gate ``a + 1`` is action ``a`` alone. Any further gates are
shared by several actions.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from ..arrays import Bools, Ints, Plan, Words, offsets

FREE = 0
#: In place of a gate: no plan buys this node.
CLOSED = -1


class Gates:
    """The gates of a problem with a given number of actions."""

    def __init__(self, actions: int, shared: Sequence[Sequence[int]] = ()) -> None:
        self.actions = actions
        self.count = 1 + actions + len(shared)
        sizes = np.array([0] + [1] * actions + [len(group) for group in shared])
        members = np.array([*range(actions), *(a for group in shared for a in group)], np.int64)
        #: A row for each gate, with a one for each of its actions.
        self.members = sparse.csr_matrix(
            (np.ones(len(members)), members, offsets(sizes)), shape=(self.count, actions)
        )
        common = (self.members @ self.members.T).tocoo()
        inside = (common.data == sizes[common.row]) & (common.row != common.col)
        self._subsets = common.row[inside].astype(np.int64) * self.count + common.col[inside]

    @classmethod
    def of(cls, actions: int, buyers: Sequence[Iterable[int]]) -> tuple[Gates, Ints]:
        """The gates for nodes that any of their `buyers` buys, and the gate of each node."""
        shared: dict[tuple[int, ...], int] = {}
        gate = np.full(len(buyers), FREE, np.int32)
        for node, group in enumerate(tuple(sorted(set(group))) for group in buyers):
            if len(group) == 1:
                gate[node] = group[0] + 1
            elif group:
                gate[node] = shared.setdefault(group, 1 + actions + len(shared))
        return cls(actions, list(shared)), gate

    def opened_by(self, plan: Plan) -> Bools:
        """For each gate, whether `plan` opens it."""
        opened = self.members @ plan.astype(float) > 0
        opened[FREE] = True
        return opened

    def implies(self, first: Ints, second: Ints) -> Bools:
        """Whether every plan that opens `first` opens `second`, pair by pair."""
        result = (first == second) | (second == FREE)
        if len(self._subsets):
            result |= np.isin(first.astype(np.int64) * self.count + second, self._subsets)
        return result

    def combine(self, rows: Words, free: Words) -> Words:
        """From a row of bits for each action, one for each gate: the union of its actions'."""
        parts = [free[None], rows]
        starts = self.members.indptr[1 + self.actions : -1]
        if len(starts):
            parts.append(np.bitwise_or.reduceat(rows[self.members.indices], starts, axis=0))
        return np.concatenate(parts)

    def settle(self, bought: Plan, allowed: Plan) -> Ints:
        """What each gate becomes when plans hold all of `bought` and only what is `allowed`."""
        gate = np.where(self.opened_by(allowed), np.arange(self.count, dtype=np.int32), CLOSED)
        gate[self.opened_by(bought)] = FREE
        return gate
