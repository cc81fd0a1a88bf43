"""Turns a plan that anyone may have written into records that the other checks can trust.

What comes out has declared names, finite positive amounts, shares that sum to 1, and times inside
the horizon that are equal wherever they were meant to be. A record that cannot be made so is a
breach and is left out.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import get_args

from blendc.dsl.names import fold
from blendc.dsl.scenario import Product, Scenario
from blendc.runner.plan.records import Blend, Movement, MovementKind
from blendc.runner.replay.ledger import Ledger, Topic
from blendc.runner.replay.tolerances import NOISE, RELATIVE, time_tolerance
from blendc.runner.replay.wording import figure, percent

_LARGEST = 1e100  # beyond this, sums and products of a plan's numbers could overflow
_NOUNS = {"buy": "purchase", "sell": "sale", "overflow": "disposal"}


def screen(
    scenario: Scenario, blends: Sequence[Blend], movements: Sequence[Movement], ledger: Ledger
) -> tuple[dict[int, Blend], dict[int, Movement]]:
    """The blends and movements of a real amount, by their position in the plan."""
    screener = _Screener(scenario, blends, movements, ledger)
    usable = {position: screener.blend(blend) for position, blend in enumerate(blends)}
    real = {position: screener.movement(movement) for position, movement in enumerate(movements)}
    return (
        {position: blend for position, blend in usable.items() if blend is not None},
        {position: movement for position, movement in real.items() if movement is not None},
    )


class _Screener:
    def __init__(
        self,
        scenario: Scenario,
        blends: Sequence[Blend],
        movements: Sequence[Movement],
        ledger: Ledger,
    ) -> None:
        self._scenario = scenario
        self._ledger = ledger
        self._products = {fold(name): name for name in scenario.products}
        self._materials = self._products | {fold(name): name for name in scenario.components}
        final = {name for name, product in scenario.products.items() if not product.is_pool}
        self._sources = {key: name for key, name in self._materials.items() if name not in final}
        self._batch_tanks: dict[str, dict[str, str]] = {}
        for tank in scenario.stores.values():
            for material in tank.materials if tank.certify is not None else ():
                self._batch_tanks.setdefault(material, {})[fold(tank.name)] = tank.name
        self._blenders = {fold(name): name for name in scenario.blenders}
        records: list[Blend | Movement] = [*blends, *movements]
        self._times = _align(scenario, (time for r in records for time in (r.start, r.end)))
        amounts = (blend.amount for blend in blends if 0 < blend.amount < _LARGEST)
        self._nothing = NOISE * max(amounts, default=0.0)

    def blend(self, blend: Blend) -> Blend | None:
        name = self._products.get(fold(blend.product))
        if name is None:
            clause = f"The plan blends '{blend.product}', which is not a product"
            self._ledger.breach(Topic("blend", blend.product, "product"), 0.0, clause, None)
            return None
        product = self._scenario.products[name]
        what = f"A blend of {name}"
        period = self._period(blend, Topic("blend", name, "time", product.span), what, False)
        if period is None:
            return None
        blender, tank = self._blender(blend, product), self._tank(blend, name, "blend", what)
        blend = Blend(name, blender, *period, blend.amount, blend.recipe, tank=tank)
        recipe = self._recipe(blend, product)
        return None if recipe is None else replace(blend, recipe=recipe)

    def movement(self, movement: Movement) -> Movement | None:
        kind = movement.kind
        material = self._materials.get(fold(movement.material))
        if kind not in get_args(MovementKind):
            clause = f"The plan has a movement of the unknown kind '{kind}'"
        elif material is None:
            clause = f"The plan moves '{movement.material}', which is not a component or product"
        else:
            topic, what = (
                Topic("movement", material, "time"),
                f"The {_NOUNS.get(kind, kind)} of {material}",
            )
            period = self._period(movement, topic, what, kind in ("lift", "receipt"))
            if period is None:
                return None
            tank = self._tank(movement, material, "movement", what)
            return Movement(kind, material, *period, movement.amount, movement.name, tank)
        self._ledger.breach(Topic("movement", movement.material, kind), 0.0, clause, None)
        return None

    def _blender(self, blend: Blend, product: Product) -> str | None:
        if not product.is_pool:
            label = blend.blender or ""
            return self._blenders.get(fold(label), label)
        if blend.blender:
            clause = f"Pool {product.name} takes no blender, but is blended on '{blend.blender}'"
            self._ledger.breach(
                Topic("blend", product.name, "blender", product.span), 0, clause, blend
            )
        return None

    def _tank(self, record: Blend | Movement, material: str, kind: str, what: str) -> str | None:
        """The batch tank that the record names or, if there is only one, must mean."""
        tanks = self._batch_tanks.get(material, {})
        names = ", ".join(tanks.values())
        if record.tank is None:
            if len(tanks) < 2:
                return next(iter(tanks.values()), None)
            fault = f"has no `tank`: give it one of {names}"
        elif fold(record.tank) in tanks:
            return tanks[fold(record.tank)]
        elif tanks:
            fault = f"names the tank '{record.tank}', but {material} is kept in {names}"
        elif (store := self._scenario.stores.get(material)) and fold(store.name) == fold(
            record.tank
        ):
            return None
        else:
            fault = f"names the tank '{record.tank}', but {material} has no batch tanks"
        when = self._ledger.words.when(" ", record.start, record.end)
        self._ledger.breach(Topic(kind, material, "tank"), 0.0, f"{what}{when} {fault}", None)
        return None

    def _period(
        self, record: Blend | Movement, topic: Topic, what: str, may_be_instant: bool
    ) -> tuple[float, float] | None:
        """The aligned start and end of a record that moves a real amount at a possible time."""
        words = self._ledger.words
        if not all(abs(number) < _LARGEST for number in (record.start, record.end, record.amount)):
            clause = f"{what} has a start, end or amount that is not a finite number"
            self._ledger.breach(replace(topic, key="number"), 0.0, clause, None)
            return None
        if abs(record.amount) <= self._nothing:
            return None
        start, end = self._times[record.start], self._times[record.end]
        if start == end and record.start < record.end and not may_be_instant:
            start, end = max(record.start, 0.0), min(record.end, self._scenario.time.horizon)
        outside = max(-start, end - self._scenario.time.horizon)
        if record.amount < 0:
            clause = f"{what} has the negative amount {words.quantity(record.amount)}"
            self._ledger.breach(replace(topic, key="amount"), -record.amount, clause, record)
        elif outside > 0:
            self._ledger.breach(topic, outside, f"{what} lies outside the horizon", record)
        elif end < start or (end == start and not may_be_instant):
            clause = f"{what} does not end after it starts"
            self._ledger.breach(topic, start - end, clause, record)
        else:
            return start, end
        return None

    def _recipe(self, blend: Blend, product: Product) -> Mapping[str, float] | None:
        def reject(key: str, amount: float, fault: str) -> None:
            topic = Topic("recipe", product.name, key, product.span)
            self._ledger.breach(topic, amount, f"The recipe of {product.name} {fault}", blend)

        shares: dict[str, float] = {}
        allowed = set(product.components)
        for written, share in blend.recipe.items():
            name = self._sources.get(fold(written))
            if name is None:
                reject(written, 0.0, f"names '{written}', which is not a component")
            elif name in shares:
                reject(name, 0.0, f"names {name} twice")
            elif not abs(share) < _LARGEST:
                reject(name, 0.0, f"gives {name} the share {figure(share)}")
            elif share < -RELATIVE:
                reject(name, -share, f"gives {name} the negative share {percent(share)}")
            elif name in allowed:
                shares[name] = max(share, 0.0)
            elif share > RELATIVE:
                reject(name, share, f"has {percent(share)} of {name}, which is not allowed in it")
                shares[name] = share
        total = sum(shares.values())
        if abs(total - 1) > RELATIVE * len(shares):
            reject("total", abs(total - 1), f"sums to {percent(total)} and not to 100%")
        return {name: share / total for name, share in shares.items() if share > 0} or None


def _align(scenario: Scenario, times: Iterable[float]) -> dict[float, float]:
    """Maps each time to the grid point or earlier time that it differs from only by rounding."""
    grid, tolerance = scenario.time.grid, time_tolerance(scenario.time)
    aligned = {}
    anchor = -float("inf")
    for time in sorted({time for time in times if abs(time) < _LARGEST}):
        point = grid[min(bisect_left(grid, time - tolerance), len(grid) - 1)]
        if abs(point - time) <= tolerance:
            anchor = point
        elif time - anchor > tolerance:
            anchor = time
        aligned[time] = anchor
    return aligned
