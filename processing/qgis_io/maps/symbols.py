"""The pieces that styles are made of: symbols, rules, labels and map tips."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsCentroidFillSymbolLayer,
    QgsExpression,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSimpleFillSymbolLayer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ... import palette

#: A legend's label, the expression that selects its features, and their symbol.
Rule = tuple[str, str, QgsSymbol]


def apply_rules(layer: QgsVectorLayer, rules: Sequence[Rule]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, expression, own in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(own, 0, 0, expression, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def symbol(layer: QgsVectorLayer, colour: str, strong: bool = False) -> QgsSymbol:
    """Opaque, so that a colour on the map is the colour in the legend."""
    look = {
        "color": colour,
        "outline_color": palette.INK if strong else palette.EDGE,
        "outline_width": "0.35" if strong else "0.1",
    }
    if _has_points(layer):
        return QgsMarkerSymbol.createSimple({**look, "size": "2"})
    return QgsFillSymbol.createSimple(look)


def parcel_symbol(layer: QgsVectorLayer, colour: str, strong: bool = False) -> QgsSymbol:
    """A site for sale is drawn larger than the dot of its territory."""
    own = symbol(layer, colour, strong)
    if _has_points(layer):
        own.setSize(4)
    return own


def hatched(layer: QgsVectorLayer, colour: str, lines: str, style: str) -> QgsSymbol:
    """It differs from a plain fill without the help of colour. A point becomes a square."""
    if _has_points(layer):
        look = {"name": "square", "color": colour, "outline_color": lines, "size": "3.5"}
        return QgsMarkerSymbol.createSimple(look)
    own = symbol(layer, colour)
    look = {"color": lines, "style": style, "outline_color": lines, "outline_width": "0.2"}
    own.appendSymbolLayer(QgsSimpleFillSymbolLayer.create(look))
    return own


def dot(layer: QgsVectorLayer, colour: str, size: float) -> QgsSymbol:
    """A polygon gets a dot too, lest it hide the parcels."""
    look = {
        "color": colour,
        "outline_color": palette.INK,
        "outline_width": "0.1",
        "size": str(size),
    }
    marker = QgsMarkerSymbol.createSimple(look)
    if _has_points(layer):
        return marker
    centre = QgsCentroidFillSymbolLayer()
    centre.setPointOnSurface(True)
    centre.setSubSymbol(marker)
    # The constructor would leave the layer to Python, which frees it, and QGIS would crash.
    fill = QgsFillSymbol()
    fill.changeSymbolLayer(0, centre)
    return fill


def label_with(layer: QgsVectorLayer, expression: str) -> None:
    look, settings = QgsTextFormat(), QgsPalLayerSettings()
    look.setSize(8)
    look.setColor(QColor(palette.INK))
    halo = look.buffer()
    halo.setEnabled(True)
    halo.setSize(0.7)
    look.setBuffer(halo)
    settings.fieldName, settings.isExpression = expression, True
    settings.setFormat(look)
    # In millimetres. The name of a smaller parcel would hide it and its neighbours.
    settings.minFeatureSize = 3
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def tip_with(layer: QgsVectorLayer, *lines: tuple[str, str]) -> None:
    """Each line is a sentence with {} and the expression for that. A NULL leaves the line out."""
    parts = []
    for sentence, expression in lines:
        before, after = map(QgsExpression.quotedString, f"{sentence}<br>".split("{}"))
        # The value may be a user's text.
        value = f"replace(to_string({expression}), array('&', '<'), array('&amp;', '&lt;'))"
        parts.append(f"[% {before} || {value} || {after} %]")
    layer.setMapTipTemplate("".join(parts))


def _has_points(layer: QgsVectorLayer) -> bool:
    return bool(layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry)
