"""A price or cost formula, split into the terms that the model can state exactly and the rest."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from blendc.dsl.quality.formula import Constant, Formula, Operation
from blendc.dsl.scenario import Priced, Product
from blendc.dsl.values import Floats

SIGNS = {"price": -1.0, "cost": 1.0}
"""What turns each setting into a cost."""


class CostTerms(NamedTuple):
    """A cost for each unit blended, which is the sum of these parts."""

    linear: Floats | float
    """By (row, part), like each piece."""
    kinks: list[list[Floats]]
    """Each is the largest of 0 and its linear pieces."""
    hinges: list[Formula]
    """Each is the larger of 0 and a formula that is not linear."""
    curved: Formula | None


def price_formulas(product: Product) -> Iterator[tuple[str, Priced]]:
    """Each distinct formula, after the name of its setting."""
    for name, setting in (("price", product.price), ("cost", product.cost)):
        yield from dict.fromkeys((name, v) for _, v in setting.steps if isinstance(v, Priced))


def split_cost(
    formula: Formula, sign: float, linear: Callable[[Formula], Floats | None]
) -> CostTerms:
    """Splits `sign * formula`. `linear` gives a formula's value for each part, if it has one."""
    total: Floats | float = 0.0
    kinks: list[list[Floats]] = []
    hinges: list[Formula] = []
    curved: list[Formula] = []
    waiting = [(sign, formula)]
    while waiting:
        factor, node = waiting.pop()
        if (values := linear(node)) is not None:
            total = total + factor * values
        elif terms := _terms(node):
            waiting += ((factor * each, term) for each, term in terms)
        elif pieces := _pieces(node, factor):
            found = [by * values for by, each in pieces if (values := linear(each)) is not None]
            if len(found) == len(pieces):
                total = total + found[0]
                kinks.append([each - found[0] for each in found[1:]])
            elif len(pieces) > 2:
                curved.append(_times(factor, node))
            elif pieces[0][1] == pieces[1][1]:
                hinges += (_times(*each) for each in pieces)
            else:
                other, (by, base) = pieces if linear(pieces[0][1]) is None else pieces[::-1]
                waiting.append((by, base))
                hinges.append(Operation("add", (_times(*other), _times(-by, base))))
        else:
            curved.append(_times(factor, node))
    return CostTerms(total, kinks, hinges, Operation("add", tuple(curved)) if curved else None)


def _times(factor: float, node: Formula) -> Formula:
    return Operation("multiply", (Constant(factor), node))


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


def _pieces(node: Formula, factor: float) -> list[tuple[float, Formula]]:
    """The multiples of formulas of which `factor * node` is the largest, if it is of that form."""
    match node:
        case Operation("abs", (operand,)) if factor > 0:
            return [(factor, operand), (-factor, operand)]
        case Operation("max" | "min" as operator, operands) if (factor > 0) == (operator == "max"):
            return [(factor, each) for each in dict.fromkeys(operands)]
    return []
