"""The map of a plan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely

from .. import palette
from ..engine.arrays import Bools, offsets
from ..landscape.layer import Shapes
from ..landscape.status import Status
from ..planning.study import Study
from .canvas import picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.path import Path

#: A legend's label, its colour, and its parcels.
Group = tuple[str, str, Bools]

#: So few bought parcels are labelled with their IDs.
_MOST_LABELS = 30


def by_urgency(classes: Sequence[tuple[str, Bools]]) -> list[Group]:
    from matplotlib.colors import LinearSegmentedColormap, to_hex

    ramp = LinearSegmentedColormap.from_list("urgency", palette.URGENCY[:-1])
    steps = np.linspace(0, 1, len(classes))
    return [(label, to_hex(ramp(step)), members) for (label, members), step in zip(classes, steps)]


def parcel_map(study: Study, bought: Sequence[Group]) -> str:
    """All parcels, with the `bought` groups on top, and the sites that are occupied now."""
    from matplotlib.collections import PathCollection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    geometry = study.parcels.geometry
    left, bottom, right, top = shapely.total_bounds(geometry)
    background = [
        ("Not bought", palette.AVAILABLE, study.having(Status.AVAILABLE, Status.REQUIRED)),
        ("Cannot be bought", palette.UNAVAILABLE, study.having(Status.EXCLUDED, Status.UNPRICED)),
        ("Already conserved", palette.CONSERVED, study.having(Status.CONSERVED)),
    ]

    def draw(axes: Axes) -> None:
        keys: list[Patch | Line2D] = []
        for index, (label, colour, members) in enumerate([*background, *bought]):
            if members.any():
                edge, width = (palette.INK, 0.6) if index >= len(background) else ("white", 0.3)
                outlines = _paths(shapely.simplify(geometry[members], (right - left) / 4000))
                axes.add_collection(
                    PathCollection(outlines, facecolor=colour, edgecolor=edge, lw=width)
                )
                keys.append(Patch(facecolor=colour, edgecolor=edge, label=label))
        sites = study.territories.xy[study.territories.occupied].T
        keys += axes.plot(
            *sites, "o", ms=2.8, c=palette.INK, mec="white", mew=0.3, label="Occupied now"
        )
        chosen = np.flatnonzero(
            np.any([group[2] for group in bought], axis=0) & (shapely.area(geometry) > 0)
        )
        for parcel in chosen if len(chosen) <= _MOST_LABELS else ():
            x, y = shapely.get_coordinates(shapely.point_on_surface(geometry[parcel]))[0]
            name = str(study.parcels.ids[parcel])[:12].replace("$", r"\$")
            box = {"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.6}
            axes.text(x, y, name, size=6, ha="center", va="center", bbox=box)
        _scale_bar(axes, left, bottom - 0.03 * (top - bottom), right - left)
        axes.set_aspect("equal")
        axes.autoscale_view()
        axes.margins(0.01)
        axes.set_axis_off()
        axes.legend(
            handles=keys,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncol=3,
            frameon=False,
            fontsize=9,
        )

    return picture(
        draw, float(np.clip(7.2 * (top - bottom) / (right - left), 2, 6)) + 1, vector=False
    )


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


def _scale_bar(axes: Axes, x: float, y: float, width: float) -> None:
    unit = 10 ** np.floor(np.log10(width / 5))
    length = unit * max(step for step in (1, 2, 5) if step * unit <= width / 4.99)
    axes.plot([x, x + length], [y, y], color=palette.INK, lw=2, solid_capstyle="butt")
    text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    axes.text(x + length + width / 100, y, text, size=8, va="center")
