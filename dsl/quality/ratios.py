"""Finds the formulas that are a ratio of two quantities linear in the recipe.

With `b` never negative, `a / b >= L` is the linear row `a - L * b >= 0`. A plain average is such
a ratio, over the whole blend. So are a weighted average, an average that leaves additives out, and
a sum of ratios over one denominator plus a constant.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from math import isclose

import numpy as np

from blendc.dsl.quality.formula import (
    COUNTED,
    WHOLE,
    Average,
    BlendValue,
    Constant,
    Formula,
    Interner,
    Linear,
    Operation,
    Quality,
    Share,
    walk,
)
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.quality.properties import blending_formula, in_order
from blendc.dsl.scenario import Property
from blendc.dsl.values import Flags, Floats


@dataclass(frozen=True)
class Ratio:
    numerator: Linear
    denominator: Linear
    cancelled: tuple[Linear, ...] = ()
    """What the formula divides by on the way. Where one is 0, the formula is undefined."""


def as_ratio(
    properties: Mapping[str, Property], formula: Formula, assay: Assay, allowed: Flags
) -> Ratio | None:
    """A formula of the blend as a ratio whose denominator no allowed part makes negative.

    `allowed` is by part, or by (row, part). A part that lacks a quality is not looked at.
    """
    ratio = _Analysis(properties, bool((allowed & ~assay.counted).any())).of(formula)
    if ratio is None:
        return None

    def signs(quantity: Linear, among: Flags) -> set[int]:
        found = np.sign(part_values(quantity, assay))
        return {each for each in (-1, 0, 1) if (among & (found == each)).any()}

    # A recipe caps each additive, so a divisor that is 0 for additives alone is 0 for no blend.
    for each in ratio.cancelled:
        if signs(each, allowed) >= {-1, 1} or 0 in signs(each, allowed & assay.counted):
            return None
    found = signs(ratio.denominator, allowed)
    if found >= {-1, 1}:
        return None
    sign = -1.0 if -1 in found else 1.0
    return Ratio(_scaled(ratio.numerator, sign), _scaled(ratio.denominator, sign), ratio.cancelled)


def spec_ratio(
    properties: Mapping[str, Property], name: str, assay: Assay, allowed: Flags
) -> Ratio | None:
    """The property, or its index, as a ratio. None if a limit on it needs the loop."""
    return as_ratio(properties, blending_formula(properties[name]), assay, allowed)


def may_be_ratio(properties: Mapping[str, Property], name: str) -> bool:
    """Whether the property, or its index, has the form of a ratio, whatever the qualities are."""
    return _Analysis(properties, False).of(blending_formula(properties[name])) is not None


def is_linear(properties: Mapping[str, Property], name: str) -> bool:
    """Whether the blend's value is a plain average, however it is written, additives aside."""
    ratio = _Analysis(properties, False).of(BlendValue(name))
    return ratio is not None and ratio.denominator.keys() == {WHOLE}


def part_values(quantity: Linear, assay: Assay) -> Floats:
    """What one unit of each part adds to the quantity, by (row, part). There may be one row."""
    total = np.zeros((1, len(assay.components)))
    with np.errstate(all="ignore"):
        for amount, factor in quantity.items():
            match amount:
                case Share(component):
                    total = total + factor * assay.came_from(component)
                case Average(value):
                    total = total + factor * np.where(assay.counted, assay.of_parts(value), 0.0)
                case _:
                    total = total + factor
    return total


class _Analysis:
    """Works up a formula. A constant is a ratio too: a multiple of the whole, over the whole."""

    def __init__(self, properties: Mapping[str, Property], has_additives: bool) -> None:
        self._properties, self._intern = properties, Interner()
        self._counted: Linear = {COUNTED if has_additives else WHOLE: 1.0}
        self._values: dict[str, Ratio | None] = {}

    def of(self, formula: Formula) -> Ratio | None:
        for node in walk(formula):
            if isinstance(node, BlendValue):
                for rule in in_order(self._properties, node.name):
                    if rule.name not in self._values:
                        ratio = None if rule.index else self._of(blending_formula(rule))
                        self._values[rule.name] = ratio
        return self._of(formula)

    def _of(self, formula: Formula) -> Ratio | None:
        ratios: dict[Formula, Ratio | None] = {}
        formula = self._intern(formula)
        for node in walk(formula):
            match node:
                case Constant(number):
                    ratios[node] = Ratio(_scaled({WHOLE: 1.0}, number), {WHOLE: 1.0})
                case Share():
                    ratios[node] = Ratio({node: 1.0}, {WHOLE: 1.0})
                case BlendValue(name):
                    ratios[node] = self._values[name]
                case Average(value):
                    is_fixed = all(
                        isinstance(each, Constant | Quality | Operation) for each in walk(value)
                    )
                    ratios[node] = Ratio({node: 1.0}, self._counted) if is_fixed else None
                case Operation(_, operands):
                    known = [ratio for each in operands if (ratio := ratios[each])]
                    ratios[node] = _applied(node, known) if len(known) == len(operands) else None
                case Quality():
                    ratios[node] = None
        return ratios[formula]


def _applied(node: Operation, operands: list[Ratio]) -> Ratio | None:
    first, last = operands[0], operands[-1]
    match node.operator, node.operands[-1]:
        case "add" | "multiply", _:
            combine = _sum if node.operator == "add" else _product
            result: Ratio | None = first
            for each in operands[1:]:
                result = result and combine(result, each)
            return result
        case "negate", _:
            return replace(first, numerator=_scaled(first.numerator, -1.0))
        case "divide", _ if last.numerator:
            return _product(first, _inverse(last))
        case "power", Constant(1.0):
            return first
        case "power", Constant(-1.0) if first.numerator:
            return _inverse(first)
    return None


def _inverse(ratio: Ratio) -> Ratio:
    return Ratio(ratio.denominator, ratio.numerator, _joined(ratio.cancelled, [ratio.denominator]))


def _sum(first: Ratio, second: Ratio) -> Ratio | None:
    for a, b in ((first, second), (second, first)):
        cancelled = _joined(a.cancelled, b.cancelled)
        if (constant := _multiple(b.numerator, b.denominator)) is not None:
            added, cancelled = _scaled(a.denominator, constant), _joined(cancelled, [b.denominator])
        elif factor := _multiple(a.denominator, b.denominator):
            added = _scaled(b.numerator, factor)
        else:
            continue
        total = {**a.numerator, **{key: a.numerator.get(key, 0.0) + added[key] for key in added}}
        return Ratio(_scaled(total, 1.0), a.denominator, cancelled)
    return None


def _product(first: Ratio, second: Ratio) -> Ratio | None:
    """The product is a ratio if one factor's denominator cancels against either numerator."""
    for a, b in ((first, second), (second, first)):
        for gone, kept in ((b.numerator, a.numerator), (a.numerator, b.numerator)):
            if (factor := _multiple(gone, b.denominator)) is not None:
                cancelled = _joined(a.cancelled, [*b.cancelled, b.denominator])
                return Ratio(_scaled(kept, factor), a.denominator, cancelled)
    return None


def _multiple(quantity: Linear, of: Linear) -> float | None:
    """The number by which `of` must be multiplied to give the quantity, if there is one."""
    if not quantity:
        return 0.0
    if quantity.keys() != of.keys():
        return None
    first, *others = (quantity[key] / of[key] for key in of)
    return first if all(isclose(each, first, rel_tol=1e-14) for each in others) else None


def _scaled(quantity: Linear, factor: float) -> Linear:
    return {key: factor * each for key, each in quantity.items() if factor * each}


def _joined(first: tuple[Linear, ...], second: Iterable[Linear]) -> tuple[Linear, ...]:
    for each in second:
        if each not in first and each.keys() != {WHOLE}:
            first = (*first, each)
    return first
