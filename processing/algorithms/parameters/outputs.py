"""The destinations and numbers that several algorithms share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
)

from ...qgis_io.text import tr
from .define import Parameter

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_SHAPE = QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLE = QgsProcessing.SourceType.TypeVector


def explained(parameter: Parameter, help_text: str) -> Parameter:
    parameter.setHelp(help_text)
    return parameter


def sink(name: str, label: str, help_text: str, kind: Any, by_default: bool = True) -> Parameter:
    """Only OUTPUT is ever required."""
    parameter = QgsProcessingParameterFeatureSink(
        name, label, kind, None, name != "OUTPUT", by_default
    )
    return explained(parameter, help_text)


def results(**labels: str) -> list[QgsProcessingOutputNumber]:
    return [QgsProcessingOutputNumber(name, label) for name, label in labels.items()]


def report() -> Parameter:
    html = tr("HTML files (*.html)")
    parameter = QgsProcessingParameterFileDestination("REPORT", tr("Report"), html, optional=True)
    return explained(
        parameter, tr("A page with the answer, the charts and the settings. It can be printed.")
    )


def outcome(by_default: bool = True) -> Iterator[Any]:
    yield sink(
        "OCCUPANCY",
        tr("Occupancy at the horizon"),
        tr(
            "The territories, with the field p_occupied. It is the chance that the territory "
            "is occupied in the last year."
        ),
        ANY_SHAPE,
        by_default,
    )
    yield sink(
        "YEARLY_OCCUPANCY",
        tr("Occupancy by year"),
        tr(
            "This layer has a point for each territory in each year. The Temporal Controller "
            "can show it as an animation."
        ),
        POINTS,
        by_default=False,
    )
    yield sink(
        "TRAJECTORY",
        tr("Territories by year"),
        tr(
            "A table of the expected number of occupied territories in each year, with the "
            "plan and without it."
        ),
        TABLE,
        by_default=False,
    )
    yield report()
    yield from outcome_numbers()
    yield from results(
        OBJECTIVE=tr("Value for the goal"),
        BOUNDARY=tr("Boundary of all protected land (km)"),
        PIECES=tr("Separate pieces of protected land"),
    )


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


def species_results(wanted: bool) -> Iterator[Parameter]:
    help_text = tr(
        "A row for each species, with its baseline, its result, its ceiling and its risk."
    )
    if wanted:
        yield sink("SPECIES_RESULTS", tr("Results by species"), help_text, TABLE)


def of_options(wanted: bool, searched: bool = False) -> Iterator[Any]:
    if not wanted:
        return
    only = tr("It is written only if the study has such options.")
    help_text = tr("The cost and the gain of each kind of action in the plan.")
    yield sink("KINDS", tr("Kinds of action"), f"{help_text} {only}", TABLE, by_default=False)
    help_text = tr("A line for each crossing that the plan builds.")
    yield sink("CROSSINGS", tr("Crossings"), f"{help_text} {only}", LINES)
    if searched:
        help_text = tr("What each option on each parcel adds. This adds to the time of the run.")
        yield sink("OPTION_SCORES", tr("Option scores"), f"{help_text} {only}", ANY_SHAPE, False)
        yield from results(BUYING_ONLY=tr("Value of the best plan without options"))


def coverage(wanted: bool, solution: bool = True) -> Iterator[Parameter]:
    if not wanted:
        return
    help_text = tr(
        "A row for each limit, with what is held today, what is held with the plan, and what is "
        "asked. This table is written only if the study has limits."
    )
    yield sink("COVERAGE", tr("Coverage"), help_text, TABLE)
    if solution:
        help_text = tr(
            "All parcels with the fields PUID and SOLUTION, as Marxan writes its best solution. "
            "Save it as CSV."
        )
        yield sink("MARXAN_SOLUTION", tr("Marxan solution"), help_text, TABLE, by_default=False)


def releases() -> Parameter:
    help_text = tr(
        "The chosen release sites. This layer is written only if there are release sites."
    )
    return sink("RELEASES", tr("Releases"), help_text, ANY_SHAPE)


def recommendation(*further: Parameter) -> Iterator[Any]:
    yield sink(
        "OUTPUT",
        tr("Parcels to buy"),
        tr("The parcels that the plan buys, with all their own fields."),
        ANY_SHAPE,
    )
    yield sink(
        "PARCEL_SCORES",
        tr("Parcel scores"),
        tr(
            "All parcels, with what each one adds, how often it was chosen, and what could "
            "replace it. This adds to the time of the run."
        ),
        ANY_SHAPE,
    )
    help_text = tr("All parcels, with their role in the plan. Unlike the scores, it takes no time.")
    yield sink("PARCEL_STATES", tr("All parcels"), help_text, ANY_SHAPE, by_default=False)
    yield from further
    yield sink(
        "ALTERNATIVE_PLANS",
        tr("Alternative plans"),
        tr(
            "The parcels of each alternative, with its number in the field plan. This layer is "
            "written only if you ask for alternatives."
        ),
        ANY_SHAPE,
    )
    yield from outcome()
    yield from certificate()
    yield from results(
        COST_BOUND=tr("Cost below which no plan reaches the target"),
        ALTERNATIVE_COUNT=tr("Number of alternative plans found"),
    )
