"""The short form of a plan's page, for a notebook."""

from dataclasses import replace

from blendc.report.content.groups import is_summarised
from blendc.report.html.heading import heading, needs_attention
from blendc.report.html.page import Block, Folded, Section, render_fragment
from blendc.report.tables import overviews, recipes
from blendc.runner.plan.records import Plan


def notebook_html(plan: Plan) -> str:
    """The key figures and main tables. It has no charts, so it is quick and small."""
    overview = overviews.production(plan) if is_summarised(plan) else overviews.schedule(plan)
    blocks: list[Block] = [
        overviews.repairs(plan.repairs),
        *needs_attention(plan).blocks,
        overview,
        recipes.overall_recipes(plan),
        Folded("Qualities", recipes.overall_qualities(plan)),
        Folded("Profit by part", [overviews.profit_parts(plan)]),
        Folded("Tank lows and highs", [overviews.tanks(plan)]),
        Folded("Penalties paid", [overviews.overall_penalties(plan.violations, plan.units)]),
        Folded(
            "Marginal values",
            [overviews.component_values(plan), overviews.limit_values(plan)],
        ),
    ]
    return render_fragment(replace(heading(plan), sections=[Section("", blocks)]))
