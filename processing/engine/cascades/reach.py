"""How much a kind of cascade that no sample holds could be worth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..arrays import Bools, Floats, Ints
from ..budget import Budget
from .gates import CLOSED, FREE, Gates


@dataclass(frozen=True)
class Reach:
    #: No plan within the budget earns more than this in any cascade.
    richest: float
    #: The most reward that one rare event can open up. It is 0 if nothing is left to chance.
    lump: float
    #: The actions that open a node which some cascade could reach. No other can matter.
    relevant: Bools
    #: Whether a rare event, such as the loss of one parcel, could cost a plan all that it earns.
    fragile: bool = False

    def stake(self, rewards: Floats) -> float:
        """What another plan could gain in a rare cascade, over a plan with these `rewards`."""
        if not self.lump:
            return 0.0
        room = self.richest - float(np.mean(rewards))
        return max(
            min(self.lump, room), float(np.std(rewards)), self.fragile * float(np.mean(rewards))
        )


def richest(reward: Floats, gate: Ints, gates: Gates, budget: Budget) -> float:
    """The reward if every node of the best plan were reached, as a fractional knapsack."""
    present = gate != CLOSED
    by_gate = np.bincount(gate[present], reward[present], gates.count)
    actions = np.flatnonzero(budget.within_reach())
    gains = gates.members.T @ by_gate
    if gates.joint:
        # A joint gate's reward is divided among its clauses by their least cost.
        price = (1 / budget.per_cost(np.ones(gates.actions)))[gates.cheapest(budget.costs)]
        needs = gates.needs[1:]
        gains = gates.clauses.T @ (price * (needs.T @ (by_gate[1:] / (needs @ price))))
    actions = actions[np.argsort(-budget.per_cost(gains)[actions], kind="stable")]
    costs = budget.costs[actions]
    left = float(budget.limit) - (np.cumsum(costs) - costs)
    share = np.clip(np.divide(left, costs, out=np.ones(len(costs)), where=costs > 0), 0, 1)
    return float(min(by_gate[FREE] + share @ gains[actions], by_gate.sum()))


def relevant_actions(reachable: Bools, gate: Ints, gates: Gates) -> Bools:
    by_gate = np.bincount(gate[reachable & (gate != CLOSED)], minlength=gates.count)
    return gates.members.T @ by_gate.astype(float) > 0


def within_reach(graph: sparse.csr_matrix, sources: Ints, steps: float = np.inf) -> Bools:
    """The nodes that so many `steps` along the edges could lead to, with any luck."""
    if not len(sources):
        return np.zeros(graph.shape[0], bool)
    hops = dijkstra(graph, indices=sources, unweighted=True, limit=steps, min_only=True)
    return np.isfinite(hops)
