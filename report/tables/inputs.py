"""A scenario's data as tidy tables, in the file's units and with all its changes applied.

What can change over time has a row for each period in which it holds still.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from blendc.dsl.scenario import Priced, Scenario
from blendc.dsl.values import Dated, Value
from blendc.report.content.facts import price_unit, rate_unit
from blendc.report.tables.table import Cell, Column, Table
from blendc.report.tables.tidy import amounts, window
from blendc.runner.plan.records import Plan

_Rows = list[Sequence[Cell]]


def input_tables(scenario: Scenario) -> list[Table]:
    calendar = Plan("unsolved", units=scenario.units, start=scenario.time.start)
    makers = (_components, _qualities, _products, _specs, _recipe_limits, _tanks, _transfers)
    tables = (make(scenario, calendar) for make in makers)
    return [table.on_calendar(calendar, keep_times=True) for table in tables]


def _components(scenario: Scenario, calendar: Plan) -> Table:
    rows: _Rows = [
        (name, *period)
        for name, c in scenario.components.items()
        for period in _periods(scenario, c.cost, c.buy, c.sell, c.supply, c.rate.low, c.rate.high)
    ]
    columns = [Column("component"), *window(calendar), *_prices(calendar, "cost", "buy", "sell")]
    return Table("components", columns + _rates(calendar, "supply", "rate_min", "rate_max"), rows)


def _qualities(scenario: Scenario, calendar: Plan) -> Table:
    rows: _Rows = [
        (name, key, scenario.properties[key].label, *period)
        for name, component in scenario.components.items()
        for key, quality in component.qualities.items()
        for period in _periods(scenario, quality)
    ]
    columns = [Column("component"), Column("property"), Column("unit"), *window(calendar)]
    return Table("qualities", [*columns, Column("value", "number")], rows)


def _products(scenario: Scenario, calendar: Plan) -> Table:
    rows: _Rows = [
        (name, "pool" if p.is_pool else "product", *period)
        for name, p in scenario.products.items()
        for period in _periods(scenario, p.price, p.cost, p.rate.low, p.rate.high)
    ]
    columns = [Column("product"), Column("kind"), *window(calendar)]
    columns += [*_prices(calendar, "price", "cost"), *_rates(calendar, "rate_min", "rate_max")]
    return Table("products", columns, rows)


def _specs(scenario: Scenario, calendar: Plan) -> Table:
    rows: _Rows = [
        (name, key, scenario.properties[key].label, basis, *period)
        for name, p in scenario.products.items()
        for basis, specs in (("as made", p.specs), ("finished", p.finished and p.finished.specs))
        for key, spec in (specs or {}).items()
        for period in _periods(scenario, spec.low, spec.high)
    ]
    columns = [*map(Column, ("product", "property", "unit", "basis")), *window(calendar)]
    return Table("specs", [*columns, Column("min", "number"), Column("max", "number")], rows)


def _recipe_limits(scenario: Scenario, calendar: Plan) -> Table:
    rows: _Rows = []
    for name, product in scenario.products.items():
        sums = {" + ".join(each.components): each.limits for each in product.share_sums}
        for key, limits in {**product.recipe, **sums}.items():
            rows += [(name, key, *each) for each in _periods(scenario, limits.low, limits.high)]
    columns = [Column("product"), Column("component"), *window(calendar)]
    return Table("recipe_limits", [*columns, Column("min", "share"), Column("max", "share")], rows)


def _tanks(scenario: Scenario, calendar: Plan) -> Table:
    rows: _Rows = [
        (tank.name, ", ".join(tank.materials), *period, tank.initial, _number(tank.certify))
        for tank in scenario.tanks
        for period in _periods(scenario, tank.level.low, tank.level.high)
    ]
    columns = [Column("tank"), Column("holds"), *window(calendar)]
    columns += [*amounts(calendar, "min", "max", "initial")]
    return Table("tanks", [*columns, Column("certify", "number", scenario.units.time)], rows)


def _transfers(scenario: Scenario, calendar: Plan) -> Table:
    rows: _Rows = [
        (
            *(each.kind, each.material, each.name, each.start, each.end),
            *(each.amount.number, (each.most or each.amount).number, _number(each.price)),
        )
        for each in scenario.transfers
    ]
    columns = [Column("kind"), Column("material"), Column("name"), *window(calendar)]
    columns += [*amounts(calendar, "min", "max"), *_prices(calendar, "price")]
    return Table("transfers", columns, rows)


def _periods(scenario: Scenario, *settings: Dated[Value]) -> Iterator[Sequence[Cell]]:
    """The start and end of each period in which none of the settings changes, and their values."""
    horizon = scenario.time.horizon
    changes = {time for each in settings for time, _ in each.steps if time < horizon}
    for start, end in pairwise(sorted({0.0, *changes, horizon})):
        yield (start, end, *(_number(each.at(start)) for each in settings))


def _number(value: Value | None) -> float | None:
    """A price that depends on quality is no one number."""
    return None if value is None or isinstance(value, Priced) else value.number


def _prices(calendar: Plan, *names: str) -> list[Column]:
    return [Column(name, "amount", price_unit(calendar.units)) for name in names]


def _rates(calendar: Plan, *names: str) -> list[Column]:
    return [Column(name, "amount", rate_unit(calendar.units)) for name in names]
