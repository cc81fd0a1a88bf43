"""Tanks: their balances, their limits, and what is bought, sold or disposed of."""

import numpy as np

from blendc.dsl.scenario import Component
from blendc.dsl.values import Dated, Flags, Floats, Limit, Side
from blendc.models.core.algebra import Link, Operand, Parameter, Set, Variable
from blendc.models.core.program import Family, Origin
from blendc.models.data.listing import Cell, Listing
from blendc.models.data.materials import is_batch
from blendc.models.data.plant import Plant, numbers
from blendc.models.data.timeline import SLIVER
from blendc.models.rules.transfers import Transfers
from blendc.models.storage.fillings import Fillings


class Tanks:
    """`level` is read at the end of a slot, and `stock` at a grid point after its cargoes.

    Every flow is even within a slot, so limits that hold for both hold at every moment.
    """

    def __init__(self, plant: Plant, fillings: Fillings) -> None:
        self.plant, self.time, self._fillings = plant, plant.time, fillings
        self.tanks, self.tank = plant.tanks, plant.tank
        self.in_slot, self.at_point = (self.tank, plant.slot), (self.tank, plant.time.point)
        self.transfers = Transfers(plant)
        self.level = plant.amount("level", self.in_slot, np.array(True), "Level as the slot ends")
        self.stock = plant.amount(
            "stock", self.at_point, np.array(True), "Level at a grid point, after its cargoes"
        )
        self._initial = np.array([each.initial for each in self.tanks])

        self._owners = [
            plant.scenario.components.get(each.holds, Component(each.holds, each.span))
            for each in self.tanks
        ]
        self.supplies = self.time.table((each.supply for each in self._owners), 0.0)
        cost = self.time.table((each.cost for each in self._owners), 0.0)
        buy = self.time.table((each.buy for each in self._owners), np.nan)
        sell = self.time.table((each.sell for each in self._owners), np.nan)
        shortage = numbers((each.shortage_price for each in self._owners), np.nan)[:, None]
        overflow = numbers((each.overflow_price for each in self.tanks), np.nan)[:, None]
        self.bought, self.purchases = self._priced(
            "bought", "Amount bought", "buy_premium", "Buying price less cost", buy - cost
        )
        self.sold, self.sales = self._priced(
            "sold", "Amount sold", "sell_margin", "Selling price less cost", sell - cost
        )
        self.shortage, self.shortage_cost = self._priced(
            "shortage", "Emergency purchase", "shortage_penalty", "Its penalty", shortage
        )
        self.overflow, self.overflow_cost = self._priced(
            "overflow", "Amount disposed of", "overflow_penalty", "Its penalty", overflow
        )

    def holding(self) -> Operand:
        """The stock at each grid point, charged for the interval that ends there (eq. 20)."""
        time = self.time
        costs = np.zeros(self.stock.exists.shape)
        per_time = self.time.table((each.holding for each in self.tanks), 0.0)
        costs[:, 1:] = (per_time * time.lengths)[:, time.last] * self.plant.money
        about = "Money for holding a unit through the interval that ends here"
        return Parameter.of("holding_cost", self.at_point, costs, about) * self.stock

    def slot_balance(self) -> Family:
        """`level = opening level + all that flows in - all that flows out` (eq. 13, 15, 33)."""
        plant, time = self.plant, self.time
        by_slot = (time.slot,)
        pairs = zip(time.first, range(len(time.first)), strict=True)
        opened = Link.of("opening_point", by_slot, (time.point,), pairs, "The point that opens it")
        inner = np.setdiff1d(np.arange(len(time.slot)), time.first)
        pairs = zip(inner, inner - 1, strict=True)
        carried = Link.of("carried_from", by_slot, by_slot, pairs, "The interval's slot before it")
        about = "Rate at which a component runs into its tank"
        supply = Parameter.of("supply", self.in_slot, self.supplies, about)
        closing = (
            self.stock.via(opened)
            + self.level.via(carried)
            + supply * time.duration
            + plant.make.via(self._holds(plant.product))
            + self._fillings.filled.via(self._fillings.into_batch_tanks)
            - plant.drawn.via(self._holds(plant.component))
            + self.transfers.in_slots()
            + self.bought
            + self.shortage
            - self.sold
            - self.overflow
        )
        return Family(
            "slot_balance",
            self.in_slot,
            self.level.exists,
            self.level.equals(closing),
            "A tank's level follows what flows in and out during a slot",
            "13, 15, 33",
            role="balance",
        )

    def point_balance(self) -> Family:
        """`stock = level just before + receipts - lifts` (eq. 15)."""
        time = self.time
        pairs = enumerate(time.last, start=1)
        closed = Link.of("closing_slot", (time.point,), (time.slot,), pairs, "The slot it ends")
        initial = Parameter.of("initial", (self.tank,), self._initial, "Opening stock")
        is_start = Parameter.of("is_start", (time.point,), time.grid == 0, "1 at time 0")
        return Family(
            "point_balance",
            self.at_point,
            self.stock.exists,
            self.stock.equals(
                initial * is_start + self.level.via(closed) + self.transfers.at_points()
            ),
            "Cargoes move at once, at a grid point",
            "15",
            role="balance",
        )

    def pool_balance(self) -> Family:
        """The sum of `flow` over all that draw a pool with no tank is its `make`."""
        plant = self.plant
        pools = [
            (at, plant.source_position[each.name])
            for at, each in enumerate(plant.products)
            if each.is_pool and not plant.tanks_of(each.name)
        ]
        where = np.zeros(plant.make.exists.shape, dtype=bool)
        for pool, source in pools:
            where[pool] = plant.make.exists[pool] | plant.flow.exists[source].any(axis=0)
        pairs = ((*each, into) for each in pools for into in range(len(plant.product)))
        sets = (plant.product,), plant.flow_sets[:2]
        outlets = Link.of("pool_outlets", *sets, pairs, "The flows that draw on the pool")
        return Family(
            "pool_balance",
            plant.blend_sets,
            where,
            plant.flow.via(outlets).equals(plant.make),
            "A pool with no tank passes on just what it gets",
            role="balance",
        )

    def trade_takes_time(self) -> Family:
        """`bought + shortage + sold + overflow <= burst_rate * duration`, in continuous time.

        In a batch tank or one that mixes, a trade may not be put into a slot of no duration,
        because it matters what comes before it and what after.
        """
        plant, time = self.plant, self.time
        rows = Listing("trade_takes_time", time.slot, "<=")
        trades = (self.bought, self.shortage, self.sold, self.overflow)
        ordered = np.array([each.mixes or is_batch(each) for each in self.tanks], dtype=bool)
        possible = np.any([each.exists for each in trades], axis=0) & ordered[:, None]
        most = np.maximum(plant.or_typical(plant.ceilings.use.max(initial=0.0)), plant.forced)
        for tank, slot in np.argwhere(possible & time.continuous).tolist():
            burst = time.lasting(slot).times(float(most) / (SLIVER * time.lengths[slot]))
            rows.add(
                self.tank.members[tank], slot, [Cell(v, (tank, slot)) for v in trades], [burst]
            )
        return rows.family("A purchase, sale or disposal takes some time")

    def level_min(self) -> Family:
        """`level >= min_level` (eq. 14, 16)."""
        return self._level("min")

    def level_max(self) -> Family:
        """`level <= max_level` (eq. 14, 16)."""
        return self._level("max")

    def stock_min(self) -> Family:
        """`stock >= min_stock` (eq. 14', 16')."""
        return self._stock("min")

    def stock_max(self) -> Family:
        """`stock <= max_stock` (eq. 14')."""
        return self._stock("max")

    def final_min(self) -> Family:
        """`stock >= min_final` at the horizon."""
        return self._final("min")

    def final_max(self) -> Family:
        """`stock <= max_final` at the horizon."""
        return self._final("max")

    def _level(self, side: Side) -> Family:
        settings = [each.level.side(side) for each in self.tanks]
        limits = self.time.table(settings, np.nan)
        limits = self._widened(side, limits, np.arange(len(self.time.slot)) < self.time.last[0])
        origin = _origin(settings, self.time.opens, limits)
        return _bounded("level", side, self.level, limits, origin, "as a slot ends", "14, 16")

    def _stock(self, side: Side) -> Family:
        """Needs a row only where a cargo may move or a limit changes: `level` covers the rest."""
        time = self.time
        settings = [each.level.side(side) for each in self.tanks]
        slots = np.append(time.first, time.last[-1])
        limits = self.time.table(settings, np.nan)[:, slots]
        needed = np.zeros(limits.shape, dtype=bool)
        needed[:, 1:] = limits[:, 1:] != limits[:, :-1]
        for tank, moment, transfer, *_ in self.transfers.by_tank():
            if moment.is_point:
                needed[tank, moment.at] |= (transfer.kind == "lift") == (side == "min")
        limits = np.where(needed, self._widened(side, limits, time.grid == 0), np.nan)
        origin = _origin(settings, time.opens[slots], limits)
        return _bounded("stock", side, self.stock, limits, origin, "at a grid point", "14', 16'")

    def _final(self, side: Side) -> Family:
        ends: list[Limit | None] = [
            next((end for end in each.final if end.side == side), None) for each in self.tanks
        ]
        at_horizon = self.time.grid == self.time.grid[-1]
        limits = np.where(at_horizon, numbers(ends, np.nan)[:, None], np.nan)
        origin = Origin(lambda tank, _: ends[tank])
        return _bounded("final", side, self.stock, limits, origin, "at the horizon")

    def _widened(self, side: Side, limits: Floats, opening: Flags) -> Floats:
        """The limits, stretched to take in the opening stock where `opening` is true."""
        widen = np.minimum if side == "min" else np.maximum
        return np.where(opening, widen(limits, self._initial[:, None]), limits)

    def _holds(self, material: Set) -> Link:
        """A blend reaches a batch tank through `filled` instead."""
        pairs = (
            (at, material.members.index(each.holds))
            for at, each in enumerate(self.tanks)
            if each.holds in material.members
            and not (material is self.plant.product and is_batch(each))
        )
        about = f"The {material.name} in the tank"
        return Link.of(f"holds_{material.name}", (self.tank,), (material,), pairs, about)

    def _priced(
        self, name: str, about: str, price_name: str, about_price: str, prices: Floats
    ) -> tuple[Variable, Operand]:
        """A flow that exists wherever it has a price, and that price times the flow."""
        amount = self.plant.amount(name, self.in_slot, np.isfinite(prices), about)
        about_price = f"{about_price}, in money for each unit"
        price = Parameter.of(price_name, self.in_slot, prices * self.plant.money, about_price)
        return amount, price * amount


def _origin(settings: list[Dated[Limit]], times: Floats, limits: Floats) -> Origin:
    def find(tank: int, at: int) -> Limit | None:
        """A row that the opening stock has widened does not move with the stated limit."""
        limit = settings[tank].at(float(times[at]))
        return limit if limit and limit.number == limits[tank, at] else None

    return Origin(find)


def _bounded(
    name: str,
    side: Side,
    amount: Variable,
    limits: Floats,
    origin: Origin,
    when: str,
    equation: str = "",
) -> Family:
    """A row for each limit that is not NaN."""
    where = np.isfinite(limits)
    # Where there is no row, repeat the tank's limit so that the table can shrink to one for a tank.
    usual = limits.max(axis=1, keepdims=True, where=where, initial=0.0)
    limit = Parameter.of(
        f"{side}_{name}", amount.sets, np.where(where, limits, usual), f"The {side}imum {when}"
    )
    return Family(
        f"{name}_{side}",
        amount.sets,
        where,
        amount >= limit if side == "min" else amount <= limit,
        f"A tank holds at {'least' if side == 'min' else 'most'} its {side}imum {when}",
        equation,
        origin,
    )
