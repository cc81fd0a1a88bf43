"""The axis of time, and the chart of a tank along it."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial

from markupsafe import Markup
from matplotlib.axes import Axes

from blendc.report.charts import figure
from blendc.report.charts.figure import ALARM, BLUE, PALE, THIRD, short
from blendc.report.content.facts import corners
from blendc.report.content.tanks import tank_title
from blendc.report.dates import date_at
from blendc.report.text import labelled
from blendc.runner.plan.records import Blend, Level, Movement, Plan

_TICK_HOURS = (1, 2, 3, 6, 12, 24, 48, 96, 168, 336, 672, 1344, 2184, 4368, 8736)


def tank_chart(plan: Plan, curve: Sequence[Level]) -> Markup:
    description = f"The level of {tank_title(curve)} between its limits"
    return figure.chart(partial(_draw_tank, plan, curve), (THIRD, 1.45), description)


def horizon(plan: Plan) -> float:
    flows: tuple[Blend | Movement, ...] = (*plan.blends, *plan.movements)
    ends = [*(flow.end for flow in flows), *(level.time for level in plan.levels)]
    return plan.horizon or max(ends, default=0.0) or 1.0


def time_axis(axes: Axes, plan: Plan, start: float, end: float, most_ticks: int) -> None:
    first, last = date_at(plan, start), date_at(plan, end)
    ticks = _calendar_ticks(first, last, most_ticks) if first and last else {}
    if ticks:
        axes.set_xticks([start + share * (end - start) for share in ticks], list(ticks.values()))
    else:
        figure.number_axis(axes.xaxis, most_ticks)
        axes.set_xlabel(short(labelled("time", plan.units.time)))
    axes.set_xlim(start, end)


def _draw_tank(plan: Plan, curve: Sequence[Level], axes: Axes) -> None:
    points = corners(curve)
    times, levels = [point.time for point in points], [point.level for point in points]
    axes.fill_between(times, levels, color=PALE, linewidth=0)
    axes.plot(times, levels, color=BLUE, linewidth=1.4, zorder=3, clip_on=False)
    for limits in ([point.min for point in points], [point.max for point in points]):
        heights = [math.nan if limit is None else limit for limit in limits]
        axes.step(times, heights, where="post", color=ALARM, linewidth=0.9, linestyle=(0, (4, 2)))
    figure.number_axis(axes.yaxis, 5)
    time_axis(axes, plan, 0.0, horizon(plan), 4)
    axes.set_xlabel("")


def _calendar_ticks(first: datetime, last: datetime, most: int) -> dict[float, str]:
    """Labels at round hours or days, by how far along the axis each is."""
    length = last - first
    steps = [timedelta(hours=hours) for hours in _TICK_HOURS if hours >= 24 or length.days < 4]
    step = next((step for step in steps if length <= step * most), length / most)
    lead = (first - first.replace(hour=0, minute=0, second=0)) % min(step, timedelta(days=1))
    offsets = (step * count - lead for count in range(most + 2))
    pattern = "%d %b\n%H:%M" if step.days < 1 else "%d %b" if length.days < 365 else "%b %Y"
    if step.days == 1 and most > 4:
        pattern += "\n%a %H:%M" if first.hour or first.minute else "\n%a"
    return {
        offset / length: (first + offset).strftime(pattern).removeprefix("0")
        for offset in offsets
        if length and timedelta() <= offset <= length
    }
