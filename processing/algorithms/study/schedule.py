"""When should we buy each parcel of this plan?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...qgis_io.text import tr
from ...settings.schedule import SCHEDULE, SCHEDULE_DETAILS
from ...settings.setting import Kind
from ..parameters import outputs, sections
from ..parameters.define import Parameter, advanced, inputs
from ..parameters.outputs import ANY_SHAPE, TABLE, results, sink
from .question import Question, plan_goal, plan_releases

if TYPE_CHECKING:
    from ...qgis_io.run import Run
    from ...report.pages import Answer
    from ...study.draft import OpenDraft


class StudySchedule(Question):
    ID = "study_schedule"
    MANUAL = "negotiating"

    def displayName(self) -> str:
        return tr("Schedule a plan of a study")

    def inputs(self) -> Iterator[Parameter]:
        yield from inputs("plan", *SCHEDULE)
        yield from plan_releases()
        yield from plan_goal()
        yield from advanced("plan_field", kind=Kind.TEXT)
        yield from advanced(*SCHEDULE_DETAILS)
        yield from sections.test_cascades()

    def outputs(self) -> Iterator[Any]:
        yield sink(
            "OUTPUT",
            tr("Parcels by year of purchase"),
            tr("The parcels of the plan, with the field buy_year. Year 0 is now."),
            ANY_SHAPE,
        )
        yield sink(
            "SPENDING",
            tr("Spending by year"),
            tr(
                "This table has a row for each year with a purchase, with the cost and its "
                "present value."
            ),
            TABLE,
            by_default=False,
        )
        yield from outputs.species_results(self.OF_A_STUDY)
        yield from outputs.coverage(self.OF_A_STUDY)
        yield from outputs.outcome()
        yield from outputs.of_options(self.OF_A_STUDY)
        yield from results(
            LOSS=tr(
                "Loss from waiting (percent, in the worst year unless only the last year counts)"
            ),
            FINAL_LOSS=tr("Loss from waiting in the last year (percent)"),
            PRESENT_VALUE=tr("Present value of the spending"),
            SAVING=tr("Saving in present value"),
        )

    def ask(self, open_draft: OpenDraft, run: Run) -> Answer:
        from ...jobs.schedule import schedule

        return schedule(open_draft, run.arguments, run.monitor)
