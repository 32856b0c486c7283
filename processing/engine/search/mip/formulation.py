"""Problem (2) of the paper: y says which actions are bought, and x which nodes are reached."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...cascades.gates import FREE
from ...cascades.graph import adjacency
from .adapter import Program
from .instance import Instance


class Formulation:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._parents = adjacency(instance.head, instance.tail, len(instance.gate))
        self.program = program = Program()
        self.y = {a: program.binary(f"y{a}") for a in np.flatnonzero(instance.allowed).tolist()}
        self._x = [program.continuous(f"x{node}", 1) for node in range(len(instance.gate))]

        targets = np.flatnonzero(instance.reward).tolist()
        program.maximize([(self._x[node], float(instance.reward[node])) for node in targets])
        self._keep_within_budget()
        self._reach_only_what_is_bought()
        self._reach_only_from_a_parent()
        self._feed_cycles_from_outside()

    def _keep_within_budget(self) -> None:
        costs = self._instance.costs.tolist()
        self.program.at_most([(y, costs[action]) for action, y in self.y.items()], 1)

    def _reach_only_what_is_bought(self) -> None:
        """Constraint (3)."""
        instance = self._instance
        buyers = [
            [(self.y[action], -1.0) for action in members.tolist() if action in self.y]
            for members in np.split(instance.members, instance.member_bounds[1:-1])
        ]
        for x, gate in zip(self._x, instance.gate.tolist()):
            if gate != FREE:
                self.program.at_most([(x, 1.0), *buyers[gate]], 0)

    def _reach_only_from_a_parent(self) -> None:
        """Constraint (4)."""
        for node in np.flatnonzero(~self._instance.root).tolist():
            parents = [(self._x[parent], -1.0) for parent in self._parents_of(node)]
            self.program.at_most([(self._x[node], 1.0), *parents], 0)

    def _feed_cycles_from_outside(self) -> None:
        """Constraint (4) lets a cycle feed itself.

        So each reached node of a strongly connected part uses up one unit of a flow, which enters
        the part from outside and leaves reached nodes only.
        """
        _, part = connected_components(self._parents, connection="strong")
        size = np.bincount(part)[part]
        balance = defaultdict(list)
        for node in np.flatnonzero(size > 1).tolist():
            capacity = float(size[node])
            balance[node].append((self._x[node], 1.0))
            for parent in self._parents_of(node):
                if part[parent] != part[node]:
                    balance[node].append((self._x[parent], -capacity))
                    continue
                flow = self.program.continuous(f"f{parent}_{node}", capacity)
                self.program.at_most([(flow, 1.0), (self._x[parent], -capacity)], 0)
                balance[node].append((flow, -1.0))
                balance[parent].append((flow, 1.0))
        for terms in balance.values():
            self.program.at_most(terms, 0)

    def _parents_of(self, node: int) -> list[int]:
        start, stop = self._parents.indptr[node : node + 2]
        return self._parents.indices[start:stop].tolist()
