"""Blends and movements in one form, on one clock, and which old one stands for which new one."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import isclose
from typing import TypeAlias

from blendc.dsl.names import fold
from blendc.report.content.facts import grouped
from blendc.runner.plan.records import Plan

_RELATIVE = 1e-6
"""Amounts, shares and times that are this close are the same."""
_REACH_IN_LENGTHS, _REACH_IN_HORIZONS = 3, 0.25
"""An event that is found further off than both, with another amount, is a different event."""


@dataclass(frozen=True)
class Event:
    """A blend, or a movement with the parts from several tanks added up."""

    kind: str
    material: str
    start: float
    end: float
    amount: float
    number: int | None = None
    """A blend's number in its own plan."""
    name: str | None = None
    blender: str | None = None
    tanks: Mapping[str, float] = field(default_factory=dict)
    """Each batch tank's share of the amount."""
    recipe: Mapping[str, float] = field(default_factory=dict)


Pair: TypeAlias = tuple[Event | None, Event | None]


def events(plan: Plan) -> Iterator[Event]:
    for number, blend in enumerate(plan.blends, 1):
        yield Event(
            *("blend", blend.product, blend.start, blend.end, blend.amount, number),
            blender=blend.blender,
            tanks={blend.tank: 1.0} if blend.tank else {},
            recipe=blend.recipe,
        )
    moved = (each for each in plan.movements if each.amount)
    for parts in grouped(moved, lambda m: (m.kind, m.material, m.name, m.start, m.end)).values():
        first, amount = parts[0], sum(part.amount for part in parts)
        tanks = {
            tank: sum(part.amount for part in own) / (amount or 1.0)
            for tank, own in grouped(parts, lambda part: part.tank).items()
            if tank
        }
        name = None if first.name == first.material else first.name
        yield Event(
            first.kind, first.material, first.start, first.end, amount, name=name, tanks=tanks
        )


def remainder(event: Event, shift: float, horizon: float) -> Event | None:
    """What is left of an old event when time 0 is `shift` later. None if it is over by then."""
    start, end, slack = event.start - shift, event.end - shift, _RELATIVE * horizon
    if shift <= 0 or start >= -slack:
        return replace(event, start=start, end=end)
    if end <= slack:
        return None
    return replace(event, start=0.0, end=end, amount=event.amount * end / (end - start))


def differences(old: Event, new: Event, horizon: float) -> tuple[str, ...]:
    """The fields in which the two differ."""
    agreements = {
        "start": abs(old.start - new.start) <= _RELATIVE * horizon,
        "end": abs(old.end - new.end) <= _RELATIVE * horizon,
        "amount": isclose(old.amount, new.amount, rel_tol=_RELATIVE),
        "blender": old.blender == new.blender,
        "tanks": not changed_shares(old.tanks, new.tanks),
        "recipe": not changed_shares(old.recipe, new.recipe),
    }
    return tuple(name for name, agrees in agreements.items() if not agrees)


def changed_shares(old: Mapping[str, float], new: Mapping[str, float]) -> list[str]:
    """The names whose shares differ, the largest change first."""
    changes = {name: abs(old.get(name, 0.0) - new.get(name, 0.0)) for name in {**old, **new}}
    changed = (name for name, change in changes.items() if change > _RELATIVE / 10)
    return sorted(changed, key=changes.__getitem__, reverse=True)


def paired(old: Sequence[Event], new: Sequence[Event], horizon: float) -> Iterator[Pair]:
    """Every event once, beside its counterpart if it has one."""
    # Most events keep their times, and taking those out first leaves few pairs to weigh.
    pairs = list(_within_groups(old, new, lambda e: (_identity(e), e.start, e.end), horizon))
    yield from ((before, after) for before, after in pairs if before and after)
    old = [before for before, after in pairs if before and not after]
    new = [after for before, after in pairs if after and not before]
    yield from _within_groups(old, new, _identity, horizon)


def _within_groups(
    old: Sequence[Event], new: Sequence[Event], key: Callable[[Event], Hashable], horizon: float
) -> Iterator[Pair]:
    olds, news = grouped(old, key), grouped(new, key)
    for group in {**olds, **news}:
        yield from _nearest_first(olds.get(group, []), news.get(group, []), horizon)


def _identity(event: Event) -> tuple[str, str, str]:
    return event.kind, fold(event.material), fold(event.name or "")


def _nearest_first(old: Sequence[Event], new: Sequence[Event], horizon: float) -> Iterator[Pair]:
    """The closest are paired first, so that one late blend does not displace all that follow."""
    candidates = sorted(
        (_distance(before, after), position, other)
        for position, before in enumerate(old)
        for other, after in enumerate(new)
        if _may_be_one(before, after, horizon)
    )
    olds, news = dict(enumerate(old)), dict(enumerate(new))
    for _, position, other in candidates:
        if position in olds and other in news:
            yield olds.pop(position), news.pop(other)
    yield from ((event, None) for event in olds.values())
    yield from ((None, event) for event in news.values())


def _distance(old: Event, new: Event) -> tuple[float, bool, bool, float]:
    apart = round(abs(old.start - new.start) + abs(old.end - new.end), 9)
    return apart, old.blender != new.blender, old.tanks != new.tanks, abs(old.amount - new.amount)


def _may_be_one(old: Event, new: Event, horizon: float) -> bool:
    reach = max(_REACH_IN_LENGTHS * (old.end - old.start), _REACH_IN_HORIZONS * horizon)
    is_near = abs(old.start - new.start) <= reach
    return is_near or bool(old.name) or isclose(old.amount, new.amount, rel_tol=_RELATIVE)
