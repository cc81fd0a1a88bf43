"""Where each point of a grid goes in a set of charts, and how its keys are marked out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import product

from matplotlib.axis import Axis as Ruler
from matplotlib.axis import XAxis

from blendc.report.charts import figure
from blendc.report.sweep.rows import heading, is_numeric
from blendc.report.text import labelled, number, with_unit
from blendc.runner.sweep.grid import Axis, Grid
from blendc.runner.sweep.values import Value

_DAY = 86_400
_LONGEST_LABEL = 20


@dataclass(frozen=True)
class Slice:
    """The points of one chart."""

    caption: str
    positions: list[list[int]]
    """In the grid: a list for each value of the second key, in the order of the first."""


class Layout:
    """The key with the most values runs across, and the next makes the lines or rows of a chart.

    Each combination of the other keys has a chart of its own.
    """

    def __init__(self, grid: Grid) -> None:
        self._axes = grid.axes
        sizes = [len(axis.values) for axis in grid.axes]
        self._strides = [math.prod(sizes[rank + 1 :]) for rank in range(len(sizes))]
        ranks = sorted(range(len(sizes)), key=lambda rank: -sizes[rank])
        self._first, self._second, self._rest = ranks[0], ranks[1:2], sorted(ranks[2:])
        self.across = grid.axes[self._first]
        self.second = grid.axes[self._second[0]] if self._second else None
        self.charts = math.prod(sizes[rank] for rank in self._rest)

    def slices(self) -> Iterator[Slice]:
        rows = self._offsets(self._second[0]) if self._second else [0]
        across = self._offsets(self._first)
        captions = product(*(map(self._axes[r].change, self._axes[r].values) for r in self._rest))
        for caption, offsets in zip(
            captions, product(*map(self._offsets, self._rest)), strict=True
        ):
            positions = [[sum(offsets) + row + each for each in across] for row in rows]
            yield Slice(", ".join(caption), positions)

    def _offsets(self, rank: int) -> list[int]:
        return [step * self._strides[rank] for step in range(len(self._axes[rank].values))]


def scale(axis: Axis) -> list[float] | None:
    """Each value as a distance, if all are numbers in one unit or all are dates."""
    magnitudes = [value.magnitude for value in axis.values]
    dates = [each for each in magnitudes if isinstance(each, datetime)]
    if len(dates) == len(magnitudes):
        return [(each - dates[0]).total_seconds() / _DAY for each in dates]
    return [each for each in magnitudes if isinstance(each, float)] if is_numeric(axis) else None


def mark_numbers(ruler: Ruler, axis: Axis, places: Sequence[float], inches: float) -> None:
    """Round ticks on an axis of numbers."""
    figure.number_axis(ruler, round(inches), whole=all(each.is_integer() for each in places))
    ruler.set_label_text(labelled(figure.short(heading(axis), 40), axis.values[0].unit))


def mark_values(ruler: Ruler, axis: Axis, places: Sequence[float], inches: float) -> None:
    """Ticks at the values themselves, as many as have room."""
    labels = [label(value) for value in axis.values]
    room = 0.075 * max(map(len, labels)) + 0.15 if isinstance(ruler, XAxis) else 0.18
    least = (max(places) - min(places)) * room / inches
    ticks: list[tuple[float, str]] = []
    for place, text in sorted(zip(places, labels, strict=True)):
        if not ticks or place - ticks[-1][0] >= least:
            ticks.append((place, text))
    ruler.set_ticks([place for place, _ in ticks], [text for _, text in ticks])
    ruler.set_label_text(figure.short(heading(axis), 40))


def label(value: Value) -> str:
    if isinstance(value.magnitude, float) and len(value.text) > _LONGEST_LABEL / 2:
        return with_unit(number(value.magnitude, 6), value.unit)
    return figure.short(value.text, _LONGEST_LABEL)
