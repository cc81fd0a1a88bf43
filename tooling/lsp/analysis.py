"""All that is known of one scenario, as its files stand in the editor."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import blendc
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.loader import load_sources
from blendc.dsl.problems import FatalError, Problems
from blendc.dsl.syntax.statements import read_statements
from blendc.dsl.syntax.tree import Statement
from blendc.dsl.values import Span
from blendc.tooling.inputs import Inputs
from blendc.tooling.lsp.documents import Document, Documents, identity
from blendc.tooling.lsp.mentions import Mention, find_mentions
from blendc.tooling.lsp.vocabulary import Vocabulary


@dataclass
class _Unsaved(Inputs):
    """Inputs in which an open file is read from the editor."""

    documents: Documents = field(default_factory=Documents)
    versions: dict[str, object] = field(default_factory=dict)

    def read(self, file: str, span: Span | None, most: int) -> bytes:
        path = identity(file)
        self.versions.setdefault(path, self.documents.version(path))
        if file not in self.contents and path in self.documents.opened:
            text = self.documents.opened[path].written
            self.contents[file] = text.encode("utf-8", errors="replace")
            self.real_paths[file] = path
        return super().read(file, span, most)


class Analysis:
    """The diagnostics are found at once. The rest waits until the editor asks about a name."""

    def __init__(self, main: str, documents: Documents) -> None:
        self.files = documents.with_includes(main)
        self._inputs = _Unsaved(main, str(Path(main).parent), documents=documents)
        self.diagnostics = self._check()

    def is_current(self) -> bool:
        version = self._inputs.documents.version
        return all(version(path) == seen for path, seen in self._inputs.versions.items())

    def is_complete(self) -> bool:
        """Whether every include and import could be read."""
        return self._inputs.statements(Problems()) is not None

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """Where an include or an import is unreadable, the names in the other files still count."""
        statements = self._inputs.statements(Problems())
        if statements is None:
            statements = [each for document in self.files for each in _parsed_afresh(document)]
        return Vocabulary(statements)

    @cached_property
    def mentions(self) -> list[Mention]:
        """Each name and key in the `.blend` files, then those in imported tables."""
        written = [each for document in self.files for each in document.statements]
        found = list(find_mentions(written, self.vocabulary))
        everywhere = find_mentions(self._inputs.statements(Problems()) or [], self.vocabulary)
        return found + [each for each in everywhere if each.span.sheet is not None]

    def mention_at(self, document: Document, offset: int) -> Mention | None:
        """The one that the offset is in, or failing that, just after."""
        line, column = document.place(offset)
        near = [
            each
            for each in self.mentions
            if (each.span.file, each.span.line) == (document.path, line)
            and 0 <= column - each.span.column <= each.span.length
        ]
        return max(near, key=lambda each: each.span.column, default=None)

    def _check(self) -> tuple[Diagnostic, ...]:
        """What `blendc check` reports."""
        warnings: tuple[Diagnostic, ...] = ()
        try:
            scenario = blendc.Scenario(load_sources(self._inputs))
            warnings = scenario.warnings
            scenario.check()
        except BlendError as failure:
            return (*warnings, *failure.diagnostics)
        except Exception as failure:
            message = f"blendc itself failed: {type(failure).__name__}: {failure}"
            return (Diagnostic("E812", message, help="report it with your files"),)
        return warnings


def _parsed_afresh(document: Document) -> list[Statement]:
    """Declaring statements changes them, so the document's own must not be used for that."""
    with suppress(FatalError):
        return read_statements(document.tidied, document.path, Problems())
    return []
