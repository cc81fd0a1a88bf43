"""Finds the files that a scenario depends on, even if it has errors or one of them is missing."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.loader import gather_statements
from blendc.dsl.problems import FatalError, Problems
from blendc.dsl.sources import Sources
from blendc.dsl.syntax.tree import Statement
from blendc.dsl.values import Span


@dataclass
class Inputs(Sources):
    """Sources that remember each file that was asked for, whether or not it could be read."""

    asked: dict[str, int] = field(default_factory=dict)
    """The most bytes that were wanted of each."""

    @classmethod
    def of(cls, file: str) -> "Inputs":
        inputs = cls(file, str(Path(file).parent))
        inputs.statements(Problems())
        return inputs

    def read(self, file: str, span: Span | None, most: int) -> bytes:
        self.asked.setdefault(file, most)
        return super().read(file, span, most)

    def statements(self, problems: Problems) -> list[Statement] | None:
        """All that the files say, or None if one of them cannot be read."""
        with suppress(FatalError), problems.gathering():
            return gather_statements(self, problems)
        return None

    def on_disk(self) -> dict[str, bytes]:
        """What `contents` would be if the same files were read now."""
        fresh = Sources(self.main, self.folder)
        for file, most in self.asked.items():
            with suppress(BlendError):
                fresh.read(file, Span(file, 1), most)
        return fresh.contents
