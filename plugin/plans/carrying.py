"""The settings with which another job takes up a plan."""

from __future__ import annotations

from . import tables
from .record import Plan, Settings
from .settings import algorithm_named, file_setting

CHEAPEST = 3
_PATCHES = 1


def carried(plan: Plan, job: str, other: Plan | None = None) -> Settings:
    """For the algorithm `job`. A comparison has an `other` plan."""
    settings = {**plan.settings, **_derived_territories(plan), **_purchase(plan, "")}
    if other is not None:
        # Each plan keeps its parcels, whatever was required or excluded for the other.
        settings.update(_purchase(other, "OTHER_"))
    else:
        settings.update({t.upper(): _table(plan, t) for t in (tables.REQUIRED, tables.EXCLUDED)})

    algorithm = algorithm_named(job)
    searches = algorithm.parameterDefinition("RELEASE_SITES") is not None
    if not searches:
        # The chosen releases hold their own costs.
        settings.update(RELEASE_COST=None, RELEASE_COST_FIELD=None)
        if not settings.get("TEST_CASCADES"):
            settings.pop("TEST_CASCADES", None)
    elif settings.get("GOAL") == CHEAPEST:
        settings.update(GOAL=0, TARGET=None, BUDGET=plan.numbers.get("COST"))
    if budget := settings.get("BUDGET"):
        settings["BUDGETS"] = "; ".join(f"{budget * share:.15g}" for share in _shares(plan))
    return {key: value for key, value in settings.items() if algorithm.parameterDefinition(key)}


def _shares(plan: Plan) -> tuple[float, ...]:
    """A smaller budget might not pay for the required parcels."""
    return (1, 1.25, 1.5, 2) if tables.REQUIRED in plan.tables else (0.5, 0.75, 1, 1.5)


def _purchase(plan: Plan, prefix: str) -> Settings:
    return {
        f"{prefix}PLAN": _table(plan, tables.PURCHASE),
        f"{prefix}RELEASES": _table(plan, tables.RELEASES),
    }


def _table(plan: Plan, table: str) -> dict[str, object] | None:
    return file_setting(tables.address(plan, table)) if table in plan.tables else None


def _derived_territories(plan: Plan) -> Settings:
    """The occupancy of a plan from a raster holds the territories that were derived for it."""
    if plan.algorithm != "plan_from_raster":
        return {}
    given, timed = plan.settings, bool(plan.settings.get("FUTURE_SUITABILITY"))
    patches = given.get("LAYOUT") == _PATCHES
    return {
        "TERRITORIES": _table(plan, tables.OCCUPANCY),
        "OCCUPIED_FIELD": "occupied",
        "SIZE_FIELD": (given.get("SIZE_FIELD") or "").strip().lower()
        or ("size" if patches else None),
        "FROM_YEAR_FIELD": "from_year" if timed else None,
        "UNTIL_YEAR_FIELD": "until_year" if timed else None,
        **dict.fromkeys(("OCCUPIED", "SINCE_YEAR", "MOST_UNCERTAINTY")),
    }
