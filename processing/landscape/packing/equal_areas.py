"""Dividing habitat into territories of one area."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ...engine.arrays import Floats, Ints
from ...gis.layer import Shapes
from ...gis.overlay import Region
from ...gis.plane import Projection
from ...gis.rasters.raster import Grid, Raster
from ...gis.shapes import centres_of, polygons_in
from ...runtime.errors import InputError
from ...runtime.helpers import helpers
from ...runtime.monitor import Monitor
from ...runtime.workers import thread_count, threads
from ...tables.identifiers import NOWHERE
from ...tables.problems import InputProblems
from ...tables.wording import amount, counted
from ..dispersal.population import check_draws
from ..habitat.derived import DerivedTerritories, Limits
from ..habitat.habitat import HECTARE, Habitat
from ..habitat.pieces import Pieces, pieces_of
from ..habitat.raster_account import Cover, describe_territories, warn_of_unknown_land
from ..parcels.parcels import Parcels
from ..records.sites import site_footprints
from .forecast import forecast
from .packer import ONE_CELL, TerritoryPacker
from .pooling import CRAMPED, CrampedSite
from .spanning import with_spanning
from .window_packing import PackedTerritory

MOST_CELLS = 10_000_000_000
MOST_CELLS_A_TERRITORY = 1_000_000
MOST_TERRITORIES_A_CELL = 10_000
#: Polygons are measured on a grid of so many cells across a square territory.
_CELLS_ACROSS = 16
#: Land for so few territories is packed within seconds, so nothing is estimated first.
_QUICKLY_DERIVED = 20_000

#: Polygons in the raster's columns and rows, each with its owner.
Plots = list[tuple[int, shapely.Polygon]]


class EqualAreas:
    """Each occupied site is a territory. The suitable land that is left is packed with more."""

    def __init__(
        self,
        habitat: Habitat,
        source: Grid | Region,
        projection: Projection,
        parcels: Parcels | None,
        span: bool,
        problems: InputProblems,
    ) -> None:
        self._habitat, self._projection, self._parcels = habitat, projection, parcels
        self._span = span and parcels is not None
        self._region = source if isinstance(source, Region) else None
        if not 0 < habitat.area < math.inf or (self._region and not len(self._region.parts)):
            return
        self._grid = source if isinstance(source, Grid) else _grid_over(source, habitat, projection)
        self._cell = _typical_cell(self._grid, parcels)
        cells = habitat.area / self._cell.prod()
        if not cells >= 1 / MOST_TERRITORIES_A_CELL:
            problems.add(
                f"{self._cell_size}, so each would hold more than {MOST_TERRITORIES_A_CELL:,} "
                f"territories of {amount(habitat.hectares)} ha. Check that the territory area is "
                "in hectares, or use a finer raster."
            )
        elif cells > MOST_CELLS_A_TERRITORY:
            problems.add(
                f"{self._cell_size}, so a territory would hold more than "
                f"{MOST_CELLS_A_TERRITORY:,} of them. Resample the raster to larger cells, or "
                "check that the territory area is in hectares."
            )

    def derive(
        self, sites: Floats, footprints: bool, limits: Limits, monitor: Monitor
    ) -> DerivedTerritories:
        habitat, parcels, grid = self._habitat, self._parcels, self._grid
        self._check_count(len(sites), limits)
        self._describe_cells(monitor)
        if parcels is None:
            taken = site_footprints(sites, np.full(len(sites), None), habitat.area, monitor)
            plots = [(NOWHERE, plot) for plot in self._open_land(taken)]
            self._look_ahead(np.array([plot for _, plot in plots], object), limits, monitor)
        else:
            pieces = pieces_of(parcels, habitat.area, monitor)
            images = np.concatenate(grid.images(self._habitat_in(pieces.shapes)))
            self._look_ahead(shapely.get_parts(images), limits, monitor)
            land, taken = self._settle(sites, pieces, monitor)
            plots = self._plots(self._habitat_in(land))

        packer = TerritoryPacker(habitat, grid, self._cell, footprints)
        leftovers = packer.keep_leftovers(self._cell) if self._span else None
        owners = pieces.owner if parcels else np.array([NOWHERE])
        plots = [(owners[piece], plot) for piece, plot in plots]
        stage = monitor.part(0.6 if leftovers else 1)
        found, suitable, known = self._pack(plots, packer, len(sites), limits, stage)
        if self._region is None:
            packer.seen.check("inside the parcels" if parcels else "anywhere", monitor)
            if parcels:
                cover = self._cover(pieces.shapes, land, owners, plots, known[:-1])
                warn_of_unknown_land(habitat.name, parcels, cover, monitor)

        derived = self._gathered(sites, taken if footprints else None, found, monitor)
        if parcels and leftovers:
            cramped = self._cramped(sites, taken, pieces, derived.parcel)
            derived = with_spanning(derived, leftovers, cramped, parcels, grid, monitor.part(0.4))
            self._check_count(len(derived.xy), limits)
        describe_territories(habitat, len(sites), derived.parcel, suitable, self._span, monitor)
        return derived.by_place(self._projection)

    @property
    def _cell_size(self) -> str:
        return (
            f"The cells of '{self._habitat.name}' measure {self._cell[0]:,.4g} m by "
            f"{self._cell[1]:,.4g} m ({self._cell.prod() / HECTARE:,.4g} ha)"
        )

    def _describe_cells(self, monitor: Monitor) -> None:
        territories = self._cell.prod() / self._habitat.area
        if abs(territories - 1) <= ONE_CELL:
            monitor.info(f"{self._cell_size}, so a territory is taken to be as large as one cell.")
        elif territories > 1:
            monitor.warn(
                "large_cells",
                f"{self._cell_size}, which is larger than a territory of "
                f"{amount(self._habitat.hectares)} ha. All the land of a suitable cell is taken as "
                f"habitat, with room for {territories:,.1f} territories. For one territory in each "
                f"cell, set the territory area to {self._cell.prod() / HECTARE:.4g}.",
            )

    def _gathered(
        self, sites: Floats, taken: Shapes | None, found: list[PackedTerritory], monitor: Monitor
    ) -> DerivedTerritories:
        """The sites, and then the territories that were `found`."""
        grid = self._grid
        at_sites = (
            self._region.holds(shapely.points(sites)) if self._region else grid.values_at(sites)
        )
        if unknown := np.count_nonzero(np.isnan(at_sites)):
            monitor.warn(
                "no_data",
                f"'{self._habitat.name}' has no data at {unknown:,} of "
                f"{counted(len(sites), 'occupied site')}. Each of them is still a territory.",
            )
        cells = np.array([territory.centre for territory in found]).reshape(-1, 2)
        xy = np.vstack([sites, grid.ground(cells)])
        home = self._parcels.locate(xy) if self._parcels else np.full(len(xy), NOWHERE)
        if taken is not None:
            outlines = np.array([territory.footprint for territory in found], object)
            taken = np.append(taken, shapely.transform(outlines, grid.ground))
        suitability = np.append(at_sites, [territory.suitability for territory in found])
        return DerivedTerritories(xy, home, np.arange(len(xy)) < len(sites), suitability, taken)

    def _cramped(
        self, sites: Floats, taken: Shapes, pieces: Pieces, home: Ints
    ) -> dict[int, CrampedSite]:
        """The sites whose parcel is far too small for a territory."""
        area, size = self._habitat.area, (self._grid.raster.width, self._grid.raster.height)
        room = np.append(shapely.area(pieces.shapes), np.inf)[pieces.locate(sites)]
        cramped = {}
        for image in self._grid.images(taken):
            bounds = shapely.bounds(image)
            on_raster = (bounds[:, 2:] > 0).all(axis=1) & (bounds[:, :2] < size).all(axis=1)
            for site in np.flatnonzero(on_raster & (room < CRAMPED * area)).tolist():
                cramped[site] = CrampedSite(home[site], taken[site].area / area, bounds[site])
        return cramped

    def _habitat_in(self, land: Shapes) -> Shapes:
        """The `land`, without that which polygons of habitat leave out."""
        return self._region.clip(land) if self._region else land

    def _settle(self, sites: Floats, pieces: Pieces, monitor: Monitor) -> tuple[Shapes, Shapes]:
        """The land that the occupied sites leave in each piece, and the land of each site."""
        land, home = pieces.shapes.copy(), pieces.locate(sites)
        taken = site_footprints(sites, np.append(land, None)[home], self._habitat.area, monitor)
        taken[home == NOWHERE] = self._outside(taken[home == NOWHERE], land)
        for piece in np.unique(home[home != NOWHERE]):
            land[piece] = land[piece] - shapely.union_all(taken[home == piece])
        return land, taken

    def _open_land(self, taken: Shapes) -> Shapes:
        whole = self._grid.box
        if self._region:
            whole = shapely.multipolygons(self._grid.images(self._region.parts)[0])
        images = np.concatenate(self._grid.images(taken))
        images = images[np.isfinite(shapely.bounds(images)).all(axis=1)]
        return polygons_in(whole - shapely.union_all(shapely.make_valid(images)))

    @staticmethod
    def _outside(footprints: Shapes, land: Shapes) -> Shapes:
        """The footprints of sites in no parcel, less all parcels."""
        # Shapely 2.0.0 makes the array of a tree read-only.
        for site, parcel in shapely.STRtree(land.copy()).query(footprints, "intersects").T:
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

    def _is_quick(self, cells: Floats) -> bool:
        return bool(cells.sum() * self._cell.prod() / self._habitat.area < _QUICKLY_DERIVED)

    def _look_ahead(self, plots: Shapes, limits: Limits, monitor: Monitor) -> None:
        """Refuse at once what would pass a limit only after minutes of work."""
        cells, name = self._cells_around(plots), self._habitat.name
        if cells.sum() > MOST_CELLS and self._region is None:
            raise InputError(
                f"The study area covers {cells.sum():,.0f} cells of '{name}', more than the "
                f"limit of {MOST_CELLS:,}. Clip the raster, or resample it to larger cells."
            )
        if self._is_quick(cells):
            return
        plots = np.array(plots, object)[cells > 0]
        plots = plots if self._grid.even else shapely.make_valid(plots)
        ahead = forecast(self._habitat, self._grid, self._cell, plots, self._span, monitor)
        if ahead.fewest_territories > limits.territories:
            self._check_count(ahead.territories, limits)
        if species := limits.species:
            check_draws(ahead.fewest_colonizations(species.kernel) * species.horizon)
        # Small windows take longer for each territory than large ones, and helpers share the work.
        monitor.foresee(ahead.seconds / 2 / thread_count(limits.threads))

    def _check_count(self, territories: float, limits: Limits) -> None:
        if territories > limits.territories:
            raise InputError(
                f"'{self._habitat.name}' holds more territories of "
                f"{amount(self._habitat.hectares)} ha than the limit of {limits.territories:,}. "
                "Check that the territory area is in hectares, or choose a smaller study area."
            )

    def _pack(
        self, plots: Plots, packer: TerritoryPacker, sites: int, limits: Limits, monitor: Monitor
    ) -> tuple[list[PackedTerritory], Floats, Floats]:
        """The territories; the suitable area and the known cells of each parcel, then of none."""
        cells = self._cells_around([plot for _, plot in plots])
        shares = (cells + 2000) / (cells + 2000).sum()
        work = [(int(parcel), plot, share) for (parcel, plot), share in zip(plots, shares)]
        found: list[PackedTerritory] = []
        with (
            threads(1 if self._is_quick(cells) else limits.threads, monitor) as workers,
            helpers(workers.count if workers.executor else 0) as others,
        ):
            for territory in packer.territories(work, monitor, workers, others):
                found.append(territory)
                self._check_count(sites + len(found), limits)
        suitable, known = np.zeros((2, len(self._parcels or ()) + 1))
        suitable[list(packer.suitable)] = list(packer.suitable.values())
        known[list(packer.known)] = list(packer.known.values())
        return found, suitable, known

    def _cover(
        self, whole: Shapes, land: Shapes, owner: Ints, plots: Plots, known: Floats
    ) -> Cover:
        """The `land` is what the occupied sites leave of the `whole`. They need no raster."""
        cells = shapely.area(self._grid.images(land)[0])
        # Land far from the raster may have no place in its CRS.
        cells = np.where(np.isfinite(cells), cells, shapely.area(land) / self._cell.prod())
        at_sites = (shapely.area(whole) - shapely.area(land)) / self._cell.prod()
        cells, at_sites = (
            np.bincount(owner, np.nan_to_num(own), len(known)) for own in (cells, at_sites)
        )
        shapes = np.array([plot for _, plot in plots], object)
        across_edge = ~shapely.contains(self._grid.box, shapely.envelope(shapes))
        shapes[across_edge] = shapely.intersection(shapes[across_edge], self._grid.box)
        on_raster = np.bincount([parcel for parcel, _ in plots], shapely.area(shapes), len(known))
        return Cover(cells + at_sites, on_raster + at_sites, known + at_sites)


def _grid_over(region: Region, habitat: Habitat, projection: Projection) -> Grid:
    """A raster that is suitable everywhere, on which polygons of habitat are packed."""
    west, south, east, north = shapely.total_bounds(region.parts)
    cell = math.sqrt(habitat.area) / _CELLS_ACROSS
    affine = np.array([[cell, 0, west - cell], [0, -cell, north + cell]])
    width, height = (math.ceil(length / cell) + 2 for length in (east - west, north - south))

    def read(rows: slice, columns: slice) -> Floats:
        return np.ones((rows.stop - rows.start, columns.stop - columns.start))

    return Grid(Raster(habitat.name, projection.crs, width, height, affine, read), projection)


def _typical_cell(grid: Grid, parcels: Parcels | None) -> Floats:
    """The width and height of a cell in metres, in the middle of the parcels."""
    places = np.array([[grid.raster.width / 2, grid.raster.height / 2]])
    if parcels is not None:
        centres = centres_of(parcels.geometry)
        cells = grid.cells_of(centres[np.isfinite(centres[:, 0])])
        cells = cells[np.isfinite(cells[:, 0])]
        places = np.median(cells, axis=0)[None] if len(cells) else places
    return np.hypot(*grid.steps(places)[0].T)
