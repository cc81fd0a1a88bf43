"""Reads CSV, TSV and the like. The `csv` module is no help, as it does not say where a cell is."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from blendc.dsl import limits
from blendc.dsl.decoding import decode
from blendc.dsl.problems import error
from blendc.dsl.sheets.sheet import Entry, Sheet, cell_address, check_size, plain
from blendc.dsl.values import Span

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'(?i)"?sep=([^\w\n"])"?[\t;,| ]*(?:\n|\Z)')
_FILLED_LINE = re.compile(r'[^\s;,|"].*')
_FORCED_TEXT = re.compile(r'="([^"]*)"')
"""How exports keep Excel from reading `007` as 7."""
_OTHER_SCRIPT = re.compile(rb"[\x81-\x84\x86-\x90\x98-\x9f\xa1-\xff]{4}")
"""No word in Windows-1252 has so many letters in a row that are not ASCII."""
_SAMPLE = 50_000
"""How many characters are looked at to find the separator."""


def read_delimited(data: bytes, file: str, is_heading: Callable[[str], bool]) -> Sheet:
    """Without a `sep=` line, the separator is the one that sets the most headings apart."""
    text = decode(data, file)
    origin = Span(file, 1, sheet="")
    _refuse_other_code_pages(data, file)
    declared = _DECLARED.match(text)
    separator = declared[1] if declared else _likely_separator(text[:_SAMPLE], is_heading)
    start = declared.end() if declared else 0
    _refuse_if_long(text, start, separator, origin)
    sheet = Sheet(origin, points_are_decimal=separator == ",")
    _fill(sheet, text, start, separator)
    return sheet


def _refuse_other_code_pages(data: bytes, file: str) -> None:
    """Read as Windows-1252, their names would come out as nonsense."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" not in data and (word := _OTHER_SCRIPT.search(data)):
            span = Span(file, data.count(b"\n", 0, word.start()) + 1, sheet="")
            message = "this file is in a code page that cannot be told from its bytes"
            raise error("E102", message, span, "save it as CSV UTF-8, or as .xlsx") from None


def _refuse_if_long(text: str, start: int, separator: str, origin: Span) -> None:
    """Counting is much quicker than reading."""
    lines = islice(_FILLED_LINE.finditer(text, start), limits.SHEET_ROWS + 1)
    cells = [line[0].rstrip(f'{separator}" ').count(separator) + 1 for line in lines]
    check_size(len(cells), sum(cells), origin)


def _likely_separator(sample: str, is_heading: Callable[[str], bool]) -> str:
    def headings(separator: str) -> int:
        texts = {_unquoted(found) for found in _cells(sample, 0, separator)}
        return sum(is_heading(plain(text)) for text in texts)

    return max((each for each in _SEPARATORS if each in sample), key=headings, default=",")


def _cells(text: str, start: int, separator: str) -> Iterator[re.Match[str]]:
    """Each cell that is not blank, without the padding before it."""
    ends = re.escape(separator) + r"\n"
    padding = "".join({" ", "\t"} - {separator})
    quoted = rf'"((?:[^"]++|"")*+)"[{padding}]*+(?=[{ends}]|\Z)'
    return re.compile(rf"{quoted}|[^{ends}{padding}][^{ends}]*+").finditer(text, start)


def _unquoted(found: re.Match[str]) -> str:
    return found[0] if found[1] is None else found[1].replace('""', '"')


def _fill(sheet: Sheet, text: str, start: int, separator: str) -> None:
    """A row is a line, unless a quoted cell holds line ends."""
    row, column = 1, 1
    line, line_start, offset = 1 + (start > 0), start, start
    for found in _cells(text, start, separator):
        gap = text[offset : found.start()]
        if line_ends := gap.count("\n"):
            sheet.widths[row] = column + gap.partition("\n")[0].count(separator)
            row, column, line = row + line_ends, 1, line + line_ends
            line_start = offset + gap.rindex("\n") + 1
        column += gap.rpartition("\n")[2].count(separator)
        offset = found.end()
        position, length = found.start() - line_start + 1, len(found[0].rstrip())
        span = Span(sheet.origin.file, line, position, length, "", cell_address(row, column))
        if found[0].startswith('"') and found[0].count('"') % 2:
            remedy = 'add the closing `"`, and write `""` for a quote inside a cell'
            raise error("E505", "this cell's quote is never closed", span, remedy)
        content = _unquoted(found)
        forced = _FORCED_TEXT.fullmatch(content)
        sheet.put(row, column, Entry(forced[1] if forced else content, span))
        if "\n" in found[0]:
            line += found[0].count("\n")
            line_start = found.start() + found[0].rindex("\n") + 1
    sheet.widths[row] = column + text[offset:].partition("\n")[0].count(separator)
