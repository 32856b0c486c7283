"""How does this plan differ from others?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...qgis_io.text import tr
from ...settings.setting import Kind
from ..parameters import outputs, sections
from ..parameters.define import Parameter, advanced, inputs
from ..parameters.outputs import ANY_SHAPE, TABLE, results, sink
from .question import Question, plan_goal, plan_releases

if TYPE_CHECKING:
    from ...qgis_io.run import Run
    from ...report.pages import Answer
    from ...study.draft import OpenDraft


class StudyCompare(Question):
    ID = "study_compare"
    MANUAL = "negotiating"

    def displayName(self) -> str:
        return tr("Compare plans of a study")

    def inputs(self) -> Iterator[Parameter]:
        yield from inputs("plan")
        help_text = tr(
            "The plan to compare with: a layer with its parcels, or with a point in each. A layer "
            "of alternative plans gives all of them."
        )
        yield from inputs("other_plan", help=help_text)
        yield from plan_releases()
        yield from plan_releases("other_releases")
        yield from plan_goal()
        yield from advanced("plan_field", "other_plan_field", kind=Kind.TEXT)
        yield from sections.test_cascades()

    def outputs(self) -> Iterator[Any]:
        help_text = tr(
            "The parcels that either plan buys. The field change says whether the plan has added, "
            "dropped or kept each one."
        )
        yield sink("OUTPUT", tr("Changes"), help_text, ANY_SHAPE)
        if self.OF_A_STUDY:
            help_text = tr(
                "A row for each plan, with its result and how far the first one is ahead."
            )
            yield sink("PLANS", tr("The plans side by side"), help_text, TABLE)
        yield from outputs.coverage(self.OF_A_STUDY, solution=False)
        yield outputs.report()
        yield from results(
            DIFFERENCE=tr("Result of the plan, less that of the other plan"),
            DIFFERENCE_ERROR=tr("Standard error of the difference"),
            EXPECTED=tr("Expected territories with the plan"),
            OTHER_EXPECTED=tr("Expected territories with the other plan"),
            COST=tr("Cost of the plan"),
            OTHER_COST=tr("Cost of the other plan"),
        )

    def ask(self, open_draft: OpenDraft, run: Run) -> Answer:
        from ...jobs.compare import compare

        return compare(open_draft, run.arguments, run.monitor)
