"""Parses one statement with the grammar, building its tree."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise
from pathlib import Path

from lark import Lark, Token, Transformer, UnexpectedToken, v_args
from lark.lexer import Lexer

from blendc import grammar
from blendc.dsl.names import shown
from blendc.dsl.problems import error
from blendc.dsl.quality.formula import Operator
from blendc.dsl.syntax.mistakes import syntax_error
from blendc.dsl.syntax.scanner import NUMBER, SHEET_ERROR, Lexeme, Scanner, lexeme, unquote
from blendc.dsl.syntax.tree import (
    Apply,
    Block,
    Call,
    Cell,
    Change,
    Date,
    Definition,
    Dotted,
    Expression,
    Include,
    Interval,
    Name,
    Number,
    Properties,
    Series,
    Setting,
    Statement,
    Written,
    cover,
)
from blendc.dsl.values import Span

GRAMMAR_FOLDER = Path(grammar.__file__).parent
_BINARY: dict[str, Operator] = {"*": "multiply", "/": "divide", "^": "power"}
_PLAIN_NUMBER = re.compile(NUMBER)


def parse_statement(lexemes: Sequence[Lexeme]) -> Statement:
    statement = _parse(lexemes)
    assert isinstance(statement, Statement)
    if isinstance(statement, Setting):
        statement.text = _as_written(lexemes)
    return statement


def parse_value(value: Written) -> Expression | Interval | Series:
    """The value itself, or that which a cell spells."""
    if not isinstance(value, Cell):
        return value
    if _PLAIN_NUMBER.fullmatch(value.text):
        return _number(value.text, value.span)
    if re.match(SHEET_ERROR, value.text):
        message = f"this cell holds a spreadsheet's error, {shown(value.text)}"
        raise error("E301", message, value.span, "give the value, or leave the cell empty")
    scanner = Scanner(value.text, value.span)
    lexemes = scanner.statement()
    whole = lexemes[:-1] if scanner.finished and lexemes[-1].type == "END" else lexemes
    parsed = _parse([lexeme("_CELL", "", value.span), *whole])
    assert isinstance(parsed, Expression | Interval | Series)
    return parsed


def _parse(lexemes: Sequence[Lexeme]) -> object:
    parser = _lark().parse_interactive("")
    for position, current in enumerate([*lexemes, Token("$END", "")]):
        try:
            result = parser.feed_token(current)
        except UnexpectedToken as failure:
            raise syntax_error(lexemes, position, failure.expected) from None
    return result


class _NoLexer(Lexer):
    """Spares Lark the building of a lexer: the parser is fed by the scanner."""

    def __init__(self, _: object) -> None: ...

    def lex(self, *_: object) -> Iterator[Token]:
        return iter(())


@cache
def _lark() -> Lark:
    text = (GRAMMAR_FOLDER / "blend.lark").read_text(encoding="utf-8")
    return Lark(text, parser="lalr", lexer=_NoLexer, transformer=_Builder())


@v_args(inline=True)
class _Builder(Transformer[Token, object]):
    """A method for each rule of the grammar."""

    def name(self, word: Lexeme) -> Name:
        if word.type == "WORD":
            return Name(str(word), word.span)
        return Name(unquote(word).strip(), word.span, quoted=True)

    def path(self, *names: Name) -> Dotted:
        return Dotted(names, cover(names[0].span, names[-1].span))

    def number(self, digits: Lexeme, unit: Lexeme | None = None) -> Number:
        if unit is None:
            return _number(digits, digits.span)
        return _number(digits, cover(digits.span, unit.span), "".join(unit.split()))

    def date(self, text: Lexeme) -> Date:
        year, month, day, *clock = map(int, re.findall("[0-9]+", text))
        hour, minute, second = (*clock, 0, 0, 0)[:3]
        try:
            if (hour, minute, second) == (24, 0, 0):
                return Date(datetime(year, month, day) + timedelta(days=1), text.span)
            return Date(datetime(year, month, day, hour, minute, second), text.span)
        except (ValueError, OverflowError):
            remedy = "write year-month-day, and perhaps a time: `2027-01-04 06:00`"
            raise error("E106", f"there is no date {shown(text)}", text.span, remedy) from None

    def call(self, name: Name, _: Lexeme, *rest: Expression | Lexeme) -> Call:
        return Call(name, _without_terminals(rest), cover(name.span, rest[-1].span))

    def group(self, left: Lexeme, inner: Expression, right: Lexeme) -> Expression:
        if left.span.line == right.span.line:
            inner.span = cover(left.span, right.span)
        return inner

    def signed(self, sign: Lexeme, operand: Expression) -> Expression:
        if sign == "+":
            return operand
        return Apply("negate", (operand,), cover(sign.span, operand.span))

    def binary(self, left: Expression, sign: Lexeme, right: Expression) -> Apply:
        return Apply(_BINARY[sign], (left, right), cover(left.span, right.span))

    def sum(self, first: Expression, *rest: Expression | Lexeme) -> Apply:
        signs = (each for each in rest if isinstance(each, Lexeme))
        terms = (first, *map(self.signed, signs, _without_terminals(rest)))
        return Apply("add", terms, cover(first.span, terms[-1].span))

    def interval(self, low: Expression, high: Expression) -> Interval:
        return Interval(low, high, cover(low.span, high.span))

    def series(self, *items: Expression) -> Series:
        return Series(items, cover(items[0].span, items[-1].span))

    def enclosed(self, _left: Lexeme, value: Written, _right: Lexeme) -> Written:
        return value

    def cell(self, value: Written) -> Written:
        return value

    def setting(self, left: Expression, operator: Lexeme, value: Written) -> Setting:
        return Setting(left, str(operator), value, cover(left.span, value.span))

    def block(self, kind: Name, *names: Name) -> Block:
        return Block(kind, names, names[0].span if names else kind.span)

    def change(self, setting: Setting) -> Change:
        return Change((), [setting])

    def changes(self, *targets: Name | Dotted) -> Change:
        return Change(targets)

    def include(self, path: Name) -> Include:
        return Include(path)

    def let(self, name: Name, _: Lexeme, body: Expression) -> Definition:
        return Definition(name, body)

    def function(self, name: Name, *rest: Expression | Lexeme) -> Definition:
        *parameters, body = _without_terminals(rest)
        return Definition(name, body, tuple(each for each in parameters if isinstance(each, Name)))

    def labelled(self, name: Name, label: str = "[]") -> tuple[Name, str]:
        return name, label[1:-1].strip()

    def properties(self, *parts: tuple[Name, str] | Lexeme | Expression) -> Properties:
        assert isinstance(parts[-1], Expression)
        return Properties(tuple(each for each in parts if isinstance(each, tuple)), parts[-1])


def _without_terminals(parts: Sequence[Expression | Lexeme]) -> tuple[Expression, ...]:
    return tuple(each for each in parts if not isinstance(each, Lexeme))


def _number(digits: str, span: Span, unit: str = "") -> Number:
    number = float(digits)
    if not math.isfinite(number):
        raise error("E302", "this number is too large", span, "to have no limit, leave it out")
    return Number(number, span, unit)


def _as_written(lexemes: Sequence[Lexeme]) -> str:
    """The statement on one line, with single spaces and no comments."""
    parts = [str(lexemes[0])]
    for before, current in pairwise(lexemes):
        touches = (before.span.line, before.span.column + before.span.length) == (
            current.span.line,
            current.span.column,
        )
        parts.append(current if touches else f" {current}")
    return "".join(parts)
