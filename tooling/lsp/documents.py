"""The text of each `.blend` file, from the editor if it is open there and otherwise from disk."""

import os
import re
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from lsprotocol import types
from pygls.uris import from_fs_path, to_fs_path
from pygls.workspace import PositionCodec

from blendc.dsl import limits
from blendc.dsl.decoding import decode_as_written
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.problems import FatalError, Problems
from blendc.dsl.sources import Sources
from blendc.dsl.syntax.splitter import Clause, Row, split
from blendc.dsl.syntax.statements import read_statements
from blendc.dsl.syntax.tree import Include, Statement
from blendc.dsl.values import Span
from blendc.tooling.text import SourceText

_EDITOR_LINE_END = re.compile(r"\r\n|\r|\n")


class Document(SourceText):
    """One version of a file. An editor has its own way to count lines and columns in it."""

    def __init__(self, written: str, path: str, uri: str, codec: PositionCodec) -> None:
        super().__init__(written)
        self.path = path
        self.uri = uri
        self.codec = codec
        self.problems = Problems()
        """Its syntax errors, once `statements` has been asked for."""

    @cached_property
    def statements(self) -> list[Statement]:
        with suppress(FatalError):
            return read_statements(self.tidied, self.path, self.problems)
        return []

    @cached_property
    def parts(self) -> list[Clause | Row]:
        with suppress(FatalError):
            return list(split(self.tidied, Span(self.path, 1)))
        return []

    @cached_property
    def includes(self) -> list[str]:
        if "include" not in self.tidied.lower():
            return []
        return [self.locate(x.path.text) for x in self.statements if isinstance(x, Include)]

    def locate(self, name: str) -> str:
        """The path of the file that this one calls `name`."""
        return identity(Sources("", "").locate(name, self.path))

    def range(self, span: Span) -> types.Range:
        return self.between(*self.extent(span))

    def between(self, start: int, end: int) -> types.Range:
        return types.Range(self._position(start), self._position(end))

    def offset(self, position: types.Position) -> int:
        if position.line >= len(self._starts):
            return len(self.written)
        offset, units = self._starts[position.line], position.character
        while units > 0 and self.written[offset : offset + 1] not in ("", "\r", "\n"):
            units -= self._units(self.written[offset])
            offset += 1
        return offset

    def _position(self, offset: int) -> types.Position:
        line = bisect_right(self._starts, offset) - 1
        return types.Position(line, self._units(self.written[self._starts[line] : offset]))

    def _units(self, text: str) -> int:
        return int(self.codec.client_num_units(text))

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *(found.end() for found in _EDITOR_LINE_END.finditer(self.written))]


@dataclass
class Documents:
    """Each file is known by its `identity`."""

    codec: PositionCodec = field(default_factory=PositionCodec)
    opened: dict[str, Document] = field(default_factory=dict)
    _saved: dict[str, tuple[object, Document]] = field(default_factory=dict)

    def open(self, uri: str, text: str) -> None:
        self.opened[path_of(uri)] = Document(text, path_of(uri), uri, self.codec)

    def close(self, uri: str) -> None:
        self.opened.pop(path_of(uri), None)

    def version(self, path: str) -> object:
        """Something that is different whenever the file's contents may be."""
        if path in self.opened:
            return self.opened[path]
        try:
            state = Path(path).stat()
        except (OSError, ValueError):
            return None
        return state.st_mtime_ns, state.st_ctime_ns, state.st_size

    def __getitem__(self, path: str) -> Document:
        """A file that cannot be read is empty here. The loader reports why."""
        if path in self.opened:
            return self.opened[path]
        version = self.version(path)
        if path not in self._saved or self._saved[path][0] != version:
            document = Document(_read(path), path, from_fs_path(path) or path, self.codec)
            self._saved[path] = version, document
        return self._saved[path][1]

    def with_includes(self, path: str) -> list[Document]:
        """The file, and all that it includes at any depth."""
        paths = [path]
        for each in paths:
            paths += [x for x in dict.fromkeys(self[each].includes) if x not in paths]
        return [self[each] for each in paths]


def identity(path: str) -> str:
    """The same text for all names of a file."""
    try:
        return os.path.realpath(path)
    except ValueError:
        return path


def path_of(uri: str) -> str:
    """A text that was never saved counts as a file in the current folder."""
    return identity(to_fs_path(uri) or uri.replace("/", "_"))


def _read(path: str) -> str:
    try:
        data = Sources(path, "").read(path, Span(path, 1), limits.SOURCE_BYTES)
        return decode_as_written(data, path)[0].removeprefix("\ufeff")
    except BlendError:
        return ""
