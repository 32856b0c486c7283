"""One call of a public function, and its arguments."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import fields, replace
from pathlib import Path
from types import TracebackType
from typing import Any

import geopandas
from pandas import DataFrame

from ..engine.model.species import Species
from ..engine.search.effort import Search
from ..gis.layer import Layer
from ..gis.rasters.raster import Raster
from ..gis.rasters.raster_files import several_files
from ..report.sections.provenance import Provenance
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..settings import SETTINGS
from ..settings.setting import Setting
from ..study.given import OF_A_SPECIES, Given
from ..tables.problems import InputProblems
from ..tables.table import Table
from ..tables.wording import counted
from .frames import FilePath, layer_of, records_of, table_of
from .listener import LogListener
from .rasters import open_raster

_VECTOR_FILES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".gml", ".tab")


def _layer_in(path: Path, name: str) -> Layer:
    try:
        frame = geopandas.read_file(path)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"'{name}' cannot be opened as a layer: {error}") from error
    return layer_of(frame, name)


class Call(Given):
    """The fields of a Species and of a Search count as arguments, and so do any `**settings`."""

    def __init__(
        self, function: str, arguments: dict[str, Any], optional: Collection[str] = ()
    ) -> None:
        """`optional` names the layers that this function can do without, though others cannot."""
        self._function, self._optional = function, optional
        self._values = {**arguments, **arguments.get("settings", {})}
        # Beside a species field, the species may be a table of several.
        if "species_field" not in self._values or isinstance(self._values.get("species"), Species):
            self._unpack("species", Species)
        self._unpack("search", Search)
        self._listener = LogListener(self._values.get("progress", False))
        self._cleanup = ExitStack()
        names = [name for name in self._values if name in SETTINGS]
        super().__init__(names, InputProblems(), Monitor(self._listener))
        self._assume_occupied_field()

    def __enter__(self) -> Call:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        if kind is None:
            self._listener.progress(1.0)
        self._listener.close()
        self._cleanup.close()

    def search(self) -> Search:
        objects = {name: self._raw(name) for name in ("executor", "watch", "memory")}
        return replace(super().search(), **objects)

    def plan(self, name: str = "plan") -> tuple[Layer | None, str | None]:
        """One argument holds either."""
        plan = self._raw(name)
        return (None, plan) if isinstance(plan, str) else (self.layer(name), None)

    def bands(self, name: str, numbers: Sequence[int]) -> list[Raster]:
        if not isinstance(path := self._raw(name), (str, os.PathLike)):
            advice = several_files(path) or ""
            kind = type(path).__name__
            raise InputError(
                f"'{name}' must be the path of a raster, not a {kind}. {advice}".strip()
            )
        return self._open(path, numbers)

    def describes_species(self) -> bool:
        """In a call, None stands for no species unless a habitat is given."""
        if "with_species" not in self._values:
            return True
        return self._values["with_species"] or any(map(self.is_set, OF_A_SPECIES))

    def _is_raster(self, name: str) -> bool:
        return not isinstance(self._raw(name), DataFrame)

    def listed_bands(self, file_name: str, numbers: Sequence[int]) -> list[Raster]:
        return self._open(self._beside_species(file_name), numbers)

    def listed_layer(self, file_name: str) -> Layer:
        return _layer_in(self._beside_species(file_name), file_name)

    def provenance(self) -> Provenance:
        """The settings that the finished job has used."""
        rows = self.settings()
        for name in ("executor", "memory"):
            if self._raw(name) is not None and name not in self.monitor.unused:
                rows.append((name.capitalize(), name, str(self._raw(name))))
        return Provenance(f"spreadwise.{self._function}", rows, {})

    def _raw(self, name: str) -> Any:
        return self._values.get(name)

    def _setting(self, name: str) -> Setting:
        return replace(SETTINGS[name], required=False) if name in self._optional else SETTINGS[name]

    def _layer(self, name: str) -> Layer:
        return layer_of(self._raw(name), name)

    def map(self, name: str) -> Layer | list[Raster] | None:
        path = self._raw(name)
        if isinstance(path, (str, os.PathLike)) and Path(path).suffix.lower() in _VECTOR_FILES:
            return _layer_in(Path(path), Path(path).name)
        return super().map(name)

    def _table(self, name: str) -> Table:
        return table_of(self._raw(name), name, self.monitor)

    def _records(self, name: str) -> Layer:
        return records_of(self._raw(name), name, self.monitor, self.text("species_field"))

    def _origin(self, name: str) -> str:
        if isinstance(value := self._raw(name), DataFrame):
            return f"a {type(value).__name__} of {counted(len(value), 'row')}"
        return os.fspath(value) if isinstance(value, os.PathLike) else str(value)

    def _require(self, name: str) -> None:
        if not self.is_set(name):
            raise InputError(f"'{name}' is {self._raw(name)!r}, but must be a data frame.")

    def _open(self, path: FilePath, numbers: Sequence[int]) -> list[Raster]:
        return [self._cleanup.enter_context(open_raster(path, band)) for band in numbers]

    def _beside_species(self, file_name: str) -> Path:
        table = self._raw("species")
        return (Path(table).parent if isinstance(table, (str, os.PathLike)) else Path()) / file_name

    def _unpack(self, name: str, kind: type) -> None:
        if name not in self._values:
            return
        group = self._values.pop(name)
        if group is not None and not isinstance(group, kind):
            raise TypeError(f"{name} must be a spreadwise.{kind.__name__}, not {group!r}.")
        for one in fields(kind):
            if self._values.get(one.name) is None:
                self._values[one.name] = getattr(group or kind, one.name)

    def _assume_occupied_field(self) -> None:
        if not self.is_set("territories") or not self.has("occupied") or self.is_set("occupied"):
            return
        # With releases, the species need not live anywhere yet.
        released = any(map(self.is_set, ("release_sites", "releases", "other_releases")))
        if not released or "occupied" in getattr(self._raw("territories"), "columns", ()):
            self._values["occupied_field"] = self._raw("occupied_field") or "occupied"
