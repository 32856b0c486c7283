"""What is declared of a setting. QGIS loads this when it starts, so it must not import NumPy."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from ..tables.problems import InputProblems
from .ranges import check_range

POINTS, POLYGONS = "points", "polygons"


class Kind(Enum):
    NUMBER = auto()
    CHOICE = auto()
    FLAG = auto()
    TEXT = auto()
    #: Several numbers, as a list or as a text.
    LIST = auto()
    FIELD = auto()
    BAND = auto()
    LAYER = auto()
    TABLE = auto()
    #: Points, or a table with a latitude and a longitude.
    RECORDS = auto()
    RASTER = auto()
    FILE = auto()
    #: A raster or a layer.
    MAP = auto()
    #: A file that is no layer.
    PATH = auto()

    @property
    def is_data(self) -> bool:
        return self in (Kind.LAYER, Kind.TABLE, Kind.RECORDS, Kind.RASTER, Kind.FILE, Kind.MAP)


@dataclass(frozen=True)
class Setting:
    #: As in Python. The toolbox has it in upper case.
    name: str
    kind: Kind
    label: str
    help: str
    default: Any = None
    #: The model designer calls a saved model invalid if it lacks a setting that is required. So a
    #: setting that is added to a released algorithm must not be.
    required: bool = False
    #: What a new dialog starts with. Scripts and saved models keep the default.
    suggested: Any = None
    #: The help for Python, if that of the dialog does not suit.
    in_python: str = ""
    #: How an error about its range begins.
    words: str = ""
    lowest: float = 0
    highest: float = math.inf
    #: How many decimals a dialog shows. With none, it is a whole number.
    decimals: int = 6
    #: A spin box cannot always be left empty, so in the toolbox 0 may stand for "not set".
    zero_is_unset: bool = False
    options: tuple[str, ...] = ()
    #: The layer that has this field, or the raster that has this band.
    of: str = ""
    shapes: tuple[str, ...] = ()

    def check(self, value: float | None, problems: InputProblems) -> None:
        words = self.words or f"'{self.label}'"
        check_range(problems, words, value, self.lowest, self.highest, whole=not self.decimals)
