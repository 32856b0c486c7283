"""The reports of a study without a species."""

from __future__ import annotations

import numpy as np

from .. import palette
from ..landscape.parcels.status import Status
from ..results.limits.covering import CheapestCover, Covered, CoversCompared, Holding
from ..tables.wording import amount, counted, listing
from .map import Group, parcel_map
from .markup import (
    Html,
    bullets,
    document,
    escaped,
    figure,
    headlines,
    paragraph,
    section,
    shown,
    table,
    tag,
)
from .plan_pages import plan_groups
from .sections.coverage_section import coverage_section
from .sections.parcel_table import Columns, parcel_table
from .sections.provenance import Provenance, warnings_section

#: A page lists so many parcels.
_MOST_ROWS = 2_000


def page(found: Covered | CoversCompared, provenance: Provenance) -> str:
    outcome, (opening, *further) = found.outcome, found.sentences()
    study, title = outcome.study, "What this plan covers"
    figures = [(amount(outcome.cost), f"for {study.actions.in_words(outcome.plan)}")]
    if coverage := outcome.coverage:
        met = f"{coverage.met.count(True):,} of {len(coverage.limits):,}"
        figures.append((met, "limits are met"))
    if isinstance(found, CheapestCover):
        title = "The cheapest plan that meets the limits"
        figures.append((f"{found.gap_of(outcome.plan):.2f}%", "above the bound on the cost"))
    coverages = [coverage_section(coverage)]
    if isinstance(found, CoversCompared):
        title, pairs = "Plans compared", zip(found.others, found.names[1:])
        coverages += [coverage_section(one.coverage, name=name) for one, name in pairs]
    pointer = f"Read the {counted(len(outcome.warnings), 'warning')} below before acting on this."
    chart = figure(parcel_map(study, groups(found), outcome.plan), "The parcels.")
    heading = f": {study.heading.title}" if study.heading.title else ""
    return document(
        title,
        paragraph(opening, kind="lead"),
        headlines(*figures),
        *map(paragraph, further),
        paragraph(pointer, kind="notice") if outcome.warnings else Html(),
        tag("section", chart, kind="first-map"),
        *coverages,
        section("The parcels of the plan", _parcels(found)),
        _alternatives(found) if isinstance(found, CheapestCover) else Html(),
        section(f"The land{heading}", paragraph(" ".join(outcome.overview.land))),
        warnings_section(outcome.warnings),
        provenance.section(),
        section(
            "What the plan assumes",
            paragraph(
                "The study has no species, so nothing is simulated. A feature counts as protected "
                "wherever it lies, whether or not a population could last there."
            ),
        ),
    )


def groups(found: Covered | CoversCompared) -> list[Group]:
    if not isinstance(found, CoversCompared):
        return plan_groups(found.outcome)
    kept, parcels_of = found.outcome.plan & ~found.added, found.outcome.study.actions.parcels_of
    members = {"dropped": found.dropped, "kept": kept, "added": found.added}
    return [(*palette.CHANGES[change], parcels_of(own)) for change, own in members.items()]


def _parcels(found: Covered | CoversCompared) -> Html:
    outcome: Holding = found.outcome
    actions, chosen = outcome.study.actions, np.flatnonzero(outcome.plan)
    chosen = chosen[np.argsort(-actions.cost[chosen], kind="stable")]
    required, columns, key = actions.having(Status.REQUIRED), Columns(), []
    if isinstance(found, CheapestCover) and (scores := found.replacements):
        extra = scores.extra_cost
        columns["Extra cost without it"] = lambda p: amount(extra[p]) if extra[p] >= 0 else ""
        columns["Buy instead"] = lambda parcel: scores.substitutes[parcel] or ""
        key.append(
            "Extra cost without it: what a plan costs more if this parcel cannot be bought. A "
            "short search found that plan, and a full run may find a cheaper one. The figure is "
            "missing if no such plan was found, and for the cheaper parcels of a very large plan."
        )
    columns["Note"] = lambda parcel: "required" if required[parcel] else ""
    if len(chosen) > _MOST_ROWS:
        key.append(f"These are the {_MOST_ROWS:,} dearest of {len(chosen):,} parcels.")
    listed = parcel_table(outcome.study, chosen[:_MOST_ROWS], columns)
    return escaped(listed, bullets(key, "key") if key else Html())


def _alternatives(found: CheapestCover) -> Html:
    if not found.search.alternatives:
        return Html()
    study, bought = found.outcome.study, found.outcome.plan

    def names(members: np.ndarray) -> str:
        return listing(study.actions.names(members), 12)

    rows = [
        (
            number,
            amount(study.actions.cost_of(plan)),
            shown((outline := study.outline_with(plan)) and outline.kilometres),
            names(parcels & ~bought),
            names(bought & ~parcels),
        )
        for number, (plan, parcels) in enumerate(zip(found.alternatives, found.others), 1)
    ]
    header = "Plan", "Cost", "Boundary (km)", "Adds", "Drops"
    listed = table(header, rows, words=(0, 3, 4)) if rows else Html()
    return section("Alternative plans", paragraph(found.alternatives_in_words()), listed)
