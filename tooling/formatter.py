"""Formats a `.blend` file by changing only the blanks between its terminals.

No statement leaves its line, so the places that a saved plan quotes stay true.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from blendc.dsl import limits
from blendc.dsl.decoding import decode_as_written
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.problems import FatalError, Problems, error
from blendc.dsl.sources import Sources
from blendc.dsl.syntax.other_formats import refuse_other_text, refuse_workbook
from blendc.dsl.syntax.splitter import Clause, Row, split
from blendc.dsl.syntax.statements import read_statements
from blendc.dsl.syntax.tables import is_rule
from blendc.dsl.values import Span
from blendc.tooling.alignment import align
from blendc.tooling.text import SourceText

_INDENT = "  "
_BYTE_ORDER_MARK = "\ufeff"
_END_OF_FILE = "\x1a"
_OUTSIDE_TERMINALS = re.compile(r"(?P<SEMICOLON>;)|(?P<COMMENT>#.*[^ \t]|#)")
_OPENERS = ("_OPEN", "LEFT")
_CLOSERS = ("CLOSE", "RIGHT")
_SPACED = ("EQUALS", "OPERATOR", "_DOTS", "_OPEN", "CLOSE", "COMMENT")
_ALIGNED_BY_HAND = ("EQUALS", "OPERATOR", "_OPEN", "CLOSE", "COMMENT")
"""Extra spaces before these are kept, since people line them up from one line to the next."""


class _Piece(NamedTuple):
    """A terminal, a row, a `;` or a comment. Columns count the characters of the tidied line."""

    kind: str
    start: int
    end: int
    text: str
    relation: Clause | None = None
    """The statement that it is in, if reports quote that as it is written."""


def format_file(data: bytes, file: str) -> bytes:
    """The formatted file, in its own encoding. Raises `BlendError` if it has a syntax error."""
    _check_size(data, file)
    refuse_workbook(data, file, None)
    text, encoding = decode_as_written(data, file)
    formatted = format_text(text, file).encode(encoding)
    _check_size(formatted, file)
    return formatted


def format_text(written: str, file: str) -> str:
    text = SourceText(written.removesuffix(_END_OF_FILE))
    _check_syntax(text, file)
    parts = list(split(text.tidied, Span(file, 1)))
    lines = list(_indented(_pieces_by_line(parts, text)))
    while lines and not lines[-1]:
        lines.pop()
    usual = text.lines[0].ending or "\n"
    formatted = _joined_lines(lines, [line.ending or usual for line in text.lines])
    mark = _BYTE_ORDER_MARK if written.startswith(_BYTE_ORDER_MARK) else ""
    after = split(SourceText(formatted).tidied, Span(file, 1))
    if _content(parts) != _content(list(after)):
        raise RuntimeError("formatting would change what the file says")
    return mark + formatted + written[len(text.written) :]


def _check_size(data: bytes, file: str) -> None:
    if len(data) > limits.SOURCE_BYTES:
        message = f"'{file}' is, or would become, larger than {limits.SOURCE_BYTES:,} bytes"
        raise error("E120", message, None, "move large tables to files that you `import`")


def _check_syntax(text: SourceText, file: str) -> None:
    refuse_other_text(text.tidied, file, None)
    problems, last = Problems(), []
    try:
        read_statements(text.tidied, file, problems)
    except FatalError as failure:
        last.append(failure.diagnostic)
    if found := [*problems.errors, *last]:
        contents = {file: text.tidied.encode("utf-8", errors="replace")}
        raise BlendError(Sources(file, "", contents=contents).annotate(found))


def _pieces_by_line(parts: Sequence[Clause | Row], text: SourceText) -> list[list[_Piece]]:
    found: dict[int, list[_Piece]] = defaultdict(list)
    rows = _row_texts([each for each in parts if isinstance(each, Row)], text)
    for part in parts:
        if isinstance(part, Clause):
            relation = part if _is_in_require(part) else None
            for each in part.lexemes:
                start, end = each.span.column - 1, each.span.column - 1 + each.span.length
                piece = _Piece(each.type, start, end, text.at(each.span), relation)
                found[each.span.line].append(piece)
        elif part in rows:
            first, last = part.cells[0].span, part.cells[-1]
            end = last.span.column - 1 + len(last.text)
            found[first.line].append(_Piece("ROW", first.column - 1, end, rows[part]))
        if part.ending.type == "CLOSE":
            span = part.ending.span
            found[span.line].append(_Piece("CLOSE", span.column - 1, span.column, "}"))
    return [
        list(_with_gaps(found[number], line, number, text))
        for number, line in enumerate(text.tidied.split("\n"), start=1)
    ]


def _is_in_require(clause: Clause) -> bool:
    head = [each.strip('"').lower() for each in clause.parent.lexemes] if clause.parent else []
    return head[:1] == ["require"] or head[:2] == ["default", "require"]


def _row_texts(rows: Sequence[Row], text: SourceText) -> dict[Row, str]:
    """A table is aligned if each of its rows has a line to itself."""
    texts: dict[Row, str] = {}
    for head, group in groupby(rows, lambda row: row.parent):
        filled = [row for row in group if len(row.cells) > 1 or row.cells[0].text]
        cells = [[text.at(x.span) if x.text else "" for x in row.cells] for row in filled]
        lines = {head.ending.span.line, *(row.ending.span.line for row in filled)}
        if len(lines) > len(filled):
            texts.update(zip(filled, align(cells), strict=True))
        else:
            texts.update(zip(filled, (" | ".join(x).strip(" ") for x in cells), strict=True))
    return texts


def _with_gaps(pieces: list[_Piece], line: str, number: int, text: SourceText) -> Iterator[_Piece]:
    """The pieces of a line, with the semicolons and the comment that lie around them."""
    start = 0
    for piece in (*pieces, None):
        for found in _OUTSIDE_TERMINALS.finditer(line, start, piece.start if piece else len(line)):
            written = text.at(Span("", number, found.start() + 1, len(found[0])))
            yield _Piece(str(found.lastgroup), *found.span(), written)
        if piece is not None:
            yield piece
            start = piece.end


def _indented(lines: Sequence[Sequence[_Piece]]) -> Iterator[str]:
    """What is inside brackets goes one step further in than the line that opens them."""
    opened: list[int] = []
    for pieces in lines:
        if not pieces:
            yield ""
            continue
        depth = opened[-1] + (pieces[0].kind not in _CLOSERS) if opened else 0
        rest = (" " * _spaces(before, each) + each.text for before, each in pairwise(pieces))
        yield _INDENT * depth + pieces[0].text + "".join(rest)
        for piece in pieces:
            if piece.kind in _OPENERS:
                opened.append(depth)
            elif piece.kind in _CLOSERS:
                opened.pop()


def _spaces(before: _Piece, after: _Piece) -> int:
    written = after.start - before.end
    if before.relation is not None and before.relation is after.relation:
        return min(written, 1)
    if after.kind in ("_COMMA", "SEMICOLON", "RIGHT"):
        return 0
    if before.kind == "ROW":
        return 2 if after.kind == "COMMENT" else 1
    if after.kind == "ROW":
        return 1
    if after.kind in _ALIGNED_BY_HAND or before.kind == "SEMICOLON":
        return max(written, 1)
    if before.kind == "LEFT":
        return 0
    if before.kind in _SPACED or after.kind in _SPACED:
        return 1
    # A space in `1,500` would make a mistaken number look like a list that was meant.
    return 1 if before.kind == "_COMMA" and after.kind != "NUMBER" else min(written, 1)


def _joined_lines(lines: Sequence[str], endings: Sequence[str]) -> str:
    """After a lone carriage return an empty line gets one too, or the two ends would fuse."""
    parts: list[str] = []
    for line, ending in zip(lines, endings, strict=False):
        fuses = not line and parts and parts[-1].endswith("\r")
        parts.append("\r" if fuses else line + ending)
    return "".join(parts)


def _content(parts: Sequence[Clause | Row]) -> list[object]:
    """All that the parser is given, and the lines that it is on."""
    content: list[object] = []
    for part in parts:
        if isinstance(part, Clause):
            content += [(each.type, str(each), each.span.line) for each in part.lexemes]
        elif any(cell.text for cell in part.cells) and not is_rule(part.cells):
            content.append([cell.text for cell in part.cells])
    return content
