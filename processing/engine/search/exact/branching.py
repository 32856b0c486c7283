"""Sets of plans, and how to split one so that the bounds of its parts fall furthest."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Ints
from ...budget import Budget
from .master import Master

#: Trying an action out takes two solves of the master, as long as a sweep over so many nodes.
_NODES_A_TRIAL, _MOST_TRIALS = 400_000, 6


@dataclass(frozen=True)
class Split:
    """The choice that was made for a branch, how far that moved it, and the bound before."""

    choice: int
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

    def parts(self, choice: int, actions: Ints, point: Floats) -> list[Branch]:
        """The plans with none of some rival `actions`, and those with each of them."""
        upper, taken = self.upper.copy(), float(point[actions].sum())
        upper[actions] = False
        parts = [replace(self, upper=upper, split=Split(choice, -taken, self.bound))]
        for action in actions[self.undecided[actions]]:
            lower = self.lower.copy()
            lower[action] = True
            parts.append(replace(self, lower=lower, split=Split(choice, 1 - taken, self.bound)))
        return parts


class Splitter:
    """Ranks choices by pseudo-costs. Where sweeps are dear, it also tries the leaders out.

    A *choice* is one action, or all of which a plan may hold only one. To forbid the purchase of a
    parcel moves a bound little, as long as half of an easement can take its place.
    """

    def __init__(self, master: Master, budget: Budget, costs: Floats, nodes: int) -> None:
        self._master, self._budget = master, budget
        self._trials = min(nodes // _NODES_A_TRIAL, _MOST_TRIALS) if master.warm else 0
        self._choices = sparse.identity(len(costs), format="csr")
        if budget.rows is not None:
            self._choices = sparse.vstack([self._choices, budget.rows.choices], format="csr")
        if self._choices.shape[0] > len(costs):
            # A trial then takes more solves, and each is slower.
            self._trials = (self._trials + 1) // 2
        prices = self._choices @ costs
        self._prior = prices + (costs.mean() or 1.0) * 1e-3 if len(costs) else costs
        #: How far bounds have fallen, and how far each choice was pushed: down, and up.
        self._fall = np.zeros((2, len(prices)))
        self._moved = np.zeros((2, len(prices)))

    def learn(self, split: Split, bound: float) -> None:
        """Note the `bound` that a split has led to."""
        self._fall[int(split.move > 0), split.choice] += max(0, split.bound - bound)
        self._moved[int(split.move > 0), split.choice] += abs(split.move)

    def parts(self, branch: Branch, point: Floats, best: float) -> list[Branch]:
        """Split a branch with the fractional plan `point`. No bound need fall below `best`."""
        choices = self._choices
        scores = self._scores(choices @ point)
        undecided = (choices @ branch.undecided.astype(float) > 0) & (
            choices @ branch.lower.astype(float) == 0
        )
        ranked = np.flatnonzero(undecided)[np.argsort(-scores[undecided], kind="stable")].tolist()

        def parts_for(choice: int) -> list[Branch]:
            return branch.parts(choice, choices[choice].indices, point)

        leaders = [choice for choice in ranked[: self._trials] if scores[choice] > 0]
        if len(leaders) < 2:
            return parts_for(ranked[0])
        splits = [list(map(self._tried, parts_for(choice))) for choice in leaders]
        bounds = [[none.bound, max(one.bound for one in some)] for none, *some in splits]
        falls = (branch.bound - np.array(bounds)).clip(1e-6 * branch.bound, branch.bound - best)
        return splits[int(np.argmax(falls.prod(axis=1) * scores[leaders]))]

    def _scores(self, point: Floats) -> Floats:
        """Choices that were never split on are judged by their cost."""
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
