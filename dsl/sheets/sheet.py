"""The filled cells of a worksheet, a delimited file or a data frame, before they mean anything."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

from blendc.dsl import limits
from blendc.dsl.decoding import straighten_quotes, tidy
from blendc.dsl.problems import FatalError, error
from blendc.dsl.values import Span

Form: TypeAlias = Literal["text", "number", "date", "clock", "boolean", "error", "uncalculated"]
Place: TypeAlias = tuple[int, int]
"""A row and a column, each counted from 1."""
Direction: TypeAlias = Literal["down", "across"]

_BREAK = re.compile(r"[\n\t]")
_FAILED = re.compile(r"(?i)#(?:N/[ABD]|NV|[A-ZÀ-Ý¡¿/0_]{3,}[!?]|#{2,})|Err:\d+")
"""What spreadsheets of several languages show for a formula that failed."""


class Entry(NamedTuple):
    """A filled cell. Only in the form `text` is a number or date spelled in the user's own way."""

    text: str
    span: Span
    form: Form = "text"
    hidden: bool = False
    struck: bool = False
    """Whether any of it is struck through."""
    unit: str = ""
    """The text that its number format shows beside the number."""
    thousands: int = 0
    """How many times its number format divides by 1,000 for show."""
    summarizes: Direction | None = None
    """Which way the cells run that its formula adds up or averages, if it is in line with them."""


Row: TypeAlias = dict[int, Entry]


@dataclass
class Sheet:
    origin: Span
    """The first cell."""
    rows: dict[int, Row] = field(default_factory=dict)
    merges: dict[Place, Place] = field(default_factory=dict)
    """The last cell of each merged range, by its first."""
    widths: dict[int, int] = field(default_factory=dict)
    """How many cells, empty ones too, each row of delimited text has."""
    points_are_decimal: bool = False
    """Whether the source is of a kind that never puts a point between thousands."""
    flipped: bool = False
    _columns: set[int] = field(default_factory=set)

    def put(self, row: int, column: int, entry: Entry) -> None:
        """Adds a cell unless it is blank, with its text on one line and without padding."""
        if len(entry.text) > limits.CELL_CHARACTERS:
            message = f"this cell is longer than {limits.CELL_CHARACTERS:,} characters"
            raise FatalError("E502", message, entry.span, "check its quotes, or shorten it")
        if text := plain(entry.text):
            self.rows.setdefault(row, {})[column] = entry._replace(text=text)
            self._columns.add(column)
            check_size(len(self.rows), len(self.rows) * len(self._columns), entry.span)

    def flip(self) -> "Sheet":
        """The sheet with rows and columns swapped. Spans stay as they are."""
        rows: dict[int, Row] = defaultdict(dict)
        for number, row in self.rows.items():
            for column, entry in row.items():
                rows[column][number] = entry
        merges = {first[::-1]: last[::-1] for first, last in self.merges.items()}
        in_order = dict(sorted(rows.items()))
        return replace(self, rows=in_order, merges=merges, widths={}, flipped=not self.flipped)

    def blank_span(self, number: int, column: int) -> Span:
        """The place of an empty cell in a row that is not empty."""
        row, column = (column, number) if self.flipped else (number, column)
        position, first = next(iter(self.rows[number].items()))
        place = (position, number) if self.flipped else (number, position)
        if first.span.cell != cell_address(*place):
            return first.span  # A frame's cells go by their labels.
        if self.origin.sheet:
            return cell_span(self.origin, row, column)
        return replace(first.span, cell=cell_address(row, column))

    def starts_merge(self, number: int, entry: Entry) -> bool:
        """Whether this cell of that row is the first of a merged range."""
        return any(x is entry and (number, n) in self.merges for n, x in self.rows[number].items())

    def across_merges(self, number: int, columns: Iterable[int]) -> Row:
        """A row, with each merged cell repeated in those of the columns that it covers."""
        row = dict(self.rows[number])
        for left, entry in self.rows[number].items():
            if last := self.merges.get((number, left)):
                row |= {n: entry for n in columns if left < n <= last[1] and n not in row}
        return dict(sorted(row.items()))

    def down_merges(self, column: int, numbers: Iterable[int]) -> dict[int, Entry]:
        """A column's cells in those rows, with each merged cell repeated in all that it covers."""
        cells, entry, bottom = {}, None, 0
        for number, row in self.rows.items():
            if column in row:
                entry, bottom = row[column], self.merges.get((number, column), (number,))[0]
            if entry is not None and number <= bottom:
                cells[number] = entry
        return {number: cells[number] for number in numbers if number in cells}

    @property
    def row_word(self) -> str:
        """What the user sees a row as."""
        return "column" if self.flipped else "row"

    @property
    def column_word(self) -> str:
        return "row" if self.flipped else "column"


def cell_span(origin: Span, row: int, column: int) -> Span:
    """The place of a cell in a workbook."""
    return Span(origin.file, row, column, 1, origin.sheet, cell_address(row, column))


def first_entry(row: Row) -> Entry:
    return next(iter(row.values()))


def plain(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text.strip()
    lines = map(str.strip, _BREAK.split(straighten_quotes(tidy(text))))
    return " ".join(filter(None, lines))


def cell_address(row: int, column: int) -> str:
    """`B3` for row 3 and column 2."""
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def column_number(letters: str) -> int:
    """2 for `B`."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def check_not_failed(entry: Entry) -> None:
    """Raises for a formula that has no value."""
    if entry.form == "uncalculated":
        remedy = "open the workbook in a spreadsheet program and save it, or type the value"
        raise error("E524", "this formula has never been calculated", entry.span, remedy)
    if entry.form == "error" or _FAILED.fullmatch(entry.text):
        remedy = "repair the formula or type the value; leave the cell empty to set nothing"
        remedy = "widen the column, and save again" if entry.text.startswith("##") else remedy
        raise error("E524", f"this cell holds the error {entry.text}", entry.span, remedy)


def check_size(rows: int, cells: int, span: Span) -> None:
    remedy = "copy the rows and columns that the plan needs to a file of their own"
    if rows > limits.SHEET_ROWS:
        raise FatalError("E502", f"there are more than {limits.SHEET_ROWS:,} rows", span, remedy)
    if cells > limits.SHEET_CELLS:
        raise FatalError("E502", f"there are more than {limits.SHEET_CELLS:,} cells", span, remedy)
