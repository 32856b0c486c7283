"""A run's progress and messages, passed on to Processing."""

from qgis.core import QgsProcessingFeedback

from ..runtime.monitor import Listener
from .stopping import StopSignal


class FeedbackListener(Listener):
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback, self._stop = feedback, StopSignal()

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())

    def stopped(self) -> bool:
        return bool(self._stop)

    def progress(self, fraction: float) -> None:
        self._feedback.setProgress(100 * fraction)

    def stage(self, text: str) -> None:
        self._feedback.setProgressText(text)

    def info(self, text: str) -> None:
        self._feedback.pushInfo(text)

    def warn(self, text: str) -> None:
        self._feedback.pushWarning(text)
