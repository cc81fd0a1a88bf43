"""Tanks: what each holds, which are kept apart, and which mix."""

import math
from collections.abc import Iterable, Sequence

from blendc.dsl.meaning.blocks.penalties import Penalties
from blendc.dsl.meaning.resolve.declarations import Declarations, place
from blendc.dsl.meaning.resolve.keys import BOTH_SIDES
from blendc.dsl.meaning.resolve.records import Naming, Record, Words
from blendc.dsl.names import fold, shown, written
from blendc.dsl.problems import already_reported, error
from blendc.dsl.scenario import Tank
from blendc.dsl.values import Span, Value, change_times


class Storage:
    """Which tanks hold what."""

    def __init__(self, records: Sequence[Record], declarations: Declarations) -> None:
        self.by_material: dict[str, list[Record]] = {}
        self._named: dict[str, Record] = {}
        self._records: list[Record] = []
        self._declarations = declarations
        self._problems = problems = declarations.problems
        self._is_complete = not problems.doubts("tank")
        for record in records:
            if "holds" not in record.words:
                self._is_complete = False
                problems.record(record.lacks("`holds`", "name its component or product"))
                continue
            self._records.append(record)
            for material in _materials(record):
                self.by_material.setdefault(material, []).append(record)
            if record.draft.name:
                self._named[record.draft.name] = record

    def need_tank(self, material: str, what: str, span: Span) -> None:
        """Reports that `what` needs a tank, if the material surely has none."""
        is_sure = self._is_complete and not self._problems.doubts(material)
        if material not in self.by_material and material not in self._named and is_sure:
            message = f"{what} needs a tank, but {shown(material)} has none"
            remedy = f"add `tank {{ holds = {written(material)} }}`"
            self._problems.add("E404", message, span, remedy)

    def stores(self, name: str) -> list[str]:
        """The keys in `Scenario.stores` of a named tank, or of a material's tanks."""
        return list(dict.fromkeys(map(_store, self._meant(name)))) or [name]

    def levels(self, name: str, span: Span) -> list[str]:
        """The stores whose sum is `level(name)`."""
        self.need_tank(name, "`level`", span)
        swinging = [each for each in self.by_material.get(name, ()) if _materials(each)[1:]]
        if swinging:
            message = f"{shown(name)} has no level of its own, as {swinging[0].draft} swings"
            raise error("E206", message, span, "give the tanks names, and write `level(T)` of each")
        return self.stores(name)

    def batch_tanks(self, words: Words | None) -> tuple[str, ...] | None:
        """Those that a setting such as `tanks` names. A material stands for all of its own."""
        if words is None:
            return None
        for name in words.names:
            self.need_tank(name, "this setting", words.span)
            if not self._meant(name) or any(each.draft.damaged for each in self._meant(name)):
                raise already_reported()
            if not all(map(_is_batch, self._meant(name))):
                message = f"{shown(name)} is not a batch tank, so it cannot be chosen by itself"
                remedy = "give the product's tanks `certify`, which may be 0, to keep them apart"
                raise error("E420", message, words.span, remedy)
        return tuple(dict.fromkeys(key for name in words.names for key in self.stores(name)))

    def tanks(self, penalties: Penalties, mixed_by_receipts: Iterable[str]) -> tuple[Tank, ...]:
        for material, records in self.by_material.items():
            with self._problems.gathering():
                self._check_together(material, records)
        pools = (draft.name for draft in self._declarations.blocks["pool"])
        mixing = {*mixed_by_receipts, *pools}
        for record in self._records:
            with self._problems.gathering():
                self._check_alone(record)
            if _materials(record)[1:] or "heel" in record.words or record.members("heel"):
                mixing.update(_materials(record))
        return tuple(
            _tank(
                record,
                penalties.prices("overflow", tank=_store(record)).above,
                mixes=_materials(record)[0] in mixing,
            )
            for record in self._records
        )

    def _meant(self, name: str) -> list[Record]:
        return [self._named[name]] if name in self._named else self.by_material.get(name, [])

    def _kind(self, material: str) -> str:
        return self._declarations.named[fold(material)].kind

    def _check_alone(self, record: Record) -> None:
        draft, holds = record.draft, record.words["holds"]
        if draft.damaged:
            return
        if holds.names[1:]:
            self._check_swing(record, holds)
        else:
            for key in ("swing_level", "swing_cost"):
                if (value := record.value(key)) and not draft.is_default(value.span):
                    message = f"`{key}` has no effect: {draft} holds just one material"
                    remedy = "for a swing tank, list its products: `holds = regular, premium`"
                    self._problems.warn("W104", message, value.span, remedy)
        ready = record.value("ready")
        if ready and ready.number > 0 and not (_is_batch(record) or draft.is_default(ready.span)):
            message = f"only a batch tank has a time of release, and {draft} has no `certify`"
            raise error("E420", message, ready.span, "add `certify`, which may be 0")

    def _check_swing(self, record: Record, holds: Words) -> None:
        for name in holds.names:
            if self._kind(name) != "product":
                message = f"only products share a tank, and {shown(name)} is a {self._kind(name)}"
                raise error("E420", message, holds.span, "give it a tank of its own")
        if not _is_batch(record):
            message = f"{record.draft} swings between products, so it must be a batch tank"
            raise error("E420", message, holds.span, "add `certify`, which may be 0")
        level, lows = record.value("swing_level"), record.dated("level")
        lowest = min(lows.number_at(time, 0.0) for time in change_times(lows))
        if level and level.number < min(lowest, record.number("initial", 0.0)):
            message = f"{record.draft} can never swing: its level stays at {lowest:g} or more"
            self._problems.warn("W104", message, level.span, "raise `swing_level` to that or more")

    def _check_together(self, material: str, records: Sequence[Record]) -> None:
        batches = list(filter(_is_batch, records))
        if not batches:
            if not any(_materials(each)[1:] for each in records):
                self._check_joined(material, records)
            return
        if len(records) == 1 or any(each.draft.damaged for each in records):
            return
        if self._kind(material) != "product":
            message = (
                f"{self._kind(material)} {shown(material)} has {len(records)} tanks, "
                "but can have a batch tank only as its single one"
            )
            remedy = "leave out `certify`, or declare a component or pool for each tank"
            raise error("E421", message, batches[0].draft.span, remedy)
        for record in records:
            if not _is_batch(record) and not _materials(record)[1:]:
                message = (
                    f"{record.draft} has no `certify`, but the tank of {shown(material)} "
                    f"at {place(batches[0].draft.span)} is a batch tank"
                )
                remedy = "give all of a product's tanks `certify`, which may be 0, or none of them"
                self._problems.add("E421", message, record.draft.span, remedy)
            elif not record.draft.name:
                message = f"this batch tank has no name, and {shown(material)} has other tanks"
                remedy = "name it, as in `tank T101 { ... }`, so that a plan can say which it means"
                self._problems.add("E209", message, record.draft.span, remedy)

    def _check_joined(self, material: str, records: Sequence[Record]) -> None:
        for other in records[1:]:
            _check_same_holding(records[0], other, material)
        for key in ("level", "final") if records[1:] else ():
            highs = [record.dated(key, side="max") for record in records]
            for time in change_times(*highs):
                values = [value for each in highs if (value := each.at(time))]
                if 0 < len(values) < len(highs):
                    message = (
                        f"this limit has no effect: another tank of the material has no `{key}` max"
                    )
                    remedy = "tanks of one material act as one, so give each of them the limit"
                    self._problems.warn("W104", message, values[0].span, remedy)


def _materials(record: Record) -> tuple[str, ...]:
    return record.words["holds"].names


def _is_batch(record: Record) -> bool:
    return record.value("certify") is not None


def _store(record: Record) -> str:
    return (record.draft.name if _is_batch(record) else "") or _materials(record)[0]


def _tank(record: Record, overflow: Value | None, *, mixes: bool) -> Tank:
    holds, *others = _materials(record)
    name = record.draft.name or holds
    initial, ready = record.value("initial"), record.limit("ready", _naming(name, "ready"), "min")
    swing_level = record.limit("swing_level", _naming(name, "swing_level"), "max")
    return Tank(
        name,
        record.draft.span,
        holds,
        initial=record.number("initial", 0.0),
        level=record.range("level", _naming(name, "level")),
        final=tuple(
            _naming(name, "final").limit(value, side)
            for side in BOTH_SIDES
            if (value := record.value("final", side=side))
        ),
        holding=record.dated("holding"),
        overflow_price=overflow,
        initial_span=initial.span if initial else None,
        certify=record.limit("certify", _naming(name, "certify"), "min"),
        ready=ready if ready and ready.number > 0 and _is_batch(record) else None,
        swings_to=tuple(others),
        swing_level=swing_level if others else None,
        swing_cost=record.number("swing_cost", 0.0) if others else 0.0,
        mixes=mixes,
        heel=record.values("heel"),
        changes=tuple(each.setting.span for each in record.draft.changes),
    )


def _naming(tank: str, key: str) -> Naming:
    return Naming("tank", tank, key)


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
