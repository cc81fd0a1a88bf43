"""What each blend is made of: shares, draws, routes, the preferred recipe and the totals."""

import math
from bisect import bisect_right
from collections.abc import Mapping

from blendc.dsl.scenario import Component, Product
from blendc.dsl.values import Range, Side, Total
from blendc.runner.plan.records import Blend
from blendc.runner.replay.ledger import Ledger, Topic
from blendc.runner.replay.schedule import Piece, Schedule
from blendc.runner.replay.tolerances import RELATIVE, share_tolerance
from blendc.runner.replay.wording import figure, percent


def check_recipes(schedule: Schedule, ledger: Ledger) -> None:
    scenario = schedule.scenario
    for piece in schedule.pieces:
        product = scenario.products[piece.product]
        ledger.earn("components", piece.amount, -recipe_cost(schedule, piece))
        check_shares(schedule, piece, product.recipe, product.name, ledger)
        _check_make_up(piece, product, ledger)
        for name in filter(piece.uses, piece.recipe):
            if component := scenario.components.get(name):
                _check_draw(piece, component, schedule.tolerances.flow[name], ledger)
    for blend in schedule.blends.values():
        _charge_departures(blend, scenario.products[blend.product], ledger)
    _charge_routes(schedule, ledger)
    _check_totals(schedule, ledger)


def recipe_cost(schedule: Schedule, piece: Piece) -> float:
    """The cost of the components that it draws itself, for each unit blended."""
    components = schedule.scenario.components
    return sum(
        share / component.yield_ * component.cost.number_at(piece.start, 0.0)
        for name, share in piece.recipe.items()
        if (component := components.get(name))
    )


def check_shares(
    schedule: Schedule, piece: Piece, recipe: Mapping[str, Range], title: str, ledger: Ledger
) -> None:
    for name, limits in recipe.items():
        share, what = piece.recipe.get(name, 0.0), f"The share of {name} in {title}"
        component = schedule.scenario.components.get(name)
        for side in (limits.low, limits.high):
            if limit := side.at(piece.start):
                tolerance = share_tolerance(limit.number, bool(component and component.additive))
                ledger.check(limit, share, tolerance, what, percent, piece)


def _check_make_up(piece: Piece, product: Product, ledger: Ledger) -> None:
    """The limits on several components together."""
    for group in product.share_sums:
        share = sum(piece.recipe.get(name, 0.0) for name in group.components)
        what = f"The share of {' + '.join(group.components)} in {product.name}"
        for side in (group.limits.low, group.limits.high):
            tolerance = RELATIVE * len(group.components)
            ledger.check(side.at(piece.start), share, tolerance, what, percent, piece)
    if product.max_components is not None:
        count = sum(map(piece.uses, piece.recipe))
        what = f"The number of components in {product.name}"
        ledger.check(product.max_components, count, RELATIVE, what, figure, piece)


def _charge_routes(schedule: Schedule, ledger: Ledger) -> None:
    routes, grid = schedule.scenario.routes, schedule.scenario.time.grid
    fees = {}
    for piece in schedule.pieces if routes else ():
        for name, draw in piece.draws.items():
            if route := routes.get((name, piece.product)):
                ledger.earn("routes", draw, -route.cost.number_at(piece.start, 0.0))
                if route.fee and piece.uses(name):
                    interval = bisect_right(grid, piece.start)
                    fees[name, piece.product, interval] = route.fee.number_at(piece.start, 0.0)
    ledger.money["routes"] -= sum(fees.values())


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
    sources: dict[str, Component | Product]
    sources = {**schedule.scenario.components, **schedule.scenario.products}
    for name, source in sources.items():
        for total in source.use:
            used = sum(
                piece.draw(name) for piece in schedule.pieces_between(total.start, total.end)
            )
            check(total, used, name, f"The total of {name} used")
