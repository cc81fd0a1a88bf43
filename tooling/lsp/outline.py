"""The outline of a file: its statements, with the named rows of each table under it."""

from itertools import takewhile

from lsprotocol import types

from blendc.dsl.syntax.splitter import Clause, Row
from blendc.dsl.syntax.tree import Block, cover
from blendc.tooling.lsp.documents import Document

_KINDS = {
    "_INCLUDE": types.SymbolKind.File,
    "_LET": types.SymbolKind.Constant,
    "_PROPERTY": types.SymbolKind.Property,
    "_FUNCTION": types.SymbolKind.Function,
    "_SET": types.SymbolKind.Event,
}
_AFTER_TITLE = ("EQUALS", "OPERATOR", "_OPEN")


def outline(document: Document) -> list[types.DocumentSymbol]:
    last_parts: dict[Clause, Clause | Row] = {}
    for part in document.parts:
        if isinstance(part, Clause) and part.parent is None:
            head = part
        last_parts[head] = part
    return [
        _symbol(document, head, last)
        for head, last in last_parts.items()
        if head.lexemes and head.lexemes[0].type not in _AFTER_TITLE and head.lexemes[0].strip()
    ]


def _symbol(document: Document, head: Clause, last: Clause | Row) -> types.DocumentSymbol:
    words = list(takewhile(lambda each: each.type not in _AFTER_TITLE, head.lexemes))
    title = cover(words[0].span, words[-1].span)
    start, end = document.extent(title)[0], document.extent(last.ending.span)[1]
    usual = types.SymbolKind.Object if head.opens else types.SymbolKind.Field
    whole = document.between(start, end)
    return types.DocumentSymbol(
        document.at(title),
        _KINDS.get(words[0].type, usual),
        whole,
        document.range(title),
        children=_rows(document, whole) if head.opens_table else None,
    )


def _rows(document: Document, table: types.Range) -> list[types.DocumentSymbol]:
    names = [x.names[-1] for x in document.statements if isinstance(x, Block) and x.names]
    places = [(name.text, document.range(name.span)) for name in names if name.text]
    return [
        types.DocumentSymbol(text, types.SymbolKind.Object, place, place)
        for text, place in places
        if table.start <= place.start < table.end
    ]
