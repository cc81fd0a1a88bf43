"""Parses one statement, or the value in one cell, with the grammar."""

import re
from collections.abc import Sequence
from itertools import pairwise

from lark import Token, UnexpectedToken

from blendc.dsl.names import shown
from blendc.dsl.problems import error
from blendc.dsl.syntax.builder import read_number
from blendc.dsl.syntax.grammar import LARK, pattern
from blendc.dsl.syntax.lexemes import Lexeme, lexeme
from blendc.dsl.syntax.mistakes import syntax_error
from blendc.dsl.syntax.splitter import cell_lexemes
from blendc.dsl.syntax.tree import (
    Cell,
    Expression,
    Interval,
    Series,
    Setting,
    Statement,
    Written,
)

_PLAIN_NUMBER = re.compile(pattern("NUMBER"))
_SHEET_ERROR = re.compile(pattern("SHEET_ERROR"))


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
        return read_number(value.text, value.span)
    if _SHEET_ERROR.match(value.text):
        message = f"this cell holds a spreadsheet's error, {shown(value.text)}"
        raise error("E301", message, value.span, "give the value, or leave the cell empty")
    parsed = _parse([lexeme("_CELL", "", value.span), *cell_lexemes(value)])
    assert isinstance(parsed, Expression | Interval | Series)
    return parsed


def _parse(lexemes: Sequence[Lexeme]) -> object:
    parser = LARK.parse_interactive("")
    for position, current in enumerate([*lexemes, Token("$END", "")]):
        try:
            result = parser.feed_token(current)
        except UnexpectedToken as failure:
            raise syntax_error(lexemes, position, failure.expected) from None
    return result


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
