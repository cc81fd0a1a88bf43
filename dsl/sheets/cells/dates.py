"""Dates and clock times as people write them, to the language's spelling."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from blendc.dsl.names import shown
from blendc.dsl.problems import error
from blendc.dsl.sheets.cells.clues import Convention, Readings
from blendc.dsl.values import Span

_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKDAY = re.compile(r"(?i)[-, ]*[(\[]?\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?[)\]]?[-, ]*")
"""It may stand before the date, after it, or after the time."""
_ASIAN_WEEKDAY = re.compile(
    r" ?(?:\([月火水木金土日]\)|[月火水木金土日]曜日|(?:星期|周)[一二三四五六日天])"
)
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[a-z]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d{2})"
_TIME = (
    r"(?:(?:t|,? +(?:at +)?)(?P<hour>\d{1,2})(?=[:.]\d\d| ?[ap]\.?m)"
    r"(?:[:.](?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?)?(?: ?(?P<half>[ap])\.?m\.?)?"
    r"(?P<zone> ?(?:z|utc|gmt)|(?: ?utc| ?gmt)?[-+]\d\d(?::?\d\d)?| [-+]\d\d:?\d\d)?)?"
)
_SPELLINGS = [
    re.compile(day + _TIME, re.IGNORECASE | re.ASCII)
    for day in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d{1,2})(?P=mark)(?P<day>\d{1,2})",
        r"(?P<year>\d{4})年(?P<month>\d{1,2})月(?P<day>\d{1,2})日",
        rf"(?P<first>\d{{1,2}})(?P<mark>[-/]|\. ?)(?P<next>\d{{1,2}})(?P=mark){_YEAR}",
        rf"{_DAY}\.?[-/ ]?{_MONTH},?[-/ ]?{_YEAR}",
        rf"{_MONTH}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}",
    )
]
_ABBREVIATIONS = "|".join(month[:3] for month in _MONTHS)
_FRACTION = re.compile(r"(?:\d{1,2}/\d{1,4}|0\d-\d\d|\d\d-0\d)(?: +\d+:\d+)?")
_PART_OF_DATE = re.compile(
    r"(?i)\d{1,2}\.\d{1,2}\."
    rf"|\d{{1,2}}\.?[-/ ](?:{_ABBREVIATIONS})[a-z]*\.?|(?:{_ABBREVIATIONS})[a-z]*\.?[-/ ]\d{{1,4}}"
)
_CLOCK = re.compile(r"(-?)(\d{1,9}):([0-5]\d)(?::([0-5]\d))?")
_LONGEST = 80
_HALF_SECOND = timedelta(milliseconds=500)


def date_text(moment: datetime) -> str:
    """To the nearest second, since a workbook keeps times as inexact fractions of a day."""
    return (moment + _HALF_SECOND).isoformat(" ", "seconds").removesuffix(" 00:00:00")


def clock_text(length: timedelta) -> str:
    minutes, seconds = divmod(round(abs(length.total_seconds())), 60)
    return f"{'-' * (length.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def duration(text: str) -> str | None:
    """A length of time written as hours and minutes, `1:30`, as a number with a unit."""
    found = _CLOCK.fullmatch(text)
    if found is None:
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[1:])
    return f"{found[1]}{(hours * 60 + minutes) * 60 + seconds} s"


def is_date_or_clock(text: str) -> bool:
    is_part = _PART_OF_DATE.fullmatch(_without_weekday(text))
    return bool(date_readings(text) or is_part or _CLOCK.fullmatch(text))


def true_weekday(text: str, date: str) -> str | None:
    """The date's weekday, if the text that it was read from gives another."""
    given, true = _WEEKDAY.search(text), _WEEKDAYS[datetime.fromisoformat(date).weekday()]
    return true if given and given[1].title() != true[:3] and "24:00" not in text else None


def readings_by_weekday(text: str) -> Readings:
    """Those of the text's readings that fall on the weekday that it gives."""
    readings = date_readings(text) if _without_weekday(text) != text else None
    return {order: x for order, x in (readings or {}).items() if not true_weekday(text, x)}


def date_readings(text: str) -> Readings | None:
    """The date that the text is with the day first and with the month first. None if no date."""
    found = _match(text)
    if found is None:
        return None
    parts = found.groupdict()
    if "first" in parts:
        orders = {"dmy": (parts["first"], parts["next"]), "mdy": (parts["next"], parts["first"])}
    else:
        orders = dict.fromkeys(("dmy", "mdy"), (parts["day"], parts["month"]))
    readings = {}
    for order, (day, month) in orders.items():
        with suppress(ValueError, OverflowError):
            year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
            readings[order] = date_text(datetime(year, _month(month), int(day)) + _time(found))
    return readings


def read_date(text: str, span: Span, order: Convention) -> str | None:
    """The date in the language's spelling, or None if the text is not meant as a date."""
    found, readings = _match(text), date_readings(text)
    if any(part.fullmatch(_without_weekday(text)) for part in (_PART_OF_DATE, _FRACTION, _CLOCK)):
        remedy = "give the whole date, as in `2027-01-04 06:00`, or the time from the start: `6 h`"
        raise error("E523", f"{shown(text)} is only a part of a date", span, remedy)
    if found is None:
        return None
    if not readings:
        remedy = "write year-month-day, and perhaps a time: `2027-01-04 06:00`"
        raise error("E523", f"there is no date {shown(text)}", span, remedy)
    if found["zone"]:
        remedy = "give the plant's own time, with no zone, as `time.start` does"
        raise error("E523", f"{shown(text)} has a time zone", span, remedy)
    # Nobody who writes dates with points puts the month first.
    if order.choice is None and found.groupdict().get("mark", "").startswith("."):
        return next(iter(readings.values()))
    return order.read(text, readings, span, _in_words)


def _match(text: str) -> re.Match[str] | None:
    text = _without_weekday(text)
    return next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)


def _without_weekday(text: str) -> str:
    if len(text) > _LONGEST:
        return text
    return _WEEKDAY.sub(" ", _ASIAN_WEEKDAY.sub("", text), count=1).strip()


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return [month.startswith(text.lower()) for month in _MONTHS].index(True) + 1


def _time(found: re.Match[str]) -> timedelta:
    hour, minute, second = (float(found[part] or 0) for part in ("hour", "minute", "second"))
    if max(minute, second) >= 60 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    if found["half"]:
        if hour > 12:
            raise ValueError
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _in_words(date: str) -> str:
    moment = datetime.fromisoformat(date)
    return f"{moment.day} {_MONTHS[moment.month - 1].title()}"
