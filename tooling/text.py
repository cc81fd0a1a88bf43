"""A file's text as it was written, and where in it the parser's places are.

The parser reads tidied text, which has plain line ends and no invisible characters. Whatever
edits a file must work on the characters that are really there.
"""

import re
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from blendc.dsl.decoding import tidy
from blendc.dsl.values import Span

_LINE_END = re.compile(r"\r\r\n|\r\n|[\n\r\x85\u2028\u2029]")


class Line(NamedTuple):
    start: int
    text: str
    ending: str


class SourceText:
    """Offsets count the characters of `written`."""

    def __init__(self, written: str) -> None:
        self.written = written
        self.tidied = tidy(written)
        self._visible: dict[int, list[int]] = {}

    @cached_property
    def lines(self) -> list[Line]:
        lines, start = [], 0
        for found in _LINE_END.finditer(self.written):
            lines.append(Line(start, self.written[start : found.start()], found[0]))
            start = found.end()
        return [*lines, Line(start, self.written[start:], "")]

    def extent(self, span: Span) -> tuple[int, int]:
        """The offsets at which the span starts and ends, kept within its line."""
        number = min(max(span.line, 1), len(self.lines))
        line = self.lines[number - 1]
        visible = self._visible_offsets(number)
        covered = visible[span.column - 1 : span.column - 1 + span.length]
        if not covered:
            return line.start + len(line.text), line.start + len(line.text)
        return line.start + covered[0], line.start + covered[-1] + 1

    def at(self, span: Span) -> str:
        return self.written[slice(*self.extent(span))]

    def place(self, offset: int) -> tuple[int, int]:
        """The line and the column that the parser gives to the character at `offset`."""
        number = bisect_right(self.lines, offset, key=lambda line: line.start)
        return number, len(tidy(self.written[self.lines[number - 1].start : offset])) + 1

    def _visible_offsets(self, number: int) -> range | list[int]:
        text = self.lines[number - 1].text
        if text.isascii():
            return range(len(text))
        if number not in self._visible:
            self._visible[number] = [index for index, each in enumerate(text) if tidy(each)]
        return self._visible[number]
