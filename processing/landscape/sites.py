"""The sites where the species lives now."""

from __future__ import annotations

import numpy as np
import shapely

from ..engine.arrays import Floats
from ..engine.watch import Watch
from .frame import Frame
from .layer import Layer, Shapes
from .shapes import POINT, first_at_same_place, polygons_in, shapes_of
from .table import Problems, counted

#: A site that is hemmed in reaches this many radii of a round territory for its land.
_REACH = 2.0


def read_sites(layer: Layer, frame: Frame, problems: Problems, watch: Watch) -> Floats:
    """The distinct places of a point layer. Each point of a multipoint is one."""
    xy = shapely.get_coordinates(shapes_of(layer, frame, (POINT,), problems, watch))
    xy = xy[np.argsort(frame.rank(xy), kind="stable")]
    distinct = np.unique(first_at_same_place(xy))
    if repeats := len(xy) - len(distinct):
        watch.warn(
            f"'{layer.name}' has {counted(repeats, 'point')} at the same place as another. "
            "Coincident points count as one site."
        )
    return xy[distinct]


def site_footprints(sites: Floats, home: Shapes, area: float, watch: Watch) -> Shapes:
    """The land around each site, up to `area`: inside its `home`, and nearer to no other site."""
    points, radius = shapely.points(sites), np.sqrt(area / np.pi)
    room = shapely.buffer(points, _REACH * radius)
    site, rival = shapely.STRtree(points).query(points, "dwithin", distance=2 * _REACH * radius)
    bounds = np.searchsorted(site, np.arange(len(sites) + 1))
    footprints = np.empty(len(sites), object)
    for index, point in enumerate(points):
        watch.check()
        rivals = sites[rival[bounds[index] : bounds[index + 1]]]
        land = _own_side(room[index], sites[index], rivals)
        if home[index] is not None:
            land = land & home[index]
        footprints[index] = _grow(point, land, area, radius)
    return footprints


def _own_side(room: shapely.Geometry, site: Floats, rivals: Floats) -> shapely.Geometry:
    """The part of `room` that is nearer to `site` than to any of the `rivals`."""
    away = rivals - site
    distance, span = np.hypot(*away.T), room.length
    for rival in np.argsort(distance)[1:]:
        if distance[rival] > 2 * np.hypot(*(shapely.get_coordinates(room) - site).T).max():
            break
        out = away[rival] / distance[rival] * span
        middle, along = site + away[rival] / 2, np.array([-out[1], out[0]])
        room = room - shapely.Polygon(middle + np.array([along, along + out, out - along, -along]))
    return room


def _grow(
    point: shapely.Point, land: shapely.Geometry, area: float, radius: float
) -> shapely.Geometry:
    """The connected part of `land` around `point`, within the smallest circle that holds `area`."""
    while True:
        parts = polygons_in(land & point.buffer(radius))
        if not len(parts):
            return shapely.Polygon()
        footprint = parts[np.argmin(shapely.distance(parts, point))]
        if footprint.area >= area * 0.999 or np.pi * radius**2 > _REACH**2 * area:
            return footprint
        radius *= min(np.sqrt(area / footprint.area), 1.25)
