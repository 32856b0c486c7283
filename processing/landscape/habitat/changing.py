"""Territories on all land that is ever suitable, and the years in which each is habitat."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ...engine.arrays import Bools, Floats, Ints
from ...engine.model.threat import NEVER
from ...gis.plane import Projection
from ...gis.rasters.lookup import cells_on, cells_under
from ...gis.rasters.raster import Grid, Raster
from ...runtime.monitor import Monitor
from ...tables.wording import counted
from .derived import DerivedTerritories, Deriver, Limits
from .future import Future
from .future_checks import check_future
from .habitat import Habitat

#: A territory's land is judged at so many points a side.
_SAMPLES = 5


def ever_suitable(
    habitat: Habitat, today: Raster, future: Future, projection: Projection
) -> Raster:
    """Today's raster, in which a cell that is not suitable has its first suitable future value."""
    own = Grid(today, projection)

    def read(rows: slice, columns: slice) -> Floats:
        values = today.read(rows, columns)
        row, column = np.nonzero(~habitat.suits(values))
        if not len(row):
            return values
        cells = cells_under(own, rows, columns, row, column, future.bands[0], projection)
        course = np.array([values[row, column], *(one.values_in(cells) for one in future.bands)])
        _fill_gaps(course)
        for later in future.milestones(course, habitat.classes is not None)[:0:-1]:
            suits = habitat.suits(later)
            values[row[suits], column[suits]] = later[suits]
        return values

    return replace(today, read=read, name=f"{today.name} with {future.name}")


def _fill_gaps(values: Floats) -> None:
    """Where a band (a row) has no data, the land stays as it last was."""
    for before, after in zip(values, values[1:]):
        np.copyto(after, before, where=np.isnan(after))


class ChangingHabitat:
    """The `inner` deriver works on the land that is ever suitable."""

    def __init__(
        self,
        inner: Deriver,
        habitat: Habitat,
        today: Raster,
        future: Future,
        projection: Projection,
        points_only: bool,
    ) -> None:
        self._inner, self._habitat, self._future = inner, habitat, future
        self._rasters, self._projection = [today, *future.bands], projection
        self._points_only = points_only

    def derive(
        self, sites: Floats, footprints: bool, limits: Limits, monitor: Monitor
    ) -> DerivedTerritories:
        derived = self._inner.derive(sites, footprints or not self._points_only, limits, monitor)
        owner, xy = _sample_points(derived)
        values = np.array(
            [one.values_in(cells_on(one, xy, self._projection)) for one in self._rasters]
        )
        future, suits, classes = (
            self._future,
            self._habitat.suits,
            self._habitat.classes is not None,
        )
        check_future(self._habitat, future, values, owner, monitor)
        _fill_gaps(values)

        suitable = []
        for year in range(min(future.years[-1] + 1, future.horizon) + 1):
            monitor.check()
            suitable.append(np.bincount(owner, suits(future.in_year(values, year, classes))))
        land = np.bincount(owner, suits(future.milestones(values, classes)).any(axis=0))
        habitat = np.array(suitable) >= np.minimum(land / 2, np.max(suitable, axis=0))
        # Where the species lives, the land is habitat until the projection says that this ends.
        habitat |= derived.occupied & ~np.logical_or.accumulate(habitat)
        window = _spells(habitat, derived.occupied)
        _describe(window, habitat, derived.occupied & (land == 0), future, monitor)
        return replace(
            derived, window=window, footprints=derived.footprints if footprints else None
        )


def _sample_points(derived: DerivedTerritories) -> tuple[Ints, Floats]:
    """Some points in each territory's land, and the territory of each."""
    owners, points = [np.arange(len(derived.xy))], [derived.xy]
    if derived.footprints is not None:
        low, high = shapely.bounds(derived.footprints).reshape(-1, 2, 2).transpose(1, 0, 2)
        for place in (np.indices((_SAMPLES, _SAMPLES)).reshape(2, -1).T + 0.5) / _SAMPLES:
            xy = low + place * (high - low)
            owners.append(np.flatnonzero(shapely.contains_xy(derived.footprints, *xy.T)))
            points.append(xy[owners[-1]])
    return np.concatenate(owners), np.vstack(points)


def _spells(habitat: Bools, occupied: Bools) -> Ints:
    """The first and last year of each territory's longest spell; of today's if it is occupied.

    The last row of `habitat` stands for all later years, so a spell that reaches it never ends.
    """
    length = np.zeros(habitat.shape, np.int32)
    for year, own in enumerate(habitat):
        length[year] = (length[year - 1] + 1) * own
    counts = length * (~occupied | np.logical_and.accumulate(habitat))
    last = np.where(counts[-1] > 0, len(habitat) - 1, counts.argmax(axis=0))
    first = last - length[last, np.arange(len(last))] + 1
    return np.array([first, np.where(last == len(habitat) - 1, NEVER, last)])


def _describe(
    window: Ints, habitat: Bools, unexplained: Bools, future: Future, monitor: Monitor
) -> None:
    later = "the habitat is taken to stay as it is"
    if future.last_year == future.horizon:
        later = "which is the horizon, no change counts"
    monitor.info(
        f"Of the {counted(window.shape[1], 'territory')}, {np.sum(window[0] > 0):,} become "
        f"habitat only later, and {np.sum(window[1] < NEVER):,} stop being habitat. After year "
        f"{future.last_year}, {later}."
    )
    starts = habitat[0] + (habitat[1:] & ~habitat[:-1]).sum(axis=0)
    if again := np.count_nonzero(starts > 1):
        monitor.warn(
            "returning_habitat",
            f"The land of {counted(again, 'territory')} is suitable, then not, and then suitable "
            "again. Only one period counts for each. That is today's period if the territory is "
            "occupied, and otherwise the longest one.",
        )
    if unexplained.any():
        monitor.warn(
            "unsuitable_sites",
            f"The land of {counted(int(unexplained.sum()), 'occupied site')} is not suitable in "
            f"any year from today to year {future.last_year}. So the rasters cannot say when its "
            "habitat ends, and it is taken to last.",
        )
