"""Refuses a number that its setting cannot have, and a range with nothing in it."""

import math
from collections.abc import Mapping

from blendc.dsl import limits
from blendc.dsl.meaning.resolve.clock import Calendar
from blendc.dsl.meaning.resolve.declarations import place
from blendc.dsl.meaning.resolve.keys import describe
from blendc.dsl.meaning.resolve.records import Record, Slot
from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.problems import error
from blendc.dsl.quality.formula import Constant, walk
from blendc.dsl.scenario import Priced
from blendc.dsl.values import Dated, Span, Value, change_times

_LARGEST_COUNT = 10**9
_TWICE = 2
_RANGE_FORM = "write the lower limit first, and any unit after each limit: `100 bbl/h .. 400 bbl/h`"


def check_bounds(value: Value, numeric: Numeric, name: str) -> None:
    """Raises if the value is not one that the setting can have."""
    number = value.number
    if isinstance(value, Priced):
        number = max(abs(x.number) if isinstance(x, Constant) else 0 for x in walk(value.formula))
    if abs(number) > limits.MAGNITUDE:
        message = f"`{name}` is too large: {number:g} is beyond {limits.MAGNITUDE:g}"
        raise error("E302", message, value.span, "to have no limit, leave it out")
    if numeric.floor == "positive" and number <= 0:
        wanted, remedy = "above 0", "give a larger number, or leave it out"
        remedy = "check that it is after `start`" if numeric.measure == "moment" else remedy
        remedy = "to keep it out of blends, write `use = 0`" if name == "yield" else remedy
    elif numeric.floor == "zero" and number < 0:
        wanted, remedy = "0 or more", "check the sign"
        remedy += "; a range is written `lo .. hi`" if numeric.ranged else ""
    elif numeric.measure == "share" and number > 1:
        wanted = "at most 1, which is 100%"
        remedy = f"for {number:g} percent, write `{number:g}%`; a table's heading may have `[%]`"
        remedy = (
            "a blend cannot gain more than is drawn"
            if name == "yield" and number < _TWICE
            else remedy
        )
    elif numeric.measure == "count" and (number % 1 or number > _LARGEST_COUNT):
        wanted, remedy = f"a whole number up to {_LARGEST_COUNT:,}", "it counts whole things"
    else:
        return
    raise error("E303", f"`{name}` must be {wanted}, but is {number:.10g}", value.span, remedy)


def check_not_empty(
    record: Record, slot: Slot, order: Mapping[Span, int], calendar: Calendar
) -> None:
    say = calendar.plain if slot.key == "at" else "{:.10g}".format
    lows, highs = record.numbers.get(slot._replace(side="min"), Dated()), record.numbers[slot]
    for time in change_times(lows, highs):
        low, high = lows.at(time), highs.at(time)
        if low and high and low.number > high.number and not _nearly_equal(low, high):
            earlier, later = sorted((low.span, high.span), key=order.__getitem__)
            message = (
                f"`{describe(slot.key, slot.member)}` of {record.draft} cannot be "
                f"at least {say(low.number)} and at most {say(high.number)}{calendar.since(time)}"
            )
            remedy = f"the other side is set at {place(earlier)}; `= lo .. hi` replaces both"
            if earlier == later:
                remedy = _RANGE_FORM
            raise error("E304", message, later, remedy)


def _nearly_equal(low: Value, high: Value) -> bool:
    return math.isclose(low.number, high.number, rel_tol=1e-14)
