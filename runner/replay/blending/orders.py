"""Firm orders: each product is blended through its window, in one way."""

from collections.abc import Sequence

from blendc.dsl.scenario import FirmOrder
from blendc.runner.replay.blending.recipes import check_shares
from blendc.runner.replay.ledger import Ledger, Period, Topic
from blendc.runner.replay.schedule import Piece, Schedule
from blendc.runner.replay.tolerances import RELATIVE


def check_orders(schedule: Schedule, ledger: Ledger) -> None:
    for order in schedule.scenario.orders:
        within = schedule.pieces_between(order.start, order.end)
        pieces = [piece for piece in within if piece.product == order.product]
        amount, what = sum(piece.amount for piece in pieces), f"The amount of order {order.name}"
        for limit in order.amount:
            tolerance = max(schedule.tolerances.flow[order.product], RELATIVE * limit.number)
            ledger.check(limit, amount, tolerance, what, ledger.words.quantity, order)
        _check_unbroken(order, pieces, ledger)
        if pieces:
            _check_steady(schedule, order, pieces, ledger)
            _check_equipment(order, pieces, ledger)
        for piece in pieces:
            check_shares(schedule, piece, order.recipe, f"order {order.name}", ledger)


def _topic(order: FirmOrder, key: str) -> Topic:
    return Topic("blend", order.name, key, order.span)


def _check_unbroken(order: FirmOrder, pieces: Sequence[Piece], ledger: Ledger) -> None:
    stops = [order.start, *(piece.end for piece in pieces)]
    starts = [*(piece.start for piece in pieces), order.end]
    for stop, start in zip(stops, starts, strict=True):
        if stop < start:
            clause = f"Order {order.name} calls for {order.product}, but none is blended"
            ledger.breach(_topic(order, "time"), start - stop, clause, Period(stop, start), " ")


def _check_steady(
    schedule: Schedule, order: FirmOrder, pieces: Sequence[Piece], ledger: Ledger
) -> None:
    length = sum(piece.length for piece in pieces)

    def spread(material: str, amounts: Sequence[float]) -> float:
        """How far a piece's flow is from the mean rate, if that is more than rounding."""
        rate, rounding = sum(amounts) / length, schedule.rate_tolerance
        gaps = (
            gap
            for piece, amount in zip(pieces, amounts, strict=True)
            if (gap := abs(amount / piece.length - rate)) > rounding(material, rate, piece.length)
        )
        return max(gaps, default=0.0)

    if gap := spread(order.product, [piece.amount for piece in pieces]):
        ledger.breach(_topic(order, "rate"), gap, f"Order {order.name} changes its rate", order)
        return
    names = {name for piece in pieces for name in piece.recipe}
    if gap := max(spread(name, [piece.draw(name) for piece in pieces]) for name in names):
        ledger.breach(_topic(order, "recipe"), gap, f"Order {order.name} changes its recipe", order)


def _check_equipment(order: FirmOrder, pieces: Sequence[Piece], ledger: Ledger) -> None:
    for key, ordered, uses in (
        ("blender", order.blender, [piece.blender for piece in pieces]),
        ("tank", order.tank, [piece.tank for piece in pieces]),
    ):
        used = list(dict.fromkeys(name for name in uses if name is not None))
        if ordered is not None and (others := [name for name in used if name != ordered]):
            clause = f"Order {order.name} is for {key} {ordered}, but uses {key} {others[0]}"
            ledger.breach(_topic(order, key), 0.0, clause, order)
        elif len(used) > 1:
            clause = f"Order {order.name} moves from {key} {used[0]} to {key} {used[1]}"
            ledger.breach(_topic(order, key), 0.0, clause, order)
