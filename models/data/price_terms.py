"""A price or cost formula, split into the terms that the model can state exactly and the rest."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from blendc.dsl.quality.formula import Constant, Formula, Operation
from blendc.dsl.scenario import Priced, Product
from blendc.dsl.values import Floats


class CostTerms(NamedTuple):
    """A cost for each unit blended, which is the sum of these parts."""

    linear: Floats | float
    """By (row, part), like each piece."""
    kinks: list[list[Floats]]
    """Each is the largest of 0 and its linear pieces."""
    curved: Formula | None


def price_formulas(product: Product) -> Iterator[Priced]:
    for setting in (product.price, product.cost):
        yield from dict.fromkeys(each for _, each in setting.steps if isinstance(each, Priced))


def split_cost(
    formula: Formula, sign: float, linear: Callable[[Formula], Floats | None]
) -> CostTerms:
    """Splits `sign * formula`. `linear` gives a formula's value for each part, if it has one."""
    total: Floats | float = 0.0
    kinks: list[list[Floats]] = []
    curved: list[Formula] = []
    waiting = [(sign, formula)]
    while waiting:
        factor, node = waiting.pop()
        if (values := linear(node)) is not None:
            total = total + factor * values
        elif terms := _terms(node):
            waiting += ((factor * each, term) for each, term in terms)
        elif pieces := _pieces(node, factor, linear):
            total = total + pieces[0]
            kinks.append([each - pieces[0] for each in pieces[1:]])
        else:
            curved.append(Operation("multiply", (Constant(factor), node)))
    return CostTerms(total, kinks, Operation("add", tuple(curved)) if curved else None)


def _terms(node: Formula) -> list[tuple[float, Formula]]:
    """The node as a sum of multiples of smaller ones, if it is one."""
    match node:
        case Operation("add", operands):
            return [(1.0, each) for each in operands]
        case Operation("negate", (operand,)):
            return [(-1.0, operand)]
        case Operation("divide", (top, Constant(number))) if number:
            return [(1 / number, top)]
        case Operation("multiply", operands):
            others = [each for each in operands if not isinstance(each, Constant)]
            if len(others) == 1:
                numbers = (each.number for each in operands if isinstance(each, Constant))
                return [(math.prod(numbers), others[0])]
    return []


def _pieces(
    node: Formula, factor: float, linear: Callable[[Formula], Floats | None]
) -> list[Floats]:
    """The linear costs of which `factor * node` is the largest, if it is of that form."""
    match node:
        case Operation("abs", (operand,)) if factor > 0:
            signed = [(factor, operand), (-factor, operand)]
        case Operation("max" | "min" as operator, operands) if (factor > 0) == (operator == "max"):
            signed = [(factor, each) for each in operands]
        case _:
            return []
    pieces = [by * values for by, each in signed if (values := linear(each)) is not None]
    return pieces if len(pieces) == len(signed) else []
