"""Between the values of an algorithm's parameters, and settings that a record can hold."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProject,
)

from ...processing.qgis_io.text import tr
from ...processing.qgis_io.values import is_empty, unwrapped
from ...processing.runtime.errors import InputError
from .record import Settings

_IN_FILES = ("ogr", "gdal")


def algorithm_named(name: str) -> QgsProcessingAlgorithm:
    return QgsApplication.processingRegistry().algorithmById(f"spreadwise:{name}")


def context_of(project: QgsProject) -> QgsProcessingContext:
    context = QgsProcessingContext()
    context.setProject(project)
    return context


def settings_from(name: str, parameters: dict[str, Any], project: QgsProject) -> Settings:
    """Of the algorithm with this `name`."""
    algorithm, context, settings = algorithm_named(name), context_of(project), {}
    for key, given in parameters.items():
        value = unwrapped(given, context)
        if is_empty(value):
            value = None
        elif algorithm.parameterDefinition(key).type() in ("source", "raster"):
            value = _layer_setting(given, value, context)
        settings[key] = value
    return settings


def _layer_setting(given: Any, value: Any, context: QgsProcessingContext) -> dict[str, Any]:
    layer = value
    if not isinstance(value, QgsMapLayer):
        layer = QgsProcessingUtils.mapLayerFromString(value, context, False)
    setting = file_setting(value) if layer is None else layer_setting(layer)
    if layer is not None and getattr(given, "selectedFeaturesOnly", False):
        setting["features"] = sorted(layer.selectedFeatureIds())
    if getattr(given, "filterExpression", ""):
        setting["filter"] = given.filterExpression
    if getattr(given, "featureLimit", -1) >= 0:
        setting["limit"] = given.featureLimit
    return setting


def file_setting(source: str) -> dict[str, Any]:
    return {"layer": None, "name": Path(source.split("|")[0]).name, "source": source}


def layer_setting(layer: QgsMapLayer) -> dict[str, Any]:
    # The address of a database may hold a password, so only that of a file is kept.
    in_file = layer.providerType() in _IN_FILES and Path(layer.source().split("|")[0]).exists()
    return {
        "layer": layer.id(),
        "name": layer.name(),
        "source": layer.source() if in_file else None,
    }


def layer_in(project: QgsProject, setting: Any) -> QgsMapLayer | None:
    """The layer of the project that a setting stands for: the same one, or one of its file."""
    if not isinstance(setting, dict):
        return None
    layers = project.mapLayers()
    same_file = (one for one in layers.values() if one.source() == setting["source"])
    return layers[setting["layer"]] if setting["layer"] in layers else next(same_file, None)


def parameters_from(settings: Settings, project: QgsProject, strict: bool = True) -> dict[str, Any]:
    """Where a setting is for the selected features only, those are selected again.

    Unless it is `strict`, a layer that is gone is left out, for the user to choose another.
    """
    parameters = {}
    for key, value in settings.items():
        with nullcontext() if strict else suppress(InputError):
            parameters[key] = _layer_value(value, project) if isinstance(value, dict) else value
    return parameters


def _layer_value(setting: dict[str, Any], project: QgsProject) -> Any:
    layer = layer_in(project, setting)
    if layer is None and (not setting["source"] or "features" in setting):
        text = tr("The layer '{}' is no longer in the project. Choose another under New Plan.")
        raise InputError(text.format(setting["name"]))
    source = setting["source"] if layer is None else layer.id()
    if not setting.keys() & {"features", "filter", "limit"}:
        return source
    if layer is not None and "features" in setting:
        layer.selectByIds(setting["features"])
    definition = QgsProcessingFeatureSourceDefinition(
        source, "features" in setting, setting.get("limit", -1)
    )
    if "filter" in setting:
        if not hasattr(definition, "filterExpression"):
            text = tr("The filter on the layer '{}' needs QGIS 3.32 or later.")
            raise InputError(text.format(setting["name"]))
        definition.filterExpression = setting["filter"]
    return definition
