"""A plan in the terminal: by default as much as fits on two screens, the most needed first."""

from collections import Counter
from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.text import Text

from blendc.dsl.scenario import Units
from blendc.report.content import attention
from blendc.report.content.facts import (
    STATUS_MEANINGS,
    gap,
    is_timeless,
    is_valid,
    place,
    sentence,
)
from blendc.report.content.groups import is_summarised
from blendc.report.content.wording import cash
from blendc.report.tables import overviews, recipes
from blendc.report.tables.blending_values import blending_values
from blendc.report.tables.table import Table
from blendc.report.terminal.layout import ALARM
from blendc.report.terminal.screen import Screen
from blendc.report.text import counted, money, percent, printable, with_unit
from blendc.runner.plan.records import Finding, Plan

_MOST_LINES = 50
_FEWEST_BLENDS = 8
_MOST_OF_A_TOPIC = 3
_MOST_BLENDING_VALUES = 40
_MORE = "Add --full for the rest, or -o plan.html for charts and blend orders."


def print_plan(plan: Plan, console: Console, *, full: bool = False) -> None:
    """Prints the plan, or why there is none."""
    screen, ending = Screen(console, wide=full), Screen(console, wide=full)
    screen.write(*_headline(plan))
    if plan.repairs:
        _findings(screen, "Limits to ease, all together, to get a plan", plan.repairs)
    _attention(screen, attention.notices(plan), full)
    if verdict := " ".join(attention.how_good(plan)):
        ending.write(Text(printable(verdict)))
    if full:
        for table in (overviews.schedule(plan), *_details(plan)):
            screen.table(table)
        ending.write(*_bound_and_gap(plan))
    elif not _fit(screen, plan, _MOST_LINES - len(ending.lines) - 2):
        ending.write(Text(_MORE, "dim"))
    if ending.lines:
        screen.lines += [Text(), *ending.lines]
    screen.show()


def print_verdict(
    profit: float | None,
    breaches: Sequence[Finding],
    violations: Sequence[Finding],
    units: Units,
    console: Console,
) -> None:
    """Prints what a replay found: every rule that is broken, and every penalty that is paid."""
    screen = Screen(console, wide=True)
    if breaches:
        count = "1 breach" if len(breaches) == 1 else f"{len(breaches):,} breaches"
        screen.write(Text(f"The plan is NOT valid: {count}.", ALARM))
    else:
        screen.write(Text("The plan is valid.", "bold green"))
    if profit is not None:
        label = "Profit, if it could be run" if breaches else "Profit"
        screen.write(Text(f"{label}: {printable(with_unit(money(profit), units.currency))}"))
    if breaches:
        _findings(screen, "Breaches", breaches)
    screen.table(overviews.overall_penalties(violations, units))
    screen.show()


def _headline(plan: Plan) -> Iterator[Text]:
    if plan.title:
        yield Text(printable(plan.title), "bold")
    if is_valid(plan):
        status = plan.status, "bold green"
        yield Text.assemble("Status: ", status, f" ({STATUS_MEANINGS[plan.status]})")
    else:
        yield Text.assemble("Status: ", (plan.status, ALARM))
        yield Text(printable(attention.refusal(plan)))
    if plan.profit is not None:
        yield Text(printable(f"Profit: {cash(plan, plan.profit)}"), "bold")


def _bound_and_gap(plan: Plan) -> Iterator[Text]:
    if plan.bound is not None:
        yield Text(printable(f"Bound:  {cash(plan, plan.bound)}"))
    if (share := gap(plan)) is not None:
        yield Text(f"Gap:    {percent(round(share, 6))}")


def _attention(screen: Screen, found: Sequence[attention.Notice], full: bool) -> None:
    first, rest = (found, []) if full else attention.abridged(found, _MOST_OF_A_TOPIC)
    lines = [Text(printable(each.text), ALARM if each.is_urgent else "") for each in first]
    more = [f"With --full: {attention.omitted(rest)}."] if rest else []
    screen.listing("Needs attention", [*lines, *more])


def _fit(screen: Screen, plan: Plan, most_lines: int) -> bool:
    """Adds the schedule and then whole tables while they fit. True if nothing is left out."""
    schedule = overviews.schedule(plan)
    if not is_timeless(plan):
        schedule = schedule.without("rate", "cost")
    count = len(schedule.rows)
    shown = min(count, most_lines)
    while True:
        note = f"And {counted(count - shown, 'more blend')}."
        table = schedule.first(shown, note) if shown < count else schedule
        if screen.table(table, most_lines if shown > _FEWEST_BLENDS else None):
            break
        shown -= 1
    is_recipe_problem = is_timeless(plan)
    return shown == count and all(
        screen.table(each, None if is_recipe_problem and not position else most_lines)
        for position, each in enumerate(_details(plan))
    )


def _details(plan: Plan) -> Iterator[Table]:
    """All that follows the schedule, from what to do down to why."""
    yield recipes.overall_recipes(plan)
    yield overviews.transfers(plan)
    yield overviews.profit_parts(plan)
    yield from recipes.overall_qualities(plan)
    if is_summarised(plan):
        yield overviews.production(plan)
    yield overviews.batches(plan)
    yield overviews.tanks(plan)
    yield overviews.overall_penalties(plan.violations, plan.units)
    yield overviews.overall_trades(plan)
    yield overviews.changeovers(plan)
    yield overviews.component_values(plan)
    yield overviews.limit_values(plan)
    values = blending_values(plan)
    is_long = len(values.rows) > _MOST_BLENDING_VALUES
    yield blending_values(plan, binding_only=True) if is_long else values


def _findings(screen: Screen, title: str, findings: Sequence[Finding]) -> None:
    """One after another as `FILE:LINE: sentence`, which editors can jump to."""
    screen.write(Text(), Text(title, "bold"))
    alike = Counter((place(finding), sentence(finding)) for finding in findings)
    for (where, what), count in alike.items():
        lead = printable(f"{where}: ") if where else ""
        often = f" ({count:,} times)" if count > 1 else ""
        screen.write(Text.assemble((lead, "cyan"), printable(what), often))
