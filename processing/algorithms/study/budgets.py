"""What would more money buy?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...qgis_io.text import tr
from ...settings.question import BUDGETS, GOAL
from ...settings.search import HARDWARE, WORK
from ..parameters import outputs
from ..parameters.define import Parameter, advanced, inputs
from ..parameters.outputs import ANY_SHAPE, TABLE, sink
from .question import Question

if TYPE_CHECKING:
    from ...qgis_io.run import Run
    from ...report.pages import Answer
    from ...study.draft import OpenDraft


class StudyBudgets(Question):
    ID = "study_budgets"
    MANUAL = "plan"

    def displayName(self) -> str:
        return tr("Compare budgets for a study")

    def inputs(self) -> Iterator[Parameter]:
        yield from inputs(*BUDGETS, *GOAL, "effort", "compactness")
        yield from advanced("required", "excluded", *WORK, *HARDWARE)

    def outputs(self) -> Iterator[Any]:
        yield sink(
            "OUTPUT",
            tr("Parcels by budget"),
            tr(
                "These are the parcels that at least one budget buys. The field first_budget "
                "is the smallest budget that buys the parcel."
            ),
            ANY_SHAPE,
        )
        yield sink(
            "CURVE",
            tr("Budget curve"),
            tr(
                "This table has a row for each budget, with the expected result, the upper "
                "bound and the result of a greedy choice."
            ),
            TABLE,
        )
        yield outputs.releases()
        yield from outputs.coverage(self.OF_A_STUDY, solution=False)
        yield outputs.report()

    def ask(self, open_draft: OpenDraft, run: Run) -> Answer:
        from ...jobs.budgets import budgets

        return budgets(open_draft, run.arguments, run.monitor)
