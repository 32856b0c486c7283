"""The sentences on what the limits cost."""

from __future__ import annotations

from ...engine.search.effort import Goal
from ...solving.aim import Aim
from ...solving.limit_cost import LimitCost
from ...tables.wording import amount
from .coverage import Coverage


def held_back(coverage: Coverage, found: LimitCost) -> Coverage:
    """With the limits that bind."""
    free = Coverage(coverage.study, coverage.limits, found.plan)
    return coverage.held_back_from(free.broken)


def limit_cost_in_words(found: LimitCost, coverage: Coverage, aim: Aim, cost: float) -> str:
    """`cost` is that of the best plan with the limits."""
    if coverage.binding is None or not coverage.binding.any():
        better = "cheaper" if aim.goal is Goal.CHEAPEST else "better"
        return (
            f"The limits seem to cost nothing: a second search found no {better} plan that breaks "
            "one of them."
        )
    if aim.goal is Goal.CHEAPEST:
        text = (
            f"Without the limits, a second search reaches the target for {amount(found.cost)} in "
            f"place of {amount(cost)}."
        )
    else:
        measure = "" if aim.is_plain else f" for {aim.measure}"
        text = (
            f"Without the limits, a shorter search reaches {aim.show(found.value)}"
            f"{measure or ' territories'} in place of {aim.show(found.value_with)}. So the limits "
            f"cost about {aim.scale * found.loss.mean:,.1f} {aim.unit} (standard error "
            f"{aim.scale * found.loss.error:.2g})."
        )
    return f"{text} {coverage.binding_in_words()}"
