"""The top of a plan's page."""

from blendc.report.content.facts import STATUS_MEANINGS, is_timeless, is_valid, key_figures
from blendc.report.content.readings import alerts
from blendc.report.dates import date_at, date_text
from blendc.report.html.page import Page
from blendc.report.text import counted, number, with_unit
from blendc.runner.plan.records import Plan


def heading(plan: Plan) -> Page:
    """A page with no sections yet."""
    meaning = STATUS_MEANINGS[plan.status]
    facts = [_period(plan), counted(len(plan.blends), "blend"), meaning]
    refusal = [] if is_valid(plan) else [plan.message or f"{meaning.capitalize()}."]
    return Page(
        title=plan.title or "Blend plan",
        subtitle=" · ".join(filter(None, facts)) if is_valid(plan) else _period(plan),
        figures={"Status": plan.status, **_figures(plan)},
        alerts=[*refusal, *alerts(plan)],
        message=plan.message if is_valid(plan) else "",
    )


def _figures(plan: Plan) -> dict[str, str]:
    figures = key_figures(plan)
    if plan.blends and is_valid(plan):
        blended = sum(blend.amount for blend in plan.blends)
        figures["Blended"] = with_unit(number(blended), plan.units.quantity)
    return figures


def _period(plan: Plan) -> str:
    first, last = date_at(plan, 0.0), date_at(plan, plan.horizon)
    if first and last:
        return f"{date_text(first)} to {date_text(last)}"
    if plan.horizon is None or not plan.units.time or is_timeless(plan):
        return ""
    plural = "s" if plan.units.time in ("day", "week") and plan.horizon != 1 else ""
    return with_unit(number(plan.horizon), plan.units.time + plural)
