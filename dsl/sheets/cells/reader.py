"""Respells the cells of an imported table as an inline table would have them."""

import re
from decimal import Decimal

from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.names import fold, shown
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.cells.conventions import Conventions, narrow, split
from blendc.dsl.sheets.cells.dates import date_readings, duration, is_date_or_clock, true_weekday
from blendc.dsl.sheets.cells.numbers import plain_number
from blendc.dsl.sheets.cells.units import MONEY
from blendc.dsl.sheets.layout.headings import Column, Headings
from blendc.dsl.sheets.layout.table import Table
from blendc.dsl.sheets.sheet import Entry, check_not_failed
from blendc.dsl.sheets.vocabulary import CURRENCY_SIGNS
from blendc.dsl.values import Span

_MISSING = re.compile(
    r"(?i)-+|\?+|n[./]? ?[adr]\.?|nan|null|nil|tb[acd]|bdl|trace|[-+]?inf(?:inity)?"
)
_BOUND = re.compile(r"([<>])(?!=) *(.+)")
_WORDED_LIMIT = re.compile(r"(?i)(min|max)\.? +(-?\d[\d., ]*%?)|(-?\d[\d., ]*%?) (min|max)\.?")
_SIGN = re.compile(f"(?:US)?([{''.join(CURRENCY_SIGNS.values())}])")


class CellReader:
    """Settles the table's decimal mark and order of dates from all its cells, then reads each."""

    def __init__(self, table: Table, headings: Headings, problems: Problems) -> None:
        self._vocabulary = headings.vocabulary
        self._units = headings.units
        self._problems = problems
        self._warned: set[tuple[Column, str]] = set()
        values, others = [], list(table.left_out)
        self._converted: dict[Column, Entry] = {}
        """A cell of each column where some number format has a unit that is converted."""
        self._dated: dict[Column, Entry] = {}
        """A cell with a date, for each column that has one."""
        for row in table.rows.values():
            for number, entry in row.items():
                column = table.columns.get(number)
                if column is None:
                    others.append(entry)
                elif isinstance(column.field, Numeric):
                    values.append(entry)
                    if entry.unit and self._converts(entry, column, column.field):
                        self._converted.setdefault(column, entry)
                    if column.field.measure == "moment" and date_readings(narrow(entry.text)):
                        self._dated.setdefault(column, entry)
        self._conventions = Conventions(headings.request, values, others, table.points_are_decimal)

    def read(self, entry: Entry, column: Column) -> str:
        text, span, field = entry.text, entry.span, column.field
        check_not_failed(entry)
        if not isinstance(field, Numeric):
            return text
        self._warn_if_among_dates(entry, column)
        if entry.form == "number" and "inf" not in text:
            return self._with_unit(entry, column, field)
        if entry.form == "boolean":
            raise error("E520", f"expected a number, but found {text}", span, "type the number")
        self._refuse_vague(narrow(text), span)
        operator, ends = split(self._with_operator(narrow(text), column, field))
        return operator + " .. ".join(self._value(end, field, span) for end in ends)

    def _warn_if_among_dates(self, entry: Entry, column: Column) -> None:
        """There, `12.04` is more likely a date with no year than a time from the start."""
        date = self._dated.get(column)
        if date and not (column.unit or entry.unit) and plain_number(entry.text):
            message = f"{shown(entry.text)} is read as a time from the start of the plan"
            message += f", though cell {date.span.cell} has a date"
            remedy = "give the whole date, or give the time a unit, as in `6 h`"
            self._problems.warn("W512", message, entry.span, remedy)

    def _with_operator(self, text: str, column: Column, field: Numeric) -> str:
        """`10 max` is `<= 10`, and `91 min` is `>= 91` unless it could be in minutes."""
        limit = _WORDED_LIMIT.fullmatch(text)
        label = self._vocabulary.labels.get(fold(column.subject))
        if not (limit and field.ranged) or field.measure == "moment" or label == "min":
            return text
        operator = ">=" if fold(limit[1] or limit[4]) == "min" else "<="
        return f"{operator} {limit[2] or limit[3]}"

    def _format_unit(self, entry: Entry) -> str:
        unit = self._units.spelled(entry.unit)
        return self._vocabulary.currency + unit if unit.startswith("/") else unit

    def _converts(self, entry: Entry, column: Column, field: Numeric) -> bool:
        effect = self._units.effect(self._format_unit(entry), field, column.subject)
        return effect == "converts" and not (column.unit or entry.thousands)

    def _with_unit(self, entry: Entry, column: Column, field: Numeric) -> str:
        """The number, with the unit that its format shows if that is one the setting can have."""
        if not entry.unit:
            if entry.thousands:
                scale = f"{1000**entry.thousands:,}"
                message = (
                    f"this cell shows its number divided by {scale}, but is read as {entry.text}"
                )
                remedy = "check that the stored number is in the column's unit, and show it in full"
                self._warn(column, scale, message, entry, remedy)
            elif (other := self._converted.get(column)) and not entry.text.endswith("%"):
                message = f"this number shows no unit, so it is not read in {other.unit}"
                message += f" as cell {other.span.cell} is"
                self._warn(column, "", message, entry, "put the unit in the heading")
            return entry.text
        unit = self._format_unit(entry)
        effect = self._units.effect(unit, field, column.subject)
        if effect in ("same", "converts") and not column.unit:
            number = f"{Decimal(entry.text).scaleb(-3 * entry.thousands):f}"
            return f"{number}%" if field.measure == "share" else f"{number} {unit}"
        if effect != "none" and not self._units.agrees(unit, entry.thousands, column.unit):
            message = (
                f"this cell's format shows {shown(entry.unit)}, which is not taken as its unit"
            )
            remedy = self._units.why_not(field, column.subject, column.unit)
            self._warn(column, unit, message, entry, remedy)
        return entry.text

    def _warn(self, column: Column, unit: str, message: str, entry: Entry, remedy: str) -> None:
        if (column, unit) not in self._warned:
            self._warned.add((column, unit))
            self._problems.warn("W507", message, entry.span, remedy)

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
            if date := self._conventions.date(text, span):
                if weekday := true_weekday(text, date):
                    message = f"{shown(text)} is read as {date}, which is a {weekday}"
                    self._problems.warn("W512", message, span, "correct the date or the weekday")
                return date
        elif field.measure == "duration" and (length := duration(text)):
            return length
        elif is_date_or_clock(text):
            message = f"expected a number, but {shown(text)} is a date or a time"
            raise error("E523", message, span, "format the cell as a number, and type it again")
        elif field.measure in MONEY:
            text = _SIGN.sub(lambda sign: self._without_sign(sign[1], span), text).strip()
        return self._conventions.number(text, span)

    def _without_sign(self, sign: str, span: Span) -> str:
        if not self._vocabulary.is_own_currency(sign):
            message = f"this is in {sign}, but the currency is {self._vocabulary.currency}"
            raise error("E520", message, span, "no currency is converted: use one throughout")
        return ""
