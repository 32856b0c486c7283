"""The program of the child process: ``python child.py FOLDER``."""

import importlib
import importlib.util
import os
import signal
import sys
import threading
from pathlib import Path


def _end_with_parent() -> None:
    """Standard input closes when the parent is gone, however it went."""
    os.read(0, 1)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def main() -> None:
    # The plugin's folder may have any name, so the engine is loaded by its path.
    engine = Path(__file__).resolve().parents[1] / "__init__.py"
    spec = importlib.util.spec_from_file_location("spreadwise_engine", engine)
    if spec is None:
        raise ImportError(engine)
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    job = importlib.import_module(f"{spec.name}.mip.job")
    # Only now: on Windows, a thread that waits on standard input can stall the loading of a DLL.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    job.run(Path(sys.argv[1]))


if __name__ == "__main__":
    main()
