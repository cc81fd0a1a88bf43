"""What can be drawn into a blend, and where each material is kept."""

from blendc.dsl.scenario import Component, Scenario, Tank


def sources(scenario: Scenario) -> dict[str, Component]:
    """The components, and then the pools as components that have only a `use`."""
    pools = (each for each in scenario.products.values() if each.is_pool)
    return {**scenario.components, **{p.name: Component(p.name, p.span, use=p.use) for p in pools}}


def tanks_of(scenario: Scenario, material: str) -> list[Tank]:
    """Its batch tanks, or its other tanks joined into one, or none."""
    return [each for each in scenario.stores.values() if material in each.materials]


def is_batch(tank: Tank) -> bool:
    return tank.certify is not None
