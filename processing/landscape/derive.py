"""From a suitability raster, parcels and occupied sites to potential territories."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..engine.arrays import Bools, Floats, Ints
from ..engine.errors import InputError
from ..engine.watch import Watch
from .frame import Frame
from .habitat import HECTARE, Found, Habitat, Survey
from .identifiers import NOWHERE
from .layer import Shapes
from .parcels import Parcels
from .raster import Grid
from .shapes import centres_of, polygons_in
from .sites import site_footprints
from .table import Problems, amount, counted

MOST_CELLS = 10_000_000_000
MOST_CELLS_A_TERRITORY = 1_000_000
MOST_DERIVED = 3_000_000


@dataclass(frozen=True)
class Derived:
    """Territories in the working frame, sorted by place."""

    xy: Floats
    parcel: Ints
    occupied: Bools
    #: The raster's mean over the territory; at an occupied site, its value there.
    suitability: Floats
    footprints: Shapes | None


class Deriver:
    """Checks a raster's fitness at once, and derives the territories when asked."""

    def __init__(
        self, habitat: Habitat, frame: Frame, parcels: Parcels | None, problems: Problems
    ) -> None:
        self._habitat, self._frame, self._parcels = habitat, frame, parcels
        self._grid = grid = Grid(habitat.raster.upright(), frame)
        raster = grid.raster
        places = np.array([[raster.width / 2, raster.height / 2]])
        if parcels is not None:
            centres = centres_of(parcels.geometry)
            cells = grid.cells_of(centres[np.isfinite(centres[:, 0])])
            cells = cells[np.isfinite(cells[:, 0])]
            places = np.median(cells, axis=0)[None] if len(cells) else places
        self._cell = np.hypot(*grid.steps(places)[0].T)

        if not habitat.area > 0:
            return
        cell_area = float(self._cell.prod())
        size = f"{self._cell[0]:,.4g} m by {self._cell[1]:,.4g} m ({cell_area / HECTARE:,.4g} ha)"
        if not cell_area <= habitat.area * 1.005:
            problems.add(
                f"The cells of '{raster.name}' measure {size}, which is larger than a territory of "
                f"{amount(habitat.hectares)} ha. Use a finer raster or a larger territory area."
            )
        elif habitat.area / cell_area > MOST_CELLS_A_TERRITORY:
            problems.add(
                f"The cells of '{raster.name}' measure {size}, so a territory would hold more than "
                f"{MOST_CELLS_A_TERRITORY:,} of them. Resample the raster to larger cells, or "
                "check that the territory area is in hectares."
            )

    def derive(self, sites: Floats, footprints: bool, watch: Watch) -> Derived:
        """Each site is a territory. The suitable land that is left is packed with more."""
        habitat, parcels = self._habitat, self._parcels
        if parcels is None:
            home = np.full(len(sites), NOWHERE)
            taken = site_footprints(sites, np.full(len(sites), None), habitat.area, watch)
            plots = [(NOWHERE, plot) for plot in self._open_land(taken)]
        else:
            land, home = parcels.land(parcels.overlaps(watch), watch), parcels.locate(sites)
            homes = np.append(land, None)[home]
            taken = site_footprints(sites, homes, habitat.area, watch)
            taken[home == NOWHERE] = self._outside(taken[home == NOWHERE], land)
            for parcel in np.unique(home[home != NOWHERE]):
                land[parcel] = land[parcel] - shapely.union_all(taken[home == parcel])
            plots = self._plots(land)

        survey = Survey(habitat, self._grid, self._cell, footprints)
        found, owner, suitable = self._pack(plots, survey, watch)
        self._account(survey, len(found), np.append(home, owner), suitable, watch)

        cells = np.array([territory.centre for territory in found]).reshape(-1, 2)
        xy = np.vstack([sites, self._grid.ground(cells)])
        order = np.argsort(self._frame.rank(xy), kind="stable")
        shapes = None
        if footprints:
            outlines = np.array([territory.footprint for territory in found], object)
            shapes = np.append(taken, shapely.transform(outlines, self._grid.ground))[order]
        return Derived(
            xy[order],
            np.append(home, owner)[order],
            order < len(sites),
            np.append(self._grid.values_at(sites), [t.suitability for t in found])[order],
            shapes,
        )

    def _open_land(self, taken: Shapes) -> Shapes:
        images = np.concatenate(self._grid.images(taken))
        images = images[np.isfinite(shapely.bounds(images)).all(axis=1)]
        return polygons_in(self._grid.box - shapely.union_all(shapely.make_valid(images)))

    @staticmethod
    def _outside(footprints: Shapes, land: Shapes) -> Shapes:
        """The footprints of sites in no parcel, less all parcels."""
        for site, parcel in shapely.STRtree(land).query(footprints, "intersects").T:
            footprints[site] = footprints[site] - land[parcel]
        return footprints

    def _plots(self, land: Shapes) -> list[tuple[int, shapely.Polygon]]:
        """Each parcel's polygons on the raster, from north to south as rasters are stored."""
        plots = []
        for image in self._grid.images(land):
            parts, parcel = shapely.get_parts(image, return_index=True)
            left, top, right, bottom = shapely.bounds(parts).T
            raster = self._grid.raster
            on = (right > 0) & (bottom > 0) & (left < raster.width) & (top < raster.height)
            on &= np.isfinite(left + top + right + bottom) & (shapely.area(parts) > 0)
            order = np.lexsort((left[on], top[on] // 256))
            for owner, part in zip(parcel[on][order].tolist(), parts[on][order]):
                # Reprojection can make a ring that touches itself cross itself.
                whole = self._grid.even or part.is_valid
                plots += [(owner, p) for p in ([part] if whole else polygons_in(part.buffer(0)))]
        return plots

    def _pack(
        self, plots: list[tuple[int, shapely.Polygon]], survey: Survey, watch: Watch
    ) -> tuple[list[Found], Ints, Floats]:
        """The territories, the parcel of each, and the suitable area of each parcel."""
        raster = self._grid.raster
        bounds = shapely.bounds([plot for _, plot in plots]).reshape(-1, 2, 2)
        cells = np.ptp(np.clip(bounds, 0, (raster.width, raster.height)), axis=1).prod(axis=1)
        if cells.sum() > MOST_CELLS:
            raise InputError(
                f"The study area covers {cells.sum():,.0f} cells of '{raster.name}', more than the "
                f"limit of {MOST_CELLS:,}. Clip the raster, or resample it to larger cells."
            )
        shares = (cells + 2000) / (cells + 2000).sum()
        found: list[Found] = []
        owner: list[int] = []
        suitable = np.zeros(len(self._parcels or ()) + 1)
        for (parcel, plot), share in zip(plots, shares):
            before, part = survey.suitable, watch.part(share)
            for territory in survey.territories(plot, part):
                found.append(territory)
                if len(found) > MOST_DERIVED:
                    raise InputError(
                        f"'{raster.name}' holds more than {MOST_DERIVED:,} territories. Check that "
                        "the territory area is in hectares, or choose a smaller study area."
                    )
            owner += [parcel] * (len(found) - len(owner))
            suitable[parcel] += survey.suitable - before
            part.reach(1)
        return found, np.array(owner, int), suitable[:-1]

    def _account(
        self, survey: Survey, found: int, owner: Ints, suitable: Floats, watch: Watch
    ) -> None:
        """Say what became of the suitable land, or why there is none."""
        habitat, name = self._habitat, self._habitat.raster.name
        where = "inside the parcels" if self._parcels else "anywhere"
        if survey.highest == -math.inf:
            raise InputError(f"'{name}' has no data {where}. Check the band and its nodata value.")
        values = f"Its values there run from {survey.lowest:.6g} to {survey.highest:.6g}"
        if survey.highest < survey.floor:
            raise InputError(
                f"No cell of '{name}' {where} reaches the threshold {habitat.threshold:g}. "
                f"{values}: choose a threshold in that range."
            )
        if survey.highest > 10 and 0 < habitat.threshold < 1:
            watch.warn(
                f"The threshold {habitat.threshold:g} makes nearly all of '{name}' suitable. "
                f"{values}: check that the threshold is on that scale."
            )
        sites = len(owner) - found
        watch.info(
            f"Derived {counted(len(owner), 'territory')}: {sites:,} at occupied sites, and "
            f"{found:,} in the other {survey.suitable / HECTARE:,.0f} ha of suitable land."
        )
        small = (suitable > 0) & ~np.isin(np.arange(len(suitable)), owner)
        if self._parcels:
            watch.info(
                f"{suitable[small].sum() / HECTARE:,.1f} ha of suitable land lie in "
                f"{counted(int(small.sum()), 'parcel')} too small to hold a territory, or with "
                "too little of it in one piece."
            )
        if not found:
            text = (
                f"No compact piece of suitable land {where} is as large as a territory of "
                f"{amount(habitat.hectares)} ha. Lower the threshold or the territory area, or "
                "merge small parcels."
            )
            if not sites:
                raise InputError(text)
            watch.warn(f"The occupied sites are the only territories. {text}")
