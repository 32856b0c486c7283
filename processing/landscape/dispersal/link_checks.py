"""Noticing links and dispersal settings that cannot be right for the territories."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...engine.arrays import Floats, Ints
from ...engine.model.kernel import Kernel
from ...runtime.monitor import Monitor
from ...tables.identifiers import id_like_fields, key_of
from ...tables.problems import InputProblems
from ...tables.wording import counted
from ..territories.territories import Territories
from .connections import ListedDistances

_PAIRS_MEASURED = 2_000
#: Of the straight line: a kilometre read as a metre is 0.001, and a foot is 3.28.
_FAR_TOO_SHORT, _TOO_SHORT, _TOO_LONG, _FAR_TOO_LONG = 0.005, 0.8, 3.0, 200.0
#: No path is shorter than the straight line, so more than a few such links belong to other land.
_IMPOSSIBLE, _A_FEW = 0.5, 0.03


def check_distances(
    name: str,
    territories: Territories,
    links: tuple[Ints, Ints, Floats],
    problems: InputProblems,
    monitor: Monitor,
) -> None:
    """Compare a table's distances with the straight lines. They may run from edge to edge."""
    tail, head, distance = _some_of(links)
    edges = shapely.distance(territories.geometry[tail], territories.geometry[head])
    centres = np.hypot(*(territories.xy[tail] - territories.xy[head]).T)
    if not (apart := edges > 0).any():
        return
    usual = float(np.median(distance[apart] / edges[apart]))
    least = float(np.percentile(distance / centres, 1))
    if usual < _FAR_TOO_SHORT:
        problems.add(
            f"The distances in '{name}' are only {usual:.2g} times the straight lines between the "
            "territories, so they cannot be in metres. If they are kilometres, multiply them by "
            "1,000 or name the field distance_km. If they are miles, multiply them by 1,609. "
            "If they have thousands separators, remove those."
        )
    elif usual < _TOO_SHORT:
        monitor.warn(
            "distance_unit",
            f"The distances in '{name}' are read as metres, but are typically only {usual:.2g} "
            "times the straight lines between the territories. Check that they are not in cost "
            "units or cells, and that the IDs are those of these territories.",
        )
    elif least > _FAR_TOO_LONG:
        monitor.warn(
            "distance_unit",
            f"Nearly all distances in '{name}' are at least {least:,.0f} times the straight lines "
            "between the territories. Check their unit: a field named distance_km is read as "
            "kilometres, and a field named distance as metres.",
        )
    elif least > _TOO_LONG:
        monitor.warn(
            "distance_unit",
            f"The distances in '{name}' are read as metres, but nearly all are at least "
            f"{least:.3g} times the straight lines between the territories. Check that they are "
            "not in feet or cost units.",
        )
    else:
        warn_of_other_land(name, territories, links, monitor)


def warn_of_other_land(
    name: str, territories: Territories, links: tuple[Ints, Ints, Floats], monitor: Monitor
) -> None:
    """IDs 1, 2, 3 match any layer, so only the distances can show that the layer is another."""
    tail, head, distance = _some_of(links)
    edges = shapely.distance(territories.geometry[tail], territories.geometry[head])
    short = distance < _IMPOSSIBLE * edges
    if short.any() and short.mean() > _A_FEW:
        monitor.warn(
            "links_of_other_territories",
            f"About {short.mean():.0%} of the distances in '{name}' are less than half the "
            "straight line between the two territories. The links may have been made for other "
            "territories that have the same IDs. If so, make the links again for these "
            "territories.",
        )


def _some_of(links: tuple[Ints, Ints, Floats]) -> tuple[Ints, Ints, Floats]:
    tail, head, distance = links
    step = len(tail) // _PAIRS_MEASURED + 1
    return tail[::step], head[::step], distance[::step]


def warn_of_numbering(territories: Territories, monitor: Monitor) -> None:
    """Without an ID field, links name territories by their row, which a user may not expect."""
    table, numbers = territories.table, territories.row_ids
    if not isinstance(numbers, range):
        return
    keys = list(map(str, numbers))
    if others := [n for n in id_like_fields(table) if list(map(key_of, table.columns[n])) != keys]:
        monitor.warn(
            "ids_by_position",
            f"No territory ID field was chosen, so ID 1 in the links is the first feature of "
            f"'{table.name}', ID 2 the second, and so on. If the IDs are in field '{others[0]}', "
            "choose that as the territory ID field.",
        )


def warn_of_missing_links(
    name: str, territories: Territories, tail: Ints, head: Ints, monitor: Monitor
) -> None:
    size = len(territories)
    if not len(tail):
        monitor.warn("no_links", f"'{name}' has no links, so the species cannot spread.")
        return
    if len(alone := np.setdiff1d(np.arange(size), np.append(tail, head))):
        monitor.warn(
            "unlinked_territories",
            f"'{name}' has no link to or from {counted(len(alone), 'territory')} of {size:,} "
            f"({territories.mention(alone)}). The species can neither reach nor leave those.",
        )
    if len(tail) >= size and not np.isin(head * size + tail, tail * size + head).any():
        monitor.warn(
            "one_way_links",
            f"Every link in '{name}' runs one way only, from from_id to to_id. If the species can "
            "move both ways, add a row for each way back.",
        )


def warn_of_cut_tail(
    name: str, listed: ListedDistances, kernels: Sequence[Kernel], monitor: Monitor
) -> None:
    """A table that was made for a thin tail leaves out the long jumps of a fat one."""
    size = len(listed)
    if any(kernel.tail for kernel in kernels) and listed.pairs < size * (size - 1):
        monitor.warn(
            "listed_links_only",
            f"The species has a tail, but it can jump only between the pairs that '{name}' lists. "
            "Check that this table was made with the same tail.",
        )


def warn_of_scale(xy: Floats, kernels: Sequence[Kernel], monitor: Monitor) -> None:
    """A radius in kilometres, or a gamma per kilometre, reaches no neighbour."""
    if len(xy) < 2:
        return
    nearest = cKDTree(xy).query(xy, 2)[0][:, 1]
    closest, usual = float(nearest.min()), float(np.median(nearest))
    radius = min(
        (kernel.foraging_radius for kernel in kernels if kernel.foraging_radius), default=0
    )
    if 0 < radius < closest * (1 - 1e-9):
        monitor.warn(
            "radius_unit",
            f"No two territories are within the foraging radius of {radius:,.6g} m: the closest "
            f"are {closest:,.0f} m apart. Check that the radius is in metres, not kilometres.",
        )
    # Fitted scenarios may range widely, but a jump between two of them is a change of unit.
    gammas = sorted(kernel.gamma for kernel in kernels if kernel.alpha)
    gamma = max((g for lower, g in zip([0, *gammas], gammas) if g > 100 * lower), default=0)
    if (steep := Kernel(gamma=gamma)).fall(usual) > 15:
        monitor.warn(
            "gamma_unit",
            f"With a gamma of {gamma:.3g}, colonization beyond the foraging radius fades within "
            f"{steep.distance_at(1):,.3g} m, but neighbouring territories are about "
            f"{usual:,.0f} m apart. Check that gamma is per metre, not per kilometre.",
        )
