"""The signatures and docstrings of the public functions, from the declarations of the settings."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from ..settings import SETTINGS, declared
from ..settings.setting import Kind, Setting

Documented = TypeVar("Documented", bound=Callable[..., Any])

#: The arguments that have no place in a dialog.
_OBJECTS = {
    "species": "The population model and the horizon. The default is the woodpecker's.",
    "search": "How to look for the best plan. The default is SAA at standard effort.",
    "folder": "Where to write the two rasters. The default is a new temporary folder.",
    "path": "The GeoPackage of the study.",
    "progress": "True draws a progress bar. A function is called with the share of the work that "
    "is done and the name of the stage.",
    "executor": "An executor that solves the replicates.",
    "watch": "A function that is called with an Update whenever the best plan so far or its gap "
    "changes. If it returns True, the search stops and that plan is kept.",
    "memory": "A Memory, in which the search finds the work of the last one and leaves its own.",
}
_TYPES = {
    Kind.NUMBER: "float",
    Kind.CHOICE: "int",
    Kind.FLAG: "bool",
    Kind.TEXT: "str",
    Kind.LIST: "str | Sequence[float]",
    Kind.FIELD: "str",
    Kind.BAND: "int",
    Kind.LAYER: "GeoDataFrame",
    Kind.TABLE: "TableLike",
    Kind.RECORDS: "TableLike",
    Kind.RASTER: "FilePath",
    Kind.MAP: "GeoDataFrame | FilePath",
    Kind.PATH: "FilePath",
}


def with_parameters(function: Documented, **own: str) -> Documented:
    """Add the section "Parameters" to a docstring, before its first other section.

    An argument with another meaning than usual has its `own` description.
    """
    lines = ["Parameters", "----------"]
    for name, parameter in inspect.signature(function).parameters.items():
        if name == "self":
            continue
        default = "" if parameter.default is parameter.empty else f", default {parameter.default!r}"
        lines.append(f"{name} : {parameter.annotation}{default}")
        lines += textwrap.wrap(
            own.get(name) or _meaning(name), 88, initial_indent="    ", subsequent_indent="    "
        )
    paragraphs = (inspect.getdoc(function) or "").split("\n\n")
    first = next((i for i, text in enumerate(paragraphs) if "\n---" in text), len(paragraphs))
    paragraphs.insert(first, "\n".join(lines))
    function.__doc__ = "\n\n".join(paragraphs)
    return function


def with_settings(*settings: Setting | str, **own: str) -> Callable[[Documented], Documented]:
    """Let a function take these settings as its `**settings`, which then always holds them all.

    Those that it names itself are left out. It is documented as by `with_parameters`.
    """

    def decorate(function: Documented) -> Documented:
        plain = inspect.signature(function)
        named = [one for one in plain.parameters.values() if one.kind is not one.VAR_KEYWORD]
        added = [one for one in map(declared, settings) if one.name not in plain.parameters]
        defaults = {one.name: one.default for one in added}
        signature = plain.replace(parameters=[*named, *map(_keyword, added)])

        @wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            for name in keywords:
                if name not in signature.parameters:
                    raise TypeError(
                        f"{function.__name__}() got an unexpected keyword argument '{name}'"
                    )
            return function(*arguments, **{**defaults, **keywords})

        vars(checked)["__signature__"] = signature
        return cast(Documented, with_parameters(checked, **own))

    return decorate


def _keyword(setting: Setting) -> inspect.Parameter:
    kind = _TYPES[setting.kind] if setting.decimals else "int"
    return inspect.Parameter(
        setting.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=setting.default,
        annotation=f"{kind} | None" if setting.default is None else kind,
    )


def _meaning(name: str) -> str:
    if name in _OBJECTS:
        return _OBJECTS[name]
    setting = SETTINGS[name]
    stop = "" if setting.label.endswith("?") else "."
    return setting.in_python or f"{setting.label}{stop} {setting.help}"
