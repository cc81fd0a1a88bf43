"""`blendc diff`."""

from collections.abc import Sequence
from functools import partial

import click

import blendc
from blendc.cli.options import PATH, for_each, save
from blendc.cli.streams import Exit, write_data, write_rich


@click.command(short_help="Show what changed between two saved plans.")
@click.argument("old", metavar="OLD.json", type=PATH)
@click.argument("new", metavar="NEW.json", type=PATH)
@click.option("--full", is_flag=True, help="Print every change, however many.")
@click.option(
    "--json", "as_json", is_flag=True, help="Print the changes as JSON, and nothing else."
)
@click.option(
    "-o", "--output", "outputs", type=PATH, multiple=True, help="Also write .html or .json."
)
def diff(old: str, new: str, full: bool, as_json: bool, outputs: Sequence[str]) -> int:
    """Lists the blends and lifts added, dropped, moved or changed, and the change in the profit.

    Plans with different starts are lined up by date. The exit status is 0 if the plans are the
    same, and 1 if not.

    \b
    Example:
      blendc diff monday.json tuesday.json -o changes.html
    """
    found = blendc.Plan.load(old).diff(new)
    for_each(outputs, found._check)
    if as_json:
        write_data(found.to_json())
    else:
        write_rich(partial(found._print, full=full))
    for_each(outputs, partial(save, found))
    return Exit.SUCCESS if found.same else Exit.DIFFERENT
