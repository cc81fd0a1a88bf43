"""What a cell's style says about the number in it: a percentage, a date, or a unit."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from blendc.dsl.sheets.cells.dates import clock_text, date_text
from blendc.dsl.sheets.sheet import Entry, plain
from blendc.dsl.values import Span

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
_BUILT_IN = {
    **dict.fromkeys([9, 10], "0%"),
    **dict.fromkeys([*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)], "yyyy-mm-dd"),
    **dict.fromkeys([*range(18, 22), *range(45, 48)], "h:mm"),
}
"""A code of the same kind as each numbered format that is not a plain number."""
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|(?i:general|e[-+])|.')
_ELAPSED = re.compile(r"(?i)\[(?:h+|m+|s+)\]")
_CURRENCY = re.compile(r"\[\$([^-\]]*)")
_SCALING = re.compile(r"[0#?](,+)(?![0#?,])")
_PUNCTUATION = " -+()[]:.,'"


class Style(NamedTuple):
    code: str = "General"
    """The number format, as Excel writes it."""
    struck: bool = False


class _Format(NamedTuple):
    shows: Literal["number", "percent", "percent sign", "date", "clock"]
    unit: str = ""
    thousands: int = 0


def format_code(number: int, own: Mapping[int, str]) -> str:
    """The code of a numbered format. `own` has those that the workbook defines."""
    return own.get(number) or _BUILT_IN.get(number, "General")


def number_entry(number: float, code: str, span: Span, epoch: datetime = EPOCH_1900) -> Entry:
    """The number as the cell shows it, but with all its digits."""
    digits = repr(number).removesuffix(".0")
    shows, unit, thousands = _read_format(code)
    if shows == "percent":
        return Entry(f"{Decimal(digits).scaleb(2):f}%", span, "number")
    if shows == "percent sign":
        return Entry(f"{digits}%", span, "number")
    if shows == "number":
        return Entry(digits, span, "number", unit=unit, thousands=thousands)
    try:
        if number < 1 or (shows == "clock" and number < 1_000):
            return Entry(clock_text(timedelta(days=number)), span, "clock")
        return Entry(date_text(epoch + timedelta(days=number)), span, "date")
    except (OverflowError, ValueError):
        return Entry("#####", span, "error")


@lru_cache(maxsize=256)
def _read_format(code: str) -> _Format:
    """Goes by the code's first section, which is for positive numbers."""
    symbols = text = ""
    for token in _TOKEN.findall(code):
        if token == ";":
            break
        if token[0] in '"\\':
            text += token[1:].removesuffix('"')
        elif currency := _CURRENCY.match(token):
            text += currency[1]
        elif token.lower() in ("general", "e+", "e-"):
            symbols += "0"
        elif len(token) == 1 or _ELAPSED.match(token):
            symbols += token.lower()
            text += token * (token not in "0123456789#?.,@")
    if "%" in symbols:
        return _Format("percent")
    if re.search("[dmyhs]", symbols):
        return _Format("date" if re.search("[dy]|mmm", symbols) else "clock")
    if text.strip(_PUNCTUATION) == "%":
        return _Format("percent sign")
    scaling = _SCALING.search(symbols)
    unit = plain(text).strip(_PUNCTUATION).rstrip("/ ")
    return _Format("number", unit, len(scaling[1]) if scaling else 0)
