"""The keys, names and units that may be typed at the cursor."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from lsprotocol import types

from blendc.dsl.arithmetic.functions import (
    MATHEMATICS,
    PLAN_TERMS,
    RECIPE_TERMS,
    standard_functions,
)
from blendc.dsl.arithmetic.units import MASS, RATES, TIME, VOLUME, symbols
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.blocks.penalties import PENALTY_KEYS
from blendc.dsl.meaning.blocks.rules import RULE_ARGUMENTS
from blendc.dsl.meaning.resolve import schema
from blendc.dsl.meaning.resolve.fields import Choice, Field, Numeric, Reference
from blendc.dsl.problems import FatalError
from blendc.dsl.sheets.request import IMPORT_KEYS
from blendc.dsl.syntax.lexemes import Lexeme, unquote
from blendc.dsl.syntax.mistakes import KEYWORDS
from blendc.dsl.syntax.splitter import BLOCK_KINDS, Clause, Row, cell_lexemes, split
from blendc.dsl.syntax.tables import TABLE_KINDS, parse_heading
from blendc.dsl.syntax.tree import Cell, names_in
from blendc.dsl.values import Span
from blendc.tooling.lsp.descriptions import bare_unit, description
from blendc.tooling.lsp.documents import Document
from blendc.tooling.lsp.mentions import TERMS_OF_BLOCKS, TERMS_OF_PROPERTIES
from blendc.tooling.lsp.spelling import spelled
from blendc.tooling.lsp.vocabulary import SET, TOP, Place, Symbol, Vocabulary, Word

_STAND_IN = "x"
"""It is put at the cursor, so that there is always a word there for the lexer to find."""
_CLOSING = ")" * 20
_TYPED = ("WORD", "UNIT", "UNCLOSED_QUOTE")
_OPERATORS = ("EQUALS", "OPERATOR")
_AFTER_KIND = {
    "default": schema.PLANT_KINDS,
    "table": TABLE_KINDS,
    "import": TABLE_KINDS,
    "penalty": tuple(PENALTY_KEYS),
}


class _Cursor(NamedTuple):
    """The word that is being typed, and the terminals of its statement or cell before it."""

    before: Sequence[Lexeme]
    word: Lexeme


def complete(document: Document, offset: int, vocabulary: Vocabulary) -> list[types.CompletionItem]:
    line, column = document.place(offset)
    lines = document.tidied.split("\n")[:line]
    lines[-1] = lines[-1][: column - 1] + _STAND_IN
    with suppress(BlendError, FatalError):
        found = _Completer(vocabulary).at_end("\n".join(lines), Span("", line, column))
        if found is not None:
            cursor, words = found
            start = min(document.extent(cursor.word.span)[0], offset)
            typed = document.between(start, offset)
            unique = {word.text: word for word in words}.values()
            return [_item(word, typed, cursor.word, vocabulary) for word in unique]
    return []


def _item(
    word: Word, typed: types.Range, start: Lexeme, vocabulary: Vocabulary
) -> types.CompletionItem:
    text = word.text if word.symbol is None else spelled(word.text)
    kind = types.CompletionItemKind.Property if word.field else types.CompletionItemKind.Keyword
    if word.symbol is not None:
        is_function = word.symbol.namespace == "function"
        kind = types.CompletionItemKind["Function" if is_function else "Variable"]
    return types.CompletionItem(
        word.text,
        kind=kind,
        documentation=description(word, vocabulary) or None,
        filter_text=f'"{word.text}' if start.type == "UNCLOSED_QUOTE" else None,
        text_edit=types.TextEdit(typed, text),
    )


class _Completer:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary

    def at_end(self, text: str, end: Span) -> tuple[_Cursor, list[Word]] | None:
        """Parentheses are closed first, because a line end inside them ends no statement."""
        parts = list(split(text + _CLOSING, Span("", 1)))
        last = parts[-1]
        if isinstance(last, Clause):
            cursor = _cursor(last.lexemes, end)
            return cursor and (cursor, self._in_clause(last, cursor))
        rows = [x for x in parts if isinstance(x, Row) and x.parent is last.parent]
        cursor = _cursor(cell_lexemes(last.cells[-1]), end)
        return cursor and (cursor, self._in_table(rows, cursor))

    def _in_clause(self, clause: Clause, cursor: _Cursor) -> list[Word]:
        before = cursor.before
        if clause.parent is not None and clause.parent.lexemes[0].lower() == "import":
            return [] if before else _plain(IMPORT_KEYS)
        if clause.parent is not None:
            return self._in_setting(self._inside(clause.parent), cursor)
        if not before:
            return [*_plain([*BLOCK_KINDS, *KEYWORDS]), *self._vocabulary.words(TOP).values()]
        if before[0].type == "_SET":
            return self._in_setting(SET, cursor._replace(before=before[1:]))
        if before[0].type == "_PROPERTY" and before[-1].type == "EQUALS":
            return _plain(list(RULE_ARGUMENTS))
        if before[0].type in ("_LET", "_PROPERTY", "_FUNCTION"):
            has_body = any(each.type == "EQUALS" for each in before)
            return self._in_value(None, cursor) if has_body else []
        if all(each.type == "WORD" for each in before):
            return _plain(_AFTER_KIND.get(before[-1].lower(), ()))
        return self._in_setting(TOP, cursor)

    def _in_table(self, rows: Sequence[Row], cursor: _Cursor) -> list[Word]:
        head, row = rows[-1].parent.lexemes, rows[-1].cells
        place = SET if head[1].lower() == "set" else Place(head[1].lower())
        first = next(each.cells for each in rows if any(cell.text for cell in each.cells))
        if head[-2].lower() == "transposed":
            heading = next(cell for cell in row if cell.text)
        else:
            heading = first[min(len(row), len(first)) - 1]
        places = [Place(x, changing=True) for x in schema.PLANT_KINDS] if place == SET else [place]
        if heading is row[-1]:
            keys = [word for each in places for word in self._in_setting(each, cursor)]
            return keys if cursor.before else [Word("name"), *keys]
        if place == SET and heading.text.lower() == "name":
            return self._vocabulary.names(schema.PLANT_KINDS)
        field = next(filter(None, (self._field_under(heading, each) for each in places)), None)
        return [] if field is None else self._in_value(field, cursor)

    def _field_under(self, heading: Cell, place: Place) -> Field | None:
        word = self._reach(place, [name.text for name in names_in(parse_heading(heading).key)])
        return word and word.field

    def _inside(self, head: Clause) -> Place | None:
        """The place that the first line of a block opens."""
        first, *rest = head.lexemes[:-1] or head.lexemes
        if head.parent is not None:
            word = self._reach(self._inside(head.parent), [first])
        elif first.type == "_SET":
            word = self._reach(SET, _last_path(rest))
        else:
            return Place((rest[0] if first.lower() == "default" and rest else first).lower())
        return word and word.inner

    def _reach(self, place: Place | None, path: Sequence[str]) -> Word | None:
        words = [Word("", inner=place), *self._vocabulary.follow(place, path)]
        return words[-1] if len(words) > len(path) else None

    def _in_setting(self, place: Place | None, cursor: _Cursor) -> list[Word]:
        before = cursor.before
        operator = next((n for n, x in enumerate(before) if x.type in _OPERATORS), None)
        word = self._reach(place, _last_path(before[:operator]))
        in_require = place is not None and place.kind == "require"
        if operator is not None and word is not None and word.field is not None:
            if place == Place("units") and not isinstance(word.field, Reference):
                return _plain(symbols(*([TIME] if word.text == "time" else [VOLUME, MASS])))
            return self._in_value(word.field, cursor)
        if in_require and before:
            return self._in_value(None, cursor, PLAN_TERMS)
        if operator is not None:
            return self._in_value(None, cursor)
        if word is None or word.inner is None or (before and before[-1].type == "WORD"):
            return []
        return [*self._vocabulary.words(word.inner).values(), *_plain(PLAN_TERMS * in_require)]

    def _in_value(
        self, field: Field | None, cursor: _Cursor, terms: Sequence[str] = RECIPE_TERMS
    ) -> list[Word]:
        vocabulary = self._vocabulary
        if isinstance(field, Choice):
            return _plain(field.words)
        if isinstance(field, Reference):
            return vocabulary.names(field.kinds)
        if cursor.word.type == "UNIT":
            return _plain(self._units(field))
        call, is_first = _open_call(cursor.before)
        if call in TERMS_OF_PROPERTIES and is_first:
            return vocabulary.names(("property",))
        if call in TERMS_OF_BLOCKS:
            return vocabulary.names((*schema.MATERIALS, "tank", "blender"))
        declared = [*standard_functions().values(), *vocabulary.declarations.functions.values()]
        functions = [Word(x.name.text, Symbol("function", x.name.key)) for x in declared]
        built_in = _plain([*MATHEMATICS, *(terms if field is None else ())])
        return [*vocabulary.names(("let", "property")), *functions, *built_in]

    def _units(self, field: Field | None) -> list[str]:
        own = self._vocabulary.units
        quantities, times = symbols(VOLUME, MASS), symbols(TIME)
        rates = [f"{quantity}/{time}" for quantity in quantities for time in ("h", "day")]
        if not isinstance(field, Numeric):
            return [*quantities, *times]
        money = [own.currency] if own.currency else []
        offers = {
            "quantity": quantities,
            "rate": [*rates, *RATES],
            "price": [f"{currency}/{quantity}" for currency in money for quantity in quantities],
            "money_rate": [f"{currency}/{time}" for currency in money for time in times],
            "share": ["%", "ppm"],
            **dict.fromkeys(("duration", "moment", "seconds"), times),
        }.get(field.measure, [])
        return list(filter(None, [bare_unit(field.measure, own), *offers]))


def _cursor(lexemes: Sequence[Lexeme], end: Span) -> _Cursor | None:
    """None in a comment. A half-typed unit such as `bbl/` counts as one word."""
    for position, each in enumerate(lexemes):
        covers = 0 <= end.column - each.span.column < each.span.length
        if each.span.line == end.line and covers and each.type in _TYPED:
            if position > 1 and _is_one_unit(*lexemes[position - 2 : position + 1]):
                position -= 2
            return _Cursor(lexemes[:position], lexemes[position])
    return None


def _is_one_unit(unit: Lexeme, sign: Lexeme, word: Lexeme) -> bool:
    touches = unit.span.column + unit.span.length + len(sign) == word.span.column
    return unit.type == "UNIT" and sign == "/" and touches


def _last_path(lexemes: Sequence[Lexeme]) -> list[str]:
    """The names after the last comma or plus sign."""
    names: list[str] = []
    for each in lexemes:
        if each.type in ("WORD", "QUOTED"):
            names.append(unquote(each) if each.type == "QUOTED" else each)
        elif each.type != "_DOT":
            names.clear()
    return names


def _open_call(lexemes: Sequence[Lexeme]) -> tuple[str, bool]:
    """The function whose parenthesis is open at the end, and whether no argument has ended yet."""
    calls = [("", False)]
    for position, each in enumerate(lexemes):
        if each.type == "LEFT":
            calls.append((lexemes[position - 1].lower() if position else "", True))
        elif each.type == "_COMMA":
            calls[-1] = (calls[-1][0], False)
        elif each.type == "RIGHT" and len(calls) > 1:
            calls.pop()
    return calls[-1]


def _plain(texts: Sequence[str]) -> list[Word]:
    return [Word(text) for text in texts]
