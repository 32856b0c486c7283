"""How much of each feature, such as a vegetation type, lies in each parcel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np
import shapely

from ..engine.arrays import Floats, Ints
from ..gis.layer import Layer, Shapes
from ..gis.overlay import Region
from ..gis.plane import Projection
from ..gis.rasters.raster import Grid, Raster
from ..gis.rasters.zonal import covered_by_tile
from ..gis.shapes import POLYGON, Far, inner_points, polygons_in, shapes_of
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..tables.identifiers import read_keys, warn_of_near_misses
from ..tables.problems import InputProblems
from ..tables.table import Table
from ..tables.wording import counted, listing
from .habitat.habitat import HECTARE
from .parcels.overlaps import overlapping
from .parcels.parcels import Parcels

#: A table of a GeoPackage can have 2,000 fields.
MOST_FEATURES = 1_900
#: So many amounts, of all features and parcels, fit in memory.
_MOST_AMOUNTS = 30_000_000
#: Less than this share of a parcel is an error of rounding, along an edge that it shares.
_SLIVER = 1e-6

#: The usual values for no data in rasters of whole numbers.
_NO_DATA = (127, 255, 32_767, 65_535)

#: The name of each feature, and its amount in each parcel.
Amounts = list[tuple[str, Floats]]


def check_feature_count(features: int, parcels: int, source: str, advice: str) -> None:
    if features > (most := min(MOST_FEATURES, _MOST_AMOUNTS // parcels)):
        raise InputError(
            f"'{source}' has more than {most:,} features, which is the most that a study of "
            f"{counted(parcels, 'parcel')} can hold. {advice}"
        )


def feature_amounts(
    source: Layer | Sequence[Raster],
    field: str | None,
    parcels: Parcels,
    projection: Projection,
    monitor: Monitor,
) -> Amounts:
    """In hectares. A band counts each hectare by its value. A site counts as one hectare."""
    problems, placed = InputProblems(), source if isinstance(source, Layer) else source[0]
    if not Projection.fits(placed, parcels.layer, problems):
        raise problems.error()
    land = parcels.geometry if parcels.are_sites else _own_land(parcels, monitor)
    if isinstance(source, Layer):
        found = _of_polygons(source, field, land, parcels.are_sites, projection, monitor)
    else:
        found = _of_raster(source, land, parcels.are_sites, projection, monitor)
    absent = [name for name, amounts in found if not amounts.any()]
    if len(absent) == len(found):
        raise InputError(f"No parcel of '{parcels.layer.name}' holds a feature of '{placed.name}'.")
    if absent:
        monitor.warn(
            "absent_features",
            f"No parcel holds these features of '{placed.name}': {listing(absent)}.",
        )
    return found


def _own_land(parcels: Parcels, monitor: Monitor) -> Shapes:
    """Land that several parcels cover goes to the first of them, as it does for territories."""
    land, pairs = parcels.geometry.copy(), overlapping(parcels.tree, monitor)[0]
    for earlier, later in pairs.tolist():
        monitor.check()
        rest = shapely.difference(land[later], parcels.geometry[earlier])
        land[later] = shapely.multipolygons(polygons_in(rest))
    land[shapely.is_empty(land)] = None
    if pairs.size:
        monitor.info(
            "Where parcels overlap, a feature is counted once. It goes to a conserved or required "
            "parcel if there is one, and otherwise to the smallest parcel."
        )
    return land


def _of_polygons(
    layer: Layer,
    field: str | None,
    land: Shapes,
    sites: bool,
    projection: Projection,
    monitor: Monitor,
) -> Amounts:
    problems, table = InputProblems(), layer.table
    field = field or _name_field(table)
    names: Sequence[str | None] = [PurePath(layer.name).stem] * len(table)
    if field:
        names = read_keys(table, field, problems, optional=True)
    shapes = shapes_of(layer, projection, (POLYGON,), problems, monitor, Far.EXPECTED)
    problems.refuse()
    if field and (blank := [row for row, name in enumerate(names) if name is None]):
        advice = "Such a polygon is no feature."
        monitor.warn("unnamed_features", table.complaint(field, blank, "is empty", advice))
    warn_of_near_misses(names, f"the features in '{layer.name}'", monitor)
    members: dict[str, list[int]] = {}
    for row in np.flatnonzero(~shapely.is_missing(shapes)).tolist():
        if name := names[row]:
            members.setdefault(name, []).append(row)
    check_feature_count(len(members), len(land), layer.name, "Check the name field.")

    tree, found = shapely.STRtree(land), []
    for name in sorted(members, key=lambda name: (name.zfill(20) if name.isdigit() else name)):
        amounts, (polygon, near) = np.zeros(len(land)), tree.query(shapes[members[name]])
        if len(near := np.unique(near)):
            region = Region.of(shapes[members[name]][np.unique(polygon)], monitor)
            if sites:
                amounts[near] = region.holds(land[near])
            else:
                areas = region.areas_in(land[near])
                amounts[near] = areas * (areas > _SLIVER * shapely.area(land[near])) / HECTARE
        found.append((name, amounts))
        monitor.advance(1 / len(members))
    return found


def _name_field(table: Table) -> str | None:
    """None if the layer has no fields, and so is a single feature."""
    own = [name for name in table.columns if name.lower() != "fid"]
    texts = [name for name in own if any(isinstance(one, str) for one in table.columns[name])]
    if table.find("name") or not own:
        return table.find("name")
    if len(candidates := texts or own) == 1:
        return candidates[0]
    raise InputError(
        f"Choose the field of '{table.name}' that names the features. Its fields are: "
        f"{listing(own, 20)}."
    )


def _of_raster(
    bands: Sequence[Raster], land: Shapes, sites: bool, projection: Projection, monitor: Monitor
) -> Amounts:
    first, count = bands[0], len(land)
    check_feature_count(len(bands), count, first.name, "Use fewer bands.")
    sums, lowest = np.zeros((len(bands), count)), np.zeros(len(bands))
    #: While the only band has shown nothing but whole numbers: the hectares of each.
    classes: dict[float, Floats] | None = {} if len(bands) == 1 else None
    _warn_of_parcels_outside(first, land, projection, monitor)
    for band, parcel, values, hectares in _cells(bands, land, sites, projection, monitor):
        sums[band] += np.bincount(parcel, values * hectares, count)
        lowest[band] = min(lowest[band], values.min(initial=0))
        if classes is None or (values % 1).any():
            classes = None
            continue
        kinds, kind = np.unique(values, return_inverse=True)
        advice = "A raster with one band of whole numbers is read as classes. Reclassify it."
        check_feature_count(len({*classes, *kinds.tolist()}), count, first.name, advice)
        for index, value in enumerate(kinds.tolist()):
            own = np.bincount(parcel[kind == index], hectares[kind == index], count)
            classes[value] = classes.get(value, 0) + own

    if classes is not None and not classes.keys() <= {0, 1}:
        doubtful = [f"{value:.0f}" for value in sorted(classes) if value <= 0 or value in _NO_DATA]
        if doubtful:
            monitor.warn(
                "doubtful_classes",
                f"In '{first.name}', these values count as classes too: {listing(doubtful)}. If "
                "one of them means that nothing is there, make it the value for no data.",
            )
        return [(f"class_{value:.0f}", classes[value]) for value in sorted(classes)]
    if len(negative := np.flatnonzero(lowest < 0)):
        raise InputError(
            f"There are negative amounts in {bands[negative[0]].band_in_words}, down to "
            f"{lowest[negative[0]]:g}. An amount must be 0 or more. If that value means that "
            "nothing is known, make it the value for no data."
        )
    unnamed = [f"band_{one.band}" for one in bands] if bands[1:] else [PurePath(first.name).stem]
    return [(name or other, own) for name, other, own in zip(first.band_names, unnamed, sums)]


def _warn_of_parcels_outside(
    raster: Raster, land: Shapes, projection: Projection, monitor: Monitor
) -> None:
    points = inner_points(land[~shapely.is_missing(land)])
    if outside := np.count_nonzero(np.isnan(Grid(raster, projection).cells_of(points)[:, 0])):
        monitor.warn(
            "features_unknown",
            f"The middle of {counted(outside, 'parcel')} of {len(land):,} lies outside "
            f"'{raster.name}'. Land outside it counts as holding no feature, and a target in "
            "percent refers only to the rest.",
        )


def _cells(
    bands: Sequence[Raster], land: Shapes, sites: bool, projection: Projection, monitor: Monitor
) -> Iterator[tuple[int, Ints, Floats, Floats]]:
    """In batches: a band, and the parcel, the value and the hectares of each cell with data."""
    grid = Grid(bands[0], projection)
    if sites:
        placed = np.flatnonzero(~shapely.is_missing(land))
        cells = grid.cells_of(shapely.get_coordinates(shapely.point_on_surface(land[placed])))
        for index, band in enumerate(bands):
            known = ~np.isnan(values := band.values_in(cells))
            yield index, placed[known], values[known], np.ones(known.sum())
        return
    covered = covered_by_tile(grid, grid.images(land), monitor)
    for (rows, columns), parcel, row, column, share in covered:
        hectares = share * grid.cell_areas(np.column_stack([column, row]) + 0.5) / HECTARE
        for index, band in enumerate(bands):
            monitor.check()
            values = band.read(rows, columns)[row - rows.start, column - columns.start]
            known = ~np.isnan(values)
            yield index, parcel[known], values[known], hectares[known]
