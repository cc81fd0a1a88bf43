"""`blendc run`."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from time import monotonic

import click

import blendc
from blendc.cli.extras import need_extra
from blendc.cli.options import PATH, for_each, load, save, scenario_options, solve_options
from blendc.cli.streams import Exit, tell, write_data, write_rich
from blendc.cli.watching import Watch

_SLOW_TO_WRITE = (".html", ".xlsx")
_SECONDS_TO_WRITE = 3.0
_MOST_SHARE_TO_WRITE = 0.1


@click.command(short_help="Solve a scenario and print the plan.")
@scenario_options
@click.option("--full", is_flag=True, help="Print every table, not only what fits on two screens.")
@click.option("--json", "as_json", is_flag=True, help="Print the plan as JSON, and nothing else.")
@click.option(
    "-o",
    "--output",
    "outputs",
    type=PATH,
    multiple=True,
    help="Also write .json, .html, .xlsx, or CSV files if PATH ends in /. Repeatable.",
)
@click.option("--from", "previous", type=PATH, help="Start from this earlier plan, saved as JSON.")
@click.option(
    "--keep",
    metavar="TIME",
    help="Make firm its blends that start before then: '24 h', or '2027-04-07 06:00'.",
)
@solve_options
@click.option(
    "--solution", type=PATH, help="Do not solve: replay another solver's solution of the export."
)
@click.option("--watch", is_flag=True, help="Solve again after each save, until Ctrl-C.")
def run(
    file: str,
    changes: Sequence[str],
    strict: bool,
    full: bool,
    as_json: bool,
    outputs: Sequence[str],
    previous: str | None,
    keep: str | None,
    solution: str | None,
    watch: bool,
    **settings: str | None,
) -> int:
    """Solves FILE and prints the plan, or why there is none.

    Ctrl-C gives the best valid plan found so far.

    \b
    Examples:
      blendc run plant.blend --set 'butane.cost=47' -o plan.html -o plan.xlsx
      blendc run plant.blend --from monday.json --keep '24 h' -o tuesday.json
    """
    started = monotonic()
    from blendc.report.output import AnyPath, check_destination

    if solution is not None and any(value is not None for value in (*settings.values(), previous)):
        raise click.UsageError("--solution solves nothing, so leave out the options of a solve.")
    if keep is not None and previous is None:
        raise click.UsageError("--keep needs --from, the plan whose blends are to be kept.")
    old = None if previous is None else blendc.Plan.load(previous)
    if watch:
        if as_json or solution is not None:
            raise click.UsageError("--watch goes with neither --json nor --solution.")
        load_afresh = partial(load, file, changes, strict, settings)
        return _watch(file, load_afresh, outputs, old, keep, full=full)
    scenario = load(file, changes, strict, settings)
    inputs: list[AnyPath] = [*scenario._sources.paths, *filter(None, [solution])]
    for_each(outputs, lambda path: check_destination(path, inputs))

    if solution is None:
        plan = _solve(scenario, started - _time_to_write(scenario, outputs), Watch(""), old, keep)
    else:
        plan = scenario.read_solution(solution)
    if plan.profit is None and previous is not None:
        outputs = _sparing(previous, outputs)
    try:
        if as_json:
            write_data(plan.to_json())
        else:
            write_rich(partial(plan._print, full=full))
    finally:
        for_each(outputs, partial(save, plan))
    return Exit.NO_PLAN if plan.profit is None else Exit.SUCCESS


def _sparing(previous: str, outputs: Sequence[str]) -> list[str]:
    """The old plan may be replaced by the next, but not by the news that there is none."""
    from blendc.report.text import printable

    same = [path for path in outputs if Path(path).exists() and Path(path).samefile(previous)]
    if same:
        tell(f"There is no new plan, so {printable(previous)} still holds the old one.")
    return [path for path in outputs if path not in same]


def _watch(
    file: str,
    load_afresh: "Callable[[], blendc.Scenario]",
    outputs: Sequence[str],
    old: "blendc.Plan | None",
    keep: str | None,
    *,
    full: bool,
) -> int:
    """Each solve starts from the last one's plan, unless blends are to be kept from `old`."""
    need_extra("watch", "watchfiles", "blendc run --watch")
    from blendc.cli.rerun import Rerun
    from blendc.report.json.fit import unit_mismatches

    def solve(last: "blendc.Plan | None", progress: Watch) -> "blendc.Plan":
        started = monotonic()
        scenario = load_afresh()
        started -= _time_to_write(scenario, outputs)
        if (
            keep is None
            and last
            and not any(unit_mismatches(last._record.units, scenario._record.units))
        ):
            return _solve(scenario, started, progress, last, None)
        return _solve(scenario, started, progress, old, keep)

    Rerun(file, outputs, solve, full=full).until_interrupted()
    return Exit.SUCCESS


def _time_to_write(scenario: "blendc.Scenario", paths: Sequence[str]) -> float:
    """The part of the time limit that is kept for the reports."""
    seconds = _SECONDS_TO_WRITE * sum(path.lower().endswith(_SLOW_TO_WRITE) for path in paths)
    return min(seconds, _MOST_SHARE_TO_WRITE * scenario._record.settings.time_limit)


def _solve(
    scenario: "blendc.Scenario",
    started: float,
    watch: Watch,
    old: "blendc.Plan | None",
    keep: str | None,
) -> "blendc.Plan":
    from blendc.report.text import money

    start = scenario._starting_point(old, keep)
    for warning in start.warnings if start else ():
        tell(f"{warning}\n")
    watch.state = "Looking for a first plan"

    def on_progress(profit: float | None, bound: float | None) -> None:
        if profit is not None:
            most = "" if bound is None else f", bound {money(max(bound, profit))}"
            watch.state = f"Profit {money(profit)}{most}. Ctrl-C takes it."

    return watch.run(lambda: scenario._solve(started, watch.stopping, on_progress, start))
