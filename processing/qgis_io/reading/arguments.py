"""The values of an algorithm's parameters."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zipfile import is_zipfile

import numpy as np
from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ...engine.search.effort import Search
from ...engine.search.memory import Memory
from ...gis.layer import Layer
from ...gis.rasters.raster import Raster
from ...landscape.records.reading import record_fields, records_in_layer, records_in_table
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...settings import SETTINGS
from ...settings.options import OF_ACTIONS
from ...settings.reader import int_if_whole
from ...settings.setting import Setting
from ...study.given import Given
from ...study.marxan_plan import is_solution
from ...tables.numbers import number_in
from ...tables.summary_rows import data_of
from ...tables.table import Table
from ...tables.wording import listing
from ..values import is_empty, unwrapped
from .sources import Source, listed_polygons, listed_raster

if TYPE_CHECKING:
    from ..run import Preparation

#: All runs in one QGIS share it.
_MEMORY = Memory()


class Arguments(Given):
    """The raw values are read, since QGIS would take "no" for yes, and a list for one item."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        prepared: Preparation,
        cleanup: ExitStack,
        monitor: Monitor,
    ) -> None:
        definitions = algorithm.parameterDefinitions()
        names = [one.name().lower() for one in definitions if not one.isDestination()]
        super().__init__(names, prepared.problems, monitor)
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._prepared, self._cleanup = prepared, cleanup
        known = {definition.name() for definition in definitions}
        if unknown := [name for name in parameters if name not in known]:
            monitor.warn(
                "unknown_setting",
                f"This algorithm has no setting named {listing(unknown)}, so that was not used. "
                "Check the spelling.",
            )

    def folder(self, name: str) -> Path:
        path = self._algorithm.parameterAsFileOutput(self._parameters, name.upper(), self._context)
        Path(path).mkdir(parents=True, exist_ok=True)
        return Path(path)

    def search(self) -> Search:
        return replace(super().search(), memory=_MEMORY if self.flag("reuse") else None)

    def bands(self, name: str, numbers: Sequence[int]) -> list[Raster]:
        self._require(name)
        return self._open(self._source(name), numbers)

    def _is_raster(self, name: str) -> bool:
        return self._source(name).raster is not None

    def listed_bands(self, file_name: str, numbers: Sequence[int]) -> list[Raster]:
        if (source := self._prepared.sources.get(listed_raster(file_name))) is None:
            raise InputError(f"'{file_name}' is not a raster file, nor a raster of the project.")
        return self._open(source, numbers)

    def listed_layer(self, file_name: str) -> Layer:
        if (source := self._prepared.sources.get(listed_polygons(file_name))) is None:
            raise InputError(f"'{file_name}' is not a vector file, nor a layer of the project.")
        return self._shapes(source, "habitat")

    def _raw(self, name: str) -> Any:
        value = unwrapped(self._parameters.get(name.upper()), self._context)
        if is_empty(value) or (self._zero_is_unset(name) and number_in(value) == 0):
            return None
        return int_if_whole(value)

    def _zero_is_unset(self, name: str) -> bool:
        if name == "release_cost":
            # 0 means free only where no other cost is near.
            return not self.is_set("release_sites") or self.is_set("release_cost_field")
        return SETTINGS[name].zero_is_unset and self._setting(name).default is None

    def _setting(self, name: str) -> Setting:
        if not self.has(name):
            return SETTINGS[name]
        definition = self._algorithm.parameterDefinition(name.upper())
        default = definition.defaultValue()
        return replace(
            SETTINGS[name],
            label=definition.description(),
            default=None if is_empty(default) else int_if_whole(default),
            required=not definition.flags() & definition.Flag.FlagOptional,
        )

    def _layer(self, name: str) -> Layer:
        source = self._source(name)
        if (
            name in OF_ACTIONS
            and self.has("study")
            and not (source.vector and source.vector.spatial)
        ):
            table = source.table(self.monitor).headed_by("option", "solution")
            if table.find("option") or (name.endswith("plan") and is_solution(table)):
                return Layer(table, np.full(len(table), None), None)
        return self._shapes(source, name)

    def _table(self, name: str) -> Table:
        return data_of(self._source(name).table(self.monitor), name, self.monitor)

    def _records(self, name: str) -> Layer:
        source, species, monitor = self._source(name), self.text("species_field"), self.monitor
        choose = partial(record_fields, species=species)
        if source.vector is not None and source.vector.spatial:
            layer = source.vector.layer(source.name, monitor, partial(choose, placed=True))
            return records_in_layer(layer, species, monitor)
        lonlat = self._prepared.crs_maker.lonlat
        return records_in_table(source.table(monitor, choose), species, lonlat, monitor)

    def _origin(self, name: str) -> str:
        return self._source(name).description

    def _spelling(self, name: str) -> str:
        return name.upper()

    def _source(self, name: str) -> Source:
        return self._prepared.sources[name.upper()]

    def _shapes(self, source: Source, name: str) -> Layer:
        file = source.text_file
        if file and file.suffix.lower() == ".zip" and not is_zipfile(file):
            raise InputError(f"'{source.name}' is not a whole zip file. Download it again.")
        if source.vector is None or not source.vector.spatial:
            raise InputError(
                f"'{source.name}' is a table without geometry, so it cannot serve as "
                f"'{self._setting(name).label}'. Choose a layer that shows on the map."
            )
        return source.vector.layer(source.name, self.monitor)

    def _open(self, source: Source, numbers: Sequence[int]) -> list[Raster]:
        if source.raster is None:
            raise InputError(f"'{source.name}' is not a raster.")
        return self._cleanup.enter_context(source.raster.open(*numbers))
