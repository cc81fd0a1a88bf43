"""Lifts and receipts, with their commercial terms."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import Literal, NamedTuple

from blendc.dsl.meaning.blocks.tanks import Storage
from blendc.dsl.meaning.checks.size import check_product
from blendc.dsl.meaning.resolve.clock import Clock, Cut
from blendc.dsl.meaning.resolve.records import Naming, Record
from blendc.dsl.meaning.resolve.schema import QUALITY
from blendc.dsl.names import fold, listed, shown
from blendc.dsl.problems import Problems, error
from blendc.dsl.scenario import Transfer
from blendc.dsl.values import Value

_FAR_DAYS = 300
"""A date this far from the plan is likely to have the wrong year."""
_DAY = 86400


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
        _warn_if_far(record, clock, problems)
        return None
    if kind == "lift" and record.is_true("optional") and not record.value("price"):
        message = f"{record.draft} is optional and has no `price`, so serving it earns nothing"
        remedy = (
            "a product's `price` is earned on blending: give the lift a `price` for what serving "
            "it adds, which may be 0, or remove `optional`"
        )
        problems.warn("W115", message, record.words["optional"].span, remedy)
    naming = Naming(kind, name, "amount")
    least = naming.limit(low or Value(0.0, amount.span), "min").scaled(timing.share)
    most = naming.limit(high or Value(math.inf, amount.span), "max").scaled(timing.share)
    duration = record.number("duration", 0.0)
    duration = duration if timing.at_once and not clock.is_instant(duration) else 0.0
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
    offered = 0
    for transfer in transfers:
        if transfer.duration:
            starts = points[
                bisect_left(points, transfer.start) : bisect_right(points, transfer.end)
            ]
            offered += len(starts)
            check_product({"times at which loading may start": offered}, transfer.span)
            options = tuple(x for x in starts if clock.is_inside(x + transfer.duration))
            for start in options:
                clock.mark(Value(start + transfer.duration, transfer.span))
            finished.append(replace(transfer, options=options, end=max(options, default=0.0)))
        else:
            finished.append(transfer)
    return tuple(finished)


def with_telling_names(
    transfers: Sequence[Transfer], taken: Container[str]
) -> tuple[Transfer, ...]:
    """Numbers a component's unnamed receipts where a plan could not otherwise say which arrived.

    `taken` has the folded names that are declared.
    """
    unnamed: dict[str, list[int]] = {}
    for position, each in enumerate(transfers):
        if each.kind == "receipt" and each.name == each.material:
            unnamed.setdefault(each.material, []).append(position)
    named = list(transfers)
    for material, positions in unnamed.items():
        if _could_be_confused([transfers[each] for each in positions]):
            names = (f"{material} {number}" for number in count(1))
            free = (name for name in names if fold(name) not in taken)
            for position, name in zip(positions, free, strict=False):
                named[position] = _renamed(transfers[position], name)
    return tuple(named)


def _renamed(transfer: Transfer, name: str) -> Transfer:
    most = transfer.most and replace(transfer.most, subject=name)
    return replace(transfer, name=name, amount=replace(transfer.amount, subject=name), most=most)


def _could_be_confused(receipts: Sequence[Transfer]) -> bool:
    """Whether the times of two of them overlap, where some state qualities and leave a choice."""
    ordered = sorted(receipts, key=lambda each: each.start)
    has_choice = any(x.most or x.optional or (x.at_once and x.start < x.end) for x in receipts)
    overlaps = any(b.start <= a.end + a.duration for a, b in pairwise(ordered))
    return has_choice and overlaps and any(each.qualities for each in receipts)


def _warn_if_far(record: Record, clock: Clock, problems: Problems) -> None:
    calendar = clock.calendar
    ends = (record.value("at", side="max"), *map(record.value, ("at", "from", "to")))
    distances = [(max(-x.number, x.number - clock.horizon), x) for x in ends if x]
    if calendar.seconds is None or not distances:
        return
    distance, nearest = min(distances, key=lambda each: each[0])
    days = distance * calendar.seconds / _DAY
    if days > _FAR_DAYS:
        side = "before the plan starts" if nearest.number < 0 else "after the plan ends"
        when = f"{calendar.moment(nearest.number)} is {days:,.0f} days {side}"
        remedy = "check the year; if it is right, remove this from the data"
        problems.warn("W116", f"{record.draft} is left out: {when}", nearest.span, remedy)


def _window(record: Record, clock: Clock) -> _Timing | None:
    return _steady(clock.cut(clock.window(record.value("from"), record.value("to"))))


def _steady(cut: Cut | None) -> _Timing | None:
    return cut and _Timing(cut.start, cut.end, at_once=False, share=cut.share)


def _moments(record: Record, clock: Clock, problems: Problems) -> _Timing | None:
    earliest, latest = record.value("at"), record.value("at", side="max")
    first = 0.0 if earliest is None else clock.place(earliest)
    last = clock.horizon if latest is None else clock.place(latest)
    duration = record.value("duration")
    length = duration.number if duration else 0.0
    if (
        clock.clips
        and duration
        and not clock.is_instant(length)
        and first == last
        and not _fits(first, length, clock)
    ):
        ends = (Value(time, duration.span) for time in (first, first + length))
        return _steady(clock.cut(clock.window(*ends)))
    if last < 0 or first > clock.horizon:
        return None
    if first < 0 and earliest is not None:
        message = f"{record.draft} could have moved before the start, but is planned in full"
        remedy = "if it has moved, remove it and correct the opening stock"
        problems.warn("W109", message, earliest.span, remedy)
    runs_past = not clock.is_inside(last + length)
    if duration and not _fits(max(first, 0.0), length, clock):
        if clock.clips:
            return None
        message = f"{record.draft} cannot end by the horizon, even if it starts at once"
        raise error("E309", message, duration.span, "move it earlier, or lengthen the plan")
    if duration and latest and runs_past and not clock.clips:
        message = f"{record.draft} must end by the horizon, so its latest times have no effect"
        problems.warn("W104", message, latest.span, "end `at` earlier, or lengthen the plan")
    may_come_later = clock.clips and runs_past and latest is not None
    return _Timing(max(first, 0.0), min(last, clock.horizon), True, may_come_later=may_come_later)


def _fits(start: float, length: float, clock: Clock) -> bool:
    return clock.is_inside(start) and clock.is_inside(start + length)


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
        remedy = f"add {listed(own, 'or')} to `tanks`"
        if own == [material]:
            remedy = "leave out `tanks`, or write `tanks = none` to undo a `default`"
        raise error("E423", message, listing.span, remedy)
    return reached
