"""`blendc check`."""

from collections.abc import Sequence

import click

from blendc.cli.options import load, scenario_options
from blendc.cli.streams import Exit, write_text


@click.command(short_help="Report every error in a scenario, without solving.")
@scenario_options
def check(file: str, changes: Sequence[str], strict: bool) -> int:
    """Reports every error and warning that can be found in FILE without solving.

    \b
    Example:
      blendc check plant.blend --set 'regular.RON>=92'
    """
    from blendc.report.text import counted, printable

    scenario = load(file, changes, strict)
    scenario.check()
    count = sum(each.severity == "warning" for each in scenario.warnings)
    warnings = f", {counted(count, 'warning')}" if count else ""
    write_text(f"{printable(file)}: ok{warnings}\n")
    return Exit.SUCCESS
