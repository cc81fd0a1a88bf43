"""Numbers as people write them, to the language's spelling."""

import re
from collections.abc import Iterator
from decimal import Decimal

from blendc.dsl.names import shown
from blendc.dsl.problems import error
from blendc.dsl.sheets.cells.clues import Convention, Readings
from blendc.dsl.values import Span

_SPACERS = " '\N{RIGHT SINGLE QUOTATION MARK}"
_DIGITS = re.compile(rf"(?<![\w.,])[.,]?[0-9]++(?:[.,][0-9]++|[{_SPACERS}][0-9]{{3}}(?![0-9]))*+")
_CALL = re.compile(r"\w\(")
_BARE = rf"[0-9.,][0-9.,{_SPACERS}]*+%?"
_ACCOUNTS_NEGATIVE = re.compile(rf"\( *({_BARE}) *\)|({_BARE})-")
_DASHED_RANGE = re.compile(rf"(-?{_BARE}) *(?:-|to) *({_BARE})( *[^\W\d][\w/]*)?")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    """Thousands come in threes, or as in India in twos before the last three."""
    groups = (
        rf"[1-9][0-9]{{0,2}}(?P<mark>[{thousands}{_SPACERS}])"
        r"(?:(?:[0-9]{3}(?P=mark))*|(?:[0-9]{2}(?P=mark))*)[0-9]{3}"
    )
    return re.compile(rf"(?P<whole>{groups}|[0-9]*)(?:[{decimal}](?P<fraction>[0-9]+))?")


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


def number_readings(text: str) -> Iterator[Readings]:
    """For each number in the text, its value with a decimal point and with a decimal comma."""
    if not _CALL.search(text):
        yield from map(_readings, _DIGITS.finditer(text))


def is_number(text: str) -> bool:
    return bool(_DIGITS.fullmatch(text.strip("<>=≤≥+-% ")))


def plain_number(text: str) -> Decimal | None:
    """The text's likeliest value, if it is just a number. It serves for hints, never for a plan."""
    digits = _DIGITS.fullmatch(text.strip("-% "))
    readings = _readings(digits) if digits else {}
    sign = "-" * text.startswith("-")
    return next((Decimal(sign + each) for each in readings.values()), None)


def read_numbers(text: str, span: Span, mark: Convention, *, points_are_decimal: bool) -> str:
    """The text with each number in the language's spelling. Units and names stay as they are."""

    def respell(digits: re.Match[str]) -> str:
        readings = _readings(digits)
        if not readings:
            remedy = "check its decimal mark and its thousands separators"
            raise error("E521", f"{shown(digits[0])} is not a number", span, remedy)
        if mark.choice is None and points_are_decimal and "," not in digits[0]:
            return next(iter(readings.values()))
        return mark.read(digits[0], readings, span)

    if found := _DASHED_RANGE.fullmatch(text):
        low, high = found[1].strip(), found[2].strip()
        remedy = f"write a range as `{low} .. {high}`, or else give the one number"
        raise error("E520", f"{shown(text)} could be a range or a subtraction", span, remedy)
    if found := _ACCOUNTS_NEGATIVE.fullmatch(text):
        text = "-" + (found[1] or found[2]).strip()
    # In `max(1,500)` the comma parts two arguments.
    return text if _CALL.search(text) else _DIGITS.sub(respell, text)


def _readings(digits: re.Match[str]) -> Readings:
    readings = {}
    has_exponent = re.match("[eE][-+]?[0-9]", digits.string[digits.end() : digits.end() + 3])
    for mark, spelling in _SPELLINGS.items():
        found = spelling.fullmatch(digits[0])
        if found and not (has_exponent and found["mark"]):
            whole = re.sub("[^0-9]", "", found["whole"])
            readings[mark] = f"{whole}.{found['fraction']}" if found["fraction"] else whole
    return readings
