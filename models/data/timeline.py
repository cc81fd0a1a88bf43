"""The grid points and slots of a scenario, and the links between them."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blendc.dsl.scenario import Time
from blendc.dsl.values import Dated, Flags, Floats, Ints, Value
from blendc.models.core.algebra import Link, Operand, Parameter, Set, Variable, named_set
from blendc.models.data.listing import Cell, number

SLIVER = 1e-3
"""The share of its maximum below which a flow counts as no flow."""

ROUNDING = 1e-9
"""The relative error allowed where lengths of time are added up and compared."""


class Moment(NamedTuple):
    """A slot, or a grid point, at which cargoes move in no time."""

    at: int
    is_point: bool = False


class Timeline:
    """Slots that follow one another without a gap from 0 to the horizon.

    In continuous time, each slot that can blend has a pause on either side: a slot in which
    nothing blends but the tanks still fill and drain. The plan chooses every duration.
    """

    def __init__(self, time: Time) -> None:
        self.continuous = time.mode == "continuous"
        self.grid: Floats = np.array(time.grid, dtype=float)
        counts = 2 * np.array(time.slots) + 1 if self.continuous else np.array(time.slots)
        self.first: Ints = counts.cumsum() - counts
        """The first slot of each interval."""
        self.last: Ints = counts.cumsum() - 1
        self.interval: Ints = np.arange(len(counts)).repeat(counts)
        """The interval of each slot, which is also the grid point that opens it."""
        self.opens: Floats = self.grid[self.interval]
        self.closes: Floats = self.grid[self.interval + 1]
        self.lengths: Floats = self.closes - self.opens
        """The length of each slot's interval: the longest the slot can last."""
        place = np.arange(len(self.interval)) - self.first[self.interval]
        self.blendable: Flags = (place % 2 == 1) | (not self.continuous)

        names = np.where(self.blendable, "slot", "pause")
        numbers = np.where(self.blendable, self.blendable.cumsum(), (~self.blendable).cumsum())
        labels = (f"{name}{count}" for name, count in zip(names, numbers, strict=True))
        self.slot = Set("slot", "t", tuple(labels), "Time slots, in order", is_time=True)
        self.point = named_set("point", "g", (f"at {t:.10g}" for t in time.grid), "Grid points")
        labels = (f"to {end:.10g}" for end in time.grid[1:])
        self.interval_set = named_set("interval", "d", labels, "Intervals between grid points")
        self.length = Parameter.of(
            "length", (self.slot,), self.lengths, "Length of the slot's grid interval"
        )
        self.duration: Parameter | Variable = self.length
        if self.continuous:
            everywhere = np.ones(len(self.slot), dtype=bool)
            typical = float(np.median(self.lengths))
            self.duration = Variable(
                "duration", (self.slot,), everywhere, "How long the slot lasts", typical=typical
            )

    def table(self, settings: Iterable[Dated[Value]], default: float) -> Floats:
        """Dated settings by (setting, slot)."""
        rows = [setting.over(self.opens, default) for setting in settings]
        return np.array(rows, dtype=float).reshape(len(rows), len(self.slot))

    def within(self, start: float, end: float) -> Flags:
        """The slots between two grid points."""
        return (self.opens >= start) & (self.closes <= end)

    def point_at(self, time: float) -> int:
        return int(np.searchsorted(self.grid, time))

    def time_on(self, switch: Variable) -> Operand:
        """The slot's duration where `switch` is 1, and at most 0 where it is 0."""
        if self.continuous:
            return self.duration - self.length * (1 - switch)
        return self.length * switch

    def lasting(self, slot: int) -> Cell:
        """The slot's duration."""
        if isinstance(self.duration, Variable):
            return Cell(self.duration, (slot,))
        return number(self.lengths[slot])

    @cached_property
    def moments(self) -> list[Moment]:
        """The grid points and the slots, in order of time."""
        moments = [Moment(0, True)]
        for interval, (first, last) in enumerate(zip(self.first, self.last, strict=True)):
            moments += [*map(Moment, range(first, last + 1)), Moment(interval + 1, True)]
        return moments

    def moments_before(self, moment: Moment) -> Iterator[Moment]:
        """Those that come before it, the latest first."""
        points = moment.at if moment.is_point else self.interval[moment.at] + 1
        before = self.slot_before(moment)
        position = points + (0 if before is None else before + 1)
        return (self.moments[at] for at in reversed(range(position)))

    def slot_of(self, moment: Moment) -> int:
        """The slot whose settings hold at that moment: for a grid point, the one that it opens."""
        if not moment.is_point:
            return moment.at
        return int(self.first[moment.at] if moment.at < len(self.first) else self.last[-1])

    def slot_before(self, moment: Moment) -> int | None:
        if moment.at == 0:
            return None
        return int(self.last[moment.at - 1]) if moment.is_point else moment.at - 1

    def opening_of(self, moment: Moment) -> float:
        """The earliest time at which the moment can begin."""
        return float(self.grid[moment.at] if moment.is_point else self.opens[moment.at])

    def longest_gap(self, earlier: Moment, later: Moment) -> float:
        """The most time that can pass from the end of one moment to the start of another."""
        after = self.slot_of(earlier) + (not earlier.is_point)
        before = self.slot_before(later)
        if before is None or before < after or earlier == self.moments[-1]:
            return 0.0
        return float(self.closes[before] - self.opens[after])

    @cached_property
    def before(self) -> Link:
        pairs = ((slot, slot - 1) for slot in range(1, len(self.slot)))
        return Link.of("slot_before", (self.slot,), (self.slot,), pairs, "The slot before")

    @cached_property
    def at_start(self) -> Parameter:
        is_first = np.arange(len(self.slot)) == 0
        return Parameter.of("is_first_slot", (self.slot,), is_first, "1 in the first slot")
