"""Short ways to define a parameter. Each takes its name, its label and its help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_SHAPE = QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLE = QgsProcessing.SourceType.TypeVector


def explained(parameter: Parameter, help_text: str) -> Parameter:
    parameter.setHelp(help_text)
    return parameter


def advanced(*parameters: Parameter) -> Sequence[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameters


def added_later(parameter: Parameter) -> Parameter:
    """The model designer calls a saved model invalid if it lacks a setting that is not optional."""
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    return parameter


def suggested(parameter: Parameter, value: Any) -> Parameter:
    """A new dialog starts with the `value`. Scripts and saved models keep the default."""
    parameter.setGuiDefaultValueOverride(value)
    return parameter


def raster(name: str, label: str, help_text: str) -> Parameter:
    return explained(QgsProcessingParameterRasterLayer(name, label, optional=True), help_text)


def band(name: str, label: str, help_text: str, of: str) -> Parameter:
    # Optional, since QGIS 3.22 would not let a script leave out a band that has a default.
    return explained(QgsProcessingParameterBand(name, label, 1, of, True), help_text)


def source(name: str, label: str, help_text: str, *kinds: Any, optional: bool = False) -> Parameter:
    parameter = QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=optional)
    return explained(parameter, help_text)


def field(
    name: str,
    label: str,
    help_text: str,
    of: str,
    default: str | None = None,
    optional: bool = True,
) -> Parameter:
    parameter = QgsProcessingParameterField(name, label, default, of, optional=optional)
    return explained(parameter, help_text)


def number(
    name: str,
    label: str,
    help_text: str,
    default: float | None = None,
    *,
    lowest: float | None = 0,
    highest: float | None = None,
    decimals: int = 6,
    optional: bool = False,
) -> Parameter:
    """With no `decimals`, an integer."""
    kinds = QgsProcessingParameterNumber.Type
    kind = kinds.Double if decimals else kinds.Integer
    parameter = QgsProcessingParameterNumber(name, label, kind, default, optional)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    if lowest is not None:
        parameter.setMinimum(lowest)
    if highest is not None:
        parameter.setMaximum(highest)
    return explained(parameter, help_text)


def choice(
    name: str, label: str, help_text: str, options: list[str], default: int | None
) -> Parameter:
    """Without a `default`, it may be left empty."""
    parameter = QgsProcessingParameterEnum(name, label, options, False, default, default is None)
    return explained(parameter, help_text)


def flag(name: str, label: str, help_text: str) -> Parameter:
    return explained(QgsProcessingParameterBoolean(name, label, False), help_text)


def text(name: str, label: str, help_text: str, optional: bool = True) -> Parameter:
    return explained(QgsProcessingParameterString(name, label, optional=optional), help_text)


def sink(name: str, label: str, help_text: str, kind: Any, by_default: bool = True) -> Parameter:
    """Only OUTPUT is ever required."""
    parameter = QgsProcessingParameterFeatureSink(
        name, label, kind, None, name != "OUTPUT", by_default
    )
    return explained(parameter, help_text)


def results(**labels: str) -> list[QgsProcessingOutputNumber]:
    return [QgsProcessingOutputNumber(name, label) for name, label in labels.items()]
