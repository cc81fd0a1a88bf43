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
from blendc.dsl.sheets.layout.words import Side, is_min_or_max, is_value, side_of
from blendc.dsl.sheets.request import label
from blendc.dsl.sheets.sheet import Entry, Row, Sheet, first_entry
from blendc.dsl.sheets.vocabulary import NAMING

_UNIT = r"(?: ?[(\[](.+)[)\]])?"
_VALUE = re.compile(r"(?i)(?:values?|results?|spec(?:ification)?s?)" + _UNIT)
_GROUP_TITLE = re.compile(r"(?i)(?:spec(?:ification)? )?(?:limits?|range|requirements?)" + _UNIT)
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
    below = list(islice((each for n, each in sheet.rows.items() if n > top), ROWS_SEARCHED))
    over = [entry.text for n, entry in upper.items() if n in values]
    under = [entry.text for each in below[:1] for n, entry in each.items() if n in values]
    # Next to keys, `min` and `max` are parts of ordinary headings.
    if any(_is_key(text, headings) for text in over + under) or any(map(side_of, under)):
        return None
    # A row of several keys is the headings of an ordinary table, under a title such as `Values`.
    if any(sum(_is_key(x.text, headings) for x in each.values()) > 2 for each in below[:1]):
        return None
    keys = _key_column(below, header, values, headings)
    if keys is None:
        return None
    is_title = keys in upper and upper[keys] is upper.get(min(values))
    # A name stands over the first of its columns, which need not be one of values.
    names = {n: x for n, x in upper.items() if n in values or (n in row and n > keys)}
    named = values if is_title else _with_names(values, names, headings)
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


def _is_key(text: str, headings: Headings) -> bool:
    """Whether the text is a property or a setting. A `let` name may be a value too."""
    is_other = label(text) in headings.vocabulary.lets or _VALUE.fullmatch(text)
    return headings.field(text) is not None and not is_other


def _key_column(
    below: list[Row], header: Row, values: dict[int, ValueColumn], headings: Headings
) -> int | None:
    """The column with the most keys in it, of those that set nothing themselves."""
    cells = {(n, entry.text) for row in below for n, entry in row.items() if entry.form == "text"}
    keys = [(n, text) for n, text in sorted(cells) if headings.field(text) not in (None, NAMING)]
    request = headings.request
    # Under `name`, with no `min` or `max` beside it, stand the names of an ordinary table.
    is_sure = bool(request.name) or any(
        is_min_or_max(header[n].text) or x.name for n, x in values.items()
    )
    for column, _ in Counter(n for n, _ in keys if n not in values).most_common():
        title = header[column].text if column in header else ""
        field = headings.field(title)
        texts = [title, *(text for n, text in keys if n == column)]
        is_wanted = is_sure or not request.kept or any(map(headings.is_listed, texts))
        # `set` has the key `property` only for the sake of penalties.
        is_label = request.kind == "set" and label(title) == "property"
        is_free = field is None or is_label or (field is NAMING and is_sure)
        if is_wanted and is_free and labels(title).isdisjoint(request.ignored):
            return column
    return None


def _with_names(
    values: dict[int, ValueColumn], upper: Row, headings: Headings
) -> dict[int, ValueColumn]:
    """The columns, each with the name or the unit that stands above it or to the left of that."""
    named, over = dict(values), None
    for column in sorted({*values, *upper}):
        over = upper.get(column, over)
        if over is None or column not in values or values[column].name:
            continue
        side = values[column].side
        if title := _VALUE.fullmatch(over.text) or _GROUP_TITLE.fullmatch(over.text):
            named[column] = ValueColumn(Side(side.side, side.unit or title[1] or ""), None)
        elif not _may_be_name(over.text, headings) and headings.units.is_unit(over.text):
            named[column] = ValueColumn(Side(side.side, side.unit or over.text), None)
        else:
            named[column] = ValueColumn(side, over)
    return named


def _may_be_name(text: str, headings: Headings) -> bool:
    """A word such as `MB` is a unit only if the `import` gives the name, and it is another."""
    given = headings.request.name
    return text.isalpha() and (given is None or label(text) == label(given.text))
