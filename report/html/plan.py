"""A plan as one HTML file."""

from dataclasses import replace

from blendc.report.charts import gantt, tank_states, timelines, values
from blendc.report.content.attention import how_good
from blendc.report.content.facts import curves, grouped, is_timeless, is_valid
from blendc.report.content.groups import is_summarised
from blendc.report.content.orders import orders
from blendc.report.content.readings import limited_readings
from blendc.report.content.tanks import tank_title
from blendc.report.html.heading import heading, needs_attention
from blendc.report.html.page import (
    Block,
    Bullet,
    Bullets,
    Card,
    Flow,
    Folded,
    Grid,
    Panel,
    Section,
    order_anchor,
    render_page,
)
from blendc.report.tables import overviews, recipes
from blendc.report.tables.blending_values import blending_values
from blendc.report.tables.table import Shown, Table
from blendc.report.text import counted, labelled
from blendc.runner.plan.records import Plan

_MOST_OPEN_ROWS = 30
_MOST_OPEN_LIMITS = 20
_MOST_PANELS = 60


def to_html(plan: Plan) -> str:
    """In the order in which a planner needs it. How the plan was found comes last."""
    sections = [
        Section("Repairs", [overviews.repairs(plan.repairs)]),
        needs_attention(plan),
        _schedule(plan),
        _movements(plan),
        _tanks(plan),
        _recipes(plan),
        _qualities(plan),
        _profit(plan),
        _orders(plan),
        _marginal_values(plan),
        _search(plan),
    ]
    return render_page(replace(heading(plan), sections=sections))


def _schedule(plan: Plan) -> Section:
    """The list of blends is never folded, so that a printed report can be worked from."""
    table, linked = overviews.schedule(plan), is_valid(plan)
    if linked:
        rows = [
            (Shown(count, str(count), link=order_anchor(count)), *row[1:])
            for count, row in enumerate(table.rows, 1)
        ]
        table = replace(table, rows=rows)
    if is_timeless(plan) or not gantt.has_rows(plan):
        return Section("Schedule", [table])
    panels = map(Panel, gantt.schedule_charts(plan, linked=linked))
    blocks: list[Block] = [gantt.legend(plan), *panels, overviews.production(plan)]
    blocks += [replace(table, name="Blends"), _folded_if_long(overviews.changeovers(plan))]
    note = "Each bar is a blend, and leads to its order." if linked and plan.blends else ""
    return Section("Schedule", blocks, note)


def _movements(plan: Plan) -> Section:
    trades = _with_cases(overviews.overall_trades(plan), overviews.trades(plan))
    return Section("Movements", [_folded_if_long(overviews.transfers(plan)), *trades])


def _tanks(plan: Plan) -> Section:
    tanks = list(curves(plan).values())
    panels = [
        Panel(timelines.tank_chart(plan, curve), labelled(tank_title(curve), plan.units.quantity))
        for curve in tanks[:_MOST_PANELS]
    ]
    blocks: list[Block] = [*map(Panel, tank_states.state_charts(plan))]
    if blocks:
        blocks = [tank_states.legend(), *blocks, _folded_if_long(overviews.batches(plan))]
    note = "In each small chart, the solid line is a tank's level and the dashed lines its limits."
    blocks += [Grid(panels, 3), overviews.tanks(plan)]
    return Section("Tanks", blocks, note + _only_some(len(tanks)))


def _profit(plan: Plan) -> Section:
    parts = {part: amount for part, amount in plan.profit_parts.items() if amount}
    blocks: list[Block] = [Panel(values.profit_chart(parts))] if parts else []
    overall = overviews.overall_penalties(plan.violations, plan.units)
    penalties = _with_cases(overall, overviews.penalties(plan.violations, plan.units))
    return Section("Profit by part", [Grid([*blocks, overviews.profit_parts(plan)], 2), *penalties])


def _orders(plan: Plan) -> Section:
    on_demand = is_summarised(plan)
    cards = [
        Card(
            order_anchor(order.number),
            order.title,
            [
                Bullets([Bullet(caution, is_urgent=True) for caution in order.cautions]),
                order.run,
                Flow([order.recipe, order.qualities]),
            ],
            on_demand,
        )
        for order in (orders(plan) if is_valid(plan) else ())
    ]
    note = "Choose a blend in the schedule to see its order here. The workbook prints them all."
    return Section("Blend orders", cards, note if on_demand else "")


def _recipes(plan: Plan) -> Section:
    blocks: list[Block] = [recipes.overall_recipes(plan)]
    if is_summarised(plan):
        each = replace(recipes.recipes(plan), name="")
        blocks.append(Folded("The recipe of each blend", [each]))
    return Section("Recipes", blocks)


def _qualities(plan: Plan) -> Section:
    properties = list(grouped(limited_readings(plan), lambda each: each.heading(plan)).items())
    panels = [
        Panel(values.quality_chart(name, found), name) for name, found in properties[:_MOST_PANELS]
    ]
    blocks: list[Block] = [Grid(panels, 3), Flow(recipes.overall_qualities(plan))]
    in_tanks = any(batch.qualities for batch in plan.batches)
    if is_summarised(plan):
        title = "Each predicted certificate" if in_tanks else "The qualities of each blend"
        blocks.append(Folded(title, recipes.qualities_by_blend(plan)))
    dot = "a blend, or a tank as its filling ends" if in_tanks else "a blend"
    note = (
        f"Each dot is {dot}, on the band that its spec allows; a cross is off spec. A spec that"
        " changes has a band for each period, the earliest on top. Giveaway is the distance inside"
        " the nearer limit."
    )
    return Section("Qualities", blocks, note + _only_some(len(properties)) if panels else "")


def _marginal_values(plan: Plan) -> Section:
    components = replace(overviews.component_values(plan), name="Components")
    limits = replace(overviews.limit_values(plan), name="Limits")
    first, rest = limits.rows[:_MOST_OPEN_LIMITS], limits.rows[_MOST_OPEN_LIMITS:]
    others = Folded(counted(len(rest), "more limit"), [replace(limits, name="", rows=rest)])
    return Section("Marginal values", [Flow([components, replace(limits, rows=first)]), others])


def _search(plan: Plan) -> Section:
    blocks: list[Block] = [Bullets([Bullet(each) for each in how_good(plan)])]
    if len(plan.iterations) > 1:
        profits = [each.profit for each in plan.iterations]
        misses = [each.worst_violation for each in plan.iterations]
        money, miss = (
            labelled("Profit", plan.units.currency),
            "Worst miss of a spec, against its limit",
        )
        panels = [
            Panel(values.progress_chart(profits, money, log=False), money),
            Panel(values.progress_chart(misses, miss, log=True), miss),
        ]
        blocks.append(Folded("The progress of the search", [Grid(panels, 2)]))
    blocks.append(Folded("Blending values", [blending_values(plan)]))
    return Section("How good is the plan?", blocks)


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
