"""What the algorithms that ask a study a question have in common."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...qgis_io.open_studies import study_in_project
from ...qgis_io.text import tr
from ...settings import SETTINGS
from ...settings.options import OF_ACTIONS
from ...settings.setting import Kind
from ..base import Algorithm
from ..parameters.define import Parameter, inputs
from ..parameters.outputs import TABLE

if TYPE_CHECKING:
    from ...qgis_io.run import Run
    from ...report.pages import Answer
    from ...study.draft import OpenDraft


class Question(Algorithm):
    """An algorithm without a study changes only its inputs, and sets `OF_A_STUDY` to False."""

    GROUP = "study"
    OF_A_STUDY = True

    def inputs(self) -> Iterator[Parameter]:
        raise NotImplementedError

    def outputs(self) -> Iterator[Any]:
        raise NotImplementedError

    def ask(self, open_draft: OpenDraft, run: Run) -> Answer:
        raise NotImplementedError

    def definitions(self) -> Iterator[Any]:
        if self.OF_A_STUDY:
            yield from inputs("study", suggested=study_in_project())
        for parameter in self.inputs():
            if self.OF_A_STUDY and parameter.name().lower() in OF_ACTIONS:
                parameter.setDataTypes([TABLE])
                rows = tr("Rows with the fields parcel_id and option stand for those actions.")
                parameter.setHelp(f"{parameter.help()} {rows}")
            yield parameter
        yield from self.outputs()

    def perform(self, run: Run) -> None:
        from ...study.draft import read_draft

        run.write_answer(self.ask(run.open_study if self.OF_A_STUDY else read_draft, run))


def plan_field(name: str = "plan_field") -> Iterator[Parameter]:
    """A text, since the dialog cannot list the fields of a table in a file."""
    return inputs(name, kind=Kind.TEXT)


def plan_releases(name: str = "releases") -> Iterator[Parameter]:
    help_text = tr("The release sites of the study that the plan uses, as a search has given them.")
    return inputs(name, help=help_text)


def plan_goal() -> Iterator[Parameter]:
    own = tr("If this is not set, a plan of the study is judged by the goal that it was made for.")
    yield from inputs("goal", default=None, help=f"{tr(SETTINGS['goal'].help)} {own}")
    yield from inputs("target")
