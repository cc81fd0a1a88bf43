"""Finds the marks on the cells of an XLS workbook, through xlrd."""

import io
from typing import Any

import xlrd

from blendc.dsl.sheets.formats.calamine import CalamineBook, Marks
from blendc.dsl.sheets.formats.styles import Style, format_code
from blendc.dsl.sheets.formats.workbook import Workbook, damaged, protected
from blendc.dsl.values import Span


def open_xls(data: bytes, origin: Span) -> Workbook:
    """Calamine reads all the sheets at once, so the size of each is checked first."""
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
            logfile=io.StringIO(),
        )
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError) as failure:
        raise (protected if "encrypted" in str(failure) else damaged)(origin) from failure
    codes = {number: each.format_str for number, each in book.format_map.items()}
    struck = {number for number, font in enumerate(book.font_list) if font.struck_out}
    styles = [Style(format_code(x.format_key, codes), x.font_index in struck) for x in book.xf_list]
    marks = {sheet.name: _marks(sheet, styles, struck, origin) for sheet in book.sheets()}
    return CalamineBook(data, origin, marks.__getitem__)


def _marks(sheet: Any, styles: list[Style], struck_fonts: set[int], origin: Span) -> Marks:
    """xlrd counts from 0, and ends a range just after its last cell."""
    marks = Marks(origin)
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            style = styles[sheet.cell_xf_index(row, column)]
            runs = sheet.rich_text_runlist_map.get((row, column), ())
            if any(font in struck_fonts for _, font in runs):
                style = style._replace(struck=True)
            marks.add((row + 1, column + 1), style)
            if kind == xlrd.XL_CELL_ERROR:
                marks.add_error((row + 1, column + 1), sheet.cell_value(row, column))
    for top, bottom, left, right in sheet.merged_cells:
        marks.merges[top + 1, left + 1] = (bottom, right)
    marks.hidden_rows = {n + 1 for n, each in sheet.rowinfo_map.items() if each.hidden}
    marks.hidden_columns = {n + 1 for n, each in sheet.colinfo_map.items() if each.hidden}
    return marks
