"""Exact values of properties for many recipes at once, with exact derivatives.

Anything undefined, such as the logarithm of a negative number or a quality that a component in
the recipe lacks, comes back as NaN or infinity and never as an exception.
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
    Operator,
    Quality,
    Share,
    walk,
)
from blendc.dsl.quality.properties import in_order
from blendc.dsl.scenario import Property, Scenario
from blendc.dsl.values import Floats

_INVERSION_STEPS = 100


@dataclass(frozen=True)
class Assay:
    """The components' qualities, NaN where one is missing.

    Each array has a column for each component, and one row or a row for each recipe.
    """

    components: tuple[str, ...]
    qualities: Mapping[str, Floats]

    @classmethod
    def at(cls, scenario: Scenario, times: Floats) -> "Assay":
        """The qualities in force from each of `times` on."""
        qualities = {}
        for name in scenario.properties:
            qualities[name] = np.full((len(times), len(scenario.components)), np.nan)
            for column, component in enumerate(scenario.components.values()):
                if name in component.qualities:
                    qualities[name][:, column] = component.qualities[name].over(times, np.nan)
        return cls(tuple(scenario.components), qualities)

    def row(self, at: int) -> "Assay":
        return Assay(self.components, {name: each[[at]] for name, each in self.qualities.items()})


@dataclass(frozen=True, slots=True)
class _Dual:
    """A value by (recipe, component) and its slopes by (recipe, component, direction).

    An axis along which nothing varies has length 1. `slopes` is None for a constant.
    """

    value: Floats
    slopes: Floats | None = None


class Mixer:
    """Evaluates properties for a batch of recipes, each a row of shares that sum to 1."""

    def __init__(self, properties: Mapping[str, Property], assay: Assay, recipes: Floats) -> None:
        self.properties = properties
        self.assay = assay
        self.recipes = recipes
        self._known: dict[str, _Dual] = {}

    def value(self, name: str) -> Floats:
        """The property's value for each recipe."""
        return np.broadcast_to(self._blend(name).value[:, 0], len(self.recipes))

    def blending_values(self, name: str) -> Floats:
        """`g(x) + ∇g(x)·(e_i - x)` for each recipe `x` and component `i`.

        Their average over `x` is `g(x)`, and over a nearby recipe it is right to first order.
        """
        blend = self._blend(name)
        with np.errstate(all="ignore"):
            values = blend.value if blend.slopes is None else blend.value + blend.slopes[:, 0]
        return np.broadcast_to(values, self.recipes.shape)

    def _blend(self, name: str) -> _Dual:
        if name not in self._known:
            with np.errstate(all="ignore"):
                for needed in in_order(self.properties, name):
                    if needed.name not in self._known:
                        self._known[needed.name] = self._apply_rule(needed)
        return self._known[name]

    def _apply_rule(self, rule: Property) -> _Dual:
        if rule.formula is not None:
            return _evaluate(rule.formula, self._leaf)
        qualities = self.assay.qualities[rule.name]
        weight = None if rule.weight is None else _evaluate(rule.weight, self._leaf)
        if rule.index is None:
            return self._average(_Dual(qualities), weight)
        mean = self._average(_Dual(index_curve(rule.index, qualities)[0]), weight)
        present = self.recipes > 0
        low = np.where(present, qualities, np.inf).min(axis=1, keepdims=True)
        high = np.where(present, qualities, -np.inf).max(axis=1, keepdims=True)
        value = _invert(rule.index, mean.value, low, high)
        return _chain(value, (mean, 1 / index_curve(rule.index, value)[1]))

    def _leaf(self, node: Formula, done: Mapping[Formula, _Dual]) -> _Dual:
        if isinstance(node, Quality):
            return _Dual(self.assay.qualities[node.name])
        if isinstance(node, BlendValue):
            return self._known[node.name]
        if isinstance(node, Share):
            is_it = [[float(name == node.component) for name in self.assay.components]]
            return self._average(_Dual(np.array(is_it)), None)
        assert isinstance(node, Average)
        return self._average(done[node.value], None if node.weight is None else done[node.weight])

    def _average(self, value: _Dual, weight: _Dual | None) -> _Dual:
        if weight is not None:
            weighted = self._average(_multiply(value, weight), None)
            return _divide(weighted, self._average(weight, None))
        present = self.recipes > 0
        mean = np.where(present, self.recipes * value.value, 0.0).sum(axis=1, keepdims=True)
        slopes = np.broadcast_to(value.value - mean, self.recipes.shape)[:, None, :]
        if value.slopes is not None:
            inner = np.where(present[..., None], self.recipes[..., None] * value.slopes, 0.0)
            slopes = slopes + inner.sum(axis=1, keepdims=True)
        return _Dual(mean, slopes)


def component_values(formula: Formula, assay: Assay) -> Floats:
    """A formula of qualities alone, such as a weight, for each component."""

    def quality(node: Formula, _: object) -> _Dual:
        assert isinstance(node, Quality)
        return _Dual(assay.qualities[node.name])

    with np.errstate(all="ignore"):
        return _evaluate(formula, quality).value * np.ones(len(assay.components))


def index_curve(index: Formula, values: Floats) -> tuple[Floats, Floats]:
    """The index of each of `values`, and its derivative there."""
    variable = _Dual(values, np.ones((*values.shape, 1)))
    with np.errstate(all="ignore"):
        result = _evaluate(index, lambda *_: variable)
    slopes = np.zeros(values.shape) if result.slopes is None else result.slopes[..., 0]
    return result.value, slopes


def _invert(index: Formula, target: Floats, low: Floats, high: Floats) -> Floats:
    """The value between `low` and `high` with that index: Newton's method, kept in a bracket."""
    rising = index_curve(index, high)[0] >= index_curve(index, low)[0]
    value = (low + high) / 2
    for _ in range(_INVERSION_STEPS):
        reached, slope = index_curve(index, value)
        too_low = (reached < target) == rising
        low, high = np.where(too_low, value, low), np.where(too_low, high, value)
        newton = value - (reached - target) / slope
        usable = (low <= newton) & (newton <= high) & np.isfinite(slope)
        value, before = np.where(usable, newton, (low + high) / 2), value
        if not (np.abs(value - before) > 1e-14 * np.abs(value)).any():
            break
    return np.where(np.isfinite(target), value, np.nan)


def _evaluate(formula: Formula, leaf: Callable[[Formula, Mapping[Formula, _Dual]], _Dual]) -> _Dual:
    done: dict[Formula, _Dual] = {}
    for node in walk(formula):
        if isinstance(node, Constant):
            done[node] = _Dual(np.array([[node.number]], dtype=float))
        elif isinstance(node, Operation):
            done[node] = _OPERATORS[node.operator](*(done[each] for each in node.operands))
        else:
            done[node] = leaf(node, done)
    return done[formula]


def _chain(value: Floats, *parts: tuple[_Dual, Floats]) -> _Dual:
    """The chain rule, from each operand and the result's derivative with respect to it."""
    terms = [part.slopes * factor[..., None] for part, factor in parts if part.slopes is not None]
    return _Dual(value, reduce(np.add, terms) if terms else None)


def _add(*operands: _Dual) -> _Dual:
    slopes = [each.slopes for each in operands if each.slopes is not None]
    value = reduce(np.add, (each.value for each in operands))
    return _Dual(value, reduce(np.add, slopes) if slopes else None)


def _multiply(a: _Dual, b: _Dual) -> _Dual:
    return _chain(a.value * b.value, (a, b.value), (b, a.value))


def _divide(a: _Dual, b: _Dual) -> _Dual:
    ratio = a.value / b.value
    return _chain(ratio, (a, 1 / b.value), (b, -ratio / b.value))


def _power(base: _Dual, exponent: _Dual) -> _Dual:
    value = base.value**exponent.value
    by_base = np.where(exponent.value == 0, 0, exponent.value * base.value ** (exponent.value - 1))
    return _chain(value, (base, by_base), (exponent, value * np.log(base.value)))


def _larger(a: _Dual, b: _Dual) -> _Dual:
    """The maximum. At a tie it has the slopes of `a`: one valid choice at the kink."""
    value = np.maximum(a.value, b.value)
    if a.slopes is None and b.slopes is None:
        return _Dual(value)
    first, second = (0.0 if each.slopes is None else each.slopes for each in (a, b))
    return _Dual(value, np.where((a.value >= b.value)[..., None], first, second))


def _negate(a: _Dual) -> _Dual:
    return _Dual(-a.value, None if a.slopes is None else -a.slopes)


def _absolute(a: _Dual) -> _Dual:
    return _larger(a, _negate(a))


def _smooth(
    function: Callable[[Floats], Floats], derivative: Callable[[Floats], Floats]
) -> Callable[[_Dual], _Dual]:
    return lambda a: _chain(function(a.value), (a, derivative(a.value)))


def _product(*operands: _Dual) -> _Dual:
    return reduce(_multiply, operands)


def _maximum(*operands: _Dual) -> _Dual:
    return reduce(_larger, operands)


def _minimum(*operands: _Dual) -> _Dual:
    return _negate(_maximum(*map(_negate, operands)))


_OPERATORS: dict[Operator, Callable[..., _Dual]] = {
    "add": _add,
    "multiply": _product,
    "negate": _negate,
    "divide": _divide,
    "power": _power,
    "ln": _smooth(np.log, lambda x: 1 / x),
    "log10": _smooth(np.log10, lambda x: 1 / (x * np.log(10))),
    "exp": _smooth(np.exp, np.exp),
    "sqrt": _smooth(np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    "abs": _absolute,
    "min": _minimum,
    "max": _maximum,
}
