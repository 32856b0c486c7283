"""An algorithm's input layers, taken hold of on the main thread.

A layer of the project may be edited or removed while a run goes on. So the run works on
snapshots, which any thread may read.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFields,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...runtime.errors import InputError
from ...runtime.files import Location
from ...runtime.monitor import Monitor
from ...tables.delimited import read_delimited
from ...tables.reading import FieldChoice
from ...tables.table import Table, is_blank
from ...tables.text_files import holds_text_table
from ..crs import CrsMaker
from ..values import is_empty, is_text_file, unwrapped
from .origins import all_read_by, location_of
from .raster_causes import why_no_raster
from .rasters import RasterSnapshot
from .vectors import VectorSnapshot

_GEOMETRY_FIELD = re.compile(rb"(?i)(?<![a-z])wkt|geom_")


@dataclass(frozen=True)
class Source:
    name: str
    #: In words, for a report.
    description: str
    #: What no output may overwrite.
    locations: list[Location]
    vector: VectorSnapshot | None = None
    raster: RasterSnapshot | None = None
    #: The text file that it stands for, unless QGIS has been told more about it.
    text_file: Path | None = None
    #: The table in that file, if it is an archive and the layer names one.
    member: str | None = None

    def table(self, monitor: Monitor, choose: FieldChoice | None = None) -> Table:
        if self.text_file is None and self.vector is not None:
            return self.vector.table(self.name, monitor, choose)
        return read_delimited(self.text_file or Path(), self.name, monitor, choose, self.member)


def take_sources(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    crs_maker: CrsMaker,
) -> dict[str, Source]:
    """The source of each input that was given, by the name of its parameter."""
    sources = {}
    for definition in algorithm.parameterDefinitions():
        name, value = definition.name(), parameters.get(definition.name())
        if is_empty(unwrapped(value, context)):
            continue
        if definition.type() == "source":
            source = _vector(value, context, crs_maker)
            explain: Callable[..., str] = algorithm.invalidSourceError
        elif definition.type() == "raster":
            layer = algorithm.parameterAsRasterLayer(parameters, name, context)
            source = None if layer is None else _raster(layer, context, crs_maker)
            explain = algorithm.invalidRasterError
        elif definition.type() == "layer":
            layer = algorithm.parameterAsLayer(parameters, name, context)
            is_raster, explain = isinstance(layer, QgsRasterLayer), algorithm.invalidSourceError
            take = _raster if is_raster else _vector
            source = None if layer is None else take(layer, context, crs_maker)
        elif definition.type() == "vector":
            source = _study(unwrapped(value, context), context)
        else:
            continue
        if source is None:
            is_raster = definition.type() == "raster"
            cause = why_no_raster(unwrapped(value, context)) if is_raster else None
            raise InputError(cause or explain(parameters, name))
        sources[name] = source
    if "SPECIES" in sources:
        sources.update(_listed_sources(sources["SPECIES"], context, crs_maker))
    return sources


def listed_raster(name: str) -> str:
    """The key of a raster that the table of species names."""
    return f"SPECIES/raster/{name}"


def listed_polygons(name: str) -> str:
    """The key of a vector layer that the table of species names."""
    return f"SPECIES/polygons/{name}"


def _listed_sources(
    species: Source, context: QgsProcessingContext, crs_maker: CrsMaker
) -> dict[str, Source]:
    """Each is a file, perhaps beside the table, or a layer of the project."""
    folder = species.locations[0].path.parent if species.locations else Path()
    table, found = species.table(Monitor()).headed_by("species"), {}

    def places(*fields: str) -> dict[str, str]:
        values = (one for field in fields for one in table.columns.get(table.find(field) or "", ()))
        names = (str(value).strip() for value in values if not is_blank(value))
        # Unlike Path.exists, this does not fail on a text that could be no file's name.
        return {one: str(folder / one) if os.path.exists(folder / one) else one for one in names}  # noqa: PTH110

    for name, place in places("raster", "future_suitability").items():
        hint = QgsProcessingUtils.LayerHint.Raster
        layer = QgsProcessingUtils.mapLayerFromString(place, context, True, hint)
        if isinstance(layer, QgsRasterLayer) and layer.isValid():
            found[listed_raster(name)] = _raster(layer, context, crs_maker)
    for name, place in places("habitat").items():
        if source := _vector(place, context, crs_maker):
            found[listed_polygons(name)] = source
    return found


def _study(given: Any, context: QgsProcessingContext) -> Source:
    """Any of its layers stands for the file, which is read as it is on the disk."""
    if not isinstance(given, QgsMapLayer):
        given = QgsProcessingUtils.mapLayerFromString(str(given), context, False) or given
    if not isinstance(given, QgsMapLayer):
        path = Path(str(given).split("|")[0])
    elif (own := location_of(given)) and own.path.suffix.lower() == ".gpkg":
        path = own.path
    else:
        raise InputError(
            f"The layer '{given.name()}' is not part of a study. Choose the file that 'Create a "
            "study' has made, or one of its layers."
        )
    place = Location(path)
    for layer in context.project().mapLayers().values() if context.project() else ():
        edited = isinstance(layer, QgsVectorLayer) and layer.isModified()
        if edited and (own := location_of(layer)) and place.collides_with(own):
            raise InputError(
                f"The layer '{layer.name()}' of {path.name} has edits that are not saved. Save or "
                "discard them, and run again."
            )
    return Source(path.name, str(path), [place])


def _raster(layer: QgsMapLayer, context: QgsProcessingContext, crs_maker: CrsMaker) -> Source:
    snapshot = RasterSnapshot(layer, crs_maker.of(layer))
    locations = all_read_by(layer, context.project())
    return Source(layer.name(), _describe(layer), locations, raster=snapshot)


def _vector(value: Any, context: QgsProcessingContext, crs_maker: CrsMaker) -> Source | None:
    given = layer = unwrapped(value, context)
    if isinstance(given, str):
        hint = QgsProcessingUtils.LayerHint.Vector
        # To open a text file, QGIS reads all of it, and that cannot be cancelled.
        load = not (isinstance(value, str) and _is_plain_table(given))
        layer = QgsProcessingUtils.mapLayerFromString(given, context, load, hint)
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        given = layer.source() if isinstance(layer, QgsVectorLayer) else given
        if not is_text_file(given) or not Path(given).is_file():
            return None
        return Source(Path(given).name, given, [Location(Path(given))], text_file=Path(given))

    snapshot = VectorSnapshot(layer, value, crs_maker.of(layer), context)
    text_file = None if snapshot.narrowed else _text_file(layer)
    location = location_of(layer)
    in_project = context.project() is not None and context.project().mapLayer(layer.id())
    name = location.path.name if location and isinstance(given, str) and not in_project else None
    description = _describe(layer, *snapshot.narrowed)
    locations = all_read_by(layer, context.project())
    member = re.search(r"(?i)\.zip/([^|]+)", layer.source())
    return Source(
        name or layer.name(),
        description,
        locations,
        snapshot,
        text_file=text_file,
        member=member[1] if member else None,
    )


def _is_plain_table(given: str) -> bool:
    """Whether it names a text file in which QGIS would find no geometry."""
    path = Path(given)
    if not is_text_file(given) or not path.is_file() or path.with_suffix(".csvt").exists():
        return False
    if path.suffix.lower() in (".zip", ".gz"):
        return True
    with path.open("rb") as file:
        return not _GEOMETRY_FIELD.search(file.readline(100_000))


def _text_file(layer: QgsVectorLayer) -> Path | None:
    location, fields = location_of(layer), layer.fields()
    if layer.providerType() != "ogr" or layer.subsetString() or layer.isModified():
        return None
    origins = (fields.fieldOrigin(index) for index in range(fields.count()))
    if any(origin != QgsFields.FieldOrigin.OriginProvider for origin in origins):
        return None
    if location and location.path.is_file() and holds_text_table(location.path):
        return location.path
    return None


def _describe(layer: QgsMapLayer, *further: str) -> str:
    parts = [layer.name()]
    if location := location_of(layer):
        parts.append(str(location))
    if isinstance(layer, QgsVectorLayer) and layer.subsetString():
        parts.append(f"filtered by {layer.subsetString()}")
    return "; ".join([*parts, *further])
