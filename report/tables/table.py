"""A table of typed cells that belongs to no output format."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, Self, TypeAlias

from blendc.report.dates import date_at, date_text
from blendc.report.text import DIGITS, fixed, labelled, money, number, printable, share_text
from blendc.runner.plan.records import Plan

Style: TypeAlias = Literal["text", "count", "number", "amount", "money", "share", "time", "date"]
"""An `amount` column has one unit and so one count of decimals; a `number` column need not."""


@dataclass(frozen=True)
class Shown:
    """A number whose rounding matters, with the text that shows it."""

    value: float
    text: str
    alarm: bool = False
    aside: str = ""
    """A lesser figure that follows it."""
    link: str = ""
    """The anchor on the same page to which it leads."""


Cell: TypeAlias = str | int | float | datetime | Shown | None


@dataclass(frozen=True)
class Column:
    name: str
    style: Style = "text"
    unit: str = ""

    @property
    def heading(self) -> str:
        return printable(labelled(self.name, self.unit))


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    keys: int = 1
    """How many leading columns tell the rows apart, and so head each part of a split table."""

    def cells(self, position: int) -> list[Cell]:
        return [row[position] for row in self.rows]

    def texts(self, position: int) -> list[str]:
        """A column as people read it."""
        style, places = self.columns[position].style, self.decimals(position)
        cells = self.cells(position)
        texts = [_text(cell, style, places) for cell in cells]
        asides = [cell.aside if isinstance(cell, Shown) else "" for cell in cells]
        if width := max(map(len, asides), default=0):
            return [f"{text} {aside:>{width}}" for text, aside in zip(texts, asides, strict=True)]
        return texts

    def decimals(self, position: int) -> int:
        """How many decimals suit a column of amounts, and all others in the same unit."""
        chosen = self.columns[position]
        alike = [
            each
            for each, column in enumerate(self.columns)
            if (column.style, column.unit) == ("amount", chosen.unit)
        ]
        values = (raw(row[each]) for row in self.rows for each in alike)
        largest = max((abs(v) for v in values if isinstance(v, int | float)), default=0.0)
        return 2 if largest < 1e-9 else max(2, DIGITS - 2 - math.floor(math.log10(largest)))

    def select(self, positions: Iterable[int]) -> Self:
        kept = list(positions)
        rows = [[row[position] for position in kept] for row in self.rows]
        return replace(self, columns=[self.columns[position] for position in kept], rows=rows)

    def first(self, count: int, note: str) -> Self:
        """The first rows, under a note that says where the others are."""
        return replace(self, rows=self.rows[:count], note=f"{note} {self.note}".strip())

    def without(self, *names: str) -> Self:
        return self.select(at for at, column in enumerate(self.columns) if column.name not in names)

    def without_empty_columns(self) -> Self:
        return self.select(
            position
            for position in range(len(self.columns))
            if position < self.keys or any(cell not in (None, "") for cell in self.cells(position))
        )

    def split(self, widths: Sequence[int], room: int) -> list[Self]:
        """As few parts as fit in `room`, of about equal width, given each column's width."""
        keys = range(self.keys)
        room -= sum(widths[: self.keys])
        parts = _packed(widths, self.keys, room)
        while len(parts) > 1 and room > 0:
            room -= 1
            if len(tighter := _packed(widths, self.keys, room)) > len(parts):
                break
            parts = tighter
        if len(parts) == 1:
            return [self]
        return [self.select((*keys, *part))._without_empty_rows() for part in parts]

    def on_calendar(self, plan: Plan, *, keep_times: bool = False) -> Self:
        """With dates in place of the times, or beside them, if the plan has a calendar."""
        if date_at(plan, 0.0) is None:
            return self
        columns: list[tuple[Column, Sequence[Cell]]] = []
        for position, column in enumerate(self.columns):
            cells = self.cells(position)
            if column.style != "time" or keep_times:
                columns.append((column, cells))
            if column.style == "time":
                name = f"{column.name}_date".removeprefix("time_") if keep_times else column.name
                dates = [date_at(plan, t) if isinstance(t, int | float) else None for t in cells]
                columns.append((Column(name, "date"), dates))
        rows = list(zip(*(cells for _, cells in columns), strict=True))
        return replace(self, columns=[column for column, _ in columns], rows=rows)

    def _without_empty_rows(self) -> Self:
        filled = [row for row in self.rows if any(cell is not None for cell in row[self.keys :])]
        return replace(self, rows=filled or self.rows)


def raw(cell: Cell) -> str | int | float | datetime | None:
    """The cell's value in full, or None for a number that is not finite."""
    value = cell.value if isinstance(cell, Shown) else cell
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _packed(widths: Sequence[int], first: int, room: int) -> list[list[int]]:
    """The positions from `first` on, in runs that fit in `room` or have just one member."""
    parts: list[list[int]] = [[]]
    for position in range(first, len(widths)):
        if parts[-1] and sum(widths[each] for each in (*parts[-1], position)) > room:
            parts.append([])
        parts[-1].append(position)
    return parts


def _text(cell: Cell, style: Style, places: int) -> str:
    match cell:
        case None:
            return ""
        case str():
            return printable(cell)
        case Shown():
            return cell.text
        case datetime():
            return date_text(cell)
    return _number_text(cell, style, places)


def _number_text(value: float, style: Style, places: int) -> str:
    if style == "amount":
        is_trace = 1e-4 < abs(value) * 10**places < 0.5
        return number(value, 2) if is_trace else fixed(value, places)
    if style == "time":
        return number(round(value, 9), DIGITS + 1)
    if style == "money":
        return money(value)
    return share_text(value) if style == "share" else number(value)
