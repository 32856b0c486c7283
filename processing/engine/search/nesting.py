"""Plans for rising budgets of which each holds the one before."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ..arrays import Plan
from ..budget import Budget
from ..cascades.sample import Sample
from .exact.decomposition import Work
from .limits.least import started
from .polish import improve, round_off, trim, without_idle


def nest(
    sample: Sample,
    budgets: Sequence[Budget],
    plans: Sequence[Plan],
    work: Work | None,
    monitor: Monitor,
) -> list[Plan]:
    """Stay close to `plans`: build up from the smallest or pare down the largest, as loses less."""
    if all((smaller <= larger).all() for smaller, larger in zip(plans, plans[1:])):
        return list(plans)

    def fit(part: Sample, budget: Budget, wish: Plan) -> Plan | None:
        if (ready := started(budget, monitor)) is None:
            return None
        budget, wish = ready, wish & (part.touched | ready.needed)
        rounded = round_off(part, budget, wish.astype(float), (0.5,), monitor)
        plan = rounded[0] if rounded else trim(part, budget, wish)
        if work:
            plan = improve(part, budget, plan, work.exchanges, monitor.part(0))
        return without_idle(part, budget, plan)

    upward, downward, nothing = [plans[0]], [plans[-1]], budgets[0].nothing()
    for index in range(1, len(plans)):
        held, wish = upward[-1], plans[index]
        part = sample.restricted(held, held | wish | plans[min(index + 1, len(plans) - 1)])
        if (added := fit(part, budgets[index].after(held), wish)) is None:
            break
        upward.append(held | added)
    for budget in reversed(budgets[:-1]):
        sample_within = sample.restricted(nothing, downward[0])
        if budget.needed.any():
            budget = budget.barring(~downward[0])
        if (kept := fit(sample_within, budget, downward[0])) is None:
            break
        downward.insert(0, kept)
    chains = [chain for chain in (upward, downward) if len(chain) == len(plans)]
    if not chains:
        raise InputError(
            "The search found no plans that meet the limits and of which each holds the one "
            "before. Compare the budgets without that demand."
        )
    return max(chains, key=lambda chain: sample.values(np.array(chain)).sum())
