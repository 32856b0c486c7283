"""Running independent pieces of work side by side."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from .watch import Watch

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Beyond this, threads mostly wait for each other and for memory.
_DEFAULT_THREADS_CAP = 4


@dataclass(frozen=True)
class Workers:
    """An executor, or the calling thread alone. Results never depend on which."""

    executor: Executor | None = None
    count: int = 1

    def map(
        self, work: Callable[[Item], Result], items: Iterable[Item], watch: Watch
    ) -> list[Result]:
        """The result for each item, in order."""
        items = list(items)
        if self.executor is None or len(items) < 2:
            return [work(item) for item in items]
        return gather([self.executor.submit(work, item) for item in items], watch)


ALONE = Workers()


@contextmanager
def threads(count: int | None, watch: Watch) -> Iterator[Workers]:
    """A pool of threads, all of which have ended when the block is left."""
    count = count or min(os.cpu_count() or 1, _DEFAULT_THREADS_CAP)
    if count == 1:
        yield ALONE
        return
    with ThreadPoolExecutor(count, thread_name_prefix="spreadwise") as pool:
        try:
            yield Workers(pool, count)
        except BaseException:
            watch.abandon()
            raise


def gather(futures: Sequence[Future[Result]], watch: Watch) -> list[Result]:
    """Wait for all the futures, keeping progress and cancellation alive."""
    try:
        pending = set(futures)
        while pending:
            done, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()
            watch.check()
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()
