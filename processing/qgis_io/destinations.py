"""Where each output of an algorithm will really be written."""

from __future__ import annotations

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsWkbTypes,
)

from ..tables.problems import InputProblems
from .files import Location, obstacle, with_companions
from .origins import CONTAINERS, database_table
from .sinks import new_field
from .sources import Source
from .values import is_empty, unwrapped

#: GDAL rewrites a whole workbook to add a sheet, and drops the formulas and formats of the others.
_WORKBOOKS = (".xlsx", ".ods")


@dataclass(frozen=True)
class Destination:
    label: str
    #: The parameter's value, as it was given.
    value: Any
    #: The file or table that a draft will replace. None where QGIS must write by itself.
    location: Location | None = None
    #: All that writing it will change.
    touched: tuple[Location, ...] = ()
    #: What the user may not expect.
    warning: str | None = None


class _UnusableError(Exception):
    """Its text ends the sentence that names the output."""


def find_destinations(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    sources: dict[str, Source],
    problems: InputProblems,
) -> dict[str, Destination]:
    """Those that were asked for. Finds what would fail or do harm, before any time is spent."""
    taken = []
    for name, source in sources.items():
        # A raster that the table of species names has no parameter of its own.
        parameter = algorithm.parameterDefinition(name)
        label = parameter.description() if parameter else source.name
        taken += [(location, f"the input '{label}'") for location in source.locations]
    destinations = {}
    for definition in algorithm.destinationParameterDefinitions():
        name, label = definition.name(), definition.description()
        value = parameters.get(name)
        if definition.type() == "folderDestination" or is_empty(text := unwrapped(value, context)):
            continue
        try:
            if definition.type() == "sink":
                destination = _layer_destination(label, value, str(text), context)
            else:
                file = Location(Path(algorithm.parameterAsFileOutput(parameters, name, context)))
                destination = Destination(label, value, file, (file,), _odd_ending(file.path))
            _check(destination, taken)
        except _UnusableError as error:
            problems.add(f"'{label}' {error}.")
            destination = Destination(label, value)
        taken += [(location, f"the output '{label}'") for location in destination.touched]
        destinations[name] = destination
    return destinations


def _check(destination: Destination, taken: list[tuple[Location, str]]) -> None:
    for location in destination.touched:
        for other, owner in taken:
            if location.collides_with(other) or other.collides_with(location):
                raise _UnusableError(f"would overwrite {owner}, {other}. Choose another file")
    if (target := destination.location) is None:
        return
    for location in (target,) if target.layer else destination.touched:
        if reason := obstacle(location):
            raise _UnusableError(f"cannot be written to {location.path}: {reason}")


def _layer_destination(
    label: str, value: Any, text: str, context: QgsProcessingContext
) -> Destination:
    if text == "TEMPORARY_OUTPUT" or text.startswith(("memory:", "/vsi")):
        return Destination(label, value)
    if provider := re.match(r"(\w{2,}):(?://)?(.*)", text, re.DOTALL):
        table = database_table(provider[2])
        if provider[1] != "ogr":
            return Destination(label, value, None, (table,) if table else ())
        location = table or _file_and_layer(provider[2])
    else:
        location = _file_and_layer(text)

    if location.layer and location.path.suffix.lower() in _WORKBOOKS:
        raise _UnusableError("cannot be written to one sheet of a workbook. Give it its own file")
    if location.layer and location.path.suffix.lower() in CONTAINERS:
        touched: tuple[Location, ...] = (location,)
    else:
        location, touched = _files_written(location.path, context)
    if isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping():
        # QGIS appends to the layer by itself.
        return Destination(label, value, None, touched)
    if location.layer or not _holds_several_layers(location.path):
        return Destination(label, value, location, touched)
    path = location.path
    if path.suffix.lower() in _WORKBOOKS:
        raise _UnusableError(f"would replace all the sheets of {path}. Choose another file")
    warning = (
        f"{path.name} holds several layers, so the file is not replaced. '{label}' is written to "
        f"its layer '{path.stem}', and the other layers are kept."
    )
    return Destination(label, value, Location(path, path.stem), touched, warning)


def _holds_several_layers(path: Path) -> bool:
    if path.suffix.lower() not in CONTAINERS or not path.exists():
        return False
    layers = QgsProviderRegistry.instance().querySublayers(str(path))
    return len({layer.name() for layer in layers} - {"layer_styles"}) > 1


def _odd_ending(report: Path) -> str | None:
    if report.suffix.lower() in (".html", ".htm"):
        return None
    return (
        f"The report is a web page, although it is named {report.name}. Let its name end in .html."
    )


def _file_and_layer(text: str) -> Location:
    """QGIS shows a layer as file|layername=x, but would write to a file of that whole name."""
    path, *options = text.split("|")
    if not options:
        return Location(Path(path))
    layer = re.fullmatch(r"layername=(.+)", "|".join(options), re.IGNORECASE)
    if not layer or len(options) > 1:
        raise _UnusableError(
            f"cannot be written to {text}. Give a file name, which may end in |layername=NAME"
        )
    return Location(Path(path if Path(path).suffix else f"{path}.gpkg"), layer[1])


def _files_written(
    path: Path, context: QgsProcessingContext
) -> tuple[Location, tuple[Location, ...]]:
    """QGIS may change the name's ending, and add files beside it. A trial elsewhere shows how."""
    fields, trial_context = QgsFields(), QgsProcessingContext()
    fields.append(new_field("number", int))
    trial_context.copyThreadSafeSettings(context)
    with tempfile.TemporaryDirectory() as folder:
        try:
            sink, written = QgsProcessingUtils.createFeatureSink(
                str(Path(folder, path.name)),
                trial_context,
                fields,
                QgsWkbTypes.Type.Point,
                QgsCoordinateReferenceSystem.fromEpsgId(4326),
            )
        except QgsProcessingException as error:
            reason = str(error).replace(folder, str(path.parent)).strip().rstrip(".")
            raise _UnusableError(f"cannot be written: {reason}") from None
        del sink
        files = [path.parent / file.name for file in Path(folder).iterdir()]
    main = path.parent / Path(written.split("|")[0]).name
    return Location(main), tuple(map(Location, dict.fromkeys([*with_companions(main), *files])))
