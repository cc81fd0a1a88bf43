"""Warnings about tanks: what joining them hides, and what they are too small for."""

import math

from blendc.dsl.meaning.resolve.clock import Calendar
from blendc.dsl.meaning.resolve.keys import BOTH_SIDES
from blendc.dsl.names import shown, written
from blendc.dsl.problems import Problems
from blendc.dsl.scenario import Product, Scenario, Tank
from blendc.dsl.values import Dated, Limit, change_times


def warn_of_stocks(scenario: Scenario, problems: Problems) -> None:
    last_lifts: dict[str, float] = {}
    for each in scenario.transfers:
        # A lift at a moment is judged by the specs that start then, and a steady one is over.
        end = math.nextafter(each.end + each.duration, math.inf if each.at_once else -math.inf)
        last_lifts[each.material] = max(end, last_lifts.get(each.material, 0.0))
    tanks: dict[str, list[Tank]] = {}
    for store in scenario.stores.values():
        for part in store.parts:
            _warn_if_overfull(part, problems)
        if store.holds in last_lifts:
            _warn_of_certification(scenario, store, problems)
        for material in store.materials:
            tanks.setdefault(material, []).append(store)
    for name, product in scenario.products.items():
        if name in tanks:
            _warn_of_batch(product, tanks[name], problems)
        if name in last_lifts and not tanks[name][0].mixes:
            _warn_of_old_stock(scenario, product, tanks[name], last_lifts[name], problems)


def _warn_if_overfull(tank: Tank, problems: Problems) -> None:
    top = tank.level.high.number_at(0.0, math.inf)
    if tank.initial > top:
        message = (
            f"tank {shown(tank.name)} starts with {tank.initial:g}, above its top of {top:g}, "
            f"but only the sum over the tanks of {shown(tank.holds)} is held to a limit"
        )
        remedy = (
            "correct `initial` or `level`; to keep a product's tanks apart, give them `certify`"
        )
        problems.warn("W111", message, tank.initial_span or tank.span, remedy)


def _warn_of_certification(scenario: Scenario, tank: Tank, problems: Problems) -> None:
    """Most often this is a number of hours that lacks its unit."""
    if tank.certify and tank.certify.number > scenario.time.horizon:
        unit = f" {scenario.units.time}" if scenario.units.time else ""
        message = (
            f"nothing blended into tank {shown(tank.name)} can be lifted: `certify` is "
            f"{tank.certify.number:g}{unit}, which is longer than the plan"
        )
        remedy = "a bare number is in the file's unit of time: for hours, write as in `12 h`"
        problems.warn("W110", message, tank.certify.span, remedy)


def _warn_of_batch(product: Product, tanks: list[Tank], problems: Problems) -> None:
    """Nothing leaves a batch tank while it fills, so a filling must fit into it."""
    least = product.batch.low.at(0.0)
    if least is None or len(product.batch.low.steps) > 1 or not tanks[0].certify:
        return
    room = max(
        max(tank.level.high.number_at(time, math.inf) for time in change_times(tank.level.high))
        - min(
            tank.initial, *(tank.level.low.number_at(x, 0.0) for x in change_times(tank.level.low))
        )
        for tank in tanks
    )
    if least.number > room and not math.isclose(least.number, room):
        message = (
            f"{shown(product.name)} cannot be blended: a filling is at least {least.number:g}, "
            f"and none of its tanks has room for more than {room:g}"
        )
        problems.warn("W110", message, least.span, "lower `batch`, or widen a tank's `level`")


def _warn_of_old_stock(
    scenario: Scenario, product: Product, tanks: list[Tank], last_lift: float, problems: Problems
) -> None:
    """Where tanks do not mix, a spec is judged only as each blend is made."""
    specs = [
        *product.specs.values(),
        *(product.finished.specs.values() if product.finished else ()),
    ]
    tightenings = [
        (time, limit)
        for spec in specs
        for side in BOTH_SIDES
        for time, limit in _tightenings(spec.side(side))
        if time <= last_lift and any(x.level.high.number_at(time, math.inf) > 0 for x in tanks)
    ]
    if tightenings:
        time, limit = min(tightenings, key=lambda each: each[0])
        message = (
            f"{shown(product.name)} has a tighter {shown(limit.key)}"
            f"{Calendar.of(scenario).since(time)}, but stock blended earlier may be lifted later"
        )
        remedy = (
            f"to have each lift meet the spec of its day, give the product's tanks a heel: "
            f"`heel {{ {written(limit.key)} = value }}`"
        )
        problems.warn("W113", message, limit.span, remedy)


def _tightenings(limits: Dated[Limit]) -> list[tuple[float, Limit]]:
    found = []
    for (_, old), (time, new) in zip(((0.0, None), *limits.steps), limits.steps, strict=False):
        sign = 1 if new and new.side == "min" else -1
        if time > 0 and new and (old is None or sign * (new.number - old.number) > 0):
            found.append((time, new))
    return found
