"""Records of a species as GBIF, iNaturalist and eBird give them, or as people keep them."""

from __future__ import annotations

import re

import numpy as np
import shapely

from ..engine.arrays import Bools
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..tables.flags import meaning_of
from ..tables.numbers import read_numbers
from ..tables.problems import InputProblems
from ..tables.table import Table, is_blank, plain_name
from ..tables.wording import counted, listing
from .layer import Crs, Layer
from .record_checks import warn_of_datums

#: The names of a latitude and its longitude, the most exact first.
_COORDINATES = (
    ("decimalLatitude", "decimalLongitude"),
    ("latitude", "longitude"),
    *(("lat", name) for name in ("lon", "long", "lng")),
    ("lat_dd", "lon_dd"),
    ("lat_dd", "long_dd"),
)
#: Fields in which "no" or 0 means that the species was not found. A Shapefile cuts their names.
_PRESENCE = re.compile(
    r"occurren(cestatus|ce|\d+)|presen(ce|t)|presenceabsence|presabs|pa|occupied|detected|observed"
    r"|speciesobserved|(individual|observation)?count|individual|abundance|organismquantity"
)
#: A field named "status" may say many things, so only these words make an absence there.
_STATUS = re.compile(r"(occurrence|site|population|current)?status")
_GONE = re.compile(
    r"absent|absence|(locally)?(extinct|extirpated)|unoccupied|not(found|detected|present|seen)"
    r"|inactive|abandoned|deserted|destroyed|vacant|empty"
)
#: In a field of presences, these may mean "not found" as well as "not known".
_DOUBTFUL = re.compile(r"none|nil|[-?]+|-\d+(\.\d*)?")


def points_of(table: Table, lonlat: Crs, monitor: Monitor) -> Layer:
    """The rows of a table with a latitude and a longitude, as points in WGS 84."""
    table = table.headed_by(*(latitude for latitude, _ in _COORDINATES))
    names = next((pair for pair in _COORDINATES if all(map(table.find, pair))), None)
    if names is None:
        raise InputError(
            f"'{table.name}' has no geometry, and no fields named latitude and longitude. Its "
            f"fields are: {listing(table.columns, 20)}. Rename the two fields if they hold degrees "
            "in WGS 84. Otherwise, add the table to QGIS as a layer of points with its CRS."
        )
    problems = InputProblems()
    lat, lon = (read_numbers(table, name, problems, fractions=True) for name in names)
    for name, degrees, most in zip(names, (lat, lon), (90, 360)):
        if len(wrong := np.flatnonzero(np.abs(degrees) > most)):
            advice = "Use decimal degrees, and check that latitude and longitude are not swapped."
            problems.add(table.complaint(name, wrong, "has values that are not degrees", advice))
    problems.refuse()

    monitor.info(f"'{table.name}' is read as points in WGS 84, from {names[0]} and {names[1]}.")
    warn_of_datums(table, monitor)
    # Databases write 0, 0 for a place that is not known.
    placed = np.isfinite(lat + lon) & ((lat != 0) | (lon != 0))
    if len(skipped := np.flatnonzero(~placed)):
        monitor.warn(
            f"In '{table.name}', records without coordinates were skipped: {len(skipped):,} of "
            f"{len(table):,} ({table.mention(skipped)})."
        )
    rows = np.flatnonzero(placed)
    return Layer(table.take(rows.tolist()), shapely.points(lon[rows], lat[rows]), lonlat)


def presences(layer: Layer, monitor: Monitor) -> Layer:
    """The layer without the records that say that the species was not found."""
    table = layer.table
    absent = np.zeros(len(table), bool)
    for name in table.columns:
        if (rows := _says_no(table, name)).any():
            absent |= rows
            monitor.warn(
                f"In '{table.name}', field '{name}' says that the species was not found in "
                f"{counted(int(rows.sum()), 'record')}. An absence is not an occupied site, so "
                "such records were skipped."
            )
    kept = np.flatnonzero(~absent)
    table = table.take(kept.tolist())
    _warn_of_doubtful(table, monitor)
    return Layer(table, layer.geometry[kept], layer.crs)


def _warn_of_doubtful(table: Table, monitor: Monitor) -> None:
    for name, values in table.columns.items():
        if not _PRESENCE.fullmatch(plain_name(name)):
            continue
        odd = {v for v in set(values) - {None} if _DOUBTFUL.fullmatch(str(v).strip().lower())}
        if odd:
            rows = [row for row, value in enumerate(values) if value in odd]
            advice = "Such a record counts as an occupied site. If it is an absence, write 0."
            monitor.warn(
                table.complaint(name, rows, "is neither a presence nor an absence", advice)
            )


def _says_no(table: Table, column: str) -> Bools:
    name, values = plain_name(column), table.columns[column]
    is_presence = _PRESENCE.fullmatch(name)
    if not is_presence and not _STATUS.fullmatch(name):
        return np.zeros(len(table), bool)
    words = {value for value in set(values) if not is_blank(value)}
    no = {word for word in words if _GONE.fullmatch(plain_name(str(word)))}
    if is_presence:
        no |= {word for word in words if meaning_of(word) is False}
    return np.array([value in no for value in values], bool)
