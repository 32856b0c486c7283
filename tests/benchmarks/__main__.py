"""Run each benchmark in a process of its own, so that its memory can be told."""

import subprocess
import sys
import warnings

from spreadwise.tests.benchmarks import (
    anytime,
    calibration,
    changing_land,
    coverage_targets,
    data_steps,
    fitting,
    options,
    paper,
    planning_units,
    quality,
    questions,
    scheduling,
    speed,
)
from spreadwise.tests.benchmarks.measure import CASES

MODULES = (
    quality,
    speed,
    anytime,
    calibration,
    data_steps,
    fitting,
    planning_units,
    changing_land,
    coverage_targets,
    questions,
    scheduling,
    options,
    paper,
)


def main(words):
    if words[:1] == ["--case"]:
        warnings.simplefilter("ignore")
        CASES[words[1]]()
        return 0
    names = [name for name in CASES if not words or name.startswith(tuple(words))]
    if not names:
        sys.exit(f"The benchmarks are: {', '.join(CASES)}")
    command = [sys.executable, "-u", "-m", "benchmarks", "--case"]
    return max(abs(subprocess.call([*command, name])) for name in names)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
