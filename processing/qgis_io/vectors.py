"""From a QGIS vector layer to a layer or a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QVariant

from ..landscape.layer import Layer
from ..runtime.monitor import Monitor
from ..tables.table import Table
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


class VectorSnapshot:
    """A vector layer as it is now, with its unsaved edits. To be made on the main thread."""

    def __init__(
        self,
        layer: QgsVectorLayer,
        options: Any,
        crs: QgisCrs | None,
        context: QgsProcessingContext,
    ) -> None:
        """`options` is the parameter's value, which may ask for only some of the features."""
        self._source, self._crs = QgsVectorLayerFeatureSource(layer), crs
        self._blank = Features(layer.fields(), layer.wkbType(), layer.crs(), [])
        self._cuts_names = layer.storageType() == "ESRI Shapefile"
        self.spatial: bool = layer.isSpatial()
        #: In words, what leaves some features out.
        self.narrowed: list[str] = []

        self._request, self._selected, self._limit = QgsFeatureRequest(), None, None
        if getattr(options, "selectedFeaturesOnly", False):
            self._selected = set(layer.selectedFeatureIds())
            self.narrowed.append("selected features only")
        if expression := getattr(options, "filterExpression", ""):
            scopes = QgsExpressionContext(context.expressionContext())
            scopes.appendScope(layer.createExpressionContextScope())
            self._request.setFilterExpression(expression).setExpressionContext(scopes)
            self.narrowed.append(f"filtered by {expression}")
        if getattr(options, "featureLimit", -1) >= 0:
            self._limit = options.featureLimit
            self.narrowed.append(f"the first {self._limit:,} features only")

    def table(self, name: str, monitor: Monitor) -> Table:
        """The attributes alone."""
        request = QgsFeatureRequest(self._request)
        if request.filterExpression() is None:
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
        labels, rows = [], []
        for feature in self._features(request, monitor):
            labels.append(feature.id())
            rows.append(tuple(feature.attributes()))
        columns = _columns(self._blank.fields, rows)
        return Table(name, columns, labels, "row", cuts_names=self._cuts_names)

    def layer(self, name: str, monitor: Monitor) -> Layer:
        features, rows, shapes = [], [], []
        for feature in self._features(self._request, monitor):
            features.append(feature)
            rows.append(feature.attributes())
            shapes.append(_shape(feature.geometry()))
        columns, labels = _columns(self._blank.fields, rows), [f.id() for f in features]
        origin = replace(self._blank, rows=features)
        table = Table(name, columns, labels, origin=origin, cuts_names=self._cuts_names)
        return Layer(table, np.array(shapes, object), self._crs)

    def _features(self, request: QgsFeatureRequest, monitor: Monitor) -> Iterator[QgsFeature]:
        count = 0
        for index, feature in enumerate(self._source.getFeatures(request)):
            if not index % _ROWS_A_CHECK:
                monitor.check()
            if count == self._limit:
                return
            if self._selected is None or feature.id() in self._selected:
                count += 1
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
