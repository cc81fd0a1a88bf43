"""Notes on the products that a plan leaves out because no recipe meets their limits."""

from collections.abc import Iterator, Sequence

from blendc.dsl.scenario import Priced, Product, Scenario
from blendc.runner.clock import Clock
from blendc.runner.explain.reach import Miss, Reach
from blendc.runner.explain.wording import unmade_note
from blendc.runner.model import ScaledModel
from blendc.runner.plan.records import Blend


def unmade_notes(model: ScaledModel, blends: Sequence[Blend], clock: Clock) -> tuple[str, ...]:
    """A sentence for each product and each stretch of time in which it is wanted in vain."""
    reach, scenario = Reach(model.plant, model.options), model.scenario
    clock = clock.allowing(model.options.unmade_work)
    return tuple(
        unmade_note(scenario, product, start, end, misses)
        for product in scenario.products.values()
        for start, end, misses in _idle_periods(scenario, product, blends, reach, clock)
        if misses
    )


def _idle_periods(
    scenario: Scenario, product: Product, blends: Sequence[Blend], reach: Reach, clock: Clock
) -> Iterator[tuple[float, float, list[Miss]]]:
    """The periods in which it is wanted and not made. Neighbours with the same misses are one."""
    own = [each for each in blends if each.product == product.name]
    periods: list[tuple[float, float, list[Miss]]] = []
    for start, end in reach.periods(product):
        is_made = any(each.start < end and each.end > start for each in own)
        if is_made or not _is_wanted(scenario, product, start, end):
            continue
        misses = reach.misses(product, start, clock)
        if periods and periods[-1][1:] == (start, misses):
            periods[-1] = (periods[-1][0], end, misses)
        else:
            periods.append((start, end, misses))
    yield from periods


def _is_wanted(scenario: Scenario, product: Product, start: float, end: float) -> bool:
    """Whether it has a lift to come, or could earn more than its cheapest component costs."""
    if any(each.material == product.name and each.end > start for each in scenario.transfers):
        return True
    if product.is_pool:
        return any(product.name in each.components for each in scenario.products.values())
    for time in (each for each in scenario.time.grid if start <= each < end):
        if isinstance(product.price.at(time), Priced):
            return True
        worth = product.price.number_at(time, 0.0) + (product.value.number if product.value else 0)
        components = (scenario.components.get(name) for name in product.components)
        cheapest = min(each.cost.number_at(time, 0.0) if each else 0.0 for each in components)
        if worth > cheapest + product.cost.number_at(time, 0.0):
            return True
    return False
