"""Running independent pieces of work side by side."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from .monitor import Listener, Monitor

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Beyond this, threads mostly wait for each other and for memory.
_DEFAULT_THREADS_CAP = 4


@dataclass(frozen=True)
class Workers:
    """An executor, or the calling thread alone. Results never depend on which."""

    executor: Executor | None = None
    count: int = 1
    #: If the executor's workers do not share this process: what tells them to stop.
    remote: Listener | None = None

    def map(
        self, work: Callable[[Item], Result], items: Iterable[Item], monitor: Monitor
    ) -> list[Result]:
        """The result for each item, in order."""
        items = list(items)
        if self.executor is None or len(items) < 2:
            return [work(item) for item in items]
        return gather([self.executor.submit(work, item) for item in items], monitor)

    def share_out(
        self, work: Callable[[Item, Monitor], Result], items: Sequence[Item], monitor: Monitor
    ) -> list[Result]:
        """Like `map`, for long jobs that each get a fair part of the progress and of the time."""
        seconds = monitor.seconds_left() / -(-len(items) // self.count)
        if self.remote is None or self.executor is None:
            return self.map(
                lambda item: work(item, monitor.part(1 / len(items), seconds=seconds)),
                items,
                monitor,
            )

        submit = self.executor.submit
        futures = [submit(_work_afar, work, item, self.remote, seconds) for item in items]
        results = gather(futures, monitor, lambda: monitor.advance(1 / len(items)))
        if any(cut_short for _, cut_short in results):
            monitor.mark_cut_short()
        return [result for result, _ in results]


ALONE = Workers()


def _work_afar(
    work: Callable[[Item, Monitor], Result], item: Item, listener: Listener, seconds: float
) -> tuple[Result, bool]:
    monitor = Monitor(listener).part(1, seconds=seconds)
    return work(item, monitor), monitor.cut_short


@contextmanager
def threads(count: int | None, monitor: Monitor) -> Iterator[Workers]:
    """A pool of threads, all of which have ended when the block is left."""
    count = count or min(os.cpu_count() or 1, _DEFAULT_THREADS_CAP)
    if count == 1:
        yield ALONE
        return
    with ThreadPoolExecutor(count, thread_name_prefix="spreadwise") as pool:
        try:
            yield Workers(pool, count)
        except BaseException:
            monitor.abandon()
            raise


def gather(
    futures: Sequence[Future[Result]], monitor: Monitor, on_done: Callable[[], None] = lambda: None
) -> list[Result]:
    """Wait for all the futures, keeping progress and cancellation alive."""
    try:
        pending = set(futures)
        while pending:
            done, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()
                on_done()
            monitor.check()
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()
