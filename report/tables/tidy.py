"""The whole plan as tidy tables: one row for each observation, the same columns for every plan.

Programs read these, so a new column goes after all the others.
"""

from collections.abc import Sequence

from blendc.report.content.attention import notices
from blendc.report.content.cargoes import cargoes_in_order, shortfall, verdict
from blendc.report.content.facts import corners, curves, gap, price_unit, rate, rate_unit
from blendc.report.content.readings import Reading, exact_cell, readings
from blendc.report.content.tanks import timelines
from blendc.report.tables.table import Cell, Column, Table
from blendc.runner.plan.records import Finding, Plan

_BLEND = (Column("blend", "count"), Column("product"))
"""A blend's number, counted from 1, joins the tables that describe it."""
_BATCH = (Column("batch", "count"), Column("product"), Column("tank"))
_READING = (
    *(Column("property"), Column("unit")),
    *(Column(name, "number") for name in ("value", "min", "max", "giveaway")),
    *(Column("verdict"), Column("basis")),
)
_RULE = (
    Column("kind"),
    Column("subject"),
    Column("key"),
    Column("side"),
    Column("limit", "number"),
)
_PLACE = (Column("file"), Column("line", "count"), Column("address"))


def tidy_tables(plan: Plan) -> list[Table]:
    """Every table, even the empty ones, with dates beside the times if there is a calendar."""
    tables = [
        summary(plan),
        _findings(plan, "repairs", plan.repairs),
        profit_parts(plan),
        blends(plan),
        recipes(plan),
        qualities(plan),
        blending_values(plan),
        movements(plan),
        changeovers(plan),
        tank_ranges(plan),
        levels(plan),
        _findings(plan, "violations", plan.violations),
        marginals(plan),
        iterations(plan),
        attention(plan),
        cargoes(plan),
        batches(plan),
        certificates(plan),
        tank_states(plan),
        tank_qualities(plan),
    ]
    return [table.on_calendar(plan, keep_times=True) for table in tables]


def window(plan: Plan) -> tuple[Column, Column]:
    return Column("start", "time", plan.units.time), Column("end", "time", plan.units.time)


def amounts(plan: Plan, *names: str) -> list[Column]:
    return [Column(name, "amount", plan.units.quantity) for name in names]


def sums(plan: Plan, *names: str) -> list[Column]:
    return [Column(name, "money", plan.units.currency) for name in names]


def summary(plan: Plan) -> Table:
    columns = [Column("title"), Column("status"), *sums(plan, "profit", "bound")]
    columns += [Column("gap", "share"), Column("message"), Column("stopped")]
    row = (plan.title, plan.status, plan.profit, plan.bound, gap(plan), plan.message, plan.stopped)
    return Table("summary", columns, [row])


def profit_parts(plan: Plan) -> Table:
    columns = [Column("part"), *sums(plan, "amount")]
    return Table("profit_parts", columns, list(plan.profit_parts.items()))


def blends(plan: Plan) -> Table:
    columns = [*_BLEND, Column("blender"), *window(plan), *amounts(plan, "amount")]
    columns += [
        Column("rate", "amount", rate_unit(plan.units)),
        Column("cost", "amount", price_unit(plan.units)),
        Column("tank"),
    ]
    rows = [
        (count, b.product, b.blender, b.start, b.end, b.amount, rate(b), b.cost, b.tank)
        for count, b in enumerate(plan.blends, 1)
    ]
    return Table("blends", columns, rows)


def recipes(plan: Plan) -> Table:
    columns = [*_BLEND, Column("component"), Column("share", "share")]
    columns += amounts(plan, "amount", "drawn")
    rows = [
        (
            *(count, blend.product, component, share, share * blend.amount),
            share * blend.amount / (plan.yields.get(component) or 1.0),
        )
        for count, blend in enumerate(plan.blends, 1)
        for component, share in blend.recipe.items()
    ]
    return Table("recipes", columns, rows)


def qualities(plan: Plan) -> Table:
    rows = [
        (count, blend.product, *_reading(plan, each))
        for count, blend in enumerate(plan.blends, 1)
        for each in readings(plan, blend)
    ]
    return Table("qualities", [*_BLEND, *_READING], rows)


def blending_values(plan: Plan) -> Table:
    columns = [*_BLEND, Column("property"), Column("unit"), Column("component")]
    rows = [
        (count, blend.product, name, plan.labels.get(name), component, value)
        for count, blend in enumerate(plan.blends, 1)
        for name, values in blend.blending_values.items()
        for component, value in values.items()
    ]
    return Table("blending_values", [*columns, Column("value", "number")], rows)


def movements(plan: Plan) -> Table:
    columns = [Column("kind"), Column("material"), Column("name"), *window(plan)]
    rows = [(m.kind, m.material, m.name, m.start, m.end, m.amount, m.tank) for m in plan.movements]
    return Table("movements", [*columns, *amounts(plan, "amount"), Column("tank")], rows, keys=2)


def changeovers(plan: Plan) -> Table:
    columns = [Column("blender"), Column("previous"), Column("next")]
    columns += [Column("at", "time", plan.units.time), Column("idle", "number", plan.units.time)]
    rows = [(c.blender, c.previous, c.next, c.at, c.time, c.cost) for c in plan.changeovers]
    return Table("changeovers", columns + sums(plan, "cost"), rows)


def tank_ranges(plan: Plan) -> Table:
    """Each tank's extremes, beside the limits that hold when it reaches them."""
    rows: list[Sequence[Cell]] = []
    for curve in curves(plan).values():
        points = corners(curve)
        low = min(points, key=lambda point: point.level)
        high = max(points, key=lambda point: point.level)
        opening, closing = points[0].level, points[-1].level
        extremes = low.level, low.min, high.level, high.max
        rows.append((curve[0].material, opening, *extremes, closing, curve[0].tank))
    columns = amounts(plan, "opening", "lowest", "min", "highest", "max", "closing")
    return Table("tank_ranges", [Column("material"), *columns, Column("tank")], rows)


def levels(plan: Plan) -> Table:
    columns = [Column("material"), Column("time", "time", plan.units.time)]
    columns += [*amounts(plan, "level", "before", "min", "max"), Column("tank")]
    rows = [(v.material, v.time, v.level, v.before, v.min, v.max, v.tank) for v in plan.levels]
    return Table("levels", columns, rows)


def marginals(plan: Plan) -> Table:
    columns = [*_RULE, Column("value", "number"), Column("unit"), *sums(plan, "total"), *_PLACE]
    rows = [
        (
            *(m.kind, m.subject, m.key, m.side, exact_cell(m.limit)),
            *(m.value, m.unit, m.total, m.file, m.line, m.address),
        )
        for m in plan.marginals
    ]
    return Table("marginals", columns, rows)


def iterations(plan: Plan) -> Table:
    columns = [Column("solve", "count"), *sums(plan, "profit"), Column("worst_violation", "number")]
    rows = [(count, i.profit, i.worst_violation) for count, i in enumerate(plan.iterations, 1)]
    return Table("iterations", columns, rows)


def attention(plan: Plan) -> Table:
    rows = [(each.topic, each.text) for each in notices(plan)]
    return Table("attention", [Column("topic"), Column("message")], rows)


def cargoes(plan: Plan) -> Table:
    columns = [Column("kind"), Column("material"), Column("name"), *window(plan)]
    columns += [*amounts(plan, "amount", "min", "max", "short"), Column("verdict")]
    columns += [Column("late", "number", plan.units.time), *sums(plan, "demurrage")]
    rows = [
        (
            *(c.kind, c.material, c.name, c.start, c.end, c.amount, c.min, c.max),
            *(shortfall(c), verdict(c), c.late, c.demurrage),
        )
        for c in cargoes_in_order(plan)
    ]
    return Table("cargoes", columns, rows, keys=3)


def batches(plan: Plan) -> Table:
    columns = [*_BATCH, *window(plan), *amounts(plan, "amount")]
    rows = [
        (count, b.product, b.tank, b.start, b.end, b.amount, b.ready)
        for count, b in enumerate(plan.batches, 1)
    ]
    return Table("batches", [*columns, Column("ready", "time", plan.units.time)], rows)


def certificates(plan: Plan) -> Table:
    rows = [
        (count, batch.product, batch.tank, *_reading(plan, each))
        for count, batch in enumerate(plan.batches, 1)
        for each in readings(plan, batch)
    ]
    return Table("certificates", [*_BATCH, *_READING], rows)


def tank_states(plan: Plan) -> Table:
    rows = [
        (tank, spell.material, spell.state, spell.start, spell.end)
        for tank, spells in timelines(plan).items()
        for spell in spells
    ]
    columns = [Column("tank"), Column("material"), Column("state"), *window(plan)]
    return Table("tank_states", columns, rows)


def tank_qualities(plan: Plan) -> Table:
    rows = [
        (level.tank, level.material, level.time, name, plan.labels.get(name), value)
        for level in plan.levels
        for name, value in level.qualities.items()
    ]
    columns = [Column("tank"), Column("material"), Column("time", "time", plan.units.time)]
    columns += [Column("property"), Column("unit"), Column("value", "number")]
    return Table("tank_qualities", columns, rows)


def _reading(plan: Plan, each: Reading) -> Sequence[Cell]:
    return (
        *(each.name, plan.labels.get(each.name), each.shown),
        *(exact_cell(each.spec.min), exact_cell(each.spec.max), each.giveaway, each.verdict),
        "finished" if each.is_finished else "as made",
    )


def _findings(plan: Plan, name: str, findings: Sequence[Finding]) -> Table:
    columns = [*_RULE, Column("amount", "number"), *window(plan), *sums(plan, "cost"), *_PLACE]
    rows = [
        (
            *(f.kind, f.subject, f.key, f.side, exact_cell(f.limit), exact_cell(f.amount)),
            *(f.start, f.end, f.cost, f.file, f.line, f.address, f.message),
        )
        for f in findings
    ]
    return Table(name, [*columns, Column("message")], rows)
