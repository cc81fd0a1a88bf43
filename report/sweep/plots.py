"""Plots profit against what was varied: as lines, or as a map where they would be too many."""

import math
from bisect import bisect
from functools import partial
from itertools import islice, pairwise, repeat

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from blendc.report.charts import figure
from blendc.report.charts.figure import BLUE, FULL, HALF, INK, THIRD
from blendc.report.html.page import Grid, Key, Legend, Panel, Section
from blendc.report.sweep.layout import Layout, Slice, mark_numbers, mark_values, scale
from blendc.report.sweep.rows import Results, is_numeric
from blendc.report.text import labelled, money, number
from blendc.runner.sweep.grid import Axis

_LINE_COLOURS = (BLUE, "#e69f00", "#009e73", "#cc79a7", "#56b4e9", INK)
"""From Okabe and Ito's scheme, which colour-blind readers can tell apart."""
_MOST_CHARTS = 36
_MOST_TIPS = 1_000
_SHADES = 7
_LANE = 0.13
"""In inches, the height of a row of marks for points with no plan."""
_CROSS, _BLANK = "\N{MULTIPLICATION X}", "\N{NO-BREAK SPACE}"


def profit_section(results: Results) -> Section:
    layout = Layout(results.grid)
    is_map = layout.second is not None and len(layout.second.values) > len(_LINE_COLOURS)
    across = 1 if layout.charts == 1 else 2 if layout.charts in (2, 4) else 3
    size = ((FULL, 4.2), (HALF, 3.0), (THIRD, 2.5))[across - 1]
    plot = (_Map if is_map else _Lines)(results, layout, size)
    panels = [
        Panel(figure.chart(partial(plot.draw, each), size, "Profit at each point"), each.caption)
        for each in islice(layout.slices(), _MOST_CHARTS)
    ]
    note = f"These are the first {len(panels)} of {layout.charts:,} charts."
    return Section(
        labelled("Profit", results.currency),
        [Legend(plot.keys()), Grid(panels, across)],
        note if len(panels) < layout.charts else "",
    )


class _Plot:
    """All charts of a sweep share their scales, so that they can be compared."""

    def __init__(self, results: Results, layout: Layout, size: tuple[float, float]) -> None:
        self._results, self._layout = results, layout
        self._width, self._height = size[0] - 1.0, size[1] - 0.5
        self._profits = results.profits
        low, high = min(self._profits.values(), default=0), max(self._profits.values(), default=0)
        least = max(1e-4 * max(abs(low), abs(high)), 0.01)  # so that rounding looks flat
        spare = max(least - (high - low), 0.0) / 2
        self._low, self._high = low - spare, high + spare

    def keys(self) -> list[Key]:
        keys = []
        if any(answer.status == "feasible" for answer in self._results.answers.values()):
            keys.append(Key("valid, but not proven best", "○"))
        if len(self._profits) < len(self._results.answers):
            keys.append(Key("no plan", _CROSS))
        return keys

    def _tip(self, position: int) -> str:
        status, profit, _, reason = self._results.answers[position]
        outcome = f"{status}. {reason}" if profit is None else f"{money(profit)}, {status}"
        return f"{self._results.describe(position)}: {outcome}"

    def _mark(
        self, axes: Axes, spots: dict[int, tuple[float, float]], colour: str, size: float
    ) -> None:
        """A dot, a ring or a cross for each point. Only a small sweep can afford tips."""
        has_tips = self._results.grid.size <= _MOST_TIPS
        groups: dict[tuple[str, str, int], list[tuple[float, float]]] = {}
        for position, spot in spots.items():
            status = self._results.answers[position].status
            look = {"optimal": ("o", colour), "feasible": ("o", "white")}.get(status, ("x", colour))
            groups.setdefault((*look, position if has_tips else 0), []).append(spot)
        for (marker, fill, position), group in groups.items():
            xs, ys = zip(*group, strict=True)
            (line,) = axes.plot(
                xs, ys, marker, ms=size, mfc=fill, mec=colour, mew=size / 4, zorder=4
            )
            if has_tips:
                figure.add_tip(line, self._tip(position))


class _Lines(_Plot):
    """A line breaks at a point with no plan, whose cross goes in a band below all profits."""

    def keys(self) -> list[Key]:
        second = self._layout.second
        lines = [] if second is None else map(second.change, second.values)
        return [*map(Key, lines, repeat(_BLANK), _LINE_COLOURS), *super().keys()]

    def draw(self, part: Slice, axes: Axes) -> None:
        across = self._layout.across
        distances = scale(across)
        places = distances or list(map(float, range(len(across.values))))
        lanes = self._lay_out_profits(axes, len(part.positions))
        size = min(max(36 * self._width / len(places), 2.0), 5.5)
        for rank, positions in enumerate(part.positions):
            colour, lane = _LINE_COLOURS[rank], lanes[rank]
            weight = 1 + 0.7 * (len(lanes) - 1 - rank) / len(lanes)  # none hides an equal one
            line = sorted(zip(places, positions, strict=True))
            if distances:
                heights = [self._profits.get(position, math.nan) for _, position in line]
                axes.plot([place for place, _ in line], heights, color=colour, lw=1.3 * weight)
            spots = {
                position: (place, self._profits.get(position, lane))
                for place, position in line
                if position in self._results.answers
            }
            self._mark(axes, spots, colour, size * weight)
        margin = 0.04 * (max(places) - min(places)) if distances else 0.5
        axes.set_xlim(min(places) - (margin or 1), max(places) + (margin or 1))
        mark = mark_numbers if is_numeric(across) else mark_values
        mark(axes.xaxis, across, places, self._width)

    def _lay_out_profits(self, axes: Axes, lines: int) -> list[float]:
        """Marks out the vertical axis, and gives the height of each line's crosses."""
        margin = 0.06 * (self._high - self._low)
        floor, top = self._low - margin, self._high + margin
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(floor, top)
        ticks = [each for each in ticks if floor < each < top and self._profits]
        labels = [number(round(each, 9), 12) for each in ticks]
        lane, bottom = 0.0, floor
        if len(self._profits) < len(self._results.answers):
            lane = (top - floor) * _LANE / (self._height - (lines + 1) * _LANE)
            bottom = floor - (lines + 1) * lane
            axes.axhspan(bottom, floor, color="#fdf0e9", lw=0, zorder=2)
            ticks, labels = [(floor + bottom) / 2, *ticks], ["no plan", *labels]
        axes.set_yticks(ticks, labels)
        axes.set_ylim(bottom, top)
        axes.grid(axis="y")
        return [floor - (line + 1) * lane for line in range(lines)]


class _Map(_Plot):
    """A cell for each point, darker for more profit."""

    def __init__(self, results: Results, layout: Layout, size: tuple[float, float]) -> None:
        super().__init__(results, layout, size)
        edges = MaxNLocator(_SHADES, steps=[1, 2, 2.5, 5, 10]).tick_values(self._low, self._high)
        self._edges = [round(float(each), 9) for each in edges]
        bands = len(self._edges) - 1
        self._shades = [to_hex(colormaps["Blues"](0.12 + 0.8 * n / bands)) for n in range(bands)]

    def keys(self) -> list[Key]:
        bands = [f"{number(a, 12)} to {number(b, 12)}" for a, b in pairwise(self._edges)]
        shades = [Key(band, _BLANK, shade) for band, shade in zip(bands, self._shades, strict=True)]
        return [*(shades if self._profits else []), *super().keys()]

    def draw(self, part: Slice, axes: Axes) -> None:
        across, second = self._layout.across, self._layout.second
        assert second is not None
        columns, rows = _ranks(across), _ranks(second)
        spots = {}
        for row, positions in zip(rows, part.positions, strict=True):
            for column, position in zip(columns, positions, strict=True):
                if position in self._profits:
                    self._fill(axes, position, column, row)
                answer = self._results.answers.get(position)
                if answer is not None and answer.status != "optimal":
                    spots[position] = (column, row)
        cell = min(self._width / len(columns), self._height / len(rows))
        self._mark(axes, spots, INK, min(36 * cell, 6.0))
        axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(-0.5, len(rows) - 0.5))
        mark_values(axes.xaxis, across, columns, self._width)
        mark_values(axes.yaxis, second, rows, self._height)

    def _fill(self, axes: Axes, position: int, column: float, row: float) -> None:
        shade = self._shades[bisect(self._edges[1:-1], self._profits[position])]
        cell = Rectangle((column - 0.5, row - 0.5), 1, 1, fc=shade, ec="white", lw=0.4)
        axes.add_artist(cell)
        if self._results.grid.size <= _MOST_TIPS:
            figure.add_tip(cell, self._tip(position))


def _ranks(axis: Axis) -> list[float]:
    """Each value's place in rising order, or in the order given if they have none."""
    distances = scale(axis) or range(len(axis.values))
    order = sorted(range(len(axis.values)), key=distances.__getitem__)
    ranks = {step: rank for rank, step in enumerate(order)}
    return [float(ranks[step]) for step in range(len(order))]
