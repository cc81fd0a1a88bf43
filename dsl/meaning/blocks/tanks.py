"""Tanks, and the lifts and receipts that go through them."""

import math
from collections.abc import Container, Sequence
from typing import Literal

from blendc.dsl.arithmetic.amounts import calculate
from blendc.dsl.meaning.blocks.penalties import Penalties
from blendc.dsl.meaning.resolve.clock import Clock
from blendc.dsl.meaning.resolve.declarations import place
from blendc.dsl.meaning.resolve.keys import BOTH_SIDES
from blendc.dsl.meaning.resolve.records import Naming, Record, change_times, dated
from blendc.dsl.names import listed, shown, written
from blendc.dsl.problems import Problems, error
from blendc.dsl.scenario import Tank, Transfer
from blendc.dsl.values import Dated, Side, Span, Value


class Storage:
    """Which tanks hold what."""

    def __init__(self, records: Sequence[Record], problems: Problems) -> None:
        self.by_material: dict[str, list[Record]] = {}
        self.materials: dict[str, str] = {}
        """What each named tank holds."""
        self._problems = problems
        self._is_complete = not problems.doubts("tank")
        for record in records:
            material = record.word("holds")
            if material is None:
                self._is_complete = False
                problems.record(record.lacks("`holds`", "name its component or product"))
                continue
            self.by_material.setdefault(material, []).append(record)
            if record.draft.name:
                self.materials[record.draft.name] = material

    def need_tank(self, material: str, what: str, span: Span) -> None:
        """Reports that `what` needs a tank, if the material surely has none."""
        is_sure = self._is_complete and not self._problems.doubts(material)
        if material not in self.by_material and material not in self.materials and is_sure:
            message = f"{what} needs a tank, but {shown(material)} has none"
            remedy = f"add `tank {{ holds = {written(material)} }}`"
            self._problems.add("E404", message, span, remedy)

    def tanks(self, penalties: Penalties) -> dict[str, Tank]:
        tanks = {}
        for material, records in self.by_material.items():
            with self._problems.gathering():
                overflow = penalties.prices("overflow", tank=material).above
                tanks[material] = self._join(material, records, overflow)
        return tanks

    def _join(self, material: str, records: Sequence[Record], overflow: Value | None) -> Tank:
        first = records[0]
        name = (first.draft.name if len(records) == 1 else "") or material
        for other in records[1:]:
            _check_same_holding(first, other, material)
        levels = [self._sum(records, "level", side) for side in BOTH_SIDES]
        finals = {side: self._sum(records, "final", side).at(0.0) for side in BOTH_SIDES}
        return Tank(
            name,
            first.draft.span,
            material,
            initial=self._sum(records, "initial", "min").number_at(0.0, 0.0),
            level=Naming("tank", name, "level").range(*levels),
            final=tuple(
                Naming("tank", name, "final").limit(value, side)
                for side, value in finals.items()
                if value is not None
            ),
            holding=first.dated("holding"),
            overflow_price=overflow,
        )

    def _sum(self, records: Sequence[Record], key: str, side: Side) -> Dated[Value]:
        """A tank with no lower limit adds nothing, and one with no upper limit removes it."""
        settings = [record.dated(key, side=side) for record in records]
        if len(settings) == 1:
            return settings[0]
        changes = {x.setting.span for each in records for x in each.draft.changes}
        steps: list[tuple[float, Value | None]] = []
        for time in change_times(*settings):
            values = [value for each in settings if (value := each.at(time))]
            if values and side == "max" and len(values) < len(settings):
                message = (
                    f"this limit has no effect: another tank of the material has no `{key}` max"
                )
                remedy = "tanks of one material act as one, so give each of them the limit"
                self._problems.warn("W104", message, values[0].span, remedy)
                values = []
            steps.append((time, _total(values, changes) if values else None))
        return dated(steps)


def read_transfer(record: Record, clock: Clock, storage: Storage) -> Transfer:
    kind: Literal["lift", "receipt"] = "lift" if record.draft.kind == "lift" else "receipt"
    material_key = "product" if kind == "lift" else "component"
    material, amount = record.word(material_key), record.value("amount")
    earliest, latest = record.value("at"), record.value("at", side="max")
    start, end = record.value("from"), record.value("to")
    if material is not None:
        storage.need_tank(material, f"a {kind}", record.words[material_key].span)
    at_once = bool(earliest or latest)
    if at_once:
        first = 0.0 if earliest is None else clock.mark(earliest)
        last = clock.horizon if latest is None else clock.mark(latest)
    else:
        first, last = clock.window(start, end)
    timing = "`to`" if start else "`from`" if end else "time"
    given = {f"`{material_key}`": material, "`amount`": amount, timing: at_once or (start and end)}
    if material is None or amount is None or not given[timing]:
        remedy = f"a {kind} needs `{material_key}`, `amount`, and either `at`, or `from` and `to`"
        raise record.lacks(listed([key for key, value in given.items() if not value], "or"), remedy)
    name = record.draft.name or material
    limit = Naming(kind, name, "amount").limit(amount, "min")
    return Transfer(kind, name, record.draft.span, material, limit, first, last, at_once)


def _total(values: Sequence[Value], changes: Container[Span]) -> Value:
    """The sum, placed at a `set` statement if one gave a part of it."""
    span = next((each.span for each in values if each.span in changes), values[0].span)
    return Value(calculate("add", [each.number for each in values], span), span)


def _check_same_holding(first: Record, other: Record, material: str) -> None:
    ours, theirs = first.dated("holding"), other.dated("holding")
    if first.draft.damaged or other.draft.damaged:
        return
    for time in change_times(ours, theirs):
        if not math.isclose(ours.number_at(time, 0.0), theirs.number_at(time, 0.0)):
            value = theirs.at(time)
            message = (
                f"this tank's `holding` is {theirs.number_at(time, 0.0):g}, but the tank of "
                f"{shown(material)} at {place(first.draft.span)} has {ours.number_at(time, 0.0):g}"
            )
            remedy = "tanks of one material act as one, so give them the same `holding`"
            raise error("E405", message, value.span if value else other.draft.span, remedy)
