"""Numbers and times as a planner reads them, in the scenario's units."""

from contextlib import suppress
from datetime import timedelta

from blendc.dsl.scenario import Scenario, Time


def figure(number: float, unit: str = "") -> str:
    digits = f"{number:,.0f}" if 1e6 <= abs(number) < 1e15 else f"{number + 0.0:,.6g}"
    return f"{digits}{unit}" if unit in ("", "%") else f"{digits} {unit}"


def percent(share: float) -> str:
    return figure(100 * share, "%")


class Wording:
    def __init__(self, scenario: Scenario) -> None:
        self._units = scenario.units
        self._time = scenario.time

    def quantity(self, number: float) -> str:
        return figure(number, self._units.quantity)

    def rate(self, number: float) -> str:
        quantity, time = self._units.quantity, self._units.time
        return figure(number, f"{quantity}/{time}" if quantity and time else "")

    def duration(self, number: float) -> str:
        unit = self._units.time
        return figure(number, f"{unit}s" if unit in ("day", "week") and number != 1 else unit)

    def period(self, start: float, end: float) -> str:
        if start == end:
            return f"at {self.moment(start)}"
        return f"from {self.moment(start)} to {self.moment(end)}"

    def when(self, lead: str, start: float, end: float) -> str:
        """The period after `lead`, or nothing: the one slot of a recipe problem goes unsaid."""
        is_timeless = self._time == Time() and (start, end) == self._time.grid
        return "" if is_timeless else f"{lead}{self.period(start, end)}"

    def moment(self, time: float) -> str:
        origin, seconds = self._time.start, self._units.seconds
        if origin is not None and seconds is not None and time >= 0:
            with suppress(OverflowError):
                date = origin + timedelta(seconds=round(time * seconds))
                return date.isoformat(" ", "seconds" if date.second else "minutes")
        if self._units.time in ("day", "week"):
            return f"{self._units.time} {figure(time)}"
        return figure(time, self._units.time) if self._units.time else f"time {figure(time)}"
