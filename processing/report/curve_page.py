"""The report on several budgets."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from .. import palette
from ..results.curve import Curve
from ..results.gap_messages import limit_in_words
from ..results.outcome import weights_note
from ..solving.solve import GREEDY, NOTHING
from ..tables.wording import amount, counted
from .canvas import label, money, money_axis, picture
from .map import by_urgency, parcel_map
from .markup import Html, document, figure, paragraph, section, shown, table
from .sections.change_sections import releases_section
from .sections.coverage_section import coverage_section
from .sections.outcome_sections import defaults_notice
from .sections.parcel_table import Columns, parcel_table
from .sections.provenance import BOUGHT_NOW, Provenance, closing_sections, workload_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def page(curve: Curve, provenance: Provenance) -> str:
    study, steps = curve.study, curve.steps
    first, bought, actions = curve.first_budget, curve.plans, study.actions
    opening = (
        f"In {counted(study.horizon, 'year')}, expect {curve.baseline:,.1f} "
        f"occupied territories if nothing is bought, {steps[0].expected.mean:,.1f} for a budget "
        f"of {amount(steps[0].budget)}, and {steps[-1].expected.mean:,.1f} for "
        f"{amount(steps[-1].budget)}.{weights_note(curve.study)}"
    )
    if not curve.aim.is_plain:
        opening += (
            f" The plans were chosen for {curve.aim.measure}. The chart, greedy and the bound "
            "show that."
        )
    if study.limits is not None:
        opening += " Every plan meets the limits, and the bounds are for such plans."
    if curve.search.compactness:
        opening += f" Each plan gives up at most {curve.search.compactness:g}% to be compact."
    earliest = np.full(len(study.land.parcels) + 1, np.nan)
    np.fmin.at(earliest, actions.parcel, first)
    groups = by_urgency([(f"First at {money(s.budget)}", earliest[:-1] == s.budget) for s in steps])
    ever = np.flatnonzero(curve.ever & ~actions.is_release)
    columns: Columns = {
        "First budget": lambda parcel: amount(first[parcel]),
        "Bought at": lambda parcel: "; ".join(
            money(s.budget) for s in compress(steps, bought[:, parcel])
        ),
    }
    parcels = parcel_table(curve.study, ever[np.argsort(first[ever], kind="stable")], columns)
    return document(
        "What more money would buy",
        paragraph(opening, kind="lead"),
        defaults_notice(curve.study),
        figure(
            picture(lambda axes: draw_curve(curve, axes), 3.6),
            "The best plan found for each budget.",
        ),
        _table(curve),
        paragraph(_nesting(curve)),
        section(
            "Map",
            figure(
                parcel_map(curve.study, groups, curve.ever),
                "The smallest budget that buys each parcel.",
            ),
        ),
        coverage_section(curve.coverages[0], name="plan of the smallest budget"),
        section("The parcels", parcels),
        releases_section(curve.study, curve.ever),
        *closing_sections(
            curve.study,
            curve.overview,
            curve.warnings,
            provenance.section(workload_note(curve.search, curve.load)),
            BOUGHT_NOW,
        ),
    )


def draw_curve(curve: Curve, axes: Axes) -> None:
    steps, budgets = curve.steps, [step.budget for step in curve.steps]
    if bounds := [
        step.solution.certificate.upper_bound for step in steps if step.solution.certificate
    ]:
        axes.plot(budgets, bounds, ":", color=palette.INK, label="Estimated upper bound")
        axes.plot(
            budgets,
            [s.solution.values[GREEDY] for s in steps],
            "s-",
            color=palette.BUY,
            ms=4,
            label="Greedy",
        )
    axes.plot(budgets, [s.objective for s in steps], "o-", color=palette.PLAN, label="The plans")
    axes.axhline(
        steps[0].solution.values[NOTHING], color="#666666", linestyle="--", label="Buying nothing"
    )
    money_axis(axes.xaxis)
    label(
        axes,
        "Budget",
        "Expected occupied territories" if curve.aim.is_plain else "Value for the goal",
    )


def _table(curve: Curve) -> Html:
    actions = curve.study.actions
    releases = bool(actions.is_release.any())
    header = [
        "Budget",
        "Cost",
        "Parcels",
        "Territories",
        "Highest extinction risk" if curve.study.several else "Extinction risk",
        "Greedy",
        "Upper bound",
        "Gap",
        "95% limit of the gap",
    ]
    rows = [
        [
            amount(step.budget),
            amount(actions.cost_of(step.solution.plan)),
            f"{actions.count(step.solution.plan):,}",
            shown(step.expected.mean),
            f"{step.risk:.1%}",
            curve.aim.show(step.solution.values[GREEDY]),
            curve.aim.show(step.solution.certificate.upper_bound)
            if step.solution.certificate
            else "",
            f"{step.solution.certificate.gap:.1f}%" if step.solution.certificate else "",
            limit_in_words(step.solution.certificate) if step.solution.certificate else "",
            *[curve.aim.show(step.loss)] * curve.nested,
            *[f"{(step.solution.plan & actions.is_release).sum():,}"] * releases,
            *[curve.aim.show(step.objective)] * (not curve.aim.is_plain),
        ]
        for step in curve.steps
    ]
    cause = "by keeping the smaller plan" + " and being compact" * bool(curve.search.compactness)
    header += [f"Lost {cause}"] * curve.nested + ["Releases"] * releases
    header += ["Value for the goal"] * (not curve.aim.is_plain)
    return table(header, rows, words=())


def _nesting(curve: Curve) -> str:
    steps = curve.steps
    if curve.nested:
        most = curve.aim.show(max(step.loss for step in steps))
        most += " territories" * (not curve.aim.is_share)
        return (
            "Each plan keeps every parcel of the smaller budgets, so money can come in stages. "
            f"In the simulated futures, that costs up to {most} at one budget"
            f"{' with compactness' * bool(curve.search.compactness)}."
        )
    bought = curve.study.actions.of_parcels(curve.plans)
    dropped = (bought[:-1] & ~bought[1:]).any(axis=0)
    if not dropped.any():
        return "No larger budget drops a parcel that a smaller budget buys."
    return (
        f"A larger budget drops {counted(int(dropped.sum()), 'parcel')} that a smaller budget "
        "bought. More money can pay for a better route, or for one large parcel in place of two "
        "small ones. If your money comes in stages, run again with 'Keep all parcels of smaller "
        "budgets'."
    )
