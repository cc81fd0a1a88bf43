"""Lifts and receipts: when they move, how much, from which tanks, and on what terms."""

from collections.abc import Iterator

import numpy as np

from blendc.dsl.scenario import Transfer
from blendc.dsl.values import Flags, Floats
from blendc.models.core.algebra import Link, Operand, Parameter, Set, Variable, named_set
from blendc.models.core.program import Family, Origin
from blendc.models.data.listing import Cell, Listing
from blendc.models.data.materials import is_batch
from blendc.models.data.plant import Plant, numbers
from blendc.models.data.timeline import Moment
from blendc.models.data.timetable import Timetable
from blendc.models.rules.steady import SteadyFlow


class Transfers:
    """`Timetable` says what cargoes, options and stretches are."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.timetable = plant, Timetable(plant)
        time, table = plant.time, self.timetable
        self.cargoes, self.options, self.stretches = table.cargoes, table.options, table.stretches
        labels = (f"{each.name} at {each.start:g}" for each in self.cargoes)
        self.cargo = named_set("cargo", "c", labels, "Lifts and receipts that move at once")
        labels = (f"{self.cargoes[c].name} at {time.grid[g]:g}" for c, g in self.options)
        self.option = named_set("option", "o", labels, "A cargo at a time when it may move")
        labels = (f"{each.name} in {time.slot.members[slot]}" for each, slot in self.stretches)
        self.stretch = named_set("stretch", "s", labels, "A slot of a lift or receipt's window")

        self._moved = [self.cargoes[cargo] for cargo, _ in self.options]
        self._streamed = [each for each, _ in self.stretches]
        self._at_points = [(self.cargoes[cargo], point) for cargo, point in self.options]
        self.moved = plant.amount(
            "moved", (self.option,), np.array(True), "Amount of the cargo that moves at this time"
        )
        self.streamed = plant.amount(
            "streamed", (self.stretch,), np.array(True), "Amount that moves during the slot"
        )
        about, reach = "Amount that the batch tank gives to the", self._reach(self._moved)
        self.loaded = plant.amount(
            "loaded", (plant.tank, self.option), reach & table.is_instant, f"{about} cargo"
        )
        self.piped = plant.amount(
            "piped", (plant.tank, self.stretch), self._reach(self._streamed), f"{about} stream"
        )
        self.chosen = Variable(
            "chosen",
            (self.option,),
            table.has_choice[table.option_cargoes],
            "1 if the cargo moves at this time",
            "binary",
        )
        optional = np.array([each.optional for each in self.cargoes], dtype=bool)
        self.declined = plant.fraction("declined", (self.cargo,), optional, "1 if it is not taken")
        ranged = np.array([each.most is not None for each in self.cargoes], dtype=bool)
        self.extra = plant.amount(
            "extra", (self.cargo,), ranged, "Amount of the cargo above the lower end of its range"
        )
        instant = [each.at_once and not each.duration for each in self.cargoes]
        self.cargo_short, cargo_cost = self._shortfall("cargo", self.cargo, self.cargoes, instant)
        self.stream_short, stream_cost = self._shortfall(
            "stream", self.stretch, self._streamed, True
        )
        self.penalty = cargo_cost + stream_cost
        pairs = ((cargo, option) for option, (cargo, _) in enumerate(self.options))
        self._options = Link.of(
            "cargo_options", (self.cargo,), (self.option,), pairs, "When the cargo may move"
        )

    def earnings(self, kind: str) -> Operand:
        """What the lifts earn, or what the receipts earn by costing less than their component."""
        plant, time = self.plant, self.plant.time

        def margin(transfer: Transfer, when: float) -> float:
            if transfer.kind != kind or transfer.price is None:
                return 0.0
            if kind == "lift":
                return transfer.price.number * plant.money
            cost = plant.scenario.components[transfer.material].cost
            return (
                cost.number_at(min(when, time.opens[-1]), 0.0) - transfer.price.number
            ) * plant.money

        about = f"Money that a {kind} earns for each unit"
        at_points = np.array([margin(each, time.grid[point]) for each, point in self._at_points])
        at_points = at_points * self.timetable.is_instant
        in_slots = [margin(each, time.opens[slot]) for each, slot in self.stretches]
        return (
            Parameter.of(f"cargo_{kind}_price", (self.option,), at_points, about) * self.moved
            + Parameter.of(f"stream_{kind}_price", (self.stretch,), in_slots, about) * self.streamed
        )

    def demurrage(self) -> Operand:
        late = self.plant.time.grid[self.timetable.ends] - [each.due for each in self._moved]
        costs = numbers((each.demurrage for each in self._moved), 0.0) * np.maximum(late, 0.0)
        about = "Money that is due if the cargo moves at this time"
        return Parameter.of("demurrage_cost", (self.option,), costs, about) * self.chosen

    def at_points(self) -> Operand:
        """What cargoes add to a tank at a grid point."""
        point, is_instant = self.plant.time.point, self.timetable.is_instant
        return self._net(self.moved, self.loaded, point, self._at_points, is_instant)

    def in_slots(self) -> Operand:
        """What streams add to a tank during a slot."""
        everywhere = _all(self.stretch)
        return self._net(self.streamed, self.piped, self.plant.slot, self.stretches, everywhere)

    def by_tank(self) -> Iterator[tuple[int, Moment, Transfer, Cell, float]]:
        """Each amount that a transfer moves into or out of a tank, and the most that it can be."""
        time, table = self.plant.time, self.timetable
        for at in np.flatnonzero(table.is_instant).tolist():
            each, point = self._at_points[at]
            for tank, amount in self._parts(each, self.moved, self.loaded, at):
                yield tank, Moment(point, True), each, amount, table.most(each)
        for at, (each, slot) in enumerate(self.stretches):
            most = table.most(each) * time.lengths[slot] / table.windows[at]
            for tank, amount in self._parts(each, self.streamed, self.piped, at):
                yield tank, Moment(slot), each, amount, most

    def cargo_amount(self) -> Family:
        """The sum of `moved` over a cargo's options, plus `cargo_short`, is its amount.

        A range adds `extra` to the amount, and a cargo that is `declined` has none.
        """
        amount = Parameter.of("cargo_size", (self.cargo,), _amounts(self.cargoes), "Amount due")
        is_due = Parameter.of("leverage", (self.cargo,), np.ones(len(self.cargo)), "")
        settled = self.moved.via(self._options) + self.cargo_short + amount * self.declined
        return Family(
            "cargo_amount",
            (self.cargo,),
            _all(self.cargo),
            (settled - self.extra).equals(amount),
            "A cargo moves in full, less any shortfall that is paid for",
            origin=Origin(lambda cargo: self.cargoes[cargo].amount, is_due - self.declined),
        )

    def cargo_most(self) -> Family:
        """The sum of `moved` over a cargo's options is at most the upper end of its range."""
        ends = numbers((each.most for each in self.cargoes), np.inf)
        most = Parameter.of("cargo_limit", (self.cargo,), ends, "The upper end of its range")
        return Family(
            "cargo_most",
            (self.cargo,),
            np.isfinite(ends),
            self.moved.via(self._options) <= most,
            "A cargo is no larger than its range allows",
            origin=Origin(lambda cargo: self.cargoes[cargo].most),
        )

    def cargo_choice(self) -> Family:
        """The sum of `chosen` over a cargo's options, plus `declined`, is 1."""
        return Family(
            "cargo_choice",
            (self.cargo,),
            self.timetable.has_choice,
            (self.chosen.via(self._options) + self.declined).equals(1),
            "A cargo with a range of times moves at one of them",
        )

    def cargo_switch(self) -> Family:
        """`moved <= amount * chosen`, with the upper end of any range."""
        most = [
            self.timetable.finite_most(each) if is_chosen else each.amount.number
            for each, is_chosen in zip(self._moved, self.chosen.exists, strict=True)
        ]
        amount = Parameter.of("option_size", (self.option,), most, "Amount due")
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
        slots, windows = [slot for _, slot in self.stretches], self.timetable.windows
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
            self.timetable.stretch_options < 0,
            (self.streamed + self.stream_short).equals(rate * duration),
            "Over a window the amount moves evenly, less any shortfall that is paid for",
            origin=Origin(
                lambda stretch: self._streamed[stretch].amount,
                Parameter.of("leverage", sets, 1 / windows, "") * duration,
            ),
        )

    def loading_spread(self) -> Family:
        """In each interval, the sum of `streamed + stream_short` is `moved * length / window`."""
        time = self.plant.time
        rows = Listing("loading_spread", time.slot, "==")
        for option, window, amounts in self._loadings():
            for first in sorted({int(time.first[time.interval[slot]]) for slot in amounts}):
                slots = range(first, time.last[time.interval[first]] + 1)
                share = Cell(self.moved, (option,), time.lengths[first] / window)
                cells = [cell for slot in slots for cell in amounts[slot]]
                rows.add(self.option.members[option], first, cells, [share])
        return rows.family("A cargo that takes time to load moves its share in each interval")

    def loading_rate(self) -> Family:
        """`streamed + stream_short <= amount / window * duration`, in continuous time."""
        time = self.plant.time
        rows = Listing("loading_rate", time.slot, "<=")
        for option, window, amounts in self._loadings() if time.continuous else ():
            if (each := self._moved[option]).most is None:
                for slot, cells in amounts.items():
                    due = time.lasting(slot).times(each.amount.number / window)
                    rows.add(self.option.members[option], slot, cells, [due])
        return rows.family("A cargo of a fixed size loads at one rate")

    def steady_flows(self) -> Iterator[SteadyFlow]:
        """In continuous time, the cargoes that take time and whose size the plan chooses."""
        for option, window, amounts in self._loadings() if self.plant.time.continuous else ():
            if (each := self._moved[option]).most is not None:
                rate = self.timetable.finite_most(each) / window
                yield SteadyFlow(self.option.members[option], each.span, rate, window, amounts)

    def cargo_tanks(self) -> Family:
        """The sum of `loaded` over batch tanks is `moved`."""
        is_split = self._are_split(self._moved) & self.timetable.is_instant
        return self._shared("cargo", self.moved, self.loaded, is_split)

    def stream_tanks(self) -> Family:
        """The sum of `piped` over batch tanks is `streamed`."""
        return self._shared("stream", self.streamed, self.piped, self._are_split(self._streamed))

    def _loadings(self) -> Iterator[tuple[int, float, dict[int, list[Cell]]]]:
        """Each option that takes time, how long, and what it moves or falls short in each slot."""
        table = self.timetable
        for option in np.flatnonzero(~table.is_instant).tolist():
            own = np.flatnonzero(table.stretch_options == option).tolist()
            amounts = {
                self.stretches[at][1]: [Cell(self.streamed, (at,)), Cell(self.stream_short, (at,))]
                for at in own
            }
            yield option, float(table.windows[own[0]]), amounts

    def _parts(
        self, transfer: Transfer, whole: Variable, split: Variable, at: int
    ) -> Iterator[tuple[int, Cell]]:
        for tank in self.plant.tanks_of(transfer.material):
            amount = Cell(split, (tank, at)) if self._is_split(transfer) else Cell(whole, (at,))
            if amount.exists:
                yield tank, amount

    def _is_split(self, transfer: Transfer) -> bool:
        """Whether it is a lift from batch tanks, to which each gives its own part."""
        tanks = self.plant.tanks_of(transfer.material)
        return transfer.kind == "lift" and is_batch(self.plant.tanks[tanks[0]])

    def _are_split(self, transfers: list[Transfer]) -> Flags:
        return np.array([self._is_split(each) for each in transfers], dtype=bool)

    def _reach(self, transfers: list[Transfer]) -> Flags:
        """By (tank, transfer), whether the transfer is split and can draw on the tank."""
        plant = self.plant
        reach = np.zeros((len(plant.tank), len(transfers)), dtype=bool)
        for at, each in enumerate(transfers):
            for tank in plant.tanks_of(each.material) if self._is_split(each) else ():
                reach[tank, at] = each.tanks is None or plant.tank.members[tank] in each.tanks
        return reach

    def _shared(self, noun: str, whole: Variable, split: Variable, where: Flags) -> Family:
        about = f"A {noun} is drawn from the batch tanks that it can reach"
        return Family(f"{noun}_tanks", whole.sets, where, split.equals(whole), about)

    def _net(
        self,
        amount: Variable,
        split: Variable,
        when: Set,
        places: list[tuple[Transfer, int]],
        moves: Flags,
    ) -> Operand:
        (entry,) = amount.sets
        pairs = (
            (self.plant.tanks_of(each.material)[0], time, at)
            for at, (each, time) in enumerate(places)
            if moves[at] and not self._is_split(each)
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

    def _shortfall(
        self, name: str, over: Set, owners: list[Transfer], possible: list[bool] | bool
    ) -> tuple[Variable, Operand]:
        products = self.plant.scenario.products
        prices = numbers(
            (products[e.material].short_lift_price if e.kind == "lift" else None for e in owners),
            np.nan,
        )
        exists = np.isfinite(prices) & np.array(possible, dtype=bool)
        short = self.plant.amount(
            f"{name}_short", (over,), exists, "Amount by which the lift falls short"
        )
        price = Parameter.of(
            f"{name}_penalty", (over,), prices * self.plant.money, "Money for each unit short"
        )
        return short, price * short


def _amounts(transfers: list[Transfer]) -> Floats:
    return numbers((each.amount for each in transfers), 0.0)


def _all(over: Set) -> Flags:
    return np.ones(len(over), dtype=bool)
