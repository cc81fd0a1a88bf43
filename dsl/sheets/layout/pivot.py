"""Turns a sheet with a row for each property into a table with a row for each name."""

from typing import TypeAlias

from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.names import listed, shown, written
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.layout.filters import filter_rows
from blendc.dsl.sheets.layout.headings import Headings
from blendc.dsl.sheets.layout.listing import Listing, ValueColumn
from blendc.dsl.sheets.layout.surroundings import (
    check_marks,
    check_title,
    check_widths,
    to_leave_out,
)
from blendc.dsl.sheets.layout.words import Side, is_dash, says_units
from blendc.dsl.sheets.request import label
from blendc.dsl.sheets.sheet import Entry, Row, first_entry
from blendc.dsl.sheets.vocabulary import NAMING
from blendc.dsl.values import Span

_Identity: TypeAlias = tuple[str, ...]
"""The cells that tell one row of the table from the others."""


class Pivot:
    """Makes the headings and the rows of an ordinary table from a listing."""

    def __init__(self, listing: Listing, headings: Headings, problems: Problems) -> None:
        self.header: Row = {}
        self.left_out: list[Entry] = []
        self._listing = listing
        self._sheet = listing.sheet
        self._headings = headings
        self._problems = problems
        self._numbers: dict[str, int] = {}
        self._rows: dict[_Identity, Row] = {}
        self._identities: list[_Identity] = []
        self._blanks: dict[tuple[_Identity, str], Span] = {}
        self._units: int | None = None
        self._shared: list[int] = []
        """The columns, such as `name` and `from`, that say which block a row belongs to."""

    def rows(self) -> dict[int, Row]:
        listing, sheet = self._listing, self._sheet
        for number, row in sheet.rows.items():
            if number < listing.first and not self._headings.ignores(first_entry(row).text):
                check_title(
                    row, len(listing.header), sheet.row_word, self._headings, self._problems
                )
        body = self._body()
        check_widths(sheet, listing.top, body, self._problems)
        self._sort_columns(body)
        values = self._chosen_values()
        read = {listing.keys, *values, *self._shared}
        self.left_out = [x for row in body.values() for n, x in row.items() if n not in read]
        spread = {n: sheet.down_merges(n, body) for n in {*read, self._units or listing.keys}}
        rows = {number: sheet.across_merges(number, values) for number in body}
        for column, cells in spread.items():
            for number, entry in cells.items():
                rows[number][column] = entry
        check_marks(rows.values(), read, sheet.row_word, self._problems)
        for number, row in rows.items():
            with self._problems.gathering():
                self._add_row(number, row, values)
        self._identities = list(self._rows)
        return {n: dict(sorted(row.items())) for n, row in enumerate(self._rows.values())}

    def blank_span(self, row: int, column: int) -> Span:
        """Where the listing would have the value for an empty cell of the table."""
        identity = self._identities[row]
        place = self._blanks.get((identity, label(self.header[column].text)))
        return place or first_entry(self._rows[identity]).span

    def _body(self) -> dict[int, Row]:
        """The rows to read. `keep` chooses among them if it lists any of their keys."""
        listing, headings = self._listing, self._headings
        rows = {
            number: row
            for number, row in self._sheet.rows.items()
            if number > listing.top
            and not any(
                headings.ignores(x.text) for x in (row.get(listing.keys), first_entry(row)) if x
            )
        }
        keys = self._sheet.down_merges(listing.keys, rows)
        if sum(headings.keeps(key.text) for key in keys.values()):
            rows = {n: rows[n] for n, key in keys.items() if not headings.leaves_out(key.text)}
        for key in keys.values():
            headings.use(key.text)
        return filter_rows(self._sheet, listing.header, rows, headings, self._problems)

    def _sort_columns(self, body: dict[int, Row]) -> None:
        listing, headings = self._listing, self._headings
        filled = {n: entry for row in reversed(body.values()) for n, entry in row.items()}
        for column in sorted({*listing.header, *filled}):
            entry = listing.header.get(column) or filled[column]._replace(text="")
            if column == listing.keys or column in listing.values:
                headings.use(entry.text)
            elif says_units(headings.new_name(entry.text)) and not headings.ignores(entry.text):
                headings.use(entry.text)
                self._units = column
            elif headings.field(entry.text) and not headings.leaves_out(entry.text):
                headings.use(entry.text)
                self._shared.append(column)
            elif not headings.leaves_out(entry.text):
                what = f"{shown(entry.text)} is" if entry.text else "this has no heading, so it is"
                message = f"{what} not `min`, `max`, `value`, `unit` or `name`"
                remedy = f"`rename` it to one of those, or add `ignore = {written(entry.text)}`"
                self._problems.add("E511", message, entry.span, remedy)

    def _chosen_values(self) -> dict[int, ValueColumn]:
        """`keep` and `ignore` choose among the names above the columns."""
        headings, values = self._headings, self._listing.values
        names = {n: each.name.text for n, each in values.items() if each.name}
        kept = [n for n, name in names.items() if headings.keeps(name)] or list(values)
        values = {n: values[n] for n in kept if n not in names or not headings.ignores(names[n])}
        if (given := headings.request.name) is None:
            return values
        distinct = dict.fromkeys(names[n] for n in values if n in names)
        if len(distinct) > 1:
            message = f"this table is about {listed(map(shown, distinct))}, and not one name"
            remedy = f"remove {shown(given.text)} to read them all, or choose one with `keep`"
            raise error("E510", message, given.span, remedy)
        return {n: each._replace(name=None) for n, each in values.items()}

    def _add_row(self, number: int, row: Row, values: dict[int, ValueColumn]) -> None:
        key, first, word = row.get(self._listing.keys), first_entry(row), self._sheet.row_word
        if row.keys().isdisjoint(values):
            remedy = f"give it a value; {to_leave_out(key or first)}"
            self._problems.warn("W503", f"this {word} sets nothing", (key or first).span, remedy)
            return
        if key is None:
            message = f"this {word} does not say which property it is about"
            raise error("E517", message, first.span, f"fill that in; {to_leave_out(first)}")
        field = self._headings.field(key.text)
        for column, (side, name) in values.items():
            heading = self._heading(key, side, row.get(self._units or 0))
            identity, cell = self._block(row, name), row.get(column)
            if cell is None:
                self._blanks[identity, label(heading.text)] = self._sheet.blank_span(number, column)
            elif not (side.side and is_dash(cell.text)):
                self._put(self._rows[identity], heading, cell)
            elif isinstance(field, Numeric) and field.ranged:
                # Under `min` or `max`, a dash says that there is no such limit.
                self._put(self._rows[identity], heading, cell._replace(text="none"))

    def _heading(self, key: Entry, side: Side, unit: Entry | None) -> Entry:
        text, field = key.text, self._headings.field(key.text)
        if not isinstance(field, Numeric):
            return key
        # A price has no sides, so it may stand under either.
        if side.side and (field.ranged or field.measure == "quality"):
            text += f" {side.side}"
        given = side.unit if unit is None or is_dash(unit.text) else unit.text
        return key._replace(text=self._headings.with_unit(text, given))

    def _block(self, row: Row, name: Entry | None) -> _Identity:
        """The row of the table that this row of the listing adds to, which is begun if need be."""
        header = self._listing.header
        cells = [(header[n], row.get(n)) for n in self._shared]
        cells += [(name._replace(text="name"), name)] if name else []
        for heading, cell in cells:
            if cell is None and self._headings.field(heading.text) is NAMING:
                message = f"this {self._sheet.row_word} has nothing under {shown(heading.text)}"
                raise error("E517", message, first_entry(row).span, "fill in each cell")
        identity = tuple(label(cell.text) if cell else "" for _, cell in cells)
        if identity not in self._rows:
            self._rows[identity] = {self._number(x): cell for x, cell in cells if cell}
        return identity

    def _put(self, block: Row, heading: Entry, cell: Entry) -> None:
        earlier = block.setdefault(self._number(heading), cell)
        if earlier.text != cell.text:
            message = f"{shown(heading.text)} is {cell.text} here, but {earlier.text}"
            remedy = "delete one, or choose the rows to read with `where`"
            raise error("E513", f"{message} in cell {earlier.span.cell}", cell.span, remedy)

    def _number(self, heading: Entry) -> int:
        number = self._numbers.setdefault(label(heading.text), len(self._numbers) + 1)
        self.header.setdefault(number, heading)
        return number
