"""The destinations and numbers that several algorithms share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ...qgis_io.text import tr
from .define import ANY_SHAPE, POINTS, POLYGONS, TABLE, Parameter, explained, results, sink


def report() -> Parameter:
    html = tr("HTML files (*.html)")
    parameter = QgsProcessingParameterFileDestination("REPORT", tr("Report"), html, optional=True)
    return explained(parameter, tr("One page with the answer, charts and settings, fit to print."))


def outcome() -> Iterator[Any]:
    yield sink(
        "OCCUPANCY",
        tr("Occupancy at the horizon"),
        tr("The territories, with p_occupied: the chance that each is occupied in the last year."),
        ANY_SHAPE,
    )
    yield sink(
        "YEARLY_OCCUPANCY",
        tr("Occupancy by year"),
        tr("A point for each territory and year, which the Temporal Controller animates."),
        POINTS,
        by_default=False,
    )
    yield sink(
        "TRAJECTORY",
        tr("Territories by year"),
        tr("A table of the expected number of occupied territories, with the plan and without."),
        TABLE,
        by_default=False,
    )
    yield report()
    yield from outcome_numbers()


def outcome_numbers() -> list[Any]:
    return results(
        EXPECTED=tr("Expected result"),
        EXPECTED_ERROR=tr("Standard error of the expected result"),
        BASELINE=tr("Expected result if nothing is bought"),
        EXTINCTION_RISK=tr("Risk of extinction (0 to 1)"),
        COST=tr("Cost of the plan"),
        COUNT=tr("Number bought"),
    )


def certificate() -> list[Any]:
    return results(
        UPPER_BOUND=tr("Upper bound on any plan's result"),
        GAP=tr("Gap to the upper bound (percent)"),
        GAP_LIMIT=tr("95% confidence limit of the gap (percent)"),
    )


def recommendation() -> Iterator[Any]:
    yield sink(
        "OUTPUT", tr("Parcels to buy"), tr("The plan, with the parcels' own fields."), POLYGONS
    )
    yield sink(
        "PARCEL_SCORES",
        tr("Parcel scores"),
        tr("Every parcel: what it adds, how often it was chosen, and what could replace it."),
        POLYGONS,
    )
    yield from outcome()
    yield from certificate()
