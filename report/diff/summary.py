"""A comparison in sentences and tables, for every format."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from blendc.report.content import wording
from blendc.report.content.attention import cargo_sentences
from blendc.report.content.facts import STATUS_MEANINGS, TRANSFERS, grouped
from blendc.report.diff.comparison import Change, Comparison
from blendc.report.diff.events import Event, changed_shares
from blendc.report.tables import tidy
from blendc.report.tables.table import Cell, Column, Shown, Table
from blendc.report.text import counted, money, number, share_text
from blendc.runner.plan.records import Plan

_KINDS = ("added", "dropped", "moved", "changed")
_MOST_SHARES = 2


def headlines(found: Comparison) -> list[str]:
    if found.same:
        return ["The plans are the same."]
    return [*_profit(found), *_counts(found), *_calendar(found)]


def new_concerns(found: Comparison) -> list[str]:
    """The short, late and declined cargoes of the new plan that the old one did not have."""
    before = {each.text for each in cargo_sentences(found.old)}
    return [each.text for each in cargo_sentences(found.new) if each.text not in before]


def tables(found: Comparison) -> list[Table]:
    blends = [each for each in found.changes if each.event.kind == "blend"]
    transfers = [each for each in found.changes if each.event.kind in TRANSFERS]
    return [
        _changes(found.new, "Blends", blends),
        _changes(found.new, "Lifts and receipts", transfers),
        _trades(found),
        _profit_parts(found),
    ]


def details(plan: Plan, change: Change) -> str:
    """What the event is or, if both plans have it, how it differs."""
    old, new = change.old, change.new
    if old is None or new is None:
        event = change.event
        places = [f"blender {event.blender}"] * bool(event.blender) + list(event.tanks)
        return ", ".join([wording.quantity(plan, event.amount), *places])
    return "; ".join(_differences(plan, old, new, change.fields))


def _differences(plan: Plan, old: Event, new: Event, fields: Sequence[str]) -> Iterator[str]:
    later, longer = new.start - old.start, (new.end - new.start) - (old.end - old.start)
    if "start" in fields:
        yield f"{wording.duration(plan, abs(later))} {'later' if later > 0 else 'earlier'}"
    if {"start", "end"} & set(fields) and abs(longer) > 1e-6 * abs(later):
        yield f"{wording.duration(plan, abs(longer))} {'longer' if longer > 0 else 'shorter'}"
    if "amount" in fields:
        digits = next(n for n in range(4, 18) if number(old.amount, n) != number(new.amount, n))
        yield f"{wording.quantity(plan, new.amount, digits)}, was {number(old.amount, digits)}"
    if "blender" in fields:
        yield f"blender {new.blender}, was {old.blender}"
    if "tanks" in fields:
        yield f"{_tanks(new.tanks)}, was {_tanks(old.tanks)}"
    if "recipe" in fields:
        yield _recipe(old.recipe, new.recipe)


def _tanks(shares: Mapping[str, float]) -> str:
    parts = (name if len(shares) == 1 else f"{name} {share:.0%}" for name, share in shares.items())
    return " + ".join(parts) or "no tank"


def _recipe(old: Mapping[str, float], new: Mapping[str, float]) -> str:
    texts = {
        name: (share_text(new.get(name, 0.0)), share_text(old.get(name, 0.0)))
        for name in changed_shares(old, new)
    }
    visible = [f"{name} {now}, was {then}" for name, (now, then) in texts.items() if now != then]
    more = [counted(len(visible) - _MOST_SHARES, "more share")] * (len(visible) > _MOST_SHARES)
    return "; ".join(visible[:_MOST_SHARES] + more) or "the recipe, very slightly"


def _profit(found: Comparison) -> Iterator[str]:
    old, new, change = found.old, found.new, found.profit.change
    for label, plan in (("old", old), ("new", new)):
        if plan.profit is None and not plan.blends:
            yield f"There is no {label} plan: {STATUS_MEANINGS[plan.status]}."
    if change is not None and new.profit is not None:
        direction = "up" if change > 0 else "down"
        trend = f"{direction} {wording.cash(new, abs(change))}" if change else "as before"
        yield f"The profit is {wording.cash(new, new.profit)}, {trend}."


def _counts(found: Comparison) -> Iterator[str]:
    for kind in ("blend", *TRANSFERS):
        counts: Counter[str] = Counter(c.kind for c in found.changes if c.event.kind == kind)
        counts["the same"] = sum(each.kind == kind for each in found.unchanged)
        parts = [f"{counts[name]:,} {name}" for name in ("the same", *_KINDS) if counts[name]]
        if parts:
            yield f"{kind.capitalize()}s: {', '.join(parts)}."


def _calendar(found: Comparison) -> Iterator[str]:
    if not found.shift:
        return
    length = wording.duration(found.new, abs(found.shift))
    yield (
        f"The new plan starts {length} {'later' if found.shift > 0 else 'earlier'}, so the two "
        "profits are for different periods."
    )
    counts = Counter(each.kind for each in found.past if each.kind in ("blend", *TRANSFERS))
    if counts:
        past = wording.enumerated(counted(count, kind) for kind, count in counts.items())
        yield f"Over by then, and not compared: {past}."


def _changes(plan: Plan, title: str, changes: Sequence[Change]) -> Table:
    rows = [(_label(each), each.event.start, each.kind, details(plan, each)) for each in changes]
    columns = [Column("what"), tidy.window(plan)[0], Column("change"), Column("details")]
    return Table(title, columns, rows).on_calendar(plan)


def _label(change: Change) -> str:
    event = change.event
    if event.number is not None:
        return f"{'' if change.new else 'old '}#{event.number} {event.material}"
    name = f"{event.name}, " if event.name else ""
    return f"{name}{event.material}{' receipt' if event.kind == 'receipt' else ''}"


def _trades(found: Comparison) -> Table:
    """The totals of each kind and material in which anything changed."""
    every = [*found.changes, *(Change(each, each) for each in found.unchanged)]
    changed = {(each.event.kind, each.event.material) for each in found.changes}
    rows: list[Sequence[Cell]] = []
    for key, group in grouped(every, lambda each: (each.event.kind, each.event.material)).items():
        if key in changed and key[0] not in ("blend", *TRANSFERS):
            old = sum(each.old.amount for each in group if each.old)
            new = sum(each.new.amount for each in group if each.new)
            rows.append((*key, old, new, "at other times" if number(old) == number(new) else None))
    columns = [Column("kind"), Column("material"), *tidy.amounts(found.new, "old", "new")]
    table = Table("Bought, sold, disposed of", [*columns, Column("")], rows, keys=2)
    return table.without_empty_columns()


def _profit_parts(found: Comparison) -> Table:
    parts = {**found.profit_parts, "profit": found.profit}
    rows = [
        (name.replace("_", " "), each.old, each.new, _signed(each.change))
        for name, each in parts.items()
    ]
    columns = [Column("part"), *tidy.sums(found.new, "old", "new", "change")]
    has_changed = any(each.change for each in parts.values())
    return Table("Profit by part", columns, rows if has_changed else [])


def _signed(change: float | None) -> Shown | None:
    return Shown(change, f"{'+' * (change > 0)}{money(change)}") if change else None
