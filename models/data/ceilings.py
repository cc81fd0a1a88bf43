"""The most that can flow in each slot, derived from the data: every big M comes from here."""

from dataclasses import dataclass

import numpy as np

from blendc.dsl.scenario import PoolAverage, Scenario, Tank
from blendc.dsl.values import Flags, Floats, Total
from blendc.models.data.materials import is_batch, sources, tanks_of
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


def derive_ceilings(
    scenario: Scenario, time: Timeline, allowed: Flags, route_rates: Floats
) -> Ceilings:
    """`allowed` says, by (component, product), what may go into what."""
    components, products = sources(scenario).values(), scenario.products.values()
    make = time.table((p.rate.high for p in products), np.inf) * time.lengths
    make = np.minimum(make, blender_rates(scenario, time) * time.lengths)
    use = np.full((len(components), len(time.slot)), np.inf)
    for row, product in zip(make, products, strict=True):
        _apply_totals(row, product.make, time)
        if not product.is_pool:
            np.minimum(row, _room(scenario, product.name, time), out=row)
        np.minimum(row, product.batch.high.over(time.opens, np.inf).max(), out=row)
    for row, component in zip(use, components, strict=True):
        _apply_totals(row, component.use, time)
        if component.name not in scenario.products:
            np.minimum(row, _available(scenario, component.name, time), out=row)
    flow = time.table((c.rate.high for c in components), np.inf)[:, None]
    flow = np.minimum(flow, route_rates) * time.lengths
    flow = np.where(allowed[..., None] & time.blendable, flow, 0.0)
    _apply_requirements(scenario, time, Ceilings(make, flow, use))

    low, high = recipe_limits(scenario, time)
    yields = np.array([each.yield_ for each in components])[:, None, None]
    # Each pass carries the ceilings one pool further, both upstream and downstream.
    for _ in range(1 + 2 * sum(each.is_pool for each in products)):
        before = np.append(make, use)
        flow = np.minimum(flow, use[:, None])
        make = np.minimum(make, _most_from(flow * yields, low, high))
        most = np.multiply(make, high, out=np.zeros_like(high), where=high > 0)
        flow = np.minimum(flow, most / yields)
        use = np.minimum(use, flow.sum(axis=1))
        _apply_pools(scenario, time, make, use)
        if (before == np.append(make, use)).all():
            break
    return Ceilings(make, flow, use)


def _apply_pools(scenario: Scenario, time: Timeline, make: Floats, use: Floats) -> None:
    """What a pool takes in and what it gives out differ by no more than its tank allows."""
    rows = {name: at for at, name in enumerate(sources(scenario))}
    for made, pool in zip(make, scenario.products.values(), strict=True):
        if not pool.is_pool:
            continue
        used = use[rows[pool.name]]
        if not (tanks := tanks_of(scenario, pool.name)):
            made[:] = used[:] = np.minimum(made, used)
            continue
        (tank,) = tanks
        room, passes = tank_room(tank, time), not is_batch(tank)
        if not passes or tank.overflow_price is None:
            lifted = _transferred(scenario, pool.name, time)[0]
            np.minimum(made, room + (used + lifted if passes else 0.0), out=made)
        np.minimum(used, room + (made if passes else 0.0), out=used)
        np.minimum(used, tank.initial + made.cumsum() if passes else _before(tank, made), out=used)


def _before(tank: Tank, made: Floats) -> Floats:
    """The most that has entered the tank before each slot."""
    return np.asarray(np.append(0.0, made.cumsum()[:-1]) + tank.initial)


def recipe_limits(scenario: Scenario, time: Timeline) -> tuple[Floats, Floats]:
    """The lowest and highest shares by (component, product, slot)."""
    position = {name: at for at, name in enumerate(sources(scenario))}
    shape = (len(position), len(scenario.products), len(time.slot))
    low, high = np.zeros(shape), np.ones(shape)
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
    """The rate of the fastest blender for each (product, slot). A pool needs none."""
    is_pool = np.array([each.is_pool for each in scenario.products.values()])[:, None]
    if not scenario.blenders:
        return np.where(is_pool | (scenario.blender_count.over(time.opens, 1) > 0), np.inf, 0.0)
    rates = time.table((each.rate.high for each in scenario.blenders.values()), np.inf)
    makes = [[p in each.products for p in scenario.products] for each in scenario.blenders.values()]
    fastest = np.where(np.array(makes)[..., None], rates[:, None], 0.0).max(axis=0)
    return np.where(is_pool, np.inf, fastest)


def _apply_totals(ceiling: Floats, totals: tuple[Total, ...], time: Timeline) -> None:
    for total in totals:
        if total.limit.side == "max":
            _lower(ceiling, time.within(total.start, total.end), total.limit.number)


def _apply_requirements(scenario: Scenario, time: Timeline, ceilings: Ceilings) -> None:
    """A sum of flows that has a maximum bounds each of its terms."""
    components, products = list(sources(scenario)), list(scenario.products)
    for rule in scenario.requirements:
        if isinstance(rule.left, PoolAverage):
            continue
        sign = 1 if rule.limit.side == "max" else -1
        relief = [term for term in rule.left if sign * term.factor < 0]
        if any(t.kind != "used" for t in relief) or any(t.kind == "total" for t in rule.left):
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
    """What a product's tanks can take in each slot."""
    tanks = tanks_of(scenario, product)
    if any(map(is_batch, tanks)):
        return np.asarray(np.max([tank_room(each, time) for each in tanks], axis=0))
    tank = scenario.stores.get(product)
    if tank is None or tank.overflow_price is not None:
        return np.full(len(time.slot), np.inf)
    low, high = level_range(tank, time)
    in_slot, so_far = _transferred(scenario, product, time)
    closing = min((end.number for end in tank.final if end.side == "max"), default=np.inf)
    ever = np.minimum(high + so_far, closing + so_far[-1]) - tank.initial
    return np.asarray(np.maximum(np.minimum(high - low + in_slot, ever), 0.0))


def _available(scenario: Scenario, name: str, time: Timeline) -> Floats:
    """What a component's tank can give in each slot."""
    tank, component = next(iter(tanks_of(scenario, name)), None), scenario.components[name]
    if tank is not None and is_batch(tank):
        return tank_room(tank, time)
    if tank is None or component.shortage_price is not None:
        return np.full(len(time.slot), np.inf)
    low, high = level_range(tank, time)
    in_slot, so_far = _transferred(scenario, name, time)
    can_buy = np.isfinite(component.buy.over(time.opens, np.inf))
    supplied = np.where(can_buy, np.inf, component.supply.over(time.opens, 0.0) * time.lengths)
    ever = tank.initial + so_far + supplied[time.first].cumsum()[time.interval]
    return np.asarray(np.maximum(np.minimum(high + in_slot + supplied, ever) - low, 0.0))


def tank_room(tank: Tank, time: Timeline) -> Floats:
    """By how much a tank's level can change in each slot."""
    low, high = level_range(tank, time)
    return np.maximum(high - low, 0.0)


def level_range(tank: Tank, time: Timeline) -> tuple[Floats, Floats]:
    """A tank's lowest and highest level in each slot."""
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
            amount = (transfer.most or transfer.amount).number
            so_far += np.where(time.closes >= transfer.start, amount, 0.0)
            if transfer.duration or not transfer.at_once:
                rate = amount / (transfer.duration or transfer.end - transfer.start)
                end = transfer.end + transfer.duration
                during = (time.opens >= transfer.start) & (time.opens < end)
                inside += np.where(during, rate * time.lengths, 0.0)
    return inside, so_far
