"""The values of an algorithm's parameters, as the jobs want them."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeatureSource

from ..engine.effort import Effort, Method, Search
from ..engine.errors import InputError
from ..engine.watch import Watch
from ..landscape.delimited import read_delimited
from ..landscape.habitat import Habitat
from ..landscape.layer import Layer
from ..landscape.raster import Raster
from ..landscape.table import Table
from ..landscape.tenure import ParcelFields
from ..landscape.territories import TerritoryFields
from ..planning.inputs import Inputs
from ..planning.settings import Species
from . import paths, vectors
from .rasters import open_raster


class Arguments:
    """A parameter that the algorithm does not have reads as one that was left empty."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        cleanup: ExitStack,
        watch: Watch,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._cleanup, self._watch = cleanup, watch

    def given(self, name: str) -> bool:
        definition = self._algorithm.parameterDefinition(name)
        if definition is None:
            return False
        return not paths.is_empty(self._parameters.get(name)) or not paths.is_empty(
            definition.defaultValue()
        )

    def text(self, name: str) -> str | None:
        return self._read("String", name) or None if self.given(name) else None

    def number(self, name: str) -> Any:
        """A float, or None. A whole number comes as an int."""
        value = self._read("Double", name) if self.given(name) else None
        return int(value) if value is not None and value.is_integer() else value

    def flag(self, name: str) -> bool:
        return bool(self._read("Boolean", name))

    def layer(self, name: str) -> Layer:
        context = self._context.transformContext()
        return vectors.read_layer(self._source(name), self._label(name), context, self._watch)

    def optional_layer(self, name: str) -> Layer | None:
        return self.layer(name) if self.given(name) else None

    def table(self, name: str) -> Table:
        if path := paths.text_table(self._parameters.get(name), self._context):
            return read_delimited(path, self._label(name), self._watch)
        return vectors.read_table(self._source(name), self._label(name), self._watch)

    def optional_table(self, name: str) -> Table | None:
        return self.table(name) if self.given(name) else None

    def raster(self, name: str, band: int = 1) -> Raster:
        layer = self._read("RasterLayer", name)
        if layer is None:
            raise InputError(self._algorithm.invalidRasterError(self._parameters, name))
        return self._cleanup.enter_context(
            open_raster(layer, band, self._context.transformContext())
        )

    def habitat(self) -> Habitat:
        raster = self.raster("SUITABILITY", self._read("Int", "BAND"))
        return Habitat(raster, self.number("THRESHOLD"), self.number("TERRITORY_AREA"))

    def species(self) -> Species:
        names = ("HORIZON", "FORAGING_RADIUS", "ALPHA", "GAMMA", "EXTINCTION", "SEED")
        return Species(**{name.lower(): self.number(name) for name in names if self.given(name)})

    def inputs(self) -> Inputs:
        def fields(*names: str) -> list[str | None]:
            return [self.text(f"{name}_FIELD") for name in names]

        return Inputs(
            self.layer("PARCELS"),
            ParcelFields(*fields("COST", "ID", "CONSERVED", "REQUIRED", "EXCLUDED", "STATUS")),
            self.habitat() if self.given("SUITABILITY") else self.layer("TERRITORIES"),
            TerritoryFields(*fields("OCCUPIED", "TERRITORY_ID", "WEIGHT", "EXTINCTION")),
            self.optional_layer("OCCUPIED"),
            self.species(),
            self.optional_table("LINKS"),
            self.optional_table("SCENARIOS"),
        )

    def search(self) -> Search:
        """A spin box cannot always be left empty, so 0 means "not set" too."""
        counts = ("TRAINING_CASCADES", "REPLICATES", "VALIDATION_CASCADES", "TEST_CASCADES")
        return Search(
            Method(self._read("Enum", "METHOD")),
            Effort(self._read("Enum", "EFFORT")),
            solver=self.text("SOLVER"),
            scheduler=self.text("SCHEDULER"),
            **{
                name.lower(): self.number(name) or None
                for name in (*counts, "TIME_LIMIT", "THREADS")
            },
        )

    def settings(self) -> list[tuple[str, str, str]]:
        """The label, the name and the value of each input, for a report."""
        rows = []
        for definition in self._algorithm.parameterDefinitions():
            name = definition.name()
            if definition.isDestination() or not self.given(name):
                continue
            value = self.text(name) or ""
            if definition.type() in ("source", "raster"):
                value = paths.describe(self._parameters[name], self._context)
            elif definition.type() == "enum":
                index = self._read("Enum", name)
                value = f"{index}: {definition.options()[index]}"
            elif definition.type() == "number":
                value = str(self.number(name))
            rows.append((definition.description(), name, value))
        return rows

    def _read(self, kind: str, name: str) -> Any:
        return getattr(self._algorithm, f"parameterAs{kind}")(self._parameters, name, self._context)

    def _source(self, name: str) -> QgsProcessingFeatureSource:
        source = self._read("Source", name)
        if source is None:
            raise InputError(self._algorithm.invalidSourceError(self._parameters, name))
        return source

    def _label(self, name: str) -> str:
        value = self._parameters.get(name)
        if (layer := paths.layer_behind(value, self._context)) is not None:
            return str(layer.name())
        location = paths.source_location(value, self._context)
        return location.path.name if location else name.lower()
