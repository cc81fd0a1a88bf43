"""A Pygments lexer. It colours what the compiler's own lexer finds, so the two cannot disagree."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import ClassVar, TypeAlias

from pygments import token
from pygments.lexer import Lexer

from blendc.dsl.problems import FatalError
from blendc.dsl.syntax.lexemes import Lexeme
from blendc.dsl.syntax.mistakes import KEYWORDS
from blendc.dsl.syntax.splitter import Clause, Row, cell_lexemes, split
from blendc.dsl.values import Span
from blendc.tooling.text import SourceText

_Style: TypeAlias = token._TokenType
_STYLES = {
    **{f"_{keyword.upper()}": token.Keyword for keyword in KEYWORDS},
    **dict.fromkeys(("EQUALS", "OPERATOR", "SIGN", "TIMES", "CARET", "_DOTS"), token.Operator),
    **dict.fromkeys(("LEFT", "RIGHT", "_COMMA", "_DOT", "_OPEN"), token.Punctuation),
    **dict.fromkeys(("UNIT", "LABEL"), token.Keyword.Type),
    "WORD": token.Name,
    "QUOTED": token.String,
    "NUMBER": token.Number,
    "DATE": token.Literal.Date,
}
_BETWEEN = re.compile(r"(#[^\r\n]*)|([|;}])|(\s+)|[^#|;}\s]+")
_BETWEEN_STYLES = (token.Text, token.Comment.Single, token.Punctuation, token.Whitespace)


class BlendLexer(Lexer):
    """For the `.blend` files of blendc."""

    name = "blendc"
    aliases: ClassVar = ["blend", "blendc"]
    filenames: ClassVar = ["*.blend"]

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, _Style, str]]:
        source, done = SourceText(text), 0
        with suppress(FatalError):  # Text past one of the compiler's limits is left plain.
            for span, style in _styled(source.tidied):
                start, end = source.extent(span)
                yield from _between(text, done, start)
                yield start, style, text[start:end]
                done = end
        yield from _between(text, done, len(text))


def _between(text: str, start: int, end: int) -> Iterator[tuple[int, _Style, str]]:
    for found in _BETWEEN.finditer(text, start, end):
        yield found.start(), _BETWEEN_STYLES[found.lastindex or 0], found[0]


def _styled(text: str) -> Iterator[tuple[Span, _Style]]:
    headed: Clause | None = None
    for part in split(text, Span("", 1)):
        if isinstance(part, Clause):
            yield from _clause(part)
        elif any(cell.text for cell in part.cells):
            yield from _row(part, is_first=part.parent is not headed)
            headed = part.parent


def _clause(clause: Clause) -> Iterator[tuple[Span, _Style]]:
    """Words are told apart by where they stand, so a new setting or block needs no entry here."""
    is_key = True
    for position, each in enumerate(clause.lexemes):
        style = _STYLES.get(each.type, token.Error)
        is_key = is_key and each.type not in ("EQUALS", "OPERATOR", "LEFT")
        if each.type == "WORD" and _is_called(clause.lexemes, position):
            style = token.Name.Function
        elif each.type == "WORD" and clause.opens and clause.parent is None:
            style = token.Name.Class if position else token.Keyword
        elif each.type == "WORD" and is_key:
            style = token.Name.Attribute
        yield each.span, style


def _is_called(lexemes: Sequence[Lexeme], position: int) -> bool:
    return position + 1 < len(lexemes) and lexemes[position + 1].type == "LEFT"


def _row(row: Row, *, is_first: bool) -> Iterator[tuple[Span, _Style]]:
    transposed = row.parent.lexemes[-2].lower() == "transposed"
    for column, cell in enumerate(each for each in row.cells if each.text):
        if not column if transposed else is_first:
            yield cell.span, token.Name.Attribute
            continue
        lexemes = cell_lexemes(cell)
        if all(each.type in _STYLES for each in lexemes):
            yield from ((each.span, _STYLES[each.type]) for each in lexemes)
        else:  # A name in a cell needs no quotes, whatever signs it holds.
            yield cell.span, token.Name
