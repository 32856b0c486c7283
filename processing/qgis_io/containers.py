"""Replacing some tables of a file that holds several, such as a GeoPackage."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ..runtime.errors import SpreadwiseError


@contextmanager
def replacing_tables(merges: Mapping[Path, tuple[Path, Sequence[str]]]) -> Iterator[None]:
    """Copy tables from each draft into its file. The old ones come back if the block fails."""
    with ExitStack() as transactions:
        for draft, (path, tables) in merges.items():
            database = transactions.enter_context(_transaction(path))
            source = ogr.Open(str(draft))
            for table in tables:
                _copy(source.GetLayerByName(table), database, table, path)
            del source
        yield


@contextmanager
def _transaction(path: Path) -> Iterator[Any]:
    try:
        database = ogr.Open(str(path), 1)
        if database is None:
            raise _failure(path)
        undoable = database.TestCapability(ogr.ODsCTransactions)
        if undoable and database.StartTransaction():
            raise _failure(path)
        try:
            yield database
        except BaseException:
            if undoable:
                database.RollbackTransaction()
            raise
        if undoable and database.CommitTransaction():
            raise _failure(path)
        database.FlushCache()
    except RuntimeError as error:
        # Another plugin may have told GDAL to raise its errors.
        raise _failure(path) from error


def _copy(source: Any, database: Any, table: str, path: Path) -> None:
    for index in reversed(range(database.GetLayerCount())):
        if database.GetLayer(index).GetName().lower() == table.lower():
            database.DeleteLayer(index)
    kind = source.GetGeomType()
    crs = None if kind == ogr.wkbNone else source.GetSpatialRef()
    # Not CopyLayer, which wants a transaction of its own.
    copy = database.CreateLayer(table, crs, kind)
    if copy is None or any(copy.CreateField(field) for field in source.schema):
        raise _failure(path)
    for feature in source:
        twin = ogr.Feature(copy.GetLayerDefn())
        twin.SetFrom(feature)
        if source.GetFIDColumn():
            twin.SetFID(feature.GetFID())
        if copy.CreateFeature(twin):
            raise _failure(path)
    # An empty table is otherwise made only when the file is closed.
    copy.SyncToDisk()


def _failure(path: Path) -> SpreadwiseError:
    return SpreadwiseError(f"The results cannot be added to {path}: {gdal.GetLastErrorMsg()}")
