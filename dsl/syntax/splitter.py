"""Groups the terminals of a text into statements and rows, and finds the block that each is in.

Each statement is then parsed by itself, so that a mistake in one never hides one in the next.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from blendc.dsl import limits
from blendc.dsl.decoding import straighten_quotes
from blendc.dsl.problems import FatalError
from blendc.dsl.syntax.lexemes import Lexeme, lexeme
from blendc.dsl.syntax.lexer import Lexer, Position
from blendc.dsl.syntax.mistakes import KEYWORDS
from blendc.dsl.syntax.tree import Cell
from blendc.dsl.values import Span

BLOCK_KINDS = (
    "component", "product", "pool", "route", "tank", "lift", "receipt", "blend", "blender",
    "changeover", "require", "penalty", "units", "time", "solve", "default", "table", "import",
)  # fmt: skip
_TOP_LEVEL_ROW = re.compile(rf"(?i)(?:{'|'.join(BLOCK_KINDS + KEYWORDS)})\b[^\"]*\{{")
_ENDINGS = ("END", "_OPEN", "CLOSE")
_NEVER_IN_PARENTHESES = ("_OPEN", "CLOSE", "EQUALS", "OPERATOR")


@dataclass(eq=False, slots=True)
class Clause:
    """A statement that is not yet parsed. It has no lexemes if only a `}` stands there."""

    lexemes: list[Lexeme]
    """They include a last `{`, but no other ending."""
    ending: Lexeme
    parent: "Clause | None"
    """The first line of the block that it is in."""

    @property
    def opens(self) -> bool:
        return self.ending.type == "_OPEN"

    @property
    def opens_table(self) -> bool:
        return self.opens and self.parent is None and self.lexemes[0].lower() == "table"


@dataclass(eq=False, slots=True)
class Row:
    """A line of an inline table, with its empty cells too."""

    cells: list[Cell]
    ending: Lexeme
    parent: Clause


def split(text: str, origin: Span, *, all_changes: bool = False) -> Iterator[Clause | Row]:
    """With `all_changes`, each statement outside all blocks is read as if it began with `set`."""
    splitter = _Splitter(Lexer(straighten_quotes(text), origin))
    opened: list[Clause] = []
    while not splitter.finished:
        *lexemes, ending = splitter.statement()
        if ending.type == "_OPEN":
            lexemes.append(ending)
        if opened and _is_outside_blocks(lexemes, opened[0].lexemes[0].span):
            opened.clear()
        if lexemes and not opened:
            lexemes = _with_set(lexemes) if all_changes else _with_keyword(lexemes)
        clause = Clause(lexemes, ending, opened[-1] if opened else None)
        yield clause
        if clause.opens_table:
            yield from splitter.rows(clause)
        elif clause.opens:
            opened.append(clause)
            _check_nesting(len(opened), ending.span)
        elif ending.type == "CLOSE" and opened:
            opened.pop()


def cell_lexemes(cell: Cell) -> list[Lexeme]:
    """The terminals of the value in a cell, with whatever ends it too soon."""
    splitter = _Splitter(Lexer(cell.text, cell.span))
    lexemes = splitter.statement()
    return lexemes[:-1] if splitter.finished and lexemes[-1].type == "END" else lexemes


class _Splitter:
    def __init__(self, lexer: Lexer) -> None:
        self._lexer = lexer
        self._searched = 0
        """How far a missing `)` was looked for in vain. That stretch is not searched again."""

    @property
    def finished(self) -> bool:
        return self._lexer.finished

    def statement(self) -> list[Lexeme]:
        """The next statement, whose last terminal is what ended it: `END` or a brace.

        Where a `(` is never closed, the statement ends with the line that it is on. A block's `{`
        may stand on a later line than its name.
        """
        lexer = self._lexer
        found: list[Lexeme] = []
        depth = 0
        first_end: tuple[int, Lexeme, Position] | None = None
        while True:
            current = lexer.next(after_number=bool(found) and found[-1].type == "NUMBER")
            is_end = current.type == "END" and current != ""
            if is_end and not found:
                continue
            if is_end and depth and lexer.position.offset > self._searched:
                first_end = first_end or (len(found), current, lexer.position)
                if current == "\n":
                    continue
            elif first_end and (current.type in _NEVER_IN_PARENTHESES or not current):
                self._searched = lexer.position.offset
                count, ending, lexer.position = first_end
                return [*found[:count], ending]
            elif current == "\n" and lexer.is_at("{"):
                continue
            elif current.type in _ENDINGS:
                return [*found, current]
            found.append(current)
            depth = max(0, depth + (current.type == "LEFT") - (current.type == "RIGHT"))
            first_end = first_end if depth else None
            _check_nesting(depth, current.span)
            _check_length(len(found), found[0].span)

    def rows(self, head: Clause) -> Iterator[Row]:
        """The rows up to the table's `}`, or if that was left out, up to the next block."""
        while not self.finished:
            before = self._lexer.position
            cells = []
            for cell in self._lexer.cells():
                cells.append(cell)
                _check_length(len(cells), cells[0].span)
            if _TOP_LEVEL_ROW.match(cells[0].text):
                self._lexer.position = before
                return
            ending = self._lexer.row_ending
            yield Row(cells, ending, head)
            if ending.type == "CLOSE":
                return


def _with_keyword(lexemes: list[Lexeme]) -> list[Lexeme]:
    first = lexemes[0]
    if first.type == "WORD" and first.lower() in KEYWORDS:
        return [lexeme(f"_{first.upper()}", first, first.span), *lexemes[1:]]
    return lexemes


def _with_set(lexemes: list[Lexeme]) -> list[Lexeme]:
    first = lexemes[0]
    has_set = first.lower() == "set" and len(lexemes) > 1 and lexemes[1].type in ("WORD", "QUOTED")
    return [lexeme("_SET", "set", first.span), *lexemes[has_set:]]


def _is_outside_blocks(lexemes: Sequence[Lexeme], outermost: Span) -> bool:
    """Whether the statement, by its form and indentation, shows that a `}` was left out."""
    return (
        len(lexemes) > 1
        and lexemes[0].lower() in BLOCK_KINDS + KEYWORDS
        and lexemes[1].type in ("WORD", "QUOTED", "_OPEN")
        and lexemes[0].span.line > outermost.line
        and lexemes[0].span.column <= outermost.column
    )


def _check_nesting(depth: int, span: Span) -> None:
    if depth > limits.NESTING:
        message = f"brackets nest more than {limits.NESTING} deep"
        raise FatalError("E121", message, span, "name the inner parts with `let` or `function`")


def _check_length(terminals: int, span: Span) -> None:
    if terminals > limits.STATEMENT_TERMINALS:
        message = f"this statement has more than {limits.STATEMENT_TERMINALS:,} words and signs"
        raise FatalError("E128", message, span, "split it, naming the parts with `let`")
