"""The master problem's linear program, in highspy where it is installed and in SciPy otherwise.

It maximizes the sum of the last `groups` columns. The others lie between 0 and 1.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from .arrays import Bools, Floats

_WIDE = 1500


class Program(Protocol):
    def add(self, rows: Floats, limits: Floats) -> None:
        """Require ``rows @ x <= limits``."""

    def keep(self, rows: Bools) -> None:
        """Remove all other rows."""

    def solve(self, lower: Bools, upper: Bools) -> tuple[Floats, Floats] | None:
        """An optimum and the price of each row, or None if the solver failed."""


def groups_for(actions: int) -> int:
    """Into how many groups to split the cascades. More make better cuts, and a slower program."""
    try:
        import highspy  # noqa: F401
    except ImportError:
        return 10 if actions < _WIDE else 3
    return 30 if actions < _WIDE else 6


def new_program(actions: int, groups: int) -> Program:
    try:
        return _Warm(actions, groups)
    except ImportError:
        return _Cold(actions, groups)


class _Warm:
    """Keeps its basis from one solve to the next."""

    def __init__(self, actions: int, groups: int) -> None:
        import highspy

        self._optimal = highspy.HighsModelStatus.kOptimal
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            self._highs.setOptionValue(option, value)
        self._actions = np.arange(actions, dtype=np.int32)
        self._highs.addVars(actions, np.zeros(actions), np.ones(actions))
        self._highs.addVars(groups, np.zeros(groups), np.ones(groups))
        rewards = np.arange(actions, actions + groups, dtype=np.int32)
        self._highs.changeColsCost(groups, rewards, -np.ones(groups))

    def add(self, rows: Floats, limits: Floats) -> None:
        new, floor = sparse.csr_matrix(rows), np.full(len(rows), -np.inf)
        self._highs.addRows(len(rows), floor, limits, new.nnz, new.indptr, new.indices, new.data)

    def keep(self, rows: Bools) -> None:
        gone = np.flatnonzero(~rows).astype(np.int32)
        self._highs.deleteRows(len(gone), gone)

    def solve(self, lower: Bools, upper: Bools) -> tuple[Floats, Floats] | None:
        highs = self._highs
        highs.changeColsBounds(len(lower), self._actions, lower.astype(float), upper.astype(float))
        for _ in range(2):
            highs.run()
            if highs.getModelStatus() == self._optimal:
                solution = highs.getSolution()
                return np.array(solution.col_value), -np.array(solution.row_dual)
            highs.clearSolver()
        return None


class _Cold:
    """Starts every solve afresh."""

    def __init__(self, actions: int, groups: int) -> None:
        self._objective = np.append(np.zeros(actions), -np.ones(groups))
        self._rows, self._limits = np.empty((0, actions + groups)), np.empty(0)

    def add(self, rows: Floats, limits: Floats) -> None:
        self._rows, self._limits = np.vstack([self._rows, rows]), np.append(self._limits, limits)

    def keep(self, rows: Bools) -> None:
        self._rows, self._limits = self._rows[rows], self._limits[rows]

    def solve(self, lower: Bools, upper: Bools) -> tuple[Floats, Floats] | None:
        bounds = np.tile([0.0, 1.0], (len(self._objective), 1))
        bounds[: len(lower)] = np.column_stack([lower, upper])
        result = linprog(
            self._objective,
            sparse.csr_matrix(self._rows),
            self._limits,
            bounds=bounds,
            method="highs-ds",
            options={"presolve": False},
        )
        return (result.x, -result.ineqlin.marginals) if result.success else None
