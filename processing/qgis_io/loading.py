"""Naming and styling a layer at the moment that Processing loads it."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
)

Style = Callable[[Any], None]

#: Without a reference on the Python side, a post-processor silently does nothing.
_waiting: set[_Styler] = set()


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        _waiting.discard(self)
        if layer.isSpatial():
            self._style(layer)
            layer.triggerRepaint()


def style_on_load(
    context: QgsProcessingContext, destination: str, style: Style, height: int
) -> None:
    if context.willLoadLayerOnCompletion(destination):
        styler = _Styler(style)
        _waiting.add(styler)
        details = context.layerToLoadOnCompletionDetails(destination)
        details.setPostProcessor(styler)
        # From QGIS 3.32 on, a higher key puts a layer nearer the top.
        details.layerSortKey = height


def name_after_file(
    context: QgsProcessingContext, destination: str, label: str, file: Path | str
) -> None:
    """Tell the results of several runs apart, as those of a batch, by the user's own file names."""
    path = Path(file)
    temporary = Path(QgsProcessingUtils.tempFolder()) in path.parents
    if context.willLoadLayerOnCompletion(destination) and not temporary:
        details = context.layerToLoadOnCompletionDetails(destination)
        if details.name == label != path.stem:
            details.name = f"{label} ({path.stem})"
