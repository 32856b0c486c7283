"""What the limits cost: the same question, asked without them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..engine.arrays import Floats, Plan
from ..engine.certificate import Estimate
from ..engine.search import saa
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from .choice import Choice
from .least_cost import find_cheapest


@dataclass(frozen=True)
class LimitCost:
    """The best plan that was found without the limits. It may be the plan that meets them."""

    plan: Plan
    cost: float
    #: The value for the goal with the limits and without them, and the difference.
    value_with: float
    value: float
    loss: Estimate
    #: The expected territories of each species at the horizon, with and without them (rows).
    by_species: Floats


def cost_of_limits(
    choice: Choice, best: Plan, monitor: Monitor, local: Workers, remote: Workers
) -> LimitCost:
    """`best` is the plan that meets the limits, before it is made compact."""
    study, actions = replace(choice.study, limits=None), choice.study.actions
    limit = None if choice.limits is None else choice.limits[0]
    free = replace(choice, study=study).holding(choice.lots.held, limit, monitor)
    if limit is None:
        found = find_cheapest(free, monitor.part(0.8), local, remote).plan
    else:
        found = saa.improve_on(free.problem, free.lots.among(best), monitor.timed(0.8))
    plan = free.lots.plan(found)
    simulations = choice.simulate([best, plan], monitor.part(0.2), local)
    rewards = choice.aim.rewards(simulations)
    better = rewards[1].mean() > rewards[0].mean() * (1 + 1e-12)
    if limit is None:
        better = actions.cost_of(plan) < actions.cost_of(best)
    rows = [0, int(better)]
    plan = plan if better else best
    by_species = np.transpose([one.totals[rows, :, -1].mean(axis=1) for one in simulations])
    own, other = rewards[rows]
    values = float(own.mean()), float(other.mean())
    return LimitCost(plan, actions.cost_of(plan), *values, Estimate.of(other - own), by_species)
