"""Reads a solution's columns as blends and movements. The replay has yet to judge them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from blendc.dsl.scenario import Transfer
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Variable
from blendc.models.data.listing import Cell
from blendc.models.data.materials import is_batch
from blendc.models.formulation import Formulation
from blendc.models.rules.blenders import fleet
from blendc.runner.plan.assignment import assign
from blendc.runner.plan.records import Blend, Movement, MovementKind

_DUST = 1e-7
"""As a share of a typical quantity or of an interval: a solver's rounding error."""
_TRACE = 1e-10
"""The share of a recipe that is a solver's rounding error."""


def decode(
    formulation: Formulation, columns: Mapping[str, Ints], values: Floats
) -> tuple[list[Blend], list[Movement]]:
    """A blend for each product and slot, and all that moves. `values` are in the file's units."""
    solution = _Solution(formulation, columns, values)
    movements = [*solution.transfers(), *solution.trades()]
    return solution.blends(), sorted(movements, key=lambda each: (each.start, each.end))


def trades_of(formulation: Formulation) -> dict[MovementKind, Variable]:
    """The variable, by (tank, slot), of each kind of movement that no block declares."""
    tanks = formulation.tanks
    return {
        "buy": tanks.bought,
        "sell": tanks.sold,
        "shortage": tanks.shortage,
        "overflow": tanks.overflow,
    }


class _Solution:
    def __init__(
        self, formulation: Formulation, columns: Mapping[str, Ints], values: Floats
    ) -> None:
        self.formulation, self.plant = formulation, formulation.plant
        self._columns, self._values = columns, values
        self.dust = _DUST * self.plant.quantity
        self.starts, self.ends = self._edges()
        self._joins = not (self.plant.time.continuous and any(t.mixes for t in self.plant.tanks))
        """Whether movements may be joined. In a tank that mixes, a slot's edge can matter."""

    def of(self, variable: Variable) -> Floats:
        table = np.zeros(variable.exists.shape)
        if variable.name in self._columns:
            table[variable.exists] = self._values[self._columns[variable.name][variable.exists]]
        return np.maximum(table, 0.0)

    def blends(self) -> list[Blend]:
        plant, blenders = self.plant, self.formulation.blenders
        flows = self.of(plant.flow)
        flows[flows <= _TRACE * flows.sum(axis=0)] = 0.0
        amounts = flows.sum(axis=0)
        tanks = self._tanks_filled()
        groups = blenders.groups or [fleet(plant)]
        group_of = np.zeros(amounts.shape, dtype=int)
        if len(groups) > 1:
            group_of = self.of(blenders.running).argmax(axis=0)
        shared: list[list[Blend]] = [[] for _ in groups]
        pooled: list[Blend] = []
        for slot, product in np.argwhere(self.dust < amounts.T):
            amount = float(amounts[product, slot])
            shares = zip(plant.component.members, flows[:, product, slot] / amount, strict=True)
            recipe = {name: float(share) for name, share in shares if share}
            name = plant.product.members[product]
            start, end, tank = self.starts[slot], self.ends[slot], tanks.get((product, slot))
            blend = Blend(
                name, self._ordered_blender(name, slot), start, end, amount, recipe, tank=tank
            )
            (shared[group_of[product, slot]] if plant.on_blender[product] else pooled).append(blend)
        assigned = (assign(plant.scenario, *pair) for pair in zip(groups, shared, strict=True))
        return sorted(chain(pooled, *assigned), key=lambda each: each.start)

    def _ordered_blender(self, product: str, slot: int) -> str | None:
        opens = self.plant.time.opens[slot]
        orders = (each for each in self.plant.scenario.orders if each.product == product)
        return next((each.blender for each in orders if each.start <= opens < each.end), None)

    def _tanks_filled(self) -> dict[tuple[int, int], str | None]:
        """By (product, slot), the tank that takes the most of the blend."""
        fillings = self.formulation.fillings
        filled = self.of(fillings.filled)
        places = sorted(np.argwhere(filled > 0).tolist(), key=lambda at: filled[at[0], at[1]])
        return {
            (product, slot): self._tank_name(tank)
            for each, slot in places
            for product, tank in [fillings.destinations[each]]
        }

    def _tank_name(self, tank: int | None) -> str | None:
        """A plan names only batch tanks."""
        is_named = tank is not None and is_batch(self.plant.tanks[tank])
        return self.plant.tank.members[tank] if tank is not None and is_named else None

    def transfers(self) -> Iterator[Movement]:
        """A movement for each tank that a lift or receipt moves anything from or into."""
        windows: dict[tuple[int, int], tuple[Transfer, Floats]] = {}
        for tank, moment, each, cell, most in self.formulation.tanks.transfers.by_tank():
            amount = self._value(cell)
            if not moment.is_point:
                blank = (each, np.zeros(len(self.starts)))
                windows.setdefault((id(each), tank), blank)[1][moment.at] += amount
            elif amount > _DUST * min(most, self.plant.quantity):
                time, name = float(self.plant.time.grid[moment.at]), self._tank_name(tank)
                yield Movement(each.kind, each.material, time, time, amount, each.name, name)
        for (_, tank), (each, amounts) in windows.items():
            yield from self._flows(each.kind, each.material, amounts, tank, each.name)

    def _value(self, cell: Cell) -> float:
        assert cell.variable is not None
        return max(float(self._values[self._columns[cell.variable.name][cell.at]]), 0.0)

    def trades(self) -> Iterator[Movement]:
        for kind, variable in trades_of(self.formulation).items():
            for tank, amounts in enumerate(self.of(variable)):
                for material, is_held in self._contents(tank) if amounts.any() else ():
                    yield from self._flows(kind, material, amounts * is_held, tank)

    def _contents(self, tank: int) -> list[tuple[str, Flags]]:
        """Each material that the tank may hold, and the slots in which it does."""
        plant, fillings = self.plant, self.formulation.fillings
        if not plant.tanks[tank].swings_to:
            return [(plant.tanks[tank].holds, np.ones(len(plant.slot), dtype=bool))]
        holds = self.of(self.formulation.swings.holds) > 0.5
        products = plant.product.members
        return [(products[fillings.products[each]], holds[each]) for each in fillings.into(tank)]

    def _flows(
        self, kind: MovementKind, material: str, amounts: Floats, tank: int, name: str | None = None
    ) -> list[Movement]:
        """Amounts by slot as movements, with neighbours of one rate joined."""
        amounts = np.bincount(self._lasting, amounts, minlength=len(amounts)).astype(float)
        flows: list[Movement] = []
        for slot in np.flatnonzero(amounts > 1e-2 * self.dust):
            start, end, amount = self.starts[slot], self.ends[slot], float(amounts[slot])
            if self._joins and flows and (last := flows[-1]).end == start:
                rate = last.amount / (last.end - last.start)
                if abs(rate * (end - start) - amount) <= 1e-9 * amount:
                    flows[-1] = replace(last, end=end, amount=last.amount + amount)
                    continue
            flows.append(Movement(kind, material, start, end, amount, name, self._tank_name(tank)))
        return flows

    def _edges(self) -> tuple[list[float], list[float]]:
        """When each slot starts and ends, exactly on the grid where it meets it."""
        time = self.plant.time
        self._lasting: Ints = np.arange(len(time.slot))
        """For each slot, the one that takes its trades: itself, unless it lasts no time."""
        if not isinstance(time.duration, Variable):
            return time.opens.tolist(), time.closes.tolist()
        durations = self.of(time.duration)
        blends = self.of(self.plant.make).max(axis=0) > self.dust
        durations[(durations <= _DUST * time.lengths) & ~blends] = 0.0
        ends = np.zeros(len(durations))
        for first, last in zip(time.first, time.last, strict=True):
            own = slice(first, last + 1)
            if not durations[own].any():
                durations[first] = time.lengths[first]
            lasting = first + np.flatnonzero(durations[own])
            nearest = np.searchsorted(lasting, np.arange(first, last + 1))
            self._lasting[own] = lasting[np.minimum(nearest, len(lasting) - 1)]
            ends[own] = np.minimum(time.opens[own] + durations[own].cumsum(), time.closes[own])
            ends[lasting[-1] : last + 1] = time.closes[last]
        return [0.0, *ends[:-1].tolist()], ends.tolist()
