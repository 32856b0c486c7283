"""Settings that other inputs replace, or that the chosen method has no use for.

Each is left out of the report. If the user had set it, the log warns too.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import defaults
from ..engine.model.species import IN_KERNEL, Species
from ..engine.search.effort import Method, Search
from ..landscape.dispersal.scenarios import Scenarios
from ..landscape.habitat.habitat import Habitat, TerritoryLayout
from ..landscape.layer import Layer
from ..landscape.parcels import Parcels
from ..landscape.record_filters import RecordFilter
from ..landscape.territories import Territories
from ..runtime.monitor import Monitor
from ..tables.wording import counted


def note_unused_in_search(search: Search, monitor: Monitor) -> None:
    if search.method is not Method.MIP:
        _note(search, ["solver"], "only the single MIP needs a solver", monitor)
    if search.method in (Method.GREEDY, Method.GREEDY_PER_COST):
        names = ["replicates", "validation_cascades", "scheduler", "executor"]
        _note(search, names, "a greedy search solves no replicates", monitor)
    elif search.executor is not None:
        _note(search, ["scheduler"], "the executor solves the replicates", monitor)


def note_unused_in_habitat(habitat: Habitat, parcels: Parcels | None, monitor: Monitor) -> None:
    changed = habitat.threshold != defaults.THRESHOLD
    if isinstance(habitat.source, Layer):
        reason = "all land in the habitat polygons is suitable"
        monitor.mark_unused("band")
        _note_one("threshold", changed, reason, monitor)
        _note_one("suitable_values", habitat.classes is not None, reason, monitor)
    elif habitat.classes is not None:
        _note_one("threshold", changed, "the suitable values are listed", monitor)
    if habitat.layout is TerritoryLayout.PATCHES:
        changed = habitat.hectares != defaults.TERRITORY_AREA
        _note_one(
            "territory_area", changed, "each patch is one territory, whatever its size", monitor
        )
    if parcels is None or parcels.are_sites:
        monitor.mark_unused("span_parcels")


def note_unused_filter(filters: RecordFilter, monitor: Monitor) -> None:
    reason = "it filters the occupied sites, and none were given"
    _note(filters, ["since_year", "most_uncertainty"], reason, monitor)


def note_unused_in_model(
    species: Species,
    territories: Territories,
    scenarios: Scenarios | None,
    fixed_links: bool,
    monitor: Monitor,
) -> None:
    if fixed_links:
        _note(species, IN_KERNEL, "the table of links gives the probabilities", monitor)
    if scenarios:
        _note(species, scenarios.complete, "every scenario gives its own value", monitor)
    own_rate = np.isfinite(territories.extinction)
    if own_rate.all() and "extinction" not in monitor.unused:
        _note(
            species, ["extinction"], "every territory has its own extinction probability", monitor
        )
    if own_rate.any() and scenarios and "extinction" in scenarios.given:
        monitor.warn(
            f"The scenarios' extinction is not used for {own_rate.sum():,} of "
            f"{counted(len(own_rate), 'territory')}, because the extinction field gives those "
            "their own value in every scenario."
        )


def _note(settings: Any, names: Iterable[str], reason: str, monitor: Monitor) -> None:
    usual = type(settings)()
    for name in names:
        _note_one(name, getattr(settings, name) != getattr(usual, name), reason, monitor)


def _note_one(name: str, changed: bool, reason: str, monitor: Monitor) -> None:
    monitor.mark_unused(name)
    if changed:
        words = name.replace("_", " ").replace("cascades", "futures")
        monitor.warn(f"The setting '{words}' is not used, because {reason}.")
