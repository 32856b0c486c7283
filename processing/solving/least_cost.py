"""The cheapest plan that reaches the targets, and the cost below which no plan can."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Floats, Plan
from ..engine.search.cheapest import Rung, select_cheapest
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from .choice import Choice


@dataclass(frozen=True)
class CostProof:
    #: Below these costs no plan reaches the targets: as an estimate, and with 95% confidence.
    estimate: float
    bound: float

    def gap(self, cost: float) -> float:
        return _percent_above(cost, self.estimate)

    def gap_limit(self, cost: float) -> float:
        return _percent_above(cost, self.bound)


@dataclass(frozen=True)
class Cheapest:
    plan: Plan
    greedy: Plan
    #: A greedy search has none.
    proof: CostProof | None


def reaches_targets(choice: Choice, results: Floats) -> np.ndarray:
    """For each plan: whether no species falls short of its target by more than a standard error.

    The `results` are by species, plan and test cascade.
    """
    margin = results.std(axis=2, ddof=1) / np.sqrt(results.shape[2])
    enough = results.mean(axis=2) + margin >= choice.aim.targets[:, None] * (1 - 1e-9)
    return enough[choice.aim.counted].all(axis=0)


def find_cheapest(choice: Choice, monitor: Monitor, local: Workers, remote: Workers) -> Cheapest:
    offers = select_cheapest(choice.problem, choice.aim.wanted, monitor.timed(0.85), local, remote)
    pilots = [rung.selection.pilot for rung in offers.rungs]
    plans = [choice.lots.plan(plan) for plan in (*pilots, *offers.plans)]
    simulations = choice.simulate(
        plans, monitor.part(0.15, "Testing the plans on new futures"), local
    )
    holds = reaches_targets(choice, choice.aim.results(simulations))
    holds[-1] |= offers.complete
    if not holds.any():
        best_value = choice.aim.rewards(simulations).mean(axis=1).max()
        raise InputError(
            "The search found no plan that reaches the target and meets the limits. For the best "
            f"plan that it found, {choice.aim.measure} would be {choice.aim.show(best_value)}. "
            "Lower the target, or loosen the limits."
        )
    costs = np.array([choice.study.actions.cost_of(plan) for plan in plans])
    best = int(np.argmin(np.where(holds, costs, np.inf)))
    plan = [*pilots, *offers.plans][best]

    owed = choice.study.actions.cost_of(choice.lots.held)
    if costs[best] == owed:
        return Cheapest(plan, offers.greedy, CostProof(owed, owed))
    if not offers.rungs:
        return Cheapest(plan, offers.greedy, None)
    rewards = choice.aim.rewards(simulations)
    highest = np.array(
        [
            rung.highest(rewards[row], choice.bias(simulations, best, row))
            for row, rung in enumerate(offers.rungs)
        ]
    )
    # The limits alone cost so much.
    least = choice.problem.budgets[0].least
    ends = (
        min(owed + max(least, too_little(offers.rungs, own, choice.aim.wanted)), costs[best])
        for own in highest.T
    )
    return Cheapest(plan, offers.greedy, CostProof(*ends))


def too_little(rungs: Sequence[Rung], highest: Floats, wanted: float) -> float:
    """The last budget before the first that might reach the value. Asking in this order spends the
    5% chance of an error only once."""
    short = np.count_nonzero(np.logical_and.accumulate(highest < wanted))
    return float(f"{rungs[short - 1].limit:.8g}") if short else 0.0


def _percent_above(cost: float, least: float) -> float:
    if cost <= least:
        return 0.0
    return min(100 * (cost / least - 1), 100.0) if least else 100.0
