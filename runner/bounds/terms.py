"""The two kinds of nonlinear term, and the linear rows that hold each of them over a box.

The rows miss a term by no more than the square of the box's width, and over a box that is a
single point they are the term's tangent. A row is `coefficients @ (result, *operands, 1) >= 0`.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import ClassVar

import numpy as np

from blendc.dsl.values import Floats, Ints

_TANGENTS = np.linspace(0.0, 1.0, 5)
"""Where in its operand's range a convex function gets a tangent."""
_REACH = 10.0
"""How far the tangents go into a range that has no end."""


class Kind(IntEnum):
    POWER = 0
    """Of the argument's absolute value, if the exponent is 1 or more."""
    LOG = 1
    EXP = 2


def elementary(kind: Ints, exponent: Floats, argument: Floats) -> tuple[Floats, Floats]:
    """Each function's value and slope. Either may be infinite."""
    is_power, is_log = kind == Kind.POWER, kind == Kind.LOG
    sign = np.where(exponent < 1, 1.0, np.sign(argument))
    size = np.abs(np.maximum(sign * argument, 0.0))
    values, slopes = size**exponent, exponent * sign * size ** (exponent - 1)
    if is_power.all():
        return values, slopes
    growth = np.exp(argument)
    return (
        np.where(is_power, values, np.where(is_log, np.log(size), growth)),
        np.where(is_power, slopes, np.where(is_log, 1 / size, growth)),
    )


@dataclass(frozen=True, eq=False)
class Products:
    """`result = factor * left * right`."""

    columns: Ints
    """By term: the result and the two operands."""
    factors: Floats
    ROWS: ClassVar = 4

    def moved(self, positions: Ints) -> "Products":
        return replace(self, columns=positions[self.columns])

    def plus(self, other: "Products") -> "Products":
        columns = np.vstack([self.columns, other.columns])
        return Products(columns, np.append(self.factors, other.factors))

    def exact(self, values: Floats) -> Floats:
        return self.factors * values[self.columns[:, 1]] * values[self.columns[:, 2]]

    def rows(self, low: Floats, high: Floats) -> Floats:
        """McCormick's inequalities, by (term, row, coefficient)."""
        ends = np.array([low, high]).T
        left = ends[self.columns[:, 1:2], (0, 1, 0, 1)]
        right = ends[self.columns[:, 2:3], (0, 1, 1, 0)]
        rows = np.empty((*left.shape, 4))
        rows[..., 0] = 1 / self.factors[:, None]
        rows[..., 1], rows[..., 2], rows[..., 3] = -right, -left, left * right
        rows[:, 2:] *= -1
        return rows


@dataclass(frozen=True, eq=False)
class Functions:
    """`result = c + d * function(a + b * operand)`, where `d` has the sign that makes it convex."""

    columns: Ints
    """By term: the result and the operand."""
    kind: Ints
    constants: Floats
    """By term: the exponent, a, b, c and d."""
    ROWS: ClassVar = len(_TANGENTS) + 1

    def moved(self, positions: Ints) -> "Functions":
        return replace(self, columns=positions[self.columns])

    def plus(self, other: "Functions") -> "Functions":
        return Functions(
            np.vstack([self.columns, other.columns]),
            np.append(self.kind, other.kind),
            np.vstack([self.constants, other.constants]),
        )

    def exact(self, values: Floats) -> Floats:
        return self._curve(values[self.columns[:, 1:]])[0][:, 0]

    def rows(self, low: Floats, high: Floats) -> Floats:
        """Tangents below and the chord above, by (term, row, coefficient)."""
        low, high = low[self.columns[:, 1]], high[self.columns[:, 1]]
        first = np.where(np.isfinite(low), low, np.minimum(high, 0.0) - _REACH)
        last = np.where(np.isfinite(high), high, np.maximum(low, 0.0) + _REACH)
        points = first[:, None] + (last - first)[:, None] * _TANGENTS
        values, slopes = self._curve(points)
        rise = np.where(high > low, (values[:, -1] - values[:, 0]) / (last - first), slopes[:, 0])
        rise[np.isinf(high - low)] = np.nan
        rows = np.ones((len(low), self.ROWS, 3))
        rows[:, 1:, 1], rows[:, 1:, 2] = -slopes, slopes * points - values
        rows[:, 0, 0], rows[:, 0, 1], rows[:, 0, 2] = -1.0, rise, values[:, 0] - rise * first
        return rows

    def _curve(self, operands: Floats) -> tuple[Floats, Floats]:
        exponent, a, b, c, d = self.constants.T[..., None]
        values, slopes = elementary(self.kind[:, None], exponent, a + b * operands)
        return c + d * values, d * b * slopes
