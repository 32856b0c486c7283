"""How each kind of action looks on the map. Labels and colours are those of the report."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ... import palette
from ..text import tr
from .plan_styles import count_up_to, id_of
from .symbols import apply_rules, label_with, parcel_symbol, tip_with

#: For the work on a polygon, its lines; and on a point, its mark.
_WORKS = {"restore": ("b_diagonal", "cross"), "manage": ("f_diagonal", "cross2")}


def actions(layer: QgsVectorLayer, id_field: str | None) -> None:
    """A parcel may have a row for its protection, and others for work that is drawn over it."""
    of_kind, of_cost = (_field(layer, name) for name in ("option_kind", "option_cost"))
    rules = {kind: f"{of_kind} = '{kind}'" for kind in ("buy", "protect", *_WORKS)}
    kinds = [kind for kind, rule in rules.items() if count_up_to(layer, rule, 1)]
    apply_rules(layer, [(tr(palette.KINDS[k][0]), rules[k], _symbol(layer, k)) for k in kinds])
    for rule, kind in zip(layer.renderer().rootRule().children(), kinds):
        rule.symbol().symbolLayer(0).setRenderingPass(int(kind in _WORKS))
    if name := id_of(layer, id_field):
        label_with(layer, f"if({of_kind} IN ('buy', 'protect'), {name}, NULL)")
        cost = f"format_number({of_cost}, if({of_cost} < 100, 2, 0))"
        tip_with(layer, (tr("Parcel {}"), name), ("{}", '"option"'), (tr("Cost: {}"), cost))


def crossings(layer: QgsVectorLayer) -> None:
    look = {"color": palette.KINDS["connect"][1], "width": "1.4", "capstyle": "round"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(look)))
    tip_with(layer, ("{}", '"option"'))


def _field(layer: QgsVectorLayer, name: str) -> str | None:
    """A Shapefile cuts its name."""
    return id_of(layer, name) or id_of(layer, name[:10])


def _symbol(layer: QgsVectorLayer, kind: str) -> QgsSymbol:
    colour = palette.KINDS[kind][1]
    if kind not in _WORKS:
        return parcel_symbol(layer, colour, strong=True)
    lines, mark = _WORKS[kind]
    look = {"color": colour, "outline_color": colour, "outline_width": "0.35"}
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        return QgsMarkerSymbol.createSimple({**look, "name": mark, "size": "5"})
    return QgsFillSymbol.createSimple({**look, "style": lines})
