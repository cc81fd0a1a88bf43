"""A terminal of the grammar, with its place in a file."""

from lark import Token

from blendc.dsl.values import Span


class Lexeme(Token):
    """Its text is the plain spelling, such as `<=` for `≤`. Its span covers what was written."""

    __slots__ = ("span",)
    span: Span


def lexeme(kind: str, text: str, span: Span) -> Lexeme:
    made = Lexeme(kind, text)
    made.span = span
    return made


def unquote(text: str) -> str:
    return text[1:-1].replace('""', '"')
