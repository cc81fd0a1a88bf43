"""Semantic tokens, which give colours to an editor that has no grammar for the language."""

from pygments import token

from blendc.tooling.highlighting import BlendLexer
from blendc.tooling.lsp.documents import Document

_TYPES = {
    token.Comment.Single: "comment",
    token.Keyword: "keyword",
    token.Keyword.Type: "type",
    token.Literal.Date: "number",
    token.Name.Attribute: "property",
    token.Name.Class: "class",
    token.Name.Function: "function",
    token.Number: "number",
    token.Operator: "operator",
    token.String: "string",
}
LEGEND = sorted(set(_TYPES.values()))


def semantic_tokens(document: Document) -> list[int]:
    """Five numbers for each token, with its place given from that of the one before."""
    numbers = []
    line = column = 0
    for offset, style, text in BlendLexer().get_tokens_unprocessed(document.written):
        if style in _TYPES:
            place = document.between(offset, offset + len(text))
            start, kind = place.start, LEGEND.index(_TYPES[style])
            across = start.character - (column if start.line == line else 0)
            numbers += [start.line - line, across, place.end.character - start.character, kind, 0]
            line, column = start.line, start.character
    return numbers
