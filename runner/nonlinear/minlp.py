"""A mixed-integer nonlinear problem, and the one place where its constraints become rows."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem, Solver
from blendc.compiler.solvers.switches import solve_switched
from blendc.compiler.transforms import Rows, fixed, with_columns, with_rows
from blendc.dsl.values import Flags, Floats
from blendc.runner.clock import Clock
from blendc.runner.nonlinear.block import Blocks, Cuts, Point
from blendc.runner.options import Options


@dataclass(frozen=True, eq=False)
class Minlp:
    """Maximise the objective of `problem`, less the penalties of `blocks`, subject to both."""

    problem: Problem
    blocks: Blocks
    solver: Solver
    options: Options = field(default=Options(), kw_only=True)
    money: float = field(default=1.0, kw_only=True)
    """What one unit of the objective is worth."""

    @property
    def is_linear(self) -> bool:
        return not len(self.blocks.groups)

    def on(self, problem: Problem) -> Self:
        """The same constraints on another problem that has the same columns."""
        return replace(self, problem=problem)

    def session(self) -> Self:
        """The same, for a run of like LPs that each start from the last one's basis."""
        return replace(self, solver=self.solver.session())

    def solve(self, problem: Problem, clock: Clock, effort: Effort | None = None) -> Outcome:
        """Solves a linear problem within the clock's time; by default to the user's gap."""
        if clock.expired:
            return Outcome("unsolved")
        effort = effort or Effort(gap=self.options.gap)
        effort = replace(effort, seconds=clock.left, stop=clock.interrupted)
        outcome = solve_switched(self.solver, problem, effort)
        clock.meter.work += _work(problem, outcome)
        if outcome.status in ("feasible", "unsolved"):
            clock.note_expiry()
        return outcome

    def with_schedule(self, values: Floats, problem: Problem | None = None) -> Problem:
        """The LP that is left when every integer keeps its value."""
        problem = problem or self.problem
        integers = np.flatnonzero(problem.integer)
        return fixed(problem, integers, np.round(values[integers]))

    def closed(self, problem: Problem, groups: Flags) -> Problem:
        """The problem with those groups at a size of 0."""
        columns = self.blocks.size_columns[groups]
        return fixed(problem, columns[columns >= 0], 0.0)

    def exact(self, problem: Problem, values: Floats, clock: Clock) -> Floats | None:
        """A MILP's solution without its rounding errors: binaries come back as 0.999999."""
        if not problem.integer.any():
            return values
        return self.solve(self.with_schedule(values, problem), clock).values

    def profit(self, values: Floats) -> float:
        """The objective, less the exact penalties."""
        charges = 0.0 if self.blocks.hard.all() else self.blocks.evaluate(values).charges
        return self.problem.value(values) - charges

    def nominal_prices(self, point: Point) -> Floats:
        """For each constraint, a rough dual: the dearest cost over its tangent's spread."""
        dearest = float(np.abs(self.problem.objective).max(initial=0.0)) or 1.0
        rows = (each.rows.coefficients for each in point.tangents if len(each.constraints))
        spreads = point.blocks.join(np.ptp(each, axis=1) for each in rows)
        return np.asarray(dearest / np.clip(spreads, 1e-3, 1.0))

    def elastic_costs(self, point: Point) -> Floats:
        """For each constraint, a cost of slack that is paid only where there is no other way."""
        stiff = self.options.stiffness * self.nominal_prices(point)
        return np.where(point.blocks.hard, stiff, point.blocks.penalties)

    def linearized(self, point: Point, more: Iterable[Cuts] = ()) -> Problem:
        """The problem with the elastic tangents at `point` as its next rows, then `more`."""
        return with_cuts(self.problem, [*point.tangents, *more], self.elastic_costs(point))


def with_cuts(problem: Problem, cuts: Iterable[Cuts], costs: Floats) -> Problem:
    """The problem with those rows after its own, in order.

    Each constraint whose cost is not NaN gets slack, after the problem's columns, which all its
    rows share.
    """
    cuts = [each for each in cuts if len(each.constraints)]
    has_slack = np.zeros((len(costs), 2), dtype=bool)
    for each in cuts:
        has_slack[each.constraints] |= np.isfinite(each.rows.bounds()).T
    has_slack &= ~np.isnan(costs)[:, None]
    slacks = np.full(has_slack.shape, -1)
    problem, slacks[has_slack] = with_columns(problem, -costs[np.nonzero(has_slack)[0]])

    def softened(each: Cuts) -> Rows:
        rows = each.rows
        signs = np.isfinite(rows.bounds()).T * np.array([1.0, -1.0])
        factors = np.broadcast_to(rows.coefficients, rows.columns.shape)
        columns = np.hstack([rows.columns, slacks[each.constraints]])
        return replace(rows, columns=columns, coefficients=np.hstack([factors, signs]))

    return with_rows(problem, map(softened, cuts))


def _work(problem: Problem, outcome: Outcome) -> float:
    """A fit to the CPU seconds of solves on the example plants. A MILP's steps bring cuts too."""
    step = 3e-5 + 7e-9 * int((problem.lower < problem.upper).sum())
    size = 1e-6 * problem.matrix.nnz + step * outcome.iterations
    return float(2.5e-3 + size * (2.5 if problem.integer.any() else 1.0))
