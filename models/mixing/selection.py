"""Which materials' lots must be followed. Nothing is followed that no rule will ask about."""

from functools import partial

from blendc.dsl.scenario import Measure, PoolAverage, Prices, Product
from blendc.dsl.values import Side
from blendc.models.data.margins import linear_values
from blendc.models.data.plant import Plant, measures
from blendc.models.data.price_terms import SIGNS, price_formulas, split_cost
from blendc.models.mixing.network import Sides


def has_sides(product: Product, sides: Sides) -> bool:
    """Whether any side of the product's specs, neat or finished, is of that kind."""
    finished = product.finished.specs if product.finished else {}
    return any(
        limits.side(side) and sides in ("all", side_kind(product.spec_prices.get(name), side))
        for name, limits in (*product.specs.items(), *finished.items())
        for side in ("min", "max")
    )


def side_kind(prices: Prices | None, side: Side) -> Sides:
    return "priced" if prices and prices.side(side) else "hard"


def is_priced_by_flows(plant: Plant, product: int) -> bool:
    """Whether any formulas in the product's price and cost can be read off its flows."""
    properties, allowed = plant.scenario.properties, plant.allowed[:, product]
    linear = partial(linear_values, properties, assay=plant.qualities.assay, allowed=allowed)
    return all(
        plant.plain[product] and not split_cost(each.formula, SIGNS[setting], linear).kinks
        for setting, each in price_formulas(plant.products[product])
    )


def totalled(plant: Plant, term: Measure) -> tuple[str, ...]:
    """The products that a `total` is summed over."""
    return (term.product,) if term.product else plant.product.members


def traced_materials(plant: Plant) -> set[str]:
    """The products whose qualities are read from lots, and all that mixes on the way to them."""
    scenario = plant.scenario
    plain = dict(zip(plant.product.members, plant.plain, strict=True))
    waiting = [
        name
        for name, each in scenario.products.items()
        if each.finished or (has_sides(each, "all") and not plain[name])
    ]
    waiting += (n for at, n in enumerate(scenario.products) if not is_priced_by_flows(plant, at))
    for term in measures(scenario):
        if term.kind == "total":
            waiting += (name for name in totalled(plant, term) if not plain[name])
    for rule in scenario.requirements:
        if isinstance(rule.left, PoolAverage) and not all(map(plain.get, rule.left.products)):
            waiting += rule.left.products
    traced: set[str] = set()
    while waiting:
        if (name := waiting.pop()) in traced:
            continue
        traced.add(name)
        waiting += (each for at in plant.tanks_of(name) for each in plant.tanks[at].materials)
        if name in scenario.products:
            drawn = scenario.products[name].components
            waiting += (each for each in drawn if plant.is_mixed[plant.source_position[each]])
    return traced
