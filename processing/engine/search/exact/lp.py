"""The master problem's linear program, in highspy where it is installed and in SciPy otherwise.

It has a column for each action, between 0 and 1, and then one for each reward, up to its ceiling.
It maximizes a weighted sum of the rewards, and of the actions if they are given a worth.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ....runtime.importing import import_safely
from ...arrays import Bools, Floats

#: A solve takes some hundreds of steps. Very rarely it cycles, and nothing else could end it.
_MOST_STEPS = 20_000
#: What a program pays for breaking its side rows by 1, so that it always has an answer.
FINE = 1e6
#: The rows are scaled already. Devex pricing needs no fresh weights when rows come and go.
_OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}


class Program(Protocol):
    #: Whether a solve starts from the answer to the last one.
    warm: bool

    def add(self, rows: sparse.csr_matrix, limits: Floats) -> None:
        """Require ``rows @ x <= limits``."""

    def aim(self, worth: Floats) -> None:
        """Give each action a worth of its own."""

    def keep(self, rows: Bools) -> None:
        """Remove all other rows."""

    def solve(self, lower: Bools, upper: Bools) -> tuple[Floats, Floats] | None:
        """An optimum and the price of each row, or None if the solver failed."""


def new_program(actions: int, ceilings: Floats, weights: Floats) -> Program:
    try:
        return _Warm(actions, ceilings, weights)
    except ImportError:
        return _Cold(actions, ceilings, weights)


class _Warm:
    warm = True

    def __init__(self, actions: int, ceilings: Floats, weights: Floats) -> None:
        highspy = import_safely("highspy")
        self._optimal = highspy.HighsModelStatus.kOptimal
        self._highs = highspy.Highs()
        for option, value in {**_OPTIONS, "simplex_iteration_limit": _MOST_STEPS}.items():
            self._highs.setOptionValue(option, value)
        self._actions, groups = np.arange(actions, dtype=np.int32), len(ceilings)
        self._highs.addVars(actions, np.zeros(actions), np.ones(actions))
        self._highs.addVars(groups, np.zeros(groups), ceilings)
        rewards = np.arange(actions, actions + groups, dtype=np.int32)
        self._highs.changeColsCost(groups, rewards, -weights)

    def aim(self, worth: Floats) -> None:
        self._highs.changeColsCost(len(worth), self._actions, -worth)

    def add(self, rows: sparse.csr_matrix, limits: Floats) -> None:
        count, floor = len(limits), np.full(len(limits), -np.inf)
        self._highs.addRows(count, floor, limits, rows.nnz, rows.indptr, rows.indices, rows.data)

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
    warm = False

    def __init__(self, actions: int, ceilings: Floats, weights: Floats) -> None:
        self._objective = np.append(np.zeros(actions), -weights)
        self._ceilings = ceilings
        self._rows, self._limits = sparse.csr_matrix((0, len(self._objective))), np.empty(0)

    def add(self, rows: sparse.csr_matrix, limits: Floats) -> None:
        self._rows = sparse.vstack([self._rows, rows], format="csr")
        self._limits = np.append(self._limits, limits)

    def aim(self, worth: Floats) -> None:
        self._objective[: len(worth)] = -worth

    def keep(self, rows: Bools) -> None:
        self._rows, self._limits = self._rows[rows], self._limits[rows]

    def solve(self, lower: Bools, upper: Bools) -> tuple[Floats, Floats] | None:
        least = np.append(lower, np.zeros_like(self._ceilings))
        bounds = np.column_stack([least, np.append(upper, self._ceilings)])
        result = linprog(
            self._objective,
            self._rows,
            self._limits,
            bounds=bounds,
            method="highs-ds",
            options={"presolve": False, "maxiter": _MOST_STEPS},
        )
        return (result.x, -result.ineqlin.marginals) if result.success else None
