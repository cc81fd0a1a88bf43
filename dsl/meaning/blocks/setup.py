"""The blocks that a file has one of: `units`, `time` and `solve`."""

from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Literal

from blendc.dsl.arithmetic.amounts import Calculator
from blendc.dsl.arithmetic.units import (
    HUNDRED_GALLONS,
    MASS,
    RATES,
    TIME,
    TONS,
    UNITS,
    VOLUME,
    WHICH_TON,
    Unit,
    spelling,
    symbols,
)
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.checks.ambiguity import warn_of_lone_unit, warn_of_yearless_date
from blendc.dsl.meaning.checks.bounds import check_bounds
from blendc.dsl.meaning.resolve.changes import last_setting
from blendc.dsl.meaning.resolve.clock import Calendar, Clock, check_slots, without_rounding_error
from blendc.dsl.meaning.resolve.declarations import Declarations, Draft
from blendc.dsl.meaning.resolve.reading import Density, NumberReader, one_expression, read_name
from blendc.dsl.meaning.resolve.records import Record
from blendc.dsl.meaning.resolve.schema import Numeric
from blendc.dsl.names import did_you_mean, listed, shown, written
from blendc.dsl.problems import Problems, already_reported, error
from blendc.dsl.scenario import Settings, Time, Units
from blendc.dsl.syntax.parser import parse_value
from blendc.dsl.syntax.tree import Apply, Call, Cell, Expression, Name, Series, Setting
from blendc.dsl.values import Span, Value

_SLOT_COUNT = Numeric("count", "positive")


def read_units(draft: Draft, problems: Problems) -> Units:
    """The file's units. One in error is left out, and marks the draft as damaged."""
    found: dict[str, Unit] = {}
    currency = ""
    for key in ("quantity", "time", "price"):
        try:
            setting = last_setting(draft, key)
            if setting is not None and key == "price":
                currency, per = _price_unit(setting, found.get("quantity"), problems)
                found |= {} if per is None else {key: per}
            elif setting is not None:
                name = read_name(setting.value)
                found[key] = _unit(name, TIME) if key == "time" else _quantity_unit(name, problems)
        except BlendError as failure:
            problems.record(failure)
            draft.damaged = True
    priced = found.get("price", found.get("quantity"))
    quantity = found.get("quantity", UNITS["gal"] if priced is HUNDRED_GALLONS else priced)
    time = found.get("time")
    return Units(
        quantity=quantity.symbol if quantity else "",
        time=time.symbol if time else "",
        currency=currency,
        priced_quantity=priced.symbol if priced and currency else "",
        money=float(quantity.size / priced.size) if quantity and priced else 1.0,
        seconds=float(time.size) if time else None,
    )


def read_density(declarations: Declarations, calculator: Calculator) -> Density | None:
    setting = last_setting(declarations.singles["units"], "density")
    if setting is None:
        return None
    name = read_name(setting.value)
    spelled, declared = declarations.find_property(name), declarations.properties[name.key]
    rule = declared.rule.name if isinstance(declared.rule, Call) else declared.rule
    size = calculator.system.density(declared.label)
    if size is None or not (isinstance(rule, Name) and rule.key == "linear"):
        fault = "its label is not a mass per volume" if size is None else "it is not `linear`"
        remedy = f"declare it as `property {written(spelled)} [kg/m3] = linear`, or in `t/m3`"
        raise error("E306", f"{shown(spelled)} cannot be the density: {fault}", name.span, remedy)
    if calculator.system.other_measure is None:
        message = "`density` converts between mass and volume, but the file's quantity is neither"
        raise error("E306", message, setting.span, "add a unit such as `quantity = m3`")
    return Density(spelled, float(size))


def read_start(draft: Draft, calculator: Calculator, units: Draft) -> datetime | None:
    setting = last_setting(draft, "start")
    if setting is None:
        return None
    amount = calculator.evaluate(one_expression(setting.value))
    if amount.date is None:
        remedy = "write `start = 2027-01-04` or `start = 2027-01-04 06:00`"
        raise error("E301", "expected a date", setting.value.span, remedy)
    seconds = calculator.system.units.seconds
    if seconds is None:
        remedy = "add `units { time = day }`"
        failure = error("E308", "`start` needs a unit of time", setting.span, remedy)
        raise already_reported() if units.damaged else failure
    return _later(amount.date, amount.number * seconds, setting.span)


def start_clock(time: Record, reader: NumberReader, problems: Problems) -> Clock:
    """A clock with the horizon, the steps and the listed grid points."""
    calendar = Calendar(reader.start, reader.calculator.system.units.seconds)
    horizon, clips = time.value("horizon"), time.word("outside") == "clip"
    if horizon is None:
        needs_one = time.value("step") or any(
            last_setting(time.draft, k) for k in ("grid", "start")
        )
        if needs_one:
            problems.record(time.lacks("`horizon`", "give the plan's length, or its last date"))
        return Clock(None if needs_one or time.draft.damaged else 1.0, calendar, clips=clips)
    if horizon.number <= 0:
        return Clock(None, calendar)
    clock = Clock(without_rounding_error(horizon.number), calendar, clips=clips)
    step = time.value("step")
    if step is not None and step.number > 0:
        clock.mark_steps(step)
    with problems.gathering():
        _mark_grid(last_setting(time.draft, "grid"), clock, reader, problems)
    with problems.gathering():
        if calendar.start is not None:
            _later(calendar.start, clock.horizon * (calendar.seconds or 0.0), horizon.span)
    return clock


def finish_time(time: Record, clock: Clock, reader: NumberReader, problems: Problems) -> Time:
    """The plan's time, once everything that names a time has marked the clock."""
    intervals = len(clock.points) - 1
    mode: Literal["discrete", "continuous"] = "discrete"
    slots = [1]
    setting = last_setting(time.draft, "slots")
    counts = [Value(reader.number(each, "count"), each.span) for each in _listed(setting)]
    for count in counts:
        check_bounds(count, _SLOT_COUNT, "slots")
    if time.word("mode") == "continuous":
        mode, slots = "continuous", [int(count.number) for count in counts] or [1]
    elif setting is not None and any(count.number > 1 for count in counts):
        remedy = "set `mode = continuous`, or use a shorter `step`"
        problems.warn("W104", "`slots` has no effect in discrete time", setting.span, remedy)
    slots = slots * intervals if len(slots) == 1 else slots
    if setting is not None:
        check_slots(sum(slots), setting.span)
        if len(slots) != intervals and not problems.errors:
            message = f"`slots` lists {len(slots)} numbers, but the grid calls for {intervals}"
            points = listed(map(clock.calendar.plain, clock.points))
            remedy = f"give one for each interval between {points}"
            raise error("E414", message, setting.span, remedy)
    return Time(tuple(clock.points), mode, tuple(slots), reader.start)


def read_settings(solve: Record) -> Settings:
    solver = last_setting(solve.draft, "solver")
    return Settings(
        method="bias" if solve.word("method") == "bias" else "tangent",
        solver=Settings.solver if solver is None else read_name(solver.value).key,
        gap=solve.number("gap", Settings.gap),
        time_limit=solve.number("time_limit", Settings.time_limit),
        tolerance=solve.number("tolerance", Settings.tolerance),
        iterations=int(solve.number("iterations", Settings.iterations)),
        seed=int(solve.number("seed", Settings.seed)),
        effort=solve.number("effort", Settings.effort),
        smoothing=solve.number("smoothing", Settings.smoothing),
    )


def read_title(top: Draft) -> str:
    setting = last_setting(top, "title")
    if setting is None:
        return ""
    if not isinstance(setting.value, Name | Cell):
        remedy = 'put it in quotes: `title = "Week 32"`'
        raise error("E301", "expected the title's text", setting.value.span, remedy)
    return read_name(setting.value).text


def _mark_grid(
    grid: Setting | None, clock: Clock, reader: NumberReader, problems: Problems
) -> None:
    for point in _listed(grid):
        with problems.gathering():
            if clock.calendar.start:
                warn_of_yearless_date(point, reader.calculator, problems)
            if not clock.is_inside(clock.place(Value(reader.number(point, "moment"), point.span))):
                clock.leave_out("a grid point", point.span)
    if grid is not None and isinstance(grid.value, Series):
        warn_of_lone_unit(grid.value, reader.calculator, problems)


def _listed(setting: Setting | None) -> tuple[Expression, ...]:
    if setting is None:
        return ()
    value = parse_value(setting.value)
    return value.items if isinstance(value, Series) else (one_expression(value),)


def _later(date: datetime, seconds: float, span: Span) -> datetime:
    try:
        return date + timedelta(seconds=seconds)
    except OverflowError:
        remedy = "check the number and `units.time`"
        raise error("E106", "this date is outside the years 1 to 9999", span, remedy) from None


def _unit(name: Name, *kinds: str) -> Unit:
    unit = UNITS.get(name.key)
    if unit is None or unit.kind not in kinds:
        what = "time" if TIME in kinds else "quantity"
        remedy = f"choose from {listed(symbols(*kinds))}"
        if name.key in TONS:
            raise error("E305", "which ton is meant: metric, short or long?", name.span, WHICH_TON)
        if unit is None:
            remedy = did_you_mean(name.text, symbols(*kinds)) or remedy
        raise error("E305", f"{shown(name.text)} is not a unit of {what}", name.span, remedy)
    return unit


def _quantity_unit(name: Name, problems: Problems) -> Unit:
    """A name that is no unit at all is taken as one that converts to nothing."""
    if name.key in (*UNITS, *TONS, *RATES, "cpg", "") or "/" in name.key:
        return _unit(name, VOLUME, MASS)
    known = [key for key, unit in UNITS.items() if unit.kind != TIME]
    if guess := did_you_mean(name.text, known, closeness=0.8):
        message = f"{shown(name.text)} is taken as a unit of its own, which converts to no other"
        problems.warn("W105", message, name.span, guess)
    return Unit(name.text, spelling(name.text), Fraction(1))


def _price_unit(
    setting: Setting, quantity: Unit | None, problems: Problems
) -> tuple[str, Unit | None]:
    """The currency, and what prices are per if that is given."""
    value = one_expression(setting.value)
    parts = value.operands if isinstance(value, Apply) and value.operator == "divide" else (value,)
    names = [each for each in parts if isinstance(each, Name)]
    if isinstance(value, Name):
        names = [replace(value, text=part.strip()) for part in value.text.split("/", 1)]
    elif len(names) != len(parts):
        names = []
    if not names or not names[0].text or "/" in names[0].text:
        raise error("E301", "expected a currency per quantity", value.span, "write `USD/bbl`")
    currency, per = names[0].text, None
    if names[1:] and (quantity is None or quantity.kind not in (VOLUME, MASS)):
        per = _quantity_unit(names[1], problems)
    elif names[1:]:
        per = _unit(names[1], VOLUME, MASS)
    elif names[0].key == "cpg":
        currency, per = "USD", HUNDRED_GALLONS
    if per is not None and quantity is not None and per.kind != quantity.kind:
        message = f"prices are per {per.symbol}, but quantities are in {quantity.symbol}"
        remedy = f"write `{currency}/{quantity.symbol}`"
        if {per.kind, quantity.kind} == {VOLUME, MASS}:
            remedy += f"; with a `density`, single prices may be in `{currency}/{per.symbol}`"
        raise error("E306", message, value.span, remedy)
    return currency, per
