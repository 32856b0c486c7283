"""Ending runs from outside: early with their plans kept, or at once. QGIS can only cancel one."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsProcessingFeedback

_SECONDS_TO_END = 30
_running: list[QgsProcessingFeedback] = []
_ended = threading.Condition()


class StopSignal:
    """Whether the user has asked for a stop since this was made."""

    _requests = 0

    def __init__(self) -> None:
        self._requests_before = StopSignal._requests

    def __bool__(self) -> bool:
        return StopSignal._requests != self._requests_before

    @classmethod
    def stop_all(cls) -> None:
        cls._requests += 1


@contextmanager
def running(feedback: QgsProcessingFeedback) -> Iterator[None]:
    with _ended:
        _running.append(feedback)
    try:
        yield
    finally:
        with _ended:
            _running.remove(feedback)
            _ended.notify_all()


def cancel_all() -> None:
    """Returns when all runs have ended, so that the plugin's code can be unloaded."""
    with _ended:
        for feedback in _running:
            feedback.cancel()
        _ended.wait_for(lambda: not _running, _SECONDS_TO_END)
