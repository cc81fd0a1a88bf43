"""What each blend earns and is made of: shares, draws, the preferred recipe and the totals."""

import math

from blendc.dsl.scenario import Component, Product
from blendc.dsl.values import Side, Total
from blendc.runner.plan.records import Blend
from blendc.runner.replay.ledger import Ledger, Topic
from blendc.runner.replay.schedule import Piece, Schedule
from blendc.runner.replay.tolerances import RELATIVE
from blendc.runner.replay.wording import figure, percent


def check_recipes(schedule: Schedule, ledger: Ledger) -> None:
    scenario = schedule.scenario
    for piece in schedule.pieces:
        product = scenario.products[piece.product]
        ledger.earn("revenue", piece.amount, product.price.number_at(piece.start, 0.0))
        ledger.earn("blending", piece.amount, -product.cost.number_at(piece.start, 0.0))
        ledger.earn("components", piece.amount, -recipe_cost(schedule, piece))
        _check_shares(piece, product, ledger)
        for name in filter(piece.uses, piece.recipe):
            _check_draw(piece, scenario.components[name], schedule.tolerances.flow[name], ledger)
    for blend in schedule.blends.values():
        _charge_departures(blend, scenario.products[blend.product], ledger)
    _check_totals(schedule, ledger)


def recipe_cost(schedule: Schedule, piece: Piece) -> float:
    """The components' cost for each unit blended."""
    components = schedule.scenario.components
    return sum(
        share * components[name].cost.number_at(piece.start, 0.0)
        for name, share in piece.recipe.items()
    )


def _check_shares(piece: Piece, product: Product, ledger: Ledger) -> None:
    for name, limits in product.recipe.items():
        share, what = piece.recipe.get(name, 0.0), f"The share of {name} in {product.name}"
        for side in (limits.low, limits.high):
            ledger.check(side.at(piece.start), share, RELATIVE, what, percent, piece)
    if product.max_components is not None:
        count = sum(map(piece.uses, piece.recipe))
        what = f"The number of components in {product.name}"
        ledger.check(product.max_components, count, RELATIVE, what, figure, piece)


def _check_draw(piece: Piece, component: Component, tolerance: float, ledger: Ledger) -> None:
    draw, what = piece.draw(component.name), f"The draw of {component.name} for {piece.product}"
    quantity = ledger.words.quantity
    ledger.check(component.min_draw, draw, tolerance, what, quantity, piece)
    lot = component.lot
    if lot is not None and lot.number > 0 and abs(math.remainder(draw, lot.number)) > tolerance:
        clause = f"{what} is {quantity(draw)}, not a whole number of lots of {quantity(lot.number)}"
        largest_that_fits = draw / math.ceil(draw / lot.number)
        ledger.breach(lot, lot.number - largest_that_fits, clause, piece)


def _charge_departures(blend: Blend, product: Product, ledger: Ledger) -> None:
    for name, prices in product.recipe_prices.items():
        share = blend.recipe.get(name, 0.0)
        preferred = product.prefer[name].number if name in product.prefer else 0.0
        side: Side = "min" if share < preferred else "max"
        price = prices.side(side)
        if price is None or abs(share - preferred) <= RELATIVE:
            continue
        amount = abs(share - preferred) * blend.amount
        clause = (
            f"{product.name} has {percent(share)} of {name} where {percent(preferred)} is "
            f"preferred, a difference of {ledger.words.quantity(amount)}"
        )
        topic = Topic("recipe", product.name, name, price.span, side)
        ledger.penalize(topic, amount, amount * price.number, clause, blend)


def _check_totals(schedule: Schedule, ledger: Ledger) -> None:
    def check(total: Total, amount: float, material: str, what: str) -> None:
        tolerance = max(schedule.tolerances.flow[material], RELATIVE * total.limit.number)
        ledger.check(total.limit, amount, tolerance, what, ledger.words.quantity, total)

    for name, product in schedule.scenario.products.items():
        for total in product.make:
            pieces = schedule.pieces_between(total.start, total.end)
            made = sum(piece.amount for piece in pieces if piece.product == name)
            check(total, made, name, f"The total of {name} made")
    for name, component in schedule.scenario.components.items():
        for total in component.use:
            used = sum(
                piece.draw(name) for piece in schedule.pieces_between(total.start, total.end)
            )
            check(total, used, name, f"The total of {name} used")
