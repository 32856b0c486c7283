"""Marxan's file of settings, and the files that it names, wherever they have been moved to."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.wording import listing
from .dat import text_of

#: What each file holds, and its usual names.
_FILES = {
    "PUNAME": ("planning units", ("pu.dat",)),
    "SPECNAME": ("features", ("spec.dat",)),
    "PUVSPRNAME": ("amounts", ("puvspr2.dat", "puvspr.dat", "puvsp.dat", "puvssp.dat")),
    "BLOCKDEFNAME": ("block definitions", ()),
}
#: A line of settings begins with a word in capitals. All other lines are headings.
_SETTING = re.compile(r"\s*([A-Za-z][A-Za-z0-9_]+)(?:[\s=,]+(.*?))?\s*$")
_IN_ANY_CASE = (*_FILES, "INPUTDIR", "BLM", "BOUNDNAME", "COSTTHRESH")
_MOST_BYTES = 1_000_000


@dataclass(frozen=True)
class Folder:
    path: Path
    #: Empty if the folder has no file of settings.
    settings: dict[str, str]

    @classmethod
    def at(cls, given: Path, monitor: Monitor) -> Folder:
        """From the file of settings, or from the folder that holds it or the input files."""
        file = _find(given, ["input.dat"]) if _is_folder(given) else given
        if file is None:
            return cls(given, {})
        if not _is_file(file):
            raise InputError(f"The Marxan file {given} does not exist.")
        if file.name.lower() in (name for _, names in _FILES.values() for name in names):
            return cls.at(file.parent, monitor)
        settings = {}
        lines = text_of(file, monitor).splitlines() if file.stat().st_size < _MOST_BYTES else []
        for found in filter(None, map(_SETTING.match, lines)):
            if found[2] and (found[1].isupper() or found[1].upper() in _IN_ANY_CASE):
                settings[found[1].upper()] = found[2].strip("\"'")
        if not settings.keys() & {*_FILES, "INPUTDIR"}:
            raise InputError(
                f"'{file.name}' is not Marxan's file of settings, because it has no line such as "
                "INPUTDIR or PUNAME. Choose the file input.dat."
            )
        if settings.keys() & {"ZONESNAME", "ZONECOSTNAME", "COSTSNAME"}:
            raise InputError(
                f"'{file.name}' is for Marxan with Zones. Spreadwise has no zones, so it can read "
                "only the files of plain Marxan."
            )
        return cls(file.parent, settings)

    def file(self, setting: str) -> Path:
        what, usual = _FILES[setting]
        names = [self.settings[setting]] if setting in self.settings else list(usual)
        for name in names:
            parts = PureWindowsPath(name).parts
            if Path(name).is_absolute() and _is_file(Path(name)):
                return Path(name)
            for folder in self._input_folders():
                for first in range(len(parts)):
                    if (found := _find(folder, parts[first:])) and _is_file(found):
                        return found
        places = listing(dict.fromkeys(map(str, self._input_folders())))
        raise InputError(
            f"Marxan's file of {what}, '{names[0]}', is not in {places}. Put it there, or correct "
            f"the lines INPUTDIR and {setting} of input.dat."
        )

    def _input_folders(self) -> Iterator[Path]:
        """A path from another computer is tried with ever fewer of its first folders."""
        written = self.settings.get("INPUTDIR", "")
        if Path(written).is_absolute() and _is_folder(Path(written)):
            yield Path(written)
        parts = PureWindowsPath(written).parts
        tails = [parts[first:] for first in range(len(parts))]
        for tail in (*tails, (), ("input",)):
            if (found := _find(self.path, tail)) and _is_folder(found):
                yield found


def _find(folder: Path, parts: tuple[str, ...] | list[str]) -> Path | None:
    """The path below a folder, in any letter case, as Windows would find it."""
    for part in parts:
        if not _is_folder(folder):
            return None
        names = ["..", *sorted(one.name for one in folder.iterdir())]
        alike = [name for name in names if name.lower() == part.lower()]
        if not alike:
            return None
        folder = folder / (part if part in alike else alike[0])
    return folder


def _is_file(path: Path) -> bool:
    # Unlike pathlib, these do not fail on a text that could be no file's name.
    return os.path.isfile(path)  # noqa: PTH113


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112
