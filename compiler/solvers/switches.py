"""Solves a problem whose big Ms are vast, as those from a stand-in for "no limit" are.

A solver takes a binary of 1e-7 for 0, and in `flow <= 1e9 * binary` that lets a whole blend
through. So each such M is cut down to a few times what flows in the LP relaxation. The solutions
that this rules out have more flow than that in all, and one more LP bounds what they can earn.
"""

from dataclasses import dataclass, replace
from time import monotonic

import numpy as np
from scipy import sparse

from blendc.compiler.problem import Effort, Outcome, Problem, Solver
from blendc.compiler.transforms import Rows, relaxed, with_rows, without_rows
from blendc.dsl.values import Floats, Ints

_VAST = 1e3
_HEADROOM = 10
_WIDENING = 100


def solve_switched(solver: Solver, problem: Problem, effort: Effort) -> Outcome:
    """Like `solver.solve`, for a scaled problem. The bound holds for the problem as given."""
    switches = _Switches.of(problem) if problem.integer.any() else None
    if switches is None:
        return solver.solve(problem, effort)
    deadline = monotonic() + effort.seconds

    def solve(each: Problem, how: Effort) -> Outcome:
        return solver.solve(each, replace(how, seconds=max(deadline - monotonic(), 1e-3)))

    plain = Effort(stop=effort.stop)
    relaxation = relaxed(without_rows(problem, switches.rows))
    loosest = solve(relaxation, plain)
    if loosest.values is None:
        return loosest if loosest.status == "infeasible" else solve(problem, effort)
    cap = _HEADROOM * max(float(switches.flow @ loosest.values), 1.0)
    while cap < switches.sizes.max():
        found = solve(switches.capped(problem, cap), effort)
        more = Rows(np.arange(len(switches.flow))[None], switches.flow[None], lower=cap)
        beyond = solve(with_rows(relaxation, [more]), plain)
        if beyond.status == "infeasible":
            return found
        if found.status != "infeasible":
            most = loosest.bound if beyond.bound is None else beyond.bound
            if found.bound is None or most is None:
                return replace(found, bound=None)
            if most <= found.bound:
                return found
            return Outcome("unsolved" if found.values is None else "feasible", found.values, most)
        cap *= _WIDENING
    return solve(problem, effort)


@dataclass(frozen=True, eq=False)
class _Switches:
    """The rows `flows <= M * integer` with a vast M, where no flow can be negative."""

    rows: Ints
    entries: Ints
    """Where each M lies in the matrix's data."""
    sizes: Floats
    """Each M, over the largest other coefficient in its row."""
    flow: Floats
    """The sum of the rows' left sides, likewise divided."""

    @classmethod
    def of(cls, problem: Problem) -> "_Switches | None":
        matrix, height = problem.matrix, len(problem.row_lower)
        row = np.arange(height).repeat(np.diff(matrix.indptr))
        is_m = problem.integer[matrix.indices] & (matrix.data < -_VAST)
        if not is_m.any():
            return None
        is_flow = (matrix.data > 0) & (problem.lower[matrix.indices] >= 0)
        units = np.zeros(height)
        np.maximum.at(units, row[is_flow], matrix.data[is_flow])
        fits = (np.bincount(row, ~is_flow, height) == 1) & (units > 0)
        fits &= (problem.row_upper == 0) & np.isinf(problem.row_lower)
        entries = np.flatnonzero(is_m & fits[row] & (-matrix.data > _VAST * units[row]))
        if not len(entries):
            return None
        rows = row[entries]
        flow = np.maximum((1 / units[rows]) @ matrix[rows], 0.0)
        return cls(rows, entries, -matrix.data[entries] / units[rows], flow)

    def capped(self, problem: Problem, cap: float) -> Problem:
        matrix: sparse.csr_array = problem.matrix.copy()
        matrix.data[self.entries] *= np.minimum(cap / self.sizes, 1.0)
        return replace(problem, matrix=matrix)
