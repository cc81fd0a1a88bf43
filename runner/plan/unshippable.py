"""Stock that earned its product's price when it was blended, but ends the plan off spec."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from blendc.dsl.scenario import Priced, Scenario
from blendc.dsl.values import change_times
from blendc.runner.plan.records import Blend, Level, Unshippable

_ROUNDING = 1e-6


def unshippable_stock(
    scenario: Scenario, blends: Sequence[Blend], levels: Sequence[Level]
) -> Iterator[Unshippable]:
    """What stands above a tank's minimum at the end is put down to the latest blends into it."""
    closing = {each.tank or each.material: each for each in sorted(levels, key=lambda x: x.time)}
    for level in closing.values():
        left = level.level - (level.min or 0.0)
        if not level.off_spec or left <= _ROUNDING * abs(level.level):
            continue
        own = (b for b in blends if (b.tank, b.product) == (level.tank, level.material))
        amount = 0.0
        revenue: float | None = 0.0
        for blend in sorted(own, key=lambda each: each.end, reverse=True):
            part, price = min(left, blend.amount), _mean_price(scenario, blend)
            left -= part
            if part > 0 and (price is None or price > 0):
                amount += part
                if price is None or revenue is None:
                    revenue = None
                else:
                    revenue += part * price * scenario.units.money
        if amount:
            yield Unshippable(level.tank, level.material, amount, revenue)


def _mean_price(scenario: Scenario, blend: Blend) -> float | None:
    """None if the price is a formula of the blend's qualities."""
    price = scenario.products[blend.product].price
    changes = (time for time in change_times(price) if blend.start < time < blend.end)
    spans = list(pairwise([blend.start, *changes, blend.end]))
    if any(isinstance(price.at(start), Priced) for start, _ in spans):
        return None
    earned = sum(price.number_at(start, 0.0) * (end - start) for start, end in spans)
    return earned / (blend.end - blend.start) if earned else 0.0
