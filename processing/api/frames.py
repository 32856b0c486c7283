"""From pandas and geopandas to Spreadwise's own layers, and back."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Sequence
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, Union

import geopandas
import numpy as np
import pandas
import pyproj
import shapely

from ..engine.arrays import Floats
from ..gis.layer import LONLAT, Layer, epsg_code, unknown_crs
from ..gis.output_table import OutputTable
from ..landscape.records.reading import record_fields, records_in_layer, records_in_table
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..tables.delimited import read_delimited
from ..tables.reading import FieldChoice, chosen_fields
from ..tables.summary_rows import data_of
from ..tables.table import Table, distinct

FilePath = Union[str, "os.PathLike[str]"]
#: A data frame, or the path of a text file.
TableLike = Union[pandas.DataFrame, FilePath]


class ProjCrs:
    def __init__(self, definition: Any) -> None:
        self.crs = pyproj.CRS.from_user_input(definition)
        self.name: str = self.crs.name
        self.geographic: bool = self.crs.is_geographic

    @cached_property
    def wkt(self) -> str:
        # Version 1 cannot describe every system, and none with three axes.
        if len(self.crs.axis_info) == 2 and (code := self.crs.to_epsg(min_confidence=100)):
            with contextlib.suppress(pyproj.exceptions.CRSError):
                if text := pyproj.CRS.from_epsg(code).to_wkt("WKT1_GDAL"):
                    return str(text)
        return str(self.crs.to_wkt())

    @staticmethod
    def from_wkt(text: str) -> ProjCrs:
        for definition in filter(None, (epsg_code(text), text)):
            with contextlib.suppress(pyproj.exceptions.CRSError):
                return ProjCrs(definition)
        raise unknown_crs(text)

    def define(self, definition: str) -> ProjCrs:
        return ProjCrs(definition)

    def convert(self, xy: Floats, target: ProjCrs) -> Floats:
        if target is self or not len(xy):
            return xy
        try:
            transformer = _transformer(self.crs.srs, target.crs.srs, threading.current_thread())
        except pyproj.exceptions.ProjError:
            return np.full(xy.shape, np.inf)
        return np.column_stack(transformer.transform(*xy.T.tolist()))


@lru_cache(maxsize=64)
def _transformer(source: str, target: str, _: threading.Thread) -> pyproj.Transformer:
    """Making one searches a database, which is slow. Before pyproj 3.1, threads cannot share it."""
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def table_of(table: TableLike, name: str, monitor: Monitor) -> Table:
    """A data frame's attributes, or the table in a text file."""
    return data_of(_read(table, name, monitor), name, monitor)


def _read(
    table: TableLike, name: str, monitor: Monitor, choose: FieldChoice | None = None
) -> Table:
    if isinstance(table, pandas.DataFrame):
        return _attributes(table, name, choose)
    if not isinstance(table, (str, os.PathLike)):
        kind = type(table).__name__
        raise InputError(f"'{name}' must be a DataFrame or the path of a table, not a {kind}.")
    return read_delimited(Path(table), Path(table).name, monitor, choose)


def _attributes(frame: pandas.DataFrame, name: str, choose: FieldChoice | None) -> Table:
    series = {str(key): values for key, values in frame.items() if values.dtype.name != "geometry"}
    wanted, unread = chosen_fields(list(series), frame.size, choose)
    columns: dict[str, Sequence[Any]] = {
        key: series[key].astype(object).where(series[key].notna(), None).tolist() for key in wanted
    }
    # A copy, so that a later change to the user's frame changes no result.
    origin = frame.copy() if choose is None else None
    return Table(name, columns, frame.index.tolist(), "row", origin, unread=unread)


def layer_of(frame: geopandas.GeoDataFrame, name: str, choose: FieldChoice | None = None) -> Layer:
    if not isinstance(frame, geopandas.GeoDataFrame):
        raise InputError(f"'{name}' must be a GeoDataFrame, not a {type(frame).__name__}.")
    geometry = shapely.from_wkb(frame.geometry.to_wkb().to_numpy())
    crs = ProjCrs(frame.crs) if frame.crs else None
    return Layer(_attributes(frame, name, choose), geometry, crs)


def records_of(
    records: TableLike, name: str, monitor: Monitor, species_field: str | None = None
) -> Layer:
    """A layer of points, or a table with a latitude and a longitude."""
    choose = partial(record_fields, species=species_field)
    if isinstance(records, geopandas.GeoDataFrame):
        layer = layer_of(records, name, partial(choose, placed=True))
        return records_in_layer(layer, species_field, monitor)
    table = _read(records, name, monitor, choose)
    return records_in_table(table, species_field, ProjCrs(LONLAT), monitor)


def frame_of(output: OutputTable) -> pandas.DataFrame:
    columns = {name: column.plain() for name, column in output.columns.items()}
    if output.base is not None:
        frame = output.base.origin.iloc[output.rows].copy()
        own = [str(name) for name in frame.columns]
        renamed = {old: new for old, new in zip(own, output.names_for(own)) if old != new}
        return frame.rename(columns=renamed).assign(**columns)
    if output.geometry is None or not isinstance(output.crs, ProjCrs):
        return pandas.DataFrame(columns)
    geometry = geopandas.GeoSeries.from_wkb(shapely.to_wkb(output.geometry[:]), crs=output.crs.crs)
    name = distinct([*columns, "geometry"])[-1] if "geometry" in columns else "geometry"
    return geopandas.GeoDataFrame({**columns, name: geometry}, geometry=name, crs=geometry.crs)
