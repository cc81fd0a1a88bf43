"""Substitutes out the columns that are only sums of others, as most lots in most parcels are."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from blendc.compiler.problem import Problem
from blendc.dsl.values import Flags, Floats, Ints

_CANCELLED = 1e-11
"""A coefficient this small is what rounding leaves of terms that cancel."""


@dataclass(frozen=True, eq=False)
class Eliminated:
    """A smaller problem with the same solutions. A solver's presolve could not start warm."""

    problem: Problem
    kept: Ints
    """The original's position of each column."""
    expansion: sparse.csr_array
    """The original's values are this times the smaller problem's."""

    @classmethod
    def of(cls, problem: Problem, protected: Flags) -> Self:
        kept = np.arange(len(protected))
        expansion = sparse.eye_array(len(kept), format="csr")
        while pivots := _pivots(problem, protected[kept] | problem.integer):
            problem, stays, step = _substituted(problem, *np.array(pivots).T)
            kept, expansion = kept[stays], expansion @ step
        return cls(problem, kept, expansion)

    def restore(self, values: Floats) -> Floats:
        return np.asarray(self.expansion @ values)

    def positions(self, columns: Ints) -> Ints:
        """Where protected columns lie now."""
        return np.searchsorted(self.kept, columns)


def product(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """The matrix product, without the terms that cancel."""
    matrix = left @ right
    matrix.data[np.abs(matrix.data) < _CANCELLED] = 0.0
    matrix.eliminate_zeros()
    return matrix


def _pivots(problem: Problem, protected: Flags) -> list[tuple[int, int]]:
    """Rows `column = a sum of columns that cannot be negative`, none of which needs another."""
    matrix, pivots = problem.matrix, []
    is_free, is_gone = ~protected & (problem.lower == 0), np.zeros_like(protected)
    for row in np.flatnonzero((problem.row_lower == 0) & (problem.row_upper == 0)).tolist():
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        columns, is_positive = matrix.indices[entries], matrix.data[entries] > 0
        alone = [
            each[0] for each in (columns[is_positive], columns[~is_positive]) if len(each) == 1
        ]
        column = next((each for each in alone if is_free[each]), None)
        if column is not None and not (is_gone[columns] | (problem.lower[columns] < 0)).any():
            pivots.append((row, column))
            is_free[columns], is_gone[column] = False, True
    return pivots


def _substituted(
    problem: Problem, rows: Ints, columns: Ints
) -> tuple[Problem, Flags, sparse.csr_array]:
    """The problem without those columns, the columns that stay, and the way back."""
    width = len(problem.objective)
    stays = np.ones(width, dtype=bool)
    stays[columns] = False
    weights = -1 / problem.matrix[rows, columns]
    placed = sparse.csr_array((weights, (columns, rows)), shape=problem.matrix.shape[::-1])
    step = (sparse.eye_array(width, format="csr") + placed @ problem.matrix)[:, stays]
    step.eliminate_zeros()
    capped = columns[np.isfinite(problem.upper[columns])]
    matrix = sparse.vstack([product(problem.matrix, step), step[capped]], format="csr")
    lower = np.append(problem.row_lower, np.full(len(capped), -np.inf))
    upper = np.append(problem.row_upper, problem.upper[capped])
    matters = (np.diff(matrix.indptr) > 0) | (lower > 0) | (upper < 0)
    smaller = Problem(
        problem.objective @ step,
        matrix[matters],
        lower[matters],
        upper[matters],
        problem.lower[stays],
        problem.upper[stays],
        problem.integer[stays],
    )
    return smaller, stays, step
