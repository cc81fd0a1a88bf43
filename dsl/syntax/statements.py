"""Reads the statements of one text, nesting blocks and carrying on after each mistake."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from blendc.dsl.decoding import straighten_quotes
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.problems import Problems, error
from blendc.dsl.syntax.mistakes import KEYWORDS
from blendc.dsl.syntax.parser import parse_statement
from blendc.dsl.syntax.scanner import Lexeme, Scanner, check_nesting, lexeme, unquote
from blendc.dsl.syntax.tables import doubt_cells, inline_grid, table_statements
from blendc.dsl.syntax.tree import (
    Block,
    Cell,
    Change,
    Expression,
    Name,
    Setting,
    Statement,
    key_of,
    names_in,
    sum_of_names,
)
from blendc.dsl.values import Span

BLOCK_KINDS = (
    "component", "product", "pool", "route", "tank", "lift", "receipt", "blend", "blender",
    "changeover", "require", "penalty", "units", "time", "solve", "default", "table", "import",
)  # fmt: skip
_TOP_LEVEL_ROW = re.compile(rf"(?i)(?:{'|'.join(BLOCK_KINDS + KEYWORDS)})\b[^\"]*\{{")


def read_statements(text: str, file: str, problems: Problems) -> list[Statement]:
    """The statements that could be understood, with each table's rows as blocks."""
    return _Reader(text, Span(file, 1), problems).read()


def read_override(text: str, origin: Span, problems: Problems) -> list[Statement]:
    """The changes in a text that is read as if each of its statements began with `set`."""
    if not text.split("#")[0].strip("; \t"):
        problems.add("E105", "expected a change", origin, "write it as `C1.cost=27`")
    return _Reader(text, origin, problems, all_changes=True).read()


@dataclass
class _Opened:
    """A `{` that waits for its `}`."""

    owner: Block | Change | None
    """What takes the settings inside. None if the block's first line was not understood."""
    prefix: tuple[Name, ...]
    first: Span
    brace: Span


class _Reader:
    def __init__(
        self, text: str, origin: Span, problems: Problems, *, all_changes: bool = False
    ) -> None:
        self._scanner = Scanner(straighten_quotes(text), origin)
        self._problems = problems
        self._all_changes = all_changes
        self._statements: list[Statement] = []
        self._opened: list[_Opened] = []
        self._may_lack_opening = False

    def read(self) -> list[Statement]:
        while not self._scanner.finished:
            *lexemes, ending = self._scanner.statement()
            if ending.type == "_OPEN":
                lexemes.append(ending)
            if self._opened and self._is_outside_blocks(lexemes):
                self._abandon_blocks()
            if lexemes and self._opened:
                self._read_inner(lexemes, self._opened[-1])
            elif lexemes:
                self._read_outer(lexemes)
            if ending.type == "CLOSE":
                self._close(ending)
        self._abandon_blocks()
        return self._statements

    def _read_outer(self, lexemes: list[Lexeme]) -> None:
        first = lexemes[0]
        lexemes = self._with_keyword(lexemes)
        statement = self._parse(lexemes)
        if statement is None:
            self._may_lack_opening = True
        if lexemes[-1].type == "_OPEN" and lexemes[0].lower() == "table":
            self._read_table(statement, lexemes[-1].span)
            return
        if statement is not None:
            self._statements.append(statement)
        if lexemes[-1].type == "_OPEN":
            owner = statement if isinstance(statement, Block | Change) else None
            self._opened.append(_Opened(owner, (), first.span, lexemes[-1].span))

    def _with_keyword(self, lexemes: list[Lexeme]) -> list[Lexeme]:
        first = lexemes[0]
        word = first.lower() if first.type == "WORD" else ""
        if self._all_changes:
            has_set = word == "set" and len(lexemes) > 1 and lexemes[1].type in ("WORD", "QUOTED")
            return [lexeme("_SET", "set", first.span), *lexemes[has_set:]]
        if word in KEYWORDS:
            return [lexeme(f"_{word.upper()}", first, first.span), *lexemes[1:]]
        return lexemes

    def _read_inner(self, lexemes: list[Lexeme], parent: _Opened) -> None:
        owner, prefix = parent.owner, parent.prefix
        statement = self._parse(lexemes, doubting=owner is None)
        if isinstance(statement, Block) and not statement.names:
            prefix = (*prefix, statement.kind)
            if owner is not None:
                owner.groups.append(key_of(prefix))
        elif isinstance(statement, Setting) and (left := _left_inside(prefix, statement.left)):
            statement.left = left
            if owner is not None:
                owner.settings.append(statement)
        else:
            if statement is not None:
                remedy = "a block holds settings, such as `key = value` or `recipe { C1 <= 5% }`"
                self._problems.add("E105", "expected a setting", lexemes[0].span, remedy)
            if owner is not None:
                owner.damaged = True
            owner = None
        if lexemes[-1].type == "_OPEN":
            self._opened.append(_Opened(owner, prefix, lexemes[0].span, lexemes[-1].span))
            check_nesting(len(self._opened), lexemes[-1].span)

    def _parse(self, lexemes: Sequence[Lexeme], *, doubting: bool = False) -> Statement | None:
        statement = None
        try:
            statement = parse_statement(lexemes)
        except BlendError as failure:
            self._problems.record(failure)
            doubting = doubting or not self._opened
        if doubting:
            self._problems.doubt(*(unquote(x) if x.type == "QUOTED" else x for x in lexemes))
            self._problems.doubt(_name_without_quotes(lexemes))
        return statement

    def _read_table(self, head: Statement | None, brace: Span) -> None:
        rows = self._rows(brace)
        if isinstance(head, Block):
            try:
                self._statements += _inline_table(head, rows, self._problems)
            except BlendError as failure:
                self._problems.record(failure)
            else:
                return
        doubt_cells(rows, self._problems)

    def _rows(self, brace: Span) -> list[list[Cell]]:
        rows: list[list[Cell]] = []
        while not self._scanner.finished:
            before = self._scanner.position
            cells, closed = self._scanner.row()
            if _TOP_LEVEL_ROW.match(cells[0].text):
                self._scanner.return_to(before)
                break
            rows.append(cells)
            if closed:
                return rows
        self._problems.record(_unclosed(brace))
        return rows

    def _is_outside_blocks(self, lexemes: Sequence[Lexeme]) -> bool:
        """Whether the statement, by its form and indentation, shows that a `}` was left out."""
        outermost = self._opened[0].first
        return (
            len(lexemes) > 1
            and lexemes[0].lower() in BLOCK_KINDS + KEYWORDS
            and lexemes[1].type in ("WORD", "QUOTED", "_OPEN")
            and lexemes[0].span.line > outermost.line
            and lexemes[0].span.column <= outermost.column
        )

    def _abandon_blocks(self) -> None:
        if self._opened:
            self._problems.record(_unclosed(self._opened[0].brace))
            if self._opened[0].owner is not None:
                self._opened[0].owner.damaged = True
            self._opened.clear()

    def _close(self, brace: Lexeme) -> None:
        if self._opened:
            self._opened.pop()
        elif not self._may_lack_opening:
            remedy = "remove it, or add the `{` that it should close"
            self._problems.add("E104", "this `}` closes nothing", brace.span, remedy)


def _left_inside(prefix: tuple[Name, ...], left: Expression) -> Expression | None:
    """The left side of a setting in the inner blocks `prefix`, or None if it cannot stand there."""
    if not prefix:
        return left
    shares = sum_of_names(left) if prefix[-1].key == "recipe" else None
    names = (shares,) if shares else names_in(left)
    return key_of((*prefix, *names)) if names else None


def _inline_table(head: Block, rows: list[list[Cell]], problems: Problems) -> list[Statement]:
    transposed = len(head.names) > 1 and head.names[-1].key == "transposed"
    words = head.names[:-1] if transposed else head.names
    grid = inline_grid(rows, problems, transposed=transposed)
    return table_statements(words, grid, head.span, problems, transposed=transposed)


def _name_without_quotes(lexemes: Sequence[Lexeme]) -> str:
    """What a block's first line would declare if all after its kind were in quotes."""
    return "".join(lexemes[1:-1])


def _unclosed(brace: Span) -> BlendError:
    return error("E104", "this `{` is never closed", brace, "add the missing `}`")
