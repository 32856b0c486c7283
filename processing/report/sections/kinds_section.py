"""The money and the gain of each kind of action."""

from __future__ import annotations

from ... import palette
from ...engine.certificate import Estimate
from ...results.outcome import Outcome
from ...results.recommendation import Recommendation
from ...solving.aim import Aim
from ...tables.wording import amount
from ..markup import Html, paragraph, section, table


def kinds_section(outcome: Outcome, found: Recommendation | None = None) -> Html:
    """After a search, the plan also stands beside the best one that only buys."""
    if not outcome.kinds:
        return Html()
    aim, actions, whole = outcome.aim, outcome.study.actions, outcome.cost or 1.0
    rows = [
        (
            palette.KINDS[one.kind.word][0],
            f"{one.actions:,}",
            amount(one.cost),
            f"{one.cost / whole:.0%}",
            _noisy(one.gain, aim),
        )
        for one in outcome.kinds
    ]
    header = "Kind", "Actions", "Cost", "Share of the cost", f"Gain ({aim.unit})"
    measure = "" if aim.is_plain else f" in {aim.measure}"
    parts = [
        table(header, rows),
        paragraph(
            f"The gain is what the plan would lose{measure} without all its actions of that kind, "
            "with the standard error. The kinds help each other, so the gains do not add up."
        ),
    ]
    if found is not None and (alone := found.solution.buying_only) is not None:
        plans = [
            ("This plan", outcome.plan, outcome.value),
            ("Without options", alone.plan, float(alone.rewards.mean())),
        ]
        value = "Expected territories" if aim.is_plain else "Value for the goal"
        figures = [
            (name, actions.in_words(plan), amount(actions.cost_of(plan)), aim.show(own))
            for name, plan, own in plans
        ]
        if (alone.plan != outcome.plan).any():
            parts.append(table(("Plan", "Buys", "Cost", value), figures, words=(0, 1)))
    if found is not None:
        parts.append(paragraph(found.options_in_words() or ""))
    return section("What each kind of action brings", *parts)


def _noisy(estimate: Estimate, aim: Aim) -> str:
    form = ",.2f" if aim.scale * estimate.error < 0.1 else ",.1f"
    return f"{aim.scale * estimate.mean:{form}}\u00a0±\u00a0{aim.scale * estimate.error:{form}}"
