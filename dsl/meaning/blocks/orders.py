"""Firm orders: the blends that a plan must contain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.blocks.products import check_only_allowed
from blendc.dsl.meaning.blocks.tanks import Storage
from blendc.dsl.meaning.resolve.changes import last_setting
from blendc.dsl.meaning.resolve.clock import Clock
from blendc.dsl.meaning.resolve.declarations import Declarations, place
from blendc.dsl.meaning.resolve.keys import BOTH_SIDES
from blendc.dsl.meaning.resolve.reading import read_name
from blendc.dsl.meaning.resolve.records import Naming, Record
from blendc.dsl.names import listed, shown
from blendc.dsl.problems import already_reported, error
from blendc.dsl.scenario import FirmOrder, Product, Scenario
from blendc.dsl.syntax.tree import Number, Setting
from blendc.dsl.values import Span, change_times


@dataclass
class OrderReader:
    """`plant` has the products and the blenders."""

    declarations: Declarations
    plant: Scenario
    storage: Storage
    clock: Clock

    def read(self, records: Sequence[Record]) -> tuple[FirmOrder, ...]:
        orders = []
        for record in records:
            with self.declarations.problems.gathering():
                if order := self._order(record):
                    orders.append(order)
        self._check_overlaps(orders)
        return tuple(orders)

    def _order(self, record: Record) -> FirmOrder | None:
        made, start, end = record.word("product"), record.value("from"), record.value("to")
        if made is None or start is None or end is None:
            given = {"`product`": made, "`from`": start, "`to`": end}
            lacking = listed([key for key, value in given.items() if not value], "or")
            raise record.lacks(lacking, "a firm order needs `product`, `from` and `to`")
        product, name = self.plant.products[made], record.draft.name or made
        if (most := record.value("amount", side="max")) and not most.number:
            message = "a firm order must blend something, but its `amount` is 0"
            raise error(
                "E303", message, most.span, "to keep the product idle, use a dated `rate = 0`"
            )
        first, last = self.clock.window(start, end)
        cut = self.clock.cut((first, last))
        if cut is None:
            self.clock.leave_out(f"blend {shown(name)}", record.draft.span)
            return None
        check_only_allowed(record, product.components, self.declarations.problems)
        blender = self._blender(last_setting(record.draft, "blender"), product, cut.start, cut.end)
        elapsed = cut.start - first
        return FirmOrder(
            name,
            record.draft.span,
            made,
            cut.start,
            cut.end,
            amount=tuple(
                Naming("blend", name, "amount").limit(value, side).scaled(cut.share)
                for side in BOTH_SIDES
                if (value := record.value("amount", side=side))
            ),
            blender=blender,
            tank=self._tank(record, made, blender),
            recipe={
                each: record.range("recipe", Naming("blend", name, f"recipe.{each}"), each)
                for each in product.components
                if each in record.members("recipe")
            },
            elapsed=elapsed,
            blended=record.number("amount", 0.0) * elapsed / (last - first),
        )

    def _blender(
        self, setting: Setting | None, product: Product, start: float, end: float
    ) -> str | None:
        if setting is None:
            return None
        value, span = setting.value, setting.span
        if product.is_pool:
            raise _conflict(f"pool {shown(product.name)} needs no blender", span, "leave it out")
        text = f"{value.number:g}" if isinstance(value, Number) else read_name(value).text
        if not self.plant.blenders:
            count = self.plant.blender_count
            times = [start, *(time for time in change_times(count) if start < time < end)]
            most = int(min(count.number_at(time, 0.0) for time in times))
            if text.isascii() and text.isdigit() and len(text) < 10 and 1 <= int(text) <= most:
                return str(int(text))
            remedy = (
                f"they are numbered from 1, and `blenders` is {most}" if most else "leave it out"
            )
            failure = _conflict(f"there is no blender {shown(text)} at that time", span, remedy)
            raise self.declarations.problems.unknown("blenders", failure)
        name = self.declarations.find_text(text, value.span, "blender").name
        if product.name not in self.plant.blenders[name].products:
            message = f"blender {shown(name)} cannot make {shown(product.name)}"
            raise _conflict(message, span, "choose another, or add the product to its `products`")
        return name

    def _tank(self, record: Record, product: str, blender: str | None) -> str | None:
        chosen = self.storage.batch_tanks(record.words.get("tank"))
        if chosen is None:
            return None
        span, own = record.words["tank"].span, self.storage.stores(product)
        if record.draft.damaged:
            raise already_reported()
        if chosen[1:] or chosen[0] not in own:
            message = f"{shown(record.words['tank'].names[0])} is not a tank of {shown(product)}"
            remedy = "leave it out" if own == [product] else f"choose from {listed(own)}"
            raise _conflict(message, span, remedy)
        named = self.plant.blenders.get(blender or "")
        if named and named.tanks is not None and chosen[0] not in named.tanks:
            message = f"blender {shown(named.name)} cannot reach {shown(chosen[0])}"
            raise _conflict(message, span, "choose another, or add the tank to its `tanks`")
        return chosen[0]

    def _check_overlaps(self, orders: Sequence[FirmOrder]) -> None:
        latest: dict[tuple[str, str], FirmOrder] = {}
        for order in sorted(orders, key=lambda each: each.start):
            needs = {"product": order.product, "blender": order.blender, "tank": order.tank}
            for kind, name in needs.items():
                other = latest.get((kind, name)) if name else None
                if name and other and other.end > order.start:
                    message = (
                        f"blend {shown(order.name)} overlaps the one at {place(other.span)}, "
                        f"and both have {kind} {shown(name)}"
                    )
                    remedy = "move one, so that it starts no earlier than the other ends"
                    self.declarations.problems.record(_conflict(message, order.span, remedy))
                if name and (other is None or other.end < order.end):
                    latest[kind, name] = order


def with_orders_under_way(scenario: Scenario) -> Scenario:
    """Starts each blender and batch tank as an order that is in progress at time 0 has left it.

    The blender's changeover is behind it, and the tank's stock is not released.
    """
    blenders, tanks = dict(scenario.blenders), list(scenario.tanks)
    for order in (each for each in scenario.orders if each.elapsed):
        lines = [
            each
            for each in blenders.values()
            if order.product in each.products and order.blender in (None, each.name)
        ]
        if len(lines) == 1:
            blenders[lines[0].name] = replace(lines[0], last=order.product)
        filled = [
            (at, each)
            for at, each in enumerate(tanks)
            if order.product in each.materials and order.tank in (None, each.name)
        ]
        for at, tank in filled if len(filled) == 1 else ():
            if tank.certify and tank.certify.number > (tank.ready.number if tank.ready else 0):
                tanks[at] = replace(tank, ready=replace(tank.certify, key="ready", span=order.span))
    return replace(scenario, blenders=blenders, tanks=tuple(tanks))


def _conflict(message: str, span: Span, remedy: str) -> BlendError:
    return error("E428", message, span, remedy)
