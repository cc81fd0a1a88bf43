"""A plan in the terminal, in at most 100 columns.

Everything goes to rich as `Text`, so users' words are never read as markup. A narrower console is
respected: give one that writes to a pipe a width of `WIDTH`, since rich assumes 80 there.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich.console import Console
from rich.text import Text

from blendc.dsl.scenario import Units
from blendc.report.content.facts import STATUS_MEANINGS, is_valid, key_figures, place, sentence
from blendc.report.content.groups import is_summarised
from blendc.report.content.readings import alerts
from blendc.report.tables import overviews, recipes
from blendc.report.tables.blending_values import blending_values
from blendc.report.tables.table import Table
from blendc.report.terminal.layout import ALARM, laid_out
from blendc.report.text import counted, encodable, money, printable, with_unit
from blendc.runner.plan.records import Finding, Plan

WIDTH = 100
_MOST_ROWS = 24
_MOST_BLENDING_VALUES = 40
_FULL_REPORT = "-o plan.html or -o plan.xlsx"


def print_plan(plan: Plan, console: Console) -> None:
    """Prints the plan, or why there is none."""
    _print(console, *_headline(plan))
    if plan.repairs:
        _print_findings(console, "Limits to ease, all together, to get a plan", plan.repairs)
    for table in (*_what_to_do(plan), *_why(plan)):
        _print_table(console, table)
    if is_summarised(plan):
        _print(console, Text(), Text(f"For each blend's recipe and qualities: {_FULL_REPORT}."))


def print_verdict(
    profit: float | None,
    breaches: Sequence[Finding],
    violations: Sequence[Finding],
    units: Units,
    console: Console,
) -> None:
    """Prints what a replay found: every rule that is broken, and every penalty that is paid."""
    if breaches:
        count = "1 breach" if len(breaches) == 1 else f"{len(breaches):,} breaches"
        _print(console, Text(f"The plan is NOT valid: {count}.", ALARM))
    else:
        _print(console, Text("The plan is valid.", "bold green"))
    if profit is not None:
        label = "Profit, if it could be run" if breaches else "Profit"
        _print(console, Text(f"{label}: {printable(with_unit(money(profit), units.currency))}"))
    if breaches:
        _print_findings(console, "Breaches", breaches)
    _print_table(console, overviews.overall_penalties(violations, units))


def _headline(plan: Plan) -> Iterator[Text]:
    if plan.title:
        yield Text(printable(plan.title), "bold")
    status = (plan.status, "bold green" if is_valid(plan) else ALARM)
    meaning = "" if plan.message else f" ({STATUS_MEANINGS[plan.status]})"
    yield Text.assemble("Status: ", status, meaning)
    for name, figure in key_figures(plan).items():
        yield Text(f"{name + ':':7} {printable(figure)}", "bold" if name == "Profit" else "")
    if plan.message:
        yield Text(printable(plan.message))
    yield from (Text(printable(alert), ALARM) for alert in alerts(plan))


def _what_to_do(plan: Plan) -> Iterator[Table]:
    yield overviews.profit_parts(plan)
    if is_summarised(plan):
        yield overviews.production(plan)
    yield overviews.schedule(plan)
    yield recipes.overall_recipes(plan)
    yield from recipes.overall_qualities(plan)
    yield overviews.tanks(plan)
    yield overviews.overall_penalties(plan.violations, plan.units)
    yield _shortened(overviews.transfers(plan))
    yield overviews.overall_trades(plan)
    yield _shortened(overviews.changeovers(plan))


def _why(plan: Plan) -> Iterator[Table]:
    yield overviews.component_values(plan)
    yield _shortened(overviews.limit_values(plan))
    values = blending_values(plan)
    if len(values.rows) > _MOST_BLENDING_VALUES:
        values = blending_values(plan, binding_only=True)
    yield _shortened(values, _MOST_BLENDING_VALUES)


def _shortened(table: Table, most: int = _MOST_ROWS) -> Table:
    rest = len(table.rows) - most
    if rest <= 0:
        return table
    note = f"For {counted(rest, 'more row')}: {_FULL_REPORT}.\n{table.note}"
    return replace(table, rows=table.rows[:most], note=note.strip())


def _print_findings(console: Console, title: str, findings: Sequence[Finding]) -> None:
    """One after another as `FILE:LINE: sentence`, which editors can jump to."""
    _print(console, Text(), Text(title, "bold"))
    alike = Counter((place(finding), sentence(finding)) for finding in findings)
    for (where, what), count in alike.items():
        lead = printable(f"{where}: ") if where else ""
        often = f" ({count:,} times)" if count > 1 else ""
        _print(console, Text.assemble((lead, "cyan"), printable(what), often))


def _print_table(console: Console, table: Table) -> None:
    if table.rows:
        _print(console, Text(), Text(printable(table.name), "bold"))
        console.print(Text("\n").join(laid_out(table, console, _width(console))), soft_wrap=True)
        if table.note:
            _print(console, Text(table.note, "dim"))


def _print(console: Console, *paragraphs: Text) -> None:
    for paragraph in paragraphs:
        paragraph.plain = encodable(paragraph.plain, console.encoding)
        for line in paragraph.wrap(console, _width(console), overflow="fold"):
            line.rstrip()
            console.print(line, soft_wrap=True)


def _width(console: Console) -> int:
    return min(WIDTH, console.width)
