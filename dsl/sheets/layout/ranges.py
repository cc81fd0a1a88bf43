"""Cuts a sheet down to the cells that `range` names."""

import re
import sys
from dataclasses import replace
from typing import NamedTuple

from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.names import shown, written
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.layout.headings import Headings
from blendc.dsl.sheets.layout.summaries import is_summary_name
from blendc.dsl.sheets.layout.words import is_min_or_max, is_value
from blendc.dsl.sheets.sheet import Entry, Row, Sheet, column_number, first_entry
from blendc.dsl.syntax.tree import Name

_CORNER = r"([A-Z]{1,3})?([1-9][0-9]{0,6})?"
_RANGE = re.compile(rf"{_CORNER}(?<=\w):(?=\w){_CORNER}")
_CELL = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,6})")
_END = sys.maxsize


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    def flip(self) -> "Area":
        return Area(self.left, self.top, self.right, self.bottom)


def is_address(text: str) -> bool:
    """Whether the text gives cells by their letters and numbers, and is not a range's name."""
    return any(form.fullmatch(_bare(text)) for form in (_RANGE, _CELL))


def crop(sheet: Sheet, cells: Name, headings: Headings, problems: Problems) -> Sheet:
    area = _area(sheet, _bare(cells.text))
    rows = {
        number: inside
        for number, row in sheet.rows.items()
        if area.top <= number <= area.bottom and (inside := _within(row, area))
    }
    if not rows:
        place = f"sheet {shown(sheet.origin.sheet)}" if sheet.origin.sheet else "the file"
        message = f"{place} has nothing in {shown(cells.text)}"
        raise error("E518", message, cells.span, "give the cells of the table, with its headings")
    turned = (sheet.flip(), area.flip()) if headings.request.transposed else (sheet, area)
    _warn_if_cut_short(*turned, headings, problems)
    _warn_if_too_narrow(*turned, headings, problems)
    _warn_of_unit_above(sheet, area, headings, problems)
    has_whole_rows = all(len(row) == len(sheet.rows[number]) for number, row in rows.items())
    return replace(sheet, rows=rows, widths=sheet.widths if has_whole_rows else {})


def _bare(text: str) -> str:
    return re.sub(r"[$\s]", "", text).upper()


def _area(sheet: Sheet, text: str) -> Area:
    if cell := _CELL.fullmatch(text):
        return _region(sheet, int(cell[2]), column_number(cell[1]))
    found = _RANGE.fullmatch(text)
    assert found is not None
    left, right = sorted([column_number(found[1] or "A"), column_number(found[3] or "") or _END])
    top, bottom = sorted([int(found[2] or 1), int(found[4] or _END)])
    return Area(top, left, bottom, right)


def _region(sheet: Sheet, top: int, left: int) -> Area:
    """The cells from this corner to the first empty row and the first empty column."""
    bottom, right = top, left
    filled = set(sheet.rows.get(top, ()))
    while True:
        if right + 1 in filled:
            right += 1
        elif any(left <= column <= right + 1 for column in sheet.rows.get(bottom + 1, ())):
            bottom += 1
            filled.update(sheet.rows[bottom])
        else:
            return Area(top, left, bottom, right)


def _within(row: Row, area: Area) -> Row:
    return {column: entry for column, entry in row.items() if area.left <= column <= area.right}


def _warn_if_cut_short(sheet: Sheet, area: Area, headings: Headings, problems: Problems) -> None:
    """A table grows, and a range in another file does not grow with it."""
    later = (_within(row, area) for number, row in sheet.rows.items() if number > area.bottom)
    row = next(filter(None, later), {})
    if len(row) < 2 or not any(map(is_value, row.values())):
        return
    first = first_entry(row)
    is_heading = any(headings.field(entry.text) for entry in row.values())
    if not (headings.ignores(first.text) or is_summary_name(first.text) or is_heading):
        message = f"this {sheet.row_word} seems to go on with the table, but is outside its `range`"
        problems.warn("W511", message, first.span, _extend_or_confirm(first))


def _warn_if_too_narrow(sheet: Sheet, area: Area, headings: Headings, problems: Problems) -> None:
    """A column that is added to a table, such as a new spec, touches the edge of its range."""
    rows = (row for number, row in sheet.rows.items() if area.top <= number <= area.bottom)
    beside = (row[area.right + 1] for row in rows if area.right + 1 in row and _within(row, area))
    first = next(beside, None)
    if first is None or headings.request.kept:
        return
    is_heading = isinstance(headings.field(first.text), Numeric) or is_min_or_max(first.text)
    if is_heading and not headings.ignores(first.text):
        message = (
            f"{shown(first.text)} seems to be a heading of the table, but is outside its `range`"
        )
        problems.warn("W511", message, first.span, _extend_or_confirm(first))


def _warn_of_unit_above(sheet: Sheet, area: Area, headings: Headings, problems: Problems) -> None:
    """A range often starts just below a title or a row that gives the table's units."""
    earlier = (sheet.rows.get(area.top - back, {}) for back in (1, 2))
    row = next(filter(None, (_within(each, area) for each in earlier)), {})
    if any(map(is_value, row.values())):
        return
    for entry in row.values():
        if (unit := headings.units.mentioned(entry.text)) and not headings.ignores(entry.text):
            message = f"this is outside the `range`, so {shown(unit)} is not the unit of any number"
            remedy = f"put units in the headings, and add `ignore = {written(entry.text)}`"
            problems.warn("W507", message, entry.span, remedy)


def _extend_or_confirm(entry: Entry) -> str:
    return f"extend the range, or confirm it with `ignore = {written(entry.text)}`"
