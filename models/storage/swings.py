"""Swing tanks, which hold several products, one at a time."""

import numpy as np

from blendc.dsl.values import Flags
from blendc.models.core.algebra import Parameter
from blendc.models.core.program import Family
from blendc.models.data.listing import Cell, Listing, number
from blendc.models.data.plant import Plant
from blendc.models.data.timeline import Moment
from blendc.models.storage.traffic import Traffic


class Swings:
    """Once `filling` is whole, so are `holds` and `swung`. They need no binaries."""

    def __init__(self, plant: Plant, traffic: Traffic) -> None:
        self.plant, self.traffic, self.fillings = plant, traffic, traffic.fillings
        fillings, sets = self.fillings, self.fillings.sets
        self._tanks = [at for at, each in enumerate(plant.tanks) if each.swings_to]
        self._swinging = [(tank, each) for tank in self._tanks for each in fillings.into(tank)]
        swings = np.zeros(fillings.filling.exists.shape, dtype=bool)
        self._holds_first, costs = np.zeros((2, len(swings)))
        for tank, each in self._swinging:
            swings[each], costs[each] = True, plant.tanks[tank].swing_cost
            product = plant.product.members[fillings.products[each]]
            self._holds_first[each] = product == plant.tanks[tank].holds
        self.holds = plant.fraction("holds", sets, swings, "1 if the swing tank holds the product")
        self.swung = plant.fraction(
            "swung", sets, swings & fillings.filling.exists, "1 if the tank changes to the product"
        )
        self.held = plant.amount("held", sets, swings, "The swing tank's level, by its product")
        self.cost = Parameter.of("swing_cost", sets[:1], costs, "Money for a swing") * self.swung
        first = Parameter.of("holds_first", sets[:1], self._holds_first, "1 for its first product")
        self._before = first * plant.time.at_start + self.holds.via(plant.time.before)

    def holding(self, destination: int, slot: int | None) -> Cell:
        """1 if the swing tank holds the product in that slot. None stands for the start."""
        if slot is None:
            return number(self._holds_first[destination])
        return Cell(self.holds, (destination, slot))

    def one_product(self) -> Family:
        """The sum of `holds` over a swing tank's products is 1."""
        return Family(
            "one_product",
            (self.plant.tank, self.plant.slot),
            self._by_tank(),
            self.holds.via(self.fillings.into_batch_tanks).equals(1),
            "A swing tank holds one product at a time",
        )

    def filled_product(self) -> Family:
        """`filling <= holds`."""
        return Family(
            "filled_product",
            self.swung.sets,
            self.swung.exists,
            self.fillings.filling <= self.holds,
            "A swing tank holds the product that is blended into it",
        )

    def swing_counted(self) -> Family:
        """`holds <= holds in the slot before + swung`."""
        return Family(
            "swing_counted",
            self.holds.sets,
            self.holds.exists,
            self.holds <= self._before + self.swung,
            "A tank takes up another product only by a swing",
        )

    def swing_to_blend(self) -> Family:
        """`swung <= filling`."""
        return Family(
            "swing_to_blend",
            self.swung.sets,
            self.swung.exists,
            self.swung <= self.fillings.filling,
            "A tank swings when a blend starts into it",
        )

    def swing_from_another(self) -> Family:
        """`swung + holds in the slot before <= 1`."""
        return Family(
            "swing_from_another",
            self.swung.sets,
            self.swung.exists,
            self.swung + self._before <= 1,
            "A tank does not swing to the product that it holds",
        )

    def held_total(self) -> Family:
        """The sum of `held` over a swing tank's products is its `level`."""
        return Family(
            "held_total",
            (self.plant.tank, self.plant.slot),
            self._by_tank(),
            self.held.via(self.fillings.into_batch_tanks).equals(self.traffic.tanks.level),
            "A swing tank's level is that of the product that it holds",
        )

    def held_switch(self) -> Family:
        """`held`, and each lift, is at most its ceiling times `holds`."""
        plant, traffic = self.plant, self.traffic
        rows = Listing("held_switch", plant.slot, "<=")
        for tank, each in self._swinging:
            label = self.fillings.destination.members[each]
            for moment in plant.time.moments:
                slot = plant.time.slot_of(moment)
                holds = self.holding(
                    each, plant.time.slot_before(moment) if moment.is_point else slot
                )
                if not moment.is_point:
                    most = traffic.need_capacity(tank, traffic.capacity[tank, slot])
                    rows.add(label, slot, [Cell(self.held, (each, slot))], [holds.times(most)])
                for lift in traffic.leaving[tank, moment]:
                    if lift.product == self.fillings.products[each] and lift.most < np.inf:
                        rows.add(f"{label} lifted", slot, [lift.amount], [holds.times(lift.most)])
        return rows.family("A swing tank has none of a product that it does not hold", "switch")

    def swing_level(self) -> Family:
        """`held + lifted <= held in the slot before + filled + swing_level * swung`."""
        plant, time = self.plant, self.plant.time
        rows = Listing("swing_level", plant.slot, "<=")
        for tank, each in self._swinging:
            store = plant.tanks[tank]
            for slot in range(len(time.slot)):
                at, limit = (each, slot), store.swing_level
                heel = limit.number if limit else store.level.low.number_at(time.opens[slot], 0.0)
                moments = [Moment(slot)]
                if slot == time.first[time.interval[slot]]:
                    moments.append(Moment(int(time.interval[slot]), True))
                before = number(store.initial * self._holds_first[each])
                swung = Cell(self.swung, at)
                rows.add(
                    self.fillings.destination.members[each],
                    slot,
                    [Cell(self.held, at), *self.lifted(each, moments)],
                    [
                        Cell(self.held, (each, slot - 1)) if slot else before,
                        Cell(self.fillings.filled, at),
                        swung.times(heel),
                    ],
                    limit if swung.exists else None,
                    [swung],
                )
        return rows.family("No more than the swing level passes from one product to the next")

    def lifted(self, destination: int, moments: list[Moment]) -> list[Cell]:
        product, tank = self.fillings.destinations[destination]
        assert tank is not None
        passages = (each for moment in moments for each in self.traffic.leaving[tank, moment])
        return [each.amount for each in passages if each.product == product]

    def _by_tank(self) -> Flags:
        where = np.zeros((len(self.plant.tank), len(self.plant.slot)), dtype=bool)
        where[self._tanks] = True
        return where
