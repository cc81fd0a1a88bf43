"""Expression trees for the formulas that define properties.

Functions, `let` names, `cov` and `var` are already expanded. Nodes may be shared, and trees may be
deeper than Python's stack allows, so go through `walk` and do not recurse.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

Operator: TypeAlias = Literal[
    "add", "multiply", "negate", "divide", "power",
    "ln", "log10", "exp", "sqrt", "abs", "min", "max",
]  # fmt: skip


@dataclass(frozen=True, eq=False, slots=True)
class Constant:
    number: float


@dataclass(frozen=True, eq=False, slots=True)
class Quality:
    """Each component's own value of a property."""

    name: str


@dataclass(frozen=True, eq=False, slots=True)
class BlendValue:
    """The blend's value of another property."""

    name: str


@dataclass(frozen=True, eq=False, slots=True)
class Share:
    """One component's share of the blend."""

    component: str


@dataclass(frozen=True, eq=False, slots=True)
class Average:
    """The mean of `value` over the components, weighted by share times `weight`."""

    value: "Formula"
    weight: "Formula | None" = None


@dataclass(frozen=True, eq=False, slots=True)
class Operation:
    """`add`, `multiply`, `min` and `max` take any number of operands; `divide` and `power` two."""

    operator: Operator
    operands: tuple["Formula", ...]


Formula: TypeAlias = Constant | Quality | BlendValue | Share | Average | Operation

WHOLE = Constant(1.0)
COUNTED = Average(Constant(1.0))

Linear: TypeAlias = Mapping[Formula, float]
"""A weighted sum of amounts, each of which is a sum over the parts of a mixture.

`WHOLE` is all of the mixture, and a `Share` is what came from its component. An `Average` is its
value times the amount of each part that is no additive.
"""


def children(node: Formula) -> tuple[Formula, ...]:
    if isinstance(node, Operation):
        return node.operands
    if isinstance(node, Average):
        return (node.value,) if node.weight is None else (node.value, node.weight)
    return ()


@lru_cache(maxsize=128)
def walk(*roots: Formula) -> tuple[Formula, ...]:
    """Every distinct node under `roots`, each after its children."""
    order: list[Formula] = []
    seen: set[Formula] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((child, False) for child in reversed(children(node)))
    return tuple(order)


class Interner:
    """Gives one node for all formulas that are written alike, so that identity compares them."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[object, ...], Formula] = {}

    def operation(self, operator: Operator, *operands: Formula) -> Formula:
        return self._nodes.setdefault((operator, *operands), Operation(operator, operands))

    def average(self, value: Formula) -> Formula:
        return self._nodes.setdefault((Average, value), Average(value))

    def leaf(self, node: Formula) -> Formula:
        return self._nodes.setdefault((repr(node),), node)

    def __call__(self, formula: Formula) -> Formula:
        """The same formula, with each weighted average as a ratio of plain ones."""
        same: dict[Formula, Formula] = {}
        for node in walk(formula):
            match node, [same[each] for each in children(node)]:
                case Operation("multiply"), [first, second] if first is second:
                    same[node] = self.operation("power", first, self.leaf(Constant(2.0)))
                case Operation(operator), operands:
                    same[node] = self.operation(operator, *operands)
                case Average(), [value, weight]:
                    weighted = self.average(self.operation("multiply", weight, value))
                    same[node] = self.operation("divide", weighted, self.average(weight))
                case Average(), [value]:
                    same[node] = self.average(value)
                case _:
                    same[node] = self.leaf(node)
        return same[formula]


def written_size(formula: Formula) -> int:
    """How many nodes the formula has when its shared parts are written out."""
    sizes: dict[Formula, int] = {}
    for node in walk(formula):
        sizes[node] = 1 + sum(sizes[each] for each in children(node))
    return sizes[formula]
