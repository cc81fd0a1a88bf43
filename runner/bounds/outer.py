"""The plant's model with its nonlinear constraints relaxed, so that its optimum is a true bound."""

from collections.abc import Callable

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.compiler.transforms import Rows, with_columns, with_rows
from blendc.dsl.values import Floats
from blendc.runner.bounds.cuts import FenchelCuts
from blendc.runner.bounds.factorable import Factorable
from blendc.runner.clock import Clock
from blendc.runner.nonlinear.minlp import Minlp
from blendc.runner.nonlinear.specs import SpecBlock


class OuterModel:
    """Specs are held by Fenchel cuts, which accumulate, and other blocks by their envelopes.

    Its problems have the model's columns and rows first, then a column for each priced violation.
    """

    def __init__(self, model: Minlp, clock: Clock) -> None:
        self.model, self._clock = model, clock
        blocks = model.blocks
        self._slacks = np.full(len(blocks.hard), -1)
        problem, self._slacks[~blocks.hard] = with_columns(
            model.problem, -blocks.penalties[~blocks.hard]
        )
        ends = np.cumsum([len(each.groups) for each in blocks.members])
        self._base = Factorable.of(problem)
        self._specs: list[FenchelCuts] = []
        for block, slacks in zip(blocks.members, np.split(self._slacks, ends), strict=False):
            if not isinstance(block, SpecBlock):
                self._base = block.relax(self._base, slacks)
            elif len(slacks):
                self._specs.append(FenchelCuts(model.problem, block, slacks, clock))
        self._envelope = self._base.envelope()

    @property
    def mixtures(self) -> int:
        """How many are under nonlinear specs."""
        return sum(int(each.block.curved.sum()) for each in self._specs)

    def problem(self) -> Problem:
        return with_rows(self._envelope, [each.rows() for each in self._specs])

    def factorable(self) -> Factorable:
        """The exact problem, with the cuts so far."""
        model = self._base.with_rows([each.rows() for each in self._specs])
        for each in self._specs:
            model = each.block.relax(model, each.slacks)
        return model

    def extended(self, values: Floats) -> Floats:
        """A solution of the model as one of `problem`."""
        blocks = self.model.blocks
        violations = blocks.evaluate(values).violations[~blocks.hard]
        return np.concatenate([values, violations, [1.0]])

    def add_cuts(
        self, as_lp: Callable[[Problem], Problem], values: Floats | None, tolerance: float
    ) -> None:
        """Cuts at the marginal prices of an LP: `problem` with the specs' tangents at `values`.

        `as_lp` fixes or relaxes the whole numbers. `tolerance` is the profit not worth a cut.
        """
        if not self._specs:
            return
        problem, first = self._envelope, len(self._envelope.row_lower)
        dearest = float(np.abs(problem.objective).max()) or 1.0
        recipes, own_rows = [], []
        for cuts in self._specs:
            block, slacks = cuts.block, cuts.slacks.copy()
            recipes.append(block.even if values is None else block.locate(values))
            tangents = block.cuts(block.read(recipes[-1]).slopes).rows
            spreads = np.clip(np.ptp(tangents.coefficients, axis=1), 1e-3, 1.0)[slacks < 0]
            stiff = self.model.options.pricing_stiffness * dearest / spreads
            problem, slacks[slacks < 0] = with_columns(problem, -stiff)
            columns = np.column_stack([tangents.columns, slacks])
            coefficients = np.column_stack([tangents.coefficients, np.ones(len(slacks))])
            problem = with_rows(problem, [Rows(columns, coefficients, lower=0.0), cuts.rows()])
            own_rows.append(np.append(cuts.recipe_rows, np.arange(first, len(problem.row_lower))))
            first = len(problem.row_lower)
        outcome = self.model.solve(as_lp(problem), self._clock, Effort(central=True))
        for cuts, shares, rows in zip(self._specs, recipes, own_rows, strict=True):
            worth, amounts = problem.objective, np.ones(len(shares))
            if outcome.values is not None and outcome.duals is not None:
                duals = outcome.duals.copy()
                duals[rows] = 0.0
                worth, amounts = worth - duals @ problem.matrix, cuts.block.amounts(outcome.values)
            prices = -worth[cuts.block.parts] * cuts.block.allowed
            unit_tolerance = max(tolerance / (amounts.sum() or 1.0), 1e-7 * dearest)
            cuts.add(prices, amounts, shares, unit_tolerance, self.model.options.cuts_per_round)
