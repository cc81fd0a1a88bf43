"""Works out the settings that are formulas of a component's own qualities.

Until then such a setting is a `Priced`, whose `BlendValue` nodes stand for those qualities. An
amount given by mass in a file of volumes, or the reverse, is a formula of the density.
"""

import math
from collections.abc import Iterable, Mapping

from blendc.dsl.arithmetic.amounts import calculate
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.resolve.clock import without_rounding_error
from blendc.dsl.meaning.resolve.keys import describe
from blendc.dsl.meaning.resolve.records import Record, Slot, Window
from blendc.dsl.meaning.resolve.schema import QUALITY, Numeric, field_of
from blendc.dsl.names import listed, shown, written
from blendc.dsl.problems import Problems, already_reported, error
from blendc.dsl.quality.formula import BlendValue, Constant, Formula, Operation, walk
from blendc.dsl.scenario import Priced
from blendc.dsl.values import Dated, Span, Value, change_times

_Stated = Mapping[str, Dated[Value]]
_OPENING: Window = (0.0, 0.0)


def named_qualities(value: Value | None) -> list[str]:
    nodes = walk(value.formula) if isinstance(value, Priced) else ()
    return list(dict.fromkeys(node.name for node in nodes if isinstance(node, BlendValue)))


class _Qualities:
    """The qualities of a component or of one lot, with those that are formulas worked out.

    A formula whose span is in `defaults` gives nothing where what it needs is not stated.
    """

    def __init__(self, owner: str, stated: _Stated, defaults: frozenset[Span]) -> None:
        self.owner = owner
        self.stated = stated
        self._defaults = defaults
        self._known: dict[float, dict[str, Value]] = {}

    def with_lot(self, owner: str, lot: _Stated) -> "_Qualities":
        return _Qualities(owner, {**self.stated, **lot}, self._defaults)

    def at(self, time: float) -> Mapping[str, Value]:
        if time not in self._known:
            self._known[time] = self._work_out(time)
        return self._known[time]

    def over_time(self, values: Dated[Value], *, is_quality: bool = False) -> Dated[Value]:
        """The setting with each formula worked out afresh whenever a quality changes."""
        steps: list[tuple[float, Value | None]] = []
        for time in change_times(values, *self.stated.values()):
            value = values.at(time)
            if isinstance(value, Priced):
                known = self.at(time)
                is_open = is_quality and not known.keys() >= set(named_qualities(value))
                value = None if is_open else self._evaluate(value, known)
            if not steps or value != steps[-1][1]:
                steps.append((time, value))
        return Dated.of(steps)

    def _work_out(self, time: float) -> dict[str, Value]:
        values = {name: value for name, each in self.stated.items() if (value := each.at(time))}
        waiting = {name: value for name, value in values.items() if isinstance(value, Priced)}
        known = {name: value for name, value in values.items() if name not in waiting}
        needs = {name: set(named_qualities(value)) for name, value in waiting.items()}
        while ready := [name for name in waiting if known.keys() >= needs[name]]:
            for name in ready:
                known[name] = self._evaluate(waiting.pop(name), known)
        for name, value in waiting.items():
            if value.span in self._defaults:
                continue
            if waiting.keys() >= needs[name] - known.keys():
                message = f"{shown(name)} of {self.owner} has no number to start from"
                remedy = "state one of its qualities as a number; to change a value, use `+=`"
                raise error("E211", message, value.span, remedy)
            self._evaluate(value, known)
        return known

    def _evaluate(self, value: Priced, known: Mapping[str, Value]) -> Value:
        if lacking := [name for name in named_qualities(value) if name not in known]:
            message = f"this needs {listed(map(shown, lacking))}, which {self.owner} does not have"
            remedy = f"give it `{written(lacking[0])} = value`, or write a plain number here"
            raise error("E401", message, value.span, remedy)
        numbers: dict[Formula, float] = {}
        for node in walk(value.formula):
            if isinstance(node, Operation):
                numbers[node] = self._calculate(node, numbers, value.span)
            elif isinstance(node, BlendValue):
                numbers[node] = known[node.name].number
            elif isinstance(node, Constant):
                numbers[node] = node.number
        return Value(without_rounding_error(numbers[value.formula]), value.span)

    def _calculate(self, node: Operation, numbers: Mapping[Formula, float], span: Span) -> float:
        try:
            return calculate(node.operator, [numbers[each] for each in node.operands], span)
        except BlendError as failure:
            message = f"for {self.owner}, {failure.diagnostics[0].message}"
            raise error("E302", message, span, "check the qualities that go into it") from None


class Derivation:
    """Components must be settled before their tanks and receipts."""

    def __init__(self, default: Record, horizon: float, problems: Problems) -> None:
        self._horizon = horizon
        self._problems = problems
        stated = _stated(default, QUALITY)
        self._formulas = {name: each for name, each in stated.items() if _has_formula([each])}
        self._defaults = frozenset(x.span for name in self._formulas if (x := stated[name].at(0)))
        self._components: dict[str, _Qualities] = {}
        self._damaged: set[str] = set()

    def settle(self, record: Record) -> None:
        """Replaces each formula in the record of a component, a tank or a receipt with numbers."""
        draft = record.draft
        material = draft.name if draft.kind == "component" else _material(record)
        try:
            if draft.kind == "component":
                self._settle_component(record)
            elif draft.kind == "tank":
                self._settle_tank(record, material)
            elif material in self._components:
                self._settle_receipt(record, self._components[material])
            elif _has_formula(record.numbers.values()):
                raise already_reported()
        except BlendError as failure:
            if not (draft.damaged or material in self._damaged):
                self._problems.record(failure)
            draft.damaged = True
            record.numbers = {k: v for k, v in record.numbers.items() if not _has_formula([v])}
        if draft.kind == "component" and draft.damaged:
            self._damaged.add(draft.name)

    def _settle_component(self, record: Record) -> None:
        own = _Qualities(str(record.draft), _stated(record, QUALITY), self._defaults)
        self._components[record.draft.name] = own
        for slot in _formula_slots(record):
            self._settle(record, slot, own, slot.window or (0.0, self._horizon))

    def _settle_tank(self, record: Record, material: str) -> None:
        own = self._components.get(material)
        usual = own or _Qualities("", self._formulas, self._defaults)
        heel = self._settle_lot(record, "heel", usual, _OPENING)
        for slot in _formula_slots(record):
            if own is None:
                message = f"the `{slot.key}` of a product's or pool's tank cannot use a quality"
                remedy = "its density is not known until it is blended: use the file's own unit"
                span = next(v.span for _, v in record.numbers[slot].steps if isinstance(v, Priced))
                raise error("E306", message, span, remedy)
            period = {"initial": _OPENING, "final": (self._horizon, self._horizon)}
            qualities = heel if slot.key == "initial" else own
            self._settle(record, slot, qualities, period.get(slot.key, (0.0, self._horizon)))

    def _settle_receipt(self, record: Record, own: _Qualities) -> None:
        start = record.value("at") or record.value("from")
        end = record.value("at", side="max") or record.value("to")
        period = (start.number if start else 0.0, end.number if end else self._horizon)
        cargo = self._settle_lot(record, QUALITY, own, period)
        for slot in _formula_slots(record):
            self._settle(record, slot, cargo, period)

    def _settle_lot(
        self, record: Record, key: str, usual: _Qualities, period: Window
    ) -> _Qualities:
        """Adds to the lot's stated qualities those that follow from them."""
        stated = _stated(record, key)
        lot = usual.with_lot(str(record.draft), stated)
        following = set(stated)
        needs = {name: _needs(each) for name, each in lot.stated.items()} if stated else {}
        while more := [x for x in needs if x not in following and needs[x] & following]:
            following.update(more)
        for name in (each for each in lot.stated if each in following):
            if _has_formula([lot.stated[name]]):
                values = lot.over_time(lot.stated[name], is_quality=True)
                _store(record, Slot(key, name), _steady(values, period, shown(name)))
        return lot

    def _settle(self, record: Record, slot: Slot, qualities: _Qualities, period: Window) -> None:
        numeric = field_of(record.draft.kind, slot.key)
        assert isinstance(numeric, Numeric)
        values = qualities.over_time(record.numbers[slot], is_quality=slot.key == QUALITY)
        if numeric.total or not numeric.dated:
            values = _steady(values, period, f"`{describe(slot.key, slot.member)}`")
        _store(record, slot, values)


def _steady(values: Dated[Value], period: Window, what: str) -> Dated[Value]:
    """The one value that a setting which cannot be dated has throughout the period."""
    start, end = max(period[0], 0.0), period[1]
    first = values.at(start)
    for time, value in values.steps:
        if start < time < end and first and value and not math.isclose(value.number, first.number):
            message = f"{what} must be one number, but a quality that it depends on changes"
            remedy = "write a plain number in the file's own unit, or give one for each period"
            raise error("E314", message, first.span, remedy)
    return Dated.of([(0.0, first)])


def _store(record: Record, slot: Slot, values: Dated[Value]) -> None:
    if values:
        record.numbers[slot] = values
    else:
        record.numbers.pop(slot, None)


def _material(record: Record) -> str:
    return record.word("holds") or record.word("component") or ""


def _stated(record: Record, key: str) -> dict[str, Dated[Value]]:
    return {name: record.dated(key, name) for name in record.members(key)}


def _needs(values: Dated[Value]) -> set[str]:
    return {name for _, value in values.steps for name in named_qualities(value)}


def _has_formula(settings: Iterable[Dated[Value]]) -> bool:
    return any(isinstance(value, Priced) for each in settings for _, value in each.steps)


def _formula_slots(record: Record) -> list[Slot]:
    return [slot for slot, values in record.numbers.items() if _has_formula([values])]
