"""Each setting, declared once. The dialogs, the docstrings and the checks are made from these.

A setting is added to a group of its subject's module. QGIS loads them all when it starts, so none
may import NumPy.
"""

from __future__ import annotations

from . import (
    fitting,
    habitat,
    land,
    limits,
    network,
    options,
    preparing,
    question,
    schedule,
    search,
    species,
    study,
)
from .setting import Setting

_SUBJECTS = (
    *(land, habitat, species, options, limits, study),
    *(question, search, schedule, preparing, fitting, network),
)
_GROUPS = [one for module in _SUBJECTS for one in vars(module).values() if isinstance(one, tuple)]

SETTINGS = {one.name: one for group in _GROUPS for one in group if isinstance(one, Setting)}


def declared(setting: Setting | str) -> Setting:
    return SETTINGS[setting] if isinstance(setting, str) else setting
