"""Builds the tree of a statement as the parser recognises each rule of the grammar."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from lark import Token, Transformer, v_args

from blendc.dsl.names import shown
from blendc.dsl.problems import error
from blendc.dsl.quality.formula import Operator
from blendc.dsl.syntax.lexemes import Lexeme, unquote
from blendc.dsl.syntax.tree import (
    Apply,
    Block,
    Call,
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
    Written,
    cover,
)
from blendc.dsl.values import Span

_BINARY: dict[str, Operator] = {"*": "multiply", "/": "divide", "^": "power"}


@v_args(inline=True)
class Builder(Transformer[Token, object]):
    """A method for each rule of the grammar."""

    def name(self, word: Lexeme) -> Name:
        if word.type == "WORD":
            return Name(str(word), word.span)
        return Name(unquote(word).strip(), word.span, quoted=True)

    def path(self, *names: Name) -> Dotted:
        return Dotted(names, cover(names[0].span, names[-1].span))

    def number(self, digits: Lexeme, unit: Lexeme | None = None) -> Number:
        if unit is None:
            return read_number(digits, digits.span)
        return read_number(digits, cover(digits.span, unit.span), "".join(unit.split()))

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


def read_number(digits: str, span: Span, unit: str = "") -> Number:
    number = float(digits)
    if not math.isfinite(number):
        raise error("E302", "this number is too large", span, "to have no limit, leave it out")
    return Number(number, span, unit)
