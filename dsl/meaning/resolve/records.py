"""A block's settings once defaults, changes and dated changes are all applied."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.resolve.clock import Clock
from blendc.dsl.meaning.resolve.declarations import Draft
from blendc.dsl.problems import already_reported, error
from blendc.dsl.values import Dated, Limit, Range, Side, Span, Total, Value

Window: TypeAlias = tuple[float, float]
Edit: TypeAlias = Callable[[Value | None], Value | None]


class Timeline:
    """A value that may change over time, while it is being edited."""

    def __init__(self) -> None:
        self.times = [0.0]
        self.values: list[Value | None] = [None]

    def edit(self, window: Window | None, change: Edit) -> list[Value | None]:
        """Changes the value in the window, or at all times. Returns each step's new value."""
        start, end = window or (0.0, None)
        first = self._split(start)
        last = len(self.times) if end is None else self._split(end)
        changed = [change(value) for value in self.values[first:last]]
        self.values[first:last] = changed
        if all(value is changed[0] for value in changed):
            del self.times[first + 1 : last], self.values[first + 1 : last]
        return changed

    def freeze(self, horizon: float) -> Dated[Value]:
        steps = zip(self.times, self.values, strict=True)
        return Dated.of((time, value) for time, value in steps if time < horizon)

    def _split(self, time: float) -> int:
        position = bisect_left(self.times, time)
        if position == bisect_right(self.times, time):
            self.times.insert(position, time)
            self.values.insert(position, self.values[position - 1])
        return position


class Slot(NamedTuple):
    """Where one number of a block is kept. A setting that is not a range uses the side `min`."""

    key: str
    member: str = ""
    side: Side = "min"
    window: Window | None = None
    """That of a dated total, before it is cut to the plan."""
    copy: int = 0
    """Tells apart totals with the same window, which all hold."""


class Naming(NamedTuple):
    """How plans and repairs name a limit."""

    kind: str
    subject: str
    key: str

    def limit(self, value: Value, side: Side) -> Limit:
        return Limit(value.number, value.span, self.kind, self.subject, self.key, side)

    def dated(self, values: Dated[Value], side: Side) -> Dated[Limit]:
        return Dated(tuple((t, v if v is None else self.limit(v, side)) for t, v in values.steps))

    def range(self, low: Dated[Value], high: Dated[Value]) -> Range:
        return Range(self.dated(low, "min"), self.dated(high, "max"))


class Words(NamedTuple):
    """The value of a setting that holds names, spelled as declared."""

    names: tuple[str, ...]
    span: Span


@dataclass
class Record:
    draft: Draft
    numbers: dict[Slot, Dated[Value]] = field(default_factory=dict)
    words: dict[str, Words] = field(default_factory=dict)

    def dated(self, key: str, member: str = "", side: Side = "min") -> Dated[Value]:
        return self.numbers.get(Slot(key, member, side), Dated())

    def value(self, key: str, member: str = "", side: Side = "min") -> Value | None:
        return self.dated(key, member, side).at(0.0)

    def number(self, key: str, default: float) -> float:
        return self.dated(key).number_at(0.0, default)

    def word(self, key: str) -> str | None:
        return self.words[key].names[0] if key in self.words else None

    def is_true(self, key: str) -> bool:
        return self.word(key) in ("true", "yes")

    def selection(self, key: str) -> frozenset[str] | None:
        return frozenset(self.words[key].names) if key in self.words else None

    def members(self, key: str) -> list[str]:
        """The properties or components for which the key is set."""
        return list(dict.fromkeys(slot.member for slot in self.numbers if slot.key == key))

    def values(self, key: str) -> dict[str, Value]:
        """By member, for an inner block whose settings are plain and cannot be dated."""
        return {name: value for name in self.members(key) if (value := self.value(key, name))}

    def limit(self, key: str, naming: Naming, side: Side) -> Limit | None:
        value = self.value(key)
        return None if value is None else naming.limit(value, side)

    def range(self, key: str, naming: Naming, member: str = "") -> Range:
        return naming.range(self.dated(key, member, "min"), self.dated(key, member, "max"))

    def totals(self, key: str, clock: Clock) -> tuple[Total, ...]:
        naming = Naming(key, self.draft.name, key)
        return tuple(
            Total(cut.start, cut.end, naming.limit(value, slot.side).scaled(cut.share))
            for slot, values in self.numbers.items()
            if slot.key == key and (value := values.at(0.0))
            if (cut := clock.cut(slot.window or (0.0, clock.horizon)))
        )

    def lacks(self, what: str, remedy: str) -> BlendError:
        """The error for a missing setting, unless a part of the block was not understood."""
        if self.draft.damaged:
            return already_reported()
        return error("E207", f"{self.draft} has no {what}", self.draft.span, remedy)
