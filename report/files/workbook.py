"""A plan as an XLSX workbook: the sheets for people, and then one for each table that has rows."""

from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from blendc.report.content.facts import is_valid
from blendc.report.files.blend_orders import write_orders
from blendc.report.files.overview import write_overview
from blendc.report.files.sheets import LINE_HEIGHT, book_bytes, fit_to_page, new_book, put_table
from blendc.report.tables.recipes import recipe_matrix
from blendc.report.tables.stock import stock_by_day
from blendc.report.tables.table import Table
from blendc.report.tables.tidy import tidy_tables
from blendc.runner.plan.records import Plan

_NARROWEST, _WIDEST = 9, 70
_FILTER_BUTTON = 3
_MOST_HEADING_LINES = 5


def to_xlsx(plan: Plan) -> bytes:
    book = new_book()
    write_overview(book.create_sheet("Overview"), plan)
    if is_valid(plan) and plan.blends:
        write_orders(book.create_sheet("Blend orders"), plan)
    for table in (recipe_matrix(plan), stock_by_day(plan)):
        if table.rows:
            _write_grid(book.create_sheet(table.name), table)
    for table in tidy_tables(plan):
        if table.rows:
            _write_sheet(book.create_sheet(table.name.replace("_", " ").capitalize()), table)
    return book_bytes(book)


def _write_grid(sheet: Worksheet, table: Table) -> None:
    """A table of many columns: their headings wrap, and the first stay in view."""
    _write_sheet(sheet, table)
    for position, column in enumerate(table.columns):
        words = map(len, column.heading.split())
        width = max(*words, *map(len, table.texts(position))) + _FILTER_BUTTON
        sheet.column_dimensions[get_column_letter(position + 1)].width = max(width, _NARROWEST)
        side = "left" if column.style == "text" else "right"
        sheet.cell(1, position + 1).alignment = Alignment(side, "bottom", wrap_text=True)
    lines = max(len(column.heading.split()) for column in table.columns)
    sheet.row_dimensions[1].height = LINE_HEIGHT * min(lines, _MOST_HEADING_LINES)
    sheet.auto_filter.ref = None
    sheet.freeze_panes = f"{get_column_letter(table.keys + 1)}2"


def _write_sheet(sheet: Worksheet, table: Table) -> None:
    put_table(sheet, 1, table)
    for position, column in enumerate(table.columns):
        letter = get_column_letter(position + 1)
        width = max(len(column.heading) + _FILTER_BUTTON, *map(len, table.texts(position))) + 3
        sheet.column_dimensions[letter].width = min(max(width, _NARROWEST), _WIDEST)
        if width > _WIDEST:
            for cell in sheet[letter][1:]:
                cell.alignment = Alignment(wrap_text=True)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    fit_to_page(sheet)
