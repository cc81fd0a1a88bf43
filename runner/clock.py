"""When a run must stop, and how much work it has done.

The search budgets work, which is the same on any machine. The time limit only ever stops it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from threading import Event
from time import monotonic

_EARLY = 0.01
"""The seconds by which a solver may stop before its time is up."""


@dataclass(eq=False)
class Meter:
    work: float = 0.0
    """Counted from the solver's steps. One unit takes about a second of a present-day core."""


@dataclass(frozen=True)
class Clock:
    deadline: float
    interrupted: Callable[[], bool] = lambda: False
    threads: int = 2
    """How many solves may run side by side. The result does not depend on it."""
    meter: Meter = field(default_factory=Meter)
    ran_out: Event = field(default_factory=Event)
    """Set once a deadline, of this clock or of one derived from it, has stopped anything."""

    @classmethod
    def lasting(
        cls, seconds: float, interrupted: Callable[[], bool] = lambda: False, threads: int = 2
    ) -> "Clock":
        return cls(monotonic() + seconds, interrupted, threads)

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted() else max(self.deadline - monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        self.note_expiry()
        return self.left <= 0

    def note_expiry(self) -> None:
        """For when something has stopped short, which the deadline may have caused."""
        if monotonic() >= self.deadline - _EARLY:
            self.ran_out.set()

    def is_short_of(self, seconds: float) -> bool:
        """Whether less time is left. The caller then hurries, so the limit has changed the run."""
        if is_short := self.deadline - monotonic() < seconds:
            self.ran_out.set()
        return is_short

    def with_grace(self, seconds: float) -> "Clock":
        """A clock that lasts at least `seconds` more, to finish what is in hand."""
        if self.left >= seconds:
            return self
        return replace(self, deadline=monotonic() + seconds, interrupted=lambda: False)

    def part(self, share: float, most: float = float("inf")) -> "Clock":
        """A clock that stops early, so that a step which overruns leaves time for the next."""
        left = max(self.deadline - monotonic(), 0.0)
        return replace(self, deadline=monotonic() + min(share * left, most))

    def until(self, done: Callable[[], bool]) -> "Clock":
        """A clock that also runs out once `done` is true."""
        return replace(self, interrupted=lambda: self.interrupted() or done())

    def metered(self) -> "Clock":
        """A clock that counts its own work, from 0. Each thread needs one."""
        return replace(self, meter=Meter())

    def allowing(self, work: float) -> "Clock":
        """A clock that also runs out after that much more work."""
        enough = self.meter.work + work
        return self.until(lambda: self.meter.work >= enough)
