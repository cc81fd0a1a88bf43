"""Ways to derive one `Problem` from another, each beside the way back."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from blendc.compiler.problem import Problem
from blendc.dsl.values import Flags, Floats, Ints

_NOISE = 1e-9
_MILP_ERROR = 1e-6
"""How far a MILP's solution may break a row. Fixed at such values, a problem is still feasible."""
_SHRINK_PASSES = 20
_LITTLE_LEFT_TO_DO = 0.99
"""A pass that keeps this share of the columns is the last."""
_WIDEST_RATIO = 1e3
"""A column stands in for another only within this ratio, which magnifies the solver's errors."""
_CANCELLED = 1e-13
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
        matrix = sparse.csr_array(entries, shape=(len(self.columns), width))
        matrix.sum_duplicates()
        return matrix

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
    """Like `with_rows`, but a row of one column becomes a bound, and one of none is left out."""
    lower, upper, others = problem.lower.copy(), problem.upper.copy(), []
    for block in blocks:
        counts = (block.columns >= 0).sum(axis=1)
        others.append(block.take(counts > 1))
        is_entry = (block.columns >= 0) & (np.abs(block.coefficients) > _NOISE)
        is_bound = (counts == 1) & is_entry.any(axis=1)
        single, is_entry = block.take(is_bound), is_entry[is_bound]
        ends = np.sort(np.array(single.bounds()) / single.coefficients[is_entry], axis=0)
        np.maximum.at(lower, single.columns[is_entry], ends[0])
        np.minimum.at(upper, single.columns[is_entry], ends[1])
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
    """A problem without its fixed columns, those that an equation ties to one other column, and
    the rows that its bounds can stand for.

    A solver's presolve does as much, but then cannot start warm.
    """

    problem: Problem
    kept: Flags
    offset: float
    """What the columns that are gone add to the objective."""
    _map: "_Substitution"

    @classmethod
    def of(cls, problem: Problem) -> "Shrunk":
        width = len(problem.objective)
        kept, small, whole = np.ones(width, dtype=bool), problem, _Substitution.identity(width)
        for _ in range(_SHRINK_PASSES):
            small = _rows_to_bounds(_with_forced_zeros(small))
            step, stays = _Substitution.found_in(small)
            if stays.all():
                break
            kept[kept] = stays
            small, whole = step.applied(small, stays), whole.then(step)
            if stays.mean() > _LITTLE_LEFT_TO_DO:
                small = _rows_to_bounds(small)
                break
        return cls(small, kept, problem.value(whole.shifts), whole)

    def restore(self, values: Floats) -> Floats:
        own = np.append(values[: len(self.problem.objective)], 0.0)
        return np.asarray(self._map.shifts + self._map.factors * own[self._map.positions])

    def translate(self, rows: Rows) -> Rows:
        """Rows of the original's columns as rows of this problem's."""
        constant, (lower, upper) = rows.sums(self._map.shifts), rows.bounds()
        columns = np.where(rows.columns < 0, -1, self._map.positions[rows.columns])
        coefficients = rows.coefficients * self._map.factors[rows.columns]
        return Rows(columns, coefficients, lower - constant, upper - constant)


@dataclass(frozen=True, eq=False)
class _Substitution:
    """Each old column is `shift + factor * new[position]`, or only its shift at position -1."""

    positions: Ints
    factors: Floats
    """All positive."""
    shifts: Floats

    @classmethod
    def identity(cls, width: int) -> "_Substitution":
        return cls(np.arange(width), np.ones(width), np.zeros(width))

    @classmethod
    def found_in(cls, problem: Problem) -> tuple["_Substitution", Flags]:
        """For the fixed columns and the equations of two columns; and the columns that stay."""
        is_fixed, matrix = problem.lower == problem.upper, problem.matrix
        rows = np.flatnonzero(
            (np.diff(matrix.indptr) == 2) & (problem.row_lower == problem.row_upper)
        )
        entries = matrix.indptr[rows, None] + np.arange(2)
        ratios = -matrix.data[entries[:, 0]] / matrix.data[entries[:, 1]]
        is_tie = (ratios >= 1 / _WIDEST_RATIO) & (ratios <= _WIDEST_RATIO)
        is_tie &= ~(is_fixed | problem.integer)[matrix.indices[entries]].any(axis=1)
        rows, entries = rows[is_tie], entries[is_tie]
        # The column in fewer ties follows the other. That order is total, so there is no cycle.
        pairs, width = matrix.indices[entries], len(is_fixed)
        ranks = np.bincount(pairs.ravel(), minlength=width)[pairs] * width - pairs
        entries = np.where(ranks[:, :1] < ranks[:, 1:], entries, entries[:, ::-1])
        (followers, leaders), (own, other) = matrix.indices[entries].T, matrix.data[entries].T
        followers, firsts = np.unique(followers, return_index=True)

        found = cls.identity(width)
        found.positions[followers], found.factors[followers] = (
            leaders[firsts],
            -(other / own)[firsts],
        )
        found.shifts[followers] = (problem.row_lower[rows] / own)[firsts]
        while (found.positions[found.positions] != found.positions).any():
            found = found.then(found)
        stays = (found.positions == np.arange(width)) & ~is_fixed
        positions = np.where(stays, stays.cumsum() - 1, -1)
        return found.then(
            cls(positions, np.ones(width), np.where(is_fixed, problem.lower, 0.0))
        ), stays

    def then(self, step: "_Substitution") -> "_Substitution":
        at = self.positions
        factors, shifts = np.append(step.factors, 1.0)[at], np.append(step.shifts, 0.0)[at]
        positions = np.append(step.positions, -1)[at]
        return _Substitution(positions, self.factors * factors, self.shifts + self.factors * shifts)

    def applied(self, problem: Problem, stays: Flags) -> Problem:
        width, moves = int(stays.sum()), self.positions >= 0
        link = Rows(self.positions[:, None], self.factors[:, None]).matrix(width)
        matrix, constant = problem.matrix @ link, problem.matrix @ self.shifts
        matrix.data[np.abs(matrix.data) < _CANCELLED] = 0.0
        matrix.eliminate_zeros()
        lower, upper = problem.lower[stays], problem.upper[stays]
        low, high = ((np.array([problem.lower, problem.upper]) - self.shifts) / self.factors)[
            :, moves
        ]
        np.maximum.at(lower, self.positions[moves], low)
        np.minimum.at(upper, self.positions[moves], high)
        sides = (problem.row_lower - constant, problem.row_upper - constant)
        return Problem(
            problem.objective @ link, matrix, *sides, lower, upper, problem.integer[stays]
        )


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
