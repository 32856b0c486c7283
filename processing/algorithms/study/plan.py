"""What should we buy?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...qgis_io.text import tr
from ...settings.question import GOAL
from ...settings.search import HARDWARE, WORK
from ..parameters import outputs, sections
from ..parameters.define import Parameter, advanced, inputs
from .question import Question

if TYPE_CHECKING:
    from ...qgis_io.run import Run
    from ...report.pages import Answer
    from ...study.draft import OpenDraft


class StudyPlan(Question):
    ID = "study_plan"
    MANUAL = "plan"

    def displayName(self) -> str:
        return tr("Plan")

    def inputs(self) -> Iterator[Parameter]:
        yield from sections.optional_budget()
        yield from inputs(*GOAL, "effort", "required", "excluded", "compactness")
        yield from advanced("alternatives", "alternative_loss", *WORK, *HARDWARE)

    def outputs(self) -> Iterator[Any]:
        yield from outputs.recommendation(
            outputs.releases(),
            *outputs.species_results(self.OF_A_STUDY),
            *outputs.coverage(self.OF_A_STUDY),
        )
        yield from outputs.of_options(self.OF_A_STUDY, searched=True)
        if self.OF_A_STUDY:
            yield from outputs.results(WITHOUT_LIMITS=tr("Value for the goal without the limits"))

    def ask(self, open_draft: OpenDraft, run: Run) -> Answer:
        from ...jobs.plan import plan

        scored = any(map(run.outputs.wants, ("PARCEL_SCORES", "OPTION_SCORES")))
        return plan(open_draft, run.arguments, scored, run.monitor)
