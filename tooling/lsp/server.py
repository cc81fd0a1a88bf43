"""Connects the Language Server Protocol's messages to the analysis of scenarios."""

import asyncio
from collections import defaultdict
from contextlib import suppress
from typing import BinaryIO

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

import blendc
from blendc.dsl.diagnostics import BlendError
from blendc.tooling.formatter import format_text
from blendc.tooling.lsp import renaming
from blendc.tooling.lsp.colours import LEGEND, semantic_tokens
from blendc.tooling.lsp.completion import complete
from blendc.tooling.lsp.descriptions import description
from blendc.tooling.lsp.diagnostics import located, place_in_editor, quick_fixes
from blendc.tooling.lsp.documents import Document, Documents, path_of
from blendc.tooling.lsp.mentions import Mention
from blendc.tooling.lsp.outline import outline
from blendc.tooling.lsp.project import Project

_PAUSE_SECONDS = 0.03
"""Edits that arrive closer together than this are checked as one."""
_POLL_SECONDS = 1.0
"""How often the files that are not open, such as workbooks, are looked at for changes."""

_Cursor = (
    types.HoverParams | types.DefinitionParams | types.PrepareRenameParams | types.RenameParams
)


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("blendc", blendc.__version__, types.TextDocumentSyncKind.Full)
        self.project = Project(Documents())
        self._published: dict[str, list[types.Diagnostic]] = {}
        self._edited: set[str] = set()
        self._next_check: asyncio.TimerHandle | None = None

    def document(self, uri: str) -> Document:
        return self.project.documents[path_of(uri)]

    def mention(self, params: _Cursor) -> Mention | None:
        document = self.document(params.text_document.uri)
        analysis = self.project.analysis(document.path)
        return analysis.mention_at(document, document.offset(params.position))

    def declaration(self, params: _Cursor) -> Mention | None:
        """Where the name at the cursor is declared."""
        mention = self.mention(params)
        if mention is None or mention.word.symbol is None:
            return None
        mentions = self.project.analysis(mention.span.file).mentions
        same = (each for each in mentions if each.word.symbol == mention.word.symbol)
        return next((each for each in same if each.declares), None)

    def edited(self, uri: str) -> None:
        self.project.documents.open(uri, self.workspace.get_text_document(uri).source)
        self._edited.add(uri)
        self.check_after(_PAUSE_SECONDS)

    def check_after(self, seconds: float) -> None:
        if self._next_check is not None:
            self._next_check.cancel()
        self._next_check = asyncio.get_running_loop().call_later(seconds, self._check)

    def _check(self) -> None:
        """Publishes the diagnostics of each file that was edited, and any others that changed."""
        self.check_after(_POLL_SECONDS)
        found: dict[str, list[types.Diagnostic]] = defaultdict(list)
        for analysis in self.project.open_analyses():
            for document, diagnostic in located(analysis):
                if diagnostic not in found[document.uri]:
                    found[document.uri].append(diagnostic)
        for uri in sorted({*found, *self._published, *self._edited}):
            if uri in self._edited or found.get(uri) != self._published.get(uri):
                message = types.PublishDiagnosticsParams(uri, found.get(uri, []))
                self.text_document_publish_diagnostics(message)
        self._published, self._edited = dict(found), set()


_server = Server()


def serve(stdin: BinaryIO, stdout: BinaryIO) -> None:
    _server.start_io(stdin, stdout)


@_server.feature(types.INITIALIZE)
def _initialize(server: Server, _: types.InitializeParams) -> None:
    workspace = server.workspace
    roots = filter(None, [workspace.root_uri, *workspace.folders])
    server.project = Project(Documents(workspace.position_codec), set(map(path_of, roots)))


@_server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _did_open(server: Server, params: types.DidOpenTextDocumentParams) -> None:
    server.edited(params.text_document.uri)
    server.project.find_files()


@_server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _did_change(server: Server, params: types.DidChangeTextDocumentParams) -> None:
    server.edited(params.text_document.uri)


@_server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _did_close(server: Server, params: types.DidCloseTextDocumentParams) -> None:
    server.project.documents.close(params.text_document.uri)
    server.check_after(_PAUSE_SECONDS)


@_server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["."]))
def _completion(server: Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    document = server.document(params.text_document.uri)
    vocabulary = server.project.analysis(document.path).vocabulary
    return complete(document, document.offset(params.position), vocabulary)


@_server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(server: Server, params: types.HoverParams) -> types.Hover | None:
    document, mention = server.document(params.text_document.uri), server.mention(params)
    if mention is None:
        return None
    text = description(mention.word, server.project.analysis(document.path).vocabulary)
    content = types.MarkupContent(types.MarkupKind.PlainText, text)
    return types.Hover(content, document.range(mention.span)) if text else None


@_server.feature(types.TEXT_DOCUMENT_DEFINITION)
def _definition(server: Server, params: types.DefinitionParams) -> types.Location | None:
    declaration = server.declaration(params)
    if declaration is None:
        return None
    analysis = server.project.analysis(path_of(params.text_document.uri))
    document, span = place_in_editor(declaration.span, analysis)
    return types.Location(document.uri, document.range(span))


@_server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
def _prepare_rename(server: Server, params: types.PrepareRenameParams) -> types.Range | None:
    document, mention = server.document(params.text_document.uri), server.mention(params)
    if mention is None or server.declaration(params) is None:
        return None
    return document.between(*renaming.name_extent(document, mention))


@_server.feature(types.TEXT_DOCUMENT_RENAME)
def _rename(server: Server, params: types.RenameParams) -> types.WorkspaceEdit | None:
    declaration = server.declaration(params)
    if declaration is None or declaration.word.symbol is None:
        return None
    server.project.find_files()
    document = server.document(params.text_document.uri)
    try:
        return renaming.rename(server.project, document, declaration.word.symbol, params.new_name)
    except renaming.RenameError as refusal:
        raise JsonRpcException(str(refusal), types.LSPErrorCodes.RequestFailed.value) from None


@_server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(server: Server, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    return outline(server.document(params.text_document.uri))


@_server.feature(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, types.SemanticTokensLegend(LEGEND, []))
def _colours(server: Server, params: types.SemanticTokensParams) -> types.SemanticTokens:
    return types.SemanticTokens(semantic_tokens(server.document(params.text_document.uri)))


@_server.feature(types.TEXT_DOCUMENT_FORMATTING)
def _formatting(server: Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    document = server.document(params.text_document.uri)
    with suppress(BlendError):  # The diagnostics already show why the file is left alone.
        formatted = format_text(document.written, document.path)
        if formatted != document.written:
            return [types.TextEdit(document.between(0, len(document.written)), formatted)]
    return []


@_server.feature(
    types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix])
)
def _code_action(server: Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    document = server.document(params.text_document.uri)
    return list(quick_fixes(server.project.analysis(document.path), document, params.range))
