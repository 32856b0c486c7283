"""A page with the map of a plan, its title, its legend and a scale bar."""

from __future__ import annotations

import itertools
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

from ...processing.qgis_io.text import tr
from . import groups, tables
from .record import Plan
from .settings import layer_in

#: On a page of A4 landscape, in millimetres: left, top, width and height.
_TITLE, _ANSWER = (12, 9, 273, 11), (12, 20, 273, 22)
_MAP, _LEGEND, _SCALE_BAR = (12, 44, 200, 141), (215, 42, 70, 143), (12, 187, 80, 12)
_ON_THE_MAP = (tables.RELEASES, tables.OCCUPANCY, tables.CHANGES, tables.PARCELS)


def make_layout(plan: Plan, project: QgsProject, parent: Plan | None = None) -> QgsPrintLayout:
    """A new layout of the project. The changes are shown only against a known `parent`."""
    own, manager = groups.show(plan, project), project.layoutManager()
    titles = groups.titles()
    titles[tables.CHANGES] = tr("Changes from {}").format(parent.name) if parent else ""
    layers = {titles[table]: own[table] for table in _ON_THE_MAP if table in own and titles[table]}
    if (sites := layer_in(project, plan.settings.get("OCCUPIED"))) and sites.isSpatial():
        layers = {sites.name(): sites, **layers}

    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    names = (f"{plan.name}{f' ({n})' * (n > 1)}" for n in itertools.count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    _add_text(layout, plan.name, 20, _TITLE)
    _add_text(layout, " ".join(plan.answer), 9, _ANSWER)
    frame = _add_map(layout, list(layers.values()), own[tables.PARCELS])
    _add_legend(layout, frame, layers)
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(frame)
    bar.setStyle("Line Ticks Up")
    bar.applyDefaultSize(bar.guessUnits())
    _place(layout, bar, _SCALE_BAR)
    manager.addLayout(layout)
    return layout


def _place(layout: QgsPrintLayout, item: Any, box: tuple[int, int, int, int]) -> None:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))


def _font(points: int, bold: bool = False) -> QFont:
    font = QFont()
    font.setPointSize(points)
    font.setBold(bold)
    return font


def _as_text(text: str) -> str:
    """QGIS would evaluate what stands between [% and %]."""
    return text.replace("[%", "[\u200b%")


def _add_text(layout: QgsPrintLayout, text: str, points: int, box: Any) -> None:
    label = QgsLayoutItemLabel(layout)
    label.setText(_as_text(text))
    label.setFont(_font(points))
    _place(layout, label, box)


def _add_map(
    layout: QgsPrintLayout, layers: list[QgsMapLayer], parcels: QgsMapLayer
) -> QgsLayoutItemMap:
    project, frame = layout.project(), QgsLayoutItemMap(layout)
    # A frame without an extent cannot be resized.
    frame.attemptSetSceneRect(QRectF(*_MAP))
    layout.addLayoutItem(frame)
    frame.setCrs(project.crs() if project.crs().isValid() else parcels.crs())
    frame.setLayers(layers)
    frame.setKeepLayerSet(True)
    frame.setFrameEnabled(True)
    transform = QgsCoordinateTransform(parcels.crs(), frame.crs(), project)
    extent = transform.transformBoundingBox(parcels.extent())
    frame.zoomToExtent(extent.buffered(0.03 * max(extent.width(), extent.height()) or 1))
    return frame


def _add_legend(
    layout: QgsPrintLayout, frame: QgsLayoutItemMap, layers: dict[str, QgsMapLayer]
) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    legend.setLegendFilterByMapEnabled(True)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for title, layer in reversed(layers.items()):
        root.addLayer(layer).setCustomProperty("legend/title-label", _as_text(title))
    legend.setStyleFont(QgsLegendStyle.Style.Subgroup, _font(9, bold=True))
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, _font(8))
    _place(layout, legend, _LEGEND)
