"""The grid of times. Times that differ only by rounding become one exact point."""

import math
from bisect import bisect_left
from datetime import datetime, timedelta
from typing import NamedTuple

from blendc.dsl import limits
from blendc.dsl.problems import FatalError, error
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Span, Value

_SAME = 1e-9
"""Times closer than this share of the horizon are one."""
_SERIAL_DATES = (36_526, 73_051)
"""The numbers that a spreadsheet stores for the years 2000 to 2099."""


class Calendar(NamedTuple):
    """Words for times in messages: dates where the plan has a start, and otherwise numbers."""

    start: datetime | None = None
    seconds: float | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> "Calendar":
        return cls(scenario.time.start, scenario.units.seconds)

    def plain(self, time: float) -> str:
        return self._date(time) or f"{time:.10g}"

    def moment(self, time: float) -> str:
        return self._date(time) or f"time {time:.10g}"

    def since(self, time: float) -> str:
        """What to add to a statement that holds only from that time on."""
        return f" from {self.moment(time)}" if time else ""

    def _date(self, time: float) -> str:
        if self.start is None or self.seconds is None:
            return ""
        try:
            date = self.start + timedelta(seconds=round(time * self.seconds))
        except OverflowError:
            return ""
        return date.isoformat(" ", "seconds" if date.second else "minutes").removesuffix(" 00:00")


class Cut(NamedTuple):
    """The part of a window that lies inside the plan."""

    start: float
    end: float
    share: float
    """Its length, as a share of the whole window's."""


class Clock:
    """Gathers grid points. The horizon is None if it was in error; then nothing is checked.

    With `clips`, a time outside the plan is no error.
    """

    def __init__(self, horizon: float | None, calendar: Calendar, *, clips: bool = False) -> None:
        self.clips = clips
        self.left_out: dict[Span, str] = {}
        self.calendar = calendar
        self.horizon = math.inf if horizon is None else horizon
        self.points = [0.0] if horizon is None else [0.0, horizon]
        self._slack = _SAME * (horizon or 0.0)

    def mark_steps(self, step: Value) -> None:
        if self.horizon < math.inf:
            check_slots(self.horizon / step.number * (1 - _SAME), step.span)
            for count in range(1, math.ceil(self.horizon / step.number)):
                self.mark(Value(count * step.number, step.span))

    def is_inside(self, time: float) -> bool:
        return -self._slack <= time <= self.horizon + self._slack

    def is_instant(self, length: float) -> bool:
        """Whether two times this far apart are one grid point."""
        return length <= 2 * self._slack

    def place(self, time: Value) -> float:
        """Like `mark`, but a time that is to be clipped stays as it is."""
        is_clipped = self.clips and not self.is_inside(time.number) and not _is_serial_date(time)
        return time.number if is_clipped else self.mark(time)

    def mark(self, time: Value) -> float:
        """Makes the time a grid point, and returns it exactly."""
        number = time.number
        if self.horizon == math.inf:
            return number
        if not self.is_inside(number):
            side = "before the start" if number < 0 else "after the horizon"
            whole = self._period(0.0, self.horizon)
            message = f"{self.calendar.moment(number)} is {side}: the plan runs {whole}"
            remedy = "move it inside the plan, or add `time { outside = clip }` to leave it out"
            if _is_serial_date(time):
                remedy = f"if {number:g} stands for a date, format the cell as a date"
            raise error("E309", message, time.span, remedy)
        position = bisect_left(self.points, number - self._slack)
        if position == len(self.points):
            return self.horizon
        if self.points[position] > number + self._slack:
            self.points.insert(position, without_rounding_error(number))
            check_slots(len(self.points) - 1, time.span)
        return self.points[position]

    def window(self, start: Value | None, end: Value | None) -> tuple[float, float]:
        """The times between which something lasts: by default, the whole plan."""
        first = 0.0 if start is None else self.place(start)
        last = self.horizon if end is None else self.place(end)
        if self.clips and first >= last and not (start and end):
            return (first, math.inf) if start else (-math.inf, last)
        edge = end or start
        if first >= last and edge is not None:
            message = f"the window {self._period(first, last)} is empty"
            raise error("E310", message, edge.span, "`from` must come before `to` and the horizon")
        return first, last

    def cut(self, window: tuple[float, float]) -> Cut | None:
        """None for a window that lies wholly outside the plan."""
        start, end = max(window[0], 0.0), min(window[1], self.horizon)
        if (start, end) == window:
            return Cut(start, end, 1.0)
        return Cut(start, end, (end - start) / (window[1] - window[0])) if start < end else None

    def leave_out(self, what: str, span: Span) -> None:
        self.left_out.setdefault(span, what)

    def _period(self, start: float, end: float) -> str:
        return f"from {self.calendar.plain(start)} to {self.calendar.plain(end)}"


def _is_serial_date(time: Value) -> bool:
    return bool(time.span.cell) and _SERIAL_DATES[0] < time.number < _SERIAL_DATES[1]


def without_rounding_error(number: float) -> float:
    """0.3 for 0.30000000000000004, but a third stays as it is."""
    short = float(f"{number:.12g}")
    return short if abs(short - number) <= 4 * math.ulp(number) else number


def check_slots(count: float, span: Span) -> None:
    if count > limits.SLOTS:
        message = f"the plan has more than {limits.SLOTS:,} slots"
        raise FatalError("E124", message, span, "use a longer `step`, or a shorter horizon")
