"""The most that can flow in each slot, derived from the data: every big M comes from here."""

from dataclasses import dataclass

import numpy as np

from blendc.dsl.scenario import PoolAverage, Scenario
from blendc.dsl.values import Flags, Floats, Total
from blendc.models.data.timeline import Timeline


@dataclass(frozen=True)
class Ceilings:
    """Bounds that every valid plan obeys. Infinite where the data give none."""

    make: Floats
    """By (product, slot)."""
    flow: Floats
    """By (component, product, slot)."""
    use: Floats
    """By (component, slot), over all products."""

    @property
    def are_finite(self) -> bool:
        return all(np.isfinite(each).all() for each in (self.make, self.flow, self.use))


def derive_ceilings(scenario: Scenario, time: Timeline, allowed: Flags) -> Ceilings:
    """`allowed` says, by (component, product), what may go into what."""
    components, products = scenario.components.values(), scenario.products.values()
    make = time.table((p.rate.high for p in products), np.inf) * time.lengths
    make = np.minimum(make, blender_rates(scenario, time) * time.lengths)
    use = np.full((len(components), len(time.slot)), np.inf)
    for row, product in zip(make, products, strict=True):
        _apply_totals(row, product.make, time)
        np.minimum(row, _room(scenario, product.name, time), out=row)
    for row, component in zip(use, components, strict=True):
        _apply_totals(row, component.use, time)
        np.minimum(row, _available(scenario, component.name, time), out=row)
    flow = time.table((c.rate.high for c in components), np.inf)[:, None] * time.lengths
    flow = np.where(allowed[..., None] & time.blendable, flow, 0.0)
    _apply_requirements(scenario, time, Ceilings(make, flow, use))

    flow = np.minimum(flow, use[:, None])
    low, high = recipe_limits(scenario, time)
    make = np.minimum(make, _most_from(flow, low, high))
    flow = np.minimum(flow, np.multiply(make, high, out=np.zeros_like(high), where=high > 0))
    return Ceilings(make, flow, np.minimum(use, flow.sum(axis=1)))


def recipe_limits(scenario: Scenario, time: Timeline) -> tuple[Floats, Floats]:
    """The lowest and highest shares by (component, product, slot)."""
    shape = (len(scenario.components), len(scenario.products), len(time.slot))
    low, high = np.zeros(shape), np.ones(shape)
    position = {name: at for at, name in enumerate(scenario.components)}
    for column, product in enumerate(scenario.products.values()):
        for name, shares in product.recipe.items():
            low[position[name], column] = shares.low.over(time.opens, 0.0)
            high[position[name], column] = shares.high.over(time.opens, 1.0)
    return low, high


def _most_from(flow: Floats, low: Floats, high: Floats) -> Floats:
    """The most of a product that limited components can make within its recipe limits."""
    limited = np.isfinite(flow)
    needed_share = 1 - np.where(limited, 0.0, high).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        by_all = np.where(limited, flow, 0.0).sum(axis=0) / needed_share
        by_one = np.where(low > 0, flow / low, np.inf).min(axis=0, initial=np.inf)
    return np.asarray(np.minimum(by_one, np.where(needed_share > 1e-9, by_all, np.inf)))


def blender_rates(scenario: Scenario, time: Timeline) -> Floats:
    """The rate of the fastest blender for each (product, slot)."""
    if not scenario.blenders:
        return np.where(scenario.blender_count.over(time.opens, 1) > 0, np.inf, 0.0)
    rates = time.table((each.rate.high for each in scenario.blenders.values()), np.inf)
    makes = [[p in each.products for p in scenario.products] for each in scenario.blenders.values()]
    return np.asarray(np.where(np.array(makes)[..., None], rates[:, None], 0.0).max(axis=0))


def _apply_totals(ceiling: Floats, totals: tuple[Total, ...], time: Timeline) -> None:
    for total in totals:
        if total.limit.side == "max":
            _lower(ceiling, time.within(total.start, total.end), total.limit.number)


def _apply_requirements(scenario: Scenario, time: Timeline, ceilings: Ceilings) -> None:
    """A sum of flows that has a maximum bounds each of its terms."""
    components, products = list(scenario.components), list(scenario.products)
    for rule in scenario.requirements:
        if isinstance(rule.left, PoolAverage):
            continue
        sign = 1 if rule.limit.side == "max" else -1
        relief = [term for term in rule.left if sign * term.factor < 0]
        if any(term.kind != "used" for term in relief):
            continue
        most = sign * rule.limit.number + sum(abs(term.factor) for term in relief)
        for term in rule.left:
            if term.kind == "make":
                row = ceilings.make[products.index(term.material)]
            elif term.kind == "use" and term.product is None:
                row = ceilings.use[components.index(term.material)]
            elif term.kind == "use" and term.product is not None:
                row = ceilings.flow[components.index(term.material), products.index(term.product)]
            else:
                continue
            if term.factor:
                _lower(row, time.within(rule.start, rule.end), most / abs(term.factor))


def _lower(ceiling: Floats, where: Flags, most: float) -> None:
    ceiling[where] = np.minimum(ceiling[where], max(most, 0.0))


def _room(scenario: Scenario, product: str, time: Timeline) -> Floats:
    """What a product's tank can take in each slot."""
    tank = scenario.stores.get(product)
    if tank is None or tank.overflow_price is not None:
        return np.full(len(time.slot), np.inf)
    low, high = _level_range(scenario, product, time)
    in_slot, so_far = _transferred(scenario, product, time)
    closing = min((end.number for end in tank.final if end.side == "max"), default=np.inf)
    ever = np.minimum(high + so_far, closing + so_far[-1]) - tank.initial
    return np.asarray(np.maximum(np.minimum(high - low + in_slot, ever), 0.0))


def _available(scenario: Scenario, name: str, time: Timeline) -> Floats:
    """What a component's tank can give in each slot."""
    tank, component = scenario.stores.get(name), scenario.components[name]
    if tank is None or component.shortage_price is not None:
        return np.full(len(time.slot), np.inf)
    low, high = _level_range(scenario, name, time)
    in_slot, so_far = _transferred(scenario, name, time)
    can_buy = np.isfinite(component.buy.over(time.opens, np.inf))
    supplied = np.where(can_buy, np.inf, component.supply.over(time.opens, 0.0) * time.lengths)
    ever = tank.initial + so_far + supplied[time.first].cumsum()[time.interval]
    return np.asarray(np.maximum(np.minimum(high + in_slot + supplied, ever) - low, 0.0))


def _level_range(scenario: Scenario, material: str, time: Timeline) -> tuple[Floats, Floats]:
    tank = scenario.stores[material]
    low, high = tank.level.low.over(time.opens, 0.0), tank.level.high.over(time.opens, np.inf)
    opening = time.interval == 0
    return (
        np.where(opening, np.minimum(low, tank.initial), low),
        np.where(opening, np.maximum(high, tank.initial), high),
    )


def _transferred(scenario: Scenario, material: str, time: Timeline) -> tuple[Floats, Floats]:
    """The most that lifts or receipts move inside each slot's interval, and up to its end."""
    inside, so_far = np.zeros(len(time.slot)), np.zeros(len(time.slot))
    for transfer in scenario.transfers:
        if transfer.material == material:
            amount = transfer.amount.number
            so_far += np.where(time.closes >= transfer.start, amount, 0.0)
            if not transfer.at_once:
                rate = amount / (transfer.end - transfer.start)
                inside += time.within(transfer.start, transfer.end) * rate * time.lengths
    return inside, so_far
