"""Running a solver where it can be ended.

A solver cannot be interrupted during presolve or a long LP, but a further program can be killed.
"""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from ....runtime.errors import SpreadwiseError
from ....runtime.monitor import Monitor
from ....runtime.program import FailedError, Program, UnfitError

Answer = TypeVar("Answer")


def solved_apart(
    work: Callable[..., Answer],
    job: Any,
    packages: Sequence[str],
    monitor: Monitor,
    folder: Path | None = None,
) -> Answer | None:
    """None if the monitor's time ran out first.

    `work` takes the job and a monitor. In a thread, it also gets a function that says whether its
    answer is still wanted.
    """
    try:
        with ExitStack() as stack:
            own = folder or stack.enter_context(tempfile.TemporaryDirectory(prefix="spreadwise-"))
            program = stack.enter_context(Program(work.__module__, packages, Path(own)))
            return program.run(work, job, monitor, wait=False)
    except TimeoutError:
        return None
    except FailedError as error:
        cause = str(error) or "its program has ended. The memory may have run out."
        raise SpreadwiseError(f"The solver failed: {cause}") from None
    except UnfitError:
        return _solved_here(work, job, monitor)


def _solved_here(work: Callable[..., Answer], job: Any, monitor: Monitor) -> Answer | None:
    """In a thread that nobody waits for. HiGHS ends soon after it is no longer wanted."""
    answer: Future[Answer] = Future()
    unwanted = threading.Event()

    def run() -> None:
        try:
            answer.set_result(work(job, monitor, unwanted.is_set))
        except Exception as error:
            answer.set_exception(SpreadwiseError(f"The solver failed: {error}"))

    threading.Thread(target=run, name="spreadwise-solver", daemon=True).start()
    try:
        while not wait([answer], 0.1).done:
            if monitor.expired():
                return None
    finally:
        unwanted.set()
    return answer.result()
