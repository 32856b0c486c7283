"""One run of an algorithm: what it was given, and where its results go."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial
from typing import Any

from qgis.core import Qgis, QgsProcessingAlgorithm, QgsProcessingContext

from ..report.pages import Answer, page_of
from ..report.sections.provenance import Provenance
from ..results.comparison import Comparison
from ..results.curve import Curve
from ..results.evaluation import Evaluation
from ..results.limits.covering import CheapestCover, CoversCompared
from ..results.recommendation import Recommendation
from ..results.schedule import Schedule
from ..results.valuation import Valuation
from ..runtime.errors import InputError, SpreadwiseError
from ..runtime.monitor import Monitor
from ..runtime.packages import require
from ..study.draft import Draft
from ..study.given import Given
from ..study.stored.file import read_study
from ..study.stored.reading import stored_draft
from ..tables.problems import InputProblems
from ..tables.wording import listing
from .crs import CrsMaker
from .maps import option_styles, plan_styles, styles
from .maps.loading import Style
from .reading.arguments import Arguments
from .reading.sources import take_sources
from .writing.destinations import find_destinations
from .writing.outputs import Outputs


class Preparation:
    """The part of a run that touches live layers and makes systems: for the main thread."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self.problems = InputProblems()
        self.crs_maker = CrsMaker(context.transformContext())
        self.sources = take_sources(algorithm, parameters, context, self.crs_maker)
        self.destinations = find_destinations(
            algorithm, parameters, context, self.sources, self.problems
        )


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        prepared: Preparation,
        cleanup: ExitStack,
        monitor: Monitor,
    ) -> None:
        monitor.part(0, "Reading the inputs")
        self._algorithm, self._sources = algorithm, prepared.sources
        self.in_a_model: bool = context.expressionContext().hasVariable("model_name")
        #: The job adds to these, and refuses them all at once.
        self.problems = prepared.problems
        self.crs_maker = prepared.crs_maker
        self.outputs = Outputs(algorithm, prepared.destinations, context, monitor.part(0.04))
        cleanup.callback(self.outputs.close)
        self.monitor = monitor.part(0.96)
        self.arguments = Arguments(algorithm, parameters, context, prepared, cleanup, self.monitor)
        if self.outputs.wants("REPORT"):
            try:
                require("matplotlib", "The report")
            except SpreadwiseError as error:
                self.problems.add(f"{error} Or run without a report.")

    def provenance(self) -> Provenance:
        settings = self.arguments.settings()
        return Provenance(self._algorithm.id(), settings, {"QGIS": Qgis.QGIS_VERSION})

    def open_study(self, given: Given, monitor: Monitor) -> Draft:
        if (source := self._sources.get("STUDY")) is None:
            raise InputError("'Study' is not set. Choose the file that 'Create a study' has made.")
        tables = read_study(source.locations[0].path, self.crs_maker.from_wkt, monitor)
        draft = stored_draft(tables, f"'{source.name}'", given.problems, monitor)
        return draft.locked(given, monitor)

    def write_answer(self, found: Answer) -> None:
        study = found.study if isinstance(found, Curve) else found.outcome.study
        looks = self._styles(found, study.land.parcels.id_field)
        for name, make in found.tables().items():
            self.outputs.layer(name, make, looks.get(name))
        self.outputs.report(lambda: page_of(found, self.provenance(), self.monitor))
        self.outputs.results.update(found.numbers())
        if isinstance(found, (Recommendation, Valuation, CheapestCover)):
            parcels, bought = study.land.parcels, found.outcome.bought
            if names := [parcels.ids[one] for one in parcels.rows.argsort() if bought[one]]:
                self.outputs.gist = f"The plan buys these parcels: {listing(names, len(names))}."
            if names := study.land.options.labels(found.outcome.offers.nonzero()[0], parcels):
                taken = f"It takes these options: {listing(names, len(names))}."
                self.outputs.gist = f"{self.outputs.gist or ''} {taken}".strip()

    def _styles(self, found: Answer, id_field: str | None) -> dict[str, Style]:
        all_parcels = partial(plan_styles.all_parcels, id_field=id_field)
        main: Style = partial(plan_styles.purchase, id_field=id_field)
        if isinstance(found, (Comparison, CoversCompared)):
            main = partial(plan_styles.changes, id_field=id_field)
        elif isinstance(found, (Curve, Schedule)):
            main = styles.first_budget if isinstance(found, Curve) else styles.buy_year
        elif self.outputs.loads("PARCEL_STATES") or self.outputs.loads("PARCEL_SCORES"):
            main = plan_styles.purchase_outline
        if (
            isinstance(found, (Evaluation, Recommendation, Valuation))
            and found.outcome.offers.any()
        ):
            main = partial(option_styles.actions, id_field=id_field)
        return {
            "OUTPUT": main,
            "PARCEL_STATES": all_parcels,
            "PARCEL_SCORES": all_parcels,
            "ALTERNATIVE_PLANS": styles.alternatives,
            "OPTION_SCORES": partial(option_styles.actions, id_field=id_field),
            "CROSSINGS": option_styles.crossings,
            "RELEASES": styles.releases,
            "OCCUPANCY": styles.occupancy,
            "YEARLY_OCCUPANCY": styles.yearly_occupancy,
        }
