"""The files behind the values of parameters."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsFields,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

TEXT_TABLES = (".csv", ".tsv", ".txt")


class Location(NamedTuple):
    """A file, and one of its layers if it is not meant as a whole."""

    path: Path
    layer: str | None = None

    def collides_with(self, other: Location) -> bool:
        same_file = self.path.resolve() == other.path.resolve()
        return same_file and (not self.layer or not other.layer or self.layer == other.layer)


def unwrapped(value: Any, context: QgsProcessingContext) -> Any:
    """The layer or the text that a parameter's value stands for."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    return value


def layer_behind(value: Any, context: QgsProcessingContext) -> QgsMapLayer | None:
    """The layer, if it is already open."""
    value = unwrapped(value, context)
    if isinstance(value, str):
        return QgsProcessingUtils.mapLayerFromString(value, context, False)
    return value if isinstance(value, QgsMapLayer) else None


def source_location(value: Any, context: QgsProcessingContext) -> Location | None:
    layer, text = layer_behind(value, context), unwrapped(value, context)
    provider, uri = (layer.providerType(), layer.source()) if layer is not None else ("ogr", text)
    if not isinstance(uri, str):
        return None
    parts = QgsProviderRegistry.instance().decodeUri(provider, uri)
    return (
        Location(Path(parts["path"]), parts.get("layerName") or None) if parts.get("path") else None
    )


def destination_location(value: Any, context: QgsProcessingContext) -> Location | None:
    """None for a temporary layer or a database server."""
    text = str(unwrapped(value, context))
    if match := re.match(r"""ogr:dbname='(.*)' table="(.*?)\"""", text):
        return Location(Path(re.sub(r"\\(.)", r"\1", match[1])), match[2])
    if text == "TEMPORARY_OUTPUT" or re.match(r"\w{2,}:|/vsi", text):
        return None
    return Location(Path(text))


def text_table(value: Any, context: QgsProcessingContext) -> Path | None:
    """The text file that a table parameter stands for, unless QGIS has been told more about it."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition) and (
        value.selectedFeaturesOnly
        or value.featureLimit >= 0
        or getattr(value, "filterExpression", "")
    ):
        return None
    layer = layer_behind(value, context)
    if layer is not None and not _is_just_its_file(layer):
        return None
    location = source_location(value, context)
    if location is None or (layer is None and "|" in unwrapped(value, context)):
        return None
    return (
        location.path
        if location.path.suffix.lower() in TEXT_TABLES and location.path.is_file()
        else None
    )


def _is_just_its_file(layer: QgsMapLayer) -> bool:
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() != "ogr":
        return False
    fields = layer.fields()
    origins = (fields.fieldOrigin(index) for index in range(fields.count()))
    own_fields = all(origin == QgsFields.FieldOrigin.OriginProvider for origin in origins)
    return own_fields and not layer.subsetString() and not layer.isModified()


def is_empty(value: Any) -> bool:
    if isinstance(value, QVariant):
        return bool(value.isNull())
    return value is None or (isinstance(value, str) and not value.strip())


def describe(value: Any, context: QgsProcessingContext) -> str:
    """An input in words, without the password that the address of a database may hold."""
    layer, location = layer_behind(value, context), source_location(value, context)
    parts = [layer.name()] if layer is not None else []
    if location:
        parts.append(f"{location.path}{f', layer {location.layer}' if location.layer else ''}")
    if isinstance(layer, QgsVectorLayer) and layer.subsetString():
        parts.append(f"filtered by {layer.subsetString()}")
    if getattr(value, "selectedFeaturesOnly", False):
        parts.append("selected features only")
    return "; ".join(parts)


def placeholder_table() -> QgsVectorLayer:
    return QgsVectorLayer("None", "table", "memory")
