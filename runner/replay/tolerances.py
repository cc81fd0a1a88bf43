"""How much rounding a plan is forgiven. Each allowance is relative, so units do not matter."""

from collections.abc import Iterable
from itertools import pairwise

from blendc.dsl.scenario import Scenario, Time
from blendc.runner.plan.records import Blend, Movement

RELATIVE = 1e-6
"""For shares as it stands, and for quantities and times as a share of their scale."""
NOISE = 1e-9
"""A quantity below this share of the largest blend is nothing at all."""
LEAST_FLOW = 1e-3
"""The share of its maximum that a flow with no stated minimum must reach to count."""
LEAST_BREAK = 0.999e-3
"""The share of its interval that a break must last to end a filling: 0.1%, less rounding."""
_POOL_ROUNDING = 1e-7
"""As a share of the largest blend: what a solver may leave unbalanced in even an idle pool."""


def share_tolerance(share: float, is_additive: bool) -> float:
    """A dose may be only a few parts in a million, so an additive's share is judged more finely."""
    return min(RELATIVE, max(1e-3 * share, NOISE)) if is_additive else RELATIVE


def time_tolerance(time: Time) -> float:
    shortest = min(end - start for start, end in pairwise(time.grid))
    return min(RELATIVE * time.horizon, 1e-3 * shortest)


class Tolerances:
    def __init__(
        self, scenario: Scenario, blends: Iterable[Blend], movements: Iterable[Movement]
    ) -> None:
        largest = dict.fromkeys([*scenario.components, *scenario.products], 0.0)
        additives = {name for name, each in scenario.components.items() if each.additive}
        for blend in blends:
            largest[blend.product] = max(largest[blend.product], blend.amount)
            for name, share in blend.recipe.items():
                size = blend.amount * share_tolerance(share, name in additives) / RELATIVE
                largest[name] = max(largest[name], size)
        self.time = time_tolerance(scenario.time)
        self.nothing = NOISE * max(largest.values(), default=0.0)
        self.flow = {name: max(RELATIVE * size, self.nothing) for name, size in largest.items()}
        """By material, for what is blended."""
        self.stock = dict(self.flow)
        """By material, for what a tank holds and what moves in or out of it."""
        for material, size in _stock_sizes(scenario, movements):
            self.stock[material] = max(self.stock[material], RELATIVE * size)
        # A cargo that is asked for but does not move may be vast, to stand for an open demand.
        scale = max([*largest.values(), *(tank.initial for tank in scenario.tanks)], default=0.0)
        for each in scenario.transfers:
            size = min(each.amount.number, scale or each.amount.number)
            self.stock[each.material] = max(self.stock[each.material], RELATIVE * size)
        for name in (name for name, each in scenario.products.items() if each.is_pool):
            self.stock[name] = max(self.stock[name], _POOL_ROUNDING * max(largest.values()))


def _stock_sizes(scenario: Scenario, movements: Iterable[Movement]) -> Iterable[tuple[str, float]]:
    longest = max(end - start for start, end in pairwise(scenario.time.grid))
    yield from ((tank.holds, tank.initial) for tank in scenario.stores.values())
    yield from ((m.material, m.amount) for m in movements if m.kind in ("lift", "receipt"))
    for name, component in scenario.components.items():
        yield from ((name, rate.number * longest) for _, rate in component.supply.steps if rate)
