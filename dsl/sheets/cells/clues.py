"""A habit of a whole file, such as its decimal mark, that some of its cells may give away."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from blendc.dsl.names import shown
from blendc.dsl.problems import error
from blendc.dsl.sheets.sheet import Entry
from blendc.dsl.values import Span

Readings: TypeAlias = Mapping[str, str]
"""What a number or date means under each choice that it can be read with."""


class Clue(NamedTuple):
    readings: Readings
    entry: Entry


@dataclass
class Convention:
    key: str
    """The setting of `import` that states it."""
    code: str
    choice: str | None
    witness: Entry | None = None
    """The cell that settled it, if no setting did."""

    def learn(self, clues: Iterable[Clue]) -> None:
        """If there is no choice yet, adopts what most cells with just one reading call for."""
        witnesses: dict[str, list[Entry]] = {}
        for readings, entry in clues if self.choice is None else ():
            if len(readings) == 1:
                witnesses.setdefault(next(iter(readings)), []).append(entry)
        if witnesses:
            self.choice = max(witnesses, key=lambda choice: len(witnesses[choice]))
            self.witness = witnesses[self.choice][0]

    def read(
        self, text: str, readings: Readings, span: Span, spell: Callable[[str], str] = str
    ) -> str:
        """The one meaning of `text`, which has at least one reading. `spell` is for messages."""
        if self.choice is not None and self.choice in readings:
            return readings[self.choice]
        if self.choice is None and len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self.choice is None:
            meanings = " or ".join(map(spell, readings.values()))
            message = f"{shown(text)} could be {meanings}, and nothing else in the file says which"
            settings = " or ".join(f"`{self.key} = {choice}`" for choice in readings)
            raise error(self.code, message, span, f"add {settings} to the `import`")
        rule = f"`{self.key} = {self.choice}`"
        if self.witness is not None:
            rule = f"{shown(self.witness.text)} in cell {self.witness.span.cell}, which has {rule}"
        message = f"{shown(text)} does not agree with {rule}"
        raise error(self.code, message, span, "write all the cells of a table in one way")
