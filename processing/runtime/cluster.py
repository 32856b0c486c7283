"""Workers on a Dask cluster."""

from __future__ import annotations

import pkgutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from .errors import SpreadwiseError
from .monitor import Listener
from .packages import require
from .workers import Workers

_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.5


class _StopSignal(Listener):
    """Travels with each job, and asks the scheduler now and then whether the run has ended."""

    def __init__(self, event: str) -> None:
        self._event = event
        self._asked = 0.0

    def cancelled(self) -> bool:
        from distributed import Event

        if abs(time.monotonic() - self._asked) < _POLL_SECONDS:
            return False
        self._asked = time.monotonic()
        return bool(Event(self._event).is_set())


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """The workers of the scheduler at `address`. Leaving the block stops their jobs."""
    distributed = require("distributed", "Running on a Dask cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SpreadwiseError(
            f"No Dask scheduler answers at {address}: {error}. Check the address, or leave it "
            "empty to work on this computer."
        ) from error

    with client:
        count = sum(client.nthreads().values())
        if not count:
            raise SpreadwiseError(f"The Dask scheduler at {address} has no workers.")
        try:
            client.run(pkgutil.resolve_name, f"{__name__}:_POLL_SECONDS")
        except ImportError as error:
            raise SpreadwiseError(
                f"The workers of {address} cannot import Spreadwise ({error}). Install it there."
            ) from error
        event = f"spreadwise-{uuid.uuid4()}"
        try:
            yield Workers(client.get_executor(pure=False), count, _StopSignal(event))
        finally:
            distributed.Event(event, client).set()
