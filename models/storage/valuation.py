"""The worth of the products and pools that the plan leaves in stock."""

import numpy as np

from blendc.models.core.algebra import Operand, Parameter
from blendc.models.core.program import Family
from blendc.models.data.plant import Plant, numbers
from blendc.models.storage.swings import Swings


class Valuation:
    """The opening stock is a variable, so that the profit has no constant term."""

    def __init__(self, plant: Plant, swings: Swings) -> None:
        self.plant, self.swings, self.tanks = plant, swings, swings.traffic.tanks
        self._values = numbers((each.value for each in plant.products), 0.0) * plant.money
        self._worth = dict(zip(plant.product.members, self._values, strict=True))
        self._first = np.array([self._worth.get(each.holds, 0.0) for each in plant.tanks])
        self._initial = np.array([each.initial for each in plant.tanks])
        self.opening = plant.amount(
            "opening", (plant.tank,), self._first * self._initial != 0, "The stock at the start"
        )

    def rise(self) -> Operand:
        """`value * (closing stock - opening stock)`. A swing tank's stock goes by its product."""
        plant, time, swings, transfers = (
            self.plant,
            self.plant.time,
            self.swings,
            self.tanks.transfers,
        )
        at_horizon = time.grid == time.grid[-1]
        is_last = np.arange(len(time.slot)) == len(time.slot) - 1
        can_swing = np.array([bool(each.swings_to) for each in plant.tanks], dtype=bool)
        lifted = [
            self._worth.get(transfers.cargoes[cargo].material, 0.0) * at_horizon[point]
            for cargo, point in transfers.options
        ]
        parts = (
            (self.tanks.stock, np.outer(self._first * ~can_swing, at_horizon)),
            (swings.held, np.outer(self._values[swings.fillings.products], is_last)),
            (transfers.loaded, -np.outer(can_swing, lifted)),
            (self.opening, -self._first),
        )
        about = "Money for each unit in stock"
        first, *others = (Parameter.of(f"{v.name}_value", v.sets, x, about) * v for v, x in parts)
        return sum(others, first)

    def opening_stock(self) -> Family:
        """`opening = initial`."""
        sets = self.opening.sets
        return Family(
            "opening_stock",
            sets,
            self.opening.exists,
            self.opening.equals(Parameter.of("valued_stock", sets, self._initial, "Opening stock")),
            "A product's `value` is earned only on the rise in its stock",
        )
