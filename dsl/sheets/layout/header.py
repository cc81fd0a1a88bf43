"""Joins the parts of headings that are spread over several rows."""

from dataclasses import dataclass, field

from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.names import shown, written
from blendc.dsl.problems import Problems
from blendc.dsl.sheets.layout.heading_rows import HeadingRows
from blendc.dsl.sheets.layout.headings import Column, Headings, has_side
from blendc.dsl.sheets.layout.words import is_dash, says_units, side_of
from blendc.dsl.sheets.request import label
from blendc.dsl.sheets.sheet import Entry, Row

_SHORT_WORDS = 3


@dataclass
class Header:
    cells: Row = field(default_factory=dict)
    """Each column's heading, as if it were written in one cell."""
    words: dict[int, list[str]] = field(default_factory=dict)
    """By column, the cells that its heading was made from, other than sides and units."""
    units_above: Row = field(default_factory=dict)
    """Units with no label above the headings, where they might be part of a title."""
    unread: Row = field(default_factory=dict)
    """Words above a heading that are no part of it, but might change what it means."""


class HeaderReader:
    """A column's parts are its cells in the rows of headings, by the number of the row."""

    def __init__(self, rows: HeadingRows, headings: Headings, problems: Problems) -> None:
        self._rows = rows
        self._sheet = rows.sheet
        self._headings = headings
        self._problems = problems
        self._header = Header()

    def read(self) -> Header:
        if self._rows.title is not None:
            self._note_lone_word(self._rows.title)
        main = self._sheet.rows[self._rows.main]
        if len(self._rows.numbers) == 1:
            self._header.cells = main
            return self._header
        columns = sorted({*self._rows.filled, *main})
        rows = {number: self._sheet.across_merges(number, columns) for number in self._rows.numbers}
        left: Row = {}
        for column in columns:
            if own := {number: row[column] for number, row in rows.items() if column in row}:
                above = {number: entry for number, entry in left.items() if number < min(own)}
                left = above | own
                self._compose(column, left if self._reaches(above, own, column) else own)
        return self._header

    def with_units(self, columns: dict[int, Column]) -> dict[int, Column]:
        """Takes the units from above the headings, and names all else there that may matter."""
        header = self._header
        for number in header.unread.keys() & columns.keys():
            entry, heading = header.unread[number], header.cells[number].text
            if label(entry.text) not in label(heading):
                message = f"{shown(entry.text)} is not read as a part of {shown(heading)}"
                whole = written(f"{entry.text} {heading}")
                remedy = f"say what they mean together with `rename {{ {whole} = KEY }}`"
                self._problems.warn("W502", message, entry.span, remedy)
        return {
            n: self._with_unit(column, header.units_above[n]) if n in header.units_above else column
            for n, column in columns.items()
        }

    def _with_unit(self, column: Column, entry: Entry) -> Column:
        assert isinstance(column.field, Numeric)
        units = self._headings.units
        unit = units.spelled(entry.text)
        effect = units.effect(unit, column.field, column.subject)
        if effect == "none" or units.agrees(unit, 0, column.unit):
            return column
        if effect == "unfit" or column.unit:
            message = f"{shown(entry.text)} is not taken as the unit of `{column.title}`"
            remedy = units.why_not(column.field, column.subject, column.unit)
            self._problems.warn("W507", message, entry.span, remedy)
            return column
        if effect == "converts":
            message = f"{shown(entry.text)} is taken as the unit of `{column.title}`"
            remedy = f"to confirm that, put it in the heading, as in `{column.title} [{unit}]`"
            self._problems.warn("W507", message, entry.span, remedy)
        return column._replace(unit=unit)

    def _note_lone_word(self, number: int) -> None:
        """A title starts at the left. A word or two over one column is more likely about it."""
        (column, entry), *others = self._sheet.across_merges(number, self._rows.filled).items()
        is_inside = column > min(self._sheet.rows[self._rows.main])
        if is_inside and not others and len(entry.text.split()) <= _SHORT_WORDS:
            self._header.unread[column] = entry

    def _reaches(self, above: Row, own: Row, column: int) -> bool:
        """Whether the upper parts of the column to the left stand over this one too.

        Text files have no merged cells, so what was merged is followed by empty ones.
        """
        words, outer = self._words(own), self._words(above)
        if not words:
            return any(side_of(entry.text) for entry in own.values())
        field = self._headings.field(" ".join(words))
        completes = bool(outer and self._headings.combined([*outer, *words]))
        if field is None:
            return completes or any(map(self._headings.is_listed, outer))
        is_sided = any(side_of(entry.text) or has_side(entry.text) for entry in own.values())
        lacks_side = isinstance(field, Numeric) and field.ranged and not is_sided
        for number, entry in above.items():
            could_reach = lacks_side if side_of(entry.text) else completes
            if could_reach and not self._sheet.starts_merge(number, entry):
                message = f"{shown(entry.text)} may or may not be meant for {shown(words[-1])} too"
                remedy = "repeat it over each heading that it is for, and put those columns last"
                self._problems.add("E516", message, entry.span, remedy)
        return False

    def _compose(self, column: int, parts: Row) -> None:
        words = {number: entry for number, entry in parts.items() if self._is_word(number, entry)}
        if not words:
            return
        text = self._key(column, words)
        field = self._headings.field(text)
        if field is None or isinstance(field, Numeric):
            for number in sorted(parts.keys() - words.keys()):
                text = self._qualified(text, column, number, parts[number])
        struck = any(entry.struck for entry in parts.values())
        first = words.get(self._rows.main, words[max(words)])
        self._header.cells[column] = first._replace(text=text, struck=struck)
        self._header.words[column] = [entry.text for entry in words.values()]

    def _qualified(self, text: str, column: int, number: int, part: Entry) -> str:
        """The heading with a side or a unit from another row."""
        if is_dash(part.text) or says_units(part.text):
            return text
        field = self._headings.field(text)
        is_timed = isinstance(field, Numeric) and field.measure in ("duration", "moment")
        is_minutes = is_timed and label(part.text) == "min" and number in self._rows.of_units
        if (found := side_of(part.text)) and not is_minutes:
            return self._headings.with_unit(f"{text} {found.side}", found.unit)
        if number < self._rows.main and not self._rows.is_labelled_units(number):
            self._header.units_above[column] = part
            return text
        return self._headings.with_unit(text, part.text)

    def _key(self, column: int, words: Row) -> str:
        """The key that the words make, perhaps without the first, which may only name a group."""
        headings, main = self._headings, self._rows.main_text(column)
        texts = [entry.text for entry in words.values()]
        if whole := headings.combined(texts):
            return whole
        field = headings.field(main)
        if field is not None and not isinstance(field, Numeric):
            texts = texts[: texts.index(main) + 1]  # Below `name` is the label of its row.
        for start, (number, entry) in enumerate(list(words.items())[: len(texts) - 1], start=1):
            if not self._is_group(number, column, entry):
                self._header.unread[column] = entry
            rest = headings.combined(texts[start:]) or " ".join(texts[start:])
            if headings.field(rest):
                return rest
        self._header.unread.pop(column, None)
        return " ".join(texts)

    def _is_group(self, number: int, column: int, entry: Entry) -> bool:
        """Whether a word above a heading can be passed over, as it only names several columns."""
        headings, row = self._headings, self._sheet.rows[number]
        if headings.field(entry.text) or headings.units.mentioned(entry.text):
            return False
        if not isinstance(headings.field(self._rows.main_text(column)), Numeric | None):
            return True
        if any(headings.units.is_unit(each.text) for each in row.values()):
            return False
        following = min((n for n in self._rows.filled if n > column), default=column)
        return column not in row or following not in row

    def _words(self, parts: Row) -> list[str]:
        return [entry.text for number, entry in parts.items() if self._is_word(number, entry)]

    def _is_word(self, number: int, entry: Entry) -> bool:
        """Whether the part is neither a side nor a unit."""
        text = entry.text
        if number == self._rows.main and (self._headings.knows(text) or says_units(text)):
            return True
        if number in self._rows.of_units or side_of(text) or is_dash(text) or says_units(text):
            return False
        return self._headings.field(text) is not None or not self._headings.units.is_unit(text)
