"""Fits a table to a terminal: words wrap and columns move to a further part, numbers stay whole."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from blendc.report.tables.table import Shown, Table
from blendc.report.text import encodable

ALARM = "bold red"
_GAP = 2
_NARROWEST_TEXT = 16
_WIDEST_HEADING_WORD = 16


@dataclass(frozen=True)
class _Column:
    """A column as the console will show it."""

    heading: str
    texts: Sequence[str]
    styles: Sequence[str]
    wraps: bool
    is_number: bool


def laid_out(table: Table, console: Console, room: int) -> Iterator[Text]:
    """The lines of the table, in as many parts as it takes to stay within `room` columns."""
    widths = [width + _GAP for width in _widths(_columns(table, console), room)]
    for position, part in enumerate(table.split(widths, room + _GAP)):
        if position:
            yield Text()
        yield from _lines(_columns(part, console), console, room)


def _columns(table: Table, console: Console) -> list[_Column]:
    return [
        _Column(
            encodable(column.heading, console.encoding),
            [encodable(text, console.encoding) for text in table.texts(position)],
            [ALARM if isinstance(c, Shown) and c.alarm else "" for c in table.cells(position)],
            wraps=column.style == "text",
            is_number=column.style not in ("text", "date"),
        )
        for position, column in enumerate(table.columns)
    ]


def _widths(columns: Sequence[_Column], room: int) -> list[int]:
    """The width that each column wants, with the widest texts narrowed while that helps."""
    widths = list(map(_natural_width, columns))
    unwrapped = list(map(max, widths, (cell_len(column.heading) for column in columns)))
    if _total(unwrapped) <= room:
        return unwrapped
    texts = [position for position, column in enumerate(columns) if column.wraps]
    while texts and _total(widths) > room:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST_TEXT:
            break
        widths[widest] = min(widths[widest] - 1, room)
    return widths


def _natural_width(column: _Column) -> int:
    heading = min(max(map(cell_len, column.heading.split()), default=1), _WIDEST_HEADING_WORD)
    return max(heading, *map(cell_len, column.texts))


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _lines(columns: Sequence[_Column], console: Console, room: int) -> Iterator[Text]:
    widths = _widths(columns, room)

    def wrapped(texts: Sequence[str]) -> list[list[str]]:
        return [_wrapped(text, width, console) for text, width in zip(texts, widths, strict=True)]

    def joined(texts: Sequence[str], styles: Sequence[str]) -> Text:
        line = Text()
        for column, width, text, style in zip(columns, widths, texts, styles, strict=True):
            fill = " " * (width - cell_len(text))
            line.append(fill + text if column.is_number else text + fill, style).append(" " * _GAP)
        line.rstrip()
        return line

    headings = wrapped([column.heading for column in columns])
    for texts in reversed(list(zip_longest(*map(reversed, headings), fillvalue=""))):
        yield joined(texts, [""] * len(columns))
    yield Text("-" * _total(widths))
    for row in range(len(columns[0].texts)):
        for texts in zip_longest(*wrapped([each.texts[row] for each in columns]), fillvalue=""):
            yield joined(texts, [column.styles[row] for column in columns])


def _wrapped(text: str, width: int, console: Console) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    return [line.plain.rstrip() for line in Text(text).wrap(console, width, overflow="fold")]
