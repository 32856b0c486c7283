"""What is the most that we should pay for this offer?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...qgis_io.text import tr
from ...settings.question import GOAL
from ...settings.search import HARDWARE, WORK
from ..parameters import outputs
from ..parameters.define import Parameter, advanced, inputs
from ..parameters.outputs import ANY_SHAPE, results, sink
from .question import Question

if TYPE_CHECKING:
    from ...qgis_io.run import Run
    from ...report.pages import Answer
    from ...study.draft import OpenDraft


class StudyPrice(Question):
    ID = "study_price"
    MANUAL = "negotiating"

    def displayName(self) -> str:
        return tr("Price an offer in a study")

    def inputs(self) -> Iterator[Parameter]:
        yield from inputs("offer", "budget", "asking_price", *GOAL, "effort", "compactness")
        yield from advanced("required", "excluded", *WORK, *HARDWARE)

    def outputs(self) -> Iterator[Any]:
        help_text = tr("The parcels to buy at the asking price of the offer.")
        yield sink("OUTPUT", tr("Plan at the asking price"), help_text, ANY_SHAPE)
        yield outputs.releases()
        yield from outputs.species_results(self.OF_A_STUDY)
        yield from outputs.coverage(self.OF_A_STUDY)
        yield from outputs.outcome(by_default=False)
        yield from outputs.of_options(self.OF_A_STUDY)
        yield from results(
            PRICE_LIMIT=tr("Price above which the money does more elsewhere"),
            PRICE_LOW=tr("Lower 95% limit of that price"),
            PRICE_HIGH=tr("Upper 95% limit of that price"),
            ASKING_PRICE=tr("Sum of the costs of the offered parcels"),
        )

    def ask(self, open_draft: OpenDraft, run: Run) -> Answer:
        from ...jobs.price import price

        return price(open_draft, run.arguments, run.monitor)
