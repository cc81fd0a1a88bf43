"""Lines gathered for a terminal, so that a report can tell how long it is before it prints.

Everything goes to rich as `Text`, so users' words are never read as markup.
"""

from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.text import Text

from blendc.report.tables.table import Table
from blendc.report.terminal.layout import laid_out
from blendc.report.text import encodable, printable

WIDTH = 100
"""The most columns that a report takes. Give it to a console on a pipe, where rich assumes 80."""
_BRIEF_WIDTH = 80


class Screen:
    def __init__(self, console: Console, *, wide: bool) -> None:
        self.lines: list[Text] = []
        self._console = console
        self._width = min(console.width, WIDTH if wide else _BRIEF_WIDTH)

    def write(self, *paragraphs: Text) -> None:
        for paragraph in paragraphs:
            self.lines += self._wrapped(paragraph, self._width)

    def listing(self, title: str, items: Sequence[str | Text]) -> None:
        """A list under its title, unless it is empty."""
        if items:
            self.write(Text(), Text(title, "bold"))
        for item in items:
            text = Text(printable(item)) if isinstance(item, str) else item
            for position, line in enumerate(self._wrapped(text, self._width - 2)):
                self.lines.append(Text.assemble("  " if position else "- ", line))

    def table(self, table: Table, most_lines: int | None = None) -> bool:
        """Adds the table, unless the screen would then have more lines. True if it fits."""
        if not table.rows:
            return True
        before = len(self.lines)
        self.write(Text(), Text(printable(table.name), "bold"))
        self.lines += laid_out(table, self._console, self._width)
        if table.note:
            self.write(Text(printable(table.note), "dim"))
        if most_lines is not None and len(self.lines) > most_lines:
            del self.lines[before:]
            return False
        return True

    def show(self) -> None:
        if self.lines:
            self._console.print(Text("\n").join(self.lines), soft_wrap=True)

    def _wrapped(self, paragraph: Text, width: int) -> Iterator[Text]:
        paragraph.plain = encodable(paragraph.plain, self._console.encoding)
        for line in paragraph.wrap(self._console, width, overflow="fold"):
            line.rstrip()
            yield line
