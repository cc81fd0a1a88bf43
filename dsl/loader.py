"""Loads a scenario from a file or from text."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.meaning.assembly import assemble
from blendc.dsl.problems import FatalError, Problems
from blendc.dsl.scenario import Scenario
from blendc.dsl.sources import OVERRIDES, Sources
from blendc.dsl.syntax.files import read_files
from blendc.dsl.syntax.tree import Statement, is_import
from blendc.dsl.values import Span

if TYPE_CHECKING:
    from pandas import DataFrame

Frames: TypeAlias = Mapping[Any, "DataFrame"]
"""Tables to use in place of imported files, each keyed by `file` or by `(file, sheet)`."""


@dataclass(frozen=True)
class Loaded:
    scenario: Scenario
    warnings: tuple[Diagnostic, ...]
    sources: Sources


def load(
    path: str | os.PathLike[str], *, overrides: Iterable[str] = (), frames: Frames | None = None
) -> Loaded:
    """The scenario in a file. Each override, such as `C1.cost=27`, is read as a last `set` line.

    Raises `BlendError` with every error found.
    """
    sources = Sources(os.fspath(path), str(Path(path).parent), _as_tuple(overrides))
    return load_sources(_with_frames(sources, frames))


def load_text(
    text: str,
    *,
    name: str = "<text>",
    folder: str | os.PathLike[str] | None = None,
    overrides: Iterable[str] = (),
    frames: Frames | None = None,
) -> Loaded:
    """Like `load`. Includes and imports are looked for in `folder`, by default the current one."""
    contents = {name: text.encode("utf-8", errors="backslashreplace")}
    sources = Sources(name, os.fspath(folder or "."), _as_tuple(overrides), contents)
    return load_sources(_with_frames(sources, frames))


def reload(sources: Sources, overrides: Iterable[str] = ()) -> Loaded:
    """Loads again, reading no disk. `overrides` take the place of `sources.overrides`."""
    return load_sources(replace(sources, overrides=_as_tuple(overrides), sealed=True))


def _with_frames(sources: Sources, frames: Frames | None) -> Sources:
    if frames is None:
        return sources
    from blendc.dsl.sheets.formats.frames import copy_frames  # pandas is slow to load

    return replace(sources, frames=copy_frames(frames))


def _as_tuple(overrides: Iterable[str]) -> tuple[str, ...]:
    return (overrides,) if isinstance(overrides, str) else tuple(overrides)


def load_sources(sources: Sources) -> Loaded:
    """Like `load`. Even if it raises, `sources` then holds the files that were read."""
    problems = Problems()
    last: list[Diagnostic] = []
    try:
        with problems.gathering():
            scenario = assemble(gather_statements(sources, problems), sources.main, problems)
            if not problems.errors:
                return Loaded(scenario, _in_reading_order(problems.warnings, sources), sources)
    except FatalError as failure:
        last.append(failure.diagnostic)
    raise BlendError([*_in_reading_order(problems.errors, sources), *sources.annotate(last)])


def gather_statements(sources: Sources, problems: Problems) -> list[Statement]:
    """Those of the main file, its includes and its imported tables, in order."""
    statements = read_files(sources, problems)
    if not sources.frames and not any(map(is_import, statements)):
        return statements
    from blendc.dsl.sheets.imports import expand_imports  # only such a file waits for these to load

    return expand_imports(statements, sources, problems)


def _in_reading_order(diagnostics: list[Diagnostic], sources: Sources) -> tuple[Diagnostic, ...]:
    ranks = {file: rank for rank, file in enumerate([*sources.contents, OVERRIDES])}

    def position(diagnostic: Diagnostic) -> tuple[int, str, int, int]:
        span = diagnostic.span or Span("", 0)
        return ranks.get(span.file, 0), span.sheet or "", span.line, span.column

    return sources.annotate(sorted(diagnostics, key=position))
