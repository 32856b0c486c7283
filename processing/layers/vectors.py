"""From a QGIS feature source to a layer or a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QVariant

from ..engine.watch import Watch
from ..landscape.layer import Layer
from ..landscape.table import Table
from .crs import QgisCrs

_PLAIN = (int, float, str, bool, type(None))
_ROWS_A_CHECK = 500


@dataclass(frozen=True)
class Features:
    """An input just as it was, for the outputs that keep its rows."""

    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    rows: list[QgsFeature]


def read_table(source: QgsProcessingFeatureSource, name: str, watch: Watch) -> Table:
    """The attributes alone."""
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    labels, rows = [], []
    for feature in _features(source, request, watch):
        labels.append(feature.id())
        rows.append(tuple(feature.attributes()))
    return Table(name, _columns(source.fields(), rows), labels, "row")


def read_layer(
    source: QgsProcessingFeatureSource,
    name: str,
    context: QgsCoordinateTransformContext,
    watch: Watch,
) -> Layer:
    features, rows, shapes = [], [], []
    for feature in _features(source, QgsFeatureRequest(), watch):
        features.append(feature)
        rows.append(feature.attributes())
        shapes.append(_shape(feature.geometry()))
    origin = Features(source.fields(), source.wkbType(), source.sourceCrs(), features)
    labels = [feature.id() for feature in features]
    table = Table(name, _columns(source.fields(), rows), labels, origin=origin)
    return Layer(table, np.array(shapes, object), QgisCrs.of(source.sourceCrs(), context))


def _features(
    source: QgsProcessingFeatureSource, request: QgsFeatureRequest, watch: Watch
) -> Iterator[QgsFeature]:
    # Invalid polygons are repaired later. QGIS would stop at one, or drop it without a word.
    source.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
    for index, feature in enumerate(source.getFeatures(request)):
        if not index % _ROWS_A_CHECK:
            watch.check()
        yield feature


def _columns(fields: QgsFields, rows: Sequence[Sequence[Any]]) -> dict[str, Sequence[Any]]:
    return {
        name: [row[index] if type(row[index]) in _PLAIN else _plain(row[index]) for row in rows]
        for index, name in enumerate(fields.names())
    }


def _plain(value: Any) -> Any:
    if isinstance(value, QVariant):
        return None if value.isNull() else _plain(value.value())
    if isinstance(value, (QDate, QDateTime)):
        return value.toString("yyyy-MM-dd") or None
    return value if isinstance(value, _PLAIN) else str(value)


def _shape(geometry: QgsGeometry) -> shapely.Geometry | None:
    """In two dimensions, with straight edges."""
    if geometry.isNull():
        return None
    kind = geometry.wkbType()
    if QgsWkbTypes.isCurvedType(kind) or QgsWkbTypes.hasZ(kind) or QgsWkbTypes.hasM(kind):
        flat = geometry.constGet().segmentize()
        flat.dropZValue()
        flat.dropMValue()
        geometry = QgsGeometry(flat)
    shape = shapely.from_wkb(bytes(geometry.asWkb()), on_invalid="ignore")
    if shape is None:
        # Shapely cannot even hold a ring that is open or has too few points.
        shape = shapely.from_wkb(bytes(geometry.makeValid().asWkb()) or None, on_invalid="ignore")
    return shape
