"""The little of PuLP that is needed, the same in its versions 3 and 4."""

from __future__ import annotations

import inspect
import math
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pulp

from ....runtime.errors import SpreadwiseError
from ....runtime.importing import import_safely
from ....runtime.monitor import CancelledError
from ....runtime.packages import install_advice
from ...rows import Rows

Terms = list[tuple[Any, float]]

_PREFERRED = ("HiGHS", "HiGHS_CMD", "PULP_CBC_CMD", "COIN_CMD")


@dataclass(frozen=True)
class SolverResult:
    """What a solver established. `bound` is infinite if it proved nothing."""

    solved: bool
    optimal: bool
    bound: float
    infeasible: bool


def choose_solver(name: str | None) -> str:
    """PuLP's spelling of `name`, or the best solver at hand."""
    found = pulp.listSolvers(onlyAvailable=True)
    wanted = [name] if name else [*_PREFERRED, *found]
    for candidate in wanted:
        for solver in found:
            if solver.lower() == candidate.strip().lower():
                return str(solver)
    if found:
        raise SpreadwiseError(
            f"PuLP has no solver '{name}' on this computer. It has these solvers: "
            f"{', '.join(found)}."
        )
    raise SpreadwiseError(
        "PuLP finds no solver on this computer. The solver HiGHS is free. "
        f"{install_advice('highspy')}"
    )


def _interruptible_highs(unwanted: Callable[[], bool], options: dict[str, Any]) -> Any:
    def ask(kind: int, message: str, state: Any, orders: Any, own: Any) -> None:
        orders.user_interrupt = unwanted()

    moment = import_safely("highspy").cb.HighsCallbackType.kCallbackMipInterrupt
    if "callbacksToActivate" in inspect.signature(pulp.HiGHS).parameters:
        return pulp.HiGHS(callbackTuple=(ask, None), callbacksToActivate=[moment], **options)

    # PuLP 3.0 cannot pass a callback on.
    def call(problem: Any) -> None:
        problem.solverModel.setCallback(ask, None)
        problem.solverModel.startCallback(moment)
        problem.solverModel.run()
        # It would take minutes to read a large solution that nobody waits for.
        if unwanted():
            raise CancelledError

    solver = pulp.HiGHS(**options)
    solver.callSolver = call
    return solver


class Program:
    """Minimizes the negated objective, since solvers disagree on the sign of a maximum's bound."""

    def __init__(self) -> None:
        self._problem = pulp.LpProblem("cascades", pulp.LpMinimize)
        self._variable = getattr(self._problem, "add_variable", None) or pulp.LpVariable
        self._sum = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)

    def binary(self, name: str) -> Any:
        return self._variable(name, 0, 1, pulp.LpInteger)

    def continuous(self, name: str, ceiling: float) -> Any:
        return self._variable(name, 0, ceiling)

    def maximize(self, terms: Terms) -> None:
        self._problem.setObjective(self._sum([(variable, -gain) for variable, gain in terms]))

    def at_most(self, terms: Terms, limit: float) -> None:
        self._problem.addConstraint(self._sum(terms) <= limit)

    def require(self, rows: Rows, variables: Mapping[int, Any]) -> None:
        """`variables` has one for each column that holds an entry."""
        bounds, columns, entries = rows.matrix.indptr, rows.matrix.indices, rows.matrix.data
        for start, end, limit in zip(bounds, bounds[1:], rows.limits.tolist()):
            own = zip(columns[start:end].tolist(), entries[start:end].tolist())
            self.at_most([(variables[column], entry) for column, entry in own], limit)

    def solve(
        self,
        name: str,
        seconds: float,
        folder: Path,
        unwanted: Callable[[], bool] | None = None,
        gap: float = 0,
    ) -> SolverResult:
        """HiGHS asks now and then whether its work has become `unwanted`."""
        log = folder / "solver.log"
        options: dict[str, Any] = {"msg": False}
        if math.isfinite(seconds):
            options["timeLimit"] = max(1, math.ceil(seconds))
        if name.startswith("HiGHS") or "CBC" in name or name == "COIN_CMD":
            options["gapRel"] = gap
        if name in _PREFERRED[1:]:
            options["logPath"] = str(log)
        if name == "HiGHS" and unwanted is not None:
            solver = _interruptible_highs(unwanted, options)
        else:
            solver = pulp.getSolver(name, **options)
        started = time.monotonic()
        stats = self._problem.solve(solver)
        in_time = time.monotonic() - started < options.get("timeLimit", math.inf)

        if hasattr(stats, "has_solution"):
            solved, optimal = stats.has_solution, stats.status == pulp.LpSolveStatus.Optimal
            infeasible = stats.status == pulp.LpSolveStatus.Infeasible
        else:
            optimal = self._problem.sol_status == pulp.LpSolutionOptimal
            solved = optimal or self._problem.sol_status == pulp.LpSolutionIntegerFeasible
            infeasible = self._problem.status == pulp.LpStatusInfeasible
        # Some solvers call a plan optimal after running out of time.
        optimal = optimal and in_time
        floor = self._proven_floor(stats, log)
        if floor is None and optimal:
            floor = self._problem.objective.value() or 0.0
            floor -= options.get("gapRel", 0) * abs(floor)
        bound = math.inf if floor is None else -floor
        return SolverResult(solved, optimal, bound, infeasible and in_time)

    def _proven_floor(self, stats: Any, log: Path) -> float | None:
        model: Any = getattr(self._problem, "solverModel", None)
        if hasattr(model, "getInfo"):
            return float(model.getInfo().mip_dual_bound)
        if hasattr(model, "ObjBound"):
            return float(model.ObjBound)
        text = log.read_text(errors="replace") if log.exists() else ""
        if match := re.search(r"(?:Lower bound:|Dual bound)\s+(-?\d+\.?\d*(?:e[-+]?\d+)?)", text):
            # CBC rounds to three decimals.
            return float(match[1]) - 1e-3
        return getattr(stats, "best_bound", None)
