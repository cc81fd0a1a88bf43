"""Reads what another solver wrote for an exported file, as the values of the lowered columns."""

import math
import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from blendc.compiler.export.listing import STAMP, stamp
from blendc.compiler.export.names import ascii_text, column_names
from blendc.compiler.export.solution_styles import Style, style_of
from blendc.compiler.lowering import Lowered
from blendc.dsl.decoding import decode
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.values import Floats, Span

MAX_BYTES = 100_000_000
_LONGEST_LINE = 1000
_INFINITY = 1e20
"""What solvers write for a value with no limit."""

_WRITE_ONE = (
    "give a file with the columns' names and values, as written by `highs --solution_file`,"
    " CBC's `solution` or SCIP's `write solution`"
)
_EXPORT_AGAIN = (
    "give the scenario and the `--set` options that were exported,"
    " or export again with `blendc compile FILE --emit mps` and solve that"
)


class _Entry(NamedTuple):
    name: str
    value: float
    line: int


def read_solution(
    path: str | os.PathLike[str], lowered: Lowered, extras: Collection[str] = ()
) -> Floats:
    """The value of each column. One that the file leaves out is 0.

    `extras` names variables and families that the export may have had beyond those of `lowered`.
    """
    file, program = os.fspath(path), lowered.program
    entries = _entries(_text(file), file)
    _check_stamp(entries, stamp(program), file)
    positions = {name: at for at, name in enumerate(column_names(program))}
    # CBC can list the rows too.
    not_columns = {STAMP, *extras, *lowered.rows, *(each.name for each in program.bilinear)}
    values = np.zeros(len(positions))
    for name, value, line in entries.values():
        if name in positions:
            values[positions[name]] = value
        elif name.partition("(")[0] not in not_columns:
            problem = f"this is a solution of another model: ours has no column '{_shown(name)}'"
            raise _error("E758", problem, Span(file, line), _EXPORT_AGAIN)
    return values


def _text(file: str) -> str:
    try:
        with Path(file).open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        problem = f"cannot read the solution: {error.strerror}"
        raise _error("E755", problem, Span(file, 1), "check the path") from error
    if len(data) > MAX_BYTES:
        problem = f"the solution is larger than the limit of {MAX_BYTES // 1_000_000} MB"
        raise _error("E755", problem, Span(file, 1), "write it in a style that leaves out zeros")
    try:
        return decode(data, file)
    except BlendError as error:
        raise _error("E756", "this solution is not text", Span(file, 1), _WRITE_ONE) from error


def _entries(text: str, file: str) -> dict[str, _Entry]:
    body = text.lstrip()
    style = style_of(body[:_LONGEST_LINE])
    if style is None:
        raise _error("E756", "this is not a solution with named columns", Span(file, 1), _WRITE_ONE)
    if verdict := re.search(style.no_solution, body, re.MULTILINE):
        reason = _shown("".join(verdict.groups("")))
        remedy = "give the solver more time; if there is none to find, `blendc run FILE` says why"
        raise _error("E757", f"the solver found no solution: {reason}", Span(file, 1), remedy)
    entries: dict[str, _Entry] = {}
    for number, line in _column_lines(body, style, text.count("\n", 0, len(text) - len(body)) + 1):
        if (entry := _entry(line, style, Span(file, number))) is None:
            continue
        if entries.setdefault(entry.name, entry) is not entry:
            problem = f"'{_shown(entry.name)}' is given twice"
            raise _error("E756", problem, Span(file, number), "keep one solution in the file")
    return entries


def _column_lines(text: str, style: Style, first_number: int) -> Iterator[tuple[int, str]]:
    """Each line of the columns that is not blank, with its number."""
    start = re.search(style.start, text, re.MULTILINE)
    if start is None:
        return
    section = re.split(style.end, text[start.end() :], maxsplit=1, flags=re.MULTILINE)[0]
    # glpsol's style breaks the line after a long name. Moving the break keeps the lines' numbers.
    section = re.sub(r"\n( {20}.*)", r"\1\n", section)
    lines = enumerate(section.split("\n"), first_number + text.count("\n", 0, start.end()))
    yield from ((number, line.strip()) for number, line in lines if line.strip())


def _entry(line: str, style: Style, span: Span) -> _Entry | None:
    found = re.fullmatch(style.entry, line) if len(line) <= _LONGEST_LINE else None
    if found and found["name"] is None:
        return None
    try:
        value = float(found["value"]) if found else math.nan
    except ValueError:
        value = math.nan
    if found is None or not abs(value) < _INFINITY:
        problem = f"expected a column and its finite value, not '{_shown(line)}'"
        raise _error("E756", problem, span, "have the solver write the file again")
    return _Entry(found["name"], value, span.line)


def _check_stamp(entries: dict[str, _Entry], expected: str, file: str) -> None:
    found = next((each for name, each in entries.items() if name.startswith(f"{STAMP}(")), None)
    if found is None:
        problem = f"this is a solution of another model, or is cut short: it has no {STAMP} column"
        raise _error("E758", problem, Span(file, 1), _EXPORT_AGAIN)
    if found.name != expected:
        problem = "this is a solution of another model: the scenario differs from the one exported"
        raise _error("E758", problem, Span(file, found.line), _EXPORT_AGAIN)
    if round(found.value) != 1:
        problem = f"this is not a solution: {STAMP} is fixed at 1, but is {found.value:g} here"
        raise _error("E757", problem, Span(file, found.line), "check the solver's status")


def _shown(text: str) -> str:
    return ascii_text(" ".join(text[:_LONGEST_LINE].split()))[:100]


def _error(code: str, problem: str, span: Span, remedy: str) -> BlendError:
    return BlendError([Diagnostic(code, problem, span, remedy)])
