"""Parcels: the pieces of land that can be protected."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..engine.arrays import Floats, Ints
from ..engine.watch import Watch
from .frame import Frame
from .identifiers import NOWHERE, key_of, read_ids
from .layer import Layer, Shapes
from .shapes import POLYGON, SAME_PLACE, centres_of, polygons_in, shapes_of
from .table import Problems, counted
from .tenure import ParcelFields, Status, read_tenure

#: An overlap below this share of the smaller parcel is a sliver, and not worth a word.
_SLIVER = 1e-4
_PAIRS_AT_ONCE = 5_000


@dataclass(frozen=True)
class Parcels:
    """All parcels of a layer, in order of their claim to land that several of them cover.

    Conserved parcels come first, then required ones; within a status, the smaller, then the
    cheaper. The order of the layer's rows plays no part.
    """

    layer: Layer
    #: The row of each parcel in the layer.
    rows: Ints
    ids: Sequence[Any]
    geometry: Shapes
    status: Ints
    cost: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def mention(self, parcels: Ints) -> str:
        return self.layer.table.mention(np.sort(self.rows[parcels]))

    def locate(self, xy: Floats) -> Ints:
        """The parcel that each point lies in or on the edge of, or `NOWHERE`."""
        point, parcel = self._tree.query(shapely.points(xy), "dwithin", distance=SAME_PLACE)
        found = np.full(len(xy), len(self))
        np.minimum.at(found, point, parcel)
        return np.where(found < len(self), found, NOWHERE)

    def contested(self, xy: Floats) -> int:
        """How many of the points lie in more than one parcel, or on a shared edge."""
        point, _ = self._tree.query(shapely.points(xy), "dwithin", distance=SAME_PLACE)
        return int(np.count_nonzero(np.bincount(point) > 1))

    def land(self, overlaps: Ints, watch: Watch) -> Shapes:
        """Each parcel less what an earlier one covers."""
        land = self.geometry.copy()
        for earlier, later in overlaps:
            watch.check()
            land[later] = shapely.multipolygons(polygons_in(land[later] - self.geometry[earlier]))
            land[later] = land[later] or shapely.MultiPolygon()
        return land

    def overlaps(self, watch: Watch) -> Ints:
        """The pairs of parcels that share land, the earlier first. Warns of all but slivers."""
        pairs = self._tree.query(self.geometry).T
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        found = [pairs[:0]]
        for start in range(0, len(pairs), _PAIRS_AT_ONCE):
            watch.check()
            part = pairs[start : start + _PAIRS_AT_ONCE]
            found.append(part[shapely.relate_pattern(*self.geometry[part].T, "T********")])
        pairs = np.concatenate(found)
        shared = shapely.area(shapely.intersection(*self.geometry[pairs].T))
        real = pairs[shared > _SLIVER * shapely.area(self.geometry[pairs]).min(axis=1)]
        if len(involved := np.unique(real)):
            watch.warn(
                f"In '{self.layer.name}', {counted(len(involved), 'parcel')} overlap "
                f"({self.mention(involved)}). Shared land counts once: for a conserved or "
                "required parcel if there is one, and otherwise for the smallest."
            )
        return pairs

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.geometry)


def read_parcels(
    layer: Layer, fields: ParcelFields, frame: Frame | None, problems: Problems, watch: Watch
) -> Parcels | None:
    """The parcels, or None without a `frame`; their fields are checked either way."""
    ids = read_ids(layer.table, fields.id, problems)
    if fields.id and layer.table.find(fields.id):
        layer = replace(layer, table=replace(layer.table, labels=ids, noun="parcel"))
    status, cost = read_tenure(layer.table, fields, problems, watch)
    if frame is None:
        return None
    geometry = shapes_of(layer, frame, (POLYGON,), problems, watch)

    # Rounded, so that reprojection does not reorder parcels of one size.
    size = np.round(np.log(np.nan_to_num(shapely.area(geometry)) + 1) / 0.02 + 0.37)
    place = frame.rank(np.nan_to_num(centres_of(geometry)))
    keys = np.array([key_of(value) or "" for value in ids])
    rows = np.lexsort((keys, place, cost, size, np.minimum(status, Status.AVAILABLE)))
    return Parcels(layer, rows, [ids[r] for r in rows], geometry[rows], status[rows], cost[rows])
