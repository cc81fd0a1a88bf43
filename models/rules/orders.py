"""Firm orders: a product is blended through a window, at one rate and with one recipe."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from blendc.dsl.scenario import FirmOrder
from blendc.dsl.values import Flags, Side
from blendc.models.core.algebra import Set, Variable, named_set
from blendc.models.core.program import Family
from blendc.models.data.listing import Cell, Listing, number, scaled
from blendc.models.data.plant import Plant
from blendc.models.rules.steady import SteadyFlow
from blendc.models.storage.fillings import Fillings


class Orders:
    def __init__(self, plant: Plant, fillings: Fillings) -> None:
        self.plant, self.fillings, self.blenders = plant, fillings, fillings.blenders
        self.time, self._orders = plant.time, plant.scenario.orders
        self._products = [plant.product.members.index(each.product) for each in self._orders]
        self._windows = [self.time.within(each.start, each.end) for each in self._orders]
        self.order = named_set("order", "z", (each.name for each in self._orders), "Firm orders")
        tanks = [self._tanks(*each) for each in zip(self._orders, self._products, strict=True)]
        self.order_tank = self._choice("tank", fillings.destination, tanks)
        lines = [self._blenders(*each) for each in zip(self._orders, self._products, strict=True)]
        self.order_blender = self._choice("blender", self.blenders.blender, lines)

    def order_runs(self) -> Family:
        """`duration <= length * blending` in the window, and `blending` is 1 as it opens."""
        time, blending = self.time, self.fillings.runs.blending
        rows = Listing("order_runs", time.slot, "<=")
        for at, (order, product) in enumerate(zip(self._orders, self._products, strict=True)):
            for slot in np.flatnonzero(self._windows[at]).tolist():
                is_on = Cell(blending, (product, slot))
                if slot == self._slots(at)[0]:
                    rows.add(order.name, slot, [number(1)], [is_on])
                else:
                    rows.add(
                        order.name, slot, [time.lasting(slot)], [is_on.times(time.lengths[slot])]
                    )
        return rows.family("An order's product is blended through all of its window")

    def order_min(self) -> Family:
        """An order's amount, and each share in its recipe, is at least its minimum."""
        return self._limited("min")

    def order_max(self) -> Family:
        """An order's amount, and each share in its recipe, is at most its maximum."""
        return self._limited("max")

    def order_steady(self) -> Family:
        """Each `flow`, summed over an interval and divided by its length, is that of the next."""
        plant, time = self.plant, self.time
        rows = Listing("order_steady", time.slot, "==")
        for at, (order, product) in enumerate(zip(self._orders, self._products, strict=True)):
            for source in np.flatnonzero(plant.allowed[:, product]).tolist():
                label = f"{plant.component.members[source]} in {order.name}"
                for before, slots in pairwise(self._by_interval(at)):
                    earlier, later = (
                        [Cell(plant.flow, (source, product, slot)) for slot in each]
                        for each in (before, slots)
                    )
                    ratio = time.lengths[slots[0]] / time.lengths[before[0]]
                    rows.add(label, slots[0], later, scaled(earlier, ratio))
            for slots in self._by_interval(at) if (rates := self._fixed_rates(at)) else ():
                for slot in slots[1:]:
                    for source, rate in rates.items():
                        label = f"{plant.component.members[source]} in {order.name}"
                        flow = Cell(plant.flow, (source, product, slot))
                        rows.add(label, slot, [flow], [time.lasting(slot).times(rate)])
        return rows.family("An order draws each component at one rate")

    def order_equipment(self) -> Family:
        """`filling <= order_tank` and `running <= order_blender`, each of which sums to 1."""
        rows = Listing("order_equipment", self.time.slot, "<=")
        for at, (order, product) in enumerate(zip(self._orders, self._products, strict=True)):
            own = np.flatnonzero(self.fillings.products == product).tolist()
            tanks = {each: (each,) for each in own}
            lines = {each: (each, product) for each in range(len(self.blenders.groups))}
            for choice, switch, members in (
                (self.order_tank, self.fillings.filling, tanks),
                (self.order_blender, self.blenders.running, lines),
            ):
                if not choice.exists[at].any():
                    continue
                label, slots = f"{choice.name} of {order.name}", self._slots(at)
                rows.add(
                    label, slots[0], [Cell(choice, (at, each)) for each in members], [number(1)]
                )
                for each, member in members.items():
                    for slot in slots:
                        if (is_used := Cell(switch, (*member, slot))).exists:
                            rows.add(label, slot, [is_used], [Cell(choice, (at, each))])
        return rows.family("An order keeps to one tank and one blender, which it may name")

    def steady_flows(self) -> Iterator[SteadyFlow]:
        """An order's draws in each interval that has several slots, unless it fixes them."""
        plant = self.plant
        for at, (order, product) in enumerate(zip(self._orders, self._products, strict=True)):
            for slots in () if self._fixed_rates(at) else self._by_interval(at):
                length = float(self.time.lengths[slots[0]])
                for source, most in enumerate(plant.ceilings.flow[:, product, slots[0]].tolist()):
                    if slots[1:] and most > 0:
                        label = f"{plant.component.members[source]} in {order.name}"
                        flows = {slot: [plant.draw((source, product, slot))] for slot in slots}
                        yield SteadyFlow(label, order.span, most / length, length, flows)

    def _limited(self, side: Side) -> Family:
        plant = self.plant
        rows = Listing(f"order_{side}", plant.slot, ">=" if side == "min" else "<=")
        for at, (order, product) in enumerate(zip(self._orders, self._products, strict=True)):
            slots = self._slots(at)
            made = [Cell(plant.make, (product, slot)) for slot in slots]
            for limit in order.amount:
                if limit.side == side:
                    rows.add(order.name, slots[0], made, [number(limit.number)], limit)
            for name, shares in order.recipe.items():
                if share := shares.side(side).at(order.start):
                    source = plant.source_position[name]
                    left = [Cell(plant.flow, (source, product, slot)) for slot in slots]
                    right = scaled(made, share.number)
                    rows.add(f"{name} in {order.name}", slots[0], left, right, share, made)
        return rows.family(f"An order keeps to the {side}imums on its amount and recipe")

    def _fixed_rates(self, at: int) -> dict[int, float]:
        """The rate of each of the order's flows, if it states both amount and recipe."""
        plant, order = self.plant, self._orders[at]
        shares = {
            plant.source_position[name]: each.low.number_at(order.start, 0.0)
            for name, each in order.recipe.items()
        }
        amounts = [each.number for each in order.amount]
        if (
            plant.loose
            or amounts[1:] != amounts[:1]
            or not amounts
            or sum(shares.values()) < 1 - 1e-9
        ):
            return {}
        rate = amounts[0] / (order.end - order.start)
        return {source: rate * share for source, share in shares.items()}

    def _slots(self, at: int) -> list[int]:
        return [int(each) for each in np.flatnonzero(self._windows[at] & self.time.blendable)]

    def _by_interval(self, at: int) -> list[list[int]]:
        intervals: dict[int, list[int]] = {}
        for slot in self._slots(at):
            intervals.setdefault(int(self.time.interval[slot]), []).append(slot)
        return list(intervals.values())

    def _tanks(self, order: FirmOrder, product: int) -> list[bool]:
        """For each destination, whether the order may fill it. None may if there is no choice."""
        names, has_choice = self.plant.tank.members, (self.fillings.products == product).sum() > 1
        return [
            bool(has_choice and owner == product and tank is not None)
            and order.tank in (None, names[tank or 0])
            for owner, tank in self.fillings.destinations
        ]

    def _blenders(self, order: FirmOrder, product: int) -> list[bool]:
        """The same for each group of blenders."""
        groups = self.blenders.groups
        return [
            bool(groups[1:] and self.plant.on_blender[product])
            and order.blender in (None, *(each.name for each in group))
            for group in groups
        ]

    def _choice(self, noun: str, among: Set, possible: list[list[bool]]) -> Variable:
        exists: Flags = np.array(possible, dtype=bool).reshape(len(self.order), len(among))
        about = f"1 if the order uses this {noun}"
        return self.plant.fraction(f"order_{noun}", (self.order, among), exists, about)
