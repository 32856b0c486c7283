"""Solving one sample problem as a single MIP."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ....runtime.monitor import Monitor
from ....runtime.packages import require
from ...budget import Budget
from ...cascades.sample import Sample, Solution
from ..polish import trim, without_idle
from .apart import solved_apart
from .instance import Instance

#: A solver is told to stop a little early, and is killed, unheard, only some time after that.
_WARNING_SHARE = 0.95
_GRACE_SECONDS = 10


class _Job(NamedTuple):
    instance: Instance
    solver: str
    #: By the clock on the wall, which all programs share.
    deadline: float
    folder: Path


class _Answer(NamedTuple):
    bought: list[int]
    bound: float
    optimal: bool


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
        with tempfile.TemporaryDirectory(prefix="spreadwise-") as folder:
            deadline = time.time() + _WARNING_SHARE * monitor.seconds_left()
            job = _Job(instance, find_solver(solver), deadline, Path(folder))
            packages = ["pulp", *(["highspy"] if job.solver == "HiGHS" else [])]
            patience = monitor.extended(_GRACE_SECONDS)
            if answer := solved_apart(_work, job, packages, patience, job.folder):
                plan[answer.bought] = True
                bound = min(bound, answer.bound)
                if not answer.optimal:
                    monitor.mark_cut_short()
    # The solver keeps the budget and the rows only up to its tolerance.
    plan = without_idle(sample, budget, trim(sample, budget, plan))
    value = sample.value(plan)
    monitor.reach(1)
    return Solution(plan, value, max(bound, value))


def _work(job: _Job, monitor: Monitor, unwanted: Callable[[], bool] | None = None) -> _Answer:
    from .formulation import formulate

    model = formulate(job.instance)
    result = model.program.solve(job.solver, job.deadline - time.time(), job.folder, unwanted)
    bought = [a for a, y in model.y.items() if result.solved and (y.value() or 0) > 0.5]
    return _Answer(bought, result.bound, result.optimal)
