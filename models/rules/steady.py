"""Flows that keep one rate, where the plan chooses both that rate and the slots' durations."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from blendc.dsl.values import Span
from blendc.models.core.algebra import Parameter, Variable, named_set
from blendc.models.core.program import Bilinear, Family
from blendc.models.data.listing import Cell, Listing
from blendc.models.data.plant import Plant


class SteadyFlow(NamedTuple):
    label: str
    span: Span
    most_rate: float
    window: float
    """How long its slots last together."""
    amounts: Mapping[int, Sequence[Cell]]
    """By slot."""


class Steady:
    """An amount is a rate times a duration. With both free, that is a product of two variables."""

    def __init__(self, plant: Plant, flows: Sequence[SteadyFlow]) -> None:
        self.plant, self.flows, time = plant, flows, plant.time
        labels = (each.label for each in flows)
        steady = named_set("steady_flow", "e", labels, "Flows at a rate that the plan chooses")
        runs = np.zeros((len(flows), len(time.slot)), dtype=bool)
        for row, each in zip(runs, flows, strict=True):
            row[list(each.amounts)] = True
        self.rate_share = plant.fraction(
            "rate_share", (steady,), np.any(runs, axis=1), "The rate, as a share of the highest"
        )
        self.steady_time = Variable(
            "steady_time",
            (time.slot,),
            np.any(runs, axis=0),
            "The slot's duration",
            typical=float(np.median(time.lengths)) if flows else 1.0,
            upper=time.length,
        )
        self.full_rate_time = Variable(
            "full_rate_time",
            (steady, time.slot),
            runs,
            "How long the slot's amount would take at the highest rate",
            typical=self.steady_time.typical,
        )

    def bilinear(self) -> tuple[Bilinear, ...]:
        """`full_rate_time = rate_share * steady_time`."""
        about = "A steady flow has the same rate in each of its slots"
        factors = (self.full_rate_time, self.rate_share, self.steady_time)
        return (Bilinear("one_rate", *factors, about, mixes=False),) if self.flows else ()

    def steady_duration(self) -> Family:
        """`steady_time = duration`."""
        return Family(
            "steady_duration",
            self.steady_time.sets,
            self.steady_time.exists,
            self.steady_time.equals(self.plant.time.duration),
            "A steady flow lasts for the whole slot",
        )

    def steady_amount(self) -> Family:
        """The flow's amount in a slot is `most_rate * full_rate_time`."""
        rows = Listing("steady_amount", self.plant.slot, "==")
        for at, each in enumerate(self.flows):
            for slot, amounts in each.amounts.items():
                at_rate = Cell(self.full_rate_time, (at, slot), each.most_rate)
                rows.add(each.label, slot, amounts, [at_rate])
        return rows.family("A steady flow's amount is its rate times the slot's duration")

    def steady_window(self) -> Family:
        """The sum of `full_rate_time` over slots is `window * rate_share`."""
        sets, windows = self.rate_share.sets, [each.window for each in self.flows]
        window = Parameter.of("steady_length", sets, windows, "How long the flow lasts")
        return Family(
            "steady_window",
            sets,
            self.rate_share.exists,
            self.full_rate_time.equals(window * self.rate_share),
            "A steady flow's total is its rate times its window",
            role="implied",
        )
