"""Refuses a scenario whose model would be too large to build."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from itertools import accumulate

from blendc.dsl import limits
from blendc.dsl.problems import FatalError
from blendc.dsl.scenario import PoolAverage, Scenario
from blendc.dsl.values import Span

_REMEDY = "use a longer `step`, or plan in parts"


def check_product(counts: Mapping[str, int], span: Span, most: int = limits.MODEL_SIZE) -> None:
    """Raises if the counts, multiplied together, are too many."""
    if math.prod(counts.values()) > most:
        factors = " times ".join(f"{count:,} {what}" for what, count in counts.items() if count > 1)
        message = f"the model is too large: {factors} is more than {most:,}"
        raise FatalError("E125", message, span, _REMEDY)


def check_size(scenario: Scenario) -> None:
    """The parts of the model that can outgrow its flows, which are checked as slots are made."""
    slots = sum(scenario.time.slots)
    products = list(scenario.products.values())
    counts = {
        "components": len(scenario.components),
        "specs": sum(len(product.specs) for product in products),
        "slots": slots,
    }
    check_product(counts, products[-1].span, limits.SPEC_SIZE)
    counts = {"blenders": len(scenario.blenders) or 1, "products": len(products), "slots": slots}
    for blender in scenario.blenders.values():
        check_product(counts, blender.span)
    for changeover in scenario.changeovers:
        check_product({**counts, "next products": len(products)}, changeover.span)
    _check_tanks(scenario, slots)
    _check_windows(scenario)


def _check_tanks(scenario: Scenario, slots: int) -> None:
    """A tank that mixes may hold some of every lot in every slot."""
    batches = [tank for tank in scenario.tanks if tank.certify]
    if batches:
        blenders = len(scenario.blenders) or 1
        check_product(
            {"batch tanks": len(batches), "blenders": blenders, "slots": slots}, batches[-1].span
        )
    if mixing := [tank for tank in scenario.stores.values() if tank.mixes]:
        lots = len(scenario.components) + sum(len(tank.heels) for tank in mixing)
        lots += sum(bool(each.qualities) for each in scenario.transfers)
        counts = {"tanks that mix": len(mixing), "lots": lots, "slots": slots}
        check_product(counts, mixing[-1].span)


def _check_windows(scenario: Scenario) -> None:
    """A rule over a window has a term for each slot in it, and a shortest run one from each."""
    time = scenario.time
    before = [0, *accumulate(time.slots)]

    def slots_in(start: float, end: float) -> int:
        return before[bisect_left(time.grid, end)] - before[bisect_left(time.grid, start)]

    sizes = [(each.span, slots_in(each.start, each.end)) for each in scenario.transfers]
    for rule in scenario.requirements:
        terms = rule.left.products if isinstance(rule.left, PoolAverage) else rule.left
        sizes.append((rule.limit.span, len(terms) * slots_in(rule.start, rule.end)))
    for component in scenario.components.values():
        sizes += [(each.limit.span, slots_in(each.start, each.end)) for each in component.use]
    for product in scenario.products.values():
        sizes += [(each.limit.span, slots_in(each.start, each.end)) for each in product.make]
        if product.min_run is not None and time.mode == "discrete":
            ends = (min(start + product.min_run.number, time.horizon) for start in time.grid)
            sizes.append((product.min_run.span, sum(map(slots_in, time.grid, ends))))
    for (span, _), total in zip(sizes, accumulate(size for _, size in sizes), strict=True):
        if total > limits.MODEL_SIZE:
            message = (
                "the model is too large: its windows and shortest runs cover more than "
                f"{limits.MODEL_SIZE:,} slots in all"
            )
            raise FatalError("E125", message, span, _REMEDY)
