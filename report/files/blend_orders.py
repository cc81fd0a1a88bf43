"""The sheet that operators work from: one printed page for each blend."""

from dataclasses import replace

from openpyxl.styles import Border, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from blendc.report.content.orders import Order, orders
from blendc.report.files.sheets import ALARM_FONT, TITLE_FONT, fit_to_page, put, put_table
from blendc.report.tables.table import Column, Table
from blendc.runner.plan.records import Plan

_FIRST_WIDTH, _WIDTH = 24, 18
_LINE_TO_WRITE_ON = Border(bottom=Side("thin", color="808080"))
_MOST_PAGE_BREAKS = 1026  # Excel's limit for a sheet


def write_orders(sheet: Worksheet, plan: Plan) -> None:
    put(sheet, 1, 1, f"Blend orders: {plan.title}" if plan.title else "Blend orders")
    put(sheet, 2, 1, " ".join(note for note in plan.notes if note in plan.message))
    row = 2
    for order in orders(plan):
        row = _write_order(sheet, row + 1, order, plan.units.quantity)
        if order.number < min(len(plan.blends), _MOST_PAGE_BREAKS):
            sheet.row_breaks.append(Break(row))
    for position in range(1, sheet.max_column + 1):
        width = _FIRST_WIDTH if position == 1 else _WIDTH
        sheet.column_dimensions[get_column_letter(position)].width = width
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    fit_to_page(sheet)


def _write_order(sheet: Worksheet, row: int, order: Order, unit: str) -> int:
    put(sheet, row, 1, order.title).font = TITLE_FONT
    for caution in order.cautions:
        row += 1
        put(sheet, row, 1, caution).font = ALARM_FONT
    row = put_table(sheet, row + 1, order.run)
    row = _with_blanks(sheet, row, order.recipe, Column("metered", "number", unit))
    row = _with_blanks(sheet, row, order.qualities, Column("lab result", "number"))
    for position, label in ((1, "Blended by"), (3, "Checked by")):
        put(sheet, row + 1, position, label)
        sheet.cell(row + 1, position + 1).border = _LINE_TO_WRITE_ON
    return row + 2


def _with_blanks(sheet: Worksheet, row: int, table: Table, by_hand: Column) -> int:
    """Writes the table below `row`, with a ruled column to be filled in by hand."""
    if not table.rows:
        return row
    ruled = replace(table, columns=[*table.columns, by_hand], rows=[(*r, None) for r in table.rows])
    end = put_table(sheet, row + 1, ruled)
    for each in range(row + 2, end):
        sheet.cell(each, len(ruled.columns)).border = _LINE_TO_WRITE_ON
    put(sheet, end, 1, table.note)
    return end + bool(table.note)
