"""Lines an earlier plan up with a scenario: the same moments, and the names as they are now."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from math import isclose
from typing import TypeVar

from blendc.dsl.names import fold
from blendc.dsl.scenario import Scenario
from blendc.runner.plan.records import Blend, Movement, Plan
from blendc.runner.replay.tolerances import time_tolerance

_Event = TypeVar("_Event", Blend, Movement)
_NO_OVERLAP = "The old plan has no time in common with this one, so it was not used."
_STALE_STOCK = (
    "The start has moved, but every tank opens with the same stock as in the old plan. "
    "Check that the new dips have been entered."
)


@dataclass(frozen=True)
class OldPlan:
    """Times count from the scenario's start, so what has happened already is at negative times."""

    numbered: Mapping[int, Blend]
    """The whole of each blend whose product is still there, by its number in the old plan."""
    moved: tuple[Movement, ...]
    """The whole of each movement whose material is still there."""
    start: float
    end: float
    horizon: float
    """The scenario's."""
    profit: float
    notes: tuple[str, ...]

    @property
    def known(self) -> tuple[float, float]:
        """The part of the scenario's time that it covers."""
        return max(self.start, 0.0), min(self.end, self.horizon)

    @property
    def overlaps(self) -> bool:
        return self.known[0] < self.known[1]

    @property
    def blends(self) -> list[Blend]:
        """What lies inside the scenario's time."""
        return _clipped(self.numbered.values(), self.horizon)

    @property
    def movements(self) -> list[Movement]:
        """What lies inside the scenario's time."""
        return _clipped(self.moved, self.horizon)


def line_up(plan: Plan, scenario: Scenario) -> OldPlan:
    """By date where both have a start, and otherwise by time. Both must have the same units."""
    aligner = _Aligner(plan, scenario)
    blends = {number: aligner.blend(each) for number, each in enumerate(plan.blends, 1)}
    movements = [aligner.movement(each) for each in plan.movements]
    last = max([0.0, *(x.end for x in plan.blends), *(x.end for x in plan.movements)])
    old = OldPlan(
        {number: each for number, each in blends.items() if each},
        tuple(filter(None, movements)),
        aligner.time(0.0),
        aligner.time(plan.horizon or last),
        scenario.time.horizon,
        plan.profit or 0.0,
        aligner.notes(),
    )
    if not old.overlaps:
        return replace(old, notes=(_NO_OVERLAP,))
    is_stale = old.start < 0 and any(each.start < 0 for each in old.numbered.values())
    is_stale = is_stale and _opens_alike(plan, scenario)
    return replace(old, notes=(_STALE_STOCK, *old.notes)) if is_stale else old


def _opens_alike(plan: Plan, scenario: Scenario) -> bool:
    """Whether there are tanks, and each opens with just what it did in the old plan."""
    opening = {
        each.tank or each.material: each.level if each.before is None else each.before
        for each in plan.levels
        if each.time == 0
    }
    stores = scenario.stores.items()
    return bool(stores) and all(isclose(opening.get(x, -1.0), tank.initial) for x, tank in stores)


class _Aligner:
    def __init__(self, plan: Plan, scenario: Scenario) -> None:
        self._grid, self._rounding = scenario.time.grid, time_tolerance(scenario.time)
        self._shift = 0.0
        if plan.start and scenario.time.start and scenario.units.seconds:
            seconds = (plan.start - scenario.time.start).total_seconds()
            self._shift = seconds / scenario.units.seconds
        count, each_its_own = scenario.blender_count, len(scenario.products)
        most = max(count.number_at(time, each_its_own) for time in self._grid[:-1])
        numbers = map(str, range(1, int(min(most, each_its_own)) + 1))
        names: dict[str, Iterable[str]] = {
            "product": scenario.products,
            "component": [*scenario.components, *scenario.products],
            "blender": scenario.blenders or numbers,
            "tank": (each.name for each in scenario.tanks if each.certify is not None),
        }
        self._names = {kind: {fold(name): name for name in each} for kind, each in names.items()}
        self._gone: dict[str, None] = {}

    def time(self, old: float) -> float:
        """A time that misses a grid point only by rounding is that point."""
        time, grid = old + self._shift, self._grid
        point = grid[min(bisect_left(grid, time - self._rounding), len(grid) - 1)]
        return point if abs(point - time) <= self._rounding else time

    def blend(self, old: Blend) -> Blend | None:
        """Its recipe is empty if it has a component that is gone."""
        start, end = self.time(old.start), self.time(old.end)
        product = self._name("product", old.product, end > 0)
        if product is None or not (start < end and old.amount > 0):
            return None
        shares = {
            self._name("component", name, end > 0): share
            for name, share in old.recipe.items()
            if share > 0
        }
        total = sum(shares.values())
        recipe = {name: share / total for name, share in shares.items() if name}
        blender = self._name("blender", old.blender, end > 0)
        tank = self._name("tank", old.tank, end > 0)
        return Blend(
            product, blender, start, end, old.amount, {} if None in shares else recipe, tank=tank
        )

    def movement(self, old: Movement) -> Movement | None:
        start, end = self.time(old.start), self.time(old.end)
        material = self._name(
            "product" if old.kind == "lift" else "component", old.material, end > 0
        )
        if material is None:
            return None
        tank = self._name("tank", old.tank, end > 0)
        return replace(old, material=material, start=start, end=end, tank=tank)

    def notes(self) -> tuple[str, ...]:
        gone = ", ".join(self._gone)
        return (f"The old plan was used without what is gone since: {gone}.",) if gone else ()

    def _name(self, kind: str, name: str | None, matters: bool) -> str | None:
        """The name as it is declared. What is gone is noted, unless it is also over."""
        found = self._names[kind].get(fold(name)) if name else None
        if name and found is None and matters:
            self._gone[f"{kind} {name}"] = None
        return found


def _clipped(events: Iterable[_Event], horizon: float) -> list[_Event]:
    """Each flow shrinks in proportion to the part of it that is left."""
    inside = []
    for each in events:
        start, end = max(each.start, 0.0), min(each.end, horizon)
        if (start, end) == (each.start, each.end) and start <= end:
            inside.append(each)
        elif start < end:
            amount = each.amount * (end - start) / (each.end - each.start)
            inside.append(replace(each, start=start, end=end, amount=amount))
    return inside
