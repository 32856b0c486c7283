"""Lines and dots that shrink with the map, lest they hide the colours of small parcels."""

from __future__ import annotations

import math
from statistics import median

from qgis.core import (
    QgsDistanceArea,
    QgsFeatureRequest,
    QgsMarkerSymbolLayer,
    QgsProperty,
    QgsRectangle,
    QgsRenderContext,
    QgsSpatialIndex,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
)

_SAMPLE = 1_000
#: A line takes at most this share of a parcel's side for each millimetre of its own width.
_LINE_SHARE = 0.15
#: The same for a dot, and the distance to the next one.
_DOT_SHARE = 0.25


def thin_outlines(layer: QgsVectorLayer) -> None:
    """For polygons. A layer of points stays as it is."""
    ruler = _ruler(layer)
    features = layer.getFeatures(QgsFeatureRequest().setLimit(_SAMPLE).setNoAttributes())
    if side := math.sqrt(median([ruler.measureArea(one.geometry()) for one in features] or [0])):
        for own in layer.renderer().symbols(QgsRenderContext()):
            _shrink(own, _LINE_SHARE * side)


def shrink_dots(layer: QgsVectorLayer) -> None:
    features = layer.getFeatures(QgsFeatureRequest().setLimit(_SAMPLE).setNoAttributes())
    centres = (one.geometry().boundingBox().center() for one in features if one.hasGeometry())
    points, index = list({(one.x(), one.y()): one for one in centres}.values()), QgsSpatialIndex()
    for number, point in enumerate(points):
        index.addFeature(number, QgsRectangle(point, point))
    if len(points) > 1:
        ruler = _ruler(layer)
        nearest = (points[index.nearestNeighbor(point, 2)[1]] for point in points)
        spacing = median(map(ruler.measureLine, points, nearest))
        for own in layer.renderer().symbols(QgsRenderContext()):
            _shrink(own, _DOT_SHARE * spacing)


def _ruler(layer: QgsVectorLayer) -> QgsDistanceArea:
    """It measures in metres."""
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(layer.crs(), layer.transformContext())
    ruler.setEllipsoid("WGS84")
    return ruler


def _shrink(symbol: QgsSymbol, metres: float) -> None:
    """It has its full size once so many `metres` take a millimetre on the map."""
    if not 0 < metres < math.inf:
        return
    share = f"coalesce(min(1, {1000 * metres:.6g} / @map_scale), 1)"
    for part in symbol.symbolLayers():
        if part.subSymbol() is not None:
            _shrink(part.subSymbol(), metres)
            continue
        sizes = {QgsSymbolLayer.Property.PropertyStrokeWidth: part.strokeWidth()}
        if isinstance(part, QgsMarkerSymbolLayer):
            sizes[QgsSymbolLayer.Property.PropertySize] = part.size()
        for name, size in sizes.items():
            own = part.dataDefinedProperties().property(name).expressionString()
            # A size that depends on a field goes on doing so.
            full = f"({own})" if '"' in own else f"{size:g}"
            part.setDataDefinedProperty(name, QgsProperty.fromExpression(f"{full} * {share}"))
