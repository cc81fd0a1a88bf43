"""Reads a solution's columns as blends and movements. The replay has yet to judge them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from blendc.dsl.scenario import Transfer
from blendc.dsl.values import Floats, Ints
from blendc.models.core.algebra import Variable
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
    movements = [*solution.cargoes(), *solution.streams(), *solution.trades()]
    return solution.blends(), sorted(movements, key=lambda each: (each.start, each.end))


class _Solution:
    def __init__(
        self, formulation: Formulation, columns: Mapping[str, Ints], values: Floats
    ) -> None:
        self.formulation, self.plant = formulation, formulation.plant
        self._columns, self._values = columns, values
        self.dust = _DUST * self.plant.quantity
        self.starts, self.ends = self._edges()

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
        groups = blenders.groups or [fleet(plant)]
        group_of = np.zeros(amounts.shape, dtype=int)
        if len(groups) > 1:
            group_of = self.of(blenders.running).argmax(axis=0)
        shared: list[list[Blend]] = [[] for _ in groups]
        for slot, product in np.argwhere(self.dust < amounts.T):
            amount = float(amounts[product, slot])
            shares = zip(plant.component.members, flows[:, product, slot] / amount, strict=True)
            recipe = {name: float(share) for name, share in shares if share}
            name = plant.product.members[product]
            blend = Blend(name, "", self.starts[slot], self.ends[slot], amount, recipe)
            shared[group_of[product, slot]].append(blend)
        assigned = (assign(plant.scenario, *pair) for pair in zip(groups, shared, strict=True))
        return sorted((blend for each in assigned for blend in each), key=lambda b: b.start)

    def cargoes(self) -> Iterator[Movement]:
        transfers = self.formulation.tanks.transfers
        for (cargo, point), amount in zip(transfers.options, self.of(transfers.moved), strict=True):
            each, time = transfers.cargoes[cargo], float(self.plant.time.grid[point])
            if amount > _DUST * min(each.amount.number, self.plant.quantity):
                yield Movement(each.kind, each.material, time, time, float(amount), each.name)

    def streams(self) -> Iterator[Movement]:
        transfers = self.formulation.tanks.transfers
        windows: dict[int, tuple[Transfer, Floats]] = {}
        for (each, slot), amount in zip(
            transfers.stretches, self.of(transfers.streamed), strict=True
        ):
            if id(each) not in windows:
                windows[id(each)] = each, np.zeros(len(self.starts))
            windows[id(each)][1][slot] = amount
        for each, amounts in windows.values():
            yield from self._flows(each.kind, each.material, amounts, each.name)

    def trades(self) -> Iterator[Movement]:
        tanks = self.formulation.tanks
        kinds: dict[MovementKind, Variable] = {
            "buy": tanks.bought,
            "sell": tanks.sold,
            "shortage": tanks.shortage,
            "overflow": tanks.overflow,
        }
        for kind, variable in kinds.items():
            for material, amounts in zip(tanks.tank.members, self.of(variable), strict=True):
                yield from self._flows(kind, material, amounts)

    def _flows(
        self, kind: MovementKind, material: str, amounts: Floats, name: str | None = None
    ) -> list[Movement]:
        """Amounts by slot as movements, with neighbours of one rate joined."""
        amounts = np.bincount(self._lasting, amounts, minlength=len(amounts)).astype(float)
        flows: list[Movement] = []
        for slot in np.flatnonzero(amounts > 1e-2 * self.dust):
            start, end, amount = self.starts[slot], self.ends[slot], float(amounts[slot])
            if flows and (last := flows[-1]).end == start:
                rate = last.amount / (last.end - last.start)
                if abs(rate * (end - start) - amount) <= 1e-9 * amount:
                    flows[-1] = replace(last, end=end, amount=last.amount + amount)
                    continue
            flows.append(Movement(kind, material, start, end, amount, name))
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
