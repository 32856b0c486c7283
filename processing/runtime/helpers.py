"""Further Python programs on this computer, for long work that is made of many small steps.

Threads gain little on such work, because they must take turns in one interpreter. If a helper
cannot be started, or fails, its work is done in this program instead, with the same result.
"""

from __future__ import annotations

import contextlib
import os
import pickle  # nosec B403
import subprocess  # nosec B404
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, TypeVar

from .interpreter import find_python
from .monitor import Monitor

Item = TypeVar("Item")
Result = TypeVar("Result")


def send(pipe: IO[bytes] | None, message: Any) -> None:
    if pipe is not None:
        pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        pipe.flush()


def receive(pipe: Any) -> Any:
    # Both ends of the pipe are our own code.
    return pickle.load(pipe)  # nosec B301


class Helpers:
    """Any thread may hand them work, and waits for it."""

    def __init__(self, programs: list[subprocess.Popen[bytes]]) -> None:
        self._idle = list(programs)

    def run(self, work: Callable[[Item, Monitor], Result], item: Item, monitor: Monitor) -> Result:
        """In a helper if one is idle, and otherwise in this thread."""
        try:
            program = self._idle.pop()
        except IndexError:
            return work(item, monitor)
        try:
            result: Result = _delegate(program, work, item, monitor)
        except (OSError, EOFError, pickle.PickleError):
            # An error in the work ends the helper too. It is then raised here, with its own words.
            monitor.check()
        else:
            self._idle.append(program)
            return result
        return work(item, monitor)


NO_HELPERS = Helpers([])


@contextlib.contextmanager
def helpers(count: int, module: str = __name__) -> Iterator[Helpers]:
    """Up to so many programs, all of which have ended when the block is left.

    They load the `module` at once, so as to be ready for their work.
    """
    programs: list[subprocess.Popen[bytes]] = []
    try:
        with contextlib.suppress(OSError):
            while len(programs) < count and (python := find_python()):
                programs.append(_start(python, module))
        yield Helpers(programs)
    finally:
        for program in programs:
            program.kill()
            with contextlib.suppress(OSError), program:
                pass


def _start(python: Path, module: str) -> subprocess.Popen[bytes]:
    script, package = Path(__file__).with_name("helper_program.py"), __name__.rsplit(".", 3)[0]
    search_path = os.pathsep.join(filter(None, sys.path))
    # There is no shell, and the command holds nothing that the user gave.
    return subprocess.Popen(  # nosec B603
        [str(python), str(script), package, module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=dict(os.environ, PYTHONPATH=search_path, OPENBLAS_NUM_THREADS="1"),
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _delegate(program: subprocess.Popen[bytes], work: Any, item: Any, monitor: Monitor) -> Any:
    """The helper tells its progress now and then, and is told in return whether to stop."""
    send(program.stdin, (work, item, monitor.seconds_left()))
    while isinstance(message := receive(program.stdout), float):
        monitor.reach(message)
        send(program.stdin, monitor.stopped)
    result, cut_short = message
    if cut_short:
        monitor.mark_cut_short()
    return result
