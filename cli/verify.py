"""`blendc verify`."""

from collections.abc import Sequence
from math import isclose

import click

import blendc
from blendc.cli.options import PATH, load, scenario_options
from blendc.cli.streams import Exit, tell, write_rich


@click.command(short_help="Replay a saved plan and list what it breaks.")
@scenario_options
@click.argument("path", metavar="PLAN.json", type=PATH)
def verify(file: str, changes: Sequence[str], strict: bool, path: str) -> int:
    """Replays a plan, perhaps edited by hand, against every rule of FILE.

    The exit status is 1 if it breaks any.

    \b
    Example:
      blendc run plant.blend -o plan.json
      blendc verify plant.blend plan.json --set 'reformate.RON=99'
    """
    from blendc.report.text import money

    scenario = load(file, changes, strict)
    plan = blendc.Plan.load(path)
    verdict = scenario.verify(plan)
    for warning in verdict.warnings:
        tell(f"{warning}\n")
    write_rich(verdict._print)
    if not plan._record.blends:
        tell("note: the plan has no blends")
    if plan.profit is not None and not isclose(plan.profit, verdict.profit, rel_tol=1e-6):
        tell(f"note: the plan's file states another profit, {money(plan.profit)}")
    return Exit.SUCCESS if verdict.valid else Exit.NO_PLAN
