"""A row for each batch tank, with its filling, testing, standing and lifting over time."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from markupsafe import Markup
from matplotlib.axes import Axes

from blendc.report.charts import figure
from blendc.report.charts.figure import FULL, INK, MUTED, PALE, add_tip, short
from blendc.report.charts.strips import Strip, bar, label, product_keys, strips
from blendc.report.charts.timelines import time_axis
from blendc.report.content import wording
from blendc.report.content.tanks import Spell, timelines
from blendc.report.html.page import Key, Legend
from blendc.runner.plan.records import Plan

_HEIGHTS = {"filling": 0.74, "testing": 0.74, "standing": 0.16, "lifting": 0.44, "drawing": 0.44}
_KEYS = (
    Key("filling, with the blends' numbers", "█"),
    Key("testing", "▨"),
    Key("standing", "━"),
    Key("steady lifting or drawing", "▭"),
    Key("lift", "▽"),
)
_MARKERS = {"lifting": "v", "filling": "^"}


def legend() -> Legend:
    return Legend(_KEYS)


def state_charts(plan: Plan) -> Iterator[Markup]:
    tanks = timelines(plan)
    for strip in strips(plan) if tanks else ():
        size = (FULL, 0.5 + 0.25 * len(tanks))
        yield figure.chart(partial(_draw, plan, tanks, strip), size, "What each tank does")


def _draw(plan: Plan, tanks: Mapping[str, Sequence[Spell]], strip: Strip, axes: Axes) -> None:
    colours = {name: key.colour for name, key in product_keys(plan).items()}
    held = ("/".join(dict.fromkeys(each.material for each in own)) for own in tanks.values())
    names = (" ".join(dict.fromkeys(pair)) for pair in zip(tanks, held, strict=True))
    figure.name_rows(axes, [short(name, 26) for name in names])
    time_axis(axes, plan, strip.start, strip.end, 16)
    axes.grid(axis="x")
    for row, (tank, spells) in enumerate(tanks.items()):
        for spell in spells:
            if strip.holds(spell.start, spell.end):
                _draw_spell(axes, plan, row, tank, spell, colours.get(spell.material, PALE))
                if spell.state == "filling":
                    label(axes, strip, row, spell.start, spell.end, _numbers(plan, tank, spell))


def _draw_spell(axes: Axes, plan: Plan, row: int, tank: str, spell: Spell, colour: str) -> None:
    tip = f"{tank} ({spell.material}): {spell.state} {wording.period(plan, spell.start, spell.end)}"
    if spell.start == spell.end:
        (mark,) = axes.plot(spell.start, row, _MARKERS.get(spell.state, "o"), clip_on=False)
        mark.set(color="white", markeredgecolor=INK, markeredgewidth=0.8, markersize=6, zorder=4)
        add_tip(mark, tip)
        return
    patch = bar(axes, row, spell.start, spell.end, _HEIGHTS[spell.state])
    patch.set(facecolor=colour, linewidth=0, zorder=2)
    if spell.state == "testing":
        patch.set(facecolor=(colour, 0.25), edgecolor=MUTED, hatch="/////")
    elif spell.state in ("lifting", "drawing"):
        patch.set(facecolor=(colour, 0.25), edgecolor=INK, linewidth=0.7)
    add_tip(patch, tip)


def _numbers(plan: Plan, tank: str, spell: Spell) -> list[str]:
    """All the blends of a filling or, where those do not fit, the first."""
    own = [
        f"#{count}"
        for count, blend in enumerate(plan.blends, 1)
        if blend.tank == tank and spell.start <= (blend.start + blend.end) / 2 <= spell.end
    ]
    return [" ".join(own), *(f"{first} …" for first in own[:1]), *own[:1]]
