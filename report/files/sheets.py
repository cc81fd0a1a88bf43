"""Writes tables into worksheets, with real numbers and dates, and text that stays text."""

import io
import math
import re
from collections.abc import Mapping
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from blendc.report.tables.table import Cell, Shown, Style, Table, raw
from blendc.report.text import DOSE, number, printable

_HEADING_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
_HEADING_FILL = PatternFill("solid", fgColor="1F3A5F")
LINE_HEIGHT = 15
TITLE_FONT = Font(name="Calibri", size=14, bold=True)
ALARM_FONT = Font(name="Calibri", size=11, bold=True, color="B3261E")
_INDENTED = Alignment(horizontal="left", indent=1)
_FORMATS: Mapping[Style, str] = {
    "count": "0",
    "money": "#,##0.00",
    "share": "0.00%",
    "date": "yyyy-mm-dd hh:mm",
}
_CLOCK_TIMES = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")


def new_book() -> Workbook:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "blendc"
    return book


def book_bytes(book: Workbook) -> bytes:
    """The file without the time of writing, so that the same contents give the same bytes."""
    dated, undated = io.BytesIO(), io.BytesIO()
    book.save(dated)
    with ZipFile(dated) as source, ZipFile(undated, "w") as target:
        for name in source.namelist():
            data = source.read(name)
            data = _CLOCK_TIMES.sub(b"", data) if name == "docProps/core.xml" else data
            target.writestr(ZipInfo(name), data, ZIP_DEFLATED)
    return undated.getvalue()


def put(sheet: Worksheet, row: int, column: int, content: Cell, style: Style = "text") -> SheetCell:
    cell = sheet.cell(row, column)
    assert isinstance(cell, SheetCell)
    value = content.text if isinstance(content, Shown) and style == "text" else raw(content)
    if isinstance(value, str):
        cell.value = printable(value) or None
        cell.data_type = "s" if value else "n"  # openpyxl takes "=1+1" for a formula
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # and so would Excel, once the cell is edited
    elif value is not None:
        cell.value = value
        if isinstance(content, Shown):
            cell.number_format = _format_showing(content.text)
        elif style == "number" and isinstance(value, float):
            cell.number_format = _format_showing(number(value))
        elif style == "share" and isinstance(value, float) and 1e-12 < value < DOSE:
            cell.number_format = _format_showing(f"{100 * value:.{_dose_decimals(value)}f}%")
        elif style in _FORMATS:
            cell.number_format = _FORMATS[style]
    if isinstance(content, Shown) and content.alarm:
        cell.font = ALARM_FONT
    return cell


def put_table(sheet: Worksheet, top: int, table: Table) -> int:
    """Writes the table from row `top`, and returns the first row after it."""
    for position, column in enumerate(table.columns, 1):
        heading = put(sheet, top, position, column.heading)
        heading.font, heading.fill = _HEADING_FONT, _HEADING_FILL
        side = "left" if column.style == "text" else "right"
        heading.alignment = Alignment(horizontal=side, indent=1)
        cells = table.cells(position - 1)
        amount_format = _fixed_format(table.decimals(position - 1) + 1)
        for row, content in enumerate(cells, top + 1):
            cell = put(sheet, row, position, content, column.style)
            if column.style == "amount":
                cell.number_format = amount_format
            elif column.style == "text":
                cell.alignment = _INDENTED
    return top + 1 + len(table.rows)


def fit_to_page(sheet: Worksheet) -> None:
    """Prints one page wide and as many long as it takes."""
    sheet.page_setup.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    sheet.page_margins.left = sheet.page_margins.right = 0.4


def _format_showing(text: str) -> str:
    """The number format that shows as many digits as `text` does."""
    digits, sign = text.removesuffix("%"), "%" * text.endswith("%")
    return "General" if "e" in text else _fixed_format(len(digits.partition(".")[2])) + sign


def _dose_decimals(share: float) -> int:
    """Enough for three digits of the percentage."""
    return -math.floor(math.log10(share))


def _fixed_format(places: int) -> str:
    return f"#,##0.{'0' * places}" if places else "#,##0"
