"""A MILP restriction of mixing, which is imposed only where solutions unmix a mixture.

Mixing is linear once either a mixture's recipe is fixed, or the fractions in which it is split.
A binary chooses among a few of each: those of the solution that unmixed it, and of the best plan.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import Rows, with_columns, with_rows
from blendc.dsl.values import Floats, Ints
from blendc.runner.nonlinear.block import DUST
from blendc.runner.pooling.mixtures import Mixtures, unmixing


@dataclass(frozen=True, eq=False)
class _Choice:
    sizes: Ints
    portions: Ints
    """The mixture's columns, by (parcel, lot)."""
    ways: list[Floats]
    """By (portion, column), what one unit of each new column adds. The first has a column for
    each parcel, and allows the best plan."""

    def imposed(self, problem: Problem) -> Problem:
        """Adds the columns of every way, and then a binary for each."""
        counts, most = [each.shape[1] for each in self.ways], problem.upper[self.sizes].sum()
        problem, amounts = with_columns(problem, np.zeros(sum(counts)))
        problem, chosen = with_columns(problem, np.zeros(len(counts)), binary=True)
        portions = self.portions.reshape(-1, 1)
        columns = np.hstack([portions, np.tile(amounts, (len(portions), 1))])
        rows = [
            Rows(columns, np.hstack([-np.ones(portions.shape), *self.ways]), 0.0, 0.0),
            Rows(chosen[None], np.ones((1, 1)), 1.0, 1.0),
        ]
        for own, switch in zip(np.split(amounts, np.cumsum(counts)), chosen, strict=False):
            factors = np.append(np.ones(len(own)), -most)
            rows.append(Rows(np.append(own, switch)[None], factors[None], upper=0.0))
        return with_rows(problem, rows)

    def at(self, values: Floats) -> Floats:
        """The new columns' values in the best plan."""
        unused = np.zeros(sum(each.shape[1] for each in self.ways[1:]))
        return np.concatenate([values[self.sizes], unused, np.arange(len(self.ways)) == 0])


@dataclass(frozen=True, eq=False)
class Restriction:
    mixtures: Mixtures
    best: Floats | None
    """The plan that must stay possible."""
    choices: tuple[_Choice, ...] = ()

    def imposed(self, problem: Problem) -> Problem:
        for each in self.choices:
            problem = each.imposed(problem)
        return problem

    def extended(self, values: Floats) -> Floats:
        """The best plan as a solution of the problem that is `imposed` on."""
        return np.concatenate([values, *(each.at(values) for each in self.choices)])

    def refined(self, values: Floats) -> Self:
        """With a choice for each mixture that the solution unmixes."""
        plans = [values] if self.best is None else [self.best, values]
        choices = tuple(
            _Choice(sizes, portions, [way for plan in plans for way in _ways(plan[portions])])
            for sizes, portions in map(self.mixtures.table, range(len(self.mixtures)))
            if unmixing(values[portions]) is not None
        )
        return replace(self, choices=self.choices + choices) if choices else self


def _ways(portions: Floats) -> list[Floats]:
    """Any split at the recipe of those portions, and any recipe at their split."""
    portions = np.where(portions > DUST / 100, portions, 0.0)
    if not portions.any():
        return []
    split, recipe = (portions.sum(axis=axis)[:, None] / portions.sum() for axis in (1, 0))
    return [np.kron(np.eye(len(split)), recipe), np.kron(split, np.eye(len(recipe)))]
