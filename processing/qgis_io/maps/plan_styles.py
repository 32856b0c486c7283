"""How the parcels of a plan look on the map. Labels and colours are those of the report."""

from __future__ import annotations

from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)

from ... import palette
from ..text import tr
from .symbols import apply_rules, hatched, label_with, parcel_symbol, tip_with

BOUGHT = "\"plan_state\" IN ('chosen', 'required')"
#: So few excluded parcels are labelled too.
_MOST_EXCLUDED = 30


def role_symbol(layer: QgsVectorLayer, role: str) -> QgsSymbol:
    colour = palette.ROLES[role][1]
    if role == "excluded":
        return hatched(layer, colour, "#555555", "diagonal_x")
    return parcel_symbol(layer, colour, role in ("chosen", "stepping stone", "required"))


def purchase(layer: QgsVectorLayer, id_field: str | None) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(role_symbol(layer, "chosen")))
    _name_parcels(layer, id_field)


def purchase_outline(layer: QgsVectorLayer) -> None:
    """For a plan that lies on a layer of all parcels, whose colours it must not hide."""
    layer.setRenderer(QgsSingleSymbolRenderer(parcel_symbol(layer, "transparent", strong=True)))


def all_parcels(layer: QgsVectorLayer, id_field: str | None) -> None:
    """For the states of the parcels, or for their scores. The legend holds only what occurs."""
    scored = "stepping" in layer.fields().names()
    stone, close = (
        ('"stepping" = 1', 'coalesce("frequency", 0) >= 0.1') if scored else ("FALSE",) * 2
    )
    roles = {
        "chosen": f"\"plan_state\" = 'chosen' AND NOT {stone}",
        "stepping stone": f"\"plan_state\" = 'chosen' AND {stone}",
        "required": "\"plan_state\" = 'required'",
        "option": "\"plan_state\" = 'option'",
        "conserved": "\"plan_state\" = 'conserved'",
        "close call": f"\"plan_state\" = 'not chosen' AND {close}",
        "not chosen": f"\"plan_state\" = 'not chosen' AND NOT {close}",
        "excluded": "\"plan_state\" IN ('excluded', 'no cost')",
    }
    roles = {role: rule for role, rule in roles.items() if count_up_to(layer, rule, 1)}
    labels = {role: tr(palette.ROLES[role][0]) for role in roles}
    apply_rules(
        layer, [(labels[role], rule, role_symbol(layer, role)) for role, rule in roles.items()]
    )
    # The strong outlines of the plan lie on top of their neighbours.
    for rule, role in zip(layer.renderer().rootRule().children(), roles):
        rule.symbol().symbolLayer(0).setRenderingPass(
            role in ("chosen", "stepping stone", "required")
        )

    # Without an ID field, the report numbers the parcels by their rows.
    name = id_of(layer, id_field) or f"$id + {1 - min(layer.allFeatureIds(), default=1)}"
    excluded = "\"plan_state\" = 'excluded'"
    few = count_up_to(layer, excluded, _MOST_EXCLUDED + 1) <= _MOST_EXCLUDED
    label_with(layer, f"if({BOUGHT} OR {excluded if few else 'FALSE'}, {name}, NULL)")
    cases = (
        f"WHEN {rule} THEN {QgsExpression.quotedString(labels[r])}" for r, rule in roles.items()
    )
    lines = [(tr("Parcel {}"), name), ("{}", f"CASE {' '.join(cases)} END")]
    if scored:
        effect = 'format_number("effect", if("effect" < 1, 3, 1))'
        lines += [
            (tr("Without it, the result falls by {}."), f"if({BOUGHT}, {effect}, NULL)"),
            (tr("With it, the result would rise by {}."), f"if({BOUGHT}, NULL, {effect})"),
            (tr("If it cannot be had, buy {} instead."), '"instead"'),
        ]
    tip_with(layer, *lines)


def changes(layer: QgsVectorLayer, id_field: str | None) -> None:
    rules = []
    for change, (label, colour) in palette.CHANGES.items():
        own = parcel_symbol(layer, colour, strong=True)
        if change == "dropped":
            own = hatched(layer, "white", colour, "b_diagonal")
        rules.append((tr(label), f"\"change\" = '{change}'", own))
    apply_rules(layer, rules)
    _name_parcels(layer, id_field)


def changes_over_plan(layer: QgsVectorLayer) -> None:
    """Outlines, which leave the colours of the plan below them as they are."""
    rules = []
    for change, colour, line in (("added", palette.PLAN, "solid"), ("dropped", None, "dot")):
        label, usual = palette.CHANGES[change]
        look = {"color": "transparent", "outline_color": colour or usual, "outline_style": line}
        own = type(parcel_symbol(layer, usual)).createSimple(
            {**look, "outline_width": "0.7", "size": "6"}
        )
        rules.append((tr(label), f"\"change\" = '{change}'", own))
    apply_rules(layer, rules)
    label_with(layer, 'if("change" = \'dropped\', "parcel", NULL)')


def count_up_to(layer: QgsVectorLayer, rule: str, most: int) -> int:
    request = QgsFeatureRequest().setFilterExpression(rule).setLimit(most)
    return len(list(layer.getFeatures(request.setFlags(QgsFeatureRequest.Flag.NoGeometry))))


def _name_parcels(layer: QgsVectorLayer, id_field: str | None) -> None:
    if name := id_of(layer, id_field):
        label_with(layer, name)
        tip_with(layer, (tr("Parcel {}"), name))


def id_of(layer: QgsVectorLayer, field: str | None) -> str | None:
    known = field is not None and layer.fields().lookupField(field) >= 0
    return str(QgsExpression.quotedColumnRef(field)) if known else None
