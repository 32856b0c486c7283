"""A run's messages, passed on to the logger "spreadwise"."""

import logging

from ..runtime.monitor import Listener

_LOG = logging.getLogger("spreadwise")


class LogListener(Listener):
    def stage(self, text: str) -> None:
        _LOG.debug(text)

    def info(self, text: str) -> None:
        _LOG.info(text)

    def warn(self, text: str) -> None:
        _LOG.warning(text)
