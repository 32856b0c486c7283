"""Naming and styling a layer at the moment that Processing loads it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
)

from .text import tr

Style = Callable[[Any], None]

#: Without a reference on the Python side, a post-processor silently does nothing.
_waiting: set[_Styler] = set()


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style | None, aliases: Mapping[str, str]) -> None:
        super().__init__()
        self._style, self._aliases = style, aliases

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        _waiting.discard(self)
        # Aliases are set on the layer, because most file formats cannot hold them.
        for name, alias in self._aliases.items():
            if (index := layer.fields().indexOf(name)) >= 0:
                layer.setFieldAlias(index, tr(alias))
        if self._style and layer.isSpatial():
            self._style(layer)
            layer.triggerRepaint()


def style_on_load(
    context: QgsProcessingContext,
    destination: str,
    style: Style | None,
    aliases: Mapping[str, str],
    height: int,
) -> None:
    if context.willLoadLayerOnCompletion(destination):
        styler = _Styler(style, aliases)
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
