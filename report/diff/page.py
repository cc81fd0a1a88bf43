"""A comparison as one HTML file."""

from collections.abc import Collection

from blendc.report.charts import gantt
from blendc.report.content.facts import is_timeless
from blendc.report.content.wording import cash
from blendc.report.diff import summary
from blendc.report.diff.comparison import Comparison
from blendc.report.html.page import Bullet, Bullets, Page, Panel, Section, render_page
from blendc.runner.plan.records import Plan


def comparison_page(found: Comparison) -> str:
    old, new, change = found.old, found.new, found.profit.change
    sums = {"Old profit": old.profit, "New profit": new.profit}
    figures = {name: cash(new, amount) for name, amount in sums.items() if amount is not None}
    if change is not None:
        figures["Change"] = "+" * (change > 0) + cash(new, change)
    bullets = [Bullet(line) for line in summary.headlines(found)]
    bullets += [Bullet(line, is_urgent=True) for line in summary.new_concerns(found)]
    olds = {each.old.number for each in found.changes if each.old}
    news = {each.new.number for each in found.changes if each.new}
    sections = [
        Section("Summary", [Bullets(bullets)]),
        _schedule("The old schedule", old, olds),
        _schedule("The new schedule", new, news),
        *(Section(table.name, [table]) for table in summary.tables(found)),
    ]
    titles = " to ".join(dict.fromkeys(filter(None, (old.title, new.title))))
    return render_page(Page("What changed", titles, figures, sections=sections))


def _schedule(title: str, plan: Plan, changed: Collection[int | None]) -> Section:
    if is_timeless(plan) or not gantt.has_rows(plan):
        return Section(title, [])
    faded = {count for count in range(1, len(plan.blends) + 1) if count not in changed}
    panels = map(Panel, gantt.schedule_charts(plan, faded=faded))
    return Section(title, [gantt.legend(plan), *panels], "A pale blend has not changed.")
