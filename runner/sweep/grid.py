"""The keys that a sweep varies, and the points that their values make."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TypeAlias

from blendc.dsl.decoding import straighten_quotes, tidy
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.names import shown
from blendc.dsl.problems import FatalError, error
from blendc.dsl.sources import OVERRIDES
from blendc.dsl.syntax.grammar import QUOTED
from blendc.dsl.syntax.parser import parse_value
from blendc.dsl.syntax.tree import Cell, Dotted, Name, names_in
from blendc.dsl.values import Span
from blendc.runner.sweep.values import MOST_POINTS, Value, read_values, too_many_points

VARY = "--vary"
"""The name of the pseudo-file whose lines say what to vary."""

Point: TypeAlias = tuple[Value, ...]
"""A value for each axis."""

_SETTING = re.compile(rf'((?:{QUOTED}|[^"=])+?) *([-+*<>]?=|[≤≥])')
_PLAIN_OPERATORS = {"≤": "<=", "≥": ">="}


@dataclass(frozen=True)
class Axis:
    key: str
    path: tuple[str, ...]
    """The names in the key, in the form in which names are compared."""
    operator: str
    values: tuple[Value, ...]

    def change(self, value: Value) -> str:
        return f"{self.key} {self.operator} {value.text}"

    def overrides(self, earlier: "Axis") -> bool:
        return self.path == earlier.path and self.operator in ("=", earlier.operator)


@dataclass(frozen=True)
class Grid:
    axes: tuple[Axis, ...]

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    def points(self) -> list[Point]:
        """In grid order: the last axis changes fastest."""
        return list(product(*(axis.values for axis in self.axes)))

    def changes(self, point: Point) -> tuple[str, ...]:
        return tuple(map(Axis.change, self.axes, point))

    def placed(self, diagnostic: Diagnostic, earlier: int) -> Diagnostic:
        """Names `--vary` in an error about a point's changes, which follow `earlier` others."""
        span = diagnostic.span
        if span is None or span.file != OVERRIDES or span.line <= earlier:
            return diagnostic
        return replace(diagnostic, span=replace(span, file=VARY, line=span.line - earlier))


def read_grid(lines: Iterable[str]) -> Grid:
    """The grid of lines such as `C1.cost=20..30:11`. Raises with an error for each bad line."""
    axes: list[Axis] = []
    errors: list[Diagnostic] = []
    for number, written in enumerate(lines, start=1):
        line = " ".join(straighten_quotes(tidy(written)).strip().splitlines())
        try:
            axes.append(_read_axis(line, number, axes))
        except FatalError as failure:
            errors.append(failure.diagnostic)
        except BlendError as failure:
            errors += [replace(each, source_line=line) for each in failure.diagnostics]
    if errors:
        raise BlendError(errors)
    if not axes:
        raise error("E900", "there is nothing to vary", None, "give a key, as in `C1.cost=20,30`")
    grid = Grid(tuple(axes))
    if grid.size > MOST_POINTS:
        raise too_many_points(None, grid.size)
    return grid


def _read_axis(line: str, number: int, earlier: Sequence[Axis]) -> Axis:
    found = _SETTING.match(line)
    span = Span(VARY, number, 1, max(len(found[1] if found else line), 1))
    path = _path(Cell(found[1], span)) if found else ()
    if found is None or not path:
        remedy = "write `C1.cost=20..30:11` or `blenders=1,2`; a name with signs in it needs quotes"
        raise error("E900", "expected a key, then `=` and its values", span, remedy)
    rest = line[found.end() :]
    values = read_values(Cell(rest, Span(VARY, number, found.end() + 1, max(len(rest), 1))))
    axis = Axis(found[1], path, _PLAIN_OPERATORS.get(found[2], found[2]), tuple(values))
    if any(map(axis.overrides, earlier)):
        remedy = "give all its values in one list, with commas between"
        raise error("E901", f"{shown(axis.key)} is varied twice", span, remedy)
    return axis


def _path(key: Cell) -> tuple[str, ...]:
    """Empty if the text is not a key."""
    try:
        parsed = parse_value(key)
    except BlendError:
        return ()
    return tuple(name.key for name in names_in(parsed)) if isinstance(parsed, Name | Dotted) else ()
