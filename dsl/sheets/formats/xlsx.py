"""Reads the sheets of an XLSX workbook.

openpyxl opens the package and knows the number formats. The cells are walked here, because its
streaming reader trusts a sheet's declared size, knows nothing of merged or hidden cells, and
cannot tell a formula that was never calculated from an empty cell.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Literal, TypeAlias
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import ARC_STYLE, SHEET_MAIN_NS

from blendc.dsl.sheets.cells.dates import clock_text, date_text
from blendc.dsl.sheets.formats.containers import damaged
from blendc.dsl.sheets.sheet import Entry, Form, Sheet, cell_address, check_size
from blendc.dsl.values import Span

_Display: TypeAlias = Literal["number", "percent", "percent sign", "date", "clock"]

_ROW, _COLUMN, _MERGE, _VALUE, _FORMULA, _INLINE, _TEXT, _RUN = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "col", "mergeCell", "v", "f", "is", "t", "r")
)
_LAST_COLUMN = 16_384
_TRUE = ("1", "true")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]')
_EAST_ASIAN_DATES = dict.fromkeys([*range(27, 32), 36, *range(50, 59)], "yyyy-mm-dd")
_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_FAULTS = (
    zipfile.BadZipFile, zlib.error, OSError, EOFError, SyntaxError, LookupError, ValueError,
    TypeError, AttributeError, ArithmeticError, RuntimeError,
)  # fmt: skip
"""What zipfile, the XML parser and openpyxl raise on a damaged file."""


class Workbook:
    def __init__(self, data: bytes, file: str) -> None:
        self._file = file
        self._sheets: dict[str, Sheet] = {}
        with self._reading():
            self._package = package = ExcelReader(io.BytesIO(data), keep_links=False)
            package.read_manifest()
            package.read_workbook()
            self._parts: dict[str, str] = {
                sheet.name: link.target
                for sheet, link in package.parser.find_sheets()
                if link.Type.endswith("/worksheet")
            }
            self._displays = _displays(package.archive)
            settings = package.archive.read(package.parser.workbook_part_name)
            self._awaits_calculation = bool(_AWAITS_CALCULATION.search(settings))
        if not self._parts:
            raise damaged(Span(file, 1, sheet=""))

    @property
    def names(self) -> list[str]:
        return list(self._parts)

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            sheet = Sheet(Span(self._file, 1, sheet=name))
            with self._reading():
                xml = self._package.archive.read(self._parts[name])
                _refuse_if_long(xml, sheet.origin)
                if not self._package.shared_strings:
                    self._package.read_strings()
                self._fill(sheet, xml)
            self._sheets[name] = sheet
        return self._sheets[name]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _FAULTS as failure:
            raise damaged(Span(self._file, 1, sheet="")) from failure

    def _fill(self, sheet: Sheet, xml: bytes) -> None:
        formulas: dict[tuple[int, int], Entry] = {}
        for row, column, hidden, cell in _walk(xml, sheet):
            text, form = self._content(cell)
            span = Span(self._file, row, column, 1, sheet.origin.sheet, cell_address(row, column))
            entry = Entry(text, span, form, hidden)
            sheet.put(row, column, entry)
            if cell.find(_FORMULA) is not None and cell.findtext(_VALUE):
                formulas[row, column] = entry._replace(text=cell.findtext(_VALUE, ""))
        # Programs that write formulas without calculating them store 0 for every one.
        if self._awaits_calculation and all(each.text == "0" for each in formulas.values()):
            for (row, column), entry in formulas.items():
                sheet.put(row, column, entry._replace(form="uncalculated"))
        sheet.rows = {number: sheet.rows[number] for number in sorted(sheet.rows)}

    def _content(self, cell: Element) -> tuple[str, Form]:
        kind, stored = cell.get("t", "n"), cell.findtext(_VALUE)
        if kind == "inlineStr":
            parts = [
                *cell.iterfind(f"{_INLINE}/{_TEXT}"),
                *cell.iterfind(f"{_INLINE}/{_RUN}/{_TEXT}"),
            ]
            return unescape("".join(part.text or "" for part in parts)), "text"
        if not stored:
            is_empty = cell.find(_FORMULA) is None or (kind == "str" and stored is not None)
            return ("", "text") if is_empty else ("=" + cell.findtext(_FORMULA, ""), "uncalculated")
        match kind:
            case "s":
                return unescape(self._package.shared_strings[int(stored)]), "text"
            case "b":
                return str(stored in _TRUE).upper(), "boolean"
            case "e":
                return stored, "error"
            case "n":
                return self._number(stored, self._displays.get(int(cell.get("s", 0)), "number"))
        return unescape(stored), "text"

    def _number(self, stored: str, display: _Display) -> tuple[str, Form]:
        """The number as the cell shows it, but with all its digits."""
        number = float(stored)
        digits = repr(number).removesuffix(".0")
        if display == "percent":
            return f"{Decimal(digits).scaleb(2):f}%", "number"
        if display in ("number", "percent sign"):
            return digits + ("%" if display == "percent sign" else ""), "number"
        try:
            if number < 1 or (display == "clock" and number < 1_000):
                return clock_text(timedelta(days=number)), "clock"
            moment = from_excel(number, self._package.wb.epoch)
            assert isinstance(moment, datetime)
            return date_text(moment), "date"
        except (OverflowError, ValueError):
            return "#####", "error"


def _refuse_if_long(xml: bytes, origin: Span) -> None:
    """Counting is much quicker than parsing. Rows and cells that are only formatted are free."""
    rows = sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>"))
    check_size(rows, xml.count(b"</v>") + xml.count(b"</is>"), origin)


def _walk(xml: bytes, sheet: Sheet) -> Iterator[tuple[int, int, bool, Element]]:
    """Each cell with content: its row, its column and whether it is hidden. Notes the merges."""
    hidden_columns: set[int] = set()
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag == _ROW:
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                name = cell.get("r")
                column = coordinate_to_tuple(name)[1] if name else column + 1
                if len(cell):
                    hidden = element.get("hidden") in _TRUE or column in hidden_columns
                    yield row, column, hidden, cell
            element.clear()
        elif element.tag == _COLUMN and element.get("hidden") in _TRUE:
            last = min(int(element.attrib["max"]), _LAST_COLUMN)
            hidden_columns.update(range(max(int(element.attrib["min"]), 1), last + 1))
        elif element.tag == _MERGE:
            corners = element.attrib["ref"].split(":")
            sheet.merges[coordinate_to_tuple(corners[0])] = coordinate_to_tuple(corners[-1])


def _displays(archive: zipfile.ZipFile) -> dict[int, _Display]:
    """How each of the workbook's styles shows a number."""
    if ARC_STYLE not in archive.namelist():
        return {}
    styles = fromstring(archive.read(ARC_STYLE))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = {**BUILTIN_FORMATS, **_EAST_ASIAN_DATES}
    codes |= {int(each.attrib["numFmtId"]): each.attrib["formatCode"] for each in own}
    used = (int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {style: _display(codes.get(number, "General")) for style, number in enumerate(used)}


@lru_cache(maxsize=256)
def _display(code: str) -> _Display:
    symbols = _LITERAL.sub("", code.lower()).partition(";")[0]
    if "%" in symbols:
        return "percent"
    if is_date_format(symbols.replace("[", "").replace("]", "")):
        has_day = re.search("[dy]|mmm", symbols)
        return "date" if has_day else "clock"
    return "percent sign" if re.search(r'" ?%"|\\%', code) else "number"
