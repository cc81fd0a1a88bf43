"""Respells the cells of an imported table as an inline table would have them."""

import re
from collections.abc import Iterable, Iterator

from blendc.dsl.meaning.resolve.schema import Field, Numeric
from blendc.dsl.names import fold, shown
from blendc.dsl.problems import error
from blendc.dsl.sheets.cells.convention import Clue, Convention
from blendc.dsl.sheets.cells.dates import date_readings, duration, is_date_or_clock, read_date
from blendc.dsl.sheets.cells.numbers import is_number, number_readings, read_numbers
from blendc.dsl.sheets.layout.table import Table
from blendc.dsl.sheets.request import Request
from blendc.dsl.sheets.sheet import Entry, check_not_failed
from blendc.dsl.sheets.vocabulary import CURRENCY_SIGNS, Vocabulary
from blendc.dsl.values import Span

_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_NARROW |= dict.fromkeys([*range(0x2010, 0x2016), ord("\N{MINUS SIGN}")], ord("-"))
"""Full-width digits and signs, and dashes, to their plain forms."""
_MISSING = re.compile(
    r"(?i)-+|\?+|n[./]? ?[adr]\.?|nan|null|nil|tb[acd]|bdl|trace|[-+]?inf(?:inity)?"
)
_BOUND = re.compile(r"([<>])(?!=) *(.+)")
_OPERATOR = re.compile(r"(?:[-+*<>]=|[≤≥=])?")
_SIGN = re.compile(f"(?:US)?([{''.join(CURRENCY_SIGNS.values())}])")
_MONEY = ("price", "holding", "money")


class CellReader:
    """Settles the table's decimal mark and order of dates from all its cells, then reads each."""

    def __init__(
        self, table: Table, request: Request, vocabulary: Vocabulary, *, points_are_decimal: bool
    ) -> None:
        self._vocabulary = vocabulary
        self._points_are_decimal = points_are_decimal
        self._mark = Convention("decimal", "E521", request.decimal)
        self._order = Convention("dates", "E522", request.dates)
        values: list[Entry] = []
        ignored: list[Entry] = []
        for row in table.rows:
            for number, entry in row.items():
                column = table.columns.get(number)
                if entry.form == "text" and column is None:
                    ignored.append(entry)
                elif entry.form == "text" and column and isinstance(column.field, Numeric):
                    values.append(entry)
        self._order.learn(_date_clues(values))
        self._order.learn(_date_clues(ignored))
        self._mark.learn(_number_clues(values))
        # What is ignored may be anything, so it does not outweigh the kind of the file.
        clues = _number_clues(entry for entry in ignored if is_number(entry.text))
        self._mark.learn(x for x in clues if "point" in x.readings or not points_are_decimal)

    def read(self, entry: Entry, field: Field) -> str:
        text, span = entry.text, entry.span
        check_not_failed(entry)
        if not isinstance(field, Numeric) or (entry.form == "number" and "inf" not in text):
            return text
        if entry.form == "boolean":
            raise error("E520", f"expected a number, but found {text}", span, "type the number")
        self._refuse_vague(text.translate(_NARROW), span)
        operator, ends = _split(text)
        return operator + " .. ".join(self._value(end, field, span) for end in ends)

    def _refuse_vague(self, text: str, span: Span) -> None:
        if bound := _BOUND.fullmatch(text):
            remedy = f"give the number to plan with, such as `{bound[2]}`; "
            remedy += f"for a limit, write `{bound[1]}= {bound[2]}`"
            raise error("E520", f"{shown(text)} is a bound, not a value", span, remedy)
        if (
            _MISSING.fullmatch(_SIGN.sub("", text).strip())
            and fold(text) not in self._vocabulary.lets
        ):
            remedy = "give the number, which may be 0, or leave the cell empty to set nothing"
            raise error("E520", f"{shown(text)} is not a number", span, remedy)

    def _value(self, text: str, field: Numeric, span: Span) -> str:
        if field.measure == "moment":
            if date := read_date(text, span, self._order):
                return date
        elif field.measure == "duration" and (length := duration(text)):
            return length
        elif is_date_or_clock(text):
            message = f"expected a number, but {shown(text)} is a date or a time"
            raise error("E523", message, span, "format the cell as a number, and type it again")
        elif field.measure in _MONEY:
            text = _SIGN.sub(lambda sign: self._without_sign(sign[1], span), text).strip()
        return read_numbers(text, span, self._mark, points_are_decimal=self._points_are_decimal)

    def _without_sign(self, sign: str, span: Span) -> str:
        if not self._vocabulary.is_own_currency(sign):
            message = f"this is in {sign}, but the currency is {self._vocabulary.currency}"
            raise error("E520", message, span, "no currency is converted: use one throughout")
        return ""


def _split(text: str) -> tuple[str, list[str]]:
    """A cell's operator, and its value or the ends of its range."""
    text = text.translate(_NARROW).replace("…", "..")
    operator = _OPERATOR.match(text)
    assert operator is not None
    return operator[0], [end.strip() for end in text[operator.end() :].split("..")]


def _date_clues(entries: Iterable[Entry]) -> Iterator[Clue]:
    for entry in entries:
        for end in _split(entry.text)[1]:
            if readings := date_readings(end):
                yield Clue(readings, entry)


def _number_clues(entries: Iterable[Entry]) -> Iterator[Clue]:
    for entry in entries:
        for end in _split(entry.text)[1]:
            if date_readings(end) is None:
                yield from (Clue(readings, entry) for readings in number_readings(end))
