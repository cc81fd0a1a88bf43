"""Tells a table's rows from the titles, totals and notes that people put around them."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence

from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.names import fold, shown, written
from blendc.dsl.problems import Problems, error
from blendc.dsl.sheets.cells.numbers import is_number
from blendc.dsl.sheets.layout.headings import Column, Headings
from blendc.dsl.sheets.layout.summaries import is_surely_summary
from blendc.dsl.sheets.sheet import Entry, Row, Sheet, first_entry
from blendc.dsl.sheets.vocabulary import NAMING, Vocabulary

_QUALIFIER = re.compile(r"(?i)(?:min|max)(?:\.|imum)?(?: (?:specs?|limits?))?|[(\[].{1,12}[)\]]")
_NOTE = re.compile(r'(?i)(?!")(?:[*(]|# |.*:|(?:\S+ +){3}|.*\.\Z|(?:notes?|end)\b)')
_UNIT = re.compile(r"[(\[]?(?:-|(?:[^\W\d]|[%°$€£])[\w%°/ ]{0,12})[)\]]?")
_COMMENT = re.compile(r"(?:#+|//) ?[^\W\d]")
TO_KEEP = "; if it is a name, put it in double quotes in the cell"


def check_title(row: Row, width: int, word: str, headings: Headings, problems: Problems) -> None:
    """A lone cell before the headings is a title. Anything more is not passed over in silence."""
    entries = list(row.values())
    first = entries[0]
    numbers = sum(entry.form == "number" or is_number(entry.text) for entry in entries)
    qualifier = next((each for each in entries if _QUALIFIER.fullmatch(each.text)), None)
    if qualifier is not None and (len(entries) > 1 or qualifier.text[0].isalpha()):
        message = f"{shown(qualifier.text)} seems to belong to a heading, but is in its own {word}"
        remedy = f"put each heading in one cell, as in `RVP max [psi]`; {to_leave_out(first)}"
        problems.add("E516", message, qualifier.span, remedy)
    elif len(entries) > max(2, width / 2) and numbers * 2 >= len(entries):
        message = f"this {word} seems to hold data, but comes before the headings"
        problems.add("E516", message, first.span, f"move it after them; {to_leave_out(first)}")
    elif len(entries) > 1 and not first.text.startswith("#"):
        message = f"this {word} comes before the headings, so it is taken as a title and not read"
        problems.warn("W502", message, first.span, f"to confirm that, {_ignoring(first)}")
    elif unit := headings.units.mentioned(first.text):
        message = f"this is taken as a title, so {shown(unit)} is not the unit of any number"
        remedy = f"put units in the headings, as in `use max [bbl]`, and {_ignoring(first)}"
        problems.warn("W507", message, first.span, remedy)


def check_row(row: Row, columns: Mapping[int, Column], word: str, vocabulary: Vocabulary) -> None:
    """Raises for a row that would be misread as a block."""
    first = first_entry(row)
    fields = {number: columns[number].field for number in row if number in columns}
    numeric = {number: field for number, field in fields.items() if isinstance(field, Numeric)}
    names = [row[number] for number, field in fields.items() if field is NAMING]
    values = [row[number] for number in numeric]
    is_timed = any(field.measure == "moment" for field in numeric.values())
    is_heading = any(fold(name.text) == "name" for name in names)
    if is_surely_summary(first.text) and names in ([], [first]) and not is_timed:
        what = f"{shown(first.text)} seems to be a {word} of totals"
    elif len(row) == len(fields) == 1 < len(columns) and _NOTE.match(first.text):
        what = f"{shown(first.text)} seems to be a note"
    elif (len(numeric) > 1 or numeric == fields or is_heading) and _are_units(values, vocabulary):
        message = f"this {word} holds no numbers: it seems to hold units or headings"
        remedy = "put units next to the headings, and give each table on a sheet its `range`; "
        remedy += to_leave_out(first)
        raise error("E517", message, first.span, remedy)
    else:
        return
    raise error("E517", what, first.span, to_leave_out(first) + TO_KEEP * bool(names))


def check_idle(
    rows: Iterable[Row], columns: Mapping[int, Column], word: str, problems: Problems
) -> None:
    """Points out the first row that sets nothing, as it may be a subheading."""
    if all(column.field is NAMING for column in columns.values()):
        return
    for row in rows:
        read = {number: entry for number, entry in row.items() if number in columns}
        if all(columns[n].field is NAMING and entry.text[0] != '"' for n, entry in read.items()):
            first = first_entry(row)
            message = f"this {word} sets nothing" + ", but is read as a name" * bool(read)
            problems.warn("W503", message, first.span, to_leave_out(first) + TO_KEEP * bool(read))
            return


def check_marks(rows: Iterable[Row], read: Container[int], word: str, problems: Problems) -> None:
    """Points out what people hide, strike through or comment out, as it is read all the same."""
    hidden: list[Entry] = []
    for row in rows:
        entries = [entry for number, entry in row.items() if number in read]
        hidden += [entry for entry in entries if entry.hidden]
        if struck := next((entry for entry in entries if entry.struck), None):
            message = f"{shown(struck.text)} is struck through, but is read like any other cell"
            remedy = f"remove the line if it still holds; if its {word} does not, delete that or "
            problems.warn("W506", message, struck.span, remedy + _ignoring(first_entry(row)))
        elif len(row) > 1 and min(row) in read and _COMMENT.match((first := first_entry(row)).text):
            message = f"{shown(first.text)} seems to be commented out, but its {word} is read"
            problems.warn("W506", message, first.span, to_leave_out(first) + TO_KEEP)
    if hidden:
        message = f"hidden cells are read like the others: {len(hidden)}, from here on"
        remedy = "show them; to leave them out, delete them or use `ignore` or `where`"
        problems.warn("W501", message, hidden[0].span, remedy)


def check_widths(sheet: Sheet, top: int, rows: Mapping[int, Row], problems: Problems) -> None:
    """In delimited text, a separator too many or too few moves cells under the wrong headings."""
    widths = {number: sheet.widths[number] for number in rows if number in sheet.widths}
    if not widths:
        return
    headed = max(sheet.rows[top])
    usual = {headed, sheet.widths[top], max(headed, min(widths.values()))}
    for number, width in widths.items():
        if width not in usual and len(rows[number]) > 1 and max(rows[number]) <= headed:
            message = f"this row has {width} cells, but there are {headed} headings"
            remedy = "check that each value is under its heading, and give every row all its cells"
            problems.warn("W505", message, first_entry(rows[number]).span, remedy)
            return


def _are_units(entries: Sequence[Entry], vocabulary: Vocabulary) -> bool:
    """Whether the cells are words, but neither `let` names nor just `none` or `n/a`."""
    words = {fold(word) for entry in entries for word in re.findall(r"\w+|%", entry.text)}
    return (
        all(entry.form == "text" and _UNIT.fullmatch(entry.text) for entry in entries)
        and bool(words - {"none", "n", "a"})
        and words.isdisjoint(vocabulary.lets)
    )


def _ignoring(entry: Entry) -> str:
    return f"add `ignore = {written(entry.text)}` to the `import`"


def to_leave_out(entry: Entry) -> str:
    return f"to leave it out, delete it or {_ignoring(entry)}"
