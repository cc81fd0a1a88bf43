"""Puts the loader's errors and warnings at places in the editor, and offers their corrections."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

from lsprotocol import types

from blendc.dsl.diagnostics import Diagnostic
from blendc.dsl.names import fold
from blendc.dsl.syntax.tree import Block, Dotted, Name, is_import, names_in
from blendc.dsl.values import Span
from blendc.tooling.lsp.analysis import Analysis
from blendc.tooling.lsp.documents import Document, identity
from blendc.tooling.lsp.spelling import spelled

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}
_SUGGESTION = re.compile(r"did you mean '(.+?)'\?")
_WORDS = re.compile(r"[^\W\d]\w*")
_WHOLE_NAME = re.compile(r'[^"/\\]+(?="?\Z)')
"""A name without its quotes, or the last part of a path."""


def located(analysis: Analysis) -> Iterator[tuple[Document, types.Diagnostic]]:
    for each in analysis.diagnostics:
        yield _locate(each, analysis)


def quick_fixes(
    analysis: Analysis, document: Document, selected: types.Range
) -> Iterator[types.CodeAction]:
    """A correction for each "did you mean" on the selected lines."""
    for each in analysis.diagnostics:
        suggestion = _SUGGESTION.search(each.help)
        if not (suggestion and each.span and identity(each.span.file) == document.path):
            continue
        shown = _locate(each, analysis)[1]
        edit = _correction(document, each.span, suggestion[1])
        if edit and selected.start.line <= shown.range.start.line <= selected.end.line:
            yield types.CodeAction(
                f"Change to {edit.new_text}",
                kind=types.CodeActionKind.QuickFix,
                diagnostics=[shown],
                is_preferred=True,
                edit=types.WorkspaceEdit({document.uri: [edit]}),
            )


def place_in_editor(span: Span | None, analysis: Analysis) -> tuple[Document, Span]:
    """A cell of an imported table is shown at its `import`, which is as near as an editor gets."""
    main = analysis.files[0]
    if span is None:
        return main, Span(main.path, 1)
    path = identity(span.file)
    imports = []
    for document in analysis.files:
        if document.path == path:
            return document, span
        for block in filter(is_import, document.statements):
            file, sheet = _value(block, "file"), _value(block, "sheet")
            if file is not None and document.locate(file.text) == path:
                is_same_sheet = sheet is not None and sheet.key == fold(span.sheet or "")
                imports.append((is_same_sheet, document, file.span))
    return max(imports, key=lambda each: each[0])[1:] if imports else (main, Span(main.path, 1))


def _value(block: Block, key: str) -> Name | None:
    for setting in block.settings:
        value = setting.value
        if [x.key for x in names_in(setting.left)] == [key] and isinstance(value, Name | Dotted):
            return Name(".".join(name.text for name in names_in(value)), value.span)
    return None


def _locate(diagnostic: Diagnostic, analysis: Analysis) -> tuple[Document, types.Diagnostic]:
    document, span = place_in_editor(diagnostic.span, analysis)
    message = diagnostic.message
    if diagnostic.span is not None and diagnostic.span.address:
        message = f"{diagnostic.span.address}: {message}"
    return document, types.Diagnostic(
        document.range(span),
        f"{message}\nhelp: {diagnostic.help}" if diagnostic.help else message,
        severity=_SEVERITIES[diagnostic.severity],
        code=diagnostic.code,
        source="blendc",
    )


def _correction(document: Document, span: Span, meant: str) -> types.TextEdit | None:
    """Replaces what is most like the suggestion: in the span if possible, or else on its line."""
    text, (start, end) = document.written, document.extent(span)
    line = document.lines[document.place(start)[0] - 1]
    in_span = [*_WORDS.finditer(text, start, end), *_WHOLE_NAME.finditer(text[:end], start)]
    for candidates in (in_span, _WORDS.finditer(text, line.start, start)):
        extents = {fold(found[0]): found.span() for found in candidates}
        for closest in get_close_matches(fold(meant), extents, n=1):
            first, last = extents[closest]
            is_quoted = text.count('"', line.start, first) % 2
            is_heading = "|" in line.text and meant.endswith((" min", " max"))
            new = meant.replace('"', '""') if is_quoted or is_heading else spelled(meant)
            return types.TextEdit(document.between(first, last), new)
    return None
