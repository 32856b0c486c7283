"""A mixed-integer program, solved by highspy, by SciPy's HiGHS or through PuLP."""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

from ....runtime.importing import import_safely
from ....runtime.monitor import Monitor
from ...arrays import Floats, Plan
from ...rows import Rows
from ..mip.apart import solved_apart

#: A solver is told to stop a little early, and is killed, unheard, only some time after that.
_WARNING_SHARE, _GRACE_SECONDS = 0.9, 5
#: With more entries, a solver can be deaf for many seconds, so it gets a program of its own.
#: SciPy's never listens.
_MOST_FOR_HIGHSPY, _MOST_FOR_SCIPY = 40_000, 1_000


@dataclass(frozen=True)
class Integer:
    """The least ``costs @ x`` under the rows. The first columns are 0 or 1, others lie between."""

    costs: Floats
    rows: Rows
    whole: int
    #: The solver stops at this relative gap, or after so many branches.
    gap: float
    nodes: int
    #: Values that meet the rows.
    start: Floats | None = None
    #: A solver of PuLP that the user has asked for.
    solver: str | None = None
    #: By the clock on the wall, which all programs share.
    deadline: float = math.inf

    @property
    def seconds(self) -> float:
        return max(0.1, min(self.deadline - time.time(), 1e8))


class Found(NamedTuple):
    #: The whole columns. The solver keeps the rows only up to its tolerance.
    plan: Plan | None
    #: Nothing costs less. It is infinite if nothing meets the rows.
    bound: float


NOTHING_FOUND = Found(None, -math.inf)


def has_solver() -> bool:
    return _backend(None) is not None


def solve(problem: Integer, monitor: Monitor) -> Found:
    """It finds nothing if there is no solver or no time."""
    if (backend := _backend(problem.solver)) is None or monitor.expired():
        return NOTHING_FOUND
    positive = np.abs(problem.costs[problem.costs != 0])
    scale = float(np.median(positive)) if len(positive) else 1.0
    deadline = time.time() + _WARNING_SHARE * monitor.seconds_left()
    problem = replace(problem, costs=problem.costs / scale, deadline=deadline)
    most = _MOST_FOR_HIGHSPY if backend is _by_highspy else _MOST_FOR_SCIPY
    if problem.rows.matrix.nnz <= most and backend is not _by_pulp:
        found: Found | None = backend(problem, lambda: monitor.interrupted)
    else:
        # The program must choose the same solver, so it must lack highspy too if this one does.
        packages = ["highspy", "pulp" if backend is _by_pulp else "scipy"]
        found = solved_apart(_work, problem, packages, monitor.extended(_GRACE_SECONDS))
    monitor.check()
    if time.time() >= deadline or monitor.stopped:
        monitor.mark_cut_short()
    return NOTHING_FOUND if found is None else found._replace(bound=found.bound * scale)


Unwanted = Callable[[], bool]


def _work(problem: Integer, monitor: Monitor, unwanted: Unwanted | None = None) -> Found:
    backend = _backend(problem.solver)
    return backend(problem, unwanted or (lambda: False)) if backend else NOTHING_FOUND


def _backend(solver: str | None) -> Callable[[Integer, Unwanted], Found] | None:
    if solver:
        return _by_pulp
    if _loads("highspy"):
        return _by_highspy
    if hasattr(scipy.optimize, "milp"):
        return _by_scipy
    has_pulp = _loads("pulp") and import_safely("pulp").listSolvers(onlyAvailable=True)
    return _by_pulp if has_pulp else None


def _loads(package: str) -> bool:
    try:
        import_safely(package)
    except ImportError:
        return False
    return True


def _by_highspy(problem: Integer, unwanted: Unwanted) -> Found:
    highspy, count, matrix = import_safely("highspy"), len(problem.costs), problem.rows.matrix
    highs, columns = highspy.Highs(), np.arange(count, dtype=np.int32)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", problem.gap)
    highs.setOptionValue("mip_max_nodes", problem.nodes)
    highs.setOptionValue("time_limit", problem.seconds)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, columns, problem.costs)
    highs.changeColsIntegrality(count, columns, (columns < problem.whole).astype(np.uint8))
    floor, limits = np.full(len(problem.rows), -np.inf), problem.rows.limits
    highs.addRows(len(floor), floor, limits, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    if problem.start is not None:
        start = highspy.HighsSolution()
        start.col_value = problem.start.astype(float).tolist()
        highs.setSolution(start)

    def ask(event: Any) -> None:
        # Older versions of highspy have no `event.interrupt`.
        event.data_in.user_interrupt = unwanted()

    if hasattr(highs, "cbMipInterrupt"):
        highs.cbMipInterrupt.subscribe(ask)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return Found(None, math.inf)
    solution, bound = highs.getSolution(), float(highs.getInfo().mip_dual_bound)
    plan = np.array(solution.col_value[: problem.whole]) > 0.5 if solution.value_valid else None
    return Found(plan, bound if math.isfinite(bound) else -math.inf)


def _by_scipy(problem: Integer, unwanted: Unwanted) -> Found:
    options = {"time_limit": problem.seconds, "node_limit": problem.nodes}
    # Before SciPy 1.10, the gap cannot be set.
    if "mip_rel_gap" in (scipy.optimize.milp.__doc__ or ""):
        options["mip_rel_gap"] = problem.gap
    result = scipy.optimize.milp(
        problem.costs,
        integrality=np.arange(len(problem.costs)) < problem.whole,
        bounds=scipy.optimize.Bounds(0, 1),
        constraints=(problem.rows.matrix, -np.inf, problem.rows.limits),
        options=options,
    )
    if result.status == 2:
        return Found(None, math.inf)
    if result.x is None:
        return NOTHING_FOUND
    return Found(result.x[: problem.whole] > 0.5, float(result.mip_dual_bound))


def _by_pulp(problem: Integer, unwanted: Unwanted) -> Found:
    from ..mip.adapter import Program, choose_solver

    program, whole = Program(), problem.whole
    columns = [program.binary(f"y{column}") for column in range(whole)]
    columns += [program.continuous(f"x{rest}", 1) for rest in range(len(problem.costs) - whole)]
    program.maximize(list(zip(columns, (-problem.costs).tolist())))
    program.require(problem.rows, dict(enumerate(columns)))
    with tempfile.TemporaryDirectory(prefix="spreadwise-") as folder:
        solver = choose_solver(problem.solver)
        result = program.solve(solver, problem.seconds, Path(folder), unwanted, problem.gap)
    if result.infeasible:
        return Found(None, math.inf)
    plan = np.array([(one.value() or 0) > 0.5 for one in columns[:whole]])
    return Found(plan if result.solved else None, -result.bound)
