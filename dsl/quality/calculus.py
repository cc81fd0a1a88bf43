"""The operators of formulas on arrays, with their derivatives.

Callers silence numpy's warnings: what is undefined comes back as NaN or infinity.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np

from blendc.dsl.quality.formula import Constant, Formula, Operation, Operator, Quality, walk
from blendc.dsl.values import Floats

_INVERSION_STEPS = 100
_LAST_STEP = 1e-11
"""A Newton step this small, beside the values, leaves an error far below rounding."""

FUNCTIONS: Mapping[Operator, Callable[..., Floats]] = {
    "add": lambda *terms: reduce(np.add, terms),
    "multiply": lambda *factors: reduce(np.multiply, factors),
    "negate": np.negative,
    "divide": np.divide,
    "power": np.power,
    "ln": np.log,
    "log10": np.log10,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}

_DERIVATIVES: Mapping[Operator, Callable[[Floats, Floats], Floats | float]] = {
    "add": lambda _x, _y: 1.0,
    "negate": lambda _x, _y: -1.0,
    "ln": lambda x, _y: 1 / x,
    "log10": lambda x, _y: 1 / (x * np.log(10)),
    "exp": lambda _x, y: y,
    "sqrt": lambda _x, y: 0.5 / y,
    "abs": lambda x, _y: np.where(x >= 0, 1.0, -1.0),
}
"""Of a result `y` by an operand `x`, where the other operands do not matter."""


def derivative(
    operator: Operator, operands: Sequence[Floats], result: Floats, at: int
) -> Floats | float:
    """The derivative of the result by one operand. At a tie, `min` and `max` follow the first."""
    if operator in _DERIVATIVES:
        return _DERIVATIVES[operator](operands[at], result)
    first, last = operands[0], operands[-1]
    match operator:
        case "multiply":
            others = (*operands[:at], *operands[at + 1 :])
            return FUNCTIONS["multiply"](*others) if others else 1.0
        case "divide":
            return -result / last if at else 1 / last
        case "power" if at:
            return np.asarray(result * np.log(first))
        case "power":
            return np.where(last == 0, 0.0, last * first ** (last - 1))
    chosen = operands[at] == result
    for earlier in operands[:at]:
        chosen = chosen & (earlier != result)
    return np.asarray(chosen, dtype=float)


def times(factor: Floats, slope: Floats | float) -> Floats:
    """A step of the chain rule. What has no effect has none, however steep or undefined it is."""
    if isinstance(slope, float):
        return factor if slope == 1 else factor * slope
    return np.where(factor == 0, 0.0, factor * slope)


def evaluate(formula: Formula, qualities: Mapping[str, Floats]) -> Floats:
    """A formula of qualities alone."""
    values: dict[Formula, Floats] = {}
    for node in walk(formula):
        match node:
            case Constant(number):
                values[node] = np.array([[number]], dtype=float)
            case Quality(name):
                values[node] = qualities[name]
            case Operation(operator, operands):
                values[node] = FUNCTIONS[operator](*(values[each] for each in operands))
    return values[formula]


def index_curve(index: Formula, values: Floats) -> tuple[Floats, Floats]:
    """The index of each of `values`, and its derivative there."""
    results: dict[Formula, Floats] = {}
    slopes: dict[Formula, Floats] = {}
    with np.errstate(all="ignore"):
        for node in walk(index):
            if isinstance(node, Constant):
                results[node] = np.array([[node.number]], dtype=float)
            elif isinstance(node, Operation):
                operands = [results[each] for each in node.operands]
                results[node] = result = FUNCTIONS[node.operator](*operands)
                if terms := [
                    slopes[each] * derivative(node.operator, operands, result, at)
                    for at, each in enumerate(node.operands)
                    if each in slopes
                ]:
                    slopes[node] = reduce(np.add, terms)
            else:
                results[node], slopes[node] = values, np.ones(values.shape)
    return results[index], slopes.get(index, np.zeros(values.shape))


def invert(index: Formula, target: Floats, low: Floats, high: Floats, guess: Floats) -> Floats:
    """The value between `low` and `high` with that index: Newton's method, kept in a bracket."""
    rising = index_curve(index, high)[0] >= index_curve(index, low)[0]
    value = np.where(np.isfinite(target), np.clip(guess, low, high), np.nan)
    for _ in range(_INVERSION_STEPS):
        reached, slope = index_curve(index, value)
        too_low = (reached < target) == rising
        low, high = np.where(too_low, value, low), np.where(too_low, high, value)
        newton = value - (reached - target) / slope
        slack = _LAST_STEP * np.abs(value)
        usable = (low - slack <= newton) & (newton <= high + slack) & np.isfinite(slope)
        value, before = np.where(usable, np.clip(newton, low, high), (low + high) / 2), value
        if not (np.abs(value - before) > slack).any():
            break
    return value
