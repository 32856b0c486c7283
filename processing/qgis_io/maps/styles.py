"""How the outputs look on the map, apart from the parcels of a plan."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from statistics import median
from typing import Any

from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRasterLayer,
    QgsSingleBandGrayRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ... import palette
from ..text import tr
from .plan_styles import role_symbol
from .shrinking import shrink_dots
from .symbols import apply_rules, dot, symbol, tip_with


def alternatives(layer: QgsVectorLayer) -> None:
    """One alternative shows at a time. The legend switches on the others."""
    numbers = sorted(layer.uniqueValues(layer.fields().indexOf("plan")))
    rules = [(tr("In all plans"), '"in_all" = 1', symbol(layer, palette.STEPPING_STONE, True))]
    for number in numbers:
        own = symbol(layer, palette.CANDIDATE, strong=True)
        rules.append(
            (tr("Alternative {}").format(number), f'"plan" = {number} AND "in_all" = 0', own)
        )
    apply_rules(layer, rules)
    for rule in layer.renderer().rootRule().children()[2:]:
        rule.setActive(False)


def releases(layer: QgsVectorLayer) -> None:
    own = symbol(layer, palette.PLAN, strong=True)
    if isinstance(own, QgsMarkerSymbol):
        look = {"name": "star", "color": palette.PLAN, "outline_color": "white", "size": "5"}
        own = QgsMarkerSymbol.createSimple(look)
    layer.setRenderer(QgsSingleSymbolRenderer(own))


def parcels(layer: QgsVectorLayer) -> None:
    for_sale = '"conserved" = 0 AND "excluded" = 0 AND "cost" >= 0'
    rules = [
        (tr("Already conserved"), '"conserved" = 1', role_symbol(layer, "conserved")),
        (tr("For sale"), for_sale, symbol(layer, "transparent")),
        (tr("Cannot be bought"), "ELSE", role_symbol(layer, "excluded")),
    ]
    apply_rules(layer, rules)


def occupancy(layer: QgsVectorLayer) -> None:
    """Territories that are hardly ever occupied are by far the most, so they start switched off."""
    rules = [(tr("Under 1% chance"), '"p_occupied" < 0.01', dot(layer, "white", 0.8))]
    for step, colour in enumerate(palette.BLUES):
        label = tr("{} to {}% chance of being occupied").format(max(20 * step, 1), 20 * step + 20)
        rule = f'"p_occupied" >= 0.01 AND min(floor("p_occupied" * 5), 4) = {step}'
        rules.append((label, rule, dot(layer, colour, 1.2 + 0.15 * step)))
    apply_rules(layer, rules[::-1])
    shrink_dots(layer)
    layer.renderer().rootRule().children()[-1].setActive(False)
    chance = 'round(100 * "p_occupied")'
    tip_with(layer, (tr("This territory is occupied in {}% of the futures."), chance))


def yearly_occupancy(layer: QgsVectorLayer) -> None:
    occupancy(layer)
    # Without an animation all years are drawn, so the last one must lie on top.
    layer.renderer().setOrderBy(QgsFeatureRequest().addOrderBy("year").orderBy())
    layer.renderer().setOrderByEnabled(True)
    follow_the_years(layer)


def sites(layer: QgsVectorLayer) -> None:
    """Those of a fit. The colour is the chance of being occupied, and the dot shows the size."""
    sizes = layer.uniqueValues(layer.fields().indexOf("size"))
    width = f'2.6 * clamp(0.02, "size" / {median(sizes or [1])!r}, 50) ^ 0.25'
    rules = []
    for step, colour in reversed(list(enumerate(palette.BLUES))):
        own = dot(layer, colour, 2.6)
        marker = own.symbolLayer(0).subSymbol() or own
        marker.setDataDefinedSize(QgsProperty.fromExpression(width))
        label = tr("{} to {}% chance of being occupied").format(20 * step, 20 * step + 20)
        rules.append((label, f'min(floor("p_occupied" * 5), 4) = {step}', own))
    if len(sizes) > 1:
        rules.append((tr("A larger dot has a larger size"), "FALSE", dot(layer, "white", 4.5)))
    apply_rules(layer, rules)
    layer.renderer().setOrderBy(QgsFeatureRequest().addOrderBy("size", False).orderBy())
    layer.renderer().setOrderByEnabled(True)
    tip_with(
        layer,
        (tr("Its effective size is {}."), 'round("size", 2 - floor(log10("size")))'),
        (tr("It was occupied in the last year with a chance of {}%."), 'round(100 * "p_occupied")'),
    )


def follow_the_years(layer: QgsVectorLayer) -> None:
    timing = layer.temporalProperties()
    timing.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields)
    timing.setStartField("start_date")
    timing.setEndField("end_date")
    timing.setIsActive(True)


def territories(layer: QgsVectorLayer) -> None:
    occupied = tr("Occupied now"), '"occupied" = 1', symbol(layer, palette.STEPPING_STONE)
    rules = [occupied, (tr("Potential"), "ELSE", symbol(layer, palette.CANDIDATE))]
    if "until_year" in layer.fields().names():
        ending = '"occupied" = 0 AND "from_year" = 0 AND "until_year" IS NOT NULL'
        rules[1:1] = [
            (tr("Habitat now, but not for ever"), ending, symbol(layer, palette.UNAVAILABLE)),
            (tr("Habitat only later"), '"from_year" > 0', symbol(layer, palette.PLAN)),
        ]
    apply_rules(layer, rules)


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
    apply_rules(layer, rules)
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
    for_sale = symbol(layer, "transparent")
    conserved = tr("Already conserved"), '"conserved" = 1', symbol(layer, palette.CONSERVED)
    apply_rules(layer, [conserved, (tr("For sale"), "ELSE", for_sale)])


def _example_sites(layer: QgsVectorLayer) -> None:
    look = {"name": "triangle", "color": "white", "outline_color": palette.INK, "size": "2.4"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))


def _example_suitability(layer: QgsRasterLayer) -> None:
    """Pale, so that it stays behind the parcels."""
    layer.renderer().setGradient(QgsSingleBandGrayRenderer.Gradient.WhiteToBlack)
    layer.renderer().setOpacity(0.3)


def _apply_by_urgency(layer: QgsVectorLayer, classes: Sequence[tuple[str, str]]) -> None:
    first, *middle, last = map(QColor, palette.URGENCY)
    stops = [QgsGradientStop((i + 1) / (len(middle) + 1), c) for i, c in enumerate(middle)]
    ramp = QgsGradientColorRamp(first, last, False, stops)
    colours = (ramp.color(index / max(len(classes) - 1, 1)).name() for index in range(len(classes)))
    apply_rules(layer, [(*one, symbol(layer, c, strong=True)) for one, c in zip(classes, colours)])
