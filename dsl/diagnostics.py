"""Errors and warnings about the user's input."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from blendc.dsl.excerpt import underline, without_controls
from blendc.dsl.values import Span


@dataclass(frozen=True)
class Diagnostic:
    """A problem, where it is, and what to do about it. `docs/errors.md` lists the codes."""

    code: str
    message: str
    span: Span | None = None
    help: str = ""
    severity: Literal["error", "warning", "note"] = "error"
    source_line: str | None = None
    """The text of the span's line, for underlining."""

    def __str__(self) -> str:
        span = self.span
        place = "blendc" if span is None else f"{span.file}:{span.line}:{span.column}"
        cell = f"{span.address}: " if span is not None and span.address else ""
        lines = [f"{place}: {self.severity}[{self.code}]: {cell}{self.message}"]
        if span is not None and self.source_line is not None:
            text, carets = underline(self.source_line, span.column, span.length)
            number = f"{span.line:5}"
            lines += [f"{number} | {text}", f"{' ' * len(number)} | {carets}"]
        if self.help:
            lines.append(f"  help: {self.help}")
        return "\n".join(map(without_controls, lines))


class BlendError(Exception):
    """Bad input. `diagnostics` holds every problem that was found."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))
