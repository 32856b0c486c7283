"""What does this plan bring?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...qgis_io.text import tr
from ..parameters import outputs, sections
from ..parameters.define import Parameter, inputs
from .question import Question, plan_field, plan_goal, plan_releases

if TYPE_CHECKING:
    from ...qgis_io.run import Run
    from ...report.pages import Answer
    from ...study.draft import OpenDraft


class StudyEvaluate(Question):
    ID = "study_evaluate"
    MANUAL = "negotiating"

    def displayName(self) -> str:
        return tr("Evaluate a plan of a study")

    def inputs(self) -> Iterator[Parameter]:
        yield from inputs("plan")
        yield from plan_field()
        yield from plan_releases()
        yield from plan_goal()
        yield from sections.test_cascades()

    def outputs(self) -> Iterator[Any]:
        yield from outputs.species_results(self.OF_A_STUDY)
        yield from outputs.coverage(self.OF_A_STUDY)
        yield from outputs.outcome()
        yield from outputs.of_options(self.OF_A_STUDY)

    def ask(self, open_draft: OpenDraft, run: Run) -> Answer:
        from ...jobs.evaluate import evaluate

        return evaluate(open_draft, run.arguments, run.monitor)
