"""Telling the user how good a search's answer is known to be."""

from __future__ import annotations

from ..engine.certificate import Certificate
from ..engine.effort import Effort, Method, Search
from ..engine.watch import Watch

#: In percent.
WIDE_GAP = 5.0


def certificate_numbers(certificate: Certificate | None) -> dict[str, float | None]:
    if certificate is None:
        return dict.fromkeys(("UPPER_BOUND", "GAP", "GAP_LIMIT"))
    return {
        "UPPER_BOUND": certificate.upper_bound,
        "GAP": certificate.gap,
        "GAP_LIMIT": certificate.gap_limit,
    }


def gap_in_words(certificate: Certificate | None) -> str:
    if certificate is None:
        return "A greedy search cannot say how far its plan is from the best possible one."
    return (
        "No plan within the budget is estimated to reach more than "
        f"{certificate.upper_bound:,.1f}. This one is within {certificate.gap:.1f}% of that, and "
        f"within {certificate.gap_limit:.1f}% with 95% confidence."
    )


def warn_of_doubts(certificate: Certificate | None, search: Search, watch: Watch) -> None:
    if watch.cut_short:
        limit = f" of {search.time_limit:g} s" if search.time_limit else ""
        watch.warn(
            f"The search was cut short by the time limit{limit}, so this is the best plan found so "
            "far, and another run may give "
            f"another.{' The bound is still valid.' * bool(certificate)}"
        )
    if certificate and certificate.gap_limit > WIDE_GAP:
        watch.warn(
            f"The gap is wide: the plan may be up to {certificate.gap_limit:.1f}% short of the "
            f"best, though it is often closer. {_remedy(certificate, search, watch.cut_short)}"
        )


def _remedy(certificate: Certificate, search: Search, cut_short: bool) -> str:
    effort = "" if search.effort == Effort.THOROUGH else "a higher effort or "
    if cut_short:
        other = ", or the default method" if search.method == Method.MIP else ""
        return f"A longer time limit would narrow it{other}."
    if certificate.gap_limit > 2 * certificate.gap:
        return f"Most of that is sampling noise: {effort}more replicates would narrow it."
    if 2 * certificate.unproven > certificate.gap:
        way = "a higher effort" if effort else "excluding parcels that are out of the question"
        return f"The search ended before it had ruled out all other plans: {way} would narrow it."
    return f"The samples disagree on the best plan: {effort}more training cascades would narrow it."
