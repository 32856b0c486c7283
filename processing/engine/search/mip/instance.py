"""One sample problem as plain arrays, which can be handed to another process."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Ints, offsets
from ...budget import Budget
from ...cascades.sample import Sample
from ...rows import Rows


@dataclass(frozen=True)
class Instance:
    """All cascades of a sample in one graph."""

    #: Each action's share of the budget, and whether it can be bought at all.
    costs: Floats
    allowed: Bools
    #: A row for each gate with its clauses, and one for each clause with its actions.
    needs: sparse.csr_matrix
    clauses: sparse.csr_matrix
    root: Bools
    gate: Ints
    #: Each node's reward, divided by the number of cascades.
    reward: Floats
    #: Each node's reward goes to a term, which counts for no more than its cap. The objective is
    #: the sum of the terms, or the lowest of them if it is `fairest`.
    term: Ints
    caps: Floats
    fairest: Bools
    tail: Ints
    head: Ints
    rows: Rows | None

    @classmethod
    def of(cls, sample: Sample, budget: Budget) -> Instance:
        graphs, rewards, terms = [], [], []
        caps: list[float] = []
        for part in sample.parts:
            by_cascade = part.cap < np.inf
            for index, graph in enumerate(block.cascades for block in part.blocks):
                graphs.append(graph)
                rewards.append(graph.reward / part.count)
                new = graph.count if by_cascade else int(index == 0)
                caps += [part.cap / part.count] * new
                terms.append(len(caps) - max(new, 1) + graph.cascade * by_cascade)
        firsts = offsets(np.array([graph.size for graph in graphs]))
        allowed = budget.in_play(sample.touched)
        return cls(
            budget.costs / (float(budget.limit) or 1.0),
            allowed,
            sample.gates.needs,
            sample.gates.clauses,
            np.concatenate([np.arange(graph.size) < graph.count for graph in graphs]),
            np.concatenate([graph.gate for graph in graphs]),
            np.concatenate(rewards),
            np.concatenate(terms),
            np.array(caps),
            np.array(sample.fairest),
            np.concatenate([graph.tail + first for graph, first in zip(graphs, firsts)]),
            np.concatenate([graph.head + first for graph, first in zip(graphs, firsts)]),
            None if budget.rows is None else budget.rows.for_solver(allowed),
        )
