"""A sweep as one HTML file."""

from blendc.report.html.page import Block, Folded, Page, Section, render_page
from blendc.report.sweep.plots import profit_section
from blendc.report.sweep.rows import Results
from blendc.report.text import counted

_MOST_OPEN_ROWS = 40


def to_html(results: Results) -> str:
    table = results.view()
    is_long = len(table.rows) > _MOST_OPEN_ROWS
    listing: Block = Folded(counted(len(table.rows), "row"), [table]) if is_long else table
    alerts = {
        "The sweep was stopped before its end.": len(results.answers) < results.grid.size,
        "No point has a plan.": not results.profits,
    }
    page = Page(
        title=results.title or "Sweep",
        figures=results.key_figures(),
        alerts=[*(alert for alert, applies in alerts.items() if applies), *results.warnings],
        sections=[profit_section(results), Section("Points", [listing])],
    )
    return render_page(page)
