"""Packages that only some jobs need, and what to tell a user who lacks one."""

from __future__ import annotations

import importlib
import sys
from types import ModuleType

from .errors import SpreadwiseError


def require(package: str, purpose: str) -> ModuleType:
    """Import `package`, or explain how to install it."""
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise SpreadwiseError(
            f"{purpose} needs the Python package {package}, which is missing. "
            f"{install_advice(package)}"
        ) from error


def require_core() -> None:
    """What every job needs. QGIS ships it all, but an old QGIS has an old Shapely."""
    for package in ("numpy", "scipy"):
        require(package, "Spreadwise")
    version = require("shapely", "Spreadwise").__version__
    if int(version.split(".")[0]) < 2:
        raise SpreadwiseError(
            f"Spreadwise needs Shapely 2, and this QGIS has {version}. "
            f"{install_advice('--no-deps shapely==2.0.7')}"
        )


def install_advice(packages: str, platform: str = sys.platform) -> str:
    if platform == "win32":
        where = "open the OSGeo4W Shell from the QGIS folder of the Start menu and run: python"
    elif platform == "darwin":
        where = (
            "open Terminal and run the Python inside the QGIS application, for example: "
            "/Applications/QGIS.app/Contents/MacOS/bin/python3"
        )
    else:
        where = "open a terminal and run: /usr/bin/python3"
        packages = f"--break-system-packages {packages}"
    return f"To install it, {where} -m pip install --user {packages} and then restart QGIS."
