"""Naming, styling and stacking the layers of a run at the moment that Processing loads them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ..renewal import renew_crs_of
from ..text import tr
from .shrinking import thin_outlines

Style = Callable[[Any], None]

#: Without a reference on the Python side, a post-processor silently does nothing.
_waiting: set[_Styler] = set()
#: From the bottom up: land, then dots on it. Other outputs lie in between, in their own order.
_LOWEST = ("PARCEL_STATES", "PARCEL_SCORES", "OPTION_SCORES", "ALTERNATIVE_PLANS")
_HIGHEST = ("OCCUPANCY", "YEARLY_OCCUPANCY", "CROSSINGS", "RELEASES")
#: A layer starts switched off if that of another output would be lost below it, or behind it.
_GIVES_WAY = {
    "OPTION_SCORES": "OUTPUT",
    "OCCUPANCY": "YEARLY_OCCUPANCY",
    "ALTERNATIVE_PLANS": "OUTPUT",
}


@dataclass
class Stack:
    """The layers of one run."""

    #: The sentences to repeat once all layers are loaded, so that they end the log.
    answer: list[str] = field(default_factory=list)
    #: By output: the height of its layer, and its ID once it is loaded.
    heights: dict[str, int] = field(default_factory=dict)
    loaded: dict[str, str] = field(default_factory=dict)

    def style_on_load(
        self,
        context: QgsProcessingContext,
        output: str,
        destination: str,
        style: Style | None,
        aliases: Mapping[str, str],
    ) -> None:
        if not context.willLoadLayerOnCompletion(destination):
            return
        self.heights[output] = height_of(output, len(self.heights))
        styler = _Styler(self, output, style, aliases)
        _waiting.add(styler)
        details = context.layerToLoadOnCompletionDetails(destination)
        details.setPostProcessor(styler)
        # From QGIS 3.32 on, a higher key puts a layer nearer the top.
        details.layerSortKey = self.heights[output]

    def finish(self, project: Any, feedback: Any) -> None:
        if feedback is not None and self.answer:
            feedback.pushInfo(" ".join([tr("In short:"), *self.answer]))
        if project is not None:
            self._arrange(project.layerTreeRoot())

    def _arrange(self, tree: Any) -> None:
        nodes = {name: tree.findLayer(own) for name, own in self.loaded.items()}
        nodes = {name: node for name, node in nodes.items() if node is not None}
        for name, other in _GIVES_WAY.items():
            if name in nodes and other in nodes:
                nodes[name].setItemVisibilityChecked(False)
        if Qgis.QGIS_VERSION_INT >= 33200 or not nodes:
            return
        parent = next(iter(nodes.values())).parent()
        siblings = [nodes[n] for n in sorted(nodes, key=self.heights.__getitem__)]
        siblings = [node for node in siblings if node.parent() == parent]
        top = min(map(parent.children().index, siblings))
        for node in siblings:
            parent.insertChildNode(top, node.clone())
            parent.removeChildNode(node)


def height_of(output: str, otherwise: int = 0) -> int:
    if output in _LOWEST:
        return _LOWEST.index(output)
    return 100 + _HIGHEST.index(output) if output in _HIGHEST else len(_LOWEST) + otherwise


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(
        self, stack: Stack, output: str, style: Style | None, aliases: Mapping[str, str]
    ) -> None:
        super().__init__()
        self._stack, self._output, self._style, self._aliases = stack, output, style, aliases

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        _waiting.discard(self)
        # In a model, this is the first moment at which the main thread has the layer.
        renew_crs_of(layer)
        # Aliases are set on the layer, because most file formats cannot hold them.
        for name, alias in self._aliases.items():
            if (index := layer.fields().indexOf(name)) >= 0:
                layer.setFieldAlias(index, tr(alias))
        if self._style and layer.isSpatial():
            self._style(layer)
            if self._output not in _HIGHEST and isinstance(layer, QgsVectorLayer):
                thin_outlines(layer)
            layer.triggerRepaint()
        self._stack.loaded[self._output] = layer.id()
        if len(self._stack.loaded) == len(self._stack.heights):
            self._stack.finish(context.project(), feedback)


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
