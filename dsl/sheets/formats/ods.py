"""Finds the marks on the cells of an OpenDocument spreadsheet."""

import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from blendc.dsl.sheets.formats.calamine import CalamineBook, Marks
from blendc.dsl.sheets.formats.package import Package
from blendc.dsl.sheets.formats.styles import Style
from blendc.dsl.sheets.formats.workbook import LAST_COLUMN, Workbook, protected, summarized
from blendc.dsl.sheets.sheet import Place
from blendc.dsl.values import Span

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_MANIFEST = "META-INF/manifest.xml"
_FAILED = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d)(?:\.\d+)?S")
_CODES = {
    f"{_NUMBER}percentage-style": "0%",
    f"{_NUMBER}date-style": "yyyy-mm-dd",
    f"{_NUMBER}time-style": "h:mm",
}
_DEEPEST_STYLE = 20


def open_ods(data: bytes, package: Package, origin: Span) -> Workbook:
    """Calamine reads all the sheets at once, so the size of each is checked first."""
    if package.has(_MANIFEST) and b"encryption-data" in package.read(_MANIFEST):
        raise protected(origin)
    content = package.xml("content.xml")
    styles = _Styles([*map(package.xml, filter(package.has, ["styles.xml"])), content])
    tables = content.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
    marks = {table.attrib[f"{_TABLE}name"]: _marks(table, styles, origin) for table in tables}
    return CalamineBook(data, origin, marks.__getitem__)


class _Styles:
    def __init__(self, roots: Iterable[Element]) -> None:
        groups = [group for root in roots for group in root if group.tag.endswith("styles")]
        self._named = {each.get(f"{_STYLE}name", "?"): each for group in groups for each in group}
        self._known: dict[str, Style] = {}

    def style(self, name: str) -> Style:
        if name not in self._known:
            lines = self._inherited(name, f"{_STYLE}text-properties", "text-line-through-style")
            code = self._code(self._inherited(name, ".", "data-style-name"))
            self._known[name] = Style(code, lines not in ("", "none"))
        return self._known[name]

    def _inherited(self, name: str, path: str, attribute: str) -> str:
        for _ in range(_DEEPEST_STYLE):
            if name not in self._named:
                break
            for each in self._named[name].iterfind(path):
                if value := each.get(_STYLE + attribute):
                    return value
            name = self._named[name].get(f"{_STYLE}parent-style-name", "")
        return ""

    def _code(self, name: str) -> str:
        """A number format in Excel's spelling, as far as its text and its scale go."""
        if name not in self._named:
            return "General"
        style = self._named[name]
        if (positive := style.find(f"{_STYLE}map")) is not None:
            style = self._named.get(positive.attrib[f"{_STYLE}apply-style-name"], style)
        if style.tag in _CODES:
            return _CODES[style.tag]
        code = ""
        for part in style:
            if part.tag in (f"{_NUMBER}text", f"{_NUMBER}currency-symbol"):
                code += "".join(f"\\{character}" for character in part.text or "")
            elif part.tag == f"{_NUMBER}number":
                code += "0" + "," * (part.get(f"{_NUMBER}display-factor", "").count("0") // 3)
        return code or "General"


def _marks(table: Element, styles: _Styles, origin: Span) -> Marks:
    marks = Marks(origin)
    defaults: dict[int, str] = {}
    for columns, element in _numbered(table.iter(f"{_TABLE}table-column"), "columns"):
        columns = range(columns.start, min(columns.stop, LAST_COLUMN + 1))
        defaults |= dict.fromkeys(columns, element.get(f"{_TABLE}default-cell-style-name", ""))
        marks.hidden_columns.update(columns if _is_hidden(element) else ())
    for rows, row in _numbered(table.iter(f"{_TABLE}table-row"), "rows"):
        for columns, cell in _numbered(row, "columns"):
            if cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula") or len(cell):
                own = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
                for place in ((number, column) for number in rows for column in columns):
                    style = _cell_style(cell, own or defaults.get(place[1], ""), styles)
                    _mark(marks, place, cell, style)
                marks.hidden_rows.update(rows if _is_hidden(row) else ())
    return marks


def _cell_style(cell: Element, name: str, styles: _Styles) -> Style:
    code, struck = styles.style(name)
    runs = (each.get(f"{_TEXT}style-name", "") for each in cell.iterfind(f"{_TEXT}p/{_TEXT}span"))
    return Style(
        "0%" if cell.get(f"{_OFFICE}value-type") == "percentage" else code,
        struck or any(styles.style(run).struck for run in runs),
    )


def _mark(marks: Marks, place: Place, cell: Element, style: Style) -> None:
    marks.add(place, style)
    height, width = (int(cell.get(f"{_TABLE}number-{x}-spanned", 1)) for x in ("rows", "columns"))
    if height * width > 1:
        marks.merges[place] = (place[0] + height - 1, place[1] + width - 1)
    formula = cell.get(f"{_TABLE}formula", "")
    marks.summaries[place] = summarized(re.sub(r"(?<=[\[:])\.", "", formula), *place)
    text = cell.findtext(f"{_TEXT}p")
    if cell.get(f"{_CALC}value-type") == "error" or _FAILED.fullmatch(text or ""):
        marks.contents[place] = (text or "#N/A", "error")
    elif formula and text is None and cell.get(f"{_OFFICE}value-type") is None:
        marks.contents[place] = (formula, "uncalculated")
    elif text in ("TRUE", "FALSE"):
        marks.contents[place] = (text, "boolean")
    elif length := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        marks.contents[place] = (":".join(length.groups()), "clock")


def _numbered(elements: Iterable[Element], kind: str) -> Iterator[tuple[range, Element]]:
    """Each element with the rows or columns that it stands for, as one may be repeated."""
    start = 1
    for element in elements:
        stop = start + int(element.get(f"{_TABLE}number-{kind}-repeated", 1))
        yield range(start, stop), element
        start = stop


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
