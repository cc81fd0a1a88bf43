"""A scenario with some of its limits eased, and the times at which each limit is in force."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import TypeVar, cast

from blendc.dsl.scenario import Blender, FirmOrder, Property, Requirement, Scenario, Tank, Transfer
from blendc.dsl.values import Dated, Limit, Side, Span, Total, Value

T = TypeVar("T")


def eased_number(limit: Limit, amount: float) -> float:
    return limit.number + (amount if limit.side == "max" else -amount)


def opening_limit(tank: Tank, side: Side) -> Limit:
    """A tank's `initial` as a limit. Easing its `min` lowers it, and easing its `max` raises it."""
    return Limit(tank.initial, tank.initial_span or tank.span, "tank", tank.name, "initial", side)


def order_limit(order: FirmOrder) -> Limit:
    """That a firm order is kept at all, as a limit. Easing it drops the order."""
    return Limit(1.0, order.span, "blend", order.name, "order", "min")


def limits_of(order: FirmOrder) -> list[Limit]:
    """That the order is kept, and the limits on its amount and recipe."""
    sides = (side for each in order.recipe.values() for side in (each.low, each.high))
    return [order_limit(order), *order.amount, *filter(None, (x.at(order.start) for x in sides))]


def reach_limit(owner: Transfer | Blender) -> Limit:
    """The `tanks` of a lift or blender as a limit. Easing it lets the owner reach every tank."""
    kind = "blender" if isinstance(owner, Blender) else owner.kind
    return Limit(len(owner.tanks or ()), owner.span, kind, owner.name, "tanks", "max")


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
            if isinstance(changed, Transfer | Blender) and reach_limit(changed) in amounts:
                changed = replace(changed, tanks=None)
        return cast(T, changed)

    tanks = tuple(_restocked(each, amounts) for each in scenario.stores.values())
    orders = tuple(each for each in scenario.orders if order_limit(each) not in amounts)
    return visit(replace(scenario, tanks=tanks, orders=orders))


def _restocked(tank: Tank, amounts: Mapping[Limit, float]) -> Tank:
    """Joined tanks each keep their share of the opening stock."""
    for limit in (opening_limit(tank, "min"), opening_limit(tank, "max")):
        if limit in amounts:
            initial = eased_number(limit, amounts[limit])
            factor = initial / tank.initial if tank.initial else 0.0
            parts = tuple(replace(each, initial=each.initial * factor) for each in tank.parts)
            return replace(tank, initial=initial, parts=parts)
    return tank


def periods_in_force(scenario: Scenario) -> dict[Limit, list[tuple[float, float]]]:
    """For each limit that can be dated, the stretches of time in which it holds."""
    periods: dict[Limit, list[tuple[float, float]]] = {}
    for limit, *period in _periods(replace(scenario, tanks=tuple(scenario.stores.values()))):
        start, end = period[0], min(period[1], scenario.time.horizon)
        if start < end and (start, end) not in periods.setdefault(limit, []):
            periods[limit].append((start, end))
    return periods


def _periods(node: object) -> Iterator[tuple[Limit, float, float]]:
    if isinstance(node, Total | Requirement):
        yield node.limit, node.start, node.end
    elif isinstance(node, Dated):
        ends = [*(time for time, _ in node.steps[1:]), float("inf")]
        for (start, value), end in zip(node.steps, ends, strict=False):
            if isinstance(value, Limit):
                yield value, start, end
    elif isinstance(node, tuple | Mapping):
        for each in node.values() if isinstance(node, Mapping) else node:
            yield from _periods(each)
    elif is_dataclass(node) and not isinstance(node, Value | Property | Span | type):
        for each in fields(node):
            yield from _periods(getattr(node, each.name))
