"""Styling a layer at the moment that Processing loads it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingLayerPostProcessorInterface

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


def style_on_load(context: QgsProcessingContext, destination: str, style: Style) -> None:
    if context.willLoadLayerOnCompletion(destination):
        styler = _Styler(style)
        _waiting.add(styler)
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)
