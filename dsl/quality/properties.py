"""What a property's definition implies: the properties and qualities it needs, and its shape."""

from collections.abc import Mapping

from blendc.dsl.quality.formula import (
    Average,
    BlendValue,
    Constant,
    Formula,
    Operation,
    Quality,
    Share,
    walk,
)
from blendc.dsl.scenario import Property

_CURVED = 2


def in_order(properties: Mapping[str, Property], name: str) -> list[Property]:
    """The property and all that it builds on, each after those it needs."""
    order: list[Property] = []
    seen: set[str] = set()
    stack = [(name, False)]
    while stack:
        current, expanded = stack.pop()
        rule = properties[current]
        if expanded:
            order.append(rule)
        elif current not in seen:
            seen.add(current)
            stack.append((current, True))
            nodes = () if rule.formula is None else walk(rule.formula)
            stack.extend((node.name, False) for node in nodes if isinstance(node, BlendValue))
    return order


def qualities_needed(properties: Mapping[str, Property], name: str) -> list[str]:
    """The qualities that a component must state for a blend's `name` to be known."""
    needed = []
    for rule in in_order(properties, name):
        if rule.formula is None:
            needed.append(rule.name)
        formulas = [each for each in (rule.formula, rule.weight) if each is not None]
        needed += [node.name for node in walk(*formulas) if isinstance(node, Quality)]
    return list(dict.fromkeys(needed))


def is_linear(properties: Mapping[str, Property], name: str) -> bool:
    """Whether the blend's value is a plain average of fixed numbers, however it is written."""
    degrees: dict[str, int] = {}
    for rule in in_order(properties, name):
        if rule.formula is not None:
            degrees[rule.name] = _degree(rule.formula, degrees)
        else:
            degrees[rule.name] = 1 if rule.rule == "linear" else _CURVED
    return degrees[name] < _CURVED


def needs_loop(properties: Mapping[str, Property], name: str) -> bool:
    """Whether a hard limit on the property has no exact linear row."""
    return properties[name].rule == "nonlinear" and not is_linear(properties, name)


def _degree(formula: Formula, properties: Mapping[str, int]) -> int:
    """0 if the formula ignores the recipe, 1 if it is linear in it, and more otherwise."""
    degrees: dict[Formula, int] = {}
    for node in walk(formula):
        match node:
            case Constant() | Quality():
                degree = 0
            case Share():
                degree = 1
            case BlendValue(name):
                degree = properties[name]
            case Average(value, weight):
                degree = degrees[value] + 1 if weight is None else _CURVED
            case Operation("add" | "negate", operands):
                degree = max(degrees[each] for each in operands)
            case Operation("multiply", operands):
                degree = sum(degrees[each] for each in operands)
            case Operation("divide", (top, bottom)) if degrees[bottom] == 0:
                degree = degrees[top]
            case Operation("power", (base, Constant(1.0))):
                degree = degrees[base]
            case Operation(_, operands):
                degree = _CURVED if any(degrees[each] for each in operands) else 0
        degrees[node] = min(degree, _CURVED)
    return degrees[formula]
