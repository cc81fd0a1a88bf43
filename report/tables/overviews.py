"""The plan's money, schedule and findings as tables for reading, in a terminal or on a page."""

from collections.abc import Sequence
from dataclasses import replace

from blendc.dsl.scenario import Units
from blendc.report.content.cargoes import cargoes_in_order, shortfall
from blendc.report.content.facts import (
    TRANSFERS,
    curves,
    grouped,
    is_timeless,
    place,
    price_unit,
    rule_name,
    sentence,
    short_places,
)
from blendc.report.content.groups import by_product, listed
from blendc.report.content.tanks import batch_of, tank_title
from blendc.report.content.wording import duration
from blendc.report.tables import tidy
from blendc.report.tables.table import Cell, Column, Shown, Table
from blendc.report.text import number
from blendc.runner.plan.records import Cargo, Finding, Plan

_MOST_PENALTIES_IN_DETAIL = 12
_MOST_TRADES_IN_DETAIL = 24


def profit_parts(plan: Plan) -> Table:
    parts = plan.profit_parts
    rounding = 1e-12 * sum(map(abs, parts.values()))
    rows = [(part.replace("_", " "), each) for part, each in parts.items() if abs(each) > rounding]
    if rows and plan.profit is not None:
        rows.append(("profit", plan.profit))
    return replace(tidy.profit_parts(plan), name="Profit by part", rows=rows)


def production(plan: Plan) -> Table:
    rows: list[Sequence[Cell]] = []
    for product, blends in by_product(plan).items():
        amount = sum(blend.amount for blend in blends)
        costs = [blend.cost * blend.amount for blend in blends if blend.cost is not None]
        cost = sum(costs) / amount if amount and len(costs) == len(blends) else None
        start, end = min(blend.start for blend in blends), max(blend.end for blend in blends)
        rows.append((product, len(blends), start, end, amount, cost))
    columns = [Column("product"), Column("blends", "count"), *tidy.window(plan)]
    columns += [*tidy.amounts(plan, "amount"), Column("cost", "amount", price_unit(plan.units))]
    return _for_reading(plan, Table("", columns, rows), "Production")


def schedule(plan: Plan) -> Table:
    """What goes into a pool has no blender, and is marked as such."""
    marked = (b if b.blender else replace(b, product=f"{b.product} (pool)") for b in plan.blends)
    table = tidy.blends(replace(plan, blends=tuple(marked)))
    names = ("blend", "product", "blender", "tank", "start", "end", "amount", "rate", "cost")
    table = table.select([column.name for column in table.columns].index(name) for name in names)
    if is_timeless(plan):
        are_alike = all((blend.blender or "1").isdigit() for blend in plan.blends)
        table = table.without("start", "end", "rate", *["blender"] * are_alike)
    return _for_reading(plan, table, "Schedule")


def transfers(plan: Plan) -> Table:
    """In the order of time. What moves at once has no end."""
    found = cargoes_in_order(plan)
    rows = [
        (
            *(each.kind, each.material, None if each.name == each.material else each.name),
            *(each.start, None if each.end == each.start else each.end, each.amount),
            *(_tank_parts(each), _outcome(plan, each)),
        )
        for each in found
    ]
    columns = [*tidy.movements(plan).columns, Column("outcome")]
    kinds = " and ".join(sorted({f"{each.kind}s" for each in found})).capitalize()
    table = _for_reading(plan, Table("", columns, rows, keys=2), kinds)
    return table if " and " in kinds else replace(table.without("kind"), keys=1)


def batches(plan: Plan) -> Table:
    numbers = grouped(enumerate(plan.blends, 1), lambda entry: id(batch_of(plan, entry[1])))
    rows = [
        (
            *(each.tank, each.product, listed(count for count, _ in numbers.get(id(each), []))),
            *(each.start, each.end, each.amount, each.ready),
        )
        for each in plan.batches
        if each.tank
    ]
    columns = [Column("tank"), Column("product"), Column("blends"), *tidy.window(plan)]
    columns += [*tidy.amounts(plan, "amount"), Column("released", "time", plan.units.time)]
    return _for_reading(plan, Table("", columns, rows), "Batches")


def trades(plan: Plan) -> Table:
    moved = sorted((m for m in plan.movements if m.kind not in TRANSFERS), key=lambda m: m.start)
    table = tidy.movements(replace(plan, movements=tuple(moved)))
    return _for_reading(plan, table, "Bought, sold, disposed of")


def overall_trades(plan: Plan) -> Table:
    """Like `trades` while they are few. Then each kind and material has one row, with its total."""
    moved = [each for each in plan.movements if each.kind not in TRANSFERS]
    if len(moved) <= _MOST_TRADES_IN_DETAIL:
        return trades(plan)
    rows = [
        (*key, len(group), sum(each.amount for each in group))
        for key, group in grouped(moved, lambda each: (each.kind, each.material)).items()
    ]
    columns = [Column("kind"), Column("material"), Column("cases", "count")]
    columns += tidy.amounts(plan, "total")
    return Table("Bought, sold, disposed of", columns, sorted(rows), keys=2)


def tanks(plan: Plan) -> Table:
    table = tidy.tank_ranges(plan).without("tank")
    titles = map(tank_title, curves(plan).values())
    rows = [(title, *row[1:]) for title, row in zip(titles, table.rows, strict=True)]
    table = Table("", [Column("tank"), *table.columns[1:]], rows)
    return _for_reading(plan, table, "Tank lows and highs")


def changeovers(plan: Plan) -> Table:
    table = tidy.changeovers(plan)
    takes_time = any(turn.time for turn in plan.changeovers)
    return _for_reading(plan, table if takes_time else table.without("idle"), "Changeovers")


def penalties(violations: Sequence[Finding], units: Units) -> Table:
    """Each penalty paid, the dearest first."""
    paid = sorted(violations, key=_cost, reverse=True)
    rows = [
        (sentence(each), each.cost, where)
        for each, where in zip(paid, short_places(paid), strict=True)
    ]
    columns = [Column("paid for"), Column("cost", "money", units.currency), Column("where")]
    return Table("Penalties paid", columns, rows).without_empty_columns()


def overall_penalties(violations: Sequence[Finding], units: Units) -> Table:
    """Like `penalties` while they are few. Then each rule has one row, with its total."""
    rules = grouped(violations, lambda each: (each.kind, rule_name(each), place(each))).values()
    if len(violations) <= max(_MOST_PENALTIES_IN_DETAIL, len(rules)):
        return penalties(violations, units)
    alike = sorted(rules, key=lambda group: sum(map(_cost, group)), reverse=True)
    dearest = [max(group, key=_cost) for group in alike]
    rows = [
        (sentence(first), len(group), sum(map(_cost, group)) or None, where)
        for group, first, where in zip(alike, dearest, short_places(dearest), strict=True)
    ]
    columns = [Column("each rule's dearest case"), Column("cases", "count")]
    columns += [Column("total", "money", units.currency), Column("where")]
    return Table("Penalties paid", columns, rows).without_empty_columns()


def repairs(findings: Sequence[Finding]) -> Table:
    rows = [(sentence(finding), place(finding)) for finding in findings]
    note = "Easing all of these limits together gives a plan." if len(rows) > 1 else ""
    return Table("Repairs", [Column("limit to ease"), Column("where")], rows, note)


def component_values(plan: Plan) -> Table:
    values = [each for each in plan.marginals if each.kind == "component"]
    columns = [Column("component"), Column("worth", "amount", price_unit(plan.units))]
    note = "What one more unit is worth, with the schedule fixed."
    rows = [(each.subject, each.value) for each in values]
    return Table("Marginal values of components", columns, rows, note)


def limit_values(plan: Plan) -> Table:
    limits = [each for each in plan.marginals if each.kind != "component"]
    limits.sort(key=lambda each: -abs(each.total * each.step))
    rows = [
        (
            rule_name(each),
            each.value,
            each.unit,
            each.total,
            each.step,
            each.total * each.step,
            where,
        )
        for each, where in zip(limits, short_places(limits), strict=True)
    ]
    columns = [Column("limit"), Column("gain", "number"), Column("unit")]
    columns += [*tidy.sums(plan, "total"), Column("step", "number")]
    columns += [*tidy.sums(plan, "for the step"), Column("where")]
    note = (
        "The gain from easing a limit by one of its units, with the schedule fixed. Limits are"
        " ranked by the gain for a small step."
    )
    return _for_reading(plan, Table("", columns, rows, note), "Marginal values of limits")


def _tank_parts(cargo: Cargo) -> str:
    if len(cargo.tanks) == 1:
        return next(iter(cargo.tanks))
    return ", ".join(f"{tank}: {number(part, 4)}" for tank, part in cargo.tanks.items())


def _outcome(plan: Plan, cargo: Cargo) -> Cell:
    remarks = [f"{number(missing, 4)} SHORT"] if (missing := shortfall(cargo)) else []
    remarks += [f"{duration(plan, cargo.late)} LATE"] if cargo.late else []
    if remarks:
        return Shown(missing, ", ".join(remarks), alarm=True)
    return "declined" if cargo.declined else None


def _cost(finding: Finding) -> float:
    return finding.cost or 0.0


def _for_reading(plan: Plan, table: Table, title: str) -> Table:
    return replace(table, name=title).on_calendar(plan).without_empty_columns()
