"""How the outputs look on the map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    Qgis,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsSingleBandGrayRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .. import palette
from .text import tr

#: A legend's label, the expression that selects its features, and their symbol.
Rule = tuple[str, str, QgsSymbol]


def plan(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_symbol(layer, palette.BUY, strong=True)))


def alternatives(layer: QgsVectorLayer) -> None:
    """One alternative shows at a time. The legend switches on the others."""
    numbers = sorted(layer.uniqueValues(layer.fields().indexOf("plan")))
    rules = [(tr("In all plans"), '"in_all" = 1', _symbol(layer, palette.STEPPING_STONE, True))]
    for number in numbers:
        symbol = _symbol(layer, palette.CANDIDATE, strong=True)
        rules.append(
            (tr("Alternative {}").format(number), f'"plan" = {number} AND "in_all" = 0', symbol)
        )
    _apply(layer, rules)
    for rule in layer.renderer().rootRule().children()[2:]:
        rule.setActive(False)


def releases(layer: QgsVectorLayer) -> None:
    symbol = _symbol(layer, palette.PLAN, strong=True)
    if isinstance(symbol, QgsMarkerSymbol):
        look = {"name": "star", "color": palette.PLAN, "outline_color": "white", "size": "5"}
        symbol = QgsMarkerSymbol.createSimple(look)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def parcels(layer: QgsVectorLayer) -> None:
    classes = (
        (tr("Already conserved"), '"conserved" = 1', palette.CONSERVED),
        (tr("For sale"), '"conserved" = 0 AND "excluded" = 0 AND "cost" >= 0', "transparent"),
        (tr("Excluded, or without a cost"), "ELSE", palette.UNAVAILABLE),
    )
    _apply(layer, [(label, rule, _symbol(layer, colour)) for label, rule, colour in classes])


def scores(layer: QgsVectorLayer) -> None:
    chosen, passed_over = "\"plan_state\" = 'chosen'", "\"plan_state\" = 'not chosen'"
    classes = (
        (tr("Buy: a stepping stone"), f'{chosen} AND "stepping" = 1', palette.STEPPING_STONE),
        (tr("Buy"), f'{chosen} AND "stepping" = 0', palette.BUY),
        (tr("Buy: required"), "\"plan_state\" = 'required'", palette.REQUIRED),
        (tr("Already conserved"), "\"plan_state\" = 'conserved'", palette.CONSERVED),
        (
            tr("Not chosen, but a close call"),
            f'{passed_over} AND "frequency" >= 0.1',
            palette.CANDIDATE,
        ),
        (tr("Not chosen"), f'{passed_over} AND coalesce("frequency", 0) < 0.1', "transparent"),
        (tr("Excluded, or without a cost"), "ELSE", palette.UNAVAILABLE),
    )
    _apply(layer, [(label, rule, _symbol(layer, colour)) for label, rule, colour in classes])


def occupancy(layer: QgsVectorLayer) -> None:
    rules = []
    for step, colour in enumerate(palette.BLUES):
        label = tr("{} to {}% chance of being occupied").format(20 * step, 20 * step + 20)
        rules.append((label, f'min(floor("p_occupied" * 5), 4) = {step}', _symbol(layer, colour)))
    _apply(layer, rules)


def yearly_occupancy(layer: QgsVectorLayer) -> None:
    occupancy(layer)
    timing = layer.temporalProperties()
    timing.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields)
    timing.setStartField("start_date")
    timing.setEndField("end_date")
    timing.setIsActive(True)


def territories(layer: QgsVectorLayer) -> None:
    occupied = tr("Occupied now"), '"occupied" = 1', _symbol(layer, palette.STEPPING_STONE)
    rules = [occupied, (tr("Potential"), "ELSE", _symbol(layer, palette.CANDIDATE))]
    if "until_year" in layer.fields().names():
        ending = '"occupied" = 0 AND "from_year" = 0 AND "until_year" IS NOT NULL'
        rules[1:1] = [
            (tr("Habitat now, but not for ever"), ending, _symbol(layer, palette.UNAVAILABLE)),
            (tr("Habitat only later"), '"from_year" > 0', _symbol(layer, palette.PLAN)),
        ]
    _apply(layer, rules)


def links(layer: QgsVectorLayer) -> None:
    """The faintest links are by far the most, so they start switched off."""
    classes = (
        (tr("Over 1 in 10 a year"), '"probability" > 0.1', 0.5),
        (tr("1 in 100 to 1 in 10"), '"probability" > 0.01 AND "probability" <= 0.1', 0.2),
        (tr("1 in 1,000 to 1 in 100"), '"probability" > 0.001 AND "probability" <= 0.01', 0.1),
        (tr("Under 1 in 1,000"), '"probability" <= 0.001', 0.05),
    )
    rules = [
        (label, rule, QgsLineSymbol.createSimple({"color": colour, "width": str(width)}))
        for (label, rule, width), colour in zip(classes, reversed(palette.BLUES))
    ]
    _apply(layer, rules)
    layer.renderer().rootRule().children()[-1].setActive(False)


def first_budget(layer: QgsVectorLayer) -> None:
    # A Shapefile cuts the name to ten letters.
    field = next(name for name in ("first_budget", "first_budg") if name in layer.fields().names())
    budgets = sorted(layer.uniqueValues(layer.fields().indexOf(field)))
    classes = [
        (tr("First bought at {}").format(f"{budget:,.15g}"), f'"{field}" = {budget!r}')
        for budget in budgets
    ]
    _apply_by_urgency(layer, classes)


def buy_year(layer: QgsVectorLayer) -> None:
    classes = [(tr("Buy now"), '"buy_year" = 0')]
    for first, after in zip(palette.YEAR_CLASSES[1:], palette.YEAR_CLASSES[2:]):
        label = tr("Buy in year {} to {}").format(first, after - 1)
        classes.append((label, f'"buy_year" >= {first} AND "buy_year" < {after}'))
    classes.append((tr("Buy in year {} or later").format(palette.YEAR_CLASSES[-1]), "ELSE"))
    _apply_by_urgency(layer, classes)


def example_layers() -> dict[str, tuple[str, Callable[[Any], None]]]:
    """The label and the style of each layer that a first plan needs, from the bottom up."""
    return {
        "SUITABILITY": (tr("Habitat suitability"), _example_suitability),
        "PARCELS": (tr("Parcels"), _example_parcels),
        "OCCUPIED": (tr("Occupied sites"), _example_sites),
    }


def _example_parcels(layer: QgsVectorLayer) -> None:
    for_sale = _symbol(layer, "transparent")
    conserved = tr("Already conserved"), '"conserved" = 1', _symbol(layer, palette.CONSERVED)
    _apply(layer, [conserved, (tr("For sale"), "ELSE", for_sale)])


def _example_sites(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_symbol(layer, palette.INK)))


def _example_suitability(layer: QgsRasterLayer) -> None:
    """Pale, so that it stays behind the parcels."""
    layer.renderer().setGradient(QgsSingleBandGrayRenderer.Gradient.WhiteToBlack)
    layer.renderer().setOpacity(0.3)


def _apply_by_urgency(layer: QgsVectorLayer, classes: Sequence[tuple[str, str]]) -> None:
    first, *middle, last = map(QColor, palette.URGENCY)
    stops = [QgsGradientStop((i + 1) / (len(middle) + 1), c) for i, c in enumerate(middle)]
    ramp = QgsGradientColorRamp(first, last, False, stops)
    colours = (ramp.color(index / max(len(classes) - 1, 1)).name() for index in range(len(classes)))
    _apply(layer, [(*one, _symbol(layer, c, strong=True)) for one, c in zip(classes, colours)])


def _apply(layer: QgsVectorLayer, rules: Sequence[Rule]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, expression, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _symbol(layer: QgsVectorLayer, colour: str, strong: bool = False) -> QgsSymbol:
    look = {
        "color": colour,
        "outline_color": palette.INK if strong else "#666666",
        "outline_width": "0.35" if strong else "0.1",
    }
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        return QgsMarkerSymbol.createSimple({**look, "size": "1.5"})
    symbol = QgsFillSymbol.createSimple(look)
    # QGIS stacks results in no fixed order, so a fill lets the points below it show.
    fill = symbol.color()
    fill.setAlpha(min(fill.alpha(), 150))
    symbol.setColor(fill)
    return symbol
