"""Lifts and receipts: at once at a grid point, or evenly over a window."""

import numpy as np

from blendc.dsl.scenario import Transfer
from blendc.dsl.values import Flags, Floats
from blendc.models.core.algebra import Link, Operand, Parameter, Set, Variable, named_set
from blendc.models.core.program import Family, Origin
from blendc.models.data.plant import Plant, numbers


class Transfers:
    """A cargo moves at once, and a stream over a window.

    An option is one of the grid points at which a cargo may move, and a stretch is one of the
    slots of a stream's window. Listing them keeps the model linear in the length of the horizon.
    """

    def __init__(self, plant: Plant, tank: Set) -> None:
        self.plant, self._tank = plant, tank
        time, transfers = plant.time, plant.scenario.transfers
        self.cargoes = [each for each in transfers if each.at_once]
        self.options = [
            (cargo, point)
            for cargo, each in enumerate(self.cargoes)
            for point in range(time.point_at(each.start), time.point_at(each.end) + 1)
        ]
        self.stretches = [
            (each, int(slot))
            for each in transfers
            if not each.at_once
            for slot in np.flatnonzero(time.within(each.start, each.end))
        ]
        labels = (f"{each.name} at {each.start:g}" for each in self.cargoes)
        self.cargo = named_set("cargo", "c", labels, "Lifts and receipts that move at once")
        labels = (f"{self.cargoes[c].name} at {time.grid[g]:g}" for c, g in self.options)
        self.option = named_set("option", "o", labels, "A cargo at a time when it may move")
        labels = (f"{each.name} in {time.slot.members[slot]}" for each, slot in self.stretches)
        self.stretch = named_set("stretch", "s", labels, "A slot of a lift or receipt's window")

        self._moved = [self.cargoes[cargo] for cargo, _ in self.options]
        self._streamed = [each for each, _ in self.stretches]
        self.moved = plant.amount(
            "moved", (self.option,), np.array(True), "Amount of the cargo that moves at this time"
        )
        self.streamed = plant.amount(
            "streamed", (self.stretch,), np.array(True), "Amount that moves during the slot"
        )
        has_choice = np.array([each.start < each.end for each in self._moved], dtype=bool)
        self.chosen = Variable(
            "chosen", (self.option,), has_choice, "1 if the cargo moves at this time", "binary"
        )
        self.cargo_short, cargo_cost = self._shortfall("cargo", self.cargo, self.cargoes)
        self.stream_short, stream_cost = self._shortfall("stream", self.stretch, self._streamed)
        self.penalty = cargo_cost + stream_cost
        pairs = ((cargo, option) for option, (cargo, _) in enumerate(self.options))
        self._options = Link.of(
            "cargo_options", (self.cargo,), (self.option,), pairs, "When the cargo may move"
        )

    def at_points(self) -> Operand:
        """What cargoes add to a tank at a grid point."""
        places = zip(self._moved, (point for _, point in self.options), strict=True)
        return self._net(self.moved, self.plant.time.point, list(places))

    def in_slots(self) -> Operand:
        """What streams add to a tank during a slot."""
        return self._net(self.streamed, self.plant.slot, self.stretches)

    def cargo_amount(self) -> Family:
        """The sum of `moved` over a cargo's options, plus `cargo_short`, is its amount."""
        amount = Parameter.of("cargo_size", (self.cargo,), _amounts(self.cargoes), "Amount due")
        return Family(
            "cargo_amount",
            (self.cargo,),
            _all(self.cargo),
            (self.moved.via(self._options) + self.cargo_short).equals(amount),
            "A cargo moves in full, less any shortfall that is paid for",
            origin=Origin(lambda cargo: self.cargoes[cargo].amount),
        )

    def cargo_choice(self) -> Family:
        """The sum of `chosen` over a cargo's options is 1."""
        return Family(
            "cargo_choice",
            (self.cargo,),
            np.array([each.start < each.end for each in self.cargoes], dtype=bool),
            self.chosen.via(self._options).equals(1),
            "A cargo with a range of times moves at one of them",
        )

    def cargo_switch(self) -> Family:
        """`moved <= amount * chosen`."""
        amount = Parameter.of("option_size", (self.option,), _amounts(self._moved), "Amount due")
        return Family(
            "cargo_switch",
            (self.option,),
            self.chosen.exists,
            self.moved <= amount * self.chosen,
            "Nothing moves at a time that is not chosen",
            role="switch",
        )

    def stream_amount(self) -> Family:
        """`streamed + stream_short = amount / window * duration`."""
        time, sets = self.plant.time, (self.stretch,)
        slots = [slot for _, slot in self.stretches]
        windows = np.array([each.end - each.start for each in self._streamed])
        duration: Operand
        if time.continuous:
            slot = Link.of("stretch_slot", sets, (time.slot,), enumerate(slots), "Its slot")
            duration = time.duration.via(slot)
        else:
            duration = Parameter.of("stretch_length", sets, time.lengths[slots], "Slot length")
        rate = Parameter.of("stream_rate", sets, _amounts(self._streamed) / windows, "Rate due")
        return Family(
            "stream_amount",
            sets,
            _all(self.stretch),
            (self.streamed + self.stream_short).equals(rate * duration),
            "Over a window the amount moves evenly, less any shortfall that is paid for",
            origin=Origin(
                lambda stretch: self._streamed[stretch].amount,
                Parameter.of("leverage", sets, 1 / windows, "") * duration,
            ),
        )

    def _net(self, amount: Variable, when: Set, places: list[tuple[Transfer, int]]) -> Operand:
        (entry,) = amount.sets
        tanks = {material: at for at, material in enumerate(self.plant.scenario.stores)}
        pairs = ((tanks[each.material], time, at) for at, (each, time) in enumerate(places))
        at_tank = Link.of(
            f"{entry.name}_at_tank",
            (self._tank, when),
            (entry,),
            pairs,
            f"The lifts and receipts of a tank and {when.name}",
        )
        signs = [1 if each.kind == "receipt" else -1 for each, _ in places]
        sign = Parameter.of(f"{entry.name}_sign", (entry,), signs, "1: a receipt. -1: a lift")
        return sign * amount.via(at_tank)

    def _shortfall(self, name: str, over: Set, owners: list[Transfer]) -> tuple[Variable, Operand]:
        products = self.plant.scenario.products
        prices = numbers(
            (products[e.material].short_lift_price if e.kind == "lift" else None for e in owners),
            np.nan,
        )
        short = self.plant.amount(
            f"{name}_short", (over,), np.isfinite(prices), "Amount by which the lift falls short"
        )
        price = Parameter.of(
            f"{name}_penalty", (over,), prices * self.plant.money, "Money for each unit short"
        )
        return short, price * short


def _amounts(transfers: list[Transfer]) -> Floats:
    return numbers((each.amount for each in transfers), 0.0)


def _all(over: Set) -> Flags:
    return np.ones(len(over), dtype=bool)
