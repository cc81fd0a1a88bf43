"""The words, other than keys, that people use to lay out a table."""

import re
from typing import NamedTuple

from blendc.dsl.sheets.cells.dates import is_date_or_clock
from blendc.dsl.sheets.cells.numbers import is_number
from blendc.dsl.sheets.sheet import Entry

_SIDE = re.compile(
    r"(?i)(?:specs?\.? )?(?:(?P<min>min(?:imum)?|low(?:er)?|at least|lsl|>=|≥)"
    r"|max(?:imum)?|high|upper|at most|usl|<=|≤)\.?(?: (?:specs?|limits?|value))?"
    r"(?:,? ?(?:[(\[](?P<unit>[^()\[\],\d][^()\[\],]*)[)\]]|(?P<percent>%)))?"
)
_UNITS_LABEL = re.compile(r"(?i)[(\[]?(?:units?(?: of measure(?:ment)?)?|uom)[)\]:]?")
_SIDES_LABEL = re.compile(r"(?i)(?:(?:spec|limit) )?(?:limits?|type|bounds?|side)|min ?/ ?max")
_DASH = re.compile(r"[(\[]?[-\N{HYPHEN}-\N{HORIZONTAL BAR}]+[)\]]?")


class Side(NamedTuple):
    side: str
    """`min` or `max`."""
    unit: str


def side_of(text: str) -> Side | None:
    """For a cell that holds just a word such as `Minimum`, perhaps with a unit."""
    if found := _SIDE.fullmatch(text) or _SIDE.fullmatch(text.strip("()[]")):
        return Side("min" if found["min"] else "max", found["unit"] or found["percent"] or "")
    return None


def is_min_or_max(text: str) -> bool:
    """Whether the text is a side that is hardly a name too, as `low` and `high` may be."""
    return text.lower() not in ("low", "high") and side_of(text) is not None


def says_units(text: str) -> bool:
    """Whether the text is the label of a row or column of units."""
    return bool(_UNITS_LABEL.fullmatch(text))


def says_sides(text: str) -> bool:
    """Whether the text is the label of a row or column of `min` and `max`."""
    return bool(_SIDES_LABEL.fullmatch(text))


def is_dash(text: str) -> bool:
    return bool(_DASH.fullmatch(text))


def is_value(entry: Entry) -> bool:
    """Whether the cell holds a number, a date or the like, which no heading is."""
    return entry.form != "text" or is_number(entry.text) or is_date_or_clock(entry.text)
