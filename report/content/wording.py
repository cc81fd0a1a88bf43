"""Amounts, moments and lists as they are written inside a sentence."""

import re
from collections.abc import Iterable

from blendc.report.dates import date_at, date_text
from blendc.report.text import money, number, with_unit
from blendc.runner.plan.records import Plan

_CODE = re.compile("`([^`]+)`")


def quantity(plan: Plan, amount: float, digits: int = 4) -> str:
    return with_unit(number(amount, digits), plan.units.quantity)


def cash(plan: Plan, amount: float) -> str:
    return with_unit(money(amount), plan.units.currency)


def duration(plan: Plan, length: float) -> str:
    """In hours, unless that would be more than two days or the unit of time is not known."""
    unit, seconds = plan.units.time, plan.units.seconds
    if seconds is not None and 3600 <= length * seconds < 48 * 3600:
        return f"{number(length * seconds / 3600, 3)} h"
    text = number(length, 4)
    return with_unit(text, f"{unit}s" if unit in ("day", "week") and text != "1" else unit)


def moment(plan: Plan, time: float) -> str:
    if date := date_at(plan, time):
        return date_text(date)
    unit, text = plan.units.time, number(round(time, 9))
    return f"{unit or 'time'} {text}" if unit in ("", "day", "week") else f"{text} {unit}"


def period(plan: Plan, start: float, end: float) -> str:
    """Such as `at day 2` or `from day 2 to day 3`."""
    if start == end:
        return f"at {moment(plan, start)}"
    return f"from {moment(plan, start)} to {moment(plan, end)}"


def whole_period(plan: Plan) -> str:
    """The plan's dates or, with no calendar, its length. Empty for a plain recipe problem."""
    length = plan.horizon
    first, last = date_at(plan, 0.0), date_at(plan, length)
    if first and last:
        return f"{date_text(first)} to {date_text(last)}"
    return duration(plan, length) if length and length != 1 and plan.units.time else ""


def enumerated(phrases: Iterable[str], most: int = 6) -> str:
    """Such as `a, b and c`, or `a, b and 7 more`."""
    shown = list(phrases)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def plain(message: str) -> str:
    """A message with quotes in place of the backticks that mark code."""
    return _CODE.sub(r"'\1'", message)
