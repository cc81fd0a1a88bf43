"""Works out each block's settings by applying its layers in order, and checks what results."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from blendc.dsl import limits
from blendc.dsl.arithmetic.amounts import calculate
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.checks.ambiguity import (
    warn_of_dashed_range,
    warn_of_lone_unit,
    warn_of_pair,
    warn_of_yearless_date,
)
from blendc.dsl.meaning.checks.bounds import check_bounds, check_not_empty
from blendc.dsl.meaning.checks.rows import RowWatch
from blendc.dsl.meaning.resolve.changes import too_many_settings
from blendc.dsl.meaning.resolve.clock import Calendar, Clock, without_rounding_error
from blendc.dsl.meaning.resolve.declarations import (
    OPENED,
    Assignment,
    Declarations,
    Draft,
    Layer,
)
from blendc.dsl.meaning.resolve.derived import Derivation
from blendc.dsl.meaning.resolve.fields import Measure
from blendc.dsl.meaning.resolve.keys import ARITHMETIC, BOTH_SIDES, SIDES, describe
from blendc.dsl.meaning.resolve.reading import NumberReader, read_name, read_names
from blendc.dsl.meaning.resolve.records import (
    Edit,
    Record,
    Slot,
    Timeline,
    Window,
    Words,
)
from blendc.dsl.meaning.resolve.schema import (
    BLENDED,
    FIELDS,
    WINDOW,
    Choice,
    Numeric,
    Reference,
    field_of,
)
from blendc.dsl.names import did_you_mean, listed, shown
from blendc.dsl.problems import already_reported, error
from blendc.dsl.quality.formula import Constant, Operation
from blendc.dsl.scenario import Priced
from blendc.dsl.syntax.parser import parse_value
from blendc.dsl.syntax.tree import Cell, Interval, Setting, Written, is_none
from blendc.dsl.values import Side, Span, Value

_OF_A_LOT = ("quantity", "rate", "price", "holding", "quality")


@dataclass
class _Work:
    """One block while its layers are applied."""

    draft: Draft
    timelines: dict[Slot, Timeline] = field(default_factory=dict)
    words: dict[str, Words] = field(default_factory=dict)
    copies: Counter[Slot] = field(default_factory=Counter)
    failed: set[tuple[str, str]] = field(default_factory=set)
    order: dict[Span, int] = field(default_factory=dict)
    """The position of each setting among those applied."""

    def remove(self, *keys: str) -> None:
        self.timelines = {
            slot: line for slot, line in self.timelines.items() if slot.key not in keys
        }


class Resolver:
    def __init__(self, declarations: Declarations, reader: NumberReader) -> None:
        self.clock = Clock(None, Calendar())
        self._declarations = declarations
        self._problems = declarations.problems
        self._reader = reader
        self._steps_left = limits.SETTINGS
        self._derivation: Derivation | None = None

    def resolve(self, draft: Draft) -> Record:
        """Components must be resolved before tanks and receipts, which may need their qualities."""
        work = _Work(draft)
        record = self._apply(work)
        if draft.kind in ("component", "tank", "receipt"):
            if self._derivation is None:
                default = self._apply(_Work(self._declarations.defaults["component"]))
                self._derivation = Derivation(default, self.clock.horizon, self._problems)
            self._derivation.settle(record)
        for slot in record.numbers:
            if (slot.key, slot.member) not in work.failed:
                self._check(record, slot, work)
        return record

    def _apply(self, work: _Work) -> Record:
        draft, rows = work.draft, RowWatch(work.draft, self._problems)
        for layer in draft.layers:
            try:
                self._apply_layer(work, layer, rows)
            except BlendError as failure:
                self._problems.record(failure)
                draft.damaged = True
        frozen = {slot: line.freeze(self.clock.horizon) for slot, line in work.timelines.items()}
        return Record(draft, {slot: each for slot, each in frozen.items() if each}, work.words)

    def _apply_layer(self, work: _Work, layer: Layer, rows: RowWatch) -> None:
        edges = {each.key: self._moment(each.setting) for each in layer.window}
        window = self.clock.window(edges.get("from"), edges.get("to")) if edges else None
        cut = self.clock.cut(window) if window else None
        if window and cut is None:
            self.clock.leave_out("a dated change", layer.window[0].setting.span)
            return
        if "at" in FIELDS[work.draft.kind]:
            _drop_other_timing(work, layer)
        for assignment in layer.assignments:
            work.order[assignment.setting.span] = len(work.order)
            self._spend(1, assignment.setting.span)
            rows.see(assignment, cut and (cut.start, cut.end))
            try:
                if assignment.setting.operator == OPENED:
                    work.words[assignment.key] = Words((), assignment.setting.span)
                elif isinstance(assignment.field, Numeric):
                    self._apply_number(work, assignment, assignment.field, window)
                elif isinstance(assignment.field, Reference | Choice):
                    self._apply_words(work, assignment, assignment.field)
            except BlendError as failure:
                self._problems.record(failure)
                work.failed.add((assignment.key, assignment.member))
                work.words.pop(assignment.key, None)
                work.draft.damaged = True

    def _spend(self, steps: int, span: Span) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise too_many_settings(span)

    def _moment(self, setting: Setting) -> Value | None:
        if is_none(setting.value):
            return None
        number = self._reader.number(setting.value, "moment", unit=setting.unit)
        self._warn_of_form(setting, parse_value(setting.value), "moment")
        return Value(number, setting.span)

    def _warn_of_form(self, setting: Setting, value: Written, measure: Measure) -> None:
        in_cell = isinstance(setting.value, Cell)
        if measure == "moment" and (in_cell or self._reader.start):
            warn_of_yearless_date(value, self._reader.calculator, self._problems)
        elif in_cell:
            warn_of_pair(
                value, self._reader.calculator, self._problems, is_share=measure == "share"
            )

    def _apply_words(self, work: _Work, assignment: Assignment, kind: Reference | Choice) -> None:
        setting = assignment.setting
        if setting.unit is not None:
            message = f"`{assignment.key}` holds names, which have no unit"
            raise error("E306", message, setting.unit.span, "leave it out")
        if is_none(setting.value):
            work.words.pop(assignment.key, None)
        elif isinstance(kind, Choice):
            work.words[assignment.key] = Words((_choose(assignment, kind),), setting.span)
        else:
            work.words[assignment.key] = Words(self._references(assignment, kind), setting.span)

    def _references(self, assignment: Assignment, reference: Reference) -> tuple[str, ...]:
        """A cell that is a declared name, commas and all, may be that name and not a list."""
        value = assignment.setting.value
        names = read_names(value) if reference.many else (read_name(value),)
        whole = self._declarations.whole_name(names) if isinstance(value, Cell) else None
        is_list = all(each.key in self._declarations.named for each in names)
        if whole is not None and (assignment.key == "holds" or not is_list):
            names = (whole,)
        self._spend(len(names) - 1, value.span)
        found = []
        for name in names:
            with self._problems.gathering():
                if reference.kinds == ("property",):
                    found.append(self._declarations.find_property(name))
                else:
                    found.append(self._declarations.find(name, *reference.kinds).name)
        if len(found) < len(names):
            raise already_reported()
        return tuple(dict.fromkeys(found))

    def _apply_number(
        self, work: _Work, assignment: Assignment, numeric: Numeric, window: Window | None
    ) -> None:
        key, member, _, setting = assignment
        cut = self.clock.cut(window) if window else None
        period = (cut.start, cut.end) if cut else None
        if numeric.members and not member:
            work.words.pop(key, None)
            for slot, line in work.timelines.items():
                is_inner = period is None and slot.key.startswith(f"{key}.")
                if slot.key == key or is_inner:
                    self._spend(len(line.edit(period, _becomes(None))), setting.span)
            return
        is_set = False
        for side, change in self._changes(work.draft, assignment, numeric).items():
            for slot in _slots(work, Slot(key, member, side), setting, window, numeric):
                line = work.timelines.setdefault(slot, Timeline())
                values = line.edit(None if numeric.total else period, change)
                self._spend(len(values) - 1, setting.span)
                is_set = is_set or any(values)
        if setting.operator in ARITHMETIC and not is_set and not work.draft.damaged:
            message = f"{work.draft} has no `{describe(key, member)}` to change"
            raise error("E213", message, setting.span, "give it a value with `=`, `<=` or `>=`")

    def _changes(
        self, draft: Draft, assignment: Assignment, numeric: Numeric
    ) -> Mapping[Side, Edit]:
        """What the setting does to each side that it touches."""
        setting = assignment.setting
        sides = SIDES.get(setting.operator, BOTH_SIDES) if numeric.ranged else BOTH_SIDES[:1]

        def read(value: Written) -> Value:
            return self._read(draft, assignment, numeric, parse_value(value))

        if setting.operator == "*=":
            factor = self._reader.factor(setting.value, unit=setting.unit)
            return dict.fromkeys(
                sides, _arithmetic(numeric, "multiply", Value(factor, setting.span))
            )
        if setting.operator in ARITHMETIC:
            shift = read(setting.value)
            if setting.operator == "-=":
                shift = _combined("multiply", shift, Value(-1.0, setting.span))
            return dict.fromkeys(sides, _arithmetic(numeric, "add", shift))
        if is_none(setting.value):
            return dict.fromkeys(sides, _becomes(None))
        value = parse_value(setting.value)
        if isinstance(value, Interval) and len(sides) == len(BOTH_SIDES):
            ends = [read(end) for end in (value.low, value.high)]
            if numeric.measure != "quality" and setting.unit is None:
                warn_of_lone_unit(value, self._reader.calculator, self._problems)
            return dict(zip(sides, map(_becomes, ends), strict=True))
        return dict.fromkeys(sides, _becomes(read(value)))

    def _read(
        self, draft: Draft, assignment: Assignment, numeric: Numeric, value: Written
    ) -> Value:
        """The value, placed at its setting. Where qualities have a meaning, it may be a formula."""
        key, member, _, setting = assignment
        kind, measure, unit = draft.kind, numeric.measure, setting.unit
        is_lot = kind in ("tank", "receipt") and measure in _OF_A_LOT
        if kind == "component" or is_lot or (kind in BLENDED and key in ("price", "cost")):
            by_density = kind not in BLENDED or key == "price"
            found = self._reader.varying(
                value, measure, unit=unit, of=member, by_density=by_density
            )
        else:
            found = Value(self._reader.number(value, measure, unit=unit, of=member), setting.span)
        ranged = numeric.ranged and setting.operator not in ARITHMETIC
        warn_of_dashed_range(value, self._reader.calculator, self._problems, ranged=ranged)
        self._warn_of_form(setting, value, measure)
        return replace(found, span=setting.span)

    def _check(self, record: Record, slot: Slot, work: _Work) -> None:
        numeric = field_of(work.draft.kind, slot.key)
        assert isinstance(numeric, Numeric)
        try:
            for _, value in record.numbers[slot].steps:
                if value is not None:
                    check_bounds(value, numeric, describe(slot.key, slot.member))
            if slot.side == "max":
                check_not_empty(record, slot, work.order, self.clock.calendar)
        except BlendError as failure:
            self._problems.record(failure)
            work.failed.add((slot.key, slot.member))
            work.draft.damaged = True


def _slots(
    work: _Work, slot: Slot, setting: Setting, window: Window | None, numeric: Numeric
) -> list[Slot]:
    """A new dated total stands beside those of the same window; other changes reach them all."""
    if not numeric.total or window is None:
        return [slot]
    slot = slot._replace(window=window)
    if setting.operator in ARITHMETIC or is_none(setting.value):
        return [slot._replace(copy=copy) for copy in range(work.copies[slot])]
    work.copies[slot] += 1
    return [slot._replace(copy=work.copies[slot] - 1)]


def _becomes(value: Value | None) -> Edit:
    return lambda _: value


def _arithmetic(numeric: Numeric, operator: Literal["add", "multiply"], operand: Value) -> Edit:
    default = None if numeric.default is None else Value(numeric.default, operand.span)

    def change(value: Value | None) -> Value | None:
        value = value or default
        return value and _combined(operator, value, operand)

    return change


def _combined(operator: Literal["add", "multiply"], first: Value, second: Value) -> Value:
    """The sum or product of two values, placed at the second."""
    if isinstance(first, Priced) or isinstance(second, Priced):
        terms = (
            x.formula if isinstance(x, Priced) else Constant(x.number) for x in (first, second)
        )
        return Priced(0.0, second.span, Operation(operator, tuple(terms)))
    number = calculate(operator, (first.number, second.number), second.span)
    return Value(without_rounding_error(number + 0.0), second.span)


def _choose(assignment: Assignment, choice: Choice) -> str:
    name = read_name(assignment.setting.value)
    if name.key not in choice.words:
        remedy = did_you_mean(name.text, choice.words)
        remedy = remedy or f"write {listed([f'`{word}`' for word in choice.words], 'or')}"
        raise error("E301", f"`{assignment.key}` cannot be {shown(name.text)}", name.span, remedy)
    return name.key


def _drop_other_timing(work: _Work, layer: Layer) -> None:
    """A transfer has `at` or a window, so giving one removes an earlier layer's other."""
    given = {
        each.key: each.setting for each in layer.assignments if not is_none(each.setting.value)
    }
    has_window = any(key in given for key in WINDOW)
    if "at" in given and has_window:
        remedy = "`at` moves it all at once, `from` and `to` evenly: keep one"
        raise error("E214", f"{work.draft} has both `at` and a window", given["at"].span, remedy)
    if "at" in given:
        work.remove(*WINDOW)
    elif has_window:
        work.remove("at")
