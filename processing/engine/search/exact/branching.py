"""Sets of plans, and how to split one so that the bounds of its halves fall furthest."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...budget import Budget
from .master import Master

#: Trying an action out takes two solves of the master, as long as a sweep over so many nodes.
_NODES_A_TRIAL, _MOST_TRIALS = 400_000, 6


@dataclass(frozen=True)
class Split:
    """The action that was fixed to make a branch, how far that moved it, and the bound before."""

    action: int
    move: float
    bound: float


@dataclass(frozen=True)
class Branch:
    """The plans that hold all of `lower` and nothing outside `upper`."""

    lower: Bools
    upper: Bools
    bound: float
    #: Where the last cut was made, and the numbers of the cuts that prove the bound.
    centre: Floats
    cuts: Ints
    #: None at the root.
    split: Split | None = None

    @property
    def undecided(self) -> Bools:
        return self.upper & ~self.lower

    def halves(self, action: int, point: Floats) -> list[Branch]:
        """The plans without the `action`, and those with it."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[action], upper[action] = True, False
        return [
            replace(self, upper=upper, split=Split(action, -point[action], self.bound)),
            replace(self, lower=lower, split=Split(action, 1 - point[action], self.bound)),
        ]


class Splitter:
    """Ranks actions by pseudo-costs. Where sweeps are dear, it also tries the leaders out."""

    def __init__(self, master: Master, budget: Budget, costs: Floats, nodes: int) -> None:
        self._master, self._budget = master, budget
        self._trials = min(nodes // _NODES_A_TRIAL, _MOST_TRIALS) if master.warm else 0
        self._prior = costs + (costs.mean() or 1.0) * 1e-3 if len(costs) else costs
        #: How far bounds have fallen, and how far each action was pushed: down, and up.
        self._fall = np.zeros((2, len(costs)))
        self._moved = np.zeros((2, len(costs)))

    def learn(self, split: Split, bound: float) -> None:
        """Note the `bound` that a split has led to."""
        self._fall[int(split.move > 0), split.action] += max(0, split.bound - bound)
        self._moved[int(split.move > 0), split.action] += abs(split.move)

    def halves(self, branch: Branch, point: Floats, best: float) -> list[Branch]:
        """Split a branch with the fractional plan `point`. No bound need fall below `best`."""
        scores, choices = self._scores(point), np.flatnonzero(branch.undecided)
        ranked = choices[np.argsort(-scores[choices], kind="stable")].tolist()
        leaders = [action for action in ranked[: self._trials] if scores[action] > 0]
        if len(leaders) < 2:
            return branch.halves(ranked[0], point)
        pairs = [[self._tried(half) for half in branch.halves(a, point)] for a in leaders]
        falls = branch.bound - np.array([[half.bound for half in pair] for pair in pairs])
        falls = falls.clip(1e-6 * branch.bound, branch.bound - best)
        return pairs[int(np.argmax(falls.prod(axis=1) * scores[leaders]))]

    def _scores(self, point: Floats) -> Floats:
        """Actions that were never split on are judged by their cost."""
        seen = (self._moved * self._prior).sum(axis=1, keepdims=True)
        rate = (self._fall.sum(axis=1, keepdims=True) + 1e-12) / (seen + 1e-12)
        expected = (self._fall + 0.3 * rate * self._prior) / (self._moved + 0.3)
        down, up = expected * [point, 1 - point]
        return down * up

    def _tried(self, branch: Branch) -> Branch:
        """The branch with the bound that the present cuts give it."""
        if self._budget.open_to(branch.lower, branch.upper) is None:
            return replace(branch, bound=-np.inf)
        bound = self._master.probe(branch.lower, branch.upper).bound
        return replace(branch, bound=min(bound, branch.bound))
