"""Limits on what is made or used in all, over the horizon or a window."""

from collections.abc import Iterable

import numpy as np

from blendc.dsl.values import Side, Total
from blendc.models.core.algebra import Link, Operand, Parameter, Set, named_set
from blendc.models.core.program import Family, Origin
from blendc.models.data.plant import Plant


class Totals:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._made = [each.make for each in plant.products]
        self._used = [each.use for each in plant.components]

    def make_min(self) -> Family:
        """The sum of `make` over the window is at least its minimum."""
        return self._family("make", "min", self.plant.make, self.plant.product, self._made)

    def make_max(self) -> Family:
        """The sum of `make` over the window is at most its maximum."""
        return self._family("make", "max", self.plant.make, self.plant.product, self._made)

    def use_min(self) -> Family:
        """The sum of `drawn` over products and the window is at least its minimum."""
        return self._family("use", "min", self.plant.drawn, self.plant.component, self._used)

    def use_max(self) -> Family:
        """The sum of `drawn` over products and the window is at most its maximum."""
        return self._family("use", "max", self.plant.drawn, self.plant.component, self._used)

    def _family(
        self, key: str, side: Side, amount: Operand, owner: Set, totals: Iterable[Iterable[Total]]
    ) -> Family:
        time = self.plant.time
        name, word = f"{key}_{side}", "least" if side == "min" else "most"
        rows = [(at, t) for at, each in enumerate(totals) for t in each if t.limit.side == side]
        labels = (
            owner.members[at]
            if (total.start, total.end) == (0, time.grid[-1])
            else f"{owner.members[at]} from {total.start:g} to {total.end:g}"
            for at, total in rows
        )
        window = named_set(f"{name}_window", "w", labels, f"Windows with a {side}imum `{key}`")
        pairs = (
            (row, at, slot)
            for row, (at, total) in enumerate(rows)
            for slot in np.flatnonzero(time.within(total.start, total.end) & time.blendable)
        )
        covers = Link.of(
            f"{name}_covers",
            (window,),
            (owner, time.slot),
            pairs,
            f"The {owner.name} and slots of the window",
        )
        limit = Parameter.of(
            f"{word}_{key}",
            (window,),
            [total.limit.number for _, total in rows],
            f"The {word} to {key} in the window",
        )
        summed = amount.via(covers)
        return Family(
            name,
            (window,),
            np.ones(len(rows), dtype=bool),
            summed >= limit if side == "min" else summed <= limit,
            f"A {owner.name}'s total in a window is at {word} its limit",
            origin=Origin(lambda row: rows[row][1].limit),
        )
