"""Reads the statements of one text, nesting blocks and carrying on after each mistake."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.problems import Problems, error
from blendc.dsl.syntax.lexemes import Lexeme, unquote
from blendc.dsl.syntax.parser import parse_statement
from blendc.dsl.syntax.splitter import Clause, Row, split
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


def read_statements(text: str, file: str, problems: Problems) -> list[Statement]:
    """The statements that could be understood, with each table's rows as blocks."""
    return _Reader(problems).read(split(text, Span(file, 1)))


def read_override(text: str, origin: Span, problems: Problems) -> list[Statement]:
    """The changes in a text that is read as if each of its statements began with `set`."""
    if not text.split("#")[0].strip("; \t"):
        problems.add("E105", "expected a change", origin, "write it as `C1.cost=27`")
    return _Reader(problems).read(split(text, origin, all_changes=True))


@dataclass
class _Opened:
    """A `{` that waits for its `}`."""

    owner: Block | Change | None
    """What takes the settings inside. None if the block's first line was not understood."""
    prefix: tuple[Name, ...]
    brace: Span


@dataclass
class _Table:
    """A table that waits for its `}`."""

    head: Statement | None
    brace: Span
    rows: list[list[Cell]]


class _Reader:
    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._statements: list[Statement] = []
        self._opened: list[_Opened] = []
        self._table: _Table | None = None
        self._may_lack_opening = False

    def read(self, parts: Iterable[Clause | Row]) -> list[Statement]:
        for part in parts:
            if part.parent is None:
                self._abandon_blocks()
            if isinstance(part, Row):
                assert self._table is not None
                self._table.rows.append(part.cells)
            elif part.lexemes and self._opened:
                self._read_inner(part.lexemes, self._opened[-1])
            elif part.lexemes:
                self._read_outer(part)
            if part.ending.type == "CLOSE":
                self._close(part.ending)
        self._abandon_blocks()
        return self._statements

    def _read_outer(self, clause: Clause) -> None:
        statement = self._parse(clause.lexemes)
        if statement is None:
            self._may_lack_opening = True
        if clause.opens_table:
            self._table = _Table(statement, clause.ending.span, [])
            return
        if statement is not None:
            self._statements.append(statement)
        if clause.opens:
            owner = statement if isinstance(statement, Block | Change) else None
            self._opened.append(_Opened(owner, (), clause.ending.span))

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
            self._opened.append(_Opened(owner, prefix, lexemes[-1].span))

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

    def _finish_table(self, table: _Table) -> None:
        self._table = None
        if isinstance(table.head, Block):
            with self._problems.gathering():
                self._statements += _inline_table(table.head, table.rows, self._problems)
                return
        doubt_cells(table.rows, self._problems)

    def _abandon_blocks(self) -> None:
        if self._table is not None:
            self._problems.record(_unclosed(self._table.brace))
            self._finish_table(self._table)
        if self._opened:
            self._problems.record(_unclosed(self._opened[0].brace))
            if self._opened[0].owner is not None:
                self._opened[0].owner.damaged = True
            self._opened.clear()

    def _close(self, brace: Lexeme) -> None:
        if self._table is not None:
            self._finish_table(self._table)
        elif self._opened:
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
