"""The schedule as a Gantt chart: a row for each blender, and one for each material's transfers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from statistics import median
from string import ascii_uppercase

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from rich.cells import cell_len

from blendc.report.charts import figure
from blendc.report.charts.figure import FILLS, FULL, INK, MUTED, add_tip, short
from blendc.report.charts.timelines import horizon, time_axis
from blendc.report.content.facts import grouped
from blendc.report.content.readings import off_spec_blends, readings
from blendc.report.dates import date_at, date_text
from blendc.report.html.page import Key, Legend
from blendc.report.text import number, with_unit
from blendc.runner.plan.records import Blend, Movement, Plan, Turn

_BAR = 0.82
_CHARACTERS_ACROSS = 135
"""About how many characters fit along the time axis."""
_USUAL_BAR = 2.1
"""The fewest characters that should fit on a blend of the median length."""
_MOST_STRIPS = 12
_MARKERS = {"lift": "v", "receipt": "^"}
_SYMBOLS = {"lift": "▽", "receipt": "△"}


@dataclass(frozen=True)
class _Strip:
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


def has_rows(plan: Plan) -> bool:
    return bool(plan.blends or _transfers(plan))


def legend(plan: Plan) -> Legend:
    at_once = {each.kind for each in plan.movements if each.start == each.end}
    keys = list(_product_keys(plan).values())
    keys += [Key(kind, symbol) for kind, symbol in _SYMBOLS.items() if kind in at_once]
    if plan.changeovers:
        idle = ", hatched while idle" if any(turn.time for turn in plan.changeovers) else ""
        keys.append(Key(f"changeover{idle}", "◆"))
    if off_spec_blends(plan):
        keys.append(Key("off spec", "!"))
    if plan.units.quantity:
        keys.append(Key(f"amounts in {plan.units.quantity}", ""))
    return Legend(keys)


def schedule_charts(plan: Plan) -> Iterator[Markup]:
    """One chart, or several in turn where one would leave no room to mark each bar's product."""
    size = (FULL, 0.55 + 0.39 * (len(_blenders(plan)) + len(_transfers(plan))))
    for strip in _strips(plan):
        yield figure.chart(partial(_draw, plan, strip), size, "Blends and lifts over time")


def _strips(plan: Plan) -> list[_Strip]:
    whole = _Strip(0.0, horizon(plan))
    lengths = [blend.end - blend.start for blend in plan.blends if blend.end > blend.start]
    wanted = _USUAL_BAR * whole.character / median(lengths) if lengths else 1
    count = max(1, math.ceil(min(wanted, _MOST_STRIPS)))
    edges = [whole.end * (edge / count) for edge in range(count + 1)]
    return [_Strip(start, end) for start, end in pairwise(edges)]


def _product_keys(plan: Plan) -> dict[str, Key]:
    """A colour for each product, and a letter so that colour is never the only clue."""
    products = dict.fromkeys(blend.product for blend in plan.blends)
    return {
        product: Key(product, _letters(position), FILLS[position % len(FILLS)])
        for position, product in enumerate(products)
    }


def _blenders(plan: Plan) -> list[str]:
    names = {blend.blender for blend in plan.blends}
    return sorted(names, key=lambda name: (len(name), name))


def _transfers(plan: Plan) -> dict[tuple[str, str], list[Movement]]:
    moved = sorted((m for m in plan.movements if m.kind in _MARKERS), key=lambda m: m.kind)
    return grouped(moved, lambda movement: (movement.kind, movement.material))


def _draw(plan: Plan, strip: _Strip, axes: Axes) -> None:
    names, transfers, keys = _blenders(plan), _transfers(plan), _product_keys(plan)
    labels = [f"blender {name}" if name.isdigit() else short(name) for name in names]
    labels += [f"{short(material)} {kind}s" for kind, material in transfers]
    figure.name_rows(axes, [short(label, 30) for label in labels])
    time_axis(axes, plan, strip.start, strip.end, 12)
    axes.grid(axis="x")
    for count, blend in enumerate(plan.blends, 1):
        if strip.holds(blend.start, blend.end):
            _draw_blend(axes, plan, strip, names.index(blend.blender), count, keys[blend.product])
    for turn in plan.changeovers:
        if turn.blender in names:
            _draw_changeover(axes, strip, names.index(turn.blender), turn)
    for row, movements in enumerate(transfers.values(), len(names)):
        _draw_transfers(axes, plan, strip, row, movements, keys)
    if names and transfers:
        axes.axhline(len(names) - 0.5, color=MUTED, linewidth=0.5)


def _draw_blend(axes: Axes, plan: Plan, strip: _Strip, row: int, count: int, key: Key) -> None:
    blend = plan.blends[count - 1]
    is_off = any(each.is_off for each in readings(plan, blend))
    bar = _bar(axes, row, blend.start, blend.end, _BAR)
    bar.set(facecolor=key.colour, edgecolor="white", linewidth=0.8, zorder=2)
    if is_off:
        bar.set(edgecolor=INK, linewidth=1.4, zorder=2.5)
    mark = "!" if is_off else ""
    verdict = ", OFF SPEC" if is_off else ""
    add_tip(bar, f"#{count} {blend.product}: {_extent(plan, blend)}{verdict}")
    names = [f"{mark} {short(blend.product)}".strip(), f"{mark}{key.symbol}", mark]
    _label(axes, strip, row, blend, names, [number(blend.amount, digits) for digits in (3, 2)])


def _draw_changeover(axes: Axes, strip: _Strip, row: int, turn: Turn) -> None:
    if turn.time and strip.holds(turn.at - turn.time, turn.at):
        idle = _bar(axes, row, turn.at - turn.time, turn.at, _BAR)
        idle.set(facecolor="none", edgecolor=MUTED, hatch="////", linewidth=0)
    if strip.holds(turn.at, turn.at):
        (mark,) = axes.plot(turn.at, row - _BAR / 2, "D", color=INK, markersize=3.5, clip_on=False)
        mark.set_zorder(4)
        add_tip(mark, f"Changeover from {turn.previous} to {turn.next}")


def _draw_transfers(
    axes: Axes,
    plan: Plan,
    strip: _Strip,
    row: int,
    movements: Sequence[Movement],
    keys: Mapping[str, Key],
) -> None:
    key = keys.get(movements[0].material)
    colour = key.colour if key else "white"
    free_from = -math.inf
    shown = (each for each in movements if strip.holds(each.start, each.end))
    for movement in sorted(shown, key=lambda movement: movement.start):
        tip = f"{movement.kind} {movement.name or movement.material}: {_extent(plan, movement)}"
        amount = number(movement.amount, 3)
        if movement.end > movement.start:
            bar = _bar(axes, row, movement.start, movement.end, 0.46)
            bar.set(facecolor=(colour, 0.45), edgecolor=MUTED, linewidth=0.6)
            add_tip(bar, tip)
            if movement.start >= free_from and _label(axes, strip, row, movement, [amount]):
                free_from = movement.end
            continue
        (mark,) = axes.plot(movement.start, row - 0.16, _MARKERS[movement.kind], clip_on=False)
        mark.set(color=colour, markeredgecolor=INK, markeredgewidth=0.7, markersize=7, zorder=4)
        add_tip(mark, tip)
        reach = (len(amount) + 1) / 2 * strip.character
        if movement.start - reach >= free_from:
            axes.text(movement.start, row + 0.24, amount, ha="center", va="center", size=7.5)
            free_from = movement.start + reach


def _bar(axes: Axes, row: int, start: float, end: float, height: float) -> Rectangle:
    bar = Rectangle((start, row - height / 2), end - start, height)
    axes.add_artist(bar)
    return bar


def _label(axes: Axes, strip: _Strip, row: int, flow: Blend | Movement, *lines: list[str]) -> bool:
    """Writes on the flow's bar the first choice for each line that fits. False if none does."""
    start, end = max(flow.start, strip.start), min(flow.end, strip.end)
    room = (end - start) / strip.character
    chosen = (next((text for text in line if cell_len(text) + 0.1 <= room), "") for line in lines)
    text = "\n".join(filter(None, chosen))
    if text:
        axes.text((start + end) / 2, row, text, ha="center", va="center", size=8)
    return bool(text)


def _extent(plan: Plan, flow: Blend | Movement) -> str:
    moments = [(time, date_at(plan, time)) for time in dict.fromkeys((flow.start, flow.end))]
    when = " to ".join(date_text(date) if date else number(time) for time, date in moments)
    return f"{with_unit(number(flow.amount), plan.units.quantity)}, {when}"


def _letters(position: int) -> str:
    lap, letter = divmod(position, len(ascii_uppercase))
    return f"{ascii_uppercase[letter]}{lap or ''}"
