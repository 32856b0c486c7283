"""Solving one sample problem as a single MIP."""

from __future__ import annotations

import json
import tempfile
import time
from pathlib import Path

from ....runtime.monitor import Monitor
from ....runtime.packages import require
from ...budget import Budget
from ...cascades.sample import Sample, Solution
from ..polish import trim, without_idle
from .instance import Instance
from .launch import run_child

#: A solver is told to stop a little early, and is killed, unheard, only some time after that.
_WARNING_SHARE = 0.95
_GRACE_SECONDS = 10


def find_solver(name: str | None) -> str:
    """The name of the solver to use, or an error that lists those at hand."""
    require("pulp", "The single MIP")
    from .adapter import choose_solver

    return choose_solver(name)


def solve(sample: Sample, budget: Budget, solver: str | None, monitor: Monitor) -> Solution:
    """The solver's plan and the bound that it proved, also when the monitor's time runs out."""
    instance, plan = Instance.of(sample, budget), budget.nothing()
    bound = sample.value(instance.allowed)
    if bound > sample.value(plan):
        with tempfile.TemporaryDirectory(prefix="spreadwise-") as name:
            folder = Path(name)
            instance.save(folder / "instance.npz")
            deadline = time.time() + _WARNING_SHARE * monitor.seconds_left()
            request = {"solver": solver, "deadline": deadline}
            (folder / "request.json").write_text(json.dumps(request))
            if run_child(folder, monitor.extended(_GRACE_SECONDS)):
                answer = json.loads((folder / "answer.json").read_text())
                plan[answer["bought"]] = True
                bound = min(bound, answer["bound"])
                if not answer["optimal"]:
                    monitor.mark_cut_short()
    # The solver keeps the budget only up to its tolerance.
    plan = without_idle(sample, budget, trim(sample, budget, plan))
    value = sample.value(plan)
    monitor.reach(1)
    return Solution(plan, value, max(bound, value))
