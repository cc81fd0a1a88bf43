"""Ways to derive one `Problem` from another, each beside the way back."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from blendc.compiler.problem import Problem
from blendc.dsl.values import Flags, Floats, Ints

_NOISE = 1e-9
_MILP_ERROR = 1e-6
"""How far a MILP's solution may break a row. Fixed at such values, a problem is still feasible."""
_SHRINK_PASSES = 6
_LARGEST_COEFFICIENT = 1e13
_PRICE_SPREAD = 1e3


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= sum of coefficients * x[columns] <= upper`, a row each. Column -1 is no column."""

    columns: Ints
    coefficients: Floats
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf

    def matrix(self, width: int) -> sparse.csr_array:
        coefficients = np.broadcast_to(self.coefficients, self.columns.shape)
        kept = (self.columns >= 0) & (coefficients != 0)
        starts = np.concatenate([[0], kept.sum(axis=1).cumsum()])
        entries = (coefficients[kept].astype(float), self.columns[kept], starts)
        return sparse.csr_array(entries, shape=(len(self.columns), width))

    def bounds(self) -> tuple[Floats, Floats]:
        height = np.zeros(len(self.columns))
        return height + np.asarray(self.lower), height + np.asarray(self.upper)

    def take(self, rows: Flags | Ints) -> "Rows":
        coefficients = np.broadcast_to(self.coefficients, self.columns.shape)
        return Rows(self.columns[rows], coefficients[rows], *(each[rows] for each in self.bounds()))

    def sums(self, values: Floats) -> Floats:
        terms = self.coefficients * np.where(self.columns >= 0, values[self.columns], 0.0)
        return np.asarray(terms.sum(axis=1))

    def errors(self, values: Floats) -> Floats:
        """By how much the values break each row."""
        sums, (lower, upper) = self.sums(values), self.bounds()
        return np.asarray(np.maximum(np.maximum(lower - sums, sums - upper), 0.0))


def with_rows(problem: Problem, blocks: Iterable[Rows]) -> Problem:
    blocks = list(blocks)
    bounds = [(problem.row_lower, problem.row_upper), *(block.bounds() for block in blocks)]
    lower, upper = map(np.concatenate, zip(*bounds, strict=True))
    matrices = [problem.matrix, *(block.matrix(len(problem.objective)) for block in blocks)]
    matrix = sparse.vstack(matrices, format="csr")
    return replace(problem, matrix=matrix, row_lower=lower, row_upper=upper)


def with_limits(problem: Problem, blocks: Iterable[Rows]) -> Problem:
    """Like `with_rows`, but a block that is one column wide, with factors of 1, becomes bounds."""
    lower, upper, others = problem.lower.copy(), problem.upper.copy(), []
    for block in blocks:
        if block.columns.shape[1] > 1 or (block.coefficients != 1).any():
            others.append(block)
            continue
        block = block.take(block.columns[:, 0] >= 0)
        np.maximum.at(lower, block.columns[:, 0], block.bounds()[0])
        np.minimum.at(upper, block.columns[:, 0], block.bounds()[1])
    lower = np.minimum(lower, np.maximum(problem.upper, problem.lower))
    # The limits give way where they cross, but bounds that crossed already must stay infeasible.
    upper = np.minimum(np.maximum(upper, lower), problem.upper)
    return with_rows(replace(problem, lower=lower, upper=upper), others)


def with_columns(problem: Problem, objective: Floats, binary: bool = False) -> tuple[Problem, Ints]:
    """The problem with a column, in no row yet, for each of `objective`; and their positions."""
    old, (height, width), count = problem.matrix, problem.matrix.shape, len(objective)
    wider = replace(
        problem,
        objective=np.concatenate([problem.objective, objective]),
        matrix=sparse.csr_array((old.data, old.indices, old.indptr), (height, width + count)),
        lower=np.concatenate([problem.lower, np.zeros(count)]),
        upper=np.concatenate([problem.upper, np.full(count, 1.0 if binary else np.inf)]),
        integer=np.concatenate([problem.integer, np.full(count, binary)]),
    )
    return wider, np.arange(width, width + count)


def without_rows(problem: Problem, rows: Ints) -> Problem:
    """The problem with those rows set free. They keep their places."""
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(problem, row_lower=lower, row_upper=upper)


def fixed(problem: Problem, columns: Flags | Ints, values: ArrayLike) -> Problem:
    """The problem with those columns held at `values`, and no longer integer."""
    lower, upper, integer = problem.lower.copy(), problem.upper.copy(), problem.integer.copy()
    lower[columns], upper[columns], integer[columns] = values, values, False
    return replace(problem, lower=lower, upper=upper, integer=integer)


def held(problem: Problem, columns: Flags, values: Floats) -> Problem:
    """The problem with those columns as in a solution, less the rows that have no others."""
    has_others = abs(problem.matrix) @ (~columns).astype(float) > 0
    return fixed(without_rows(problem, np.flatnonzero(~has_others)), columns, values[columns])


def relaxed(problem: Problem) -> Problem:
    return replace(problem, integer=np.zeros_like(problem.integer))


@dataclass(frozen=True, eq=False)
class Scaled:
    """A problem whose numbers are near 1, so that a solver's tolerances are relative ones.

    The original's values are `columns` times this one's, its objective is `money` times this
    one's, and its rows are `rows` times this one's. All are powers of 2, so nothing is rounded.
    """

    problem: Problem
    columns: Floats
    rows: Floats
    money: float

    @classmethod
    def of(cls, problem: Problem, typical: Floats) -> "Scaled":
        columns = _power_of_two(typical)
        matrix = problem.matrix.copy()
        sizes = columns[matrix.indices]
        matrix.data = matrix.data * sizes
        # A big M does not set a row's scale, nor does a coefficient that is large beside the rest.
        entries = np.where(problem.integer[matrix.indices], 0.0, np.abs(matrix.data))
        largest = np.minimum(_row_maxima(matrix, entries), _row_maxima(matrix, sizes))
        least = _row_maxima(matrix, np.abs(matrix.data)) / _LARGEST_COEFFICIENT
        rows = _power_of_two(np.maximum(np.where(largest > 0, largest, 1.0), least))
        matrix.data /= rows.repeat(np.diff(matrix.indptr))
        objective = problem.objective * columns
        money = float(_power_of_two(_typical_price(objective) / 32))
        scaled = Problem(
            objective / money,
            matrix,
            problem.row_lower / rows,
            problem.row_upper / rows,
            problem.lower / columns,
            problem.upper / columns,
            problem.integer,
        )
        return cls(scaled, columns, rows, money)


@dataclass(frozen=True, eq=False)
class Shrunk:
    """A problem without its fixed columns and the rows that its bounds can stand for.

    A solver's presolve does as much, but then cannot start warm.
    """

    problem: Problem
    kept: Flags
    known: Floats
    """The value of each column that is gone, and 0 for the others."""
    offset: float
    """What the columns that are gone add to the objective."""

    @classmethod
    def of(cls, problem: Problem) -> "Shrunk":
        kept, known = np.ones(len(problem.objective), dtype=bool), np.zeros(len(problem.objective))
        small = problem
        for _ in range(_SHRINK_PASSES):
            small = _rows_to_bounds(_with_forced_zeros(small))
            gone = small.lower == small.upper
            if not gone.any():
                break
            known[np.flatnonzero(kept)[gone]] = small.lower[gone]
            kept[kept] = ~gone
            small = _without_columns(small, gone)
        return cls(small, kept, known, problem.value(known))

    def restore(self, values: Floats) -> Floats:
        whole = self.known.copy()
        whole[self.kept] = values[: len(self.problem.objective)]
        return whole

    def translate(self, rows: Rows) -> Rows:
        """Rows of the original's columns as rows of this problem's."""
        constant, (lower, upper) = rows.sums(self.known), rows.bounds()
        columns = self._positions[rows.columns]
        return Rows(columns, rows.coefficients, lower - constant, upper - constant)

    @cached_property
    def _positions(self) -> Ints:
        """Where each original column lies here, or -1. A last entry takes -1 to -1."""
        return np.append(np.where(self.kept, self.kept.cumsum() - 1, -1), -1)


def _with_forced_zeros(problem: Problem) -> Problem:
    """Fixes the columns of each row in which terms that cannot be negative sum to 0 at most."""
    matrix, height = problem.matrix, len(problem.row_lower)
    row = np.arange(height).repeat(np.diff(matrix.indptr))
    from_zero = problem.lower[matrix.indices] == 0
    forcing = np.zeros(height, dtype=bool)
    for sign, bound in ((1, problem.row_upper), (-1, problem.row_lower)):
        others = np.bincount(row, ~(from_zero & (sign * matrix.data > _NOISE)), height)
        forcing |= (bound == 0) & (others == 0)
    upper = problem.upper.copy()
    upper[matrix.indices[forcing[row]]] = 0.0
    return replace(problem, upper=np.minimum(upper, problem.upper))


def _rows_to_bounds(problem: Problem) -> Problem:
    """Turns rows of one column into bounds, and drops them with the rows that are always true."""
    matrix = problem.matrix
    counts = np.diff(matrix.indptr)
    single = counts == 1
    first = matrix.indptr[:-1][single]
    column, factor = matrix.indices[first], matrix.data[first]
    ends = np.array([problem.row_lower[single], problem.row_upper[single]]) / factor
    lower, upper = problem.lower.copy(), problem.upper.copy()
    np.maximum.at(lower, column, np.where(factor > 0, ends[0], ends[1]))
    np.minimum.at(upper, column, np.where(factor > 0, ends[1], ends[0]))
    lower = np.where(problem.integer, np.ceil(lower - _NOISE), lower)
    upper = np.where(problem.integer, np.floor(upper + _NOISE), upper)
    upper = np.where((upper >= lower - _MILP_ERROR) & (upper <= lower + _NOISE), lower, upper)

    holds_at_zero = (problem.row_lower <= _MILP_ERROR) & (problem.row_upper >= -_MILP_ERROR)
    free = np.isinf(problem.row_lower) & np.isinf(problem.row_upper)
    kept = ~(single | free | ((counts == 0) & holds_at_zero))
    return replace(
        problem,
        matrix=matrix[np.flatnonzero(kept)],
        row_lower=problem.row_lower[kept],
        row_upper=problem.row_upper[kept],
        lower=lower,
        upper=upper,
    )


def _without_columns(problem: Problem, gone: Flags) -> Problem:
    constant = problem.matrix @ np.where(gone, problem.lower, 0.0)
    kept = np.flatnonzero(~gone)
    return Problem(
        problem.objective[kept],
        problem.matrix[:, kept],
        problem.row_lower - constant,
        problem.row_upper - constant,
        problem.lower[kept],
        problem.upper[kept],
        problem.integer[kept],
    )


def _typical_price(objective: Floats) -> float:
    """The median, unless prohibitive penalties are so many that it would hide the real prices."""
    sizes = np.abs(objective)
    sizes = sizes[sizes > 1e-15 * sizes.max(initial=0.0)]
    return float(min(np.median(sizes), _PRICE_SPREAD * sizes.min())) if len(sizes) else 32.0


def _row_maxima(matrix: sparse.csr_array, entries: Floats) -> Floats:
    maxima = np.zeros(matrix.shape[0])
    np.maximum.at(maxima, np.arange(len(maxima)).repeat(np.diff(matrix.indptr)), entries)
    return maxima


def _power_of_two(numbers: ArrayLike) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(numbers))))
