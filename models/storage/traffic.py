"""All that can enter or leave each tank that is a batch tank or mixes, moment by moment."""

from collections import defaultdict
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.scenario import Transfer
from blendc.dsl.values import Floats
from blendc.models.data.ceilings import level_range
from blendc.models.data.listing import Cell
from blendc.models.data.materials import is_batch
from blendc.models.data.plant import Plant
from blendc.models.data.timeline import Moment
from blendc.models.rules.tanks import Tanks
from blendc.models.storage.fillings import Fillings

Kind: TypeAlias = Literal["blend", "supply", "receipt", "draw", "lift", "disposal"]
"""A supply includes purchases, and a disposal includes sales."""


class Passage(NamedTuple):
    """An amount that enters or leaves a tank."""

    kind: Kind
    amount: Cell
    most: float
    product: int | None = None
    """The product that is blended, lifted, or drawn into."""
    transfer: Transfer | None = None


class Traffic:
    def __init__(self, plant: Plant, tanks: Tanks, fillings: Fillings) -> None:
        self.plant, self.tanks, self.fillings = plant, tanks, fillings
        self.followed = [at for at, t in enumerate(plant.tanks) if t.mixes or is_batch(t)]
        self.entering: dict[tuple[int, Moment], list[Passage]] = defaultdict(list)
        """By (tank, moment), like `leaving`."""
        self.leaving: dict[tuple[int, Moment], list[Passage]] = defaultdict(list)
        self._add_transfers()
        for tank in self.followed:
            for slot in range(len(plant.slot)):
                self._add_flows(tank, slot)
        self.capacity = np.full((len(plant.tanks), len(plant.slot)), np.inf)
        """By (tank, slot), the most that it can hold at any time in the slot."""
        for tank in self.followed:
            self.capacity[tank] = self._capacity(tank)

    def need_capacity(self, tank: int, most: float) -> float:
        """Returns `most`, which rests on the tank's capacity, or asks the user for that limit."""
        if most < np.inf:
            return most
        name, span = self.plant.tank.members[tank], self.plant.tanks[tank].span
        problem = (
            f"nothing limits how much tank '{name}' holds, and the plan must follow its contents"
        )
        raise BlendError([Diagnostic("E601", problem, span, "give it a maximum: `level <= ...`")])

    def _add_transfers(self) -> None:
        products = {name: at for at, name in enumerate(self.plant.product.members)}
        followed = set(self.followed)
        for tank, moment, transfer, amount, most in self.tanks.transfers.by_tank():
            if tank in followed:
                side = self.leaving if transfer.kind == "lift" else self.entering
                product = products.get(transfer.material)
                side[tank, moment].append(Passage(transfer.kind, amount, most, product, transfer))

    def _add_flows(self, tank: int, slot: int) -> None:
        plant, tanks, fillings = self.plant, self.tanks, self.fillings
        at, time = (tank, slot), plant.time
        supply = tanks.supplies[at]
        entering = [
            Passage("supply", time.lasting(slot).times(supply), supply * time.lengths[slot]),
            Passage("supply", Cell(tanks.bought, at), np.inf),
            Passage("supply", Cell(tanks.shortage, at), np.inf),
        ]
        for each in fillings.into(tank):
            product = fillings.destinations[each].product
            amount = Cell(fillings.filled, (each, slot))
            if not plant.has_fillings[product]:
                amount = Cell(plant.make, (product, slot))
            entering.append(Passage("blend", amount, fillings.most[each, slot], product))
        leaving = [Passage("disposal", Cell(v, at), np.inf) for v in (tanks.sold, tanks.overflow)]
        if (source := plant.source_position.get(plant.tanks[tank].holds)) is not None:
            for product in np.flatnonzero(plant.allowed[source]).tolist():
                flow = (source, product, slot)
                leaving.append(
                    Passage("draw", plant.draw(flow), plant.ceilings.flow[flow], product)
                )
        self.entering[tank, Moment(slot)] += [each for each in entering if each.amount.exists]
        self.leaving[tank, Moment(slot)] += [each for each in leaving if each.amount.exists]

    def _capacity(self, tank: int) -> Floats:
        plant, time = self.plant, self.plant.time
        stated = level_range(plant.tanks[tank], time)[1]
        if plant.loose:
            stated = np.maximum(np.where(plant.is_vast(stated), 0.0, stated), plant.loose_ceiling)
        arrivals = np.zeros(len(time.slot))
        for moment in time.moments[:-1]:
            arrivals[time.slot_of(moment)] += sum(each.most for each in self.entering[tank, moment])
        return np.asarray(np.minimum(stated, plant.tanks[tank].initial + arrivals.cumsum()))
