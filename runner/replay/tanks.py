"""Walks each tank through time.

A level is straight between the times at which a flow starts or stops, so limits that hold at those
corners hold at every moment.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from blendc.dsl.scenario import Tank
from blendc.dsl.values import Limit, Side
from blendc.runner.plan.records import Level, Movement
from blendc.runner.replay.ledger import Ledger, Period, Topic, excess
from blendc.runner.replay.schedule import Schedule
from blendc.runner.replay.tolerances import RELATIVE

_INWARD = ("receipt", "buy", "shortage")


@dataclass(frozen=True, slots=True)
class _Flow:
    start: float
    end: float
    amount: float
    """Negative out of the tank."""


@dataclass(frozen=True, slots=True)
class _Reading:
    time: float
    level: float
    ruled_from: float
    """A time at which the limits on this reading are in force."""


def walk_tanks(schedule: Schedule, movements: Sequence[Movement], ledger: Ledger) -> list[Level]:
    grid = schedule.scenario.time.grid
    flows = defaultdict(list)
    for material, flow in _flows(schedule, movements):
        flows[material].append(flow)
    levels = []
    for material, tank in schedule.scenario.stores.items():
        curve = _curve(tank, flows[material], grid)
        readings = list(_readings(curve))
        tolerance = schedule.tolerances.stock[material]
        _check_side(tank, "min", readings, grid, tolerance, ledger)
        _check_side(tank, "max", readings, grid, tolerance, ledger)
        _check_not_overdrawn(tank, readings, tolerance, ledger)
        _check_final(tank, curve[-1], tolerance, ledger)
        _charge_holding(tank, curve, grid, ledger)
        levels += curve
    return levels


def _flows(schedule: Schedule, movements: Sequence[Movement]) -> Iterator[tuple[str, _Flow]]:
    for blend in schedule.blends.values():
        yield blend.product, _Flow(blend.start, blend.end, blend.amount)
        for name, share in blend.recipe.items():
            yield name, _Flow(blend.start, blend.end, -share * blend.amount)
    for movement in movements:
        amount = movement.amount if movement.kind in _INWARD else -movement.amount
        yield movement.material, _Flow(movement.start, movement.end, amount)
    for name, component in schedule.scenario.components.items():
        for start, end in pairwise(schedule.scenario.time.grid):
            if supply := component.supply.at(start):
                yield name, _Flow(start, end, supply.number * (end - start))


def _curve(tank: Tank, flows: Sequence[_Flow], grid: Sequence[float]) -> list[Level]:
    times = sorted({*grid, *(time for flow in flows for time in (flow.start, flow.end))})
    gained = [0.0] * len(times)  # in the stretch that ends at each time
    events: dict[float, float] = defaultdict(float)
    for flow in flows:
        if flow.start == flow.end:
            events[flow.start] += flow.amount
        for corner in range(bisect_left(times, flow.start), bisect_left(times, flow.end)):
            length = times[corner + 1] - times[corner]
            gained[corner + 1] += flow.amount * (length / (flow.end - flow.start))
    curve, level = [], tank.initial
    for time, gain in zip(times, gained, strict=True):
        before = level + gain
        level = before + events.get(time, 0.0)
        limits = (side.at(min(time, grid[-2])) for side in (tank.level.low, tank.level.high))
        low, high = (_widened(tank, limit, time, grid) if limit else None for limit in limits)
        curve.append(Level(tank.holds, time, level, before if time in events else None, low, high))
    return curve


def _widened(tank: Tank, limit: Limit, time: float, grid: Sequence[float]) -> float:
    """An opening stock outside a limit takes its place until the first grid point after 0."""
    return tank.initial if time < grid[1] and excess(limit, tank.initial) > 0 else limit.number


def _readings(curve: Sequence[Level]) -> Iterator[_Reading]:
    """Both ends of each straight stretch, and the level after the events at the horizon."""
    for first, second in pairwise(curve):
        yield _Reading(first.time, first.level, first.time)
        arrival = second.level if second.before is None else second.before
        yield _Reading(second.time, arrival, first.time)
    yield _Reading(curve[-1].time, curve[-1].level, curve[-2].time)


def _check_side(
    tank: Tank,
    side: Side,
    readings: Sequence[_Reading],
    grid: Sequence[float],
    tolerance: float,
    ledger: Ledger,
) -> None:
    """One breach for each excursion past a limit, at its worst moment."""
    limits = tank.level.side(side)

    def broken(reading: _Reading) -> Limit | None:
        limit = limits.at(reading.ruled_from)
        if limit is None or excess(limit, reading.level) <= 0:
            return None
        allowance = excess(limit, _widened(tank, limit, reading.time, grid))
        allowance += max(tolerance, RELATIVE * limit.number)
        return limit if excess(limit, reading.level) > allowance else None

    for limit, excursion in groupby(readings, broken):
        if limit is not None:
            worst = (min if side == "min" else max)(excursion, key=lambda reading: reading.level)
            what, when = f"The level of tank {tank.name}", Period(worst.time, worst.time)
            ledger.check(limit, worst.level, 0.0, what, ledger.words.quantity, when)


def _check_not_overdrawn(
    tank: Tank, readings: Sequence[_Reading], tolerance: float, ledger: Ledger
) -> None:
    def is_overdrawn(reading: _Reading) -> bool:
        """Where a minimum is stated, that limit's breach has said it."""
        return reading.level < -tolerance and tank.level.low.number_at(reading.ruled_from, -1) < 0

    for overdrawn, excursion in groupby(readings, is_overdrawn):
        if overdrawn:
            worst = min(excursion, key=lambda reading: reading.level)
            clause = f"Tank {tank.name} is overdrawn by {ledger.words.quantity(-worst.level)}"
            topic = Topic("tank", tank.name, "level", tank.span, "min")
            ledger.breach(topic, -worst.level, clause, Period(worst.time, worst.time))


def _check_final(tank: Tank, last: Level, tolerance: float, ledger: Ledger) -> None:
    what, when = f"The closing stock of tank {tank.name}", Period(last.time, last.time)
    for limit in tank.final:
        allowance = max(tolerance, RELATIVE * limit.number)
        ledger.check(limit, last.level, allowance, what, ledger.words.quantity, when)


def _charge_holding(
    tank: Tank, curve: Sequence[Level], grid: Sequence[float], ledger: Ledger
) -> None:
    if tank.holding:
        levels = {corner.time: corner.level for corner in curve}
        for start, end in pairwise(grid):
            ledger.earn("holding", levels[end] * (end - start), -tank.holding.number_at(start, 0.0))
