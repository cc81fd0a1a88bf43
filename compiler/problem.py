"""A mixed-integer linear problem as bare arrays, and what a solver makes of it."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Literal, Protocol

from scipy import sparse

from blendc.dsl.values import Flags, Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Maximise `objective @ x` for `row_lower <= matrix @ x <= row_upper`, `lower <= x <= upper`.

    Bounds may be infinite. A row may be empty, and there may be no rows or no columns.
    """

    objective: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags

    def value(self, values: Floats) -> float:
        """The objective there. A long `@` would wake BLAS threads, which spin and slow a solve."""
        return float((self.objective * values).sum())

    def turnover(self, values: Floats) -> float:
        """The sum of the objective's terms without their signs, as a measure of its size."""
        return float(abs(self.objective * values).sum())

    def error(self, values: Floats) -> float:
        """The most by which the values break a row or a bound."""
        sums = self.matrix @ values
        gaps = (
            self.row_lower - sums,
            sums - self.row_upper,
            self.lower - values,
            values - self.upper,
        )
        return max(float(each.max(initial=0.0)) for each in gaps)


@dataclass(frozen=True, eq=False)
class Outcome:
    status: Literal["optimal", "feasible", "infeasible", "unbounded", "unsolved"]
    """`optimal` is within the gap. `feasible` and `unsolved` stopped with and without a point."""
    values: Floats | None = None
    bound: float | None = None
    """No solution has a larger objective."""
    duals: Floats | None = None
    """For an LP: the objective's rate of change as each row's bounds rise."""
    iterations: int = 0
    """The simplex steps that it took, if the solver tells. They measure work without a clock."""


@dataclass(frozen=True, eq=False)
class Effort:
    """How hard to try, and where to start. A solver may ignore all but `seconds` and `gap`."""

    seconds: float = inf
    gap: float = 0.0
    start: Floats | None = None
    nodes: int | None = None
    quick: bool = False
    """For a heuristic: leave out what pays only in a long search, and prove nothing."""
    central: bool = False
    """For a large LP: a less exact point amid the optimal ones will do as well as a corner."""
    stop: Callable[[], bool] | None = None
    """Asked now and then; true ends the solve as the time limit would."""


class Solver(Protocol):
    """Prints nothing, and leaves no file behind."""

    def solve(self, problem: Problem, effort: Effort) -> Outcome: ...

    def session(self) -> "Solver":
        """A solver for one thread's run of like problems, which may start each from the last."""
