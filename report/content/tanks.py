"""What each tank holds and does over time."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, TypeAlias

from blendc.report.content.facts import curves
from blendc.runner.plan.records import Batch, Blend, Level, Plan

State: TypeAlias = Literal["filling", "testing", "standing", "lifting", "drawing"]
"""A tank is `drawing` while a blend, a sale or a disposal takes from it."""

_ROUNDING = 1e-6
_INFLOWS = ("receipt", "buy", "shortage")


@dataclass(frozen=True)
class Spell:
    """A stretch of time in which a batch tank does one thing. It has no length if done at once."""

    state: State
    material: str
    start: float
    end: float


def level_at(curve: Sequence[Level], time: float) -> Level:
    """The stock after all that happens at `time`, under the limits that hold from then."""
    position = max(bisect_right(curve, time + 1e-9, key=lambda level: level.time), 1)
    last = curve[position - 1]
    if position == len(curve) or time <= last.time:
        return last
    following = curve[position]
    target = following.level if following.before is None else following.before
    progress = (time - last.time) / (following.time - last.time)
    return replace(last, time=time, level=last.level + progress * (target - last.level))


def limit_reached(level: Level) -> Literal["min", "max"] | None:
    slack = _ROUNDING * max(abs(level.max or 0.0), abs(level.level))
    if level.max is not None and level.level >= level.max - slack:
        return "max"
    return "min" if level.level <= (level.min or 0.0) + slack else None


def tank_title(curve: Sequence[Level]) -> str:
    """Such as `T104 (regular, premium)`, or the material alone for its joined tanks."""
    tank, held = curve[0].tank, ", ".join(dict.fromkeys(level.material for level in curve))
    return held if tank in (None, held) else f"{tank} ({held})"


def tanks_of(plan: Plan, material: str) -> str:
    """The names of the material's tanks, where the scenario gives them any."""
    own = (each.name for each in plan.tanks if material in each.holds and each.name != material)
    return ", ".join(own)


def batch_of(plan: Plan, blend: Blend) -> Batch | None:
    """The filling that the blend is part of."""
    middle = (blend.start + blend.end) / 2
    alike = (b for b in plan.batches if (b.tank, b.product) == (blend.tank, blend.product))
    return next((batch for batch in alike if batch.start <= middle <= batch.end), None)


def timelines(plan: Plan) -> dict[str, list[Spell]]:
    """What each batch tank does, from the start of the plan to its end."""
    return {
        name: _timeline(plan, name, curve) for name, curve in curves(plan).items() if curve[0].tank
    }


def _timeline(plan: Plan, tank: str, curve: Sequence[Level]) -> list[Spell]:
    horizon = plan.horizon or curve[-1].time
    activities = list(_activities(plan, tank, curve[0].material))
    times = {0.0, horizon, *(t for each in activities for t in (each.start, each.end))}
    spells: list[Spell] = []
    for start, end in pairwise(sorted(time for time in times if time <= horizon)):
        middle = (start + end) / 2
        idle = Spell("standing", level_at(curve, middle).material, start, end)
        doing = next((each for each in activities if each.start < middle < each.end), idle)
        if spells and (spells[-1].state, spells[-1].material) == (doing.state, doing.material):
            spells[-1] = replace(spells[-1], end=end)
        elif end - start > _ROUNDING * horizon:
            spells.append(replace(doing, start=start, end=end))
    at_once = dict.fromkeys(each for each in activities if each.start == each.end)
    return sorted([*spells, *at_once], key=lambda each: (each.start, each.end))


def _activities(plan: Plan, tank: str, opening: str) -> Iterator[Spell]:
    """Flows come before tests, since a new filling cuts a test short."""
    for blend in plan.blends:
        if blend.tank == tank:
            yield Spell("filling", blend.product, blend.start, blend.end)
        elif blend.recipe.get(opening):
            yield Spell("drawing", opening, blend.start, blend.end)
    for each in plan.movements:
        if each.tank == tank:
            leaving: State = "lifting" if each.kind == "lift" else "drawing"
            state: State = "filling" if each.kind in _INFLOWS else leaving
            yield Spell(state, each.material, each.start, each.end)
    for batch in reversed(plan.batches):
        if batch.tank == tank and batch.ready > batch.end:
            yield Spell("testing", batch.product, batch.end, batch.ready)
    for storage in plan.tanks:
        if storage.name == tank and (storage.ready or 0.0) > 0:
            yield Spell("testing", opening, 0.0, storage.ready or 0.0)
