"""How fast products, blenders, components and routes flow."""

from collections.abc import Sequence

from blendc.dsl.scenario import FirmOrder, Product
from blendc.dsl.values import Range
from blendc.runner.replay.ledger import Ledger, Timed, Topic
from blendc.runner.replay.schedule import Piece, Schedule
from blendc.runner.replay.tolerances import LEAST_FLOW
from blendc.runner.replay.wording import percent


def check_rates(schedule: Schedule, ledger: Ledger) -> None:
    scenario = schedule.scenario
    watched = {name for name, each in scenario.products.items() if _is_watched(schedule, each)}
    for piece in schedule.pieces:
        product = scenario.products[piece.product]
        ranges = [product.rate]
        what = f"The rate of {product.name}"
        _check_range(schedule, piece, piece.amount, product.name, product.rate, what, ledger)
        if blender := scenario.blenders.get(piece.blender or ""):
            ranges.append(blender.rate)
            what = f"The rate of blender {blender.name}"
            _check_range(schedule, piece, piece.amount, product.name, blender.rate, what, ledger)
        if product.name in watched or any(_is_ordered(piece, each) for each in scenario.orders):
            topic = Topic("rate", product.name, "rate", product.span, "min")
            check_least_flow(schedule, topic, ranges, piece.amount, piece, ledger)
        for name in filter(piece.uses, piece.recipe):
            what = f"The rate of {name} into {product.name}"
            for rule in (scenario.components.get(name), scenario.routes.get((name, product.name))):
                if rule is not None:
                    _check_range(schedule, piece, piece.draw(name), name, rule.rate, what, ledger)


def _is_watched(schedule: Schedule, product: Product) -> bool:
    """Whether a rule asks if the product is being blended at all."""
    scenario = schedule.scenario
    has_specs = bool(product.specs or product.finished)
    return (
        product.min_run is not None
        or (not product.is_pool and (bool(scenario.changeovers) or schedule.counts_changeovers))
        or bool(product.batch.low or product.batch.high)
        or (has_specs and product.name in schedule.mixing)
        or any(
            each.swings_to and product.name in each.materials for each in scenario.stores.values()
        )
    )


def _is_ordered(piece: Piece, order: FirmOrder) -> bool:
    return order.product == piece.product and order.start <= piece.start < order.end


def check_least_flow(
    schedule: Schedule,
    topic: Topic,
    ranges: Sequence[Range],
    amount: float,
    when: Timed,
    ledger: Ledger,
) -> None:
    """A flow that a rule turns on must be more than a trickle, even with no stated minimum."""
    highs = [high.number for limits in ranges if (high := limits.high.at(when.start))]
    if not highs or any(limits.low.number_at(when.start, 0.0) > 0 for limits in ranges):
        return
    length = when.end - when.start
    least, rate = LEAST_FLOW * min(highs), amount / length
    if least - rate > schedule.rate_tolerance(topic.subject, least, length):
        clause = (
            f"{topic.subject} flows at {ledger.words.rate(rate)}, but needs "
            f"{ledger.words.rate(least)} ({percent(LEAST_FLOW)} of its maximum) to count as flowing"
        )
        ledger.breach(topic, least - rate, clause, when)


def _check_range(
    schedule: Schedule,
    piece: Piece,
    amount: float,
    material: str,
    limits: Range,
    what: str,
    ledger: Ledger,
) -> None:
    for side in (limits.low, limits.high):
        if side.steps and (limit := side.at(piece.start)):
            tolerance = schedule.rate_tolerance(material, limit.number, piece.length)
            ledger.check(limit, amount / piece.length, tolerance, what, ledger.words.rate, piece)
