"""A comparison in the terminal, as JSON and as a page."""

from rich.console import Console
from rich.text import Text

from blendc.report.dates import date_at
from blendc.report.diff import summary
from blendc.report.diff.comparison import Change, Comparison, Sums
from blendc.report.diff.events import Event
from blendc.report.json.writing import FORMAT, laid_out
from blendc.report.terminal.screen import Screen
from blendc.report.text import counted, printable
from blendc.runner.plan.records import Plan

_MOST_ROWS = 12


def print_comparison(found: Comparison, console: Console, *, full: bool = False) -> None:
    screen = Screen(console, wide=full)
    screen.write(*(Text(printable(line), "bold") for line in summary.headlines(found)))
    screen.listing("New in this plan", summary.new_concerns(found))
    for table in summary.tables(found):
        rest = 0 if full else len(table.rows) - _MOST_ROWS
        is_cut = rest > 0 and table.name != "Profit by part"
        note = f"Add --full for {counted(rest, 'more row')}."
        screen.table(table.first(_MOST_ROWS, note) if is_cut else table)
    screen.show()


def to_json(found: Comparison) -> str:
    changes = [(each.event.kind, _change(found.new, each)) for each in found.changes]
    document = {
        "format": FORMAT,
        "same": found.same,
        "shift": found.shift,
        "blends": [change for kind, change in changes if kind == "blend"],
        "movements": [change for kind, change in changes if kind != "blend"],
        "profit": _sums(found.profit),
        "profit_parts": {name: _sums(each) for name, each in found.profit_parts.items()},
    }
    return laid_out(document) + "\n"


def to_html(found: Comparison) -> str:
    """Imports late, because matplotlib is slow to load."""
    from blendc.report.diff.page import comparison_page

    return comparison_page(found)


def _change(plan: Plan, change: Change) -> dict[str, object]:
    return {
        "change": change.kind,
        "fields": list(change.fields),
        "message": summary.details(plan, change),
        "old": change.old and _event(plan, change.old),
        "new": change.new and _event(plan, change.new),
    }


def _event(plan: Plan, event: Event) -> dict[str, object]:
    """Under the keys that the plan's own JSON uses."""
    own: dict[str, object]
    rest: dict[str, object]
    if event.kind == "blend":
        own = {"number": event.number, "product": event.material, "blender": event.blender}
        rest = {"tank": next(iter(event.tanks), None), "recipe": dict(event.recipe)}
    else:
        own = {"kind": event.kind, "material": event.material, "name": event.name}
        rest = {"tanks": {name: share * event.amount for name, share in event.tanks.items()}}
    times = {"start": event.start, "end": event.end}
    dates = {f"{key}_date": date_at(plan, time) for key, time in times.items()}
    texts = {key: date.isoformat() for key, date in dates.items() if date}
    return {**own, **times, **texts, "amount": event.amount, **rest}


def _sums(sums: Sums) -> dict[str, float | None]:
    return {"old": sums.old, "new": sums.new, "change": sums.change}
