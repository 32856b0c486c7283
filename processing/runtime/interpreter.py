"""The program of the Python that runs us. Inside QGIS, `sys.executable` is often QGIS itself."""

from __future__ import annotations

import sys
from pathlib import Path


def find_python() -> Path | None:
    return python_of(Path(sys.executable), Path(sys.base_prefix))


def python_of(program: Path, prefix: Path) -> Path | None:
    """The Python of a running `program`, whose standard library is under `prefix`."""
    places = []
    for folder in program.parents:
        if folder.parts[-2:] == ("Contents", "MacOS"):
            # Newer macOS bundles have the first, older ones the second. The python3.12 beside
            # the first does not find its standard library.
            places += [folder / "python", folder / "bin" / "python3"]
    if program.name.lower().startswith("python"):
        places.append(program)
    versioned = "python{}.{}".format(*sys.version_info)
    places += [prefix / "python.exe", prefix / "bin" / versioned, prefix / "bin" / "python3"]
    places += [program.parent / "bin" / "python3", program.parent / versioned]
    return next((place for place in places if place.is_file()), None)
