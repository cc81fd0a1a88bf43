"""Lifts and receipts: at once at a grid point, or evenly over a window."""

from collections.abc import Iterator

import numpy as np

from blendc.dsl.scenario import Transfer
from blendc.dsl.values import Flags, Floats
from blendc.models.core.algebra import Link, Operand, Parameter, Set, Variable, named_set
from blendc.models.core.program import Family, Origin
from blendc.models.data.listing import Cell
from blendc.models.data.materials import is_batch
from blendc.models.data.plant import Plant, numbers
from blendc.models.data.timeline import Moment


class Transfers:
    """A cargo moves at once, and a stream over a window.

    An option is one of the grid points at which a cargo may move, and a stretch is one of the
    slots of a stream's window. Listing them keeps the model linear in the length of the horizon.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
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
        about = "Amount that the batch tank gives to the"
        self.loaded = plant.amount(
            "loaded", (plant.tank, self.option), self._reach(self._moved), f"{about} cargo"
        )
        self.piped = plant.amount(
            "piped", (plant.tank, self.stretch), self._reach(self._streamed), f"{about} stream"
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
        return self._net(self.moved, self.loaded, self.plant.time.point, self._at_points())

    def in_slots(self) -> Operand:
        """What streams add to a tank during a slot."""
        return self._net(self.streamed, self.piped, self.plant.slot, self.stretches)

    def by_tank(self) -> Iterator[tuple[int, Moment, Transfer, Cell, float]]:
        """Each amount that a transfer moves into or out of a tank, and the most that it can be."""
        time = self.plant.time
        for whole, split, places in (
            (self.moved, self.loaded, self._at_points()),
            (self.streamed, self.piped, self.stretches),
        ):
            for at, (each, when) in enumerate(places):
                moment, most = Moment(when, whole is self.moved), each.amount.number
                if not moment.is_point:
                    most *= time.lengths[when] / (each.end - each.start)
                for tank in self.plant.tanks_of(each.material):
                    amount = Cell(split, (tank, at)) if self._is_split(each) else Cell(whole, (at,))
                    if amount.exists:
                        yield tank, moment, each, amount, most

    def cargo_tanks(self) -> Family:
        """The sum of `loaded` over batch tanks is `moved`."""
        return self._shared("cargo", self.moved, self.loaded, self._moved)

    def stream_tanks(self) -> Family:
        """The sum of `piped` over batch tanks is `streamed`."""
        return self._shared("stream", self.streamed, self.piped, self._streamed)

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

    def _at_points(self) -> list[tuple[Transfer, int]]:
        return [(self.cargoes[cargo], point) for cargo, point in self.options]

    def _is_split(self, transfer: Transfer) -> bool:
        """Whether it is a lift from batch tanks, to which each gives its own part."""
        tanks = self.plant.tanks_of(transfer.material)
        return transfer.kind == "lift" and is_batch(self.plant.tanks[tanks[0]])

    def _reach(self, transfers: list[Transfer]) -> Flags:
        """By (tank, transfer), whether the transfer is split and can draw on the tank."""
        plant = self.plant
        reach = np.zeros((len(plant.tank), len(transfers)), dtype=bool)
        for at, each in enumerate(transfers):
            for tank in plant.tanks_of(each.material) if self._is_split(each) else ():
                reach[tank, at] = each.tanks is None or plant.tank.members[tank] in each.tanks
        return reach

    def _shared(
        self, noun: str, whole: Variable, split: Variable, owners: list[Transfer]
    ) -> Family:
        return Family(
            f"{noun}_tanks",
            whole.sets,
            np.array([self._is_split(each) for each in owners], dtype=bool),
            split.equals(whole),
            f"A {noun} is drawn from the batch tanks that it can reach",
        )

    def _net(
        self, amount: Variable, split: Variable, when: Set, places: list[tuple[Transfer, int]]
    ) -> Operand:
        (entry,) = amount.sets
        pairs = (
            (self.plant.tanks_of(each.material)[0], time, at)
            for at, (each, time) in enumerate(places)
            if not self._is_split(each)
        )
        at_tank = Link.of(
            f"{entry.name}_at_tank",
            (self.plant.tank, when),
            (entry,),
            pairs,
            f"The lifts and receipts of a tank and {when.name}",
        )
        signs = [1 if each.kind == "receipt" else -1 for each, _ in places]
        sign = Parameter.of(f"{entry.name}_sign", (entry,), signs, "1: a receipt. -1: a lift")
        times = ((time, at) for at, (_, time) in enumerate(places))
        about = f"The lifts of a {when.name}"
        at_time = Link.of(f"{entry.name}_at_{when.name}", (when,), (entry,), times, about)
        return sign * amount.via(at_tank) - split.via(at_time)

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
