"""What the commands share: the scenario, its changes, the settings of a solve, and outputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import click

import blendc
from blendc.cli.streams import tell

Command = TypeVar("Command", bound=Callable[..., int])

PATH = click.Path(readable=False)
"""Left unchecked here, so that a bad path gets the same kind of error as all other bad input."""


def scenario_options(command: Command) -> Command:
    """Adds `file`, `changes` and `strict`."""
    about = "Read CHANGE, such as 'C1.cost=27', as a last `set` line. Repeatable."
    changes = click.option("--set", "changes", metavar="CHANGE", multiple=True, help=about)
    strict = click.option("--strict", is_flag=True, help="Treat each warning as an error.")
    return click.argument("file", type=PATH)(changes(strict(command)))


def solve_options(command: Command) -> Command:
    """Adds an option for each key of the `solve` block that a run may override."""
    methods = click.Choice(["tangent", "bias"], case_sensitive=False)
    options = [
        click.option("--method", type=methods, help="How the loop treats nonlinear specs."),
        click.option("--solver", metavar="NAME", help="highs, scip, cbc, glpk, gurobi, ..."),
        click.option("--gap", metavar="SHARE", help="Stop this near the best: 0.5% or 0.005."),
        click.option("--time-limit", metavar="TIME", help="In seconds, or such as '5 min'."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def load(
    file: str,
    changes: Sequence[str],
    strict: bool,
    settings: Mapping[str, str | None] | None = None,
) -> "blendc.Scenario":
    """The scenario, with its warnings told. `settings` are the values of `solve_options`."""
    from blendc._changes import as_lines

    given = {key: value for key, value in (settings or {}).items() if value is not None}
    lines = [*changes, *as_lines({f"solve.{key}": value for key, value in given.items()})]
    try:
        scenario = blendc.load(file, set=lines, strict=strict)
    except blendc.BlendError as failure:
        keys = dict(enumerate(given, start=len(changes) + 1))
        raise blendc.BlendError(_on_option(each, keys) for each in failure.diagnostics) from None
    for warning in scenario.warnings:
        tell(f"{warning}\n")
    return scenario


def save(report: "blendc.Plan | blendc.Diff", path: str) -> None:
    from blendc.report.text import printable

    report.save(path)
    tell(f"Wrote {printable(path)}")


def for_each(paths: Sequence[str], act: Callable[[str], None]) -> None:
    """Tries every path, so that a bad one neither hides nor costs the others."""
    failures: list[blendc.Diagnostic] = []
    for path in dict.fromkeys(paths):
        try:
            act(path)
        except blendc.BlendError as failure:
            failures += failure.diagnostics
    if failures:
        raise blendc.BlendError(failures)


def _on_option(diagnostic: "blendc.Diagnostic", keys: Mapping[int, str]) -> "blendc.Diagnostic":
    """Names the option, such as `--gap`, in place of the `set` line that stands for it."""
    from blendc.dsl.sources import OVERRIDES

    span = diagnostic.span
    if span is None or span.file != OVERRIDES or span.line not in keys:
        return diagnostic
    option = "--" + keys[span.line].replace("_", "-")
    value = (diagnostic.source_line or "").partition("=")[2].strip()
    span = replace(span, file=option, line=1, column=1, length=len(value))
    return replace(diagnostic, span=span, source_line=value)
