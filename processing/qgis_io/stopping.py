"""Ending searches early with their plans kept. QGIS itself can only cancel, which keeps nothing."""

from __future__ import annotations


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
