"""The map of a plan."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from .. import palette
from ..engine.arrays import Bools, Floats, Plan, offsets
from ..gis.layer import Shapes
from ..landscape.parcels.status import Status
from ..study.options.options import Kind
from ..study.study import Study
from .canvas import picture
from .lettering import letter
from .markup import Html, figure, tag

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.path import Path

#: A legend's label, its colour, and its parcels.
Group = tuple[str, str, Bools]

#: So few bought parcels are labelled with their IDs.
_MOST_LABELS = 30


def by_urgency(classes: Sequence[tuple[str, Bools]]) -> list[Group]:
    # Mixed here, so that a result can be made without Matplotlib.
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in palette.URGENCY[:-1]])
    groups = []
    for (label, members), step in zip(classes, np.linspace(0, len(stops) - 1, len(classes))):
        mixed = [round(np.interp(step, range(len(stops)), channel)) for channel in stops.T]
        groups.append((label, f"#{bytes(mixed).hex()}", members))
    return groups


def map_section(study: Study, bought: Sequence[Group], plan: Plan) -> Html:
    """The map that follows the answer. In print it shrinks to stay on the first page."""
    who = "any of the species" if study.several else "the species"
    caption = f"The parcels, and the territories where {who} lives now."
    return tag("section", figure(parcel_map(study, bought, plan), caption), kind="first-map")


def parcel_map(study: Study, bought: Sequence[Group], plan: Plan) -> str:
    return picture(partial(draw_parcels, study, bought, plan), map_height(study), vector=False)


def map_height(study: Study) -> float:
    left, bottom, right, top = _extent(study)
    return float(np.clip(7.2 * (top - bottom) / (right - left), 2, 6)) + 1


def draw_parcels(study: Study, bought: Sequence[Group], plan: Plan, axes: Axes) -> None:
    """All parcels with the `bought` groups on top, the occupied sites, and the releases."""
    keys, sites = (
        draw_land(study, bought, axes),
        np.vstack([np.empty((0, 2)), *(one.colonies for one in study.residents)]),
    )
    if len(sites):
        look = {"c": palette.INK, "mec": "white", "label": "Occupied now"}
        keys += axes.plot(*sites.T, "o", ms=2.8, mew=0.3, **look)
    keys += _draw_works(study, plan, axes)
    if (released := plan & study.actions.is_release).any():
        look = {"c": palette.PLAN, "mec": "white", "label": "Release"}
        keys += axes.plot(*study.xy[released].T, "*", ms=13, mew=0.6, zorder=4, **look)
    _label_parcels(study, np.any([members for _, _, members in bought], axis=0), axes)
    finish_map(study, axes, keys)


def _draw_works(study: Study, plan: Plan, axes: Axes) -> list[Any]:
    from matplotlib.collections import PathCollection
    from matplotlib.patches import Patch

    actions, parcels, keys = study.actions, study.land.parcels, []
    left, _, right, _ = _extent(study)
    for kind, hatch, mark in ((Kind.RESTORE, "//////", "+"), (Kind.MANAGE, "\\" * 6, "x")):
        (label, colour), own = palette.KINDS[kind.word], plan & (actions.kind == kind)
        if own.any() and parcels.are_sites:
            keys += axes.plot(*study.xy[own].T, mark, ms=11, c=colour, label=label)
        elif own.any():
            shapes = parcels.geometry[actions.parcels_of(own)]
            look = {"facecolor": "none", "edgecolor": colour, "hatch": hatch}
            outlines = _paths(shapely.simplify(shapes, (right - left) / 4000))
            axes.add_collection(PathCollection(outlines, lw=0.6, **look))
            keys.append(Patch(label=label, **look))
    built = np.isin(range(len(actions.options)), list(study.crossing_links()))
    if (crossings := plan & actions.taking(np.zeros(0, bool), built)).any():
        label, colour = palette.KINDS[Kind.CONNECT.word]
        look = {"c": colour, "mec": "white", "label": label}
        keys += axes.plot(*study.xy[crossings].T, "D", ms=8, mew=0.6, zorder=4, **look)
    return keys


def finish_map(study: Study, axes: Axes, keys: list[Any]) -> None:
    """Add the scale bar and the legend."""
    left, bottom, right, top = _extent(study)
    scale_bar(axes, left, bottom - 0.03 * (top - bottom), right - left)
    axes.set_aspect("equal")
    axes.autoscale_view()
    axes.margins(0.01)
    axes.set_axis_off()
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
    axes.legend(handles=keys, ncol=3, frameon=False, fontsize=9, **below)


def draw_land(study: Study, bought: Sequence[Group], axes: Axes) -> list[Any]:
    """Draw the parcels, and return the keys for a legend."""
    from matplotlib.collections import PathCollection
    from matplotlib.patches import Patch

    geometry = study.land.parcels.geometry
    left, _, right, _ = _extent(study)
    # Among thousands of parcels, outlines of the usual width would hide the colours.
    thinner = min(1.0, (1000 / len(geometry)) ** 0.5)
    background = [
        (*palette.ROLES["not chosen"], study.land.having(Status.AVAILABLE, Status.REQUIRED)),
        (*palette.ROLES["excluded"], study.land.having(Status.EXCLUDED, Status.UNPRICED)),
        (*palette.ROLES["conserved"], study.land.having(Status.CONSERVED)),
    ]
    keys: list[Any] = []
    for groups, edge, width in ((background, palette.EDGE, 0.3), (bought, palette.INK, 0.6)):
        for label, colour, members in groups:
            look = {"facecolor": colour, "edgecolor": edge}
            if colour == palette.ROLES["excluded"][1]:
                look["hatch"] = "xxxx"
            if members.any() and study.land.parcels.are_sites:
                xy = shapely.get_coordinates(geometry[members])
                keys.append(
                    axes.scatter(*xy.T, s=50, lw=0.6, fc=colour, ec=palette.INK, label=label)
                )
            elif members.any():
                outlines = _paths(shapely.simplify(geometry[members], (right - left) / 4000))
                axes.add_collection(PathCollection(outlines, lw=width * thinner, **look))
                keys.append(Patch(label=label, **look))
    return keys


def _extent(study: Study) -> Floats:
    """The box of the parcels. Points in a row get some room around them."""
    box = shapely.total_bounds(study.land.parcels.geometry).reshape(2, 2)
    size = box[1] - box[0]
    room = (max(size.max() / 10, 1) - size).clip(0) / 2
    return np.append(box[0] - room, box[1] + room)


def _label_parcels(study: Study, bought: Bools, axes: Axes) -> None:
    geometry = study.land.parcels.geometry
    chosen = np.flatnonzero(bought & ~shapely.is_missing(geometry))
    if len(chosen) > _MOST_LABELS:
        return
    box = {"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.6}
    for parcel in chosen:
        x, y = shapely.get_coordinates(shapely.point_on_surface(geometry[parcel]))[0]
        above = {"xytext": (0, 9 * study.land.parcels.are_sites), "textcoords": "offset points"}
        text = axes.annotate("", (x, y), ha="center", va="center", bbox=box, **above)
        letter(text, study.land.parcels.ids[parcel], most=12, size=6)


def _paths(shapes: Shapes) -> list[Path]:
    """Normalized, so that holes wind the other way and stay empty."""
    from matplotlib.path import Path

    parts = shapely.get_parts(shapely.normalize(shapes))
    rings, owner = shapely.get_rings(parts, return_index=True)
    xy, starts = shapely.get_coordinates(rings), offsets(shapely.get_num_coordinates(rings))
    codes = np.full(len(xy), Path.LINETO)
    codes[starts[:-1]] = Path.MOVETO
    bounds = starts[np.searchsorted(owner, np.arange(len(parts) + 1))]
    return [Path(xy[a:b], codes[a:b]) for a, b in zip(bounds[:-1], bounds[1:]) if a < b]


def scale_bar(axes: Axes, x: float, y: float, width: float) -> None:
    unit = 10 ** np.floor(np.log10(width / 5))
    length = unit * max(step for step in (1, 2, 5) if step * unit <= width / 4.99)
    axes.plot([x, x + length], [y, y], color=palette.INK, lw=2, solid_capstyle="butt")
    text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    axes.text(x + length + width / 100, y, text, size=8, va="center")
