"""From the declaration of a setting to a parameter of QGIS."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...qgis_io.text import tr
from ...settings import declared
from ...settings.setting import POINTS, POLYGONS, Kind, Setting

_TYPES = QgsProcessing.SourceType
_SHAPES = {POINTS: _TYPES.TypeVectorPoint, POLYGONS: _TYPES.TypeVectorPolygon}


def inputs(*settings: Setting | str, **changes: Any) -> Iterator[Parameter]:
    """The `changes` replace parts of the declarations, such as the help, for this use.

    A new label or help must be translated by the caller.
    """
    for setting in map(declared, settings):
        texts = {"label": tr(setting.label), "help": tr(setting.help)}
        used = replace(setting, **{**texts, **changes})
        parameter = _parameter(used)
        parameter.setHelp(used.help)
        if used.suggested is not None:
            parameter.setGuiDefaultValueOverride(used.suggested)
        yield parameter


def advanced(*settings: Setting | str, **changes: Any) -> Iterator[Parameter]:
    """As `inputs`, but under Advanced Parameters."""
    for parameter in inputs(*settings, **changes):
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
        yield parameter


def _parameter(setting: Setting) -> Parameter:
    name, label, kind = setting.name.upper(), setting.label, setting.kind
    default, optional, parent = setting.default, not setting.required, setting.of.upper()
    if kind is Kind.NUMBER:
        return _number(setting)
    if kind is Kind.CHOICE:
        options = list(map(tr, setting.options))
        return QgsProcessingParameterEnum(name, label, options, False, default, optional)
    if kind is Kind.FLAG:
        return QgsProcessingParameterBoolean(name, label, default, optional)
    if kind in (Kind.TEXT, Kind.LIST):
        return QgsProcessingParameterString(name, label, default, optional=optional)
    if kind is Kind.FIELD:
        return QgsProcessingParameterField(name, label, default, parent, optional=optional)
    if kind is Kind.BAND:
        # Optional, since QGIS 3.22 would not let a script leave out a band that has a default.
        return QgsProcessingParameterBand(name, label, default, parent, True)
    if kind is Kind.FILE:
        # A parameter for files would not list the layers of the project.
        return QgsProcessingParameterVectorLayer(name, label, [_TYPES.TypeVector], None, optional)
    if kind is Kind.PATH:
        files = tr("Marxan files (*.dat);;All files (*.*)")
        return QgsProcessingParameterFile(name, label, optional=optional, fileFilter=files)
    if kind is Kind.MAP:
        kinds = [_TYPES.TypeRaster, *(_SHAPES[shape] for shape in setting.shapes)]
        return QgsProcessingParameterMapLayer(name, label, None, optional, kinds)
    if kind is Kind.RASTER:
        return QgsProcessingParameterRasterLayer(name, label, optional=optional)
    # With any kind of shape beside it, the list would leave out the tables without geometry.
    types = [_SHAPES[shape] for shape in setting.shapes] or [_TYPES.TypeVector]
    return QgsProcessingParameterFeatureSource(name, label, types, optional=optional)


def _number(setting: Setting) -> Parameter:
    kinds = QgsProcessingParameterNumber.Type
    kind = kinds.Double if setting.decimals else kinds.Integer
    parameter = QgsProcessingParameterNumber(
        setting.name.upper(), setting.label, kind, setting.default, not setting.required
    )
    parameter.setMetadata({"widget_wrapper": {"decimals": setting.decimals}})
    if math.isfinite(setting.lowest):
        # The box must be able to hold 0, which may stand for "not set".
        parameter.setMinimum(min(setting.lowest, 0))
    if math.isfinite(setting.highest):
        parameter.setMaximum(setting.highest)
    return parameter
