"""Reads the values of one varied key: `1, 2, 4`, `20..30:11`, or a mix of both."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from fractions import Fraction

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.names import fold, shown
from blendc.dsl.problems import error
from blendc.dsl.syntax.grammar import QUOTED
from blendc.dsl.syntax.parser import parse_value
from blendc.dsl.syntax.tree import Apply, Cell, Date, Interval, Number, Written
from blendc.dsl.values import Span

MOST_POINTS = 10_000

_QUOTE_OR_MARK = re.compile(rf"{QUOTED}|[(),]")
_COUNTED = re.compile(r'([^"]*(?:\.\.|…)[^"]*):([^:"]*)')
_GROUP_OF_THOUSANDS = re.compile(r"0[0-9]{2}(?![0-9])")
_LONGEST_COUNT = 18
_FORMS = "list values as `1,2,4`, or write `20..30:11` for 11 evenly spaced ones"
_SYNTAX_ERRORS = ("E103", "E105")


@dataclass(frozen=True)
class Value:
    text: str
    """As it goes after the key in a `set` line."""
    magnitude: float | datetime | None = None
    """None for a name, a formula or a range."""
    unit: str = ""

    @property
    def cell(self) -> float | str:
        """A plain number as a number, and anything else as it was written."""
        if self.unit or not isinstance(self.magnitude, float):
            return self.text
        is_whole = self.magnitude.is_integer() and abs(self.magnitude) < 1e15
        return int(self.magnitude) if is_whole else self.magnitude


def read_values(written: Cell) -> list[Value]:
    items = list(_items(written))
    values: list[Value] = []
    for item in items:
        values += _expanded(item, is_alone=len(items) == 1)
        if len(values) > MOST_POINTS:
            raise too_many_points(written.span)
    return values


def too_many_points(span: Span | None, count: int | None = None) -> BlendError:
    size = "too many" if count is None else f"{count:,}"
    message = f"the sweep has {size} points, and the limit is {MOST_POINTS:,}"
    return error("E902", message, span, "use fewer values, or split it into several sweeps")


def _items(written: Cell) -> Iterator[Cell]:
    """The parts between the commas that are outside quotes and parentheses."""
    start = depth = 0
    for mark in _QUOTE_OR_MARK.finditer(written.text):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if mark[0] == "," and not depth:
            yield _part(written, start, mark.start())
            start = mark.end()
    yield _part(written, start, len(written.text))


def _part(whole: Cell, start: int, end: int) -> Cell:
    text = whole.text[start:end].strip()
    column = whole.span.column + whole.text.index(text, start)
    return Cell(text, replace(whole.span, column=column, length=max(len(text), 1)))


def _expanded(item: Cell, *, is_alone: bool) -> list[Value]:
    if not item.text:
        raise _mistake("a value is missing here", item, _FORMS)
    if _GROUP_OF_THOUSANDS.match(item.text) and not is_alone:
        message = f"{shown(item.text)} looks like the end of a number that has a comma in it"
        raise _mistake(message, item, "commas part the values, so write `1000` or `1_000`")
    if counted := _COUNTED.fullmatch(item.text):
        return _spaced(_part(item, *counted.span(1)), _count(_part(item, *counted.span(2))))
    parsed = _parsed(item)
    if isinstance(parsed, Interval) and is_alone:
        remedy = f"write `{item.text}:11` for 11 evenly spaced values"
        raise _mistake("this range does not say how many values to take", item, remedy)
    return [replace(_literal(parsed), text=item.text)]


def _parsed(item: Cell) -> Written:
    """The parser's errors of syntax speak of a table's cells, so they are put in other words."""
    try:
        return parse_value(item)
    except BlendError as failure:
        if any(each.code in _SYNTAX_ERRORS for each in failure.diagnostics):
            raise _not_a_value(item) from None
        raise


def _count(item: Cell) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]*", item.text):
        message = f"expected how many values to take, not {shown(item.text)}"
        raise _mistake(message, item, "give a count, not a step: `20..30:11` is 20, 21, ... 30")
    if len(item.text) > _LONGEST_COUNT:
        raise too_many_points(item.span)
    if int(item.text) > MOST_POINTS:
        raise too_many_points(item.span, int(item.text))
    return int(item.text)


def _spaced(item: Cell, count: int) -> list[Value]:
    """`count` values from one end to the other. Fractions keep 0.1..0.3 free of rounding."""
    ends = _parsed(item)
    if not isinstance(ends, Interval):
        raise _not_a_value(item)
    first, last = _literal(ends.low), _literal(ends.high)
    if count == 1 and first != last:
        raise _mistake("one value cannot reach both ends", item, "give a count of 2 or more")
    shares = [Fraction(step, max(count - 1, 1)) for step in range(count)]
    match first.magnitude, last.magnitude:
        case datetime() as start, datetime() as end:
            seconds = round((end - start).total_seconds())
            return _dates([start + timedelta(seconds=round(seconds * each)) for each in shares])
        case float() as start, float() as end:
            low, high, unit = Fraction(repr(start)), Fraction(repr(end)), _unit(first, last, item)
            return [_number(float(low + (high - low) * each), unit) for each in shares]
    remedy = "list names and formulas one by one, with commas between"
    raise _mistake("the ends of a range must be two numbers or two dates", item, remedy)


def _unit(first: Value, last: Value, item: Cell) -> str:
    """The unit that both ends have. A 0 needs none."""
    units = {fold(end.unit): end.unit for end in (first, last) if end.unit or end.magnitude}
    if len(units) > 1:
        remedy = "write the same unit after both, as in `5%..10%:6` or `12 h..36 h:3`"
        raise _mistake("the ends of this range differ in their units", item, remedy)
    return next(iter(units.values()), "")


def _literal(parsed: Written) -> Value:
    """The number or date that was written, if it is one."""
    match parsed:
        case Number():
            return _number(parsed.number, parsed.unit)
        case Apply(operator="negate", operands=(Number() as positive,)):
            return _number(0.0 - positive.number, positive.unit)
        case Date():
            return _dates([parsed.moment])[0]
    return Value("")


def _number(number: float, unit: str) -> Value:
    space = "" if unit in ("", "%") else " "
    return Value(repr(number).removesuffix(".0") + space + unit, number, unit)


def _dates(moments: list[datetime]) -> list[Value]:
    """All written alike, with a time of day only if one of them needs it."""
    texts = [moment.isoformat(" ") for moment in moments]
    for needless in (":00", " 00:00"):
        if not all(text.endswith(needless) for text in texts):
            break
        texts = [text.removesuffix(needless) for text in texts]
    return list(map(Value, texts, moments))


def _not_a_value(item: Cell) -> BlendError:
    return _mistake(f"cannot read {shown(item.text)} as a value", item, _FORMS)


def _mistake(message: str, item: Cell, remedy: str) -> BlendError:
    return error("E900", message, item.span, remedy)
