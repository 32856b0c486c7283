"""The reports on one plan: recommended, evaluated or scheduled."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import palette
from ..engine.arrays import Floats
from ..engine.model.threat import NEVER
from ..landscape.parcels.status import Status
from ..results.limits.covering import Holding
from ..results.outcome import Outcome
from ..results.recommendation import Recommendation
from ..results.schedule import Schedule
from ..runtime.monitor import Monitor
from ..solving.scores import Scores
from ..tables.wording import amount
from .canvas import label, money_axis, picture
from .map import Group, by_urgency, map_section
from .markup import Html, document, figure, section, shown, table
from .sections import choice_sections, parcel_table
from .sections import outcome_sections as sections
from .sections.change_sections import moving_habitat, releases_section
from .sections.coverage_section import coverage_section
from .sections.kinds_section import kinds_section
from .sections.provenance import BOUGHT_NOW, Provenance, closing_sections, workload_note
from .sections.sensitivity_section import sensitivity_section
from .sections.species_section import species_section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The trials of the parameters may take this share of a time limit.
_SHARE_OF_TIME = 0.1


def recommendation(found: Recommendation, provenance: Provenance, monitor: Monitor) -> str:
    outcome, scores = found.outcome, found.scores
    monitor = monitor.part(0, seconds=_SHARE_OF_TIME * (found.search.time_limit or np.inf))
    parcels = parcel_table.scored(outcome, scores) if scores else parcel_table.plain(outcome)
    return document(
        "Which parcels to protect" + " for these species" * outcome.study.several,
        sections.answer(outcome, choice_sections.opening(found), *choice_sections.findings(found)),
        *_outlook(outcome, plan_groups(outcome, scores), found=found),
        coverage_section(found.coverage, _without_limits(found)),
        choice_sections.comparison(found),
        section("The parcels to buy", parcels),
        choice_sections.alternatives(found),
        sensitivity_section(outcome, None, monitor),
        *closing_sections(
            outcome.study,
            outcome.overview,
            outcome.warnings,
            provenance.section(workload_note(found.search, found.load)),
            BOUGHT_NOW,
        ),
    )


def evaluation(outcome: Outcome, provenance: Provenance, monitor: Monitor) -> str:
    return document(
        "What this plan brings",
        sections.answer(
            outcome,
            f"The plan buys {_purchase(outcome)}.",
            *filter(
                None, [outcome.goal_in_words(), outcome.shape_in_words(), outcome.limits_in_words()]
            ),
        ),
        *_outlook(outcome, plan_groups(outcome)),
        coverage_section(outcome.coverage),
        section("The parcels of the plan", parcel_table.plain(outcome)),
        sensitivity_section(outcome, None, monitor),
        *closing_sections(
            outcome.study, outcome.overview, outcome.warnings, provenance.section(), BOUGHT_NOW
        ),
    )


def schedule(found: Schedule, provenance: Provenance, monitor: Monitor) -> str:
    outcome, year = found.outcome, found.years
    chosen, actions = np.flatnonzero(outcome.listed), outcome.study.actions
    opening = (
        f"Buy {actions.in_words(outcome.listed & (year == 0))} now, of a plan of "
        f"{_purchase(outcome)}. The last is due in year {year[chosen].max()}."
    )
    order = chosen[np.argsort(year[chosen], kind="stable")]
    columns: parcel_table.Columns = {"Buy in year": lambda p: str(year[p])}
    for_sale = "Every parcel is still for sale, and still habitat, in its year."
    if outcome.study.threatened:
        lost = found.chance_lost
        columns["Chance that it is lost by then"] = lambda p: f"{lost[p]:.0%}"
        for_sale = (
            "A parcel that is lost before its year is not bought, and its money is not spent on "
            "another. A parcel with a loss rate of 1 is empty until its year, but stays for sale."
        )
    if outcome.offers.any():
        for_sale += (
            " The years and the delay of an option count from the year in which it is taken."
        )
    parcels = parcel_table.parcel_table(outcome.study, order, columns)
    return document(
        "When to buy",
        sections.answer(outcome, opening, found.summary(), found.goal_in_words()),
        *_outlook(outcome, schedule_groups(found), found.buying_now),
        coverage_section(outcome.coverage),
        _spending(found),
        section("The parcels, in order", parcels),
        sensitivity_section(outcome, found.years, monitor),
        *closing_sections(
            outcome.study, outcome.overview, outcome.warnings, provenance.section(), for_sale
        ),
    )


def _without_limits(found: Recommendation) -> Html:
    if found.freed is None or not found.outcome.study.several:
        return Html()
    rows = zip(found.outcome.study.names, *(map(shown, own) for own in found.freed.by_species))
    return table(("Species", "Territories with the limits", "Without them"), rows)


def _years(first: int, after: float) -> str:
    if not first:
        return "Buy now"
    return f"Year {first} or later" if after == np.inf else f"Year {first} to {after - 1}"


def _purchase(outcome: Outcome) -> str:
    return f"{outcome.purchase} for {amount(outcome.cost)}"


def plan_groups(outcome: Outcome | Holding, scores: Scores | None = None) -> list[Group]:
    required = outcome.study.land.having(Status.REQUIRED)
    chosen = outcome.bought & ~required
    groups = [(*palette.ROLES["chosen"], chosen), (*palette.ROLES["required"], required)]
    groups.append((*palette.KINDS["protect"], outcome.study.land.eased_by(outcome.offers)))
    if scores:
        stones = chosen & outcome.study.actions.of_parcels(scores.stepping_stone)
        groups.append((*palette.ROLES["stepping stone"], stones))
    return groups


def schedule_groups(found: Schedule) -> list[Group]:
    classes, year = [], found.buy_year
    for first, after in zip(palette.YEAR_CLASSES, (*palette.YEAR_CLASSES[1:], np.inf)):
        members = (year < NEVER) & (year >= first) & (year < after)
        classes.append((_years(first, after), members))
    return by_urgency(classes)


def _outlook(
    outcome: Outcome,
    groups: list[Group],
    buying_now: Floats | None = None,
    found: Recommendation | None = None,
) -> list[Html]:
    study = outcome.study
    return [
        map_section(study, groups, outcome.plan),
        kinds_section(outcome, found),
        species_section(outcome),
        releases_section(study, outcome.plan),
        moving_habitat(outcome, groups),
        sections.over_the_years(outcome, buying_now),
        sections.spread(outcome),
        sections.scenarios(outcome),
    ]


def _spending(found: Schedule) -> Html:
    years, counts, cost, present = found.spending()

    def draw(axes: Axes) -> None:
        axes.bar(years, cost, color=palette.BUY, label="Cost")
        axes.bar(years, present, color=palette.PLAN, label="Its present value")
        money_axis(axes.yaxis)
        axes.locator_params(axis="x", integer=True)
        label(axes, "Years from now", "Spending")

    caption = f"Present values are at {found.terms.discount_rate:g}% a year."
    if found.outcome.study.threatened:
        caption += " The costs are averages, in which a lost parcel costs nothing unless required."
    rows = zip(years, counts, map(amount, cost), map(amount, present))
    return section(
        "Spending by year",
        figure(picture(draw, 2.6), caption),
        table(("Year", "Parcels", "Cost", "Present value"), rows),
    )
