"""Running the solver in a child process.

A solver cannot be interrupted during presolve or a long LP, but a process can be killed.
"""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess  # nosec B404
import sys
from pathlib import Path

from ....runtime.errors import SpreadwiseError
from ....runtime.interpreter import find_python
from ....runtime.monitor import Monitor


def run_child(folder: Path, monitor: Monitor) -> bool:
    """Run the job in `folder`. False if the monitor's time ran out first."""
    environment = dict(os.environ, PYTHONPATH=os.pathsep.join(filter(None, sys.path)))
    environment.update(dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(folder)))
    output = folder / "output.txt"
    # There is no shell, and the command holds nothing that the user gave.
    with (
        output.open("wb") as log,
        subprocess.Popen(  # nosec B603
            [str(_interpreter()), str(Path(__file__).with_name("child.py")), str(folder)],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=folder,
            env=environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as child,
    ):
        try:
            while child.poll() is None:
                if monitor.expired():
                    return False
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(0.1)
        finally:
            _kill(child)
    if child.returncode:
        lines = output.read_text(errors="replace").strip().splitlines()
        cause = lines[-1] if lines else f"exit code {child.returncode}; memory may have run out"
        raise SpreadwiseError(f"The solver failed: {cause}")
    return True


def _interpreter() -> Path:
    python = find_python()
    if python is None:
        raise SpreadwiseError(
            "The single MIP must start a separate Python program, but none was found in "
            f"{sys.base_prefix}. Choose the default method, which does not need one."
        )
    return python


def _kill(child: subprocess.Popen[bytes]) -> None:
    """End the child and any solver program that it started."""
    if child.poll() is not None:
        return
    if sys.platform == "win32":
        taskkill = Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "taskkill.exe")
        # A program of Windows, by its full path, with our own child's number.
        subprocess.run(  # nosec B603
            [str(taskkill), "/F", "/T", "/PID", str(child.pid)],
            capture_output=True,
            check=False,
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
    else:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
