"""Finds the table in a sheet: its headings, its rows, and what is around it."""

import re
from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import islice

from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.names import did_you_mean, shown, written
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.layout.headings import Column, Headings
from blendc.dsl.sheets.layout.surroundings import check_idle, check_row, check_title, check_widths
from blendc.dsl.sheets.request import Request, label
from blendc.dsl.sheets.sheet import Entry, Row, Sheet, first_entry
from blendc.dsl.sheets.vocabulary import NAMING, Vocabulary

_ROWS_SEARCHED, _CELLS_SEARCHED = 100, 200
_SPARE = re.compile(r"Unnamed: \d+|Column\d+")
"""What pandas and Excel call a column that has no heading."""


@dataclass
class Table:
    columns: dict[int, Column]
    rows: list[Row]
    """With the cells of ignored columns still in them."""


def best_header(sheet: Sheet, headings: Headings) -> tuple[int, int]:
    """The first row with the most known headings, and how many it has."""
    counts = {
        number: sum(map(headings.knows, {x.text for x in islice(row.values(), _CELLS_SEARCHED)}))
        for number, row in islice(sheet.rows.items(), _ROWS_SEARCHED)
    }
    return max(counts.items(), key=lambda item: item[1], default=(0, 0))


class TableFinder:
    """Works on a sheet whose headings run across, so a transposed one is flipped first."""

    def __init__(self, request: Request, vocabulary: Vocabulary, problems: Problems) -> None:
        self._request = request
        self._vocabulary = vocabulary
        self._problems = problems
        self._headings = Headings(request, vocabulary)

    def find(self, sheet: Sheet) -> Table:
        if not sheet.rows:
            remedy = "give it a row of headings, and save it"
            raise error("E510", "there is nothing here to import", sheet.origin, remedy)
        if self._request.transposed:
            sheet = self._without_title(sheet)
            check_widths(sheet, min(sheet.rows), sheet.rows, self._problems)
            sheet = sheet.flip()
        top = self._header(sheet)
        header = sheet.rows[top]
        kept = {n: entry for n, entry in header.items() if not self._headings.ignores(entry)}
        # A name that leaves out a column does not also leave out a row.
        rest = {label(name.text) for name in self._headings.unused()}
        rows = {
            number: dict(row)
            for number, row in sheet.rows.items()
            if number != top and not self._is_ignored(first_entry(row), rest)
        }
        for number in [number for number in rows if number < top]:
            check_title(rows.pop(number), len(header), sheet.row_word, self._problems)
        columns = self._columns(sheet, header, kept, rows)
        self._spread_merges(sheet, columns, rows)
        self._check_unused(sheet, header)
        self._check_names(header, kept, columns)
        check_widths(sheet, top, rows, self._problems)
        return Table(columns, self._sound_rows(sheet, columns, rows))

    def _is_ignored(self, entry: Entry, names: set[str]) -> bool:
        return bool(names) and label(entry.text) in names and self._headings.ignores(entry)

    def _without_title(self, sheet: Sheet) -> Sheet:
        """Above a transposed table, a title is a lone cell or is set off by an empty row."""
        above: list[int] = []
        for number, row in islice(sheet.rows.items(), _ROWS_SEARCHED):
            if any(self._headings.knows(entry.text) for entry in row.values()):
                ends = [n for n in above if len(sheet.rows[n]) == 1 or n + 1 not in sheet.rows]
                end = max(ends, default=0)
                for each in above[: bisect_right(above, end)]:
                    check_title(sheet.rows[each], len(row), "row", self._problems)
                return replace(sheet, rows={n: row for n, row in sheet.rows.items() if n > end})
            above.append(number)
        return sheet

    def _header(self, sheet: Sheet) -> int:
        top, known = best_header(sheet, self._headings)
        span = first_entry(sheet.rows[top]).span
        if known < 2 <= best_header(sheet.flip(), self._headings)[1]:
            way = "across" if sheet.flipped else "down the side"
            remedy = f"write `transposed = {str(not sheet.flipped).lower()}` in the `import`"
            raise error("E510", f"the headings seem to run {way}", span, remedy)
        if not known:
            message = f"no {sheet.row_word} has a heading of a table of {self._request.kind}"
            keys = ", ".join(islice(self._vocabulary.keys(self._request.kind), 4))
            remedy = f"use headings such as {keys}, or say what yours mean with `rename`"
            raise error("E510", message, span, remedy)
        return top

    def _columns(
        self, sheet: Sheet, header: Row, kept: Row, rows: dict[int, Row]
    ) -> dict[int, Column]:
        filled = {n: entry for row in reversed(rows.values()) for n, entry in row.items()}
        kept = {n: x for n, x in kept.items() if n in filled or not _SPARE.fullmatch(x.text)}
        for number in filled.keys() - header.keys():
            blank = Entry("", filled[number].span)
            if "" in self._request.renamed:
                kept[number] = blank
            elif not self._headings.ignores(blank):
                message = (
                    f"{shown(filled[number].text)} is in a {sheet.column_word} with no heading"
                )
                remedy = 'give it a heading, or add `ignore = ""` to the `import`'
                remedy += "; a cell that holds the separator needs quotes" if sheet.widths else ""
                self._problems.add("E512", message, blank.span, remedy)
        columns: dict[int, Column] = {}
        firsts: dict[str, Column] = {}
        for number, entry in sorted(kept.items()):
            with self._problems.gathering():
                column = self._headings.column(entry, self._problems)
                first = firsts.setdefault(label(column.title), column)
                if first is not column:
                    message = f"`{column.title}` is also the heading in cell {first.span.cell}"
                    remedy = "remove one, or tell them apart, as in `RON min` and `RON max`"
                    raise error("E513", message, entry.span, remedy)
                columns[number] = column
        return columns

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
        needs_names = self._request.kind in ("component", "product", "blender")
        if needs_names and all(column.field is not NAMING for column in columns.values()):
            unknown = (entry.text for number, entry in kept.items() if number not in columns)
            message = f"a table of {self._request.kind} needs the heading `name`"
            other = written(next(unknown, "Stream"))
            remedy = f"add it, or say which heading means it, as in `rename {{ {other} = name }}`"
            raise error("E510", message, first_entry(header).span, remedy)

    def _sound_rows(
        self, sheet: Sheet, columns: dict[int, Column], rows: dict[int, Row]
    ) -> list[Row]:
        sound = []
        for row in rows.values():
            with self._problems.gathering():
                check_row(row, columns, sheet.row_word, self._vocabulary)
                sound.append(row)
        check_idle(sound, columns, sheet.row_word, self._problems)
        read = [entry for row in sound for number, entry in row.items() if number in columns]
        if hidden := [entry for entry in read if entry.hidden]:
            message = f"hidden cells are read like the others: {len(hidden)}, from here on"
            remedy = "show them; to leave them out, delete them or list them under `ignore`"
            self._problems.warn("W501", message, hidden[0].span, remedy)
        if not rows:
            message = f"there is no {sheet.row_word} after the headings"
            self._problems.warn("W504", message, sheet.origin, "check that it is the right file")
        return sound
