"""The limits on each tank's level, and what its stock costs and is worth.

A level is straight between two cuts, so limits that hold at the cuts hold at every moment.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from blendc.dsl.scenario import Scenario, Tank
from blendc.dsl.values import Flags, Floats, Limit, Side
from blendc.runner.plan.records import Level, Spec
from blendc.runner.replay.ledger import Ledger, Period, Topic, excess
from blendc.runner.replay.quality.analysis import Analysis, spec_tolerance
from blendc.runner.replay.quality.specs import limits_at
from blendc.runner.replay.schedule import Schedule
from blendc.runner.replay.tanks.stock import Stock
from blendc.runner.replay.tanks.walk import Walk
from blendc.runner.replay.tolerances import RELATIVE


def check_levels(schedule: Schedule, walk: Walk, ledger: Ledger) -> None:
    scenario = schedule.scenario
    for stock in walk.stocks.values():
        tank = stock.tank
        tolerance = max(schedule.tolerances.stock[material] for material in tank.materials)
        readings = _Readings(stock, walk.cuts, scenario.time.grid, tolerance, ledger)
        readings.check_side("min")
        readings.check_side("max")
        readings.check_not_overdrawn()
        what, when = f"The closing stock of tank {tank.name}", Period(walk.cuts[-1], walk.cuts[-1])
        for limit in tank.final:
            allowance = max(tolerance, RELATIVE * limit.number)
            ledger.check(limit, stock.level, allowance, what, ledger.words.quantity, when)
        _charge_holding(stock, walk.cuts, scenario.time.grid, ledger)
        ledger.earn("stock_value", stock.level, _value(scenario, stock.holds))
        ledger.earn("stock_value", tank.initial, -_value(scenario, tank.holds))


def describe_levels(schedule: Schedule, walk: Walk) -> list[Level]:
    """The corners of each tank's curve."""
    scenario = schedule.scenario
    grid, levels = scenario.time.grid, []
    for stock in walk.stocks.values():
        tank, times = stock.tank, {*grid, *stock.corners}
        corners = [pair for pair in zip(walk.cuts, stock.gaugings, strict=True) if pair[0] in times]
        analysis = (
            Analysis(walk.lots, [each.mixture for _, each in corners]) if tank.mixes else None
        )
        for row, (time, gauging) in enumerate(corners):
            ruled_from = min(time, grid[-2])
            qualities = analysis.qualities(row) if analysis else {}
            is_empty = gauging.level <= schedule.tolerances.stock[gauging.holds]
            limits = (side.at(ruled_from) for side in (tank.level.low, tank.level.high))
            low, high = (_widened(tank, limit, time, grid) if limit else None for limit in limits)
            level = Level(
                gauging.holds,
                time,
                gauging.level,
                gauging.before if time in stock.instants else None,
                low,
                high,
                tank=tank.name if stock.is_batch else None,
                qualities=qualities,
                off_spec={}
                if is_empty
                else _missed(scenario, gauging.holds, qualities, ruled_from),
            )
            levels.append(level)
    return levels


def _missed(
    scenario: Scenario, material: str, qualities: Mapping[str, float], time: float
) -> dict[str, Spec]:
    """The specs in force from `time` on that these qualities do not meet."""
    if not qualities or material not in scenario.products:
        return {}
    return {
        name: Spec(**{limit.side: limit.number for limit in limits})
        for name, limits in limits_at(scenario.products[material].specs, time).items()
        if name in qualities
        and any(
            excess(limit, qualities[name]) > spec_tolerance(scenario, abs(limit.number) or 1.0)
            for limit in limits
        )
    }


def _widened(tank: Tank, limit: Limit, time: float, grid: Sequence[float]) -> float:
    """An opening stock outside a limit takes its place until the first grid point after 0."""
    return tank.initial if time < grid[1] and excess(limit, tank.initial) > 0 else limit.number


class _Readings:
    """A tank's level at both ends of each stretch, and after the events at the horizon."""

    def __init__(
        self,
        stock: Stock,
        cuts: Sequence[float],
        grid: Sequence[float],
        tolerance: float,
        ledger: Ledger,
    ) -> None:
        self._tank, self._tolerance, self._ledger = stock.tank, tolerance, ledger
        self._levels = np.array([(each.before, each.level) for each in stock.gaugings]).ravel()[1:]
        self._times = np.repeat(cuts, 2)[1:]
        self._ruled_from = np.append(np.repeat(cuts[:-1], 2), cuts[-2])
        self._is_early = self._times < grid[1]

    def check_side(self, side: Side) -> None:
        """One breach for each excursion past a limit, at its worst moment."""
        limits, sign = self._tank.level.side(side), -1 if side == "min" else 1
        numbers = limits.over(self._ruled_from, np.nan)
        widening = np.where(self._is_early, np.maximum(sign * (self._tank.initial - numbers), 0), 0)
        past = sign * (self._levels - numbers)
        broken = past > widening + np.maximum(self._tolerance, RELATIVE * numbers)
        what, ledger = f"The level of tank {self._tank.name}", self._ledger
        for worst in _worst_of_each_run(broken, numbers, past):
            limit, level = limits.at(self._ruled_from[worst]), float(self._levels[worst])
            ledger.check(limit, level, 0.0, what, ledger.words.quantity, self._moment(worst))

    def check_not_overdrawn(self) -> None:
        """Where a minimum is stated, that limit's breach has said it."""
        tank, debts = self._tank, -self._levels
        overdrawn = (debts > self._tolerance) & (tank.level.low.over(self._ruled_from, -1) < 0)
        for worst in _worst_of_each_run(overdrawn, np.zeros(len(debts)), debts):
            debt = float(debts[worst])
            clause = f"Tank {tank.name} is overdrawn by {self._ledger.words.quantity(debt)}"
            topic = Topic("tank", tank.name, "level", tank.span, "min")
            self._ledger.breach(topic, debt, clause, self._moment(worst))

    def _moment(self, reading: int) -> Period:
        return Period(float(self._times[reading]), float(self._times[reading]))


def _worst_of_each_run(broken: Flags, limits: Floats, amounts: Floats) -> Iterator[int]:
    """Where the amount is largest, in each run of broken readings that have one limit."""
    readings = np.flatnonzero(broken)
    if len(readings):
        ends = (np.diff(readings) > 1) | (np.diff(limits[readings]) != 0)
        for run in np.split(readings, np.flatnonzero(ends) + 1):
            yield int(run[amounts[run].argmax()])


def _charge_holding(
    stock: Stock, cuts: Sequence[float], grid: Sequence[float], ledger: Ledger
) -> None:
    if holding := stock.tank.holding:
        gaugings = dict(zip(cuts, stock.gaugings, strict=True))
        for start, end in pairwise(grid):
            ledger.earn(
                "holding", gaugings[end].level * (end - start), -holding.number_at(start, 0)
            )


def _value(scenario: Scenario, material: str) -> float:
    product = scenario.products.get(material)
    return 0.0 if product is None or product.value is None else product.value.number
