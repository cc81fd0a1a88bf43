"""Recognises a sheet with a row for each property, such as a grade's specs or lab results.

Its values stand under `min`, `max` or `value`. The `import`, a `name` column or a cell above those
headings says what they are about.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from blendc.dsl.names import written
from blendc.dsl.problems import error
from blendc.dsl.sheets.layout.heading_rows import ROWS_SEARCHED
from blendc.dsl.sheets.layout.headings import Headings, labels
from blendc.dsl.sheets.layout.words import Side, is_value, side_of
from blendc.dsl.sheets.request import label
from blendc.dsl.sheets.sheet import Entry, Row, Sheet, first_entry
from blendc.dsl.sheets.vocabulary import NAMING

_VALUE = re.compile(r"(?i)(?:values?|results?|spec(?:ification)?s?)(?: ?[(\[](.+)[)\]])?")
_GROUP_TITLE = re.compile(r"(?i)(?:spec(?:ification)? )?(?:limits?|range|requirements?)")
_NAME_AND_SIDE = re.compile(r"(?i)(.+?),? (m(?:in|ax)(?:imum)?\.?(?: ?[(\[].+[)\]])?)")


class ValueColumn(NamedTuple):
    """A column of values."""

    side: Side
    name: Entry | None


@dataclass
class Listing:
    sheet: Sheet
    top: int
    """The row of `min` and `max`."""
    header: Row
    keys: int
    """The column of properties and settings."""
    values: dict[int, ValueColumn]
    first: int
    """The first row of the headings."""


def find_listing(sheet: Sheet, headings: Headings) -> Listing | None:
    """None for an ordinary table. A listing may run either way, whatever `transposed` says."""
    request = headings.request
    sample = (x for row in islice(sheet.rows.values(), ROWS_SEARCHED) for x in row.values())
    texts = {entry.text for entry in sample if entry.form == "text"}
    if not any(_side(text, headings) or _NAME_AND_SIDE.fullmatch(text) for text in texts):
        return None
    for turned in (sheet, sheet.flip()):
        listing = next(_listings(turned, headings), None)
        if listing is None:
            continue
        is_plain = not (request.transposed or turned.flipped)
        others = (x.text for n, x in listing.header.items() if n != listing.keys)
        has_sides = any(each.side.side for each in listing.values.values())
        if request.name or (is_plain and any(headings.field(x) is NAMING for x in others)):
            return listing
        if has_sides and all(each.name for each in listing.values.values()):
            return listing
        if is_plain and (has_sides or not headings.knows(listing.header[listing.keys].text)):
            message = "this table has a row for each property, but does not say what they are of"
            span = listing.header[min(listing.values)].span
            raise error("E510", message, span, how_to_name(headings))
    return None


def how_to_name(headings: Headings) -> str:
    kind, file = headings.request.kind, written(headings.request.file.text)
    return f"to read it as one {kind}, give its name: `import {kind} NAME {{ file = {file} }}`"


def _listings(sheet: Sheet, headings: Headings) -> Iterator[Listing]:
    above = None
    for top, row in islice(sheet.rows.items(), ROWS_SEARCHED):
        values = {} if any(map(is_value, row.values())) else _value_columns(row, headings)
        if values and (listing := _listing(sheet, above, top, values, headings)):
            yield listing
        above = top


def _listing(
    sheet: Sheet, above: int | None, top: int, values: dict[int, ValueColumn], headings: Headings
) -> Listing | None:
    """The row above `min` and `max` may hold names, and the other columns' headings."""
    row = sheet.rows[top]
    upper = {} if above is None else sheet.across_merges(above, row)
    is_tall = min(values) == min(row)
    header = dict(sorted({**(upper if is_tall else {}), **row}.items()))
    keys = _key_column(sheet, top, header, values, headings)
    if keys is None:
        return None
    is_title = keys in upper and upper[keys] is upper.get(min(values))
    named = values if is_title else _with_names(values, upper)
    first = above if above and (is_tall or named != values) else top
    header.setdefault(keys, Entry("", first_entry(row).span))
    return Listing(sheet, top, header, keys, named, first)


def _side(text: str, headings: Headings) -> Side | None:
    """For the heading of a column of values. Its `side` is empty under `value`."""
    text = headings.new_name(text)
    if found := _VALUE.fullmatch(text):
        return Side("", found[1] or "")
    return None if headings.field(text) else side_of(text)


def _value_columns(row: Row, headings: Headings) -> dict[int, ValueColumn]:
    """`Regular min` counts only if some name has both sides, as `Diesel Max` may be a grade."""
    ignored = headings.request.ignored
    values = {
        column: ValueColumn(side, None)
        for column, entry in row.items()
        if (side := _side(entry.text, headings)) and labels(entry.text).isdisjoint(ignored)
    }
    named = {
        column: ValueColumn(side, entry._replace(text=found[1]))
        for column, entry in row.items()
        if (found := _NAME_AND_SIDE.fullmatch(entry.text))
        and (side := side_of(found[2]))
        and not headings.field(entry.text)
    }
    counts = Counter(label(each.name.text) for each in named.values() if each.name)
    if any(each.side.side for each in values.values()):
        return values
    return named if max(counts.values(), default=0) > 1 else values


def _key_column(
    sheet: Sheet, top: int, header: Row, values: dict[int, ValueColumn], headings: Headings
) -> int | None:
    """The column with the most keys in it, of those that set nothing themselves."""
    below = list(islice((row for n, row in sheet.rows.items() if n > top), ROWS_SEARCHED))
    cells = {(n, entry.text) for row in below for n, entry in row.items() if entry.form == "text"}
    keys = [(n, text) for n, text in sorted(cells) if headings.field(text) not in (None, NAMING)]
    request = headings.request
    firsts = [entry.text for row in below[:1] for n, entry in row.items() if n in values]
    if any(headings.field(x) and label(x) not in headings.vocabulary.lets for x in firsts):
        return None  # They stand over a second row of headings.
    may_say_name = bool(request.name) or any(each.side.side for each in values.values())
    for column, _ in Counter(n for n, _ in keys if n not in values).most_common():
        title = header[column].text if column in header else ""
        texts = [title, *(text for n, text in keys if n == column)]
        is_wanted = may_say_name or not request.kept or any(map(headings.is_listed, texts))
        is_free = headings.field(title) is None or (
            headings.field(title) is NAMING and may_say_name
        )
        if is_wanted and is_free and labels(title).isdisjoint(request.ignored):
            return column
    return None


def _with_names(values: dict[int, ValueColumn], upper: Row) -> dict[int, ValueColumn]:
    """A name stands over the first of its columns."""
    named, name = {}, None
    for column, each in values.items():
        name = upper.get(column, name)
        is_name = name and not (_VALUE.fullmatch(name.text) or _GROUP_TITLE.fullmatch(name.text))
        named[column] = each._replace(name=each.name or (name if is_name else None))
    return named
