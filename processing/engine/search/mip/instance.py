"""One sample problem as plain arrays, which can be handed to another process."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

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
    #: Gate ``g`` is opened by the actions ``members[member_bounds[g]:member_bounds[g + 1]]``.
    member_bounds: Ints
    members: Ints
    #: For each gate, whether it needs all of those actions, and not just one.
    joint: Bools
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
            sample.gates.members.indptr,
            sample.gates.members.indices,
            np.full(sample.gates.count, sample.gates.joint),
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
