"""A run's messages, passed on to the logger "spreadwise", and its progress."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable
from typing import Union

from ..runtime.monitor import Listener

#: Whether to draw a bar, or a function of the share that is done and the stage.
Progress = Union[bool, Callable[[float, str], None]]

_LOG = logging.getLogger("spreadwise")
_BAR_WIDTH, _STAGE_WIDTH = 25, 45


class LogListener(Listener):
    def __init__(self, progress: Progress = False) -> None:
        self._show = progress if callable(progress) else _draw_bar if progress else None
        self._fraction, self._stage, self._has_bar = 0.0, "", progress is True

    def progress(self, fraction: float) -> None:
        self._fraction = fraction
        if self._show:
            self._show(fraction, self._stage)

    def stage(self, text: str) -> None:
        _LOG.debug(text)
        self._stage = text
        self.progress(self._fraction)

    def info(self, text: str) -> None:
        _LOG.info(text)

    def warn(self, text: str) -> None:
        self.close()
        _LOG.warning(text)

    def close(self) -> None:
        """End the bar's line, so that other text starts on a line of its own."""
        if self._has_bar:
            sys.stderr.write("\n")


def _draw_bar(fraction: float, stage: str) -> None:
    bar = "#" * round(fraction * _BAR_WIDTH)
    sys.stderr.write(f"\r[{bar:<{_BAR_WIDTH}}] {fraction:4.0%} {stage:<{_STAGE_WIDTH}}")
    sys.stderr.flush()
