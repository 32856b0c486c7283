"""Importing compiled packages from the threads of QGIS."""

from __future__ import annotations

import importlib
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType


def import_safely(name: str) -> ModuleType:
    """Away from the main thread, a first import gets a thread of its own, which then ends.

    A package that is built with pybind11 remembers the Python state of the thread that loaded it.
    QGIS reuses its threads with a new state for each task, and the old one then crashes Python.
    """
    if name in sys.modules or threading.current_thread() is threading.main_thread():
        return importlib.import_module(name)
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(importlib.import_module, name).result()
