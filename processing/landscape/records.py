"""Records of a species as GBIF, iNaturalist and eBird give them, or as people keep them."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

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
_SPECIES = ("species", "scientificName", "taxon_species_name", "common_name")
#: These differ from WGS 84 by a metre or two at most.
_LIKE_WGS84 = re.compile(
    r"wgs(19)?84|4326|nad(19)?83|4269|etrs|4258|gda(94|2020)|4283|worldgeod|unknown|notrecorded"
)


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
    _warn_of_datums(table, monitor)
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
        if _PRESENCE.fullmatch(plain_name(name)) and (rows := _says_no(table, name)).any():
            absent |= rows
            monitor.warn(
                f"In '{table.name}', field '{name}' says that the species was not found in "
                f"{counted(int(rows.sum()), 'record')}. An absence is not an occupied site, so "
                "such records were skipped."
            )
    kept = np.flatnonzero(~absent)
    table = table.take(kept.tolist())
    _warn_of_several_species(table, monitor)
    return Layer(table, layer.geometry[kept], layer.crs)


def _says_no(table: Table, column: str) -> Bools:
    values = table.columns[column]
    no = {value for value in set(values) if not is_blank(value) and meaning_of(value) is False}
    return np.array([value in no for value in values], bool)


def _tally(table: Table, *names: str) -> tuple[str, Counter[Any]]:
    """The first of the fields that the table has, and how often each value stands in it."""
    column = next(filter(None, map(table.find, names)), "")
    return column, Counter(v for v in table.columns.get(column, ()) if not is_blank(v))


def _warn_of_several_species(table: Table, monitor: Monitor) -> None:
    column, names = _tally(table, *_SPECIES)
    # A subspecies or an author may follow the first two words.
    if len({tuple(str(name).lower().split()[:2]) for name in names}) > 1:
        monitor.warn(
            f"In '{table.name}', field '{column}' names more than one species "
            f"({listing(name for name, _ in names.most_common())}). All records are used as if "
            "they were of one species. Filter the layer if that is wrong."
        )


def _warn_of_datums(table: Table, monitor: Monitor) -> None:
    column, datums = _tally(table, "geodeticDatum", "datum")
    if others := [name for name in datums if not _LIKE_WGS84.search(plain_name(str(name)))]:
        monitor.warn(
            f"In '{table.name}', field '{column}' gives another datum than WGS 84 "
            f"({listing(others)}). It is not used, so these points may be a few hundred metres off."
        )
