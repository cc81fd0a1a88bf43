"""Gathering every problem in the input, each once, without those that follow from another."""

from collections.abc import Iterator
from contextlib import contextmanager

from blendc.dsl import limits
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.names import fold
from blendc.dsl.values import Span


class FatalError(Exception):
    """A problem after which reading cannot go on, such as input past a limit."""

    def __init__(self, code: str, message: str, span: Span | None, remedy: str) -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(code, message, span, remedy)


def error(code: str, message: str, span: Span | None, remedy: str) -> BlendError:
    return BlendError([Diagnostic(code, message, span, remedy)])


def already_reported() -> BlendError:
    """Abandons work that depends on something whose own error has been recorded."""
    return BlendError([])


class Problems:
    """The errors and warnings found so far. One place gets one diagnostic of each code."""

    def __init__(self) -> None:
        self._errors: dict[tuple[str, Span | None], Diagnostic] = {}
        self._warnings: dict[tuple[str, Span | None], Diagnostic] = {}
        self._doubtful: set[str] = set()

    @property
    def errors(self) -> list[Diagnostic]:
        return list(self._errors.values())

    @property
    def warnings(self) -> list[Diagnostic]:
        return list(self._warnings.values())

    def add(self, code: str, message: str, span: Span | None, remedy: str) -> None:
        self.record(error(code, message, span, remedy))

    def warn(self, code: str, message: str, span: Span, remedy: str) -> None:
        self._warnings.setdefault((code, span), Diagnostic(code, message, span, remedy, "warning"))

    def note(self, code: str, message: str, span: Span) -> None:
        """Says what was done as the file asked. It is listed with the warnings, but is not one."""
        self._warnings.setdefault((code, span), Diagnostic(code, message, span, "", "note"))

    def record(self, failure: BlendError) -> None:
        for diagnostic in failure.diagnostics:
            place = (diagnostic.code, diagnostic.span)
            if place not in self._errors and len(self._errors) == limits.ERRORS:
                message = f"stopped after {limits.ERRORS} errors"
                raise FatalError("E127", message, diagnostic.span, "correct those and try again")
            self._errors.setdefault(place, diagnostic)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Records a `BlendError` raised in the block, and carries on after it."""
        try:
            yield
        except BlendError as failure:
            self.record(failure)

    def doubt(self, *names: str) -> None:
        """Notes names in a statement that was not understood, and may have declared or set them."""
        self._doubtful.update(map(fold, names))

    def doubts(self, *names: str) -> bool:
        return any(fold(name) in self._doubtful for name in names)

    def unknown(self, name: str, failure: BlendError) -> BlendError:
        """`failure`, unless a statement that was not understood may have declared the name."""
        return already_reported() if self.doubts(name) else failure
