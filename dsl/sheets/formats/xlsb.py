"""Finds the marks on the cells of an XLSB workbook, whose parts are series of binary records."""

from collections.abc import Iterator
from enum import IntEnum
from struct import unpack_from

from blendc.dsl.problems import error
from blendc.dsl.sheets.formats.calamine import CalamineBook, Marks
from blendc.dsl.sheets.formats.package import Package
from blendc.dsl.sheets.formats.styles import Style, format_code
from blendc.dsl.sheets.formats.workbook import LAST_COLUMN, SAVE_AGAIN, Workbook
from blendc.dsl.values import Span


class _Record(IntEnum):
    ROW = 0
    FONT = 43
    NUMBER_FORMAT = 44
    STYLE = 47
    COLUMNS = 60
    RICH_TEXT_CELL = 62
    SHEET = 156
    MERGE = 176
    BEGIN_CELL_STYLES = 617


_CELLS, _NEXT_CELLS = range(1, 12), range(12, 19)
"""The second kind has no column number, as it follows the cell before it."""
_BLANK_CELLS, _FAILED_CELLS = (1, 12), (3, 11, 14)
_STRUCK_FONT, _HIDDEN_ROW, _HIDDEN_COLUMNS = 0x08, 0x10, 0x01
_STYLE_BITS = 0xFFFFFF


def open_xlsb(data: bytes, package: Package, origin: Span) -> Workbook:
    links, parts = package.links(package.main), {}
    for kind, body in _records(package.read(package.main)):
        if kind == _Record.SHEET:
            link, end = _string(body, 8)
            parts[_string(body, end)[0]] = link
    part = package.shared_part("styles")
    styles = _styles(package.read(part)) if part else {}

    def marks(name: str) -> Marks:
        return _marks(package.read(links[parts[name]].part), styles, origin)

    return CalamineBook(data, origin, marks)


def _styles(data: bytes) -> dict[int, Style]:
    codes: dict[int, str] = {}
    struck: list[bool] = []
    styles: list[Style] = []
    for kind, body in _records(data):
        if kind == _Record.NUMBER_FORMAT:
            codes[unpack_from("<H", body)[0]] = _string(body, 2)[0]
        elif kind == _Record.FONT:
            struck.append(bool(body[2] & _STRUCK_FONT))
        elif kind == _Record.BEGIN_CELL_STYLES:
            styles.clear()  # Those so far were the named styles, which cells do not refer to.
        elif kind == _Record.STYLE:
            number, font = unpack_from("<HH", body, 2)
            styles.append(Style(format_code(number, codes), struck[font]))
    return dict(enumerate(styles))


def _marks(data: bytes, styles: dict[int, Style], origin: Span) -> Marks:
    """The file counts rows and columns from 0."""
    marks, row, column = Marks(origin), 0, 0
    for kind, body in _records(data):
        if kind == _Record.ROW:
            row, column = unpack_from("<I", body)[0] + 1, 0
            if body[11] & _HIDDEN_ROW:
                marks.hidden_rows.add(row)
        elif kind in _CELLS or kind in _NEXT_CELLS:
            if kind in _CELLS:
                column, body = unpack_from("<I", body)[0], body[4:]
            column += 1
            if kind not in _BLANK_CELLS:
                style = unpack_from("<I", body)[0] & _STYLE_BITS
                marks.add((row, column), styles.get(style, Style()))
            if kind in _FAILED_CELLS:
                marks.add_error((row, column), body[4])
        elif kind == _Record.RICH_TEXT_CELL:
            message = "this .xlsb workbook stores cells in a form that cannot be imported"
            raise error("E503", message, origin, SAVE_AGAIN)
        elif kind == _Record.COLUMNS and body[16] & _HIDDEN_COLUMNS:
            first, last = unpack_from("<II", body)
            marks.hidden_columns.update(range(first + 1, min(last, LAST_COLUMN) + 2))
        elif kind == _Record.MERGE:
            top, bottom, left, right = unpack_from("<IIII", body)
            marks.merges[top + 1, left + 1] = (bottom + 1, right + 1)
    return marks


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    offset = 0
    while offset < len(data):
        kind, offset = _number(data, offset)
        size, offset = _number(data, offset)
        yield kind, data[offset : offset + size]
        offset += size


def _number(data: bytes, offset: int) -> tuple[int, int]:
    """A number in up to four bytes of seven bits each, and the offset after it."""
    number = 0
    for count in range(4):
        number |= (data[offset + count] & 0x7F) << (7 * count)
        if data[offset + count] < 0x80:
            break
    return number, offset + count + 1


def _string(body: bytes, offset: int) -> tuple[str, int]:
    """A string with its length before it, which is -1 for none, and the offset after it."""
    end = offset + 4 + 2 * max(unpack_from("<i", body, offset)[0], 0)
    return body[offset + 4 : end].decode("utf-16-le"), end
