"""A problem whose only nonlinear parts are products and functions of single columns."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import Rows, with_columns, with_rows
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.data.spec_table import SpecTable
from blendc.runner.bounds.expansion import Expansion, Form
from blendc.runner.bounds.terms import Functions, Products


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds on each column of a `Factorable`, for one unit of the column's amount."""

    low: Floats
    high: Floats

    def split(self, column: int, below: float, above: float) -> tuple["Box", "Box"]:
        low, high = self.low.copy(), self.high.copy()
        low[column], high[column] = above, below
        return Box(self.low, high), Box(low, self.high)


@dataclass(frozen=True, eq=False)
class Factorable:
    """`problem`, where the terms must hold too.

    The terms and the box speak of each column divided by its `amount`. A mixture's averages are
    thus held as totals, and every linear row that is true of one unit of the mixture is true of
    any amount of it (the perspective form). No product of a share and an amount is needed.
    """

    problem: Problem
    amount: Ints
    """By column: its mixture's amount, or else a column that is fixed at 1."""
    box: Box
    products: Products
    functions: Functions

    @classmethod
    def of(cls, problem: Problem) -> "Factorable":
        """The problem with no terms yet, and one more column, which is fixed at 1."""
        problem, (one,) = with_columns(problem, np.zeros(1))
        problem.lower[one] = problem.upper[one] = 1.0
        return cls(
            problem,
            np.full(len(problem.objective), one),
            Box(problem.lower, problem.upper),
            Products(np.empty((0, 3), int), np.empty(0)),
            Functions(np.empty((0, 2), int), np.empty(0, int), np.empty((0, 5))),
        )

    def with_rows(self, blocks: Iterable[Rows]) -> "Factorable":
        return replace(self, problem=with_rows(self.problem, blocks))

    def with_products(self, products: Products) -> "Factorable":
        return replace(self, products=self.products.plus(products))

    def with_specs(self, table: SpecTable, slacks: Ints) -> "Factorable":
        """`slacks` has the column of each shortfall by (mixture, spec), or -1 if it is hard."""
        model = self
        for mixture in np.flatnonzero(table.applies.any(axis=1)).tolist():
            expansion = Expansion(table.properties, assay_of(table, mixture))
            model = model.with_mixture(expansion, table, mixture, slacks[mixture])[0]
        return model

    def with_mixture(
        self, expansion: Expansion, table: SpecTable, mixture: int, slacks: Ints
    ) -> tuple["Factorable", Ints]:
        """Adds one mixture's specs, and returns the column of each of the expansion's variables.

        A spec that cannot be expanded is left out, which keeps every bound valid.
        """
        margins = {}
        for spec in np.flatnonzero(table.applies[mixture]):
            if (value := expansion.value(table.names[spec])) is not None:
                at = mixture, spec
                distance = value - table.limits[at] * expansion.one
                margins[spec] = table.signs[at] * distance / table.scales[at]
        expansion.multiply_out_shares()

        parts = table.parts[mixture, table.parts[mixture] >= 0]
        low, high = np.array([expansion.low, expansion.high])[:, len(parts) :]
        problem, added = with_columns(self.problem, np.zeros(len(low)))
        problem.lower[added] = np.where(low < 0, -np.inf, 0.0)
        columns = np.append(parts, added)
        equations = _matrix(expansion.equations, len(columns))
        equations /= np.abs(equations).max(axis=1, keepdims=True, initial=1.0)
        rows = [
            Rows(np.tile(columns, (len(equations), 1)), equations, 0.0, 0.0),
            Rows(
                np.column_stack([np.tile(columns, (len(margins), 1)), slacks[list(margins)]]),
                np.column_stack([_matrix(margins.values(), len(columns)), np.ones(len(margins))]),
                lower=0.0,
            ),
        ]
        products, functions = expansion.terms()
        wider = Factorable(
            with_rows(problem, rows),
            np.append(self.amount, np.full(len(low), table.amount[mixture])),
            Box(np.append(self.box.low, low), np.append(self.box.high, high)),
            self.products.plus(products.moved(columns)),
            self.functions.plus(functions.moved(columns)),
        )
        return wider, columns

    def maximising(self, objective: Floats) -> "Factorable":
        return replace(self, problem=replace(self.problem, objective=objective))

    def envelope(self) -> Problem:
        """The linear relaxation over the whole box, with no row that says nothing."""
        blocks = []
        for columns, coefficients in zip(self.pattern(), self.coefficients(self.box), strict=True):
            rows = Rows(columns, coefficients, lower=0.0)
            may_fail = (rows.coefficients < 0) | (self.problem.lower[columns] < 0)
            blocks.append(rows.take((may_fail & (rows.coefficients != 0)).any(axis=1)))
        lower, upper = self.column_bounds(self.box)
        return with_rows(replace(self.problem, lower=lower, upper=upper), blocks)

    @cached_property
    def is_plain(self) -> Flags:
        """The columns whose amount is fixed, so that the box gives them plain bounds."""
        return np.asarray((self.problem.lower == self.problem.upper)[self.amount])

    @cached_property
    def terms(self) -> list[Products | Functions]:
        return [each for each in (self.products, self.functions) if len(each.columns)]

    def pattern(self) -> list[Ints]:
        """The columns of the relaxation's rows: a block for each kind of term, then the box's."""
        blocks = [
            np.column_stack([each.columns, self.amount[each.columns[:, 0]]]).repeat(each.ROWS, 0)
            for each in self.terms
        ]
        boxed = np.flatnonzero(~self.is_plain)
        return [*blocks, np.tile(np.column_stack([boxed, self.amount[boxed]]), (2, 1))]

    def coefficients(self, box: Box, around: Box | None = None) -> list[Floats]:
        """Those rows' coefficients, the largest being 1. Each row's sum is at least 0.

        The columns stay within `box`, and the terms are relaxed over `around` if it is given.
        """
        around, low, high = around or box, box.low[~self.is_plain], box.high[~self.is_plain]
        with np.errstate(all="ignore"):
            blocks = [each.rows(around.low, around.high) for each in self.terms]
            blocks.append(np.array([[np.ones(len(low)), -low], [-np.ones(len(low)), high]]).mT)
            blocks = [each.reshape(-1, each.shape[-1]) for each in blocks]
            for rows in blocks:
                rows /= np.abs(rows).max(axis=1, keepdims=True)
                rows[np.isnan(rows.sum(axis=1))] = 0.0
        return blocks

    def column_bounds(self, box: Box) -> tuple[Floats, Floats]:
        lower, upper = self.problem.lower, self.problem.upper
        amounts = np.where(self.is_plain, lower[self.amount], np.nan)
        with np.errstate(invalid="ignore"):
            return np.fmax(box.low * amounts, lower), np.fmin(box.high * amounts, upper)


def assay_of(table: SpecTable, mixture: int) -> Assay:
    """The qualities of the parts that the mixture may hold."""
    return table.assay.row(mixture).select(table.parts[mixture] >= 0)


def with_slacks(problem: Problem, table: SpecTable) -> tuple[Problem, Ints]:
    """Adds a column, at its price, for the shortfall of each priced spec. The others get -1."""
    is_priced, slacks = table.applies & ~np.isnan(table.prices), np.full(table.applies.shape, -1)
    problem, slacks[is_priced] = with_columns(problem, -table.prices[is_priced])
    return problem, slacks


def _matrix(forms: Iterable[Form], width: int) -> Floats:
    return np.array([form[:width] for form in forms]).reshape(-1, width)
