"""The parts of a report that describe what any plan brings."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ... import palette
from ...engine.arrays import Floats, Ints
from ...engine.certificate import BAND
from ...results.outcome import Outcome, weights_note
from ...results.overview import about_defaults
from ...results.scenario_groups import group_scenarios
from ...results.uncertainty import basis_in_words, range_in_words, span_of
from ...solving.aim import Aim
from ...study.study import Study
from ...tables.wording import amount, counted, risk_in_words
from ..canvas import label, picture
from ..markup import Html, escaped, figure, headlines, paragraph, section, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BARS = 45


def answer(outcome: Outcome, opening: str, *further: str) -> Html:
    plan, nothing = outcome.final[:2].mean(axis=1)
    study, (risk, risk_without) = outcome.study, outcome.risks[:2]
    now = sum(one.territories.weight @ one.dynamics.presence for one in study.residents)
    now, years = round(now, 1) if now >= 1 else now, counted(study.horizon, "year")
    bought = (
        counted(int(outcome.plan.sum()), "action") if outcome.offers.any() else outcome.purchase
    )
    fate = (
        f"The species dies out in {risk_in_words(risk)} of the simulated futures with the plan, "
        f"and in {risk_in_words(risk_without)} without."
    )
    outlook = (
        f"In {years}, expect {plan:,.1f} occupied territories with this plan, and {nothing:,.1f} "
        f"if nothing is bought. Today there are {now:,.6g}.{weights_note(study)} {fate}"
    )
    if study.several:
        outlook = f"{outcome.summary()} Today there are {now:,.6g} territories."
    span = None if study.several else span_of(outcome)
    doubt = " ".join(filter(None, (range_in_words(outcome), basis_in_words(study))))
    return escaped(
        paragraph(opening, kind="lead"),
        headlines(
            (f"{plan:,.1f}", f"territories in {years}" + f" ({span} by scenario)" * bool(span)),
            (f"{plan - nothing:+,.1f}", "more than without the plan"),
            (amount(outcome.cost), f"for {bought}"),
            (
                risk_in_words(risk),
                "highest risk of extinction" if study.several else "risk of extinction",
            ),
        ),
        *map(paragraph, (outlook, doubt, *further)),
        notices(outcome),
    )


def goal_note(aim: Aim) -> str:
    """To follow a paragraph on figures that are values for the goal."""
    return "" if aim.is_plain else f" The figures are for your goal, which is {aim.measure}."


def notices(outcome: Outcome) -> Html:
    pointer = f"Read the {counted(len(outcome.warnings), 'warning')} below before acting on this."
    warning = paragraph(pointer, kind="notice") if outcome.warnings else Html()
    return escaped(defaults_notice(outcome.study), warning)


def defaults_notice(study: Study) -> Html:
    """Those of several species stand in the overview."""
    text = None if study.several else about_defaults(study.residents[0].population)
    return paragraph(text, kind="notice") if text else Html()


def over_the_years(outcome: Outcome, buying_now: Floats | None) -> Html:
    def draw(axes: Axes) -> None:
        looks = (("With the plan", palette.PLAN, "-"), ("Buying nothing", "#666666", "--"))
        for totals, (name, colour, dashes) in zip(outcome.totals, looks):
            years = np.arange(totals.shape[1])
            low, high = np.percentile(totals, BAND, axis=0)
            axes.fill_between(years, low, high, color=colour, alpha=0.18, lw=0)
            marker = "o" if len(years) < 3 else ""
            axes.plot(years, totals.mean(axis=0), dashes + marker, color=colour, label=name)
        if buying_now is not None:
            axes.plot(years, buying_now, ":", color=palette.STEPPING_STONE, label="Buying all now")
        axes.set_ylim(bottom=0)
        axes.locator_params(axis="x", integer=True)
        label(axes, "Years from now", "Occupied territories")

    caption = "The lines are averages. In each year, nine in ten simulated futures lie in the band."
    return section("Occupancy over the years", figure(picture(draw), caption))


def draw_spread(axes: Axes, plan: Floats, nothing: Floats, what: str) -> None:
    """How the cascades end, with the plan and without."""
    low, high = min(plan.min(), nothing.min()), max(plan.max(), nothing.max())
    if (plan % 1 == 0).all():
        width = np.ceil((high - low + 1) / _BARS)
    else:
        width = (high - low) / _BARS or 1
    bins = np.arange(low, high + 2 * width, width) - min(width, 1) / 2
    shares = np.full(len(plan), 100 / len(plan))
    axes.hist(plan, bins, weights=shares, color=palette.PLAN, alpha=0.8, label="With the plan")
    outline = {"histtype": "step", "color": "#444444"}
    axes.hist(nothing, bins, weights=shares, label="Buying nothing", **outline)
    label(axes, what, "Futures (%)")


def spread(outcome: Outcome) -> Html:
    plan, nothing = outcome.final[:2]

    def draw(axes: Axes) -> None:
        draw_spread(axes, plan, nothing, "Occupied territories at the horizon")

    low, high = np.percentile(plan, BAND)
    text = (
        f"The result depends on chance. With the plan, nine in ten futures end with {low:,.0f} to "
        f"{high:,.0f} territories. The average of {plan.mean():,.1f} has a standard error of "
        f"{outcome.expected.error:.2g}."
    )
    caption = f"How the {len(plan):,} simulated futures end."
    return section("The spread of outcomes", paragraph(text), figure(picture(draw, 2.6), caption))


def scenarios(outcome: Outcome) -> Html:
    return escaped(*(_scenarios(one, outcome.study.several) for one in outcome.of_each_species()))


def _scenarios(outcome: Outcome, named: bool) -> Html:
    (resident,), (simulation,) = outcome.study.residents, outcome.simulations
    if resident.scenarios is None:
        return Html()
    weights, rewards = resident.scenarios.weights, outcome.rewards

    def row(name: str, members: Ints, own: Ints) -> list[str]:
        figures = ["", "", ""]
        if len(own):
            figures = [
                *map(outcome.aim.show, rewards[:2, own].mean(axis=1)),
                risk_in_words(simulation.extinct[0, own].mean()),
            ]
        return [name, f"{weights[members].sum():.0%}", f"{len(own):,}", *figures]

    header = ("Scenario", "Weight", "Futures", "With the plan", "Buying nothing", "Extinction risk")
    return section(
        "Good and bad scenarios" + f" for {resident.name}" * named,
        paragraph(
            f"The results above are for the mixture of {counted(len(weights), 'scenario')}. This "
            "table shows them separately, with the worst first.",
            goal_note(outcome.aim),
        ),
        table(header, (row(*group) for group in group_scenarios(outcome, resident.scenarios))),
    )
