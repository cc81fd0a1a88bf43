"""Gives every engine a problem that it cannot misread, and checks what it answers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np
from scipy import sparse

from blendc.compiler.problem import Effort, Outcome, Problem
from blendc.dsl.values import Floats, Ints

_ROUNDING = 1e-9
_ACCEPTED_ERROR = 1e-4
"""Looser than any solver's tolerance: it only tells a solution from what is not one."""
_SHORTEST_LIMIT = 0.01


@dataclass(frozen=True)
class GuardedSolver:
    engine: Callable[[Problem, Effort], Outcome]
    gap_share: float = 1.0
    """Below 1 where only the gap gives a bound, which must still be within the gap asked for."""

    def solve(self, problem: Problem, effort: Effort) -> Outcome:
        problem = _with_whole_bounds(problem)
        if _is_plainly_infeasible(problem):
            return Outcome("infeasible")
        plain, rows = _plain(problem)
        start = None if effort.start is None else np.append(effort.start, 0.0)
        seconds = max(effort.seconds, _SHORTEST_LIMIT)
        effort = replace(effort, seconds=seconds, gap=self.gap_share * effort.gap, start=start)
        outcome = self._settled(plain, effort)
        if outcome.values is None:
            return outcome
        duals = None
        if outcome.status == "optimal" and outcome.duals is not None and not plain.integer.any():
            duals = np.zeros(len(problem.row_lower))
            np.add.at(duals, rows, outcome.duals[:-1])
        return replace(outcome, values=outcome.values[:-1], duals=duals)

    def session(self) -> "GuardedSolver":
        return self

    def _settled(self, problem: Problem, effort: Effort) -> Outcome:
        deadline = monotonic() + effort.seconds
        outcome = self.engine(problem, effort)
        if outcome.status not in ("infeasible", "unbounded"):
            return _checked(outcome, problem, effort.gap)
        if (left := deadline - monotonic()) <= 0 or (effort.stop and effort.stop()):
            return Outcome("unsolved")  # CBC and linopy's CPLEX can say "infeasible" for "too late"
        if outcome.status == "infeasible":
            return outcome
        if not problem.objective.any():
            return Outcome("infeasible")
        aimless = replace(problem, objective=np.zeros_like(problem.objective))
        found = self._settled(aimless, replace(effort, seconds=left))
        return Outcome(found.status if found.values is None else "unbounded")


def _with_whole_bounds(problem: Problem) -> Problem:
    return replace(
        problem,
        lower=np.where(problem.integer, np.ceil(problem.lower - _ROUNDING), problem.lower),
        upper=np.where(problem.integer, np.floor(problem.upper + _ROUNDING), problem.upper),
    )


def _is_plainly_infeasible(problem: Problem) -> bool:
    """Solvers take crossed bounds for bad input, and may not see an empty row at all."""
    excludes_zero = (problem.row_lower > _ROUNDING) | (problem.row_upper < -_ROUNDING)
    return bool(
        (problem.lower > problem.upper + _ROUNDING).any()
        or (excludes_zero & (_largest_coefficients(problem) == 0)).any()
    )


def _plain(problem: Problem) -> tuple[Problem, Ints]:
    """The problem as engines take it, and the row that each of its rows came from.

    Free and empty rows go, and a row with two sides becomes two. A last row, `spare = 0`, in a
    last column, spares every engine the case of none.
    """
    lower, upper = problem.row_lower, problem.row_upper
    has_terms, is_equation = _largest_coefficients(problem) > 0, lower == upper
    floors = np.flatnonzero(has_terms & np.isfinite(lower))
    ceilings = np.flatnonzero(has_terms & np.isfinite(upper) & ~is_equation)
    rows = np.append(floors, ceilings)
    plain = Problem(
        objective=np.append(problem.objective, 0.0),
        matrix=sparse.block_diag([problem.matrix[rows], sparse.eye_array(1)], format="csr"),
        row_lower=np.r_[lower[floors], np.full(len(ceilings), -np.inf), 0.0],
        row_upper=np.r_[np.where(is_equation, upper, np.inf)[floors], upper[ceilings], 0.0],
        lower=np.append(np.minimum(problem.lower, problem.upper), 0.0),
        upper=np.append(problem.upper, np.inf),
        integer=np.append(problem.integer, False),
    )
    plain.matrix.eliminate_zeros()
    return plain, rows


def _checked(outcome: Outcome, problem: Problem, gap: float) -> Outcome:
    """Drops a point that is no solution, and gives an optimum the bound that its status implies."""
    is_mip = problem.integer.any()
    bound = outcome.bound if is_mip else None
    if outcome.values is None:
        return Outcome("unsolved", bound=bound)
    # linopy gives NaN for a column that the solver never saw, as it is in no row and earns nothing.
    values = np.clip(np.nan_to_num(outcome.values), problem.lower, problem.upper)
    if not _is_solution(problem, values):
        return Outcome("unsolved", bound=bound if outcome.status == "feasible" else None)
    value = problem.value(values)
    if outcome.status == "optimal" and not is_mip:
        bound = value
    elif outcome.status == "optimal" and gap < 1:
        # Solvers divide the gap by the objective or by the bound. This allows for either.
        bound = min(value + abs(value) * gap / (1 - gap), np.inf if bound is None else bound)
    return replace(outcome, values=values, bound=None if bound is None else max(bound, value))


def _is_solution(problem: Problem, values: Floats) -> bool:
    sums, whole = problem.matrix @ values, values[problem.integer]
    sizes = 1 + _largest_coefficients(problem) + abs(problem.matrix) @ abs(values)
    errors = np.maximum(problem.row_lower - sums, sums - problem.row_upper) / sizes
    return bool((np.append(errors, abs(whole - whole.round())) <= _ACCEPTED_ERROR).all())


def _largest_coefficients(problem: Problem) -> Floats:
    matrix, largest = problem.matrix, np.zeros(len(problem.row_lower))
    np.maximum.at(largest, np.arange(len(largest)).repeat(np.diff(matrix.indptr)), abs(matrix.data))
    return largest
