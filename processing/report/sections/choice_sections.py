"""The parts of a report that set a recommended plan beside others."""

from __future__ import annotations

import numpy as np

from ... import palette
from ...engine.certificate import Estimate
from ...engine.search.effort import Goal, Method
from ...results.recommendation import Recommendation
from ...solving.solve import GREEDY, NOTHING, PLAN
from ...tables.wording import amount, listing
from ..map import parcel_map
from ..markup import Html, figure, paragraph, section, shown, table


def opening(found: Recommendation) -> str:
    outcome = found.outcome
    purchase = f"{outcome.purchase} for {amount(outcome.cost)}"
    if found.solution.budget is None:
        return f"Buy {purchase}."
    if not outcome.plan.any():
        return f"This search found nothing to buy for a budget of {amount(found.solution.budget)}."
    return f"Buy {purchase}, out of a budget of {amount(found.solution.budget)}."


def findings(found: Recommendation) -> list[str]:
    return list(
        filter(
            None,
            [
                found.goal_in_words(),
                found.proof_in_words(),
                found.shape_in_words(),
                *found.limits_in_words(),
            ],
        )
    )


def comparison(found: Recommendation) -> Html:
    title, outcome, aim = "Compared with a greedy choice", found.outcome, found.outcome.aim
    if found.search.method in (Method.GREEDY, Method.GREEDY_PER_COST):
        text = (
            "This plan comes from a greedy search, which makes the best small purchase again and "
            "again. It can miss a corridor whose parcels help only together. The default method "
            "can find such corridors."
        )
        return section(title, paragraph(text))
    actions, plans, values = outcome.study.actions, found.solution.plans, found.solution.values
    rows = [
        (
            name,
            f"{actions.count(plans[role]):,}",
            amount(actions.cost_of(plans[role])),
            aim.show(values[role]),
        )
        for name, role in (("Buying nothing", NOTHING), ("Greedy", GREEDY), ("This plan", PLAN))
    ]
    text = "A greedy choice takes the land that adds most for its price, again and again."
    if found.coverage:
        text += " It begins with a cheap plan that meets the limits."
    if found.solution.certificate:
        rows.append(
            ("Estimated upper bound", "", "", aim.show(found.solution.certificate.upper_bound))
        )
        scale, unit = aim.scale, aim.unit
        error = Estimate.of(found.solution.rewards[PLAN]).error
        text += (
            " In the same simulated futures, this plan differs from it by "
            f"{scale * found.lead.mean:+,.1f} {unit} (standard error "
            f"{scale * found.lead.error:.2g}). The gap is the distance from this plan to the "
            "upper bound, in percent of that bound. Both figures are estimates, so the best "
            "possible plan can lie a little outside them. This plan's figure has a standard "
            f"error of {scale * error:.2g}."
        )
    return section(title, paragraph(text), table(("", "Parcels", "Cost", _heading(found)), rows))


def _heading(found: Recommendation) -> str:
    if found.outcome.aim.is_plain:
        return "Expected territories"
    return (
        "Share of the target" if found.outcome.aim.goal is Goal.CHEAPEST else "Value for the goal"
    )


def alternatives(found: Recommendation) -> Html:
    if not found.search.alternatives:
        return Html()
    title, text = "Alternative plans", paragraph(found.alternatives_in_words())
    if not found.alternatives:
        return section(title, text)
    study, bought = found.outcome.study, found.outcome.listed

    def names(members: np.ndarray) -> str:
        return listing(study.actions.names(members), 12)

    rows = [
        (
            number,
            amount(study.actions.cost_of(one.plan)),
            found.outcome.aim.show(one.value),
            shown(one.outline and one.outline.kilometres),
            names(parcels & ~bought),
            names(bought & ~parcels),
        )
        for number, (one, parcels) in enumerate(zip(found.alternatives, found.others), 1)
    ]
    own, in_all, others = map(
        study.actions.parcels_of, (bought, found.in_all, found.others.any(axis=0))
    )
    groups = [
        ("In all plans", palette.STEPPING_STONE, in_all),
        ("In this plan, but not in all", palette.BUY, own & ~in_all),
        ("Only in alternatives", palette.CANDIDATE, others & ~own),
    ]
    caption = (
        "A parcel that is in all plans is hard to replace. The alternatives were not chosen for "
        "a short boundary."
    )
    header = "Plan", "Cost", _heading(found), "Boundary (km)", "Adds", "Drops"
    return section(
        title,
        text,
        table(header, rows, words=(0, 4, 5)),
        figure(parcel_map(study, groups, found.outcome.plan), caption),
    )
