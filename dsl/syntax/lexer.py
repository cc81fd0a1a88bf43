"""Steps Lark's lexers through one text, and gives each terminal its place in the file."""

import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from lark import TextSlice, Token
from lark.lexer import BasicLexer, LexerState

from blendc.dsl.arithmetic.units import is_measure
from blendc.dsl.syntax.grammar import STATEMENT_LEXER, TABLE_LEXER, UNIT_LEXER
from blendc.dsl.syntax.lexemes import Lexeme, lexeme
from blendc.dsl.syntax.tree import Cell
from blendc.dsl.values import Span

_ANY_MARK = "\N{COMBINING GRAVE ACCENT}"
_JOINERS = "\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}"
_PLAIN_SPELLINGS = {"≤": "<=", "≥": ">=", "\N{MINUS SIGN}": "-"}
_MOST_DIVISORS = 3
_END_OF_TEXT = Token("END", "")


class Position(NamedTuple):
    offset: int
    line: int
    column: int


class Lexer:
    """Reads through `text`, which begins at `origin`."""

    row_ending: Lexeme
    """What ended the last row that `cells` went through."""

    def __init__(self, text: str, origin: Span) -> None:
        self._text = text
        self._origin = origin
        self._state = LexerState(TextSlice(_with_one_mark(text), 0, len(text)))
        self._counter = self._state.line_ctr
        self.position = Position(0, origin.line, origin.column)

    @property
    def finished(self) -> bool:
        return self._counter.char_pos >= len(self._text)

    @property
    def position(self) -> Position:
        return Position(self._counter.char_pos, self._counter.line, self._counter.column)

    @position.setter
    def position(self, position: Position) -> None:
        self._counter.char_pos, self._counter.line, self._counter.column = position
        self._counter.line_start_pos = position.offset - position.column + 1

    def is_at(self, text: str) -> bool:
        return self._text.startswith(text, self._counter.char_pos)

    def next(self, *, after_number: bool) -> Lexeme:
        """The next terminal of a statement. At the end of the text it is an empty `END`."""
        if after_number and (unit := self._unit()):
            return unit
        token = self._token(STATEMENT_LEXER)
        if token.type == "END":
            return self._ending(token)
        text = self._written(len(token))
        return lexeme(token.type, _PLAIN_SPELLINGS.get(text, text), self._span(text))

    def cells(self) -> Iterator[Cell]:
        """The cells of a table's next row."""
        while True:
            _, line, column = self.position
            token, text = self._token(TABLE_LEXER), ""
            if token.type == "CELL_TEXT":
                written = self._written(len(token))
                text = written.strip()
                column += written.index(text)
                token = self._token(TABLE_LEXER)
            yield Cell(text, Span(self._origin.file, line, column, len(text) or 1))
            if token != "|":
                self.row_ending = self._ending(token)
                return

    def _token(self, lexer: BasicLexer) -> Token:
        try:
            return lexer.next_token(self._state)
        except EOFError:
            return _END_OF_TEXT

    def _unit(self) -> Lexeme | None:
        """In `6 bbl/h` the unit goes on after the slash, but in `6 h / n` it does not."""
        end = self.position
        first = self._token(UNIT_LEXER)
        if first.type != "UNIT":
            self.position = end
            return None
        end = self.position
        start = end.offset - len(first)
        for _ in range(0 if first == "%" else _MOST_DIVISORS):
            if self._token(UNIT_LEXER).type != "DIVISOR":
                break
            divisor = self._written(self._counter.char_pos - end.offset)
            is_label = not is_measure(first) and " " not in divisor
            if not (is_label or is_measure(divisor.lstrip(" \t/"))):
                break
            end = self.position
        self.position = end
        text = self._written(end.offset - start)
        return lexeme("UNIT", text, self._span(text))

    def _ending(self, token: Token) -> Lexeme:
        """A line end stands for the blank lines and comments after it too."""
        line, column = token.line or self._counter.line, token.column or self._counter.column
        return lexeme("CLOSE" if token == "}" else "END", token[:1], self._place(line, column, 1))

    def _written(self, length: int) -> str:
        """The last characters that were read, with their own marks."""
        return self._text[self._counter.char_pos - length : self._counter.char_pos]

    def _span(self, written: str) -> Span:
        return self._place(self._counter.line, self._counter.column - len(written), len(written))

    def _place(self, line: int, column: int, length: int) -> Span:
        if self._origin.sheet is not None:
            return self._origin
        return Span(self._origin.file, line, column, length)


def _with_one_mark(text: str) -> str:
    """The text with each combining mark, as many scripts have in words, made the grammar's one."""
    if text.isascii():
        return text
    marks = [x for x in set(text) if unicodedata.category(x)[0] == "M" or x in _JOINERS]
    return text.translate(dict.fromkeys(map(ord, marks), _ANY_MARK))
