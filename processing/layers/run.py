"""One run of an algorithm: what it was given, and where its results go."""

from __future__ import annotations

from contextlib import ExitStack
from datetime import date
from typing import Any

from qgis.core import Qgis, QgsProcessingAlgorithm, QgsProcessingContext

from ..engine.watch import Watch
from ..landscape.table import Problems
from ..planning.outcome import Outcome
from ..report.provenance import Provenance
from . import styles
from .arguments import Arguments
from .outputs import Outputs


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        cleanup: ExitStack,
        watch: Watch,
    ) -> None:
        watch.part(0, "Reading the inputs")
        self._algorithm = algorithm
        self.arguments = Arguments(algorithm, parameters, context, cleanup, watch)
        self.outputs = Outputs(algorithm, parameters, context, watch.part(0.04))
        #: The job adds to these, and refuses them all at once.
        self.problems = Problems()
        self.outputs.check(self.problems)
        self.watch = watch.part(0.96)

    def provenance(self) -> Provenance:
        return Provenance(
            self._algorithm.id(), self.arguments.settings(), {"QGIS": Qgis.QGIS_VERSION}
        )

    def write_outcome(self, outcome: Outcome) -> None:
        outputs, this_year = self.outputs, date.today().year
        outputs.layer("OCCUPANCY", outcome.occupancy_sheet, styles.occupancy)
        outputs.layer(
            "YEARLY_OCCUPANCY", lambda: outcome.yearly_sheet(this_year), styles.yearly_occupancy
        )
        outputs.layer("TRAJECTORY", outcome.trajectory_sheet)
