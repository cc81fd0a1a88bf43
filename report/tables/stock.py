"""Every tank's stock at the end of each day."""

import math
from collections.abc import Sequence

from blendc.report.content.facts import corners, curves
from blendc.report.content.tanks import level_at, tank_title
from blendc.report.tables.table import Cell, Column, Table
from blendc.runner.plan.records import Plan

_DAY = 86_400
_MOST_ROWS = 1_100


def stock_by_day(plan: Plan) -> Table:
    """Days count from the plan's start. Where a day is not known, a unit of time stands for it."""
    tanks = list(curves(plan).values())
    horizon = plan.horizon or max((level.time for level in plan.levels), default=0.0)
    day = _DAY / plan.units.seconds if plan.units.seconds else 1.0
    step = day * max(1, math.ceil(horizon / day / _MOST_ROWS))
    times = [min(n * step, horizon) for n in range(1, math.ceil(horizon / step - 1e-9) + 1)]
    rows: list[Sequence[Cell]] = [(0.0, *(corners(curve)[0].level for curve in tanks))]
    rows += [(time, *(level_at(curve, time).level for curve in tanks)) for time in times]
    columns = [Column("time", "time", plan.units.time)]
    columns += [Column(tank_title(curve), "amount", plan.units.quantity) for curve in tanks]
    return Table("Stock by day", columns, rows if tanks else []).on_calendar(plan)
