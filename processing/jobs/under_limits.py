"""What the jobs check and say about the limits of a study."""

from __future__ import annotations

import numpy as np

from ..engine.arrays import Bools, Plan
from ..results.limits.coverage import Coverage
from ..results.schedule import Schedule
from ..runtime.monitor import Monitor
from ..study.given_plan import GivenPlan
from ..study.limits.limits import LEAST, Limits
from ..study.study import Study
from ..tables.problems import InputProblems
from ..tables.wording import listing, risk_in_words


def judged(study: Study, plan: Plan, asked: GivenPlan, monitor: Monitor) -> Study:
    """Warn of the limits that a given plan breaks. The study that comes back knows its budget."""
    study = study.with_budget(asked.budget)
    if coverage := Coverage.of(study, plan):
        coverage.check(asked.name, monitor)
    return study


def check_without_budget(limits: Limits | None, problems: InputProblems) -> None:
    if limits is not None and limits.of_the_budget.any():
        problems.add(
            f"The limit {_named(limits, limits.of_the_budget)} is a share of the budget, so it "
            "needs a budget. Write it as an amount of money, or plan with a budget."
        )


def check_offer(limits: Limits | None, offered: Bools, problems: InputProblems) -> None:
    if limits is None:
        return
    if (covering := limits.is_cost & (limits.amounts @ offered.astype(float) > 0)).any():
        problems.add(
            f"The limit {_named(limits, covering)} is on cost and covers the offer, so it would "
            "change with the price that is sought. Remove that limit for this question, or "
            "compare the plans with the offer required and with it excluded."
        )


def tell_of_waiting(schedule: Schedule, monitor: Monitor) -> None:
    """A minimum is met only once its parcels are bought, and a parcel that waits may be lost."""
    study, plan = schedule.outcome.study, schedule.outcome.plan
    if (whole := Coverage.of(study, plan)) is None:
        return

    def missed_by(part: Plan) -> Bools:
        return Coverage(study, whole.limits, part).broken[LEAST] & ~whole.broken[LEAST]

    years = np.unique([0, *schedule.years[plan]])
    first = next(year for year in years if not missed_by(plan & (schedule.years <= year)).any())
    if first:
        last = missed_by(plan & (schedule.years < first))
        monitor.warn(
            "limits_wait",
            f"The schedule is not chosen for the limits. Until year {first}, the land that has "
            f"been bought falls short of {_named(whole.limits, last)}.",
        )
    risk = schedule.chance_lost * plan
    if (at_risk := missed_by(plan & (risk == 0))).any():
        monitor.warn(
            "limits_at_risk",
            f"A parcel may be lost before its year, with a chance of up to "
            f"{risk_in_words(risk.max())}. Then the plan may never reach "
            f"{_named(whole.limits, at_risk)}.",
        )


def _named(limits: Limits, chosen: Bools) -> str:
    return listing(f"'{limits.names[one]}'" for one in np.flatnonzero(chosen))
