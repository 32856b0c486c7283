"""Work in the background, through the task manager of QGIS."""

from __future__ import annotations

from collections.abc import Callable
from importlib.util import resolve_name
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProject,
    QgsTask,
)
from qgis.PyQt import sip

from ...processing.qgis_io.feedback import KeptFeedback
from ...processing.runtime.importing import import_safely
from ...processing.runtime.packages import require_core
from .settings import algorithm_named, context_of

_MILLISECONDS_TO_END = 30_000


class Errand(QgsTask):
    """`work` gets a function that says whether to give up. `done` gets its result or its error."""

    def __init__(
        self, title: str, work: Callable[[Callable[[], bool]], Any], done: Callable[[Any], None]
    ) -> None:
        # From QGIS 3.26 on, a task can end without a notice on the desktop.
        quietly = getattr(QgsTask.Flag, "Silent", QgsTask.Flag.CanCancel)
        super().__init__(title, QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt | quietly)
        self._work, self._done = work, done
        self._result: Any = None
        QgsApplication.taskManager().addTask(self)

    def run(self) -> bool:
        try:
            self._result = self._work(self.isCanceled)
        except Exception as error:
            self._result = error
        return True

    def finished(self, result: bool) -> None:
        """The result of a task that was cancelled is None."""
        self._done(None if self.isCanceled() else self._result)


def load_algorithms() -> None:
    """Import what a run needs. On the main thread, that would freeze the window."""
    require_core()
    import_safely(resolve_name("...processing.qgis_io.run", __package__))


def run_algorithm(
    name: str,
    parameters: dict[str, Any],
    project: QgsProject,
    feedback: KeptFeedback,
    done: Callable[[dict[str, Any], QgsProcessingContext, KeptFeedback], None],
) -> QgsTask:
    """`done` gets the results, which are empty if the run failed or was cancelled."""
    context = context_of(project)
    task = QgsProcessingAlgRunnerTask(algorithm_named(name), parameters, context, feedback)
    # The task uses these until it is deleted, which may be after the plugin is gone.
    task.kept = context, feedback, parameters
    task.executed.connect(lambda _, results: done(results, context, feedback))
    QgsApplication.taskManager().addTask(task)
    return task


def end(task: QgsTask | None, wait: bool) -> None:
    if task is None or sip.isdeleted(task):
        return
    task.cancel()
    if wait and task.status() == QgsTask.TaskStatus.Running:
        task.waitForFinished(_MILLISECONDS_TO_END)
