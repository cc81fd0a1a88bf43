"""The charts of a plan's figures: profit, qualities and the loop's progress."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import accumulate

from markupsafe import Markup
from matplotlib.axes import Axes

from blendc.report.charts import figure
from blendc.report.charts.figure import ALARM, BLUE, HALF, INK, MUTED, PALE, THIRD, short
from blendc.report.content.facts import grouped
from blendc.report.content.readings import Reading
from blendc.report.text import money
from blendc.runner.plan.records import Spec


def profit_chart(parts: Mapping[str, float]) -> Markup:
    """A waterfall from the first part down to their sum."""
    names = [*(short(part.replace("_", " ")) for part in parts), "profit"]
    totals = list(accumulate(parts.values(), initial=0.0))
    lefts, lengths = [*totals[:-1], 0.0], [*parts.values(), totals[-1]]
    colours = [*(BLUE if amount > 0 else ALARM for amount in parts.values()), INK]

    def draw(axes: Axes) -> None:
        rows = range(len(names))
        bars = axes.barh(rows, lengths, 0.62, lefts, color=colours, edgecolor=colours, lw=0.6)
        for bar, amount in zip(bars, lengths, strict=True):
            figure.add_tip(bar, money(amount))
        axes.vlines(totals[1:], rows[:-1], rows[1:], color=MUTED, linewidth=0.5, zorder=0.9)
        axes.use_sticky_edges = False
        axes.grid(axis="x")
        figure.name_rows(axes, names)
        figure.number_axis(axes.xaxis, 4)

    return figure.chart(draw, (HALF, 0.4 + 0.26 * len(names)), "The profit by part")


def quality_chart(name: str, found: Sequence[Reading]) -> Markup:
    """A row for each product: its blends as dots on the band that its spec allows."""
    products = grouped(found, lambda each: each.sample.product)
    size = (THIRD, 0.36 + 0.27 * len(products))
    return figure.chart(partial(_draw_qualities, products), size, f"{name} against its specs")


def progress_chart(values: Sequence[float | None], description: str, *, log: bool) -> Markup:
    """A figure for each solve. On a log scale, 0 is at the foot."""

    def draw(axes: Axes) -> None:
        heights = [math.nan if value is None else value for value in values]
        axes.plot(range(1, len(values) + 1), heights, "o-", color=BLUE, markersize=4, linewidth=1.2)
        axes.grid(axis="y")
        axes.set_xlabel("solve")
        figure.number_axis(axes.xaxis, 8, whole=True)
        if log:
            axes.set_yscale("symlog", linthresh=1e-6)
            axes.set_yticks([0, 1e-6, 1e-4, 1e-2, 1], ["0", "0.0001%", "0.01%", "1%", "100%"])
            axes.set_ylim(bottom=-3e-7)
        else:
            figure.number_axis(axes.yaxis, 4)

    return figure.chart(draw, (HALF, 1.9), description)


def _draw_qualities(products: Mapping[str, Sequence[Reading]], axes: Axes) -> None:
    reach = _reach([each for found in products.values() for each in found])
    dots: list[tuple[float, float, bool]] = []
    for row, found in enumerate(products.values()):
        specs = grouped(found, lambda each: each.spec)
        height = 0.76 / len(specs)
        for lane, (spec, group) in enumerate(specs.items()):
            middle = row - 0.38 + (lane + 0.5) * height
            _draw_band(axes, spec, reach, middle, 0.9 * height)
            dots += [(each.value, middle, each.is_off) for each in group]
    for is_off, alike in grouped(dots, lambda dot: dot[2]).items():
        values, rows, _ = zip(*alike, strict=True)
        look = ("X", ALARM, 8) if is_off else ("o", BLUE, 5)
        axes.plot(values, rows, look[0], color=look[1], ms=look[2], mec="white", mew=0.5, zorder=4)
    figure.name_rows(axes, [short(product, 14) for product in products])
    figure.number_axis(axes.xaxis, 4)
    axes.set_xlim(reach)


def _draw_band(
    axes: Axes, spec: Spec, reach: tuple[float, float], middle: float, height: float
) -> None:
    low = reach[0] if spec.min is None else spec.min
    high = reach[1] if spec.max is None else spec.max
    top, bottom = middle - height / 2, middle + height / 2
    axes.fill([low, high, high, low], [top, top, bottom, bottom], color=PALE, lw=0)
    for limit in (spec.min, spec.max):
        if limit is not None:
            axes.plot([limit, limit], [top, bottom], color=INK, lw=1.3, solid_capstyle="butt")


def _reach(found: Sequence[Reading]) -> tuple[float, float]:
    """An axis that holds every value and limit, with a margin."""
    marks = [mark for each in found for mark in (each.value, each.spec.min, each.spec.max)]
    known = [mark for mark in marks if mark is not None and math.isfinite(mark)]
    low, high = min(known), max(known)
    margin = max(0.08 * (high - low), 0.005 * max(abs(low), abs(high))) or 1.0
    return low - margin, high + margin
