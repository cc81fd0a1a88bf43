"""Turns the early blends of an old plan into firm orders."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from blendc.dsl.meaning.blocks.orders import with_orders_under_way
from blendc.dsl.scenario import FirmOrder, Scenario, Time
from blendc.dsl.values import Dated, Limit, Range, Span
from blendc.runner.plan.records import Blend, InProgress
from blendc.runner.replanning.alignment import OldPlan
from blendc.runner.replay.tolerances import time_tolerance


@dataclass(frozen=True)
class Keep:
    until: float
    """The blends that start before this time are kept."""
    places: Sequence[Span]
    """Where the old plan states each of its blends."""


def kept_orders(
    scenario: Scenario, old: OldPlan, earlier: Sequence[InProgress], keep: Keep
) -> list[FirmOrder]:
    """`earlier` is what was in progress when the old plan itself began."""
    rounding, orders = time_tolerance(scenario.time), []
    for number, blend in old.numbered.items():
        start, end = max(blend.start, 0.0), min(blend.end, old.horizon)
        if not (blend.start < keep.until - rounding and start < end):
            continue
        name, span = f"{number} of the old plan", keep.places[number - 1]
        amount = Limit(_rate(blend) * (end - start), span, "blend", name, "amount", "min")
        is_allowed = set(blend.recipe) <= set(scenario.products[blend.product].components)
        recipe = {
            component: Range(
                Dated(((0.0, replace(amount, number=share, key=f"recipe.{component}")),))
            )
            for component, share in (blend.recipe if is_allowed else {}).items()
        }
        amounts = (amount, replace(amount, side="max"))
        order = FirmOrder(
            name, span, blend.product, start, end, amounts, blend.blender, blend.tank, recipe
        )
        if start == 0:
            past = _in_progress(blend, old, earlier, rounding)
            order = replace(order, elapsed=past.elapsed, blended=past.blended)
        orders.append(order)
    return orders


def with_orders(scenario: Scenario, old: OldPlan, kept: Sequence[FirmOrder]) -> Scenario:
    """The scenario with those orders too, and with their ends as grid points."""
    time = _cut(scenario.time, kept, old.blends)
    orders = _joined(kept, scenario.orders)
    return with_orders_under_way(replace(scenario, time=time, orders=orders))


def _in_progress(
    blend: Blend, old: OldPlan, earlier: Sequence[InProgress], rounding: float
) -> InProgress:
    """How much of the blend's run and of its filling lies before the start."""
    lifted = [each.end for each in old.moved if blend.tank and each.tank == blend.tank]
    own = (each for each in old.numbered.values() if each.product == blend.product)
    since, blended, is_same_filling = 0.0, 0.0, True
    for each in sorted((x for x in own if x.start < 0), key=lambda x: -x.start):
        if each.end < since - rounding:
            break
        is_drawn = any(abs(time - each.end) <= rounding for time in lifted)
        is_same_filling &= each.tank == blend.tank and not is_drawn
        blended += _rate(each) * (min(each.end, 0.0) - each.start) * is_same_filling
        since = each.start
    for before in earlier if since <= old.start + rounding else ():
        if before.product == blend.product:
            since -= before.elapsed
            blended += before.blended * is_same_filling
    return InProgress(blend.product, -since + 0.0, blended)


def _rate(blend: Blend) -> float:
    return blend.amount / (blend.end - blend.start)


def _joined(kept: Sequence[FirmOrder], own: Sequence[FirmOrder]) -> tuple[FirmOrder, ...]:
    """Where two orders are for one run in progress, only the scenario's own counts its past."""
    opening: Mapping[str, FirmOrder] = {each.product: each for each in kept if each.start == 0}
    shared = {each.product for each in own if each.start == 0} & opening.keys()

    def with_past(order: FirmOrder) -> FirmOrder:
        other = opening[order.product]
        elapsed, blended = max(order.elapsed, other.elapsed), max(order.blended, other.blended)
        return replace(order, elapsed=elapsed, blended=blended)

    return (
        *(replace(x, elapsed=0.0, blended=0.0) if x.product in shared else x for x in kept),
        *(with_past(x) if x.product in shared and x.start == 0 else x for x in own),
    )


def _cut(time: Time, kept: Sequence[FirmOrder], blends: Sequence[Blend]) -> Time:
    ends = {each for order in kept for each in (order.start, order.end)}
    grid = tuple(sorted({*time.grid, *ends}))
    if time.mode == "discrete":
        return replace(time, grid=grid, slots=(1,) * (len(grid) - 1))
    slots: list[int] = []
    for (start, end), count in zip(pairwise(time.grid), time.slots, strict=True):
        slots += _shared_out(count, [each for each in grid if start <= each <= end], blends)
    return replace(time, grid=grid, slots=tuple(slots))


def _shared_out(count: int, points: Sequence[float], blends: Sequence[Blend]) -> Iterator[int]:
    """An interval's slots among its parts, so that the plan fits the uncut interval too.

    Each part but the last gets what the old plan needs there, and the last gets the rest.
    """
    edges = sorted({*points, *(time for each in blends for time in (each.start, each.end))})
    busy = [a for a, b in pairwise(edges) if any(x.start <= a and b <= x.end for x in blends)]
    *needs, last = (sum(start <= each < end for each in busy) for start, end in pairwise(points))
    yield from needs
    yield max(count - sum(needs), min(last, 1))
