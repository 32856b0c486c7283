"""Problem (2) of the paper, as the mixed-integer program of its section 4.

y[a] says whether action a is bought, and x[v] whether node v is reached. The nodes of all cascades
are numbered together, so the paper's index k is left out.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...cascades.gates import FREE
from ...cascades.graph import adjacency
from .adapter import Program
from .instance import Instance


@dataclass(frozen=True)
class Formulation:
    instance: Instance
    program: Program
    y: dict[int, Any]
    x: list[Any]
    #: A row for each node, with an entry for each of its parents.
    parents: sparse.csr_matrix

    def parents_of(self, node: int) -> list[int]:
        start, stop = self.parents.indptr[node : node + 2]
        return self.parents.indices[start:stop].tolist()


def formulate(instance: Instance) -> Formulation:
    model = add_variables(instance)
    add_objective(model)
    add_budget_constraint(model)
    add_purchase_constraints(model)
    add_reachability_constraints(model)
    add_cycle_constraints(model)
    return model


def add_variables(instance: Instance) -> Formulation:
    """y[a] is 0 or 1, and 0 <= x[v] <= 1."""
    program, nodes = Program(), len(instance.gate)
    actions = np.flatnonzero(instance.allowed).tolist()
    y = {action: program.binary(f"y{action}") for action in actions}
    x = [program.continuous(f"x{node}", 1) for node in range(nodes)]
    return Formulation(instance, program, y, x, adjacency(instance.head, instance.tail, nodes))


def add_objective(model: Formulation) -> None:
    """Maximize the mean reward of the targets that are reached.

    Not in the paper: a term with a cap, and the lowest of several terms, get a variable and rows.
    """
    instance, program = model.instance, model.program
    terms = defaultdict(list)
    for node in np.flatnonzero(instance.reward).tolist():
        terms[int(instance.term[node])].append((model.x[node], float(instance.reward[node])))
    if not instance.fairest and np.isinf(instance.caps).all():
        program.maximize([pair for pairs in terms.values() for pair in pairs])
        return
    most = np.minimum(instance.caps, instance.reward.sum()).tolist()
    counted = [
        program.continuous(f"u{t}", cap)
        for t, cap in enumerate(most[:1] if instance.fairest else most)
    ]
    for term in range(len(most)):
        own = counted[0 if instance.fairest else term]
        program.at_most([(own, 1.0), *((x, -reward) for x, reward in terms[term])], 0)
    program.maximize([(own, 1.0) for own in counted])


def add_budget_constraint(model: Formulation) -> None:
    """The sum of c[a] y[a] is at most B. The costs are scaled so that B is 1.

    Not in the paper: the side rows of the budget.
    """
    costs = model.instance.costs.tolist()
    model.program.at_most([(y, costs[action]) for action, y in model.y.items()], 1)
    if model.instance.rows is not None:
        model.program.require(model.instance.rows, model.y)


def add_purchase_constraints(model: Formulation) -> None:
    """Constraint (3): x[v] is at most the sum of y[a] over the actions that buy v.

    If v needs several clauses, that holds for each of them.
    """
    instance = model.instance
    clauses = [
        [(model.y[a], -1.0) for a in actions if a in model.y]
        for actions in instance.clauses.tolil().rows
    ]
    sums = [[clauses[one] for one in own] for own in instance.needs.tolil().rows]
    for x, gate in zip(model.x, instance.gate.tolist()):
        if gate != FREE:
            for buyers in sums[gate]:
                model.program.at_most([(x, 1.0), *buyers], 0)


def add_reachability_constraints(model: Formulation) -> None:
    """Constraint (4): unless v is a source, x[v] is at most the sum of x[u] over its parents."""
    for node in np.flatnonzero(~model.instance.root).tolist():
        parents = [(model.x[parent], -1.0) for parent in model.parents_of(node)]
        model.program.at_most([(model.x[node], 1.0), *parents], 0)


def add_cycle_constraints(model: Formulation) -> None:
    """Not in the paper, whose graphs have no cycles. Constraint (4) would let a cycle feed itself.

    So each reached node of a strongly connected part uses up one unit of a flow. The flow enters
    the part from outside, and leaves reached nodes only.
    """
    program, x = model.program, model.x
    _, part = connected_components(model.parents, connection="strong")
    size = np.bincount(part)[part]
    balance = defaultdict(list)
    for node in np.flatnonzero(size > 1).tolist():
        capacity = float(size[node])
        balance[node].append((x[node], 1.0))
        for parent in model.parents_of(node):
            if part[parent] != part[node]:
                balance[node].append((x[parent], -capacity))
                continue
            flow = program.continuous(f"f{parent}_{node}", capacity)
            program.at_most([(flow, 1.0), (x[parent], -capacity)], 0)
            balance[node].append((flow, -1.0))
            balance[parent].append((flow, 1.0))
    for terms in balance.values():
        program.at_most(terms, 0)
