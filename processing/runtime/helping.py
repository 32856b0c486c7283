"""What a helper does: one piece of work after another, while it keeps its parent informed."""

from __future__ import annotations

import threading
import time
from typing import IO

from .helpers import receive, send
from .monitor import Listener, Monitor

_SECONDS_BETWEEN_CALLS = 0.2


class _Parent(Listener):
    def __init__(self, orders: IO[bytes], answers: IO[bytes]) -> None:
        self._orders, self._answers = orders, answers
        self._lock, self._called = threading.Lock(), time.monotonic()
        self._done, self._stopped = 0.0, False

    def progress(self, fraction: float) -> None:
        self._done = float(fraction)

    def cancelled(self) -> bool:
        """Never: the parent ends this program instead. But the work asks often, so we call here."""
        with self._lock:
            if time.monotonic() > self._called + _SECONDS_BETWEEN_CALLS:
                send(self._answers, self._done)
                self._stopped, self._called = receive(self._orders), time.monotonic()
        return False

    def stopped(self) -> bool:
        return self._stopped


def serve(orders: IO[bytes], answers: IO[bytes]) -> None:
    while True:
        work, item, seconds = receive(orders)
        monitor = Monitor(_Parent(orders, answers)).stoppable(seconds)
        send(answers, (work(item, monitor), monitor.cut_short))
