"""Renames a declared name in every scenario that shares it, or says why that cannot be done."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from lsprotocol import types

from blendc.dsl.names import fold, shown
from blendc.dsl.syntax.lexemes import unquote
from blendc.tooling.lsp.analysis import Analysis
from blendc.tooling.lsp.documents import Document
from blendc.tooling.lsp.mentions import Mention
from blendc.tooling.lsp.project import Project
from blendc.tooling.lsp.spelling import spelled
from blendc.tooling.lsp.vocabulary import Symbol

_Extents = dict[Document, set[tuple[int, int]]]


class RenameError(Exception):
    """Its text is for the user."""


def rename(project: Project, document: Document, symbol: Symbol, new: str) -> types.WorkspaceEdit:
    """The edit is tried on a copy first, and refused if any scenario would gain an error."""
    new = (unquote(new) if new.startswith('"') and new.endswith('"') else new).strip()
    if not new:
        raise RenameError("A name cannot be empty.")
    analyses = _sharing(project, document, symbol)
    extents: _Extents = defaultdict(set)
    for analysis in analyses:
        _check_possible(analysis, symbol, new)
        for mention in _mentions(analysis, symbol):
            owner = project.documents[mention.span.file]
            extents[owner].add(name_extent(owner, mention))
    edited = replace(project.documents, opened=dict(project.documents.opened))
    for each, places in extents.items():
        edited.open(each.uri, _with_name(each.written, sorted(places), spelled(new)))
    for before in analyses:
        _check_no_worse(before, Analysis(before.files[0].path, edited))
    return types.WorkspaceEdit(
        {
            each.uri: [types.TextEdit(each.between(*x), spelled(new)) for x in sorted(places)]
            for each, places in extents.items()
        }
    )


def name_extent(document: Document, mention: Mention) -> tuple[int, int]:
    """The offsets of the name alone, since the span of `(x)` has the parentheses in it."""
    start, end = document.extent(mention.span)
    text = document.written[start:end]
    if fold(text) == fold(mention.word.text) or not text.startswith("("):
        return start, end
    return end - len(text.lstrip("(+ \t")), start + len(text.rstrip(") \t"))


def _mentions(analysis: Analysis, symbol: Symbol) -> list[Mention]:
    return [each for each in analysis.mentions if each.word.symbol == symbol]


def _sharing(project: Project, document: Document, symbol: Symbol) -> list[Analysis]:
    """The scenarios that have a file in which the name would change, and theirs in turn."""
    paths, found = [document.path], {}
    for path in paths:
        for main in project.main_files(path):
            found[main] = project.analysis_of_main(main)
            mentions = _mentions(found[main], symbol)
            paths += {x.span.file for x in mentions if x.span.sheet is None} - set(paths)
    return list(found.values())


def _check_possible(analysis: Analysis, symbol: Symbol, new: str) -> None:
    if not analysis.is_complete():
        main = Path(analysis.files[0].path).name
        raise RenameError(f"{main} needs a file that cannot be read, which may hold this name.")
    mentions = _mentions(analysis, symbol)
    for span in (each.span for each in mentions if each.span.sheet is not None):
        where = ", ".join(filter(None, [Path(span.file).name, span.address]))
        raise RenameError(f"This name is also in {where}, which the editor cannot change.")
    for document in analysis.files:
        if document.problems.errors:
            raise RenameError(f"Correct the syntax errors in {Path(document.path).name} first.")
    for other in (each.word.symbol for each in analysis.mentions):
        if other and other.key == fold(new) != symbol.key and _could_clash(symbol, other):
            raise RenameError(f"The name {shown(new)} is in use. Choose another.")


def _could_clash(first: Symbol, second: Symbol) -> bool:
    if first.function and second.function:
        return first.function == second.function
    return (first.namespace == "function") == (second.namespace == "function")


def _check_no_worse(before: Analysis, after: Analysis) -> None:
    known = Counter(each.code for each in before.diagnostics)
    for each in after.diagnostics:
        known[each.code] -= 1
        if each.severity == "error" and known[each.code] < 0:
            raise RenameError(f"That name would cause an error: {each.message}.")


def _with_name(text: str, extents: list[tuple[int, int]], name: str) -> str:
    edges = [0, *(edge for extent in extents for edge in extent), len(text)]
    return name.join(text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))
