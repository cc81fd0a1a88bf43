"""Which tank each blend goes into."""

from functools import cached_property
from typing import NamedTuple, TypeGuard

import numpy as np

from blendc.dsl.values import Flags
from blendc.models.core.algebra import Link, Parameter, Variable, named_set
from blendc.models.core.program import Family
from blendc.models.data.ceilings import tank_room
from blendc.models.data.listing import Cell, Listing
from blendc.models.data.materials import is_batch
from blendc.models.data.plant import Plant
from blendc.models.rules.blenders import Blenders


class Destination(NamedTuple):
    """A product, and a tank into which it can be blended. Both are positions in their sets."""

    product: int
    tank: int | None
    """None if the product has no tank."""


class Fillings:
    """Has variables only for the products of which `Plant.has_fillings` is true."""

    def __init__(self, plant: Plant, blenders: Blenders) -> None:
        self.plant, self.blenders, self.runs = plant, blenders, blenders.runs
        self.destinations = [
            Destination(product, tank)
            for product, name in enumerate(plant.product.members)
            for tank in _or_none(plant.tanks_of(name))
        ]
        self.position = {each: at for at, each in enumerate(self.destinations)}
        labels = (
            plant.product.members[product]
            + (f" in {plant.tank.members[tank]}" if self.is_batch_tank(tank) else "")
            for product, tank in self.destinations
        )
        self.destination = named_set("destination", "f", labels, "A product in one of its tanks")
        self.sets = (self.destination, plant.slot)
        self.products = np.array([each.product for each in self.destinations], dtype=np.intp)
        """The product of each destination."""
        possible = (plant.make.exists & plant.has_fillings[:, None])[self.products]
        self.filling = Variable(
            "filling", self.sets, possible, "1 if the blend goes into this tank", "binary"
        )
        self.filled = plant.amount("filled", self.sets, possible, "Amount blended into this tank")
        self.most = plant.ceilings.make[self.products]
        """By (destination, slot), the most that can be blended into it."""
        for row, (_, tank) in zip(self.most, self.destinations, strict=True):
            if self.is_batch_tank(tank) and not plant.loose:
                np.minimum(row, tank_room(plant.tanks[tank], plant.time), out=row)
        pairs = zip(self.products, range(len(self.products)), strict=True)
        self._of_product = Link.of(
            "destinations", (plant.product,), (self.destination,), pairs, "The product's tanks"
        )

    def into(self, tank: int) -> list[int]:
        """The destinations that are this tank: one for each product that it may hold."""
        return [at for at, each in enumerate(self.destinations) if each.tank == tank]

    @cached_property
    def into_batch_tanks(self) -> Link:
        pairs = ((t, at) for at, (_, t) in enumerate(self.destinations) if self.is_batch_tank(t))
        sets = (self.plant.tank,), (self.destination,)
        return Link.of("blends_into", *sets, pairs, "The products that a batch tank may hold")

    def one_tank(self) -> Family:
        """The sum of `filling` over a product's tanks is `blending`."""
        return Family(
            "one_tank",
            self.plant.blend_sets,
            self._blends(),
            self.filling.via(self._of_product).equals(self.runs.blending),
            "A blend goes into one tank",
        )

    def filled_total(self) -> Family:
        """The sum of `filled` over a product's tanks is `make`."""
        return Family(
            "filled_total",
            self.plant.blend_sets,
            self._blends(),
            self.filled.via(self._of_product).equals(self.plant.make),
            "What is blended goes into the product's tanks",
        )

    def filling_switch(self) -> Family:
        """`filled <= most_filled * filling`."""
        most = Parameter.of("most_filled", self.sets, self.most, "The most that the tank can take")
        return Family(
            "filling_switch",
            self.sets,
            self.filling.exists,
            self.filled <= most * self.filling,
            "Nothing goes into a tank that is not being filled",
            role="switch",
        )

    def filling_rate(self) -> Family:
        """`filled >= min_rate * length * filling`. It only tightens the relaxation."""
        plant = self.plant
        least = (self.runs.min_rates * plant.time.lengths)[self.products]
        has_choice = np.bincount(self.products)[self.products] > 1
        applies = not (plant.time.continuous or plant.loose)
        floor = Parameter.of("least_filled", self.sets, least, "The least that a blend puts in")
        return Family(
            "filling_rate",
            self.sets,
            self.filling.exists & (least > 0) & has_choice[:, None] & applies,
            self.filled >= floor * self.filling,
            "A tank that is being filled takes the product's lowest rate",
            role="switch",
        )

    def blender_reach(self) -> Family:
        """`filling` is at most the sum of `running` over the blenders that reach the tank."""
        plant, groups = self.plant, self.blenders.groups
        rows = Listing("blender_reach", plant.slot, "<=")
        for at, (product, tank) in enumerate(self.destinations):
            if not self.is_batch_tank(tank) or not plant.on_blender[product]:
                continue
            name = plant.tank.members[tank]
            reach = [b for b, (g, *_) in enumerate(groups) if g.tanks is None or name in g.tanks]
            is_limited = self.filling.exists[at] & (len(reach) < len(groups))
            for slot in np.flatnonzero(is_limited).tolist():
                running = [Cell(self.blenders.running, (b, product, slot)) for b in reach]
                rows.add(
                    self.destination.members[at], slot, [Cell(self.filling, (at, slot))], running
                )
        return rows.family("A tank is filled only by a blender that reaches it")

    def _blends(self) -> Flags:
        return self.plant.make.exists & self.plant.has_fillings[:, None]

    def is_batch_tank(self, tank: int | None) -> TypeGuard[int]:
        return tank is not None and is_batch(self.plant.tanks[tank])


def _or_none(tanks: list[int]) -> list[int | None]:
    return [*tanks] if tanks else [None]
