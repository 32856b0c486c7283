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
    # The plugin's folder may have any name, so the package is loaded by its path.
    package = Path(__file__).resolve().parents[3] / "__init__.py"
    spec = importlib.util.spec_from_file_location("spreadwise_processing", package)
    if spec is None:
        raise ImportError(package)
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    job = importlib.import_module(f"{spec.name}.engine.search.mip.job")
    # Only now: on Windows, a thread that waits on standard input can stall the loading of a DLL.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    job.run(Path(sys.argv[1]))


if __name__ == "__main__":
    main()
