"""Finds the table in a sheet: its columns, its rows, and what is around it."""

import re
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

from blendc.dsl.meaning.resolve.schema import BLENDED, Numeric
from blendc.dsl.names import did_you_mean, shown, written
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.layout.filters import filter_rows
from blendc.dsl.sheets.layout.header import HeaderReader
from blendc.dsl.sheets.layout.heading_rows import ROWS_SEARCHED, HeadingRows, best_header
from blendc.dsl.sheets.layout.headings import Column, Headings
from blendc.dsl.sheets.layout.listing import Listing, find_listing, how_to_name
from blendc.dsl.sheets.layout.pivot import Pivot
from blendc.dsl.sheets.layout.summaries import likely_summaries
from blendc.dsl.sheets.layout.surroundings import (
    TO_KEEP,
    check_idle,
    check_marks,
    check_row,
    check_title,
    check_widths,
    to_leave_out,
)
from blendc.dsl.sheets.layout.words import is_min_or_max, says_units, side_of
from blendc.dsl.sheets.request import label
from blendc.dsl.sheets.sheet import Direction, Entry, Row, Sheet, first_entry
from blendc.dsl.sheets.vocabulary import NAMING
from blendc.dsl.values import Span

_SPARE = re.compile(r"Unnamed: \d+|Column\d+")
"""What pandas and Excel call a column that has no heading."""
_NAMED_KINDS = ("component", "product", "pool", "blender")


@dataclass
class Table:
    columns: dict[int, Column]
    rows: dict[int, Row]
    """With the cells of ignored columns still in them."""
    left_out: list[Entry]
    """Other cells that are not read, but may show how the table writes numbers and dates."""
    points_are_decimal: bool
    blank_span: Callable[[int, int], Span]
    """The place of an empty cell, from the numbers of its row and its column."""


class TableFinder:
    """Works on a sheet whose headings run across, so a transposed one is flipped first."""

    def __init__(self, headings: Headings, problems: Problems) -> None:
        self._headings = headings
        self._request = headings.request
        self._problems = problems

    def find(self, sheet: Sheet) -> Table:
        if not sheet.rows:
            remedy = "give it a row of headings, and save it"
            raise error("E510", "there is nothing here to import", sheet.origin, remedy)
        if listing := find_listing(sheet, self._headings):
            return self._from_listing(listing)
        if self._request.transposed:
            sheet = self._without_title(sheet)
            check_widths(sheet, min(sheet.rows), sheet.rows, self._problems)
            sheet = sheet.flip()
        return self._from_rows(sheet, HeadingRows(sheet, self._main_row(sheet), self._headings))

    def _from_rows(self, sheet: Sheet, heading_rows: HeadingRows) -> Table:
        reader = HeaderReader(heading_rows, self._headings, self._problems)
        header = reader.read()
        kept = {
            number: entry
            for number, entry in header.cells.items()
            if not self._headings.leaves_out(entry.text, header.words.get(number, ()))
        }
        body = self._body(sheet, heading_rows)
        rows = filter_rows(sheet, header.cells, body, self._headings, self._problems)
        columns = self._columns(kept | self._unheaded(sheet, header.cells, rows), rows)
        columns = reader.with_units(columns)
        self._spread_merges(sheet, columns, body)
        self._check_unused(sheet, header.cells)
        self._check_names(header.cells, kept, columns)
        self._check_dropped_units(header.cells, kept)
        check_widths(
            sheet, max(heading_rows.numbers, key=lambda n: max(sheet.rows[n])), rows, self._problems
        )
        struck = [{n: entry._replace(hidden=False)} for n, entry in kept.items()]
        check_marks([*struck, *rows.values()], columns, sheet.row_word, self._problems)
        if not body:
            self._warn_if_empty(sheet)
        left_out = [x for number in body.keys() - rows.keys() for x in body[number].values()]
        sound = self._sound_rows(sheet, columns, rows)
        return Table(columns, sound, left_out, sheet.points_are_decimal, sheet.blank_span)

    def _from_listing(self, listing: Listing) -> Table:
        pivot = Pivot(listing, self._headings, self._problems)
        rows = pivot.rows()
        header = pivot.header or {1: Entry("name", listing.sheet.origin)}
        columns = self._columns(header, rows)
        self._check_unused(listing.sheet, listing.header)
        if rows:
            self._check_names(header, header, columns)
        else:
            self._warn_if_empty(listing.sheet)
        is_decimal = listing.sheet.points_are_decimal
        return Table(columns, rows, pivot.left_out, is_decimal, pivot.blank_span)

    def _without_title(self, sheet: Sheet) -> Sheet:
        """Above a transposed table, a title is a lone cell or is set off by an empty row."""
        above: list[int] = []
        for number, row in islice(sheet.rows.items(), ROWS_SEARCHED):
            if any(self._headings.knows(entry.text) for entry in row.values()):
                ends = [n for n in above if len(sheet.rows[n]) == 1 or n + 1 not in sheet.rows]
                end = max(ends, default=0)
                for each in above[: bisect_right(above, end)]:
                    check_title(sheet.rows[each], len(row), "row", self._headings, self._problems)
                return replace(sheet, rows={n: row for n, row in sheet.rows.items() if n > end})
            above.append(number)
        return sheet

    def _main_row(self, sheet: Sheet) -> int:
        top, known = best_header(sheet, self._headings)
        span = first_entry(sheet.rows[top]).span
        if known < 2 <= best_header(sheet.flip(), self._headings)[1]:
            way = "across" if sheet.flipped else "down the side"
            remedy = f"write `transposed = {str(not sheet.flipped).lower()}` in the `import`"
            raise error("E510", f"the headings seem to run {way}", span, remedy)
        if not known:
            message = f"no {sheet.row_word} has a heading of a table of {self._request.kind}"
            keys = ", ".join(islice(self._headings.vocabulary.keys(self._request.kind), 4))
            remedy = f"use headings such as {keys}, or say what yours mean with `rename`"
            raise error("E510", message, span, remedy)
        return top

    def _body(self, sheet: Sheet, heading_rows: HeadingRows) -> dict[int, Row]:
        """The rows after the headings that `ignore` does not list."""
        # A name that leaves out a column does not also leave out a row.
        rest = {label(name.text) for name in self._headings.unused()}
        width, rows = len(sheet.rows[heading_rows.main]), {}
        for number, row in sheet.rows.items():
            first = first_entry(row).text
            if number in heading_rows.numbers:
                continue
            if label(first) in rest and self._headings.ignores(first):
                continue
            if number > heading_rows.main:
                rows[number] = dict(row)
            else:
                check_title(row, width, sheet.row_word, self._headings, self._problems)
        return rows

    def _unheaded(self, sheet: Sheet, header: Row, rows: dict[int, Row]) -> Row:
        """Blank headings for the columns that have none, if `rename` says what they mean."""
        filled = {n: entry for row in reversed(rows.values()) for n, entry in row.items()}
        blanks = {n: Entry("", filled[n].span) for n in filled.keys() - header.keys()}
        if "" in self._request.renamed:
            return blanks
        for number, blank in blanks.items():
            if not self._headings.leaves_out(""):
                message = (
                    f"{shown(filled[number].text)} is in a {sheet.column_word} with no heading"
                )
                remedy = 'give it a heading, or add `ignore = ""` to the `import`'
                remedy += "; a cell that holds the separator needs quotes" if sheet.widths else ""
                self._problems.add("E512", message, blank.span, remedy)
        return {}

    def _columns(self, header: Row, rows: dict[int, Row]) -> dict[int, Column]:
        columns: dict[int, Column] = {}
        firsts: dict[str, Column] = {}
        for number, entry in sorted(header.items()):
            if _SPARE.fullmatch(entry.text) and not any(number in row for row in rows.values()):
                continue
            with self._problems.gathering():
                column = self._headings.column(entry, self._problems)
                first = firsts.setdefault(label(column.title), column)
                if first is not column:
                    message = f"`{column.title}` is also the heading in cell {first.span.cell}"
                    remedy = "remove one, or tell them apart, as in `RON min` and `RON max`"
                    remedy += "; for tables that lie side by side, give each its `range`"
                    raise error("E513", message, entry.span, remedy)
                columns[number] = column
        return columns

    def _check_dropped_units(self, header: Row, kept: Row) -> None:
        """`keep` leaves out every other column in silence, but this one may change the numbers."""
        for number, entry in header.items():
            is_dropped = number not in kept and not self._headings.is_listed(entry.text)
            if is_dropped and says_units(entry.text):
                message = "if these are the units of the numbers beside them, they are not taken"
                remedy = f"put units in the headings, and add `ignore = {written(entry.text)}`"
                self._problems.warn("W507", message, entry.span, remedy)

    def _spread_merges(
        self, sheet: Sheet, columns: dict[int, Column], rows: dict[int, Row]
    ) -> None:
        """A cell merged over several rows holds for each, unless they might be sharing it."""
        numbers, positions = list(rows), list(columns)
        for (top, left), (bottom, right) in sheet.merges.items():
            entry = rows.get(top, {}).get(left)
            if entry is None or left not in columns or len(rows[top]) == 1:
                continue
            below = numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]
            field = columns[left].field
            is_shared = isinstance(field, Numeric) and field.measure in ("quantity", "rate")
            is_wide = bisect_right(positions, right) > bisect_right(positions, left)
            covered = {rows[number].setdefault(left, entry).text for number in below}
            if is_wide or (below and is_shared) or covered - {entry.text}:
                message = f"{shown(entry.text)} is merged over cells that each need their own value"
                self._problems.add("E514", message, entry.span, "unmerge them, and fill in each")

    def _check_unused(self, sheet: Sheet, header: Row) -> None:
        for name in self._headings.unused():
            message = f"'{sheet.origin.file}' has no heading {shown(name.text)}"
            guess = did_you_mean(name.text, [entry.text for entry in header.values()])
            self._problems.add("E515", message, name.span, guess or "remove it from the `import`")

    def _check_names(self, header: Row, kept: Row, columns: dict[int, Column]) -> None:
        names = next((each for each in columns.values() if each.field is NAMING), None)
        if (given := self._request.name) and names:
            message = f"the table has names of its own, under cell {names.span.cell}"
            remedy = did_you_mean(given.text, ["transposed"])
            remedy = remedy or f"remove {shown(given.text)}; `where` chooses among the rows"
            raise error("E510", message, given.span, remedy)
        if self._request.kind in _NAMED_KINDS and not (given or names):
            unknown = (entry.text for number, entry in kept.items() if number not in columns)
            message = f"a table of {self._request.kind} needs the heading `name`"
            other = written(next(unknown, "Stream"))
            remedy = f"add it, or say which heading means it, as in `rename {{ {other} = name }}`"
            raise error("E510", message, first_entry(header).span, remedy)

    def _sound_rows(
        self, sheet: Sheet, columns: dict[int, Column], rows: dict[int, Row]
    ) -> dict[int, Row]:
        sound = {}
        for number, row in rows.items():
            with self._problems.gathering():
                check_row(row, columns, sheet.row_word, self._headings.vocabulary)
                sound[number] = row
        check_idle(sound.values(), columns, sheet.row_word, self._problems)
        self._warn_of_doubtful_rows(sheet, columns, list(sound.values()))
        return sound

    def _warn_of_doubtful_rows(
        self, sheet: Sheet, columns: dict[int, Column], rows: list[Row]
    ) -> None:
        names = [row[n] for row in rows for n in row if n in columns and columns[n].field is NAMING]
        measures = {x.field.measure for x in columns.values() if isinstance(x.field, Numeric)}
        is_side = side_of if measures == {"quality"} else is_min_or_max
        sides = [name for name in names if is_side(name.text)]
        if len(sides) >= min(len(rows), 2) > 0 and self._request.kind in BLENDED:
            message = f"{shown(sides[0].text)} is read as the name of a {self._request.kind}"
            self._problems.warn("W509", message, sides[0].span, how_to_name(self._headings))
            return
        direction: Direction = "across" if sheet.flipped else "down"
        for position, reason in likely_summaries(rows, columns, direction).items():
            first = first_entry(rows[position])
            message = f"{shown(first.text)} is read like any other {sheet.row_word}, but seems to "
            remedy = to_leave_out(first) + TO_KEEP * bool(names)
            self._problems.warn("W508", f"{message}be a summary: {reason}", first.span, remedy)

    def _warn_if_empty(self, sheet: Sheet) -> None:
        message = f"there is no {sheet.row_word} after the headings"
        self._problems.warn("W504", message, sheet.origin, "check that it is the right file")
