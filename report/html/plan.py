"""A plan as one HTML file."""

from dataclasses import replace

from blendc.report.charts import gantt, timelines, values
from blendc.report.content.facts import curves, grouped, is_timeless, property_heading
from blendc.report.content.groups import is_summarised
from blendc.report.content.readings import readings
from blendc.report.html.heading import heading
from blendc.report.html.page import Block, Flow, Folded, Grid, Panel, Section, render_page
from blendc.report.tables import overviews, recipes
from blendc.report.tables.blending_values import blending_values
from blendc.report.tables.table import Table
from blendc.report.text import counted, labelled
from blendc.runner.plan.records import Plan

_MOST_OPEN_ROWS = 30
_MOST_OPEN_LIMITS = 20
_MOST_PANELS = 60


def to_html(plan: Plan) -> str:
    sections = [
        Section("Repairs", [overviews.repairs(plan.repairs)]),
        _profit(plan),
        _schedule(plan),
        _tanks(plan),
        _recipes(plan),
        _qualities(plan),
        _penalties(plan),
        _marginal_values(plan),
        _convergence(plan),
        _details(plan),
    ]
    return render_page(replace(heading(plan), sections=sections))


def _profit(plan: Plan) -> Section:
    parts = {part: amount for part, amount in plan.profit_parts.items() if amount}
    blocks: list[Block] = [Panel(values.profit_chart(parts))] if parts else []
    return Section("Profit by part", [Grid([*blocks, overviews.profit_parts(plan)], 2)])


def _schedule(plan: Plan) -> Section:
    if is_timeless(plan) or not gantt.has_rows(plan):
        return Section("Schedule", [overviews.schedule(plan)])
    panels = map(Panel, gantt.schedule_charts(plan))
    return Section("Schedule", [gantt.legend(plan), *panels, overviews.production(plan)])


def _tanks(plan: Plan) -> Section:
    tanks = list(curves(plan).items())
    panels = [
        Panel(timelines.tank_chart(plan, curve), labelled(name, plan.units.quantity))
        for name, curve in tanks[:_MOST_PANELS]
    ]
    note = "The solid line is the level and the dashed lines are its limits."
    return Section("Tanks", [Grid(panels, 3), overviews.tanks(plan)], note + _only_some(len(tanks)))


def _recipes(plan: Plan) -> Section:
    blocks: list[Block] = [recipes.overall_recipes(plan)]
    if is_summarised(plan):
        each = replace(recipes.recipes(plan), name="")
        blocks.append(Folded("The recipe of each blend", [each]))
    return Section("Recipes", blocks)


def _qualities(plan: Plan) -> Section:
    limited = (each for blend in plan.blends for each in readings(plan, blend) if each.is_limited)
    properties = list(grouped(limited, lambda each: each.name).items())
    panels = [
        Panel(values.quality_chart(name, found), property_heading(plan, name))
        for name, found in properties[:_MOST_PANELS]
    ]
    blocks: list[Block] = [Grid(panels, 3), Flow(recipes.overall_qualities(plan))]
    if is_summarised(plan):
        blocks.append(Folded("The qualities of each blend", recipes.qualities_by_blend(plan)))
    blocks.append(Folded("Blending values", [blending_values(plan)]))
    note = (
        "Each dot is a blend, on the band that its spec allows; a cross is off spec. A spec that"
        " changes has a band for each period, the earliest on top. Giveaway is the distance inside"
        " the nearer limit."
    )
    return Section("Qualities", blocks, note + _only_some(len(properties)) if panels else "")


def _penalties(plan: Plan) -> Section:
    overall = overviews.overall_penalties(plan.violations, plan.units)
    each = overviews.penalties(plan.violations, plan.units)
    return Section("Penalties paid", _with_cases(overall, each))


def _marginal_values(plan: Plan) -> Section:
    components = replace(overviews.component_values(plan), name="Components")
    limits = replace(overviews.limit_values(plan), name="Limits")
    first, rest = limits.rows[:_MOST_OPEN_LIMITS], limits.rows[_MOST_OPEN_LIMITS:]
    others = Folded(counted(len(rest), "more limit"), [replace(limits, name="", rows=rest)])
    return Section("Marginal values", [Flow([components, replace(limits, rows=first)]), others])


def _convergence(plan: Plan) -> Section:
    if len(plan.iterations) < 2:
        return Section("Convergence", [])
    profits = [each.profit for each in plan.iterations]
    violations = [each.worst_violation for each in plan.iterations]
    captions = labelled("Profit", plan.units.currency), "Worst breach of a spec, against its limit"
    panels = [
        Panel(values.progress_chart(profits, captions[0], log=False), captions[0]),
        Panel(values.progress_chart(violations, captions[1], log=True), captions[1]),
    ]
    note = "Each solve of the loop, judged by the exact formulas."
    return Section("Convergence", [Grid(panels, 2)], note)


def _details(plan: Plan) -> Section:
    """The schedule is never folded, so that a printed report can be worked from."""
    others = map(_folded_if_long, (overviews.changeovers(plan), overviews.transfers(plan)))
    trades = _with_cases(overviews.overall_trades(plan), overviews.trades(plan))
    blends = [] if is_timeless(plan) else [replace(overviews.schedule(plan), name="Blends")]
    return Section("Blends and movements", [*blends, *trades, *others])


def _with_cases(overall: Table, each: Table) -> list[Block]:
    if overall == each:
        return [overall]
    return [overall, Folded(f"All {len(each.rows):,} cases", [replace(each, name="")])]


def _folded_if_long(table: Table) -> Block:
    if len(table.rows) <= _MOST_OPEN_ROWS:
        return table
    return Folded(f"{table.name} ({len(table.rows):,} rows)", [replace(table, name="")])


def _only_some(count: int) -> str:
    return f" The first {_MOST_PANELS} of {count:,} are drawn." if count > _MOST_PANELS else ""
