"""From a choice to its plans, one for each budget, with their proofs. Every job solves here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats, Ints, Plan
from ..engine.certificate import Certificate
from ..engine.search import saa
from ..engine.search.problem import Observer, Selection
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from .alternatives import most_compact
from .buying_only import buying_only
from .choice import Choice
from .evaluation import Simulations
from .least_cost import CostProof, find_cheapest
from .updates import Commentary

#: The plans that are tested for each budget. The last two are the plan as it would be if it were
#: not compact, and not nested either.
PLAN, NOTHING, GREEDY, PILOT, LOOSE, UNNESTED = range(6)


class BuyingOnly(NamedTuple):
    plan: Plan
    #: Its row in the simulations, and its rewards.
    row: int
    rewards: Floats


@dataclass(frozen=True)
class Solution:
    #: None for the cheapest plan, which has a `cost_proof` in place of the `certificate`.
    budget: float | None
    #: For each of the six roles: the plan, its row in the simulations, and its rewards.
    plans: Sequence[Plan]
    rows: Ints
    rewards: Floats
    selection: Selection
    certificate: Certificate | None
    cost_proof: CostProof | None
    #: The best plan that was found without options, and its rewards; None if there is no such plan.
    buying_only: BuyingOnly | None = None

    @property
    def plan(self) -> Plan:
        return self.plans[PLAN]

    @property
    def values(self) -> Floats:
        return self.rewards.mean(axis=1)

    @property
    def given_up(self) -> float:
        """The part of the gap that a compact or a nested plan causes."""
        if self.certificate is None:
            return 0.0
        loss = self.values[UNNESTED] - self.values[PLAN]
        return float(100 * loss / (self.certificate.upper_bound or 1.0))


def solve(
    choice: Choice, monitor: Monitor, local: Workers, remote: Workers, commented: bool = False
) -> tuple[list[Solution], Simulations]:
    """The simulations begin with the first plan, and with buying nothing."""
    problem, lots, compact = choice.problem, choice.lots, bool(choice.search.compactness)
    buying, search, shaping, testing = stages(
        monitor, 0.12 * choice.has_options, 0.6, 0.25 * compact, 0.12
    )
    cost_proof = bought = None
    if choice.limits is None:
        cheapest = find_cheapest(choice, search(), local, remote)
        selections = [Selection(cheapest.plan, cheapest.plan, cheapest.greedy, cheapest.plan)]
        cost_proof = cheapest.proof
        if choice.has_options:
            cost = choice.study.actions.cost_of(lots.plan(cheapest.plan))
            bought = buying_only(choice, [cost], monitor.timed(0.1, until=0.3), local)
    else:
        if choice.has_options:
            bought = buying_only(choice, choice.limits, buying("Planning without options"), local)
            hints = [(lots.among(pilot), lots.among(plan)) for pilot, plan in bought or ()]
            problem = replace(problem, hints=hints)
        stage = search()
        observer = Commentary.of(choice, monitor, local) if commented else Observer()
        selections = saa.select(problem, stage, local, remote, observer)
    limits = _limits(choice)
    plans = [lots.plan(one.plan) for one in selections]
    if compact:
        plans = _compact(choice, plans, shaping("Making the plan compact"), local, remote)

    if len(choice.study.land.options) and not choice.has_options:
        bought = list(zip(plans, plans))

    nothing = choice.study.actions.nothing()
    roles = [
        [plan, nothing, *map(lots.plan, (one.greedy, one.pilot, one.plan, one.unnested))]
        for plan, one in zip(plans, selections)
    ]
    for own, (_, plan) in zip(roles, bought or ()):
        own.append(plan)
    tested, rows = _distinct([plan for own in roles for plan in own])
    simulations = choice.simulate(tested, testing("Testing on new futures"), local)
    rewards, solutions = choice.aim.rewards(simulations), []
    for limit, selection, own, row in zip(limits, selections, roles, rows.reshape(len(roles), -1)):
        if (own[PLAN] != own[LOOSE]).any():
            selection = replace(selection, plan=lots.among(own[PLAN]), no_choice=False)
        bias = choice.bias(simulations, row[PLAN], row[PILOT])
        certificate = selection.certificate(rewards[row[PLAN]], rewards[row[PILOT]], bias)
        alone = BuyingOnly(own[-1], int(row[-1]), rewards[row[-1]]) if bought else None
        solutions.append(
            Solution(limit, own, row, rewards[row], selection, certificate, cost_proof, alone)
        )
    return solutions, simulations


def _limits(choice: Choice) -> Sequence[float | None]:
    return [None] if choice.limits is None else choice.limits


def stages(monitor: Monitor, *shares: float) -> list[Callable[..., Monitor]]:
    """For each stage, what starts it. It gets its share of the time that is left by then."""

    def start(index: int, name: str | None = None) -> Monitor:
        return monitor.timed(shares[index] / sum(shares), name, shares[index] / sum(shares[index:]))

    return [partial(start, index) for index in range(len(shares))]


def _compact(
    choice: Choice, plans: list[Plan], monitor: Monitor, local: Workers, remote: Workers
) -> list[Plan]:
    found: list[Plan] = []
    for plan, limit in zip(plans, _limits(choice)):
        own, part = choice, monitor.timed(1 / len(plans), until=1 / (len(plans) - len(found)))
        if choice.problem.nested and found:
            # This plan must hold the compact one before it, and not the best one before it.
            own = choice.holding(found[-1], limit, part)
            if (found[-1] & ~plan).any():
                plan = own.lots.plan(
                    saa.select(own.problem, part.timed(0.4), local, remote)[0].plan
                )
        found.append(most_compact(own, plan, limit, part, local))
    return found


def _distinct(plans: list[Plan]) -> tuple[list[Plan], Ints]:
    """The first two plans and each other one once, and the place of every plan among those."""
    kept, places = plans[:2], {plans[1].tobytes(): 1, plans[0].tobytes(): 0}
    for plan in plans[2:]:
        if places.setdefault(plan.tobytes(), len(kept)) == len(kept):
            kept.append(plan)
    return kept, np.array([0, 1, *(places[plan.tobytes()] for plan in plans[2:])])
