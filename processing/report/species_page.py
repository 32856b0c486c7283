"""The report on a species that was described by three answers."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .. import palette
from ..engine.certificate import BAND
from ..jobs.describe_species import Description
from ..tables.wording import counted, risk_in_words
from .canvas import label, picture
from .map import scale_bar
from .markup import Html, bullets, document, figure, paragraph, section, shown, table
from .sections.provenance import Provenance, warnings_section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ASSUMPTIONS = (
    "The answers are estimates, not measurements. If you have yearly surveys, fit the model to "
    "them.",
    "The chance of colonizing falls smoothly with the distance in a straight line. There is no "
    "foraging radius.",
    "The number of new territories is what an average territory would colonize if all others were "
    "empty. So the scenarios suit only territories that lie as densely as those that were used.",
    "All territories and all years are alike. With good and bad years, the risk of extinction "
    "would be higher.",
)
#: The pictures reach to this many times the typical dispersal.
_REACH = 3


def page(found: Description, provenance: Provenance) -> str:
    outcomes = [
        (one.name, f"{len(one.totals):,}", shown(one.expected), risk_in_words(one.risk))
        for one in found.prospects
    ]
    lead, details = found.persistence().split(". ", 1)
    distance = found.neighbourhood.mean_distance(found.answers.dispersal.levels[1])
    return document(
        "The species, as you described it",
        paragraph(f"{lead}.", kind="lead"),
        paragraph(details),
        table(("Answers", "Futures", "Territories at the end", "Extinction risk"), outcomes),
        figure(
            picture(partial(_draw_years, found), 2.8),
            "The lines are averages. Nine in ten futures of your best guesses lie in the band.",
        ),
        section(
            "How far it spreads",
            paragraph(
                f"{found.neighbourhood.in_words} There, a colonization goes {distance:,.0f} m on "
                "average. "
                "Neighbouring territories are about "
                f"{np.median(found.neighbourhood.nearest):,.0f} m apart."
            ),
            figure(
                picture(partial(draw_kernel, found), 2.8),
                "The yearly chance that an occupied territory colonizes one other territory.",
            ),
            figure(
                picture(partial(_draw_map, found), 4.5, vector=False),
                "The same chance on your landscape, from the territory with the star, for your "
                "best guesses.",
            ),
        ),
        section(
            "The parameters",
            _parameters(found),
            paragraph(
                "There is a scenario for every combination of your answers "
                f"({counted(len(found.scenarios.weights), 'scenario')} in all). A best guess has "
                "twice the weight of the end of a range."
            ),
        ),
        warnings_section(found.warnings),
        provenance.section(),
        section("What this assumes", bullets(_ASSUMPTIONS)),
    )


def _parameters(found: Description) -> Html:
    questions = (
        "Typical dispersal (m)",
        "Years that a territory stays occupied",
        "New territories a year",
    )
    rows = [
        (name, *(f"{v:,.6g}" for v in one.levels)) for name, one in zip(questions, found.answers)
    ]
    for name in ("gamma", "extinction", "alpha", *["tail"] * bool(found.species.tail)):
        rows.append((name.capitalize(), *(f"{getattr(one, name):.4g}" for one in found.versions)))
    return table(("Quantity", "Low answers", "Best guesses", "High answers"), rows)


def _draw_years(found: Description, axes: Axes) -> None:
    best, years = found.prospects[0], np.arange(found.species.horizon + 1)
    axes.fill_between(
        years, *np.percentile(best.totals, BAND, axis=0), color=palette.PLAN, alpha=0.18, lw=0
    )
    for one, colour in zip(
        found.prospects, (palette.PLAN, palette.STEPPING_STONE, palette.CONSERVED)
    ):
        axes.plot(
            years,
            one.totals.mean(axis=0),
            "-" if one is best else "--",
            color=colour,
            label=one.name,
        )
    axes.set_ylim(bottom=0)
    label(axes, "Years from now", "Occupied territories")


def draw_kernel(found: Description, axes: Axes) -> None:
    usual = float(np.median(found.neighbourhood.nearest))
    distance = np.linspace(0, max(_REACH * found.answers.dispersal.levels[1], 1.2 * usual), 200)
    variants = [found.species, *found.scenarios.variants]
    best, *all_of_them = (100 * one.kernel.chance(distance) for one in variants)
    if len(all_of_them) > 1:
        look = {"color": palette.PLAN, "alpha": 0.18, "lw": 0, "label": "All scenarios"}
        axes.fill_between(distance, np.min(all_of_them, 0), np.max(all_of_them, 0), **look)
    axes.plot(distance, best, color=palette.PLAN, label="Your best guesses")
    axes.axvline(usual, color="#666666", ls=":", label="The nearest territory, usually")
    axes.set_ylim(0, min(2.5 * best[0], 1.05 * np.max(all_of_them)))
    label(axes, "Distance (m)", "Yearly chance (%)")


def _draw_map(found: Description, axes: Axes) -> None:
    xy, species = found.xy, found.species
    homes = xy[found.neighbourhood.homes]
    origin = homes[np.hypot(*(homes - np.median(homes, axis=0)).T).argmin()]
    distance = np.hypot(*(xy - origin).T)
    reach = max(_REACH * found.answers.dispersal.levels[1], np.sort(distance)[:12].max() * 1.05)
    near = (distance > 0) & (np.abs(xy - origin) <= [1.4 * reach, reach]).all(axis=1)
    chance = 100 * species.kernel.chance(distance[near])
    size = float(np.clip(12_000 / near.sum(), 6, 90))
    points = axes.scatter(*xy[near].T, s=size, c=chance, cmap="Blues", vmin=0, ec="#888888", lw=0.4)
    axes.plot(*origin, "*", color=palette.STEPPING_STONE, ms=15)
    axes.figure.colorbar(points, ax=axes, shrink=0.8, label="Yearly chance of being colonized (%)")
    shown_xy = np.vstack([xy[near], origin])
    (left, bottom), extent = shown_xy.min(axis=0), np.ptp(shown_xy, axis=0).max()
    scale_bar(axes, left, bottom - 0.05 * extent, extent)
    axes.set_aspect("equal")
    axes.set_axis_off()
