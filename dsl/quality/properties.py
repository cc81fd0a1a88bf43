"""What a property's definition implies: the properties and qualities that it needs."""

from collections.abc import Mapping
from functools import lru_cache

from blendc.dsl.quality.formula import Average, BlendValue, Formula, Quality, walk
from blendc.dsl.scenario import Property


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


@lru_cache(maxsize=256)
def blending_formula(rule: Property) -> Formula:
    """What blends: the property itself, or its index."""
    return rule.formula or Average(rule.index or Quality(rule.name), rule.weight)
