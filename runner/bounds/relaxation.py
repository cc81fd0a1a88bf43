"""The linear relaxation of a `Factorable` over any box, and what it takes to make one tighter.

A search solves thousands of these small LPs, so they go straight to one instance of HiGHS.
"""

from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np

from blendc.dsl.values import Flags, Floats, Ints
from blendc.runner.bounds.factorable import Box, Factorable

_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "parallel": "off",
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 0,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "simplex_iteration_limit": 50_000,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
    "small_matrix_value": 1e-11,
}
_ATTEMPTS: tuple[dict[str, int | str], ...] = (
    {},
    {"simplex_scale_strategy": 2},
    {"simplex_scale_strategy": 2, "simplex_strategy": 4},
    {"solver": "ipx"},
)
"""If a solve ends with no verdict, it starts afresh with the next of these."""
_SLACK = 1e-11
"""Every term's rows are eased by this, so that rounding never cuts off a true point."""
_MARGIN = 1e-7
"""A bound that an LP proves is eased by this, which is more than the solver's tolerance."""
VAST = 1e5
"""No range is cut beyond this, as it would be near a pole. The LPs could not be trusted there."""
_WORK_PER_LOAD, _WORK_PER_RUN, _WORK_PER_STEP, _WORK_PER_ENTRY = 4e-4, 1e-4, 6e-6, 2.5e-7
_STEPS_PER_LOAD = 20
_NO_AMOUNT = 1e-9
_RATIO_STEPS = 5
_NEWTON_STEPS = 10
_EXACT = 1e-7
"""A point that misses no term by more than this is worth offering as a solution."""
NOISE = 1e-10
"""A term that is missed by no more than this holds as well as the solver can make it."""


@dataclass(frozen=True, eq=False)
class Point:
    """The optimum of a relaxation."""

    objective: float
    values: Floats
    ratios: Floats
    """Each value divided by its amount."""
    errors: Floats
    """By term, products first: how far its result is from its exact value."""
    prices: Floats
    """By term: what the objective gains for each unit of error, by the duals."""
    basis: highspy.HighsBasis

    @property
    def is_exact(self) -> bool:
        return bool(self.errors.max(initial=0.0) <= _EXACT)


class SolverError(Exception):
    """The LP is unbounded, HiGHS could not solve it, or the run was stopped. Nothing is proven."""


class Relaxation:
    def __init__(self, model: Factorable, stop: Callable[[], bool]) -> None:
        self.model, self._stop = model, stop
        self.work = 0.0
        """What the solves so far have taken, in the unit of `clock.Meter`."""
        problem, amount = model.problem, model.amount
        self.operands: Ints = np.vstack(
            [model.products.columns[:, 1:], model.functions.columns[:, [1, 1]]]
        )
        """By term: its two operands, or its one operand twice."""
        sizes = np.array([each.ROWS for each in model.terms for _ in each.columns], int)
        self._term_of_row = np.arange(len(sizes)).repeat(sizes)
        blocks = model.pattern()
        blocks.append(np.flatnonzero(problem.objective)[None])
        lengths = np.concatenate([np.full(len(each), each.shape[1]) for each in blocks])
        matrix = problem.matrix
        self._starts = np.append(matrix.indptr, matrix.nnz + lengths.cumsum()).astype(np.int32)
        self._indices = np.concatenate([matrix.indices, *map(np.ravel, blocks)]).astype(np.int32)
        self._row_lower = np.concatenate([problem.row_lower, np.full(len(lengths), -_SLACK)])
        self._row_lower[-1] = -np.inf
        self._row_upper = np.append(problem.row_upper, np.full(len(lengths), np.inf))
        self._columns = np.arange(len(amount), dtype=np.int32)
        self._loaded: Box | None = None
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def solve(self, box: Box, basis: highspy.HighsBasis | None = None) -> Point | None:
        """None if the box holds no solution."""
        self._load(box, box, basis)
        return self._point(box) if self._run() else None

    def tighten(self, box: Box, point: Point, columns: Ints, cutoff: float) -> Box:
        """Shrinks those columns' ranges to where the objective can reach `cutoff`.

        This is optimization-based bound tightening. `point` is the box's, and beats the cutoff.
        """
        if self._loaded is not box:
            self._load(box, box, point.basis)
        ends, amount = np.array([box.low, box.high]), self.model.amount
        self._highs.changeRowBounds(len(self._row_lower) - 1, cutoff, np.inf)
        is_reached = np.abs(ends - point.ratios) <= _MARGIN
        for side, sign in enumerate((-1.0, 1.0)):
            for column in columns:
                if is_reached[side, column]:
                    continue
                furthest, values = self._furthest(column, sign, point.ratios[column])
                if abs(furthest) < VAST:
                    ends[side, column] = sign * min(sign * ends[side, column], furthest + _MARGIN)
                amounts = np.where(values[amount] > _NO_AMOUNT, values[amount], np.nan)
                is_reached |= np.abs(ends - values / amounts) <= _MARGIN
        return Box(*ends)

    def newton(self, box: Box, point: Point, cutoff: float) -> Point | None:
        """A nearby point where every term holds, by LPs on their tangents in a shrinking box."""
        is_integer = self.model.problem.integer
        whole = np.round(point.values)
        low, high = np.where(is_integer, whole, box.low), np.where(is_integer, whole, box.high)
        operands = np.unique(self.operands)
        widths = np.minimum(self.model.box.high - self.model.box.low, 1e3)[operands] + _MARGIN
        radius = np.full(len(low), np.inf)
        for _ in range(_NEWTON_STEPS):
            centre = point.ratios
            near = Box(np.maximum(low, centre - radius), np.minimum(high, centre + radius))
            self._load(near, Box(centre, centre), point.basis)
            if not self._has_optimum():
                break
            point, was_exact = self._point(near), point.is_exact
            if point.is_exact and (was_exact or point.errors.max() <= NOISE):
                return point
            if point.objective < cutoff - 2 * point.errors @ point.prices:
                break
            step = (np.abs(point.ratios - centre)[operands] / widths).max()
            radius[operands] = 0.3 * step * widths
        return point if point.is_exact else None

    def _furthest(self, column: int, sign: float, ratio: float) -> tuple[float, Floats]:
        """The most that `sign` times the column's ratio can be, by Dinkelbach's method."""
        amount = self.model.amount[column]
        costs, values = np.zeros(len(self._columns)), np.zeros(len(self._columns))
        for _ in range(_RATIO_STEPS):
            costs[column], costs[amount] = sign, -sign * ratio
            self._highs.changeColsCost(len(costs), self._columns, costs)
            if not self._has_optimum():
                break
            values = np.array(self._highs.getSolution().col_value)
            if values[amount] > _NO_AMOUNT and self.model.is_plain[column]:
                return sign * values[column] / values[amount], values
            if sign * (values[column] - ratio * values[amount]) <= _NO_AMOUNT:
                return sign * ratio, values
            if values[amount] <= _NO_AMOUNT:
                break
            ratio = values[column] / values[amount]
        return np.inf, values

    def _load(self, box: Box, around: Box, basis: highspy.HighsBasis | None) -> None:
        """Columns stay within `box`, and the terms are relaxed over `around`."""
        problem, blocks = self.model.problem, self.model.coefficients(box, around)
        lower, upper = self.model.column_bounds(box)
        self._loaded = box
        self._result_weights = np.concatenate([np.abs(each[:, 0]) for each in blocks])
        costs = problem.objective[problem.objective != 0]
        data = np.concatenate([problem.matrix.data, *map(np.ravel, blocks), costs])
        status = self._highs.passModel(
            len(lower),
            len(self._row_lower),
            len(data),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMaximize),
            0.0,
            problem.objective,
            lower,
            upper,
            self._row_lower,
            self._row_upper,
            self._starts,
            self._indices,
            data,
            np.zeros(len(lower), np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError
        if basis is not None:
            self._highs.setBasis(basis)
        self.work += _WORK_PER_LOAD + _WORK_PER_ENTRY * len(data)

    def _has_optimum(self) -> bool:
        try:
            return self._run()
        except SolverError:
            return False

    def _run(self) -> bool:
        """Whether the LP has a solution."""
        for options in _ATTEMPTS:
            if self._stop():
                break
            for name, value in options.items():
                self._highs.setOptionValue(name, value)
            self._highs.run()
            for name in options:
                self._highs.setOptionValue(name, _OPTIONS[name])
            known, steps = self._highs.getInfoValue("simplex_iteration_count")
            steps = max(steps, 0) if known == highspy.HighsStatus.kOk else 0
            size = len(self._indices) * (0.5 + steps / _STEPS_PER_LOAD)
            self.work += _WORK_PER_RUN + _WORK_PER_STEP * steps + _WORK_PER_ENTRY * size
            status = self._highs.getModelStatus()
            if status in (_Status.kOptimal, _Status.kInfeasible):
                return bool(status == _Status.kOptimal)
            self._highs.clearSolver()
        raise SolverError

    def _point(self, box: Box) -> Point:
        solution = self._highs.getSolution()
        values = np.array(solution.col_value)
        amounts = values[self.model.amount]
        is_made: Flags = amounts > _NO_AMOUNT
        with np.errstate(all="ignore"):
            ratios = np.clip(np.where(is_made, values / amounts, 0.5), box.low, box.high)
            errors = [np.empty(0)]
            for terms in self.model.terms:
                results = terms.columns[:, 0]
                error = np.abs(values[results] - terms.exact(ratios) * amounts[results])
                errors.append(np.where(is_made[results], np.fmin(error, 1e3), 0.0))
        first, count = len(self.model.problem.row_lower), len(self._term_of_row)
        duals = np.abs(solution.row_dual[first : first + count]) * self._result_weights[:count]
        prices = np.bincount(self._term_of_row, duals).astype(float)
        objective = self._highs.getObjectiveValue()
        return Point(
            objective, values, ratios, np.concatenate(errors), prices, self._highs.getBasis()
        )
