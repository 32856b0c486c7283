"""The paper's two greedy rules, on a fixed sample of cascades."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Floats, Ints, Plan
from ..budget import Budget
from ..cascades.part import PLANS_PER_PASS
from ..cascades.sample import Sample
from .moves import Moves

#: With the plan itself, these fill one word of a sweep.
_SHORTLIST = 63
#: The node visits that a pick may spend on ranking all actions. Past this, a ranking is shared.
_RANKING_WORK = 12_000_000
#: With more picks than this, and very many actions, all picks share the work of so many.
_USUAL_PICKS = 60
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
    guide: Sequence[Ints] = (),
    enough: float = math.inf,
) -> list[Ints]:
    """The picks in order: each the actions of the best affordable move, until none gains anything.

    They follow the `start`, which must be allowed. A pick drops those of its actions that are held.

    The picks for a larger budget may be given as a `guide`. They hold here until one is too dear.
    The picks also end once the plan's value is `enough`.

    If the reward is `submodular`, an old gain bounds the present one, so most need no second
    look. Otherwise every pick looks at all moves, except in very large problems: there, a
    few picks in a row choose among the leaders of one ranking.
    """
    plan = budget.start() if start is None else start.copy()
    order: list[Ints] = []
    for pick in guide:
        if not budget.allows(with_picks(plan, [pick])):
            break
        plan[pick] ^= True
        order.append(pick)
    funds, spent, picks, unranked_picks = budget.left(plan), 0.0, 0, 0
    moves, swappable = Moves(sample, budget, plan), budget.nothing()
    if budget.rows is not None:
        swappable = budget.rows.choices.getnnz(axis=0) > 0
    # After a swap, an old gain says nothing.
    submodular = submodular and not swappable.any()
    merit, value, picks_left = np.zeros(len(moves)), 0.0, 0.0

    def leader(choices: Ints) -> int:
        return int(choices[np.argmax(merit[choices])])

    def best_of(choices: Ints) -> int:
        nonlocal value
        value, gain = moves.changes(choices)
        merit[choices] = (moves.per_cost(gain) if per_cost else gain)[choices]
        return leader(choices)

    while len(choices := np.flatnonzero(moves.affordable())):
        if picks and monitor.expired():
            return order + _fill(sample, budget, plan, merit)
        passes = -(-len(choices) // PLANS_PER_PASS)
        if picks and submodular:
            fresh, count = np.zeros(len(moves), bool), _SHORTLIST
            while not fresh[leader(choices)]:
                leaders = _leaders(choices[~fresh[choices]], merit, count)
                best_of(leaders)
                fresh[leaders], count = True, PLANS_PER_PASS - 1
            best = leader(choices)
        elif unranked_picks and merit[best_of(shortlist := _leaders(choices, merit))] > 0:
            best = leader(shortlist)
            unranked_picks -= 1
        else:
            best = best_of(choices)
            thrift = max(1.0, (picks + picks_left) / _USUAL_PICKS) if passes > 2 else 1.0
            unranked_picks = int(
                min(thrift * (passes - 1) * sample.nodes / _RANKING_WORK, _SHORTLIST)
            )
        if merit[best] <= 0 or value >= enough:
            break

        order.append(moves.actions(best))
        plan[order[-1]] ^= True
        picks, spent = picks + 1, spent + moves.costs[best]
        monitor.reach(spent / funds if funds > 0 else 0)
        picks_left = min(len(choices), picks * (funds - spent) / spent if spent else np.inf)
        passes_left = picks_left * (1 if submodular or unranked_picks else passes)
        kept = plan & ~swappable
        allowed = budget.open_to(kept, ~budget.nothing())
        allowed = plan if allowed is None else allowed
        if sample.share_settled(kept, allowed) * passes_left > _PASSES_PER_REDUCTION:
            sample = sample.restricted(kept, allowed)
        moves = Moves(sample, budget, plan)
    return order


def filled(sample: Sample, budget: Budget, plan: Plan, monitor: Monitor) -> Plan:
    """The `plan`, with what greedy buys for the money that it leaves."""
    return with_picks(plan, greedy(sample, budget, monitor.part(0), start=plan))


def with_picks(plan: Plan, picks: Sequence[Ints]) -> Plan:
    plan = plan.copy()
    for pick in picks:
        plan[pick] ^= True
    return plan


def _leaders(actions: Ints, merit: Floats, count: int = _SHORTLIST) -> Ints:
    return actions[np.argsort(-merit[actions], kind="stable")[:count]]


def _fill(sample: Sample, budget: Budget, plan: Plan, merit: Floats) -> list[Ints]:
    """Out of time: spend the rest by the last known merits."""
    order: list[Ints] = []
    while True:
        moves = Moves(sample, budget, plan)
        if not (choices := moves.affordable() & (merit > 0)).any():
            return order
        order.append(moves.actions(best := int(np.argmax(merit * choices))))
        plan[order[-1]] ^= True
        merit[best] = 0
