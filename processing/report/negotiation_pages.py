"""The reports that compare two plans, and that put a price on an offer."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import palette
from ..results.comparison import Comparison
from ..results.outcome import Outcome
from ..results.valuation import Valuation
from ..tables.wording import amount, risk_in_words
from .canvas import label, money_axis, picture
from .map import Group, map_section
from .markup import Html, document, figure, headlines, paragraph, section, shown, table
from .sections import parcel_table
from .sections.change_sections import releases_section
from .sections.coverage_section import coverage_section
from .sections.kinds_section import kinds_section
from .sections.outcome_sections import notices
from .sections.provenance import BOUGHT_NOW, Provenance, closing_sections, workload_note
from .sections.species_section import species_section

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def comparison(found: Comparison, provenance: Provenance) -> str:
    plan, other, study = found.outcome, found.other, found.outcome.study
    changed = np.concatenate([np.flatnonzero(found.added), np.flatnonzero(found.dropped)])
    note = {"Note": lambda parcel: "added" if found.added[parcel] else "dropped"}
    risk = "Highest risk of extinction" if study.several else "Risk of extinction"
    header = ["", "Parcels", "Cost", "Expected territories", risk, "Boundary (km)"]
    header += ["Value for the goal"] * (not plan.aim.is_plain)
    leads, names = found.leads(other), [name.capitalize() for name in found.names]
    luck = (
        f"Both plans met the same {len(leads):,} simulated futures. The plan did better in "
        f"{np.mean(leads > 0):.0%} of them, and worse in {np.mean(leads < 0):.0%}."
    )
    return document(
        "Two plans compared" if len(names) == 1 else "Several plans compared",
        paragraph(found.verdict(), kind="lead"),
        paragraph(f"{found.changes_in_words()} {luck}"),
        table(header, map(_figures, ["The plan", *names], [plan, *found.others])),
        notices(plan),
        map_section(study, change_groups(found), plan.plan),
        _each_species(found),
        coverage_section(plan.coverage),
        *(
            coverage_section(one.coverage, name=name.removeprefix("the "))
            for one, name in zip(found.others, found.names)
        ),
        section(
            "Occupancy over the years",
            figure(picture(lambda axes: _draw_years(found, axes)), "The lines are averages."),
        ),
        section("The parcels that differ", parcel_table.parcel_table(study, changed, note)),
        releases_section(study, plan.plan),
        releases_section(other.study, other.plan, f"The releases of {found.names[0]}"),
        *closing_sections(study, plan.overview, plan.warnings, provenance.section(), BOUGHT_NOW),
    )


def _each_species(found: Comparison) -> Html:
    if not found.outcome.study.several:
        return Html()
    results = [map(shown, one.by_species[0]) for one in (found.outcome, *found.others)]
    header = ["Species", "The plan", *(name.capitalize() for name in found.names)]
    rows = zip(found.outcome.study.names, *results)
    return section("The expected territories of each species", table(header, rows))


def change_groups(found: Comparison) -> list[Group]:
    """A parcel has the colour of what came in on it, or else of what went out."""
    added, dropped, kept = map(
        found.outcome.study.actions.parcels_of, (found.added, found.dropped, found.kept)
    )
    members = {"added": added, "dropped": dropped & ~added, "kept": kept & ~added & ~dropped}
    return [(*palette.CHANGES[change], own) for change, own in members.items()]


def _figures(name: str, outcome: Outcome) -> list[str]:
    return [
        name,
        f"{outcome.study.actions.count(outcome.plan):,}",
        amount(outcome.cost),
        shown(outcome.expected.mean),
        risk_in_words(outcome.risks[0]),
        shown(outcome.outline and outcome.outline.kilometres),
        *[outcome.aim.show(outcome.value)] * (not outcome.aim.is_plain),
    ]


def _draw_years(found: Comparison, axes: Axes) -> None:
    plan, nothing = found.outcome.totals.mean(axis=1)
    axes.plot(plan, color=palette.PLAN, label="The plan")
    for number, (other, name) in enumerate(zip(found.others, found.names)):
        colour = f"C{number + 1}" if number else palette.STEPPING_STONE
        axes.plot(other.totals[0].mean(axis=0), "-.", color=colour, label=name.capitalize())
    axes.plot(nothing, "--", color="#666666", label="Buying nothing")
    axes.set_ylim(bottom=0)
    axes.locator_params(axis="x", integer=True)
    label(axes, "Years from now", "Occupied territories")


def valuation(found: Valuation, provenance: Provenance) -> str:
    outcome, study, asking = found.outcome, found.outcome.study, found.asking
    caption = (
        "Each point is a plan that takes the offer and spends the rest of the budget. Above the "
        "line, it beats the best plan without the offer. A bar shows two standard errors each way."
    )
    offered = parcel_table.parcel_table(study, np.flatnonzero(found.offered), {})
    return document(
        "What this offer is worth",
        paragraph(found.limit_in_words(), kind="lead"),
        headlines(
            (amount(found.prices.limit), "price limit"),
            ("none" if asking is None else amount(asking), "asking price"),
            (amount(found.budget), "budget"),
        ),
        paragraph(found.doubt_in_words()),
        paragraph(f"{found.advice()} {outcome.summary()} {outcome.goal_in_words() or ''}"),
        notices(outcome),
        map_section(study, offer_groups(found), outcome.plan),
        kinds_section(outcome),
        species_section(outcome),
        coverage_section(outcome.coverage),
        section("Other prices", figure(picture(lambda axes: draw_prices(found, axes)), caption)),
        section("The parcels of the offer", offered) if asking is not None else Html(),
        section("The plan at the asking price", parcel_table.plain(outcome)),
        releases_section(study, outcome.plan),
        *closing_sections(
            study,
            outcome.overview,
            outcome.warnings,
            provenance.section(workload_note(found.search, found.load)),
            BOUGHT_NOW,
            "The offer is sold whole, or not at all.",
        ),
    )


def offer_groups(found: Valuation) -> list[Group]:
    study = found.outcome.study
    offered, eased = (
        study.actions.parcels_of(found.offered),
        study.land.eased_by(found.outcome.offers),
    )
    offer = ("Buy: the offer", palette.STEPPING_STONE)
    if not found.accepted:
        offer = ("The offer, not bought", palette.CANDIDATE)
    return [
        (*palette.ROLES["chosen"], found.outcome.bought & ~offered),
        (*palette.KINDS["protect"], eased & ~offered),
        (*offer, offered),
    ]


def draw_prices(found: Valuation, axes: Axes) -> None:
    limit, asking, scale = found.prices.limit, found.asking, found.outcome.aim.scale
    # A plan that spends nearly everything on the offer would squeeze the others into a corner.
    shown_up_to = 2 * max(limit, asking or 0) or np.inf
    trials = [one for one in found.prices.trials if one.price <= shown_up_to]
    leads, errors = scale * np.reshape([(t.lead.mean, 2 * t.lead.error) for t in trials], (-1, 2)).T
    axes.errorbar([one.price for one in trials], leads, errors, fmt="o", color=palette.PLAN)
    axes.axhline(0, color="#666666", lw=1)
    axes.axvline(limit, color=palette.STEPPING_STONE, label="Price limit")
    if asking is not None:
        axes.axvline(asking, color=palette.INK, linestyle=":", label="Asking price")
    money_axis(axes.xaxis)
    label(axes, "Price of the offer", f"{found.outcome.aim.unit.capitalize()} gained")
