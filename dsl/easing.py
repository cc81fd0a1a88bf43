"""A scenario with some of its limits eased."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import TypeVar, cast

from blendc.dsl.scenario import Property, Scenario
from blendc.dsl.values import Limit, Span, Value

T = TypeVar("T")


def eased_number(limit: Limit, amount: float) -> float:
    return limit.number + (amount if limit.side == "max" else -amount)


def ease(scenario: Scenario, amounts: Mapping[Limit, float]) -> Scenario:
    """Moves each of those limits outwards by its amount.

    Joined tanks become one, since it is the sum of their limits that a plan must keep.
    """

    def visit(node: T) -> T:
        changed: object = node
        if isinstance(node, Limit) and node in amounts:
            changed = replace(node, number=eased_number(node, amounts[node]))
        elif isinstance(node, Value | Property | Span):
            pass
        elif isinstance(node, tuple):
            changed = tuple(map(visit, node))
        elif isinstance(node, Mapping):
            changed = {key: visit(value) for key, value in node.items()}
        elif is_dataclass(node) and not isinstance(node, type):
            changed = replace(node, **{f.name: visit(getattr(node, f.name)) for f in fields(node)})
        return cast(T, changed)

    return visit(replace(scenario, tanks=tuple(scenario.stores.values())))
