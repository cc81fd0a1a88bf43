"""Finds the rows that hold a table's headings: the main one, and those that go with it."""

from collections import Counter
from itertools import islice
from typing import Literal, TypeAlias

from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.sheets.layout.headings import Headings
from blendc.dsl.sheets.layout.words import is_dash, is_value, says_sides, says_units, side_of
from blendc.dsl.sheets.request import label
from blendc.dsl.sheets.sheet import Sheet, first_entry

ROWS_SEARCHED, _CELLS_SEARCHED = 100, 200
_MOST_EXTRA_ROWS = 2
"""Above the main row, and again below it."""

_Role: TypeAlias = Literal["filler", "name", "side", "unit", "key", "other"]


def best_header(sheet: Sheet, headings: Headings) -> tuple[int, int]:
    """The first row with the most known headings, and how many it has."""
    counts = {
        number: sum(map(headings.knows, {x.text for x in islice(row.values(), _CELLS_SEARCHED)}))
        for number, row in islice(sheet.rows.items(), ROWS_SEARCHED)
    }
    return max(counts.items(), key=lambda item: item[1], default=(0, 0))


class HeadingRows:
    """Another row goes with the main one if it has no number, and adds to some heading."""

    def __init__(self, sheet: Sheet, main: int, headings: Headings) -> None:
        self.sheet = sheet
        self.main = main
        self._headings = headings
        earlier = [number for number in reversed(sheet.rows) if number < main]
        later = [number for number in sheet.rows if number > main]
        self.filled = {column for number in later for column in sheet.rows[number]}
        """The columns that have anything below the main row."""
        numbers = {main}
        for side, belongs in ((earlier, self._belongs_above), (later, self._belongs_below)):
            for number in islice(filter(self._is_wanted, side), _MOST_EXTRA_ROWS):
                if not belongs(number):
                    break
                numbers.add(number)
        # In a transposed table the units may well be the last column.
        labelled = filter(self._is_wanted, filter(self.is_labelled_units, later))
        self.numbers = sorted(numbers.union(filter(self._belongs_below, labelled)))
        self.of_units = {n for n in self.numbers if n > main and self._holds_only_units(n)}
        is_next_title = earlier and earlier[0] not in numbers and self._is_wanted(earlier[0])
        self.title = earlier[0] if is_next_title else None
        """The row just above the main one, if it is neither a part of the headings nor ignored."""

    def main_text(self, column: int) -> str:
        entry = self.sheet.rows[self.main].get(column)
        return "" if entry is None else entry.text

    def is_labelled_units(self, number: int) -> bool:
        return says_units(first_entry(self.sheet.rows[number]).text)

    def _is_wanted(self, number: int) -> bool:
        """False if `ignore` lists the row's first cell, and means the row and not that column."""
        row = self.sheet.rows[number]
        column, first = min(row), first_entry(row).text
        if label(first) not in self._headings.request.ignored:
            return True
        if column <= min(self.sheet.rows[self.main]):
            return False
        if number < self.main:
            return bool(self.main_text(column)) and not self._is_known(column)
        return not side_of(first) and any(side_of(each.text) for each in row.values())

    def _belongs_above(self, number: int) -> bool:
        row = self.sheet.rows[number]
        if any(map(is_value, row.values())):
            return False
        return any(self._adds_from_above(column, entry.text) for column, entry in row.items())

    def _adds_from_above(self, column: int, text: str) -> bool:
        headings, below = self._headings, self.main_text(column)
        if below and (side_of(text) or headings.combined([text, below])):
            return True
        if isinstance(headings.field(below), Numeric):
            return headings.units.is_unit(text)
        return column in self.filled and not self._is_known(column) and headings.knows(text)

    def _belongs_below(self, number: int) -> bool:
        """A row with a name is a row of data, unless all else in it is sides or units."""
        if any(map(is_value, self.sheet.rows[number].values())):
            return False
        roles = self._roles(number)
        if roles["name"]:
            return roles["side"] + roles["unit"] > 1 and not (roles["key"] or roles["other"])
        return bool(roles.keys() & {"side", "unit", "key"}) or self.is_labelled_units(number)

    def _holds_only_units(self, number: int) -> bool:
        """In such a row, a word that is not known to be a unit is one all the same."""
        return self.is_labelled_units(number) or not self._roles(number).keys() & {"side", "key"}

    def _roles(self, number: int) -> Counter[_Role]:
        return Counter(self._role(n, entry.text) for n, entry in self.sheet.rows[number].items())

    def _role(self, column: int, text: str) -> _Role:
        """What a cell below the main row is to its heading."""
        headings, above = self._headings, self.main_text(column)
        field = headings.field(above)
        if is_dash(text) or says_units(text) or says_sides(text):
            return "filler"
        if headings.combined([above, text]):
            return "key"
        if field is None and self._is_known(column):
            return "filler"
        if field is not None and not isinstance(field, Numeric):
            return "filler" if text[0] in "([" and headings.units.is_unit(text) else "name"
        if side_of(text) or headings.units.is_unit(text):
            return "filler" if above and field is None else "side" if side_of(text) else "unit"
        return "key" if field is None and headings.knows(text) else "other"

    def _is_known(self, column: int) -> bool:
        text = self.main_text(column)
        return self._headings.knows(text) or self._headings.is_listed(text)
