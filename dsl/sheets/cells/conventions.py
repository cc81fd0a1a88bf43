"""A table's decimal mark and order of dates, settled from all its cells."""

import re
from collections.abc import Collection, Iterable, Iterator

from blendc.dsl.sheets.cells.clues import Clue, Convention
from blendc.dsl.sheets.cells.dates import date_readings, read_date, readings_by_weekday
from blendc.dsl.sheets.cells.numbers import is_number, number_readings, read_numbers
from blendc.dsl.sheets.request import Request
from blendc.dsl.sheets.sheet import Entry
from blendc.dsl.values import Span

_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_NARROW |= dict.fromkeys([*range(0x2010, 0x2016), ord("\N{MINUS SIGN}")], ord("-"))
_OPERATOR = re.compile(r"(?:[-+*<>]=|[≤≥=])?")


class Conventions:
    def __init__(
        self,
        request: Request,
        values: Collection[Entry],
        others: Collection[Entry],
        points_are_decimal: bool,
    ) -> None:
        """`values` are the cells to be read, and `others` count only if those leave it open."""
        self._points_are_decimal = points_are_decimal
        self._mark = Convention("decimal", "E521", request.decimal)
        self._order = Convention("dates", "E522", request.dates)
        self._order.learn(_date_clues(values))
        self._order.learn(_date_clues(others))
        self._order.learn(Clue(readings_by_weekday(end), entry) for end, entry in _ends(values))
        self._mark.learn(_number_clues(values))
        # The other cells may be anything, so they do not outweigh the kind of the file.
        clues = _number_clues(entry for entry in others if is_number(entry.text))
        self._mark.learn(x for x in clues if "point" in x.readings or not points_are_decimal)

    def date(self, text: str, span: Span) -> str | None:
        """The date in the language's spelling, or None if the text is not meant as a date."""
        return read_date(narrow(text), span, self._order)

    def number(self, text: str, span: Span) -> str:
        """The text with each number in the language's spelling."""
        text = narrow(text)
        return read_numbers(text, span, self._mark, points_are_decimal=self._points_are_decimal)


def narrow(text: str) -> str:
    """With full-width digits and signs, and dashes, in their plain forms."""
    return text.translate(_NARROW)


def split(text: str) -> tuple[str, list[str]]:
    """A cell's operator, and its value or the ends of its range."""
    text = narrow(text).replace("…", "..")
    operator = _OPERATOR.match(text)
    assert operator is not None
    return operator[0], [end.strip() for end in text[operator.end() :].split("..")]


def _ends(entries: Iterable[Entry]) -> Iterator[tuple[str, Entry]]:
    return ((end, x) for x in entries if x.form == "text" for end in split(x.text)[1])


def _date_clues(entries: Iterable[Entry]) -> Iterator[Clue]:
    for end, entry in _ends(entries):
        if readings := date_readings(end):
            yield Clue(readings, entry)


def _number_clues(entries: Iterable[Entry]) -> Iterator[Clue]:
    for end, entry in _ends(entries):
        if date_readings(end) is None:
            yield from (Clue(readings, entry) for readings in number_readings(end))
