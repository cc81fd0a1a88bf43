"""Warnings of what cannot work, where that can be seen without a solver."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from blendc.dsl.meaning.checks.network import Network
from blendc.dsl.meaning.checks.qualities import assay_of, quality_change_times
from blendc.dsl.meaning.resolve.clock import Calendar
from blendc.dsl.meaning.resolve.keys import BOTH_SIDES
from blendc.dsl.names import shown
from blendc.dsl.problems import Problems
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.quality.properties import qualities_needed
from blendc.dsl.quality.ratios import may_be_ratio, part_values, spec_ratio
from blendc.dsl.scenario import Component, Prices, Product, Scenario, Tank, Transfer
from blendc.dsl.values import Floats, Limit, Range, Value, change_times

_ROUNDING = 1e-9
_LARGEST_PREMIUM = 0.5
"""A lift's price up to this share of its product's is taken to be meant as an addition."""


def add_warnings(scenario: Scenario, problems: Problems) -> None:
    network = Network(scenario)
    origins = {name: network.origins(name, in_tank=True) for name in scenario.products}
    # Heels, cargoes and additives may bring what no component has.
    sources = {
        name: sorted(origins[name].components)
        for name, product in scenario.products.items()
        if origins[name].is_direct and not _takes_additives(scenario, product)
    }
    for name in scenario.properties:
        products = [scenario.products[x] for x in sources if name in scenario.products[x].specs]
        # A curved rule can take a blend beyond all its components, so nothing follows for one.
        if products and may_be_ratio(scenario.properties, name):
            _warn_of_specs(scenario, name, products, sources, problems)
    for product in scenario.products.values():
        _warn_of_recipe(product.name, product, product.recipe, Calendar.of(scenario), problems)
    for order in scenario.orders:
        product = scenario.products[order.product]
        _warn_of_recipe(order.name, product, order.recipe, Calendar.of(scenario), problems)
    for tank in scenario.stores.values():
        if tank.holds in scenario.components:
            _warn_of_trades(scenario.components[tank.holds], tank, Calendar.of(scenario), problems)
    for transfer in scenario.transfers:
        if transfer.kind == "lift" and transfer.at_once and not transfer.duration:
            _warn_of_lift(scenario, transfer, problems)
        if transfer.kind == "lift":
            _warn_of_two_prices(scenario.products[transfer.material], transfer, problems)


def _warn_of_two_prices(product: Product, lift: Transfer, problems: Problems) -> None:
    """Stock may be blended at any time before it is lifted, so each price until then counts."""
    prices = [x for time, x in product.price.steps if x and time <= lift.end]
    highest = max((each.number for each in prices), default=0.0)
    if lift.price and highest > 0 and lift.price.number > _LARGEST_PREMIUM * highest:
        message = (
            f"revenue is counted twice: {shown(product.name)} earns {highest:g} when it is "
            f"blended, and {lift.price.number:g} more when this lift takes it"
        )
        remedy = "drop the product's `price`, and give it a `value` for the stock that is left"
        problems.warn("W114", message, lift.price.span, remedy)


def _takes_additives(scenario: Scenario, product: Product) -> bool:
    """Whether it may: one in a pool that it draws on is not traced."""
    additives = {name for name, each in scenario.components.items() if each.additive}
    return bool(additives) and any(
        x in additives or x in scenario.products for x in product.components
    )


def _warn_of_specs(
    scenario: Scenario,
    name: str,
    products: Sequence[Product],
    sources: Mapping[str, Sequence[str]],
    problems: Problems,
) -> None:
    needed = qualities_needed(scenario.properties, name)
    sides = [product.specs[name].side(side) for product in products for side in BOTH_SIDES]
    times = sorted({*quality_change_times(scenario, needed), *change_times(*sides)})
    values = _neat_values(scenario, name, assay_of(scenario, needed, times), len(times))
    columns = {component: column for column, component in enumerate(scenario.components)}
    for product in products:
        allowed = values[:, [columns[each] for each in sources[product.name]]]
        for side, bests in zip(BOTH_SIDES, (allowed.max(axis=1), allowed.min(axis=1)), strict=True):
            if product.spec_prices.get(name, Prices()).side(side) is None:
                for time, best in zip(times, bests, strict=True):
                    limit = product.specs[name].side(side).at(time)
                    if limit is not None:
                        margin = product.margins.get(name)
                        _warn_if_beyond(scenario, limit, best, time, problems, margin)


def _neat_values(scenario: Scenario, name: str, assay: Assay, rows: int) -> Floats:
    """The property's value for each component alone, in each row of the assay."""
    if scenario.properties[name].formula is None:
        return assay.qualities[name]
    values = np.full((rows, len(assay.components)), np.nan)
    if ratio := spec_ratio(scenario.properties, name, assay, np.array(True)):
        with np.errstate(all="ignore"):
            values[:] = part_values(ratio.numerator, assay) / part_values(ratio.denominator, assay)
    return values


def _warn_if_beyond(
    scenario: Scenario,
    limit: Limit,
    best: float,
    time: float,
    problems: Problems,
    margin: Value | None,
) -> None:
    excess = limit.number - best if limit.side == "min" else best - limit.number
    excess += margin.number if margin else 0.0
    if excess > scenario.settings.tolerance * abs(limit.number) + _ROUNDING * abs(best):
        operator, extreme = (">=", "highest") if limit.side == "min" else ("<=", "lowest")
        message = (
            f"{shown(limit.subject)} cannot meet {limit.key} {operator} {limit.number:g}"
            f"{f' with a margin of {margin.number:g}' if margin else ''}"
            f"{Calendar.of(scenario).since(time)}: the {extreme} of its components is {best:g}"
        )
        problems.warn("W101", message, limit.span, "ease the spec, or allow a better component")


def _warn_of_recipe(
    name: str, product: Product, recipe: Mapping[str, Range], calendar: Calendar, problems: Problems
) -> None:
    ranges = recipe.values()
    for time in change_times(*(each.side(side) for each in ranges for side in BOTH_SIDES)):
        lows = [limit for each in ranges if (limit := each.low.at(time))]
        highs = [limit for each in ranges if (limit := each.high.at(time))]
        least, most = (math.fsum(each.number for each in side) for side in (lows, highs))
        if least > 1 + _ROUNDING:
            word, total, span = "lower", least, lows[0].span
        elif len(highs) == len(product.components) and most < 1 - _ROUNDING:
            word, total, span = "upper", most, highs[0].span
        else:
            continue
        message = (
            f"{shown(name)} cannot be blended{calendar.since(time)}: "
            f"the {word} limits of its recipe sum to {100 * total:.9g}%"
        )
        problems.warn("W102", message, span, "ease them until the shares can sum to 100%")


def _warn_of_lift(scenario: Scenario, lift: Transfer, problems: Problems) -> None:
    tanks = [
        tank
        for key, tank in scenario.stores.items()
        if lift.material in tank.materials and (lift.tanks is None or key in lift.tanks)
    ]
    room = math.fsum(_room(scenario, tank, lift) for tank in tanks)
    if lift.amount.number > room * (1 + _ROUNDING):
        noun = "tanks" if tanks[1:] else "tank"
        message = (
            f"this lift of {lift.amount.number:g} is taken at once, but the "
            f"{noun} of {shown(lift.material)} can give at most {room:g}"
        )
        remedy = "draw it over a window with `from` and `to`, split it, or widen the tank's `level`"
        problems.warn("W103", message, lift.amount.span, remedy)


def _room(scenario: Scenario, tank: Tank, lift: Transfer) -> float:
    """What lies between the tank's top just before the lift and its bottom just after."""
    low, high = tank.level.low, tank.level.high
    grid = scenario.time.grid
    changes = [time for time in change_times(low, high) if lift.start <= time <= lift.end]
    before = grid[max(bisect_left(grid, lift.start) - 1, 0)]
    times = [before, lift.start, *changes]
    top = max(high.number_at(time, math.inf) for time in times)
    bottom = min(low.number_at(time, 0.0) for time in times)
    if lift.start <= grid[1]:
        top, bottom = max(top, tank.initial), min(bottom, tank.initial)
    return top - bottom


def _warn_of_trades(
    component: Component, tank: Tank, calendar: Calendar, problems: Problems
) -> None:
    """Any amount can pass through a tank, so no way out of it may pay more than a way in costs."""
    shortage, overflow = component.shortage_price, tank.overflow_price
    for time in change_times(component.buy, component.sell, component.cost):
        cost = component.cost.number_at(time, 0.0)
        buy, sell = component.buy.at(time), component.sell.at(time)
        ways_in = [(buy.number, "`buy`", buy.span)] if buy else []
        ways_out = [(sell.number, "`sell`", sell.span)] if sell else []
        if shortage:
            ways_in.append(
                (cost + shortage.number, "`cost` plus `penalty shortage`", shortage.span)
            )
        if overflow:
            ways_out.append(
                (cost - overflow.number, "`cost` less `penalty overflow`", overflow.span)
            )
        for paid, way_in, _ in ways_in:
            for earned, way_out, span in ways_out:
                if earned - paid > _ROUNDING * abs(paid):
                    message = (
                        f"{shown(component.name)} earns without limit{calendar.since(time)}: "
                        f"{way_out} is {earned:.10g}, above {way_in} at {paid:.10g}"
                    )
                    remedy = "any amount can be traded: correct one of these prices, or remove it"
                    problems.warn("W108", message, span, remedy)
