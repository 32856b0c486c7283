"""A table with typed columns and perhaps a geometry, as it is written or stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import numpy as np
import shapely

from ..engine.arrays import Floats, Ints
from ..tables.identifiers import is_key
from ..tables.table import Table, distinct
from .layer import Crs, Layer, Shapes
from .plane import Projection
from .shapes import polygons_in

#: The column that numbers the rows of a stored table.
KEY = "fid"
_TYPES = shapely.GeometryType
_SHAPES = {
    _TYPES.POINT: "Point",
    _TYPES.LINESTRING: "LineString",
    _TYPES.POLYGON: "MultiPolygon",
    _TYPES.MULTIPOLYGON: "MultiPolygon",
}


@dataclass(frozen=True)
class Column:
    """Values of one `kind`: int, float, str or `datetime.date`. None and NaN are NULL."""

    kind: type
    values: Any
    alias: str = ""

    @classmethod
    def like(cls, values: Sequence[Any]) -> Column:
        """A column of the plainest kind that holds all `values`."""
        kinds = {type(value) for value in values} - {type(None)}
        if kinds <= {int, float}:
            return cls(float if float in kinds else int, values)
        return cls(str, [None if value is None else str(value) for value in values])

    @classmethod
    def of(cls, values: Sequence[Any], if_empty: type = str) -> Column:
        """The same for values from outside, which may be of any type."""
        values = [_plain(value) for value in values]
        kinds = {type(value) for value in values} - {type(None)}
        if kinds <= {date}:
            return cls(date if kinds else if_empty, values)
        return cls.like(values)

    def take(self, rows: Ints) -> Column:
        if isinstance(self.values, np.ndarray):
            return replace(self, values=self.values[rows])
        return replace(self, values=[self.values[row] for row in rows.tolist()])

    def plain(self, rows: slice = np.s_[:]) -> list[Any]:
        values = self.values[rows]
        values = values.tolist() if isinstance(values, np.ndarray) else values
        convert = self.kind if self.kind in (int, float) else lambda value: value
        return [None if value is None or value != value else convert(value) for value in values]

    def cells(self) -> list[Any]:
        """The plain values with dates as text, as inputs and files have them."""
        values = self.plain()
        return [day and day.isoformat() for day in values] if self.kind is date else values


def _plain(value: Any) -> Any:
    """None, a number that a file can hold, a date or a text."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, np.generic):
        value = value.item()
    if not isinstance(value, (int, float, Decimal, date)):
        return value.hex() if isinstance(value, bytes) else None if value is None else str(value)
    if value != value:
        return None
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value.isoformat(" ")
    if isinstance(value, int):
        return int(value) if -(2**63) <= value < 2**63 else str(value)
    return value if isinstance(value, date) else float(value)


@dataclass(frozen=True)
class Segments:
    """Straight lines between points. There can be millions, so they are made a slice at a time."""

    xy: Floats
    tail: Ints
    head: Ints

    def __getitem__(self, rows: slice) -> Shapes:
        return shapely.linestrings(self.xy[np.column_stack([self.tail[rows], self.head[rows]])])


@dataclass(frozen=True)
class OutputTable:
    """New `columns`: alone, with `geometry` of their own, or beside some `rows` of an input."""

    columns: dict[str, Column]
    geometry: Shapes | Segments | None = None
    #: "Point", "LineString", "MultiPolygon" or "Unknown" for a mixture, if there is a geometry.
    shape: str | None = None
    crs: Crs | None = None
    base: Table | None = None
    rows: Ints | None = None

    @classmethod
    def beside(cls, base: Table, rows: Ints, columns: dict[str, Column]) -> OutputTable:
        """The input's `rows` in their own order, with the `columns` that are given for them."""
        order = np.argsort(rows, kind="stable")
        columns = {name: column.take(order) for name, column in columns.items()}
        rows, stored = rows[order], base.origin
        output = cls(columns, base=base, rows=rows)
        if not isinstance(stored, OutputTable):
            return output
        own = stored.keyed()[1]
        names = output.names_for(list(own))
        kept = {name: column.take(rows) for name, column in zip(names, own.values())}
        geometry = None if stored.geometry is None else stored.geometry[:][rows]
        return cls({**kept, **columns}, geometry, stored.shape, stored.crs)

    def extended(self, count: int, columns: dict[str, Column]) -> OutputTable:
        """With so many further rows, which have no shape and only these `columns`."""
        own = {
            name: replace(
                one,
                values=[
                    *one.plain(),
                    *(columns[name].plain() if name in columns else [None] * count),
                ],
            )
            for name, one in self.columns.items()
        }
        return replace(self, columns=own, geometry=np.append(self.shapes, [None] * count))

    @property
    def shapes(self) -> Shapes:
        return np.full(len(self), None) if self.geometry is None else self.geometry[:]

    def __len__(self) -> int:
        if self.rows is not None:
            return len(self.rows)
        for column in self.columns.values():
            return len(column.values)
        return 0 if self.geometry is None else len(self.geometry[:])

    def keyed(self) -> tuple[list[int], dict[str, Column]]:
        """The key of each row, and the other columns under names that a file can tell apart.

        A column "fid" is the key if its whole numbers rise. Otherwise the rows count from 1.
        """
        own = dict(self.columns)
        keys = own[KEY].plain() if KEY in own else []
        if KEY in own and is_key(keys) and keys == sorted(keys):
            del own[KEY]
        else:
            keys = list(range(1, len(self) + 1))
        return keys, dict(zip(own_names(list(own)), own.values()))

    def names_for(self, own: Sequence[str]) -> list[str]:
        """The input's field names, changed where a new column has taken one."""
        taken = {name.lower() for name in self.columns}
        clashing = [name for name in own if name.lower() in taken]
        others = [name for name in own if name.lower() not in taken]
        free = distinct([*self.columns, *others, *clashing])[len(self.columns) + len(others) :]
        renamed = dict(zip(clashing, free))
        return [renamed.get(name, name) for name in own]


def own_names(names: Sequence[str]) -> list[str]:
    """Names that differ from each other and from the key, in more than their case."""
    return distinct("source_fid" if name.strip().lower() == KEY else name for name in names)


def table_from(output: OutputTable, name: str) -> Table:
    """A stored table as an input."""
    columns: dict[str, Sequence[Any]] = {
        field: column.cells() for field, column in output.columns.items()
    }
    return Table(name, columns, output.keyed()[0], "row", output)


def layer_from(output: OutputTable, name: str) -> Layer:
    geometry = np.full(len(output), None) if output.geometry is None else output.geometry[:]
    return Layer(table_from(output, name), geometry, output.crs)


def output_from(given: Layer | Table) -> OutputTable:
    """An input as a table to store."""
    table = given.table if isinstance(given, Layer) else given
    stored = table.origin.columns if isinstance(table.origin, OutputTable) else {}
    # A stored column knows its kind, even if it is empty or holds dates.
    columns = {
        name: stored[name]
        if name in stored and stored[name].cells() == values
        else Column.of(values)
        for name, values in table.columns.items()
    }
    if not isinstance(given, Layer):
        return OutputTable(columns)
    geometry = flattened(given.geometry)
    return OutputTable(columns, geometry, shape_of(geometry) or "Unknown", given.crs)


def flattened(shapes: Shapes) -> Shapes:
    """In two dimensions, with None for what is empty, and without strays beside polygons."""
    shapes = shapely.force_2d(shapes)
    shapes[shapely.is_empty(shapes)] = None
    for row in np.flatnonzero(shapely.get_type_id(shapes) == _TYPES.GEOMETRYCOLLECTION):
        if len(polygons := polygons_in(shapes[row])):
            shapes[row] = shapely.multipolygons(polygons)
    return shapes


def shape_of(shapes: Shapes) -> str | None:
    """The `shape` of a table that holds them; None if all are missing."""
    kinds = set(shapely.get_type_id(shapes).tolist()) - {_TYPES.MISSING}
    names = {_SHAPES.get(kind, "Unknown") for kind in kinds}
    return "Unknown" if len(names) > 1 else next(iter(names), None)


def promoted(shapes: Shapes, shape: str | None) -> Shapes:
    """Files take no single polygon in a table of multipolygons."""
    single = shapely.get_type_id(shapes) == _TYPES.POLYGON
    if shape != "MultiPolygon" or not single.any():
        return shapes
    shapes = shapes.copy()
    shapes[single] = shapely.multipolygons(shapes[single, np.newaxis])
    return shapes


def stacked(
    tables: Sequence[OutputTable], shared: dict[str, Column], projection: Projection
) -> OutputTable:
    """One below the other. The `shared` columns come first, with a value for each table."""
    first, which = tables[0], np.repeat(np.arange(len(tables)), list(map(len, tables)))
    own = {name: column.take(which) for name, column in shared.items()}
    for name, column in first.columns.items():
        values = [value for table in tables for value in table.columns[name].plain()]
        alike = len({table.columns[name].kind for table in tables}) == 1
        own[name] = replace(
            Column(column.kind, values) if alike else Column.like(values), alias=column.alias
        )
    if first.geometry is None:
        return OutputTable(own)
    shapes = [
        one.geometry
        if one.crs is first.crs
        else projection.send(projection.receive(one.geometry, one.crs), first.crs)
        for one in tables
    ]
    return OutputTable(own, np.concatenate(shapes), first.shape, first.crs)
