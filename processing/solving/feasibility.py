"""Whether the limits can be met at all, and if not, which of them are the cause."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..engine.arrays import Bools, Floats
from ..engine.budget import Budget, exact_sum
from ..engine.search.limits.integer import has_solver
from ..engine.search.limits.least import ANY_PLAN, ROUNDED, Least, Precision, least_cost
from ..landscape.parcels.status import Status
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..runtime.packages import install_advice
from ..study.limits.limits import LEAST, MOST, Limits
from ..study.limits.wording import ends_in_words, figure
from ..study.lots import Lots
from ..study.study import Study
from ..tables.wording import exact_amount, listing

#: For the least budget. It is worked out exactly for few actions, or if the answer hangs on it.
_CLOSELY, _EXACTLY, _FEW_ACTIONS = Precision(2e-3, 200), Precision(0.0, 20_000), 100
#: The seconds for a plan that meets the limits, and for finding those that conflict.
_SECONDS, _SECONDS_TO_EXPLAIN = 20.0, 8.0
_MOST_NAMED = 8


class UnmetLimitsError(InputError):
    """No plan was found that meets the limits."""


def ready_budget(study: Study, lots: Lots, limit: float | None, monitor: Monitor) -> Budget:
    """The budget for a search, with a plan that meets the limits. Refuses if there is none."""
    budget = lots.budget(study, limit)
    if budget.allows(budget.nothing()) or study.limits is None:
        return budget
    # Even a search that is stopped must return a plan that meets the limits.
    patient = monitor.unhurried(_SECONDS)
    enough = 0 if limit is None else float(budget.limit)
    found = least_cost(budget, _CLOSELY if len(lots) > _FEW_ACTIONS else _EXACTLY, patient, enough)
    if found.bound <= enough and (found.plan is None or not budget.allows(found.plan)):
        closer = least_cost(replace(budget, known=found.plan), _EXACTLY, patient, enough)
        found = closer._replace(bound=max(found.bound, closer.bound))
    if found.plan is None or not budget.allows(found.plan):
        raise _refusal(study, lots, limit, found, monitor)
    return replace(budget, known=found.plan, least=found.bound)


def _refusal(
    study: Study, lots: Lots, limit: float | None, found: Least, monitor: Monitor
) -> UnmetLimitsError:
    """Why the cheapest plan that was `found`, or the lack of one, is not good enough."""
    if (limits := study.limits) is None:
        return UnmetLimitsError("No plan is allowed.")
    monitor = monitor.unhurried(_SECONDS_TO_EXPLAIN)
    if found.plan is not None and limit is not None:
        return UnmetLimitsError(_too_dear(study, limits, lots, limit, found, monitor))
    if alone := _beyond_reach(study, limits, lots, limit):
        return UnmetLimitsError(*alone)
    if math.isfinite(found.bound):
        advice = "Loosen some of them a little." if has_solver() else install_advice("highspy")
        return UnmetLimitsError(
            "The search found no plan that meets all limits, but it could not prove that there "
            f"is none. {advice}"
        )

    def conflict(budget: Budget, precision: Precision) -> bool:
        return math.isinf(least_cost(budget, precision, monitor, math.inf).bound)

    ends = _fewest(study, limits, lots, limit, conflict, monitor)
    named = _named(limits, ends, limit)
    if ends.any(axis=0).sum() == 1:
        return UnmetLimitsError(f"No choice of whole parcels meets the limit {named}. Loosen it.")
    if (ends.any(axis=0) & limits.of_the_budget).any():
        return UnmetLimitsError(
            f"With a budget of {exact_amount(limit or 0)}, these limits cannot be met together: "
            f"{named}. Loosen one of them, or change the budget."
            + _budget_for_shares(study, lots, limit or 0, monitor)
        )
    return UnmetLimitsError(
        f"These limits cannot be met together, with any budget: {named}. Loosen one of them."
    )


def _too_dear(
    study: Study, limits: Limits, lots: Lots, limit: float, found: Least, monitor: Monitor
) -> str:
    owed = study.actions.cost_of(lots.held)
    cost = study.actions.cost_of(lots.plan(found.plan))  # type: ignore[arg-type]
    least, budget = owed + found.bound, exact_amount(limit)
    text = f"The least budget that meets them is {_rounded(cost)}."
    if cost - least > 1e-6 * cost:
        below = _rounded(least, math.floor)
        text = f"A budget of {_rounded(cost)} meets them, and none below {below} does."
    if limits.of_the_budget.any():
        text = _budget_for_shares(study, lots, limit, monitor).strip()
    if least <= limit:
        return f"The search found no plan that meets the limits with a budget of {budget}. {text}"

    def conflict(own: Budget, precision: Precision) -> bool:
        precision = precision._replace(gap=0.0) if precision.nodes else precision
        return least_cost(own, precision, monitor, float(own.limit)).bound > own.limit

    ends = _fewest(study, limits, lots, limit, conflict, monitor)
    cause = "This limit alone needs" if ends.sum() == 1 else "These limits alone need"
    return (
        f"The limits cannot be met with a budget of {budget}. {text} {cause} more than the "
        f"budget: {_named(limits, ends, limit)}. Raise the budget, or loosen the limits."
    ).replace("  ", " ")


def _budget_for_shares(study: Study, lots: Lots, limit: float, monitor: Monitor) -> str:
    """A share of the budget grows with it, so the budget that is enough must be searched for."""

    def enough(money: float) -> bool:
        own = lots.budget(study.with_budget(money), money)
        plan = least_cost(own, Precision(1e-3, 50), monitor, float(own.limit)).plan
        return plan is not None and own.allows(plan)

    low = limit
    high = max(limit, float(lots.costs[lots.costs > 0].min(initial=np.inf)))
    for _ in range(40):
        if not math.isfinite(high) or high > 1e3 * (limit + lots.costs.sum()) or monitor.expired():
            return ""
        if enough(high):
            break
        low, high = high, 1.5 * high
    else:
        return ""
    while high - low > 1e-3 * high and not monitor.expired():
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    high = float(f"{high * 1.0005:.4g}")
    return f" A budget of {exact_amount(high)} meets them." if enough(high) else ""


def _extremes(study: Study, limits: Limits, lots: Lots) -> tuple[Floats, Floats]:
    """What a plan holds at least, and at most. A parcel counts once, however it is protected."""
    actions = study.actions
    possible = lots.held | actions.having(Status.AVAILABLE)
    land = limits.amounts @ study.protected_by(possible).astype(float)
    most = np.where(limits.is_cost, limits.held(actions, possible), land)
    return limits.held(actions, lots.held), most


def _beyond_reach(study: Study, limits: Limits, lots: Lots, limit: float | None) -> list[str]:
    """The limits that cannot be met even by themselves."""
    (fewest, most), texts = _extremes(study, limits, lots), []
    for index in np.flatnonzero(limits.broken(most, limit)[LEAST]):
        whole = "that can be bought costs" if limits.is_cost[index] else "that can be protected has"
        texts.append(
            f"The limit {ends_in_words(limits, index, [LEAST], limit)} cannot be met with any "
            f"budget, because all land {whole} only {figure(most[index])}. Lower the limit, or "
            "exclude fewer parcels."
        )
    for index in np.flatnonzero(limits.broken(fewest, limit)[MOST]):
        cause = "the reserves and the required parcels already have"
        cause = "the required parcels already cost" if limits.is_cost[index] else cause
        texts.append(
            f"The limit {ends_in_words(limits, index, [MOST], limit)} cannot be met, because "
            f"{cause} {figure(fewest[index])}. Raise the limit."
        )
    if len(texts) > _MOST_NAMED + 1:
        more = len(texts) - _MOST_NAMED
        texts[_MOST_NAMED:] = [f"{more:,} further limits cannot be met either."]
    return texts


def _fewest(
    study: Study,
    limits: Limits,
    lots: Lots,
    limit: float | None,
    conflict: Callable[[Budget, Precision], bool],
    monitor: Monitor,
) -> Bools:
    """Some ends of the limits that still conflict. Ever smaller runs are left out on trial."""

    def under(ends: Bools) -> Budget:
        return lots.budget(replace(study, limits=limits.only(ends)), limit)

    fewest, most = _extremes(study, limits, lots)
    ends = np.array([limits.broken(fewest, limit)[LEAST], limits.broken(most, limit)[MOST]])
    # Mostly not even parts of parcels would do, and that is far quicker to tell.
    rough = len(lots) > _FEW_ACTIONS and conflict(under(ends), ROUNDED)
    precision, run = ROUNDED if rough else ANY_PLAN, int(ends.sum())
    while run > 1:
        run, kept = (run + 1) // 2, np.flatnonzero(ends)
        for first in range(0, len(kept), run):
            trial = ends.copy()
            trial.flat[kept[first : first + run]] = False
            if trial.any() and not monitor.expired() and conflict(under(trial), precision):
                ends = trial
    return ends


def _named(limits: Limits, ends: Bools, limit: float | None) -> str:
    """The maximums come first, because one of them is often at odds with many minimums."""
    chosen = np.append(np.flatnonzero(ends[MOST]), np.flatnonzero(ends[LEAST] & ~ends[MOST]))
    named = [ends_in_words(limits, one, np.flatnonzero(ends[:, one]), limit) for one in chosen]
    return listing(named, _MOST_NAMED)


def _rounded(cost: float, way: Callable[[Fraction], int] = math.ceil) -> str:
    """Up, so that the amount is enough if it is typed in as it stands."""
    digits = 5 - math.floor(math.log10(cost)) if 0 < cost < 100 else 2
    return exact_amount(way(exact_sum([cost]) * 10**digits) / 10**digits)
