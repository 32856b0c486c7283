"""Territories on land that is not habitat, but could be restored."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...engine.arrays import Bools, Floats
from ...engine.model.threat import NEVER
from ...gis.overlay import Region
from ...gis.plane import Projection
from ...gis.rasters.lookup import cells_under
from ...gis.rasters.raster import Grid, Raster
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from .derived import DerivedTerritories, Deriver, Limits
from .habitat import Habitat, Restorable, TerritoryLayout, within


def restorable_habitat(
    habitat: Habitat, terms: Restorable, today: Raster | Region, projection: Projection
) -> Habitat:
    """As a raster of 1 and 0, on the cells of its own. Land that is habitat `today` is left out."""
    own, classes = terms.raster.upright(), terms.classes
    grid = Grid(own, projection)

    def read(rows: slice, columns: slice) -> Floats:
        values = own.read(rows, columns)
        marked = values > 0 if classes is None else np.any([within(values, c) for c in classes], 0)
        row, column = np.nonzero(marked)
        if not len(row):
            return np.zeros(values.shape)
        if isinstance(today, Region):
            cells = np.column_stack([column + columns.start, row + rows.start]) + 0.5
            marked[row, column] = ~today.holds(shapely.points(grid.ground(cells)))
        else:
            cells = cells_under(grid, rows, columns, row, column, today, projection)
            marked[row, column] = ~habitat.suits(today.values_in(cells))
        return marked.astype(float)

    raster = replace(own, read=read, name=f"the restorable land of {own.name}")
    return Habitat(raster, 0.5, habitat.hectares, layout=habitat.layout)


class WithRestorable:
    """Today's territories come first, just as they are without the others."""

    def __init__(self, today: Deriver, restorable: Deriver, habitat: Habitat) -> None:
        self._today, self._restorable, self._habitat = today, restorable, habitat

    def derive(
        self, sites: Floats, footprints: bool, limits: Limits, monitor: Monitor
    ) -> DerivedTerritories:
        first = self._today.derive(sites, footprints, limits, monitor.part(0.6))
        left = replace(limits, territories=limits.territories - len(first.xy))
        try:
            stage = monitor.about("Restorable land", 0.4)
            later = self._restorable.derive(sites[:0], footprints, left, stage)
        except InputError as error:
            raise InputError(
                "No territories can be derived on the restorable land. It is the land that is "
                f"marked as restorable and is not habitat already. {error}"
            ) from error
        return _joined(first, later.only(self._is_free(later.xy, first.xy[first.occupied])))

    def _is_free(self, xy: Floats, colonies: Floats) -> Bools:
        """An occupied site is a territory today, whatever its land is."""
        patches = self._habitat.layout is TerritoryLayout.PATCHES
        radius = 1.0 if patches else np.sqrt(self._habitat.area / np.pi)
        return cKDTree(colonies.reshape(-1, 2)).query(xy)[0] > radius


def _joined(first: DerivedTerritories, later: DerivedTerritories) -> DerivedTerritories:
    """Restored land is taken to be as suitable as today's is on average, and to stay habitat."""
    count, today = len(later.xy), len(first.xy)
    known = first.suitability[np.isfinite(first.suitability)]
    later = replace(
        later,
        suitability=np.full(count, known.mean() if len(known) else np.nan),
        window=np.tile([[0], [NEVER]], count),
    )
    arrays = {
        name: np.concatenate([own, getattr(later, name)], axis=int(name == "window"))
        for name, own in vars(first).items()
        if isinstance(own, np.ndarray) and getattr(later, name) is not None
    }
    several = {**first.several, **{one + today: own for one, own in later.several.items()}}
    return replace(first, **{"footprints": None, **arrays}, several=several, restorable=count)
