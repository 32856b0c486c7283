"""Spreadwise: which parcels to protect so that a species spreads furthest.

QGIS calls `classFactory`. Scripts use the names in `__all__`, which need no QGIS. Both are
imported on first use, so that neither pays for the other.
"""

from __future__ import annotations

import importlib
from typing import Any

__all__ = [
    "Effort",
    "InputError",
    "Method",
    "Result",
    "Search",
    "Species",
    "SpreadwiseError",
    "derive_territories",
    "evaluate_plan",
    "optimize_network",
    "select_parcels",
]


def classFactory(iface: Any) -> Any:
    from .plugin.lifecycle import SpreadwisePlugin

    return SpreadwisePlugin(iface)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(".processing.api", __name__), name)
