"""What the charts with a row for each resource share: strips of time, bars, labels and colours."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from rich.cells import cell_len

from blendc.report.charts.figure import FILLS, short
from blendc.report.charts.timelines import horizon
from blendc.report.html.page import Key
from blendc.runner.plan.records import Plan

_CHARACTERS_ACROSS = 140
"""About how many characters fit along the time axis."""
_USUAL_BAR = 4.2
"""The fewest characters that should fit on a blend of the median length: those of `#100`."""
_MOST_STRIPS = 12


@dataclass(frozen=True)
class Strip:
    """The stretch of time that one chart shows."""

    start: float
    end: float

    def holds(self, start: float, end: float) -> bool:
        """A moment on the line between two strips is in the earlier."""
        if start == end:
            return self.start < start <= self.end or self.start == start == 0
        return start < self.end and end > self.start

    @property
    def character(self) -> float:
        """The time that one character covers."""
        return (self.end - self.start) / _CHARACTERS_ACROSS


def strips(plan: Plan) -> list[Strip]:
    """One, or several in turn where one would leave no room to label a usual blend."""
    whole = Strip(0.0, horizon(plan))
    lengths = [blend.end - blend.start for blend in plan.blends if blend.end > blend.start]
    wanted = _USUAL_BAR * whole.character / median(lengths) if lengths else 1
    count = max(1, math.ceil(min(wanted, _MOST_STRIPS)))
    edges = [whole.end * (edge / count) for edge in range(count + 1)]
    return [Strip(start, end) for start, end in pairwise(edges)]


def product_keys(plan: Plan) -> dict[str, Key]:
    """A colour for each product, and a short form of its name for narrow bars.

    They go by the alphabet, so that a product keeps its colour from one plan to the next.
    """
    lifted = (each.material for each in plan.movements if each.kind == "lift")
    products = sorted({*(blend.product for blend in plan.blends), *lifted})
    return {
        product: Key(product, brief, FILLS[position % len(FILLS)])
        for position, (product, brief) in enumerate(_abbreviated(products).items())
    }


def bar(axes: Axes, row: int, start: float, end: float, height: float) -> Rectangle:
    patch = Rectangle((start, row - height / 2), end - start, height)
    axes.add_artist(patch)
    return patch


def label(
    axes: Axes, strip: Strip, row: int, start: float, end: float, *lines: Iterable[str]
) -> bool:
    """Writes on a bar the first choice for each line that fits. False if none does."""
    start, end = max(start, strip.start), min(end, strip.end)
    room = (end - start) / strip.character
    chosen = (next((text for text in line if cell_len(text) + 0.1 <= room), "") for line in lines)
    text = "\n".join(filter(None, chosen))
    if text:
        axes.text((start + end) / 2, row, text, ha="center", va="center", size=7.5, zorder=3)
    return bool(text)


def _abbreviated(names: Sequence[str]) -> dict[str, str]:
    """The first way of keeping the two ends of each name that tells all the names apart."""
    for head, tail in ((3, 0), (4, 0), (2, 2), (1, 3), (3, 3)):
        briefs = {
            name: name if len(name) <= 4 else name[:head] + name[len(name) - tail :]
            for name in names
        }
        if len(set(briefs.values())) == len(names):
            return {name: short(brief) for name, brief in briefs.items()}
    return {name: short(name) for name in names}
