"""Which actions buy a node.

A node's *gate* stands for the set of actions that buy it. Gate 0 is always open and gate
``a + 1`` is action ``a`` alone. Any further gates are shared by several actions. In a network, one
of them is enough to open the gate. A *joint* gate, as of a territory that lies in several parcels,
needs them all.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Plan, Words, offsets

FREE = 0
#: In place of a gate: no plan buys this node.
CLOSED = -1


class Gates:
    """The gates of a problem with a given number of actions."""

    def __init__(
        self, actions: int, shared: Sequence[Sequence[int]] = (), *, joint: bool = False
    ) -> None:
        self.actions, self.shared = actions, shared
        self.count = 1 + actions + len(shared)
        #: Whether there are shared gates, and they are joint.
        self.joint = joint and bool(shared)
        sizes = np.array([0] + [1] * actions + [len(group) for group in shared])
        members = np.array([*range(actions), *(a for group in shared for a in group)], np.int64)
        #: A row for each gate, with a one for each of its actions.
        self.members = sparse.csr_matrix(
            (np.ones(len(members)), members, offsets(sizes)), shape=(self.count, actions)
        )
        self._needed = sizes if self.joint else np.minimum(sizes, 1)
        common = (self.members @ self.members.T).tocoo()
        inside = (common.data == sizes[common.row]) & (common.row != common.col)
        subset, superset = common.row[inside].astype(np.int64), common.col[inside].astype(np.int64)
        first, second = (superset, subset) if self.joint else (subset, superset)
        self._implications = np.sort(first * self.count + second)

    @classmethod
    def of(
        cls, actions: int, buyers: Sequence[Iterable[int]], *, joint: bool = False
    ) -> tuple[Gates, Ints]:
        """The gates for nodes with these `buyers`, and the gate of each node."""
        shared: dict[tuple[int, ...], int] = {}
        gate = np.full(len(buyers), FREE, np.int32)
        for node, group in enumerate(tuple(sorted(set(group))) for group in buyers):
            if len(group) == 1:
                gate[node] = group[0] + 1
            elif group:
                gate[node] = shared.setdefault(group, 1 + actions + len(shared))
        return cls(actions, list(shared), joint=joint), gate

    def opened_by(self, plan: Plan) -> Bools:
        """For each gate, whether `plan` opens it."""
        return self.members @ plan.astype(float) >= self._needed

    def implies(self, first: Ints, second: Ints) -> Bools:
        """Whether every plan that opens `first` opens `second`, pair by pair."""
        result = (first == second) | (second == FREE)
        if len(known := self._implications):
            pair = first.astype(np.int64) * self.count + second
            result |= known.take(known.searchsorted(pair), mode="clip") == pair
        return result

    def combine(self, rows: Words, free: Words) -> Words:
        """From the plans that buy each action, those that open each gate; one bit a plan."""
        parts = [free[None], rows]
        starts = self.members.indptr[1 + self.actions : -1]
        if len(starts):
            join = np.bitwise_and if self.joint else np.bitwise_or
            parts.append(join.reduceat(rows[self.members.indices], starts, axis=0))
        return np.concatenate(parts)

    def lightest(self, weight: Floats) -> Ints:
        """The action of least `weight` in each gate but the free one."""
        actions, bounds = self.members.indices, self.members.indptr
        gate = np.repeat(np.arange(self.count), np.diff(bounds))
        return actions[np.lexsort((weight[actions], gate))[bounds[1:-1]]]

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
        shared = [[a for a in group if a not in held] or group for group in self.shared]
        return Gates(self.actions, shared, joint=True)

    def by_period(self, periods: int) -> Gates:
        """Gate ``g`` becomes ``(g - 1) * periods + p + 1`` in period ``p``."""
        shared = [
            [action * periods + period for action in group]
            for group in self.shared
            for period in range(periods)
        ]
        return Gates(self.actions * periods, shared, joint=self.joint)
