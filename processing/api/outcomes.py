"""From the answer of a job to a public result."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from ..report import pages
from ..results.comparison import Comparison as Compared
from ..results.curve import Curve
from ..results.limits.covering import CoversCompared
from ..results.schedule import Schedule as Scheduled
from ..results.valuation import Valuation
from ..runtime.monitor import Monitor
from .call import Call
from .frames import frame_of
from .results import BudgetCurve, Comparison, OfAStudy, PriceLimit, Result, Schedule, Views

#: For each kind of answer, the class of its result, and its name for the main table.
_RESULTS: dict[type, tuple[type, str]] = {
    Compared: (Comparison, "parcels"),
    CoversCompared: (Comparison, "parcels"),
    Curve: (BudgetCurve, "parcels"),
    Scheduled: (Schedule, "plan"),
    Valuation: (PriceLimit, "plan"),
}


def result_of(found: pages.Answer, call: Call) -> Any:
    """The report and the occupancy by year are made only when they are asked for."""
    (kind, main), tables = _RESULTS.get(type(found), (Result, "plan")), found.tables()
    yearly, provenance = tables.pop("YEARLY_OCCUPANCY", None), call.provenance()
    tables[main] = tables.pop("OUTPUT")
    frames = {name: frame_of(make()) for name, make in tables.items()}
    values = lowered({**frames, **found.numbers()})
    later = values.keys() & OfAStudy.__annotations__ if issubclass(kind, OfAStudy) else ()
    further = {name: values.pop(name) for name in sorted(later)}
    result = kind(warnings=call.monitor.warnings, **values)
    vars(result).update(further)
    return result.with_views(
        Views(
            partial(pages.draw, found),
            lambda: pages.page_of(found, provenance, Monitor()),
            yearly and (lambda: frame_of(yearly())),
        )
    )


def lowered(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name.lower(): value for name, value in values.items()}
