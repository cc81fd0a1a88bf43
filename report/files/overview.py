"""The sheet on which a workbook opens: the profit, what needs attention, and the schedule."""

import math

from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from blendc.report.content import attention
from blendc.report.content.facts import STATUS_MEANINGS, is_valid, place, sentence
from blendc.report.content.wording import whole_period
from blendc.report.files.sheets import (
    ALARM_FONT,
    LINE_HEIGHT,
    TITLE_FONT,
    fit_to_page,
    put,
    put_table,
)
from blendc.report.tables import overviews
from blendc.report.text import labelled
from blendc.runner.plan.records import Plan

_COLUMNS, _COLUMN_WIDTH = 9, 18
_HEADING_FONT = Font(name="Calibri", size=12, bold=True, color="1F3A5F")


def write_overview(sheet: Worksheet, plan: Plan) -> None:
    put(sheet, 1, 1, plan.title or "Blend plan").font = TITLE_FONT
    put(sheet, 2, 1, whole_period(plan))
    put(sheet, 4, 1, "Status")
    put(sheet, 4, 2, f"{plan.status}: {STATUS_MEANINGS[plan.status]}")
    row = 5
    if plan.profit is not None:
        put(sheet, row, 1, labelled("Profit", plan.units.currency)).font = _HEADING_FONT
        profit = put(sheet, row, 2, plan.profit, "money")
        profit.font, profit.alignment = _HEADING_FONT, Alignment(horizontal="left")
        row += 1
    lines = [] if is_valid(plan) else [(attention.refusal(plan), True)]
    lines += [(f"{sentence(each)} ({place(each)})", True) for each in plan.repairs]
    lines += [(each.text, each.is_urgent) for each in attention.notices(plan)]
    row = _sentences(sheet, row, "Needs attention", lines)
    views = overviews.schedule, overviews.transfers, overviews.production, overviews.profit_parts
    for table in (view(plan) for view in views):
        if table.rows:
            put(sheet, row + 1, 1, table.name).font = _HEADING_FONT
            row = put_table(sheet, row + 2, table)
    _sentences(sheet, row, "How good is it?", [(x, False) for x in attention.how_good(plan)])
    for position in range(1, _COLUMNS + 1):
        sheet.column_dimensions[get_column_letter(position)].width = _COLUMN_WIDTH
    sheet.sheet_view.showGridLines = False
    sheet.page_setup.orientation = "landscape"
    fit_to_page(sheet)


def _sentences(sheet: Worksheet, row: int, title: str, lines: list[tuple[str, bool]]) -> int:
    """Writes each across the sheet, and returns the first row after them."""
    if not lines:
        return row
    put(sheet, row + 1, 1, title).font = _HEADING_FONT
    for at, (text, is_urgent) in enumerate(lines, row + 2):
        cell = put(sheet, at, 1, text)
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        if is_urgent:
            cell.font = ALARM_FONT
        sheet.merge_cells(start_row=at, start_column=1, end_row=at, end_column=_COLUMNS)
        # A spreadsheet program does not fit a row's height to merged cells.
        wrapped = math.ceil(len(text) / (_COLUMNS * _COLUMN_WIDTH))
        sheet.row_dimensions[at].height = LINE_HEIGHT * wrapped
    return row + 2 + len(lines)
