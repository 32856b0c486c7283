"""An algorithm's destinations: checked before the work, and written whole or not at all."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from osgeo import ogr
from qgis.core import QgsFeatureSink, QgsProcessingAlgorithm, QgsProcessingContext

from ..engine.errors import SpreadwiseError
from ..engine.packages import require
from ..engine.watch import Watch
from ..landscape.table import Problems
from ..planning.sheet import Segments, Sheet
from . import paths
from .loading import Style, name_after_file, style_on_load
from .sinks import SinkLayout

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Outputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        watch: Watch,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._watch = watch
        self._begun: list[paths.Location] = []
        self.results: dict[str, Any] = {}

    def wants(self, name: str) -> bool:
        return not paths.is_empty(paths.unwrapped(self._parameters.get(name), self._context))

    def check(self, problems: Problems) -> None:
        """Find what would fail or do harm, while no time has been spent."""
        taken = [
            (location, f"the input '{definition.description()}'")
            for definition in self._algorithm.parameterDefinitions()
            if definition.type() in ("source", "raster")
            if (
                location := paths.source_location(
                    self._parameters.get(definition.name()), self._context
                )
            )
        ]
        for definition in self._algorithm.destinationParameterDefinitions():
            location, label = self._location(definition.name()), definition.description()
            if location is None or definition.type() == "folderDestination":
                continue
            clash = next((owner for other, owner in taken if location.collides_with(other)), None)
            if clash:
                problems.add(
                    f"'{label}' would overwrite {clash}, {location.path}. Choose another file."
                )
            elif reason := _obstacle(location.path):
                problems.add(f"'{label}' cannot be written to {location.path}: {reason}.")
            taken.append((location, f"the output '{label}'"))
        if self.wants("REPORT"):
            try:
                require("matplotlib", "The report")
            except SpreadwiseError as error:
                problems.add(str(error))

    def layer(
        self, name: str, make: Callable[[], Sheet | None], style: Style | None = None
    ) -> None:
        """Write a layer or a table, if it was asked for."""
        if not self.wants(name) or (sheet := make()) is None:
            return
        layout, location = SinkLayout(sheet), self._begin(name)
        # Indexing lines that cross the whole map takes longer than writing them, and gains little.
        unindexed = (
            isinstance(sheet.geometry, Segments) and location and location.path.suffix == ".gpkg"
        )
        sink, destination = self._algorithm.parameterAsSink(
            self._parameters,
            name,
            self._context,
            layout.fields,
            layout.wkb_type,
            layout.crs,
            layerOptions=["SPATIAL_INDEX=NO"] if unindexed else [],
        )
        if sink is None:
            raise SpreadwiseError(self._algorithm.invalidSinkError(self._parameters, name))
        self.results[name] = destination
        spreadsheet = bool(
            location and location.path.suffix.lower() in (*paths.TEXT_TABLES, ".ods")
        )
        label = self._algorithm.parameterDefinition(name).description()
        stage = self._watch.part(0.3, f"Writing {label.lower()}")
        try:
            for features in layout.batches(spreadsheet):
                stage.advance(len(features) / len(sheet))
                if not all(sink.addFeature(f, QgsFeatureSink.Flag.FastInsert) for f in features):
                    raise SpreadwiseError(f"Writing to {destination} failed: {sink.lastError()}")
            if not sink.flushBuffer():
                raise SpreadwiseError(f"Writing to {destination} failed: {sink.lastError()}")
        finally:
            # Only this closes the file.
            del sink
        for old, new in layout.renamed.items():
            self._watch.info(f"In output {name}, the input's field '{old}' is named '{new}'.")
        if location:
            name_after_file(self._context, destination, label, location.layer or location.path)
        if style:
            style_on_load(self._context, destination, style, len(self.results))

    def report(self, make: Callable[[], str]) -> None:
        if not self.wants("REPORT"):
            return
        self._watch.part(0, "Writing the report")
        page = make()
        self._watch.check()
        path = Path(
            self._algorithm.parameterAsFileOutput(self._parameters, "REPORT", self._context)
        )
        self.claim(path).write_text(page, encoding="utf-8")
        self.results["REPORT"] = str(path)

    def folder(self, name: str) -> Path:
        folder = Path(self._algorithm.parameterAsFileOutput(self._parameters, name, self._context))
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def claim(self, path: Path) -> Path:
        """Note a file that is about to be written, so that `discard` removes it."""
        self._begun.append(paths.Location(path))
        return path

    def load(self, path: Path, output: str, label: str, style: Style) -> None:
        """Add a file to the project when the run has ended."""
        details = QgsProcessingContext.LayerDetails(label, self._context.project(), output)
        details.forceName = True
        self._context.addLayerToLoadOnCompletion(str(path), details)
        style_on_load(
            self._context, str(path), style, len(self._context.layersToLoadOnCompletion())
        )

    def discard(self) -> None:
        """Remove all that was written, since a part could be taken for the whole."""
        pending = self._context.layersToLoadOnCompletion()
        for destination in self.results.values():
            pending.pop(destination, None)
        self._context.setLayersToLoadOnCompletion(pending)
        for path, layer in self._begun:
            with contextlib.suppress(OSError, RuntimeError, ValueError):
                if layer and (database := ogr.Open(str(path), 1)):
                    database.DeleteLayer(layer)
                elif not layer:
                    for suffix in _SHAPEFILE_PARTS if path.suffix == ".shp" else (path.suffix,):
                        path.with_suffix(suffix).unlink(missing_ok=True)

    def _location(self, name: str) -> paths.Location | None:
        if not self.wants(name):
            return None
        return paths.destination_location(self._parameters[name], self._context)

    def _begin(self, name: str) -> paths.Location | None:
        if location := self._location(name):
            self._begun.append(location)
        return location


def _obstacle(path: Path) -> str | None:
    if not path.parent.is_dir():
        return "its folder does not exist"
    try:
        tempfile.TemporaryFile(dir=path.parent).close()
        if path.exists():
            path.open("r+b").close()
    except OSError as error:
        return f"{error.strerror}. Choose another place, or close the program that has it open"
    return None
