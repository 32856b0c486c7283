"""The paper's two greedy rules, on a fixed sample of cascades."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Floats, Ints, Plan
from ..budget import Budget
from ..cascades.sample import PLANS_PER_PASS, Sample

#: With the plan itself, these fill one word of a sweep.
_SHORTLIST = 63
#: The node visits that a pick may spend on ranking all actions. Past this, a ranking is shared.
_RANKING_WORK = 12_000_000
#: Reducing a sample again takes about as long as this many passes over it.
_PASSES_PER_REDUCTION = 30


def greedy(
    sample: Sample,
    budget: Budget,
    monitor: Monitor,
    *,
    per_cost: bool = True,
    submodular: bool = False,
    start: Plan | None = None,
    guide: Sequence[int] = (),
) -> list[int]:
    """The actions to add, in order: each the best affordable one, until none gains anything.

    The picks for a larger budget may be given as a `guide`. They hold here until one is too dear.

    If the reward is `submodular`, an old gain bounds the present one, so most need no second
    look. Otherwise every pick looks at all actions, except in very large problems: there, a
    few picks in a row choose among the leaders of one ranking.
    """
    plan = budget.nothing() if start is None else start.copy()
    merit = np.zeros(len(plan))
    order: list[int] = []
    for action in guide:
        if not budget.affordable(plan)[action]:
            break
        plan[action] = True
        order.append(action)
    funds, spent, picks, unranked_picks = budget.left(plan), 0.0, 0, 0

    def best_of(actions: Ints) -> int:
        gain = sample.changes(plan, actions)[1]
        merit[actions] = (budget.per_cost(gain) if per_cost else gain)[actions]
        return int(actions[np.argmax(merit[actions])])

    while len(choices := np.flatnonzero(budget.affordable(plan) & sample.touched)):
        if picks and monitor.expired():
            return order + _fill(plan, merit, budget)
        passes = -(-len(choices) // PLANS_PER_PASS)
        if picks and submodular:
            fresh, count = np.zeros(len(plan), bool), _SHORTLIST
            while not fresh[(best := int(choices[np.argmax(merit[choices])]))]:
                leaders = _leaders(choices[~fresh[choices]], merit, count)
                best_of(leaders)
                fresh[leaders], count = True, PLANS_PER_PASS - 1
        elif unranked_picks and merit[(best := best_of(_leaders(choices, merit)))] > 0:
            unranked_picks -= 1
        else:
            best = best_of(choices)
            unranked_picks = (passes - 1) * sample.nodes // _RANKING_WORK
        if merit[best] <= 0:
            break

        plan[best] = True
        order.append(best)
        picks, spent = picks + 1, spent + budget.costs[best]
        monitor.reach(spent / funds if funds > 0 else 0)
        picks_left = min(len(choices), picks * (funds - spent) / spent if spent else np.inf)
        passes_left = picks_left * (1 if submodular or unranked_picks else passes)
        allowed = plan | budget.affordable(plan)
        if sample.share_settled(plan, allowed) * passes_left > _PASSES_PER_REDUCTION:
            sample = sample.restricted(plan, allowed)
    return order


def _leaders(actions: Ints, merit: Floats, count: int = _SHORTLIST) -> Ints:
    return actions[np.argsort(-merit[actions], kind="stable")[:count]]


def _fill(plan: Plan, merit: Floats, budget: Budget) -> list[int]:
    """Out of time: spend the rest by the last known merits."""
    order = []
    while (choices := budget.affordable(plan) & (merit > 0)).any():
        order.append(int(np.argmax(merit * choices)))
        plan[order[-1]] = True
    return order
