"""`blendc compile`."""

from collections.abc import Sequence
from pathlib import Path

import click

from blendc.cli.options import PATH, load, scenario_options
from blendc.cli.streams import Exit, tell, write_data


@click.command(short_help="Write the model for another tool.")
@scenario_options
@click.option(
    "--emit", metavar="FORMAT", required=True, help="mps, lp, linopy, pyomo, ampl or latex."
)
@click.option("-o", "--output", type=PATH, help="Write to PATH, not to standard output.")
@click.option("--at", metavar="PLAN.json", type=PATH, help="Linearize at this plan.")
@click.option("--exact", is_flag=True, help="Keep nonlinear specs and mixing as they are.")
def compile(
    file: str,
    changes: Sequence[str],
    strict: bool,
    emit: str,
    output: str | None,
    at: str | None,
    exact: bool,
) -> int:
    """Writes the model of FILE as a solver file, a program or a document.

    Nonlinear specs and mixing in tanks are linearized, and a note says where. MPS minimises minus
    the profit, and the other formats maximise the profit.

    \b
    Example:
      blendc compile plant.blend --emit mps -o plant.mps
    """
    from blendc.report.output import check_file, write_whole
    from blendc.report.text import printable

    scenario = load(file, changes, strict)
    if output is not None:
        check_file(output, [*scenario._sources.paths, *filter(None, [at])])
    export = scenario.compile(emit, at=at, exact=exact)
    if output is None:
        write_data(export.text)
    else:
        write_whole(output, export.text)
        if (name := Path(output).name) in ("linopy.py", "pyomo.py"):
            tell(f"note: Rename {name} before you run it, or it will hide the library it imports.")
    for note in export.notes:
        tell(f"note: {printable(note)}")
    return Exit.SUCCESS
