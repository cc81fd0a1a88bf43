"""A scenario cut down to the making of one unit of each product, at one moment."""

from dataclasses import replace

from blendc.dsl.scenario import Component, Product, Scenario
from blendc.dsl.values import Dated, Limit, Range, Total, V_co, Value


def recipe_changes(scenario: Scenario) -> list[float]:
    """Time 0, and each time at which a quality, a spec or a recipe limit changes."""
    changes = {0.0} | {time for each in _settings(scenario) for time, _ in each.steps}
    return sorted(time for time in changes if time < scenario.time.horizon)


def _settings(scenario: Scenario) -> list[Dated[Value]]:
    ranges = [
        r for p in scenario.products.values() for r in (*p.specs.values(), *p.recipe.values())
    ]
    qualities = [each for c in scenario.components.values() for each in c.qualities.values()]
    return [*qualities, *(side for each in ranges for side in (each.low, each.high))]


def recipe_problem(scenario: Scenario, time: float) -> Scenario:
    """The recipe problem at one moment. Each product sells so well that it is made if it can be."""

    def now(setting: Dated[V_co]) -> Dated[V_co]:
        return Dated(((0.0, setting.at(time)),))

    def held(limits: Range) -> Range:
        return Range(now(limits.low), now(limits.high))

    components = {
        name: Component(
            name, each.span, {k: now(v) for k, v in each.qualities.items()}, now(each.cost)
        )
        for name, each in scenario.components.items()
    }
    dearest = max(abs(each.cost.number_at(0, 0)) for each in components.values())
    products = {
        name: Product(
            name,
            each.span,
            each.components,
            specs={k: held(v) for k, v in each.specs.items()},
            spec_prices=each.spec_prices,
            price=Dated(((0.0, Value(3 * dearest + 1, each.span)),)),
            make=(Total(0.0, 1.0, Limit(1.0, each.span, "make", name, "make", "max")),),
            recipe={k: held(v) for k, v in each.recipe.items()},
            prefer=each.prefer,
            recipe_prices=each.recipe_prices,
        )
        for name, each in scenario.products.items()
    }
    settings = replace(
        scenario.settings, gap=1e-6, iterations=max(scenario.settings.iterations, 50)
    )
    return Scenario(
        scenario.file,
        properties=scenario.properties,
        components=components,
        products=products,
        settings=settings,
    )
