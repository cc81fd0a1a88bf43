"""A plan as an XLSX workbook: a sheet for each table that has rows, and the blend orders."""

import io

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from blendc.report.content.facts import is_valid
from blendc.report.files.blend_orders import write_orders
from blendc.report.files.sheets import fit_to_page, put_table
from blendc.report.tables.table import Table
from blendc.report.tables.tidy import tidy_tables
from blendc.runner.plan.records import Plan

_NARROWEST, _WIDEST = 9, 70
_FILTER_BUTTON = 3


def to_xlsx(plan: Plan) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "blendc"
    for table in tidy_tables(plan):
        if table.rows:
            _write_sheet(book.create_sheet(table.name.replace("_", " ").capitalize()), table)
    if is_valid(plan) and plan.blends:
        write_orders(book.create_sheet("Blend orders", 1), plan)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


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
