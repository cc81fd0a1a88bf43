"""Values that have one meaning in the language, but were probably written with another in mind."""

from collections.abc import Sequence

from blendc.dsl.arithmetic.amounts import Calculator
from blendc.dsl.problems import Problems, error
from blendc.dsl.syntax.tree import Apply, Expression, Interval, Number, Series, Written

_LAST_DAY, _LAST_MONTH = 31, 12
_DAY_AND_MONTH = 2
_YEARS = range(1900, 2200)
_COMMON_FRACTIONS = 12
"""The largest divisor with which a share such as `1/3` is surely a fraction."""


def refuse_short_date(time: Expression) -> None:
    """As a time, `04/01/27` is surely not meant as a quotient, nor `27-01-04` as a difference."""
    match time:
        case Apply("divide", (Apply("divide", (first, second)), third)):
            parts = _bare_numbers(first, second, third)
        case Apply("add", (first, Apply("negate", (second,)), Apply("negate", (third,)))):
            parts = _bare_numbers(first, second, third) if _is_compact(time, third) else []
        case _:
            return
    is_whole = bool(parts) and all(part.is_integer() for part in parts)
    if is_whole and min(parts[:2]) <= _LAST_MONTH and max(parts[:2]) <= _LAST_DAY:
        message = "this looks like a date, but is not year-month-day"
        raise error("E106", message, time.span, "write a date as `2027-01-04`")


def warn_of_yearless_date(time: Written, calculator: Calculator, problems: Problems) -> None:
    """As a time, `3/4` is 0.75 and `03-02` is 1. Spaces around the sign show that this is meant."""
    terms = _pair(time)
    numbers = sorted(_bare_numbers(*terms))
    if len(numbers) == _DAY_AND_MONTH and all(each.is_integer() and each >= 1 for each in numbers):
        is_date = numbers[0] <= _LAST_MONTH and (numbers[1] <= _LAST_DAY or numbers[1] in _YEARS)
        if is_date and isinstance(time, Apply) and _has_no_spaces(time, terms):
            result = calculator.evaluate(time).number
            message = f"this looks like a part of a date, but is arithmetic that gives {result:g}"
            remedy = "write the whole date, as in `2027-03-04`; for arithmetic, write the result"
            problems.warn("W105", message, time.span, remedy)


def warn_of_pair(
    value: Written, calculator: Calculator, problems: Problems, *, is_share: bool
) -> None:
    """In a cell, `88/80` is more likely two figures than their quotient."""
    terms = _pair(value)
    if not terms or not isinstance(value, Apply):
        return
    divides, numbers = value.operator == "divide", _bare_numbers(*terms)
    if not (divides and is_share and numbers and numbers[0] < numbers[-1] <= _COMMON_FRACTIONS):
        kind = "division" if divides else "subtraction"
        result = f", which gives {calculator.evaluate(value).number:.6g}" if numbers else ""
        remedy = (
            "a cell holds one number, or a range as `lo .. hi`; if it is meant, write the result"
        )
        problems.warn("W105", f"this is read as a {kind}{result}", value.span, remedy)


def warn_of_dashed_range(
    value: Written, calculator: Calculator, problems: Problems, *, ranged: bool = False
) -> None:
    """`91-95` is -4. `ranged` says whether a range could stand in its place."""
    match value:
        case Apply("add", (Number() as low, Apply("negate", (Number() as high,)))):
            if low.number < high.number and calculator.evaluate(value).number < 0:
                has_unit = low.unit or high.unit
                result = "less than 0" if has_unit else f"exactly {low.number - high.number:g}"
                ends = (f"{x.number:g} {x.unit or high.unit}".strip() for x in (low, high))
                remedy = f"for a range, write `= {' .. '.join(ends).replace(' %', '%')}`"
                remedy = remedy if ranged else "no range can stand here: give the one number"
                message = f"this is a subtraction, which gives {result}"
                problems.warn("W105", message, value.span, remedy)


def warn_of_lone_unit(value: Interval | Series, calculator: Calculator, problems: Problems) -> None:
    """In `6 .. 18 h` the 6 is in the file's unit of time, which need not be hours."""
    *earlier, last = (value.low, value.high) if isinstance(value, Interval) else value.items
    if isinstance(last, Number) and last.unit and any(_bare_numbers(*earlier)):
        one = calculator.with_unit(1.0, last.unit, last.span)
        if one.number != calculator.system.bare_size(one.dimension):
            message = f"`{last.unit}` belongs to the last of these numbers only"
            problems.warn("W105", message, value.span, "write a unit after each number")


def _pair(value: Written) -> list[Number]:
    """The numbers, if the value is nothing but two or three with `/` between, or two with `-`."""
    match value:
        case Apply("divide", (Apply("divide", (Number() as a, Number() as b)), Number() as c)):
            return [a, b, c]
        case Apply("divide", (Number() as a, Number() as b)):
            return [a, b]
        case Apply("add", (Number() as a, Apply("negate", (Number() as b,)))):
            return [a, b]
    return []


def _has_no_spaces(whole: Expression, terms: Sequence[Number]) -> bool:
    """The parts of an imported cell have no places of their own, so it counts as having none."""
    return bool(whole.span.cell) or whole.span.length <= sum(x.span.length for x in terms) + 1


def _bare_numbers(*expressions: Expression) -> list[float]:
    """The numbers, if each expression is a number with no unit. Otherwise none."""
    numbers = [each.number for each in expressions if isinstance(each, Number) and not each.unit]
    return numbers if len(numbers) == len(expressions) else []


def _is_compact(date: Expression, last: Expression) -> bool:
    return date.span.length <= len("27-01-04") and last.span.length == len("04")
