"""Lifts and receipts, with their commercial terms."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

from blendc.dsl.meaning.blocks.tanks import Storage
from blendc.dsl.meaning.resolve.clock import Clock
from blendc.dsl.meaning.resolve.records import Naming, Record
from blendc.dsl.meaning.resolve.schema import QUALITY
from blendc.dsl.names import listed, shown
from blendc.dsl.problems import Problems, error
from blendc.dsl.scenario import Transfer
from blendc.dsl.values import Value


class _Timing(NamedTuple):
    start: float
    end: float
    at_once: bool
    share: float = 1.0
    """How much of a steady flow lies inside the plan."""
    may_come_later: bool = False
    """Whether its range of times runs past the horizon."""


def read_transfer(
    record: Record, clock: Clock, storage: Storage, problems: Problems
) -> Transfer | None:
    """None for one that is left out because it lies outside the plan."""
    kind: Literal["lift", "receipt"] = "lift" if record.draft.kind == "lift" else "receipt"
    material_key = "product" if kind == "lift" else "component"
    material = record.word(material_key)
    if material is not None:
        storage.need_tank(material, f"a {kind}", record.words[material_key].span)
    at_once = bool(record.value("at") or record.value("at", side="max"))
    timing = _moments(record, clock, problems) if at_once else _window(record, clock)
    low, high = record.value("amount"), record.value("amount", side="max")
    start, end, amount = record.value("from"), record.value("to"), low or high
    when = "`to`" if start else "`from`" if end else "time"
    given = {f"`{material_key}`": material, "`amount`": amount, when: at_once or (start and end)}
    if material is None or amount is None or not given[when]:
        remedy = f"a {kind} needs `{material_key}`, `amount`, and either `at`, or `from` and `to`"
        raise record.lacks(listed([key for key, value in given.items() if not value], "or"), remedy)
    _check_terms(record, clock, problems)
    tanks = _reach(record, material, storage)
    name = record.draft.name or material
    if timing is None:
        clock.leave_out(f"{kind} {shown(name)}", record.draft.span)
        return None
    naming = Naming(kind, name, "amount")
    least = naming.limit(low or Value(0.0, amount.span), "min").scaled(timing.share)
    most = naming.limit(high or Value(math.inf, amount.span), "max").scaled(timing.share)
    duration = record.number("duration", 0.0) if timing.at_once else 0.0
    demurrage = record.value("demurrage") if timing.at_once else None
    return Transfer(
        kind,
        name,
        record.draft.span,
        material,
        least,
        timing.start,
        timing.end,
        timing.at_once,
        most=most if most.number > least.number else None,
        optional=record.is_true("optional") or timing.may_come_later,
        price=record.value("price"),
        duration=duration,
        demurrage=demurrage if demurrage and demurrage.number else None,
        due=record.number("due", record.number("at", 0.0) + duration) if demurrage else 0.0,
        tanks=tanks,
        qualities=record.values(QUALITY),
    )


def with_options(transfers: Iterable[Transfer], clock: Clock) -> tuple[Transfer, ...]:
    """Lists the times at which each transfer with a duration may start, and marks their ends.

    This comes after all other grid points are known. An end adds no further time to start at.
    """
    points = list(clock.points)
    finished = []
    for transfer in transfers:
        if transfer.duration:
            starts = (time for time in points if transfer.start <= time <= transfer.end)
            options = tuple(x for x in starts if clock.is_inside(x + transfer.duration))
            for start in options:
                clock.mark(Value(start + transfer.duration, transfer.span))
            finished.append(replace(transfer, options=options, end=options[-1]))
        else:
            finished.append(transfer)
    return tuple(finished)


def _window(record: Record, clock: Clock) -> _Timing | None:
    cut = clock.cut(clock.window(record.value("from"), record.value("to")))
    return cut and _Timing(cut.start, cut.end, at_once=False, share=cut.share)


def _moments(record: Record, clock: Clock, problems: Problems) -> _Timing | None:
    earliest, latest = record.value("at"), record.value("at", side="max")
    first = 0.0 if earliest is None else clock.place(earliest)
    last = clock.horizon if latest is None else clock.place(latest)
    duration = record.value("duration")
    length = duration.number if duration else 0.0
    is_whole = clock.is_inside(first) and clock.is_inside(first + length)
    if clock.clips and duration and length and not is_whole and not 0 > first < last >= 0:
        return _under_way(first, last, duration, clock)
    if last < 0 or first > clock.horizon:
        return None
    if first < 0 and earliest is not None:
        message = f"{record.draft} could have moved before the start, but is planned in full"
        remedy = "if it has moved, remove it and correct the opening stock"
        problems.warn("W109", message, earliest.span, remedy)
    runs_past = not clock.is_inside(last + length)
    if duration and not clock.is_inside(max(first, 0.0) + length):
        if clock.clips:
            return None
        message = f"{record.draft} cannot end by the horizon, even if it starts at once"
        raise error("E309", message, duration.span, "move it earlier, or lengthen the plan")
    if duration and latest and runs_past and not clock.clips:
        message = f"{record.draft} must end by the horizon, so its latest times have no effect"
        problems.warn("W104", message, latest.span, "end `at` earlier, or lengthen the plan")
    may_come_later = clock.clips and runs_past and latest is not None
    return _Timing(max(first, 0.0), min(last, clock.horizon), True, may_come_later=may_come_later)


def _under_way(first: float, last: float, duration: Value, clock: Clock) -> _Timing | None:
    """One with a duration that no start in the plan can hold whole. A fixed one is cut."""
    if first < last and first >= 0:
        return None
    ends = (Value(time, duration.span) for time in (last, last + duration.number))
    cut = clock.cut(clock.window(*ends))
    return cut and _Timing(cut.start, cut.end, at_once=False, share=cut.share)


def _check_terms(record: Record, clock: Clock, problems: Problems) -> None:
    """What a `default` gives to a transfer that cannot use it is passed over."""
    draft = record.draft
    earliest, latest = record.value("at"), record.value("at", side="max")
    own = {
        key: value
        for key in ("duration", "demurrage", "due")
        if (value := record.value(key)) and not draft.is_default(value.span) and not draft.damaged
    }
    if "duration" in own and own["duration"].number and not (earliest or latest):
        message = f"{draft} has both a `duration` and a window"
        remedy = "`from` and `to` already say how long it takes; a `duration` goes with `at`"
        raise error("E214", message, own["duration"].span, remedy)
    first, last = record.number("at", 0.0), latest.number if latest else math.inf
    has_choice = bool(earliest or latest) and first < last
    if "demurrage" in own and own["demurrage"].number and not has_choice:
        message = f"{draft} has `demurrage`, but no choice of time"
        example = f"{clock.calendar.plain(first)} .. {clock.calendar.plain(first + 1)}"
        remedy = f"give it a range of times, such as `at = {example}`"
        raise error("E424", message, own["demurrage"].span, remedy)
    if "due" in own and not record.value("demurrage"):
        message = f"`due` has no effect: {draft} has no `demurrage`"
        problems.warn("W104", message, own["due"].span, "for a hard deadline, end `at` there")


def _reach(record: Record, material: str, storage: Storage) -> tuple[str, ...] | None:
    """The listed tanks that can hold the material."""
    listing = record.words.get("tanks")
    listed_tanks = storage.batch_tanks(listing)
    if listing is None or listed_tanks is None:
        return None
    own = storage.stores(material)
    reached = tuple(name for name in own if name in listed_tanks)
    if not reached:
        message = f"{record.draft} can reach no tank that holds {shown(material)}"
        remedy = f"list one of {listed(own)} in `tanks`"
        if own == [material]:
            remedy = "leave out `tanks`, or write `tanks = none` to undo a `default`"
        raise error("E423", message, listing.span, remedy)
    return reached
