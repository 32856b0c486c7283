"""The part of a report on the limits: what is held today, with the plan, and what is asked."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ... import palette
from ...engine.arrays import Floats, Ints
from ...results.limits.coverage import Coverage
from ...study.limits.limits import LEAST, MOST
from ...study.limits.wording import figure as written
from ..canvas import picture
from ..lettering import letter
from ..markup import Html, bullets, escaped, figure, paragraph, section, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 40


def coverage_section(coverage: Coverage | None, *findings: Html, name: str = "plan") -> Html:
    if coverage is None:
        return Html()
    shown, count = _closest(coverage), len(coverage.limits)
    caption = "What is protected, as a share of all that there is."
    if coverage.limits.is_cost.any():
        caption += " Spending is a share of the budget, or of the plan's cost if there is none."
    if len(shown) < count:
        caption += f" Of the {count:,} limits, these come closest to being broken, or are broken."
    chart = picture(partial(draw_coverage, coverage, shown), 1.2 + 0.22 * len(shown))
    key = ["Today counts the reserves. With the plan counts them too, except for cost."]
    if coverage.binding is not None and coverage.binding.any():
        key.append(
            "A limit binds if it holds the plan back: a better plan was found that breaks it."
        )
    return section(
        "The limits" if name == "plan" else f"The limits and the {name}",
        paragraph(coverage.in_words(name)),
        escaped(*findings),
        figure(chart, caption),
        _table(coverage),
        bullets(key, "key"),
    )


def _wholes(coverage: Coverage) -> Floats:
    cost = coverage.study.actions.cost_of(coverage.plan)
    totals = np.nan_to_num(coverage.limits.totals(None), nan=cost)
    return np.where(totals > 0, totals, 1.0)


def _closest(coverage: Coverage) -> Ints:
    """In the order of the table."""
    least, most = coverage.ends
    room = np.fmin(coverage.held - least, most - coverage.held) / _wholes(coverage)
    return np.sort(np.argsort(room, kind="stable")[:_MOST_BARS])


def draw_coverage(coverage: Coverage, shown: Ints, axes: Axes) -> None:
    scale, places = 100 / _wholes(coverage)[shown], np.arange(len(shown))
    before, held = coverage.before[shown] * scale, coverage.held[shown] * scale
    keys = [
        axes.barh(places, before, 0.65, color=palette.CONSERVED, label="Held today"),
        axes.barh(
            places, held - before, 0.65, before, color=palette.BUY, label="Added by the plan"
        ),
    ]
    for end, marker, label in ((LEAST, "|", "At least"), (MOST, "<", "At most")):
        if np.isfinite(ends := coverage.ends[end, shown] * scale).any():
            look = {"color": palette.INK, "ms": 11 if end == LEAST else 5, "mew": 1.8}
            keys += axes.plot(
                ends.clip(max=max(100, held.max())), places, marker, label=label, **look
            )
    axes.set_yticks(places)
    axes.set_yticklabels([""] * len(shown))
    for place, limit in zip(places, shown):
        beside = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
        text = axes.annotate("", (0, place), (-6, 0), ha="right", va="center", **beside)
        letter(text, coverage.limits.names[limit], most=40, size=8)
    axes.set(xlabel="Share (%)", ylim=(len(shown) - 0.4, -0.6), xlim=(0, None))
    axes.grid(axis="x", color="#e5e5e5")
    axes.set_axisbelow(True)
    above = {"loc": "lower right", "bbox_to_anchor": (1, 1)}
    axes.legend(handles=keys, ncol=4, frameon=False, fontsize=9, **above)


def _table(coverage: Coverage) -> Html:
    limits, binding = coverage.limits, coverage.binding
    figures = np.vstack([limits.totals(None), coverage.before, coverage.held, coverage.ends]).T
    notes = [{True: "", False: "broken", None: "not checked"}[met] for met in coverage.met]
    if binding is not None:
        notes = ["binds" if binds else note for note, binds in zip(notes, binding.any(axis=0))]
    rows = (
        [name, *(written(one) if np.isfinite(one) else "" for one in own), note]
        for name, own, note in zip(limits.names, figures, notes)
    )
    header = "Limit", "Total", "Today", "With the plan", "At least", "At most", "Note"
    return table(header, rows, words=(0, 6))
