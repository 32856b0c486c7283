"""The map of the sites of a fit."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .. import palette
from ..results.fit import Fit
from .canvas import picture
from .map import scale_bar
from .markup import Html, figure, paragraph, section

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sites_section(fit: Fit) -> Html:
    xy, last = fit.territories.xy, fit.surveys.first_year + fit.surveys.seen.shape[1] - 1
    width, height = np.ptp(xy, axis=0) + 1
    caption = f"The colour of a site is its chance of being occupied in year {last}."
    advice = "To plan from there, give the output Sites as the territories, with the field "
    advice += "p_occupied as the occupied field."
    if fit.species.typical_size:
        caption += f" A larger dot has a larger {'effective ' * fit.terms.sites_vary}size."
        advice += " Choose the field size as the size field, or the plan has another model."
    inches = float(np.clip(7.2 * height / width, 2, 6)) + 1
    drawn = figure(picture(partial(draw_sites, fit), inches, vector=False), caption)
    return section("The sites", *_about_sizes(fit), drawn, paragraph(advice))


def draw_sites(fit: Fit, axes: Axes) -> None:
    xy, typical = fit.territories.xy, fit.species.typical_size
    ratio = fit.size / typical if typical else np.ones(len(xy))
    usual = float(np.clip(6_000 / len(xy), 2, 45))
    area, look = partial(_area, usual), {"ec": palette.INK, "lw": min(0.4, usual / 30)}
    order, step = np.argsort(-ratio), np.minimum(5 * fit.occupancy, 4).astype(int)
    axes.scatter(*xy[order].T, area(ratio[order]), np.take(palette.BLUES, step[order]), **look)

    keys = [
        axes.scatter([], [], 45, colour, label=f"{20 * step} to {20 * step + 20}%", **look)
        for step, colour in enumerate(palette.BLUES)
    ]
    if typical:
        sizes = [float(f"{size:.2g}") for size in (fit.size.min(), typical, fit.size.max())]
        keys += [
            axes.scatter([], [], area(size / typical), "white", label=f"Size {size:,g}", **look)
            for size in dict.fromkeys(sizes)
        ]
    (left, bottom), span = xy.min(axis=0), float(np.ptp(xy, axis=0).max())
    scale_bar(axes, left, bottom - 0.04 * span, span)
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "labelspacing": 1}
    axes.legend(handles=keys, ncol=4, frameon=False, fontsize=9, **below)


def _area(usual: float, ratio: np.ndarray | float) -> np.ndarray:
    return usual * np.clip(ratio, 0.02, 50) ** 0.5


def _about_sizes(fit: Fit) -> list[Html]:
    if not fit.terms.sites_vary:
        return []
    own = "its given size" if fit.territories.size is not None else "a size of 1"
    return [
        paragraph(
            "A site's effective size is the size that best explains its own record, given its "
            f"neighbours. A short record changes it little, and a site without surveys keeps {own}."
        )
    ]
