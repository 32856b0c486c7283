"""From a suitability raster, parcels and occupied sites to potential territories."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...engine.arrays import Bools, Floats, Ints
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE
from ...tables.problems import InputProblems
from ...tables.wording import amount, counted
from ..dispersal.connections import check_links
from ..layer import Shapes
from ..parcels import Parcels
from ..projection import Projection
from ..raster import Grid
from ..shapes import centres_of, polygons_in
from ..sites import site_footprints
from .forecast import forecast
from .packer import HECTARE, Habitat, PackedTerritory, TerritoryPacker
from .pieces import Pieces, pieces_of
from .raster_account import Cover, check_values, describe_territories, warn_of_unknown_land

MOST_CELLS = 10_000_000_000
MOST_CELLS_A_TERRITORY = 1_000_000
MOST_DERIVED = 3_000_000
#: Land for so few territories is packed within seconds, so nothing is estimated first.
_QUICKLY_DERIVED = 20_000

#: Polygons in the raster's columns and rows, each with its owner.
Plots = list[tuple[int, shapely.Polygon]]


@dataclass(frozen=True)
class Limits:
    territories: int = MOST_DERIVED
    #: If the territories are to be linked: a distance within which every pair will be.
    reach: float | None = None


@dataclass(frozen=True)
class DerivedTerritories:
    """Territories in the working projection, sorted by place."""

    xy: Floats
    parcel: Ints
    occupied: Bools
    #: The raster's mean over the territory; at an occupied site, its value there.
    suitability: Floats
    footprints: Shapes | None


class TerritoryDeriver:
    """Checks a raster's fitness at once, and derives the territories when asked."""

    def __init__(
        self,
        habitat: Habitat,
        projection: Projection,
        parcels: Parcels | None,
        problems: InputProblems,
    ) -> None:
        self._habitat, self._projection, self._parcels = habitat, projection, parcels
        self._grid = grid = Grid(habitat.raster.upright(), projection)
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

    def derive(
        self, sites: Floats, footprints: bool, limits: Limits, monitor: Monitor
    ) -> DerivedTerritories:
        """Each site is a territory. The suitable land that is left is packed with more."""
        habitat, parcels, name = self._habitat, self._parcels, self._habitat.raster.name
        self._check_count(len(sites), limits)
        if parcels is None:
            self._look_ahead([self._grid.box], limits, monitor)
            taken = site_footprints(sites, np.full(len(sites), None), habitat.area, monitor)
            plots = [(NOWHERE, plot) for plot in self._open_land(taken)]
        else:
            pieces = pieces_of(parcels, habitat.area, monitor)
            self._look_ahead(
                shapely.get_parts(np.concatenate(self._grid.images(pieces.shapes))), limits, monitor
            )
            land, taken = self._settle(sites, pieces, monitor)
            plots = [(pieces.parcel[piece], plot) for piece, plot in self._plots(land)]

        packer = TerritoryPacker(habitat, self._grid, self._cell, footprints)
        found, suitable, known = self._pack(plots, packer, len(sites), limits, monitor)
        where = "inside the parcels" if parcels else "anywhere"
        check_values(habitat, packer, where, monitor)
        if parcels:
            cover = self._cover(land, pieces.parcel, plots, known[:-1])
            warn_of_unknown_land(name, parcels, cover, monitor)
        at_sites = self._grid.values_at(sites)
        if unknown := np.count_nonzero(np.isnan(at_sites)):
            monitor.warn(
                f"'{name}' has no data at {unknown:,} of {counted(len(sites), 'occupied site')}. "
                "Each of them is still a territory."
            )

        cells = np.array([territory.centre for territory in found]).reshape(-1, 2)
        xy = np.vstack([sites, self._grid.ground(cells)])
        home = parcels.locate(xy) if parcels else np.full(len(xy), NOWHERE)
        describe_territories(habitat, len(sites), home, suitable, where, monitor)
        order = np.argsort(self._projection.rank(xy), kind="stable")
        shapes = None
        if footprints:
            outlines = np.array([territory.footprint for territory in found], object)
            shapes = np.append(taken, shapely.transform(outlines, self._grid.ground))[order]
        suitability = np.append(at_sites, [territory.suitability for territory in found])
        return DerivedTerritories(
            xy[order], home[order], order < len(sites), suitability[order], shapes
        )

    def _settle(self, sites: Floats, pieces: Pieces, monitor: Monitor) -> tuple[Shapes, Shapes]:
        """The land that the occupied sites leave in each piece, and the land of each site."""
        land, home = pieces.shapes.copy(), pieces.locate(sites)
        taken = site_footprints(sites, np.append(land, None)[home], self._habitat.area, monitor)
        taken[home == NOWHERE] = self._outside(taken[home == NOWHERE], land)
        for piece in np.unique(home[home != NOWHERE]):
            land[piece] = land[piece] - shapely.union_all(taken[home == piece])
        return land, taken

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

    def _plots(self, land: Shapes) -> Plots:
        """Each piece's polygons on the raster, from north to south as rasters are stored."""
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

    def _cells_around(self, plots: Shapes) -> Floats:
        """The cells of the raster in the box of each plot."""
        size = self._grid.raster.width, self._grid.raster.height
        bounds = np.nan_to_num(shapely.bounds(plots).reshape(-1, 2, 2), posinf=0, neginf=0)
        return np.ptp(np.clip(bounds, 0, size), axis=1).prod(axis=1)

    def _look_ahead(self, plots: Shapes, limits: Limits, monitor: Monitor) -> None:
        """Refuse at once what would pass a limit only after minutes of work."""
        cells, name = self._cells_around(plots), self._habitat.raster.name
        if cells.sum() > MOST_CELLS:
            raise InputError(
                f"The study area covers {cells.sum():,.0f} cells of '{name}', more than the "
                f"limit of {MOST_CELLS:,}. Clip the raster, or resample it to larger cells."
            )
        if cells.sum() * self._cell.prod() / self._habitat.area < _QUICKLY_DERIVED:
            return
        plots = np.array(plots, object)[cells > 0]
        plots = plots if self._grid.even else shapely.make_valid(plots)
        ahead = forecast(self._habitat, self._grid, self._cell, plots, monitor)
        if ahead.fewest_territories > limits.territories:
            self._check_count(ahead.territories, limits)
        if limits.reach is not None:
            check_links(round(ahead.territories), ahead.fewest_links(limits.reach))
        # Small windows take somewhat longer for each territory than large ones.
        monitor.foresee(ahead.seconds / 2)

    def _check_count(self, territories: float, limits: Limits) -> None:
        if territories > limits.territories:
            raise InputError(
                f"'{self._habitat.raster.name}' holds more territories of "
                f"{amount(self._habitat.hectares)} ha than the limit of {limits.territories:,}. "
                "Check that the territory area is in hectares, or choose a smaller study area."
            )

    def _pack(
        self, plots: Plots, packer: TerritoryPacker, sites: int, limits: Limits, monitor: Monitor
    ) -> tuple[list[PackedTerritory], Floats, Floats]:
        """The territories; the suitable area and the known cells of each parcel, then of none."""
        cells = self._cells_around([plot for _, plot in plots])
        shares = (cells + 2000) / (cells + 2000).sum()
        found: list[PackedTerritory] = []
        suitable, known = np.zeros((2, len(self._parcels or ()) + 1))
        for (parcel, plot), share in zip(plots, shares):
            packer.suitable = packer.known = 0.0
            part = monitor.part(share)
            for territory in packer.territories(plot, part):
                found.append(territory)
                self._check_count(sites + len(found), limits)
            suitable[parcel] += packer.suitable
            known[parcel] += packer.known
            part.reach(1)
        return found, suitable, known

    def _cover(self, land: Shapes, owner: Ints, plots: Plots, known: Floats) -> Cover:
        cells = shapely.area(self._grid.images(land)[0])
        # Land far from the raster may have no place in its CRS.
        cells = np.where(np.isfinite(cells), cells, shapely.area(land) / self._cell.prod())
        shapes = np.array([plot for _, plot in plots], object)
        across_edge = ~shapely.contains(self._grid.box, shapely.envelope(shapes))
        shapes[across_edge] = shapely.intersection(shapes[across_edge], self._grid.box)
        on_raster = np.bincount([parcel for parcel, _ in plots], shapely.area(shapes), len(known))
        return Cover(np.bincount(owner, np.nan_to_num(cells), len(known)), on_raster, known)
