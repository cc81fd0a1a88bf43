"""What can flow where: through pools, from one product to the next in a swing tank, and out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from blendc.dsl.meaning.resolve.declarations import place
from blendc.dsl.names import listed, shown
from blendc.dsl.problems import Problems
from blendc.dsl.scenario import Component, Scenario, Tank
from blendc.dsl.values import Dated, Span, Value

LOT_NAMES = ("the heel at ", "the receipt at ")
"""How the names that `with_lots` gives begin."""


class Origins(NamedTuple):
    """Where the lots in a blend, or in a product's tanks, can come from."""

    components: frozenset[str]
    tanks: tuple[Tank, ...]
    """The tanks of products and pools that mix and are not empty at the start."""
    is_direct: bool
    """Whether each lot has the qualities that its component has as it is blended."""


class Network:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._mixing: dict[str, list[Tank]] = {}
        for tank in scenario.tanks:
            for material in tank.materials if tank.mixes else ():
                self._mixing.setdefault(material, []).append(tank)
        self._found: dict[tuple[str, bool], Origins] = {}

    def origins(self, product: str, *, in_tank: bool) -> Origins:
        """`in_tank` includes what the product's own tanks add to its blends."""
        if (product, in_tank) not in self._found:
            self._found[product, in_tank] = self._trace(product, in_tank=in_tank)
        return self._found[product, in_tank]

    def _trace(self, product: str, *, in_tank: bool) -> Origins:
        products = self._scenario.products
        reached = {product} if in_tank else set(products[product].components)
        waiting = list(reached)
        while waiting:
            name = waiting.pop()
            if name in products:
                sharing = (x for tank in self._mixing.get(name, ()) for x in tank.materials)
                fresh = {*products[name].components, *sharing} - reached
                reached |= fresh
                waiting += fresh
        components = frozenset(
            name
            for name in reached - products.keys()
            if name in self._scenario.components and not self._scenario.components[name].additive
        )
        holders = reached & self._mixing.keys()
        tanks = tuple(
            tank
            for tank in (self._scenario.tanks if holders else ())
            if tank.holds in holders and tank.holds in products and tank.initial > 0
        )
        return Origins(components, tanks, is_direct=not holders)


def with_lots(scenario: Scenario) -> Scenario:
    """The scenario with a further component for each heel and receipt that states qualities."""
    lots = {}

    def add(name: str, span: Span, material: str, stated: Mapping[str, Value]) -> None:
        own = scenario.components.get(material, Component(name, span))
        qualities = {key: Dated(((0.0, value),)) for key, value in stated.items()}
        if stated:
            name += f":{span.column}" if name in lots else ""
            lots[name] = replace(
                own, name=name, span=span, qualities={**own.qualities, **qualities}
            )

    for tank in scenario.tanks:
        add(LOT_NAMES[0] + place(tank.span), tank.span, tank.holds, tank.heel)
    for each in scenario.transfers:
        add(LOT_NAMES[1] + place(each.span), each.span, each.material, each.qualities)
    return replace(scenario, components={**scenario.components, **lots})


def check_network(scenario: Scenario, problems: Problems) -> None:
    _check_cycles(scenario, problems)
    _check_blenders_reach_tanks(scenario, problems)
    _check_lifts_can_be_served(scenario, problems)


def _check_cycles(scenario: Scenario, problems: Problems) -> None:
    pools = {name: each for name, each in scenario.products.items() if each.is_pool}
    feeds = {name: [x for x in each.components if x in pools] for name, each in pools.items()}
    batched = {tank.holds for tank in scenario.tanks if tank.certify}
    reported: set[str] = set()
    for name, pool in pools.items():
        if name in feeds[name]:
            message = f"pool {shown(name)} lists itself in `components`"
            problems.add("E422", message, pool.span, "remove it from the list")
        elif name not in batched | reported and (cycle := _cycle(name, feeds)):
            reported.update(cycle)
            lacking = listed([shown(each) for each in cycle if each not in batched])
            message = f"pools feed each other in a cycle: {' -> '.join([*cycle, name])}"
            remedy = f"break the cycle, or give {lacking} a tank with `certify`, which may be 0"
            problems.add("E422", message, pool.span, remedy)


def _cycle(start: str, feeds: Mapping[str, list[str]]) -> list[str]:
    """A shortest way from the pool back to itself, in the direction of flow."""
    flows_into: dict[str, str] = {}
    queue = [start]
    for name in queue:
        for source in feeds[name]:
            if source not in flows_into:
                flows_into[source] = name
                queue.append(source)
    cycle = [start] if start in flows_into else []
    while cycle and flows_into[cycle[-1]] != start:
        cycle.append(flows_into[cycle[-1]])
    return cycle


def _fillable(scenario: Scenario, product: str) -> list[str]:
    """The product's batch tanks that a blend of it can go into."""
    tanks = [x.name for x in scenario.tanks if x.certify and product in x.materials]
    makers = [each for each in scenario.blenders.values() if product in each.products]
    if not makers:
        return tanks
    return [name for name in tanks if any(x.tanks is None or name in x.tanks for x in makers)]


def _check_blenders_reach_tanks(scenario: Scenario, problems: Problems) -> None:
    if all(each.tanks is None for each in scenario.blenders.values()):
        return
    for name in dict.fromkeys(x for tank in scenario.tanks if tank.certify for x in tank.materials):
        if name in scenario.products and not _fillable(scenario, name):
            message = f"{shown(name)} cannot be blended: no blender of it reaches one of its tanks"
            remedy = "add one of its tanks to the `tanks` of a blender that can make it"
            problems.warn("W110", message, scenario.products[name].span, remedy)


def _check_lifts_can_be_served(scenario: Scenario, problems: Problems) -> None:
    """A lift's tanks must hold its product at the start, or be able to get it from a blender."""
    if all(each.tanks is None for each in scenario.blenders.values()):
        return
    fillable = {name: _fillable(scenario, name) for name in scenario.products}
    for lift in scenario.transfers:
        tanks = [x for x in scenario.tanks if x.certify and lift.material in x.materials]
        tanks = [x for x in tanks if lift.tanks is None or x.name in lift.tanks]
        if lift.kind == "lift" and tanks and lift.amount.number > 0:
            stocked = any(x.holds == lift.material and x.initial for x in tanks)
            if not (stocked or any(x.name in fillable[lift.material] for x in tanks)):
                message = (
                    f"this lift draws on {listed([shown(x.name) for x in tanks])}, with no "
                    f"{shown(lift.material)} at the start and no blender to bring any"
                )
                remedy = "add a tank to the `tanks` of the lift, or of a blender"
                is_soft = lift.optional or scenario.products[lift.material].short_lift_price
                report = problems.warn if is_soft else problems.add
                report("W110" if is_soft else "E423", message, lift.span, remedy)
