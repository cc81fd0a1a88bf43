"""Loads `blend.lark`, and gives Lark a lexer for each context in which terminals are looked for."""

from collections.abc import Collection, Iterator
from copy import copy
from importlib.util import cache_from_source
from pathlib import Path

from lark import Lark, Token
from lark.lark import PostLex
from lark.lexer import BasicLexer, Lexer

from blendc import grammar
from blendc.dsl.syntax.builder import Builder

GRAMMAR_FOLDER = Path(grammar.__file__).parent
_FILE = GRAMMAR_FOLDER / "blend.lark"
_AFTER_NUMBER = ("UNIT", "DIVISOR")
_IN_TABLE = ("CELL_TEXT", "CELL_END", "SHEET_ERROR")
_IN_NO_RULE = ("END", "CLOSE", "LOCAL_DATE", "UNCLOSED_QUOTE", "STRAY")


class _KeepTerminals(PostLex):
    """Lark drops the terminals that no rule uses, unless they are listed here."""

    always_accept = (*_AFTER_NUMBER, *_IN_TABLE, *_IN_NO_RULE)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        return stream


class _FedByHand(Lexer):
    """The parser is fed one statement at a time, so Lark need build no lexer for it."""

    def __init__(self, _: object) -> None: ...

    def lex(self, *_: object) -> Iterator[Token]:
        return iter(())


LARK = Lark(
    _FILE.read_text(encoding="utf-8"),
    parser="lalr",
    lexer=_FedByHand,
    postlex=_KeepTerminals(),
    transformer=Builder(),
    # The parser's tables are kept beside Python's own byte code, if that folder can be written.
    cache=cache_from_source(str(_FILE)),
)


def pattern(terminal: str) -> str:
    """The regular expression of one of the grammar's terminals."""
    return LARK.get_terminal(terminal).pattern.to_regexp()


def _lexer(terminals: Collection[str]) -> BasicLexer:
    settings = copy(LARK.lexer_conf)
    settings.terminals = [each for each in LARK.terminals if each.name in terminals]
    settings.skip_validation = True  # It would compile each expression a second time.
    return BasicLexer(settings)


QUOTED = pattern("QUOTED")
STATEMENT_LEXER = _lexer({each.name for each in LARK.terminals} - {*_AFTER_NUMBER, *_IN_TABLE})
UNIT_LEXER = _lexer({*_AFTER_NUMBER, "STRAY", "BLANK"})
TABLE_LEXER = _lexer({*_IN_TABLE, "BLANK"})
