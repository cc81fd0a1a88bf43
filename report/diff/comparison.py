"""Compares two plans by their blends, movements and profit, lined up by date."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isclose
from typing import Literal

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.report.diff.events import Event, differences, events, paired, remainder
from blendc.report.json.fit import unit_mismatches
from blendc.runner.plan.records import Plan

_HALF_A_CENT = 0.005


@dataclass(frozen=True)
class Change:
    """The times of both events count from the start of the new plan."""

    old: Event | None
    new: Event | None
    fields: tuple[str, ...] = ()

    @property
    def kind(self) -> Literal["added", "dropped", "moved", "changed"]:
        if self.old is None or self.new is None:
            return "added" if self.old is None else "dropped"
        return "moved" if "start" in self.fields else "changed"

    @property
    def event(self) -> Event:
        """The new event, or the one that was dropped."""
        event = self.new or self.old
        assert event is not None
        return event


@dataclass(frozen=True)
class Sums:
    """Money in each plan. None where a plan states no profit."""

    old: float | None
    new: float | None

    @property
    def change(self) -> float | None:
        if self.old is None or self.new is None:
            return None
        is_same = isclose(self.old, self.new, rel_tol=1e-9, abs_tol=_HALF_A_CENT)
        return 0.0 if is_same else self.new - self.old


@dataclass(frozen=True)
class Comparison:
    old: Plan
    new: Plan
    shift: float
    """How much later the new plan starts."""
    changes: tuple[Change, ...]
    """In the order of time."""
    unchanged: tuple[Event, ...]
    past: tuple[Event, ...]
    """What the old plan has finished before the new one starts."""

    @property
    def profit(self) -> Sums:
        return Sums(self.old.profit, self.new.profit)

    @property
    def profit_parts(self) -> Mapping[str, Sums]:
        """A part that only one plan has is 0 in the other."""
        old, new = self.old, self.new
        return {
            part: Sums(_part(old, part), _part(new, part))
            for part in {**old.profit_parts, **new.profit_parts}
        }

    @property
    def same(self) -> bool:
        """Whether a plan is proven best, and how it was found, make no difference."""
        sums = (self.profit, *self.profit_parts.values())
        is_lost = (self.old.profit is None) != (self.new.profit is None) and not self.unchanged
        return not (self.changes or self.past or is_lost or any(each.change for each in sums))


def compare(old: Plan, new: Plan) -> Comparison:
    """Raises `BlendError` if the plans state different units."""
    if errors := list(_unit_errors(old, new)):
        raise BlendError(errors)
    shift, seconds = 0.0, new.units.seconds or old.units.seconds
    if old.start and new.start and seconds:
        shift = (new.start - old.start).total_seconds() / seconds
    olds, news = list(events(old)), list(events(new))
    horizon = new.horizon or max((each.end for each in (*olds, *news)), default=1.0)
    left = [remainder(event, shift, horizon) for event in olds]
    changes, unchanged = [], []
    for before, after in paired(list(filter(None, left)), news, horizon):
        if before is None or after is None:
            changes.append(Change(before, after))
        elif fields := differences(before, after, horizon):
            changes.append(Change(before, after, fields))
        else:
            unchanged.append(after)
    changes.sort(key=lambda change: (change.event.start, change.event.number or 0))
    past = [event for event, rest in zip(olds, left, strict=True) if rest is None]
    return Comparison(old, new, shift, tuple(changes), tuple(unchanged), tuple(past))


def _part(plan: Plan, part: str) -> float | None:
    return plan.profit_parts.get(part, 0.0 if plan.profit_parts or plan.profit == 0 else None)


def _unit_errors(old: Plan, new: Plan) -> Iterator[Diagnostic]:
    keys = list(unit_mismatches(old.units, new.units))
    if len({old.units.currency.casefold(), new.units.currency.casefold()} - {""}) > 1:
        keys.append("currency")
    for key in keys:
        before, after = getattr(old.units, key), getattr(new.units, key)
        message = f"the old plan has {key} in '{before}' and the new one in '{after}'"
        yield Diagnostic("E707", message, help="solve both scenarios in the same units")
