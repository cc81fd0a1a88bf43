"""What changed between two plans, as the library hands it out."""

import os
from collections.abc import Collection
from functools import partial
from pathlib import Path

from rich.console import Console

from blendc._plan import plain_text
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.report.diff import formats
from blendc.report.diff.comparison import Comparison
from blendc.report.output import AnyPath, check_file, write_whole


class Diff:
    """What changed from one plan to another. `print` shows it as `blendc diff` does."""

    def __init__(self, comparison: Comparison, inputs: Collection[Path]) -> None:
        """Not public: a diff comes from `Plan.diff`."""
        self._comparison, self._inputs = comparison, inputs

    @property
    def same(self) -> bool:
        """Whether the blends, the movements and the profit all agree."""
        return self._comparison.same

    def to_text(self, *, full: bool = False) -> str:
        """The text that `blendc diff` prints, with every row if `full`."""
        return plain_text(partial(self._print, full=full))

    def to_json(self) -> str:
        """The text that `blendc diff --json` prints."""
        return formats.to_json(self._comparison)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes `.html` or `.json`."""
        self._check(path)
        is_page = Path(path).suffix.lower() == ".html"
        write_whole(path, formats.to_html(self._comparison) if is_page else self.to_json())

    def __repr__(self) -> str:
        return f"<blendc.Diff same={self.same} changes={len(self._comparison.changes)}>"

    def __str__(self) -> str:
        return self.to_text()

    def _check(self, path: AnyPath) -> None:
        if Path(path).suffix.lower() not in (".html", ".json"):
            message = f"cannot write '{os.fspath(path)}': its name is not that of a page or of JSON"
            raise BlendError([Diagnostic("E800", message, help="end the name in .html or .json")])
        check_file(path, self._inputs)

    def _print(self, console: Console, *, full: bool = False) -> None:
        formats.print_comparison(self._comparison, console, full=full)
