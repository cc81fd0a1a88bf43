"""The sheet that operators work from: one printed page for each run."""

from openpyxl.styles import Border, Font, Side
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from blendc.report.content.facts import property_heading, rate, rate_unit
from blendc.report.content.readings import exact_cell, readings
from blendc.report.files.sheets import ALARM_FONT, fit_to_page, put, put_table
from blendc.report.tables import tidy
from blendc.report.tables.table import Column, Table
from blendc.report.text import number, with_unit
from blendc.runner.plan.records import Blend, Plan

_WIDTHS = {"A": 26, "B": 18, "C": 18, "D": 18, "E": 18}
_TITLE_FONT = Font(name="Calibri", size=14, bold=True)
_LINE_TO_WRITE_ON = Border(bottom=Side("thin", color="808080"))
_MOST_PAGE_BREAKS = 1026  # Excel's limit for a sheet
_BY_HAND = ("metered", "lab result")


def write_orders(sheet: Worksheet, plan: Plan) -> None:
    put(sheet, 1, 1, f"Blend orders: {plan.title}" if plan.title else "Blend orders")
    put(sheet, 2, 1, plan.message)
    row = 2
    for count, blend in enumerate(plan.blends, 1):
        row = _write_order(sheet, row + 1, plan, count, blend)
        if count < min(len(plan.blends), _MOST_PAGE_BREAKS):
            sheet.row_breaks.append(Break(row))
    for letter, width in _WIDTHS.items():
        sheet.column_dimensions[letter].width = width
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    fit_to_page(sheet)


def _write_order(sheet: Worksheet, row: int, plan: Plan, count: int, blend: Blend) -> int:
    put(sheet, row, 1, f"Order {count}: {blend.product}").font = _TITLE_FONT
    for warning in _warnings(plan, blend):
        row += 1
        put(sheet, row, 1, warning).font = ALARM_FONT
    for table in (_run(plan, blend), _recipe(plan, blend), _qualities(plan, blend)):
        if table.rows:
            top, row = row + 1, put_table(sheet, row + 1, table)
            _rule_blanks(sheet, top, table)
    for position, label in ((1, "Blended by"), (3, "Checked by")):
        put(sheet, row + 1, position, label)
        sheet.cell(row + 1, position + 1).border = _LINE_TO_WRITE_ON
    return row + 2


def _rule_blanks(sheet: Worksheet, top: int, table: Table) -> None:
    for position, column in enumerate(table.columns, 1):
        if column.name in _BY_HAND:
            for row in range(top + 1, top + 1 + len(table.rows)):
                sheet.cell(row, position).border = _LINE_TO_WRITE_ON


def _warnings(plan: Plan, blend: Blend) -> list[str]:
    """What the operator must know before starting."""
    warnings = []
    for turn in plan.changeovers:
        if (turn.blender, turn.next, turn.at) == (blend.blender, blend.product, blend.start):
            idle = f": stand idle for {with_unit(number(turn.time), plan.units.time)}"
            warnings.append(f"Change over from {turn.previous} first{idle if turn.time else ''}.")
    off = [each.name for each in readings(plan, blend) if each.is_off]
    return [*warnings, f"Planned OFF SPEC on {', '.join(off)}."] if off else warnings


def _run(plan: Plan, blend: Blend) -> Table:
    columns = [Column("blender"), *tidy.window(plan), *tidy.amounts(plan, "amount"), _rate(plan)]
    row = (blend.blender, blend.start, blend.end, blend.amount, rate(blend))
    return Table("run", columns, [row]).on_calendar(plan)


def _recipe(plan: Plan, blend: Blend) -> Table:
    shares = [(name, share) for name, share in blend.recipe.items() if share]
    flow = rate(blend)
    rows = [
        (name, share, share * blend.amount, None if flow is None else share * flow, None)
        for name, share in (*shares, ("total", sum(blend.recipe.values())))
    ]
    columns = [Column("component"), Column("share", "share"), *tidy.amounts(plan, "amount")]
    return Table("recipe", [*columns, _rate(plan), *tidy.amounts(plan, "metered")], rows)


def _qualities(plan: Plan, blend: Blend) -> Table:
    rows = [
        (
            property_heading(plan, each.name),
            *(each.shown, exact_cell(each.spec.min), exact_cell(each.spec.max), None),
        )
        for each in readings(plan, blend)
    ]
    figures = [Column(name, "number") for name in ("expected", "min", "max", "lab result")]
    return Table("qualities", [Column("property"), *figures], rows)


def _rate(plan: Plan) -> Column:
    return Column("rate", "amount", rate_unit(plan.units))
