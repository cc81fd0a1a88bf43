"""The short form of a plan's page, for a notebook."""

from dataclasses import replace

from blendc.report import blend_views, views
from blendc.report.groups import is_summarised
from blendc.report.page import Block, Folded, Section, render_fragment
from blendc.report.plan_heading import heading
from blendc.runner.plan.records import Plan


def notebook_html(plan: Plan) -> str:
    """The key figures and main tables. It has no charts, so it is quick and small."""
    overview = views.production(plan) if is_summarised(plan) else views.schedule(plan)
    blocks: list[Block] = [
        views.repairs(plan.repairs),
        overview,
        blend_views.overall_recipes(plan),
        Folded("Qualities", blend_views.overall_qualities(plan)),
        Folded("Profit by part", [views.profit_parts(plan)]),
        Folded("Tank lows and highs", [views.tanks(plan)]),
        Folded("Penalties paid", [views.overall_penalties(plan.violations, plan.units)]),
        Folded("Marginal values", [views.component_values(plan), views.limit_values(plan)]),
    ]
    return render_fragment(replace(heading(plan), sections=[Section("", blocks)]))
