"""The top of a plan's page."""

from blendc.report.content import attention
from blendc.report.content.cargoes import cargoes_in_order, shortfall
from blendc.report.content.facts import STATUS_MEANINGS, is_valid
from blendc.report.content.wording import cash, quantity, whole_period
from blendc.report.html.page import Block, Bullet, Bullets, Folded, Page, Section
from blendc.report.text import counted
from blendc.runner.plan.records import Plan

_MOST_OF_A_TOPIC = 8


def heading(plan: Plan) -> Page:
    """A page with no sections yet."""
    facts = [whole_period(plan), *[STATUS_MEANINGS[plan.status]] * is_valid(plan)]
    return Page(
        title=plan.title or "Blend plan",
        subtitle=" · ".join(filter(None, facts)),
        figures=_figures(plan),
        alerts=[] if is_valid(plan) else [attention.refusal(plan)],
    )


def needs_attention(plan: Plan) -> Section:
    first, rest = attention.abridged(attention.notices(plan), _MOST_OF_A_TOPIC)
    shown, folded = (Bullets([Bullet(n.text, n.is_urgent) for n in part]) for part in (first, rest))
    blocks: list[Block] = [shown, Folded(attention.omitted(rest), [folded])]
    if is_valid(plan) and not first:
        blocks = [Bullets([Bullet("Nothing needs attention.")])]
    return Section("Needs attention", blocks)


def _figures(plan: Plan) -> dict[str, str]:
    if plan.profit is None or not is_valid(plan):
        return {"Status": plan.status}
    figures = {"Profit": cash(plan, plan.profit)}
    if made := [blend.amount for blend in plan.blends if blend.blender is not None]:
        figures["Blended"] = f"{quantity(plan, sum(made), 5)} in {counted(len(made), 'blend')}"
    lifts = [c for c in cargoes_in_order(plan) if c.kind == "lift" and not c.declined]
    if lifts:
        figures["Lifts met in full"] = f"{sum(not shortfall(c) for c in lifts)} of {len(lifts)}"
    return figures | {"Status": plan.status}
