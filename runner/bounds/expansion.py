"""Formulas rewritten as linear forms, with a new variable for each product and each function.

The variables are the shares of a mixture's parts, and then the new ones. A form is a vector of
their coefficients. Shares sum to 1, so a constant is the same coefficient on every share. Each new
variable is scaled to lie between 0 and 1 if its range is finite. An operand that differs from an
earlier one only by scale and offset is the same variable, so formulas share their terms.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from blendc.dsl.quality.calculus import index_curve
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
from blendc.runner.bounds.terms import Functions, Kind, Products, elementary

Form: TypeAlias = Floats

_MOST_VARIABLES = 800
_HUGE = 1e12
"""A range that ends beyond this is taken to have no end."""
_ROUNDING = 1e-12


class _NoExpansionError(Exception):
    """The formula is too large, or is not a finite number for some part."""


class _Operand(NamedTuple):
    """The form `offset + scale * variable`."""

    variable: int
    offset: float
    scale: float


class Expansion:
    """The variables, terms and equations that the properties asked for so far have needed.

    Recipes at which one of those properties is undefined are left out: no valid plan has one.
    """

    def __init__(self, properties: Mapping[str, Property], assay: Assay) -> None:
        """The assay has one row, and only the parts that may be used."""
        self._properties, self._assay = properties, assay
        self._parts = len(assay.components)
        self.low, self.high = [0.0] * self._parts, [1.0] * self._parts
        self.equations: list[Form] = []
        """Each of these is 0."""
        self.one = self._mean(np.ones(self._parts))
        self._values: dict[str, Form] = {}
        self._operands: dict[bytes, int] = {}
        self._products: dict[tuple[int, int], int] = {}
        self._functions: dict[tuple[int, Kind, float, float, float], _Operand] = {}

    def value(self, name: str) -> Form | None:
        """The property as a form, or None if it has none."""
        try:
            with np.errstate(all="ignore"):
                for rule in in_order(self._properties, name):
                    if rule.name not in self._values:
                        self._values[rule.name] = self._of_property(rule)
        except _NoExpansionError:
            return None
        return self._values[name]

    def multiply_out_shares(self) -> None:
        """Adds `y * (sum of shares) = y` for each `y` that multiplies several shares.

        These are the equations of the reformulation-linearization technique (RLT). They make the
        relaxation of interaction terms several times tighter.
        """
        shares = [self._mean(each) for each in np.eye(self._parts)]
        known = {self._operands.get(_key(form)) for x in shares for form in (x, self.one - x)}
        partners = Counter(
            b for pair in self._products for a, b in (pair, pair[::-1]) if a in known
        )
        factors = [variable for variable, count in partners.items() if count > 1]
        if len(self.low) + (len(factors) + 1) * self._parts < _MOST_VARIABLES:
            for factor in map(self._variable, factors):
                self.equations.append(sum(self._multiply(x, factor) for x in shares) - factor)

    def terms(self) -> tuple[Products, Functions]:
        products = [(result, *pair) for pair, result in self._products.items()]
        functions = self._functions.items()
        constants = [(*key[2:], -z.offset / z.scale, 1 / z.scale) for key, z in functions]
        return Products(np.array(products, int).reshape(-1, 3), np.ones(len(products))), Functions(
            np.array([(z.variable, key[0]) for key, z in functions], int).reshape(-1, 2),
            np.array([key[1] for key in self._functions], int),
            np.array(constants, float).reshape(-1, 5),
        )

    def _of_property(self, rule: Property) -> Form:
        if rule.formula is not None:
            return self._of_formula(rule.formula, {})
        if rule.index is None:
            return self._average(Average(Quality(rule.name), rule.weight), {})
        # The value is the one whose index is the average of the parts' indices.
        qualities = self._assay.qualities[rule.name]
        mean = self._weighted(index_curve(rule.index, qualities)[0][0], self._by_part(rule.weight))
        counted = qualities[0, self._assay.counted]
        value = self._form(self._fresh(counted.min(), counted.max()))
        self.equations.append(self._of_formula(rule.index, {}, lambda _: value) - mean)
        return value

    def _of_formula(
        self,
        formula: Formula,
        done: Mapping[Formula, Form],
        quality: Callable[[str], Form] | None = None,
    ) -> Form:
        """With no `quality`, whatever differs from part to part waits for its average."""
        forms = dict(done)
        for node in walk(formula):
            match node:
                case _ if node in forms:
                    continue
                case Constant(number):
                    form = number * self.one
                case Quality(name) if quality is not None:
                    form = quality(name)
                case BlendValue(name):
                    form = self._values[name]
                case Share(component):
                    form = self._mean(self._assay.came_from(component).astype(float))
                case Average():
                    form = self._average(node, forms)
                case Operation(operator, operands) if all(each in forms for each in operands):
                    form = self._apply(operator, [forms[each] for each in operands])
                case _:
                    continue
            forms[node] = _finite(form)
        return forms[formula]

    def _average(self, node: Average, done: Mapping[Formula, Form]) -> Form:
        inside = walk(*children(node))
        if not any(isinstance(each, Average | Share | BlendValue) for each in inside):
            return self._weighted(self._by_part(node.value), self._by_part(node.weight))
        weight = node.weight or Constant(1.0)
        weighted = Operation("multiply", (node.value, weight))
        return self._divide(self._nested_mean(weighted, done), self._nested_mean(weight, done))

    def _by_part(self, formula: Formula | None) -> Floats:
        if formula is None:
            return np.ones(self._parts)
        return np.asarray(component_values(formula, self._assay)[0])

    def _weighted(self, values: Floats, weights: Floats) -> Form:
        top, bottom = np.where(self._assay.counted, [values * weights, weights], 0.0)
        return self._divide(_finite(self._mean(top)), _finite(self._mean(bottom)))

    def _nested_mean(self, formula: Formula, done: Mapping[Formula, Form]) -> Form:
        """The mean of a formula of both a part's qualities and the blend's values.

        Each part has a form. As a rule these span few directions, and each costs one product.
        """
        forms = np.zeros((self._parts, len(self.one)))
        for part in np.flatnonzero(self._assay.counted):
            own = {name: each[0, part] * self.one for name, each in self._assay.qualities.items()}
            forms[part] = self._of_formula(formula, done, own.__getitem__)
        noise = _ROUNDING * np.abs(forms).max()
        total, forms = forms[0], forms - forms[0]
        total, forms = total + self._mean(forms[:, 0]), forms - forms[:, :1] * self.one
        while np.abs(forms).max() > noise:
            direction = forms[np.abs(forms).max(axis=1).argmax()]
            pivot = np.abs(direction).argmax()
            lengths = forms[:, pivot] / direction[pivot]
            total = total + self._multiply(self._mean(lengths), direction)
            forms = forms - lengths[:, None] * direction
        return np.asarray(total)

    def _apply(self, operator: str, operands: list[Form]) -> Form:
        first, last = operands[0], operands[-1]
        match operator:
            case "add":
                total, size = np.sum(operands, axis=0), np.abs(operands).max(axis=0)
                return np.where(np.abs(total) < 1e-14 * size, 0.0, total)
            case "negate":
                return -first
            case "multiply":
                return reduce(self._multiply, operands)
            case "divide":
                return self._divide(first, last)
            case "power" if self._is_constant(last):
                return self._power(first, float(last[0]))
            case "power" if self._range(first)[0] >= 0:
                logarithm = _finite(self._function(Kind.LOG, first))
                return self._function(Kind.EXP, self._multiply(last, logarithm))
            case "sqrt":
                return self._power(first, 0.5)
            case "exp":
                return self._function(Kind.EXP, first)
            case "ln" | "log10":
                return self._function(Kind.LOG, first) / (1.0 if operator == "ln" else np.log(10))
            case "abs":
                return self._absolute(first)
            case "max":
                return reduce(lambda a, b: (a + b + self._absolute(a - b)) / 2, operands)
            case "min":
                return reduce(lambda a, b: (a + b - self._absolute(a - b)) / 2, operands)
        raise _NoExpansionError

    def _absolute(self, form: Form) -> Form:
        low, high = self._range(form)
        if low < 0 < high:
            return self._function(Kind.POWER, form, 1.0)
        return form if low >= 0 else -form

    def _power(self, base: Form, exponent: float) -> Form:
        if self._is_constant(base):
            return np.asarray(base[0] ** exponent * self.one)
        if exponent in (0, 1):
            return base if exponent else self.one
        if exponent == 2:
            return self._multiply(base, base)
        if exponent % 1 == 0 and self._range(base)[0] < 0:
            if exponent < 0:
                return self._divide(self.one, self._power(base, -exponent))
            if exponent % 2:
                return self._multiply(base, self._power(base, exponent - 1))
        return self._function(Kind.POWER, base, exponent)

    def _multiply(self, left: Form, right: Form) -> Form:
        for factor, other in ((left, right), (right, left)):
            if self._is_constant(factor):
                return np.asarray(factor[0] * other)
        a, b = self._operand(left), self._operand(right)
        if a.variable == b.variable:
            product = self._convex(Kind.POWER, _Operand(a.variable, 0.0, 1.0), 2.0)
        else:
            pair = min(a.variable, b.variable), max(a.variable, b.variable)
            if pair not in self._products:
                ranges = [(self.low[each], self.high[each]) for each in pair]
                self._products[pair] = self._new_variable(*_product_range(*ranges))
            product = self._variable(self._products[pair])
        linear = a.offset * right + b.offset * left - a.offset * b.offset * self.one
        return linear + a.scale * b.scale * product

    def _divide(self, top: Form, bottom: Form) -> Form:
        """A new variable whose product with `bottom` is `top`."""
        if self._is_constant(bottom):
            return np.asarray(top / bottom[0])
        low, high = self._range(bottom)
        if low < 0 < high:
            ends = -np.inf, np.inf
        elif low < 0:
            return self._divide(-top, -bottom)
        elif top[self._parts :].any() or bottom[self._parts :].any():
            ends = _product_range(self._range(top), (1 / high, 1 / np.abs(low)))
        else:
            ratios = top[: self._parts] / np.abs(bottom[: self._parts])
            ends = np.nanmin(ratios), np.nanmax(ratios)
        quotient = self._form(self._fresh(*ends))
        self.equations.append(self._multiply(quotient, bottom) - top)
        return quotient

    def _function(self, kind: Kind, argument: Form, exponent: float = 0.0) -> Form:
        if self._is_constant(argument):
            if kind == Kind.LOG and argument[0] < 0:
                raise _NoExpansionError
            return elementary(np.array(kind), np.array(exponent), argument[0])[0] * self.one
        operand = variable, offset, scale = self._operand(argument)
        if kind == Kind.LOG or exponent % 1:
            if self._range(argument)[1] <= 0:
                raise _NoExpansionError
            if scale > 0:
                self.low[variable] = max(self.low[variable], -offset / scale)
            else:
                self.high[variable] = min(self.high[variable], -offset / scale)
        return self._convex(kind, operand, exponent)

    def _convex(self, kind: Kind, operand: _Operand, exponent: float) -> Form:
        """A function that is convex or concave over the whole of its operand's range."""
        variable, offset, scale = operand
        key = (variable, kind, exponent, offset, scale)
        if key not in self._functions:
            ends = offset + scale * np.array([self.low[variable], self.high[variable]])
            low, high = _widened(ends.min(), ends.max())
            arguments = np.array([low, high, np.clip(0.0, low, high)])
            values = elementary(np.array(kind), np.array(exponent), arguments)[0]
            is_concave = kind == Kind.LOG or 0 < exponent < 1
            low, high = _widened(values.min(), values.max())
            result = self._fresh(-high, -low) if is_concave else self._fresh(low, high)
            sign = -1.0 if is_concave else 1.0
            self._functions[key] = _Operand(result[0], sign * result[1], sign * result[2])
        return self._form(self._functions[key])

    def _operand(self, form: Form) -> _Operand:
        low, high = self._range(_finite(form))
        if not 0 < high - low < np.inf:
            low, high = 0.0, float(np.abs(form).max())
        scaled = (form - low * self.one) / (high - low)
        if (variable := self._operands.get(_key(self.one - scaled))) is not None:
            return _Operand(variable, high, low - high)
        if (key := _key(scaled)) not in self._operands:
            variable = self._operands[key] = self._new_variable(*self._range(scaled))
            self.equations.append(scaled - self._variable(variable))
        return _Operand(self._operands[key], low, high - low)

    def _fresh(self, low: float, high: float) -> _Operand:
        """A new variable, scaled to take the values in that range."""
        if not low <= high or low > _HUGE or high < -_HUGE:
            raise _NoExpansionError
        low, high = (-np.inf if low < -_HUGE else low), (np.inf if high > _HUGE else high)
        if 0 < high - low < np.inf:
            return _Operand(self._new_variable(0.0, 1.0), low, high - low)
        return _Operand(self._new_variable(low, high), 0.0, 1.0)

    def _new_variable(self, low: float, high: float) -> int:
        variable = len(self.low)
        if variable == len(self.one):
            raise _NoExpansionError
        self.low.append(low)
        self.high.append(high)
        self._operands[_key(self._variable(variable))] = variable
        return variable

    def _range(self, form: Form) -> tuple[float, float]:
        shares = form[: self._parts]
        used = self._parts + np.flatnonzero(form[self._parts :])
        ends = form[used] * np.array([self.low, self.high])[:, used]
        return shares.min() + ends.min(axis=0).sum(), shares.max() + ends.max(axis=0).sum()

    def _is_constant(self, form: Form) -> bool:
        return bool(np.abs(form - form[0] * self.one).max() <= 1e-14 * abs(form[0]))

    def _mean(self, values: Floats) -> Form:
        return np.concatenate([values, np.zeros(_MOST_VARIABLES)])

    def _variable(self, variable: int) -> Form:
        form = np.zeros(len(self.one))
        form[variable] = 1.0
        return form

    def _form(self, operand: _Operand) -> Form:
        return operand.offset * self.one + operand.scale * self._variable(operand.variable)


def _finite(form: Form) -> Form:
    if not np.isfinite(form).all():
        raise _NoExpansionError
    return form


def _key(form: Form) -> bytes:
    return np.trim_zeros(np.round(form / _ROUNDING) + 0.0, "b").tobytes()


def _widened(low: float, high: float) -> tuple[float, float]:
    """Scaling a range that is very narrow for its size would magnify rounding errors."""
    return low * (1 - 1e-6 * np.sign(low)), high * (1 + 1e-6 * np.sign(high))


def _product_range(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    corners = np.outer(a, b)
    corners[np.isnan(corners)] = 0.0
    return corners.min(), corners.max()
