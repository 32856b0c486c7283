"""When should we buy each parcel of this plan?"""

from __future__ import annotations

import numpy as np

from ..engine.arrays import Plan
from ..engine.budget import exact_sum
from ..engine.search.effort import Goal
from ..landscape.parcels.status import Status
from ..results.options.option_notes import warn_of_wasted_options
from ..results.schedule import Schedule
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..runtime.workers import threads
from ..solving.evaluation import check_test_size
from ..solving.goals import aim_for
from ..solving.schedule_search import PROBES, ScheduleSearch, ScheduleTerms
from ..study.draft import OpenDraft
from ..study.given import Given
from ..study.given_plan import GivenPlan, goal_of, warn_of_wasted_releases
from ..study.study import Study
from ..tables.wording import amount, counted, risk_in_words
from .question import begin_without_search, outcome_of
from .under_limits import judged, tell_of_waiting

#: The parcels of a plan, times the years, that can be scheduled.
MOST_PARCEL_YEARS = 200_000
#: In percent. A lower discount rate was probably typed as a fraction.
_LOWEST_USUAL_RATE = 0.2


def schedule(open_draft: OpenDraft, given: Given, monitor: Monitor) -> Schedule:
    terms, count, problems = _terms(given, monitor), given.number("test_cascades"), given.problems
    draft, asked = open_draft(given, monitor), GivenPlan.of(given)
    draft.need_a_species("A schedule", problems)
    goal, target, known = goal_of(given, draft, asked, monitor)
    aim = aim_for(draft, goal, target, problems, monitor)
    if goal is Goal.MOST_OVER_THE_YEARS and terms.last_year_only:
        problems.add(
            "The goal is the most territories over the years, so the loss cannot count in the "
            "last year only. Choose one of the two."
        )
    checked = asked.checked(draft, problems, monitor)
    parcels = int(checked.bought.sum() + checked.offers.sum())
    if not problems and not parcels:
        problems.add("The plan buys no parcel, so there is nothing to schedule.")
    if not problems and parcels * (draft.horizon + 1) > MOST_PARCEL_YEARS:
        problems.add(
            f"The plan is too large to schedule: its {counted(parcels, 'parcel')} multiplied by "
            f"the number of years is more than the limit of {MOST_PARCEL_YEARS:,}. Shorten the "
            "horizon."
        )
    problems.refuse()

    with threads(None, monitor) as workers:
        study, aim, overview = begin_without_search(draft, aim, count, monitor.part(0.03), workers)
        plan = checked.on(study)
        study = judged(study, plan, asked, monitor)
        _check_first_year(study, plan, terms.yearly_budget)
        check_test_size(study, PROBES + 1, count)
        search = ScheduleSearch(study, aim, plan, terms, count, workers)
        years, simulations = search.find(monitor.part(0.97))
        outcome = outcome_of(study, plan, simulations, aim, overview, monitor, workers, years)
    found = Schedule(outcome, terms, years, known)
    _warn_of_losses(found, monitor)
    tell_of_waiting(found, monitor)
    monitor.conclude(outcome.summary(), found.summary(), found.goal_in_words())
    return found


def _terms(given: Given, monitor: Monitor) -> ScheduleTerms:
    tolerance, yearly, rate = map(given.number, ("tolerance", "yearly_budget", "discount_rate"))
    terms = ScheduleTerms(tolerance, yearly, rate, given.flag("last_year_only"))
    if 0 < terms.discount_rate < _LOWEST_USUAL_RATE:
        monitor.warn(
            "rate_as_a_fraction",
            f"The discount rate is read as {terms.discount_rate:g}% a year. If you meant "
            f"{terms.discount_rate * 100:g}%, write {terms.discount_rate * 100:g}.",
        )
    return terms


def _check_first_year(study: Study, plan: Plan, yearly: float | None) -> None:
    owed = exact_sum(study.actions.cost[plan & study.actions.is_release])
    if yearly and owed > exact_sum([yearly]):
        raise InputError(
            f"The releases are made in year 0 and cost {amount(float(owed))}, which is more than "
            f"the yearly budget of {amount(yearly)}."
        )


def _warn_of_losses(schedule: Schedule, monitor: Monitor) -> None:
    terms, study, plan = schedule.terms, schedule.outcome.study, schedule.outcome.plan
    land, actions, chance_lost = study.land, study.actions, schedule.chance_lost
    if late := np.count_nonzero(plan & (schedule.years > study.horizon)):
        monitor.warn(
            "money_after_the_horizon",
            f"With this yearly budget, there is no money for {counted(late, actions.noun)} until "
            "after the horizon.",
        )
    if len(waiting := np.flatnonzero(actions.having(Status.REQUIRED) & (chance_lost > 0))):
        risked = np.unique(actions.parcel[waiting])
        monitor.warn(
            "required_parcel_waits",
            f"With this yearly budget, there is no money in year 0 for "
            f"{counted(len(risked), 'required parcel')} ({land.parcels.mention(risked)}). Such a "
            f"parcel may be lost before its year, with a chance of up to "
            f"{risk_in_words(chance_lost[waiting].max())}. Its full price is still part "
            "of the spending.",
        )
    warn_of_wasted_releases(study, plan, plan & (schedule.years == 0), "schedule", monitor)
    warn_of_wasted_options(study, plan, "plan", monitor)
    protected = study.protected_by(plan)
    colonies = [
        r.probably_occupied & land.possible(r.placement, protected) for r in study.residents
    ]
    inhabited = (study.per_parcel(colonies) > 0) & (land.loss_rates > 0)
    if (delayed := plan & actions.protects & (schedule.years > 0) & actions.on(inhabited)).any():
        lost = actions.parcel[delayed]
        cause = (
            "only the last year counts"
            if terms.last_year_only
            else "there is not enough money in that year"
        )
        fate = (
            "In the model, the species is lost there at once, and can return only after the "
            "purchase."
        )
        if chance_lost[delayed].any():
            fate = "That land may be lost for good before its year."
        monitor.warn(
            "colony_waits",
            f"{'A' if study.several else 'The'} species lives today in "
            f"{counted(len(lost), 'parcel')} that the schedule does not "
            f"buy in year 0 ({land.parcels.mention(lost)}), because {cause}. {fate}",
        )
    if (worst := schedule.yearly_loss.max()) > terms.tolerance + 1e-9:
        cause = "You chose to apply the tolerance to the last year only."
        if terms.yearly_budget is not None:
            cause = (
                "With a yearly budget, the schedule is not kept within the tolerance. More "
                "money each year would lose less."
            )
        monitor.warn(
            "loss_above_tolerance",
            f"In year {schedule.yearly_loss.argmax()}, waiting loses {worst:.1f}% of "
            f"{schedule.measured}, which is more than the tolerance of {terms.tolerance:g}%. "
            f"{cause}",
        )
