"""Reads the sheets of an XLSX workbook, in transitional or strict Open XML.

The XML is walked here, because no library gives all that matters: openpyxl's streaming reader
trusts a sheet's declared size and knows nothing of merged or hidden cells, calamine drops number
formats, and neither can tell a formula that was never calculated from an empty cell.
"""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from blendc.dsl.sheets.cells.dates import date_text
from blendc.dsl.sheets.formats.package import Package
from blendc.dsl.sheets.formats.styles import (
    EPOCH_1900,
    EPOCH_1904,
    Style,
    format_code,
    number_entry,
)
from blendc.dsl.sheets.formats.workbook import LAST_COLUMN, Workbook, reading, summarized
from blendc.dsl.sheets.sheet import (
    Direction,
    Entry,
    Place,
    Sheet,
    cell_span,
    check_size,
    column_number,
)
from blendc.dsl.values import Span

_TRUE = ("1", "true")
_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_REFERENCE = re.compile(r"(?:'((?:[^']|'')+)'|([^'!]+))!([$\w:]+)")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:T[\d:.]+)?(?=Z?\Z)")


class _Text(NamedTuple):
    text: str
    struck: bool


class XlsxWorkbook(Workbook):
    def __init__(self, package: Package, origin: Span) -> None:
        self._package = package
        self._book = book = package.xml(package.main)
        self._space = book.tag[: book.tag.find("}") + 1]
        """The namespace of all tags, which is what sets strict files apart."""
        links = package.links(package.main)
        self._parts = {
            sheet.attrib["name"]: links[value].part
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value and links[value].kind == "worksheet"
        }
        self._styles = _read_styles(package)
        self._epoch = EPOCH_1904 if _flag(book, "{*}workbookPr", "date1904") else EPOCH_1900
        super().__init__(self._parts, origin)

    def named_ranges(self) -> list[tuple[str, str, str]]:
        with reading(self._origin):
            found = [
                (table.attrib["displayName"], sheet, table.attrib["ref"])
                for sheet, part in self._parts.items()
                for table in map(self._package.xml, self._package.linked(part, "table"))
            ]
            for each in self._book.iterfind("{*}definedNames/{*}definedName"):
                name, reference = each.attrib["name"], _REFERENCE.fullmatch(each.text or "")
                if reference and not name.startswith("_xlnm."):
                    sheet = reference[2] or reference[1].replace("''", "'")
                    found += [(name, sheet, reference[3])] * (sheet in self._parts)
        return found

    @cached_property
    def _strings(self) -> list[_Text]:
        part = self._package.shared_part("sharedStrings")
        return [self._text(each) for each in self._package.xml(part)] if part else []

    def _fill(self, sheet: Sheet, name: str) -> None:
        xml = self._package.read(self._parts[name])
        _refuse_if_long(xml, sheet.origin)
        calculated: dict[Place, Entry] = {}
        shared: dict[str | None, Direction | None] = {}
        for row, column, hidden, cell in self._walk(xml, sheet):
            style = self._styles.get(int(cell.get("s", 0)), Style())
            entry = self._entry(cell, style, cell_span(sheet.origin, row, column))
            if hidden or style.struck:
                entry = entry._replace(hidden=hidden, struck=entry.struck or style.struck)
            if (formula := cell.find(f"{self._space}f")) is not None:
                # Only the first of the cells that share a formula holds its text.
                if formula.text:
                    shared[formula.get("si")] = summarized(formula.text, row, column)
                entry = entry._replace(summarizes=shared.get(formula.get("si")))
                if stored := cell.findtext(f"{self._space}v"):
                    calculated[row, column] = entry._replace(text=stored)
            sheet.put(row, column, entry)
        # Programs that write formulas without calculating them store 0 for every one.
        awaits_calculation = _flag(self._book, "{*}calcPr", "fullCalcOnLoad")
        if awaits_calculation and all(each.text == "0" for each in calculated.values()):
            for (row, column), entry in calculated.items():
                sheet.put(row, column, entry._replace(form="uncalculated"))

    def _walk(self, xml: bytes, sheet: Sheet) -> Iterator[tuple[int, int, bool, Element]]:
        """Each cell with content: its row, its column and whether it is hidden. Notes merges."""
        hidden_columns: set[int] = set()
        row = 0
        for _, element in iterparse(io.BytesIO(xml)):
            tag = element.tag.removeprefix(self._space)
            if tag == "row":
                row, column = int(element.get("r", row + 1)), 0
                for cell in element:
                    name = cell.get("r")
                    column = _place(name)[1] if name else column + 1
                    if len(cell):
                        hidden = element.get("hidden") in _TRUE or column in hidden_columns
                        yield row, column, hidden, cell
                element.clear()
            elif tag == "col" and element.get("hidden") in _TRUE:
                last = min(int(element.attrib["max"]), LAST_COLUMN)
                hidden_columns.update(range(max(int(element.attrib["min"]), 1), last + 1))
            elif tag == "mergeCell":
                corners = element.attrib["ref"].split(":")
                sheet.merges[_place(corners[0])] = _place(corners[-1])

    def _entry(self, cell: Element, style: Style, span: Span) -> Entry:
        kind, stored = cell.get("t", "n"), cell.findtext(f"{self._space}v")
        if kind == "inlineStr" and (inline := cell.find(f"{self._space}is")) is not None:
            text, struck = self._text(inline)
            return Entry(text, span, struck=struck)
        if not stored:
            formula = cell.findtext(f"{self._space}f")
            is_empty = formula is None or (kind == "str" and stored is not None)
            return Entry("", span) if is_empty else Entry(f"={formula}", span, "uncalculated")
        match kind:
            case "s":
                text, struck = self._strings[int(stored)]
                return Entry(text, span, struck=struck)
            case "b":
                return Entry(str(stored in _TRUE).upper(), span, "boolean")
            case "e":
                return Entry(stored, span, "error")
            case "n":
                return number_entry(float(stored), style.code, span, self._epoch)
            case "d" if date := _ISO_DATE.match(stored):
                return Entry(date_text(datetime.fromisoformat(date[0])), span, "date")
        return Entry(_unescape(stored), span)

    def _text(self, string: Element) -> _Text:
        """A string is plain, or made of runs that each have a font."""
        runs = string.findall(f"{self._space}r")
        text = "".join(each.findtext(f"{self._space}t", "") for each in [string, *runs])
        return _Text(_unescape(text), any(_strikes(run.find("{*}rPr")) for run in runs))


def _refuse_if_long(xml: bytes, origin: Span) -> None:
    """Counting is much quicker than parsing. Rows and cells that are only formatted are free."""
    rows = sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>"))
    check_size(rows, xml.count(b"</v>") + xml.count(b"</is>"), origin)


def _read_styles(package: Package) -> dict[int, Style]:
    part = package.shared_part("styles")
    if part is None:
        return {}
    root = package.xml(part)
    formats = root.iterfind("{*}numFmts/{*}numFmt")
    codes = {int(each.attrib["numFmtId"]): each.attrib["formatCode"] for each in formats}
    struck = {n for n, font in enumerate(root.iterfind("{*}fonts/{*}font")) if _strikes(font)}
    return {
        n: Style(format_code(int(xf.get("numFmtId", 0)), codes), int(xf.get("fontId", 0)) in struck)
        for n, xf in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    }


def _strikes(font: Element | None) -> bool:
    strike = None if font is None else font.find("{*}strike")
    return strike is not None and strike.get("val", "1") in _TRUE


def _flag(root: Element, tag: str, name: str) -> bool:
    return any(each.get(name) in _TRUE for each in root.iterfind(tag))


def _place(address: str) -> Place:
    found = _ADDRESS.fullmatch(address)
    if found is None:
        raise ValueError(address)
    return int(found[2]), column_number(found[1])


def _unescape(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
