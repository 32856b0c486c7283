"""Running independent pieces of work side by side."""

from __future__ import annotations

import os
from collections import deque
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

    def stream(
        self, work: Callable[[Item], Result], items: Iterable[Item], monitor: Monitor
    ) -> Iterator[tuple[Item, Result]]:
        """Each item with its result, in order. Only a few items are taken ahead of time."""
        waiting: deque[tuple[Item, Future[Result]]] = deque()
        for item in items:
            if self.executor is None:
                yield item, work(item)
                continue
            waiting.append((item, self.executor.submit(work, item)))
            if len(waiting) > 2 * self.count:
                first, future = waiting.popleft()
                yield first, gather([future], monitor)[0]
        yield from ((item, gather([future], monitor)[0]) for item, future in waiting)

    def share_out(
        self,
        work: Callable[[Item, Monitor], Result],
        items: Sequence[Item],
        monitor: Monitor,
        on_result: Callable[[Result], None] = lambda _: None,
    ) -> list[Result]:
        """Like `map`, for long jobs that each get a fair part of the progress and of the time.

        `on_result` is called in this thread, as soon as a job has ended.
        """
        seconds = monitor.seconds_left() / -(-len(items) // self.count)

        def work_here(item: Item) -> Result:
            return work(item, monitor.part(1 / len(items), seconds=seconds))

        def arrived(answer: tuple[Result, bool]) -> None:
            if answer[1]:
                monitor.mark_cut_short()
            monitor.advance(1 / len(items))
            on_result(answer[0])

        if self.executor is None or (self.remote is None and len(items) < 2):
            results = []
            for item in items:
                results.append(work_here(item))
                on_result(results[-1])
            return results
        submit = self.executor.submit
        if self.remote is None:
            return gather([submit(work_here, item) for item in items], monitor, on_result)
        futures = [submit(_work_afar, work, item, self.remote, seconds) for item in items]
        return [result for result, _ in gather(futures, monitor, arrived)]


ALONE = Workers()


def _work_afar(
    work: Callable[[Item, Monitor], Result], item: Item, listener: Listener, seconds: float
) -> tuple[Result, bool]:
    monitor = Monitor(listener).part(1, seconds=seconds)
    return work(item, monitor), monitor.cut_short


def thread_count(asked: int | None) -> int:
    return asked or min(os.cpu_count() or 1, _DEFAULT_THREADS_CAP)


@contextmanager
def threads(count: int | None, monitor: Monitor) -> Iterator[Workers]:
    """A pool of threads, all of which have ended when the block is left."""
    count = thread_count(count)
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
    futures: Sequence[Future[Result]],
    monitor: Monitor,
    on_done: Callable[[Result], None] = lambda _: None,
) -> list[Result]:
    """Wait for all the futures, keeping progress and cancellation alive."""
    try:
        pending = set(futures)
        while pending:
            done, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
            for future in done:
                on_done(future.result())
            monitor.check()
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()
