"""Reads the values of XLS, XLSB and ODS workbooks, through python-calamine.

It gives values alone: 60% comes as 0.6, and a failed formula as an empty cell. So each format has
a module that finds what is missing, as `Marks`.
"""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from blendc.dsl import limits
from blendc.dsl.sheets.cells.dates import clock_text, date_text
from blendc.dsl.sheets.formats.styles import Style, number_entry
from blendc.dsl.sheets.formats.workbook import Workbook, damaged, protected, too_large
from blendc.dsl.sheets.sheet import Direction, Entry, Form, Place, Sheet, cell_span, check_size
from blendc.dsl.values import Span

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


@dataclass
class Marks:
    """All that matters about a sheet's cells, but for their values."""

    origin: Span
    styles: dict[Place, Style] = field(default_factory=dict)
    """Of every cell that is filled."""
    contents: dict[Place, tuple[str, Form]] = field(default_factory=dict)
    """Of the cells whose values calamine does not give, such as failed formulas."""
    summaries: dict[Place, Direction | None] = field(default_factory=dict)
    merges: dict[Place, Place] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    _rows: set[int] = field(default_factory=set)
    _last: Place = (0, 0)

    def add(self, place: Place, style: Style) -> None:
        """Notes a filled cell. Calamine sets memory aside for the empty ones before it too."""
        self.styles[place] = style
        self._rows.add(place[0])
        self._last = max(self._last[0], place[0]), max(self._last[1], place[1])
        check_size(len(self._rows), len(self.styles), self.origin)
        if self._last[0] * self._last[1] > limits.SHEET_EXTENT:
            message = f"a sheet stretches over more than {limits.SHEET_EXTENT:,} cells"
            raise too_large(message, self.origin)

    def add_error(self, place: Place, number: int) -> None:
        """Notes a failed formula, by the number that Excel's binary formats store for it."""
        self.contents[place] = (_ERRORS.get(number, "#N/A"), "error")


class CalamineBook(Workbook):
    def __init__(self, data: bytes, origin: Span, marks: Callable[[str], Marks]) -> None:
        """`marks` finds those of the sheet with a given name."""
        self._marks = marks
        with _guarded(origin):
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = self._book.sheets_metadata
        super().__init__((x.name for x in sheets if x.typ == SheetTypeEnum.WorkSheet), origin)

    def _fill(self, sheet: Sheet, name: str) -> None:
        marks = self._marks(name)
        with _guarded(self._origin):
            values = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        sheet.merges = marks.merges
        for place, style in sorted(marks.styles.items()):
            row, column = place
            span = cell_span(sheet.origin, row, column)
            if place in marks.contents:
                text, form = marks.contents[place]
                entry = Entry(text, span, form)
            else:
                is_given = row <= len(values) and column <= len(values[0])
                entry = _entry(values[row - 1][column - 1] if is_given else "", style, span)
            hidden = row in marks.hidden_rows or column in marks.hidden_columns
            entry = entry._replace(hidden=hidden, struck=style.struck)
            sheet.put(row, column, entry._replace(summarizes=marks.summaries.get(place)))


def _entry(value: object, style: Style, span: Span) -> Entry:
    match value:
        case bool():
            return Entry(str(value).upper(), span, "boolean")
        case int() | float():
            return number_entry(float(value), style.code, span)
        case datetime():
            return Entry(date_text(value), span, "date")
        case date():
            return Entry(value.isoformat(), span, "date")
        case time():
            return _entry(datetime.combine(date.min, value) - datetime.min, style, span)
        case timedelta():
            return Entry(clock_text(value), span, "clock")
    return Entry(str(value), span)


@contextmanager
def _guarded(span: Span) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise protected(span) from None
    except BaseException as failure:
        # A panic in Rust arrives as a class that cannot be imported, and is no `Exception`.
        if isinstance(failure, CalamineError) or type(failure).__name__ == "PanicException":
            raise damaged(span) from failure
        raise
