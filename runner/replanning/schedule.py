"""An old plan's schedule in a model's columns."""

from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import Rows, fixed, with_columns, with_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Variable
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.block import DUST
from blendc.runner.plan.encode import encode
from blendc.runner.replanning.alignment import OldPlan

_ROUNDING = 1e-6


class OldSchedule:
    """What is blended when, where and into which tank, and when each cargo moves.

    Amounts and recipes are no part of it.
    """

    def __init__(self, model: ScaledModel, old: OldPlan) -> None:
        self.model, formulation, problem = model, model.formulation, model.problem
        known = encode(formulation, model.lowered.columns, old.blends, old.movements, old.known)
        self.values: Floats = known / model.scaled.columns
        """NaN where the old plan does not say."""
        is_known = ~np.isnan(self.values)
        self._amounts = model.blends.amount[is_known[model.blends.amount]]
        is_time = self._columns_of(model.plant.time.duration)
        is_idle = self._columns_of(model.plant.make) & (self.values == 0)
        is_draw = self._columns_of(
            formulation.draws.drawing, formulation.draws.lots, formulation.requirements.used
        )
        self._choices = is_known & problem.integer & ~is_draw
        self._times = is_known & is_time
        self.columns: Flags = is_known & (problem.integer | is_time | is_idle)
        """Those that a solution shares with the old plan if it follows it in every decision."""
        self.is_whole = bool(is_known[model.blends.amount].all())
        """Whether the old plan covers all of the horizon."""
        self.allowance = model.options.gap * abs(old.profit) / model.money
        """What a change must gain."""

    @property
    def recipes(self) -> tuple[Ints, Floats]:
        """The blends that the old plan makes, and their recipes."""
        blends, values = self.model.blends, np.nan_to_num(self.values)
        made = np.flatnonzero((values[blends.parts] * blends.allowed).sum(axis=1) > DUST)
        return made, blends.locate(values, self.model.first_recipes)[made]

    def changes(self, before: Floats, after: Floats) -> int:
        """In how many decisions two solutions differ, within the time that the old plan covers."""
        moves = np.abs(after - before)
        begun = (before[self._amounts] > DUST) != (after[self._amounts] > DUST)
        others = (moves[self._choices] > 0.5).sum() + (moves[self._times] > _ROUNDING).sum()
        return int(begun.sum() + others)

    def held(self, columns: Flags) -> Problem:
        """The problem with those columns as in the old plan. Whole numbers remain marked so."""
        problem = self.preferred()
        return replace(fixed(problem, columns, self.values[columns]), integer=problem.integer)

    def preferred(self) -> Problem:
        """The problem with a charge on each change. To move a blend is to change two binaries."""
        problem = self.model.problem
        bonus = np.where(self._choices, self.values - 0.5, 0.0) * self.allowance
        return replace(problem, objective=problem.objective + bonus)

    def distance(self, problem: Problem) -> Problem:
        """The problem of changing least: its objective is minus the sum of the changes."""
        columns = np.flatnonzero(self.columns)
        problem = replace(problem, objective=np.zeros(len(problem.objective)))
        problem, slack = with_columns(problem, np.full(2 * len(columns), -1.0))
        terms, old = np.c_[columns, slack.reshape(-1, 2)], self.values[columns]
        return with_rows(problem, [Rows(terms, np.array([[1.0, 1.0, -1.0]]), old, old)])

    def departures(self, values: Floats) -> Flags:
        """The columns in which the solution leaves the old plan."""
        return self.columns & (np.abs(values[: len(self.values)] - self.values) > _ROUNDING)

    def _columns_of(self, *variables: object) -> Flags:
        flags = np.zeros(len(self.values), dtype=bool)
        for each in variables:
            if isinstance(each, Variable):
                columns = self.model.columns(each)
                flags[columns[columns >= 0]] = True
        return flags
