"""`blendc sweep`."""

import logging
import sys
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import click

from blendc.cli.options import PATH, load, scenario_options, solve_options
from blendc.cli.streams import Exit, tell, write_rich
from blendc.cli.watching import Watch

if TYPE_CHECKING:
    from blendc._sweep import SavedSweep

_LOGGED_STEPS = 10
"""How many lines of progress go to a file or a pipe."""


@click.command(short_help="Solve every combination of some values.")
@scenario_options
@click.option(
    "--vary",
    metavar="KEY=VALUES",
    multiple=True,
    required=True,
    help="A list such as 'blenders=1,2', or 'C1.cost=20..30:11' for 11 values. Repeatable.",
)
@click.option(
    "-o",
    "--output",
    "outputs",
    type=PATH,
    multiple=True,
    help="Also write .csv, as points finish, or .html with a plot. Repeatable.",
)
@click.option("--jobs", type=int, metavar="N", help="Solve on N workers on this machine.")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on a Dask cluster that you trust.")
@solve_options
def sweep(
    file: str,
    changes: Sequence[str],
    strict: bool,
    vary: Sequence[str],
    outputs: Sequence[str],
    jobs: int | None,
    scheduler: str | None,
    **settings: str | None,
) -> int:
    """Solves FILE for every combination of the varied values, and prints a row for each.

    The time limit is for each point. Ctrl-C keeps the rows that have finished.

    \b
    Example:
      blendc sweep plant.blend --vary 'butane.cost=40..50:11' --vary 'blenders=1,2' -o sweep.csv
    """
    from blendc._sweep import SavedSweep
    from blendc.report.sweep.terminal import print_sweep
    from blendc.report.text import printable

    # Dask logs a trace for each failure that we report in a sentence.
    logging.getLogger().addHandler(logging.NullHandler())
    job = SavedSweep(load(file, changes, strict, settings), vary, jobs, scheduler, outputs)
    results = job.results
    try:
        _run(job)
    finally:
        try:
            job.save(lambda path: tell(f"Wrote {printable(str(path))}"))
        finally:
            if results.answers:
                write_rich(partial(print_sweep, results))
    if len(results.answers) < results.grid.size:
        tell(f"Stopped after {len(results.answers):,} of {results.grid.size:,} points.")
        return Exit.INTERRUPTED
    return Exit.SUCCESS if results.profits else Exit.NO_PLAN


def _run(job: "SavedSweep") -> None:
    answers, size = job.results.answers, job.results.grid.size
    watch = Watch(f"0 of {size:,} points done")

    def on_row() -> None:
        done = len(answers)
        watch.state = f"{done:,} of {size:,} points done"
        is_step = done * _LOGGED_STEPS // size > (done - 1) * _LOGGED_STEPS // size
        if is_step and not sys.stderr.isatty():
            tell(watch.state)

    watch.run(lambda: job.run(watch.stopping, on_row))
