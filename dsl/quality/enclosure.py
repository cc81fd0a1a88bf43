"""Linear bounds on a property that hold for every recipe. Unlike tangents, they prove things.

Each part of a formula is held between two quadratic forms in the shares. Averages and their
products are such forms exactly. Any other operation is replaced by its tangent on one side and its
chord on the other, or by McCormick's inequalities.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from blendc.dsl.quality.formula import (
    Average,
    BlendValue,
    Constant,
    Formula,
    Operation,
    Quality,
    Share,
    children,
    walk,
)
from blendc.dsl.quality.mixing import Assay, component_values
from blendc.dsl.quality.properties import in_order
from blendc.dsl.scenario import Property
from blendc.dsl.values import Floats

Function = Callable[[np.float64], np.float64]


class _NoEnclosureError(Exception):
    """The formula is unbounded or undefined somewhere, or has a form that is not handled."""


def enclose(
    properties: Mapping[str, Property], name: str, assay: Assay, recipe: Floats
) -> tuple[Floats, Floats] | None:
    """Rows `below` and `above`, with `below @ x <= g(x) <= above @ x` for every recipe `x`.

    One row of each is tightest near `recipe`. The assay has one row, and only the components that
    may be used. None if no bounds can be found.
    """
    known: dict[str, _Band] = {}
    try:
        with np.errstate(all="ignore"):
            for rule in in_order(properties, name):
                known[rule.name] = _Encloser(assay, recipe, known).of_property(rule)
    except _NoEnclosureError:
        return None
    return -_linear_above(-known[name].lower, recipe), _linear_above(known[name].upper, recipe)


def _linear_above(form: Floats, recipe: Floats) -> Floats:
    """Two linear functions that are nowhere below `x @ form @ x` on the simplex.

    The first is the tangent plus the chord of the convex part of what remains.
    """
    tangent = 2 * form @ recipe - recipe @ form @ recipe
    shift = np.eye(len(recipe)) - recipe[:, None]
    weights = np.sqrt(recipe + 0.02)
    values, vectors = np.linalg.eigh(weights[:, None] * (shift.T @ form @ shift) * weights)
    chord = vectors**2 @ np.maximum(values, 0.0) / weights**2
    return np.array([tangent + chord, form.max(axis=1)])


@dataclass(frozen=True, eq=False)
class _Band:
    """`x @ lower @ x <= value <= x @ upper @ x`, and `low <= value <= high`, on the simplex."""

    lower: Floats
    upper: Floats
    low: np.float64
    high: np.float64
    linear: Floats | None = None
    """The value's own coefficients, if it is an average."""

    @classmethod
    def of(
        cls, lower: Floats, upper: Floats, low: float = -np.inf, high: float = np.inf
    ) -> "_Band":
        if not (np.isfinite(lower).all() and np.isfinite(upper).all()):
            raise _NoEnclosureError
        return cls(lower, upper, np.fmax(low, lower.min()), np.fmin(high, upper.max()))

    @classmethod
    def average(cls, values: Floats) -> "_Band":
        low, high = values.min(), values.max()
        if not np.isfinite(2 * max(-low, high)):
            raise _NoEnclosureError
        form = (values + values[:, None]) / 2
        return cls(form, form, low, high, values)

    def scaled(self, factor: float, offset: float = 0.0) -> "_Band":
        if self.linear is not None:
            return _Band.average(factor * self.linear + offset)
        lower, upper = (self.lower, self.upper) if factor >= 0 else (self.upper, self.lower)
        low, high = sorted((factor * self.low + offset, factor * self.high + offset))
        return _Band.of(factor * lower + offset, factor * upper + offset, low, high)

    def plus(self, other: "_Band") -> "_Band":
        if self.linear is not None and other.linear is not None:
            return _Band.average(self.linear + other.linear)
        lower, upper = self.lower + other.lower, self.upper + other.upper
        return _Band.of(lower, upper, self.low + other.low, self.high + other.high)


class _Encloser:
    def __init__(self, assay: Assay, recipe: Floats, known: Mapping[str, _Band]) -> None:
        self.assay, self.recipe, self.known = assay, recipe, known

    def of_property(self, rule: Property) -> _Band:
        if rule.formula is not None:
            return self._of_formula(rule.formula)
        if rule.index is None:
            return self._average(Average(Quality(rule.name), rule.weight))
        qualities = self.assay.qualities[rule.name]
        flat = np.ones((len(self.recipe), len(self.recipe)))
        return _Band.of(flat * qualities.min(), flat * qualities.max())

    def _of_formula(self, formula: Formula) -> _Band:
        bands: dict[Formula, _Band] = {}
        for node in walk(formula):
            match node:
                case Constant(number):
                    bands[node] = _Band.average(np.full(len(self.recipe), number))
                case BlendValue(name):
                    bands[node] = self.known[name]
                case Share(component):
                    is_it = [name == component for name in self.assay.components]
                    bands[node] = _Band.average(np.array(is_it, dtype=float))
                case Average():
                    bands[node] = self._average(node)
                case Operation(operator, operands) if all(each in bands for each in operands):
                    bands[node] = self._apply(operator, [bands[each] for each in operands])
        return bands[formula]

    def _average(self, node: Average) -> _Band:
        if any(isinstance(each, Average | Share | BlendValue) for each in walk(*children(node))):
            raise _NoEnclosureError
        values = component_values(node.value, self.assay)[0]
        if node.weight is None:
            return _Band.average(values)
        weights = component_values(node.weight, self.assay)[0]
        if not (weights > 0).all():
            raise _NoEnclosureError
        # Measured from its value at the recipe, the ratio's numerator is small where it matters.
        here = float(self.recipe @ (weights * values) / (self.recipe @ weights))
        inverse = self._power(_Band.average(weights), -1.0)
        ratio = self._product(_Band.average(weights * (values - here)), inverse).scaled(1.0, here)
        return _Band.of(ratio.lower, ratio.upper, values.min(), values.max())

    def _apply(self, operator: str, operands: list[_Band]) -> _Band:
        first, last = operands[0], operands[-1]
        match operator:
            case "add":
                return reduce(_Band.plus, operands)
            case "multiply":
                return reduce(self._product, operands)
            case "negate":
                return first.scaled(-1.0)
            case "divide":
                return self._product(first, self._power(last, -1.0))
            case "power" if last.low == last.high:
                return self._power(first, float(last.low))
            case "power":
                return self._apply("exp", [self._product(last, self._apply("ln", [first]))])
            case "sqrt":
                return self._power(first, 0.5)
            case "exp":
                return self._convex(first, np.exp, np.exp)
            case "ln" | "log10":
                factor = -1.0 if operator == "ln" else -1 / np.log(10)
                return self._convex(first, lambda x: -np.log(x), lambda x: -1 / x).scaled(factor)
            case "abs":
                return self._convex(first, np.abs, np.sign, least_at_zero=True)
            case "max":
                return reduce(self._larger, operands)
        return reduce(self._larger, [each.scaled(-1.0) for each in operands]).scaled(-1.0)

    def _larger(self, a: _Band, b: _Band) -> _Band:
        distance = self._apply("abs", [a.plus(b.scaled(-1.0))])
        band = a.plus(b).plus(distance).scaled(0.5)
        return _Band.of(band.lower, band.upper, max(a.low, b.low), max(a.high, b.high))

    def _power(self, base: _Band, exponent: float) -> _Band:
        if exponent == 1:
            return base
        if exponent == 2 and base.linear is not None:
            square = self._product(base, base)
            return _Band.of(square.lower, square.upper, max(square.low, 0.0), square.high)
        is_even = exponent > 0 and exponent % 2 == 0
        if base.low < 0 and not is_even:
            raise _NoEnclosureError
        sign = -1.0 if 0 < exponent < 1 else 1.0
        return self._convex(
            base,
            lambda x: sign * x**exponent,
            lambda x: sign * exponent * x ** (exponent - 1),
            least_at_zero=is_even,
        ).scaled(sign)

    def _convex(
        self, band: _Band, function: Function, slope: Function, least_at_zero: bool = False
    ) -> _Band:
        """A convex function that is monotonic, but for a minimum at 0 if it says so."""
        ends = function(band.low), function(band.high)
        if band.low >= band.high:
            return _Band.average(np.full(len(self.recipe), ends[0]))
        inset = 1e-6 * (band.high - band.low)
        at = np.clip(self._here(band.lower + band.upper) / 2, band.low + inset, band.high - inset)
        tangent = band.scaled(slope(at), function(at) - slope(at) * at)
        rise = (ends[1] - ends[0]) / (band.high - band.low)
        chord = band.scaled(rise, ends[0] - rise * band.low)
        low = 0.0 if least_at_zero and band.low < 0 < band.high else min(ends)
        return _Band.of(tangent.lower, chord.upper, low, max(ends))

    def _product(self, a: _Band, b: _Band) -> _Band:
        for factor, other in ((a, b), (b, a)):
            if factor.low == factor.high:
                return other.scaled(factor.low)
        corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
        if a.linear is not None and b.linear is not None:
            form = (np.outer(a.linear, b.linear) + np.outer(b.linear, a.linear)) / 2
            return _Band.of(form, form, min(corners), max(corners))

        def plane(x: float, y: float) -> _Band:
            return a.scaled(y, -x * y).plus(b.scaled(x))

        lower = max(plane(a.low, b.low).lower, plane(a.high, b.high).lower, key=self._here)
        upper = min(plane(a.low, b.high).upper, plane(a.high, b.low).upper, key=self._here)
        return _Band.of(lower, upper, min(corners), max(corners))

    def _here(self, form: Floats) -> float:
        return float(self.recipe @ form @ self.recipe)
