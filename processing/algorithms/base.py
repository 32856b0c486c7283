"""What all the algorithms have in common."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ..engine.errors import SpreadwiseError
from ..engine.packages import require_core
from ..engine.watch import CancelledError, Watch
from ..installation import ICON, RESOURCES
from ..layers import paths
from ..layers.feedback import FeedbackListener
from ..layers.text import language, tr

if TYPE_CHECKING:
    from ..layers.run import Run


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names itself, lists its parameters and outputs, and makes one call down."""

    ID: str
    GROUP: str

    def definitions(self) -> Iterable[Any]:
        raise NotImplementedError

    def perform(self, run: Run) -> None:
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return {"plan": tr("Plan"), "prepare": tr("Prepare")}[self.GROUP]

    def tags(self) -> list[str]:
        return tr("conservation,reserve,habitat,species,dispersal,parcel,budget").split(",")

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def shortHelpString(self) -> str:
        pages = (RESOURCES / "help" / code / f"{self.ID}.html" for code in (language(), "en"))
        text = next(page for page in pages if page.exists()).read_text(encoding="utf-8")
        # QGIS would make a paragraph of every line.
        return " ".join(text.split())

    def initAlgorithm(self, config: Any = None) -> None:
        for definition in self.definitions():
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(definition)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Leave to the run what it reads better or explains better: text tables, and ranges."""
        checked = dict(parameters)
        for definition in self.parameterDefinitions():
            name, value = definition.name(), parameters.get(definition.name())
            if definition.type() == "number" and _is_number(value):
                checked[name] = max(definition.minimum(), 0)
            elif definition.type() == "source" and paths.text_table(value, context):
                checked[name] = paths.placeholder_table()
        valid, message = super().checkParameterValues(checked, context)
        return valid, message

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        watch = Watch(FeedbackListener(feedback or QgsProcessingFeedback()))
        try:
            require_core()
            from ..layers.run import Run

            with ExitStack() as cleanup:
                run = Run(self, parameters, context, cleanup, watch)
                try:
                    self.perform(run)
                    watch.reach(1)
                except BaseException:
                    run.outputs.discard()
                    raise
            return run.outputs.results
        except CancelledError:
            return {}
        except MemoryError:
            message = tr("Memory ran out. Choose a lower effort, fewer threads or a smaller area.")
        except (SpreadwiseError, OSError) as error:
            message = str(error)
        # Raised outside the handlers, so that QGIS shows the sentence and no traceback.
        raise QgsProcessingException(message)


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True
