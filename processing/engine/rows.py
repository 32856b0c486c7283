"""Linear rules that a plan must keep beside its budget."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .arrays import Bools, Floats, Ints, Plan

#: A sum that misses its end by less than this share of it misses it only by rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Rows:
    """A plan meets them if ``matrix @ plan <= limits``. A minimum has both sides negated."""

    matrix: sparse.csr_matrix
    limits: Floats

    @classmethod
    def of(
        cls,
        matrix: sparse.spmatrix | Floats,
        lower: Floats | float = -np.inf,
        upper: Floats | float = np.inf,
        already: Floats | float = 0.0,
    ) -> Rows:
        """For ``lower <= already + matrix @ plan <= upper``.

        The finite minimums come first, and then the finite maximums.
        """
        matrix = sparse.csr_matrix(matrix, dtype=float)
        zeros = np.zeros(matrix.shape[0])
        ends = np.append(zeros - lower, zeros + upper)
        limits = ends + ROUNDING * np.abs(ends) + np.append(zeros + already, zeros - already)
        both = sparse.vstack([-matrix, matrix], format="csr")
        both.eliminate_zeros()
        return cls(both, limits)[np.isfinite(ends)]

    def __len__(self) -> int:
        return len(self.limits)

    def __getitem__(self, rows: Bools | Ints) -> Rows:
        return Rows(self.matrix[rows], self.limits[rows])

    def __add__(self, other: Rows) -> Rows:
        matrix = sparse.vstack([self.matrix, other.matrix], format="csr")
        return Rows(matrix, np.append(self.limits, other.limits))

    def room(self, plan: Plan | Floats) -> Floats:
        """What the plan leaves of each limit. It is negative where a row is broken."""
        return self.limits - self.matrix @ plan.astype(float)

    def met_by(self, plan: Plan) -> bool:
        return bool((self.room(plan) >= 0).all())

    def after(self, plan: Plan) -> Rows:
        """The rows for what is added to the `plan`. Its actions do not count a second time."""
        return Rows(self._only(~plan), self.room(plan))

    def merged(self, members: sparse.spmatrix) -> Rows:
        """The rows for other actions, each of which takes those in its column of `members`."""
        return Rows(sparse.csr_matrix(self.matrix @ members), self.limits)

    @property
    def breakable(self) -> Bools:
        """The rows that some plan breaks."""
        return (self.matrix - self._relief) @ np.ones(self.matrix.shape[1]) > self.limits

    @cached_property
    def needed(self) -> Bools:
        """The actions that can help to meet a row. A plan may hold them for that alone."""
        return self._relief[self.breakable].getnnz(axis=0) > 0

    @cached_property
    def is_choice(self) -> Bools:
        """The rows that say: at most one of these actions."""
        others = np.bincount(self._row_of_entry, self.matrix.data != 1, len(self))
        return (others == 0) & (self.limits >= 1) & (self.limits < 2)

    @cached_property
    def choices(self) -> sparse.csr_matrix:
        return self.matrix[self.is_choice]

    @cached_property
    def by_action(self) -> sparse.csr_matrix:
        """A row for each action, with what it takes of each limit."""
        return self.matrix.T.tocsr()

    def fit(self, plan: Plan, uses: sparse.csr_matrix) -> Bools:
        """For each row of `uses`, a change to the `plan`: whether it makes no limit more broken."""
        over = uses.data > self.room(plan).clip(0).take(uses.indices)
        change = np.repeat(np.arange(uses.shape[0]), np.diff(uses.indptr))
        return np.bincount(change[over], minlength=uses.shape[0]) == 0

    def pairs_fit(self, plan: Plan, first: sparse.csr_matrix, second: sparse.csr_matrix) -> Bools:
        """The same for each change of the `first` (rows) together with each of the `second`."""
        fits, room = np.ones((first.shape[0], second.shape[0]), bool), self.room(plan).clip(0)
        if fits.size and len(self):
            most = sum(one.max(axis=0).toarray().ravel() for one in (first, second))
            tight = np.flatnonzero(most > room)
            for one, other, left in zip(
                first.T[tight].toarray(), second.T[tight].toarray(), room[tight]
            ):
                fits &= other <= (left - one)[:, None]
        return fits

    def open_to(self, lower: Plan, upper: Plan) -> Bools | None:
        """Among the plans from `lower` to `upper`: the actions that no row forbids by itself.

        None if one of the rows forbids all those plans.
        """
        room = self.room(lower) - self._relief @ (upper & ~lower).astype(float)
        if (room < 0).any():
            return None
        too_large = self.matrix.indices[self.matrix.data > room.take(self._row_of_entry)]
        return lower | (upper & (np.bincount(too_large, minlength=len(upper)) == 0))

    def for_solver(self, in_play: Bools) -> Rows:
        """Rows that allow the same plans within `in_play`, and fewer fractional ones.

        The largest entry of each is 1 or -1.
        """
        rows = Rows(self._only(in_play), self.limits)
        rows = rows[rows.breakable]
        matrix, row = rows.matrix.copy(), rows._row_of_entry
        # No action can bring more towards a minimum than all that is missing.
        worst = (matrix - rows._relief) @ np.ones(matrix.shape[1])
        matrix.data = np.maximum(matrix.data, (rows.limits - worst).take(row))
        scale = np.zeros(len(rows))
        np.maximum.at(scale, row, np.abs(matrix.data))
        scale = np.where(scale > 0, scale, np.abs(rows.limits))
        matrix.data /= scale.take(row)
        return Rows(matrix, rows.limits / scale)

    def _only(self, actions: Bools) -> sparse.csr_matrix:
        matrix = self.matrix.copy()
        matrix.data *= actions.take(matrix.indices)
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def _relief(self) -> sparse.csr_matrix:
        """The negative entries."""
        matrix = self.matrix.copy()
        matrix.data = np.minimum(matrix.data, 0)
        matrix.eliminate_zeros()
        return matrix

    @property
    def _row_of_entry(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.matrix.indptr))
