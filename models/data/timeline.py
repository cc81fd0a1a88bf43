"""The grid points and slots of a scenario, and the links between them."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from blendc.dsl.scenario import Time
from blendc.dsl.values import Dated, Flags, Floats, Ints, Value
from blendc.models.core.algebra import Link, Operand, Parameter, Set, Variable, named_set

SLIVER = 1e-3
"""The share of its maximum below which a flow counts as no flow."""

ROUNDING = 1e-9
"""The relative error allowed where lengths of time are added up and compared."""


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
        labels = (f"{name}{number}" for name, number in zip(names, numbers, strict=True))
        self.slot = Set("slot", "t", tuple(labels), "Time slots, in order")
        self.point = named_set("point", "g", (f"at {t:.10g}" for t in time.grid), "Grid points")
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

    @cached_property
    def before(self) -> Link:
        pairs = ((slot, slot - 1) for slot in range(1, len(self.slot)))
        return Link.of("slot_before", (self.slot,), (self.slot,), pairs, "The slot before")

    @cached_property
    def at_start(self) -> Parameter:
        is_first = np.arange(len(self.slot)) == 0
        return Parameter.of("is_first_slot", (self.slot,), is_first, "1 in the first slot")
