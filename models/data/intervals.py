"""Bounds on a formula of a blend's values over all recipes, by interval arithmetic."""

from collections.abc import Mapping
from functools import reduce
from typing import TypeAlias

import numpy as np

from blendc.dsl.quality.formula import (
    Average,
    BlendValue,
    Constant,
    Formula,
    Operator,
    Quality,
    Share,
    walk,
)
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.quality.properties import in_order
from blendc.dsl.scenario import Property
from blendc.dsl.values import Floats

_Interval: TypeAlias = tuple[Floats, Floats]
"""The lowest and highest value, for each part or for the whole mixture."""

_TINY = float(np.finfo(float).tiny)
_RISING = {"ln": np.log, "log10": np.log10, "sqrt": np.sqrt}


def lowest_value(properties: Mapping[str, Property], name: str, assay: Assay) -> float:
    """A number that the property is never below, in any mixture of the assay's parts."""
    known: dict[str, _Interval] = {}
    with np.errstate(all="ignore"):
        for rule in in_order(properties, name):
            formula = rule.formula or Average(Quality(rule.name))
            known[rule.name] = _of_formula(formula, known, assay)
    return float(np.nan_to_num(known[name][0].min(), nan=-np.inf, neginf=-np.inf))


def _of_formula(formula: Formula, known: Mapping[str, _Interval], assay: Assay) -> _Interval:
    found: dict[Formula, _Interval] = {}
    for node in walk(formula):
        match node:
            case Constant(number):
                found[node] = np.array(number), np.array(number)
            case Quality(name):
                found[node] = (assay.qualities[name][:, assay.counted],) * 2
            case Share():
                found[node] = np.array(0.0), np.array(1.0)
            case BlendValue(name):
                found[node] = known[name]
            case Average(value):
                low, high = found[value]
                found[node] = np.array(low.min(initial=np.inf)), np.array(high.max(initial=-np.inf))
            case _:
                found[node] = _applied(node.operator, [found[each] for each in node.operands])
    return found[formula]


def _applied(operator: Operator, operands: list[_Interval]) -> _Interval:
    (low, high), last = operands[0], operands[-1]
    match operator:
        case "add" | "min" | "max":
            combine = {"add": np.add, "min": np.minimum, "max": np.maximum}[operator]
            lows, highs = zip(*operands, strict=True)
            return reduce(combine, lows), reduce(combine, highs)
        case "negate":
            return -high, -low
        case "abs":
            return np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high)
        case "multiply":
            return reduce(_product, operands)
        case "divide":
            return _product(operands[0], _power(last, (np.array(-1.0), np.array(-1.0))))
        case "power":
            return _power(operands[0], last)
        case "exp":
            return np.exp(low), np.exp(high)
        case _:
            return _RISING[operator](np.maximum(low, 0.0)), _RISING[operator](high)


def _product(first: _Interval, second: _Interval) -> _Interval:
    corners = [np.where((a == 0) | (b == 0), 0.0, a * b) for a in first for b in second]
    return reduce(np.minimum, corners), reduce(np.maximum, corners)


def _power(base: _Interval, exponent: _Interval) -> _Interval:
    """The extremes are at the ends of the base or next to 0. NaN marks where it is undefined."""
    low, high = base
    bases: list[Floats] = [low, high, *(np.clip(each * _TINY, low, high) for each in (-1, 1))]
    corners = [np.power(a, b) for a in bases for b in exponent]
    has_pole = (low <= 0) & (high >= 0) & (exponent[0] < 0)
    lowest, highest = reduce(np.fmin, corners), reduce(np.fmax, corners)
    return np.where(has_pole & (low < 0), -np.inf, lowest), np.where(has_pole, np.inf, highest)
