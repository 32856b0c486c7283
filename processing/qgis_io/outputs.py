"""Writing an algorithm's outputs: all of them, or none, and no old file is lost in between."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)

from ..planning.output_table import OutputTable, Segments
from ..runtime.errors import SpreadwiseError
from ..runtime.monitor import Monitor
from .containers import replacing_tables
from .destinations import Destination
from .files import Drafts, Location
from .loading import Stack, Style, name_after_file
from .sinks import SinkLayout
from .values import TEXT_TABLES, unwrapped

_SPREADSHEETS = (*TEXT_TABLES, ".ods")


class Outputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        destinations: dict[str, Destination],
        context: QgsProcessingContext,
        monitor: Monitor,
    ) -> None:
        self._algorithm, self._destinations = algorithm, destinations
        self._context, self._monitor = context, monitor
        self._drafts = Drafts()
        #: For the draft of each file that holds several tables: that file, and the new tables.
        self._tables: dict[Path, tuple[Path, list[str]]] = {}
        #: What has no draft is written last. Layers are loaded once all is in place.
        self._last_writes: list[Callable[[], None]] = []
        self._loads: list[Callable[[], None]] = []
        self.results: dict[str, Any] = {}
        self.stack = Stack()
        for destination in destinations.values():
            if destination.warning:
                monitor.warn(destination.warning)

    def wants(self, name: str) -> bool:
        return name in self._destinations

    def loads(self, name: str) -> bool:
        """Whether this output is to be added to a project."""
        value = self._destinations[name].value if self.wants(name) else None
        return getattr(value, "destinationProject", None) is not None

    def layer(
        self, name: str, make: Callable[[], OutputTable | None], style: Style | None = None
    ) -> None:
        """Write a layer or a table, if it was asked for."""
        if not self.wants(name) or (output := make()) is None:
            return
        destination = self._destinations[name]
        stage = self._monitor.part(0.3, f"Writing {destination.label.lower()}")
        if destination.location:
            self._write_draft(name, destination.location, output, stage)
        elif destination.touched:
            # Half of a table in a database would be worse than a run that cannot be cancelled.
            self._last_writes.append(
                partial(self._write, name, destination.value, output, Monitor())
            )
        else:
            self._write(name, destination.value, output, stage)
        aliases = {field: column.alias for field, column in output.columns.items()}
        self._loads.append(partial(self._load_output, name, style, aliases))

    def report(self, make: Callable[[], str]) -> None:
        if not self.wants("REPORT") or not (location := self._destinations["REPORT"].location):
            return
        self._monitor.part(0, "Writing the report")
        self.draft_of(location.path).write_text(make(), encoding="utf-8")
        self.results["REPORT"] = str(location.path)

    def draft_of(self, path: Path) -> Path:
        """Where to write a file, so that it takes its place only if the run succeeds."""
        return self._drafts.draft_of(path)

    def load(self, path: Path, output: str, label: str, style: Style) -> None:
        """Add a file to the project when the run has ended."""

        def load() -> None:
            details = QgsProcessingContext.LayerDetails(label, self._context.project(), output)
            details.forceName = True
            self._context.addLayerToLoadOnCompletion(str(path), details)
            self.stack.style_on_load(self._context, output, str(path), style, {})

        self._loads.append(load)

    def publish(self) -> None:
        """Put all outputs in their places. If one fails, the old files are all restored."""
        self._monitor.check()
        merges = {draft: own for draft, own in self._tables.items() if own[0].exists()}
        try:
            with replacing_tables(merges):
                self._drafts.publish(set(merges))
            for write in self._last_writes:
                write()
        except BaseException:
            self._drafts.withdraw()
            raise
        for load in self._loads:
            load()

    def discard(self) -> None:
        """Let no temporary layer be loaded, since a part could be taken for the whole."""
        pending = self._context.layersToLoadOnCompletion()
        for destination in self.results.values():
            pending.pop(destination, None)
        self._context.setLayersToLoadOnCompletion(pending)

    def close(self) -> None:
        self._drafts.clear()
        self._loads.clear()
        self._last_writes.clear()

    def _write_draft(
        self, name: str, location: Location, output: OutputTable, monitor: Monitor
    ) -> None:
        draft = self.draft_of(location.path)
        target = QgsProcessingOutputLayerDefinition(_address(draft, location.layer, output))
        target.createOptions = getattr(self._destinations[name].value, "createOptions", {})
        self._write(name, target, output, monitor)
        written, *options = self.results[name].split("|")
        file = Path(written)
        if not file.exists() and file.with_suffix(".dbf").exists():
            # A Shapefile without geometry has no .shp part.
            file = file.with_suffix(".dbf")
        self.results[name] = "|".join([str(location.path.with_name(file.name)), *options])
        if location.layer:
            self._tables.setdefault(draft, (location.path, []))[1].append(location.layer)

    def _write(self, name: str, target: Any, output: OutputTable, monitor: Monitor) -> None:
        layout, label = SinkLayout(output), self._destinations[name].label
        suffix = Path(str(unwrapped(target, self._context))).suffix.lower()
        # Indexing lines that cross the whole map takes longer than writing them, and gains little.
        unindexed = isinstance(output.geometry, Segments) and suffix == ".gpkg"
        sink, self.results[name] = self._algorithm.parameterAsSink(
            {name: target},
            name,
            self._context,
            layout.fields,
            layout.wkb_type,
            layout.crs,
            layerOptions=["SPATIAL_INDEX=NO"] if unindexed else [],
        )
        if sink is None:
            raise SpreadwiseError(self._algorithm.invalidSinkError({name: target}, name))
        touched = self._destinations[name].touched
        for_spreadsheet = bool(touched) and touched[0].path.suffix.lower() in _SPREADSHEETS
        try:
            for features in layout.batches(for_spreadsheet):
                monitor.advance(len(features) / len(output))
                if not all(sink.addFeature(f, QgsFeatureSink.Flag.FastInsert) for f in features):
                    raise SpreadwiseError(f"Writing '{label}' failed: {sink.lastError()}")
            if not sink.flushBuffer():
                raise SpreadwiseError(f"Writing '{label}' failed: {sink.lastError()}")
        finally:
            # Only this closes the file.
            del sink
        for old, new in layout.renamed.items():
            self._monitor.info(f"In output {name}, the input's field '{old}' is named '{new}'.")

    def _load_output(self, name: str, style: Style | None, aliases: dict[str, str]) -> None:
        destination, written = self._destinations[name], self.results[name]
        location, label = destination.location, destination.label
        project = getattr(destination.value, "destinationProject", None)
        if location and project is not None:
            title, hint = destination.value.destinationName, QgsProcessingUtils.LayerHint.Vector
            details = QgsProcessingContext.LayerDetails(title or label, project, name, hint)
            self._context.addLayerToLoadOnCompletion(written, details)
            name_after_file(self._context, written, label, location.layer or location.path)
        self.stack.style_on_load(self._context, name, written, style, aliases)


def _address(path: Path, table: str | None, output: OutputTable) -> str:
    """How Processing names a file, or a table in it."""
    if table is None:
        return str(path)
    file = path.as_posix().replace("'", r"\'")
    table = table.replace("\\", "\\\\").replace('"', r"\"")
    spatial = output.shape or output.base is not None
    return f"ogr:dbname='{file}' table=\"{table}\"{' (geom)' if spatial else ''}"
