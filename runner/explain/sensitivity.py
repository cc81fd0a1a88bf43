"""How an LP's optimum changes as the bounds of its rows move."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.dsl.values import Floats, Ints
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel

Shift: TypeAlias = dict[int, float]
"""Rows, and how far the bounds of each rise."""

_NOISE = 1e-7
_BINDING = 1e-8


@dataclass(eq=False)
class Sensitivity:
    """Where several limits bind together, a dual credits one of them with a gain that easing it
    alone would not bring. So a gain is found by an LP in the steps that the optimum can take."""

    model: ScaledModel
    duals: Floats
    steps: Problem
    """The binding rows and bounds, moved to pass through 0."""
    positions: Ints
    """Where each row lies in `steps`, or -1."""

    @classmethod
    def of(cls, model: ScaledModel, problem: Problem, clock: Clock) -> "Sensitivity | None":
        """None if the solver gives no duals in time."""
        small, rows = _without_fixed_columns(problem)
        outcome = model.solve(small, clock)
        if outcome.values is None or outcome.duals is None:
            return None
        duals = np.zeros(len(problem.row_lower))
        duals[rows] = np.where(np.abs(outcome.duals) > _NOISE, outcome.duals, 0.0)
        activity = small.matrix @ outcome.values
        row_lower, row_upper = _through_zero(small.row_lower, small.row_upper, activity)
        binding = np.flatnonzero((row_lower == 0) | (row_upper == 0))
        steps = Problem(
            small.objective,
            small.matrix[binding],
            row_lower[binding],
            row_upper[binding],
            *_through_zero(small.lower, small.upper, outcome.values),
            small.integer,
        )
        positions = np.full(len(duals), -1)
        positions[rows[binding]] = np.arange(len(binding))
        return cls(model.session(), duals, steps, positions)

    def is_priced(self, shift: Shift) -> bool:
        """Whether any of the rows has a dual. If none has, easing them gains nothing."""
        return bool(self.duals[list(shift)].any())

    def gain(self, shift: Shift, clock: Clock) -> float:
        """The objective's rate of change, or the duals' estimate once the time is up."""
        rows, moves = np.array(list(shift)), np.array(list(shift.values()))
        size = float(np.abs(moves).max())
        at = self.positions[rows]
        moved = np.zeros(len(self.steps.row_lower))
        moved[at[at >= 0]] = moves[at >= 0] / size
        steps = self.steps
        steps = replace(steps, row_lower=steps.row_lower + moved, row_upper=steps.row_upper + moved)
        outcome = self.model.solve(steps, clock, Effort())
        if outcome.status == "infeasible":
            return 0.0
        if outcome.status != "optimal" or outcome.values is None:
            return float(self.duals[rows] @ moves)
        gain = steps.value(outcome.values)
        return gain * size if abs(gain) > _NOISE else 0.0


def _without_fixed_columns(problem: Problem) -> tuple[Problem, Ints]:
    """The problem without them and the rows that then do nothing; and the rows that are left."""
    is_fixed = problem.lower == problem.upper
    columns = np.flatnonzero(~is_fixed)
    constant = problem.matrix @ np.where(is_fixed, problem.lower, 0.0)
    matrix = problem.matrix[:, columns]
    is_bounded = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)
    rows = np.flatnonzero(is_bounded & (np.diff(matrix.indptr) > 0))
    small = Problem(
        problem.objective[columns],
        matrix[rows],
        (problem.row_lower - constant)[rows],
        (problem.row_upper - constant)[rows],
        problem.lower[columns],
        problem.upper[columns],
        problem.integer[columns],
    )
    return small, rows


def _through_zero(lower: Floats, upper: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The bounds on a small step from `values`: 0 where one binds, and otherwise none."""
    margin = _BINDING * np.maximum(np.abs(values), 1.0)
    return (
        np.where(values - lower <= margin, 0.0, -np.inf),
        np.where(upper - values <= margin, 0.0, np.inf),
    )
