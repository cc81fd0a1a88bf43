"""Reads a written value as the names or the number, in the file's units, that its key calls for."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import NamedTuple

from blendc.dsl.arithmetic.amounts import DURATION, Amount, Calculator, finite
from blendc.dsl.arithmetic.units import (
    MASS,
    TIME,
    TONS,
    UNITS,
    VOLUME,
    WHICH_TON,
    Dimension,
    dimension,
    spelling,
    symbols,
)
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.checks.ambiguity import refuse_short_date
from blendc.dsl.meaning.resolve.fields import NOUNS, Measure
from blendc.dsl.names import did_you_mean, fold, listed, shown, written
from blendc.dsl.problems import already_reported, error
from blendc.dsl.quality.formula import BlendValue, Operation, Operator
from blendc.dsl.scenario import Priced
from blendc.dsl.syntax.parser import parse_value
from blendc.dsl.syntax.tables import cell_name, cell_names
from blendc.dsl.syntax.tree import Cell, Expression, Interval, Name, Number, Series, Written
from blendc.dsl.values import Span, Value

_LIKE_DIGITS = re.compile(r"[oil][oil\d]*", re.IGNORECASE)
_PERCENT_LABEL = re.compile(r"%|percent|pct")
PPM: Dimension = frozenset({("ppm", 1)})
_MONETARY = ("price", "holding", "money", "money_rate")


class Density(NamedTuple):
    """The property that converts between mass and volume, and the size of its label."""

    name: str
    size: float


def read_names(value: Written) -> tuple[Name, ...]:
    """One name or a list of them."""
    items: tuple[Written, ...] = value.items if isinstance(value, Series) else (value,)
    if isinstance(value, Cell):
        items = cell_names(value) or items
    for item in items:
        if not isinstance(item, Name):
            remedy = 'a name with signs in it, or that starts with a digit, needs quotes: "87 A-1"'
            raise error("E301", "expected a name", item.span, remedy)
    return tuple(item for item in items if isinstance(item, Name))


def read_name(value: Written) -> Name:
    first, *rest = (cell_name(value),) if isinstance(value, Cell) else read_names(value)
    if rest:
        remedy = "write a block for each"
        raise error("E301", "expected one name, not a list", value.span, remedy)
    return first


def one_expression(value: Written) -> Expression:
    value = parse_value(value)
    if isinstance(value, Series):
        remedy = "write decimals with a point (`1.5`), and thousands with no comma (`1500`)"
        raise error("E301", "expected one value, not a list", value.span, remedy)
    if isinstance(value, Interval):
        remedy = "`lo .. hi` goes after a plain `=`, and only for a setting that is a limit"
        raise error("E301", "expected one value, not a range", value.span, remedy)
    return value


class NumberReader:
    """`labels` is by property. `in_seconds` makes a calculator whose bare times are seconds."""

    def __init__(
        self,
        calculator: Calculator,
        in_seconds: Callable[[], Calculator],
        labels: Mapping[str, str],
    ) -> None:
        self.calculator = calculator
        self.start: datetime | None = None
        self.start_is_doubtful = False
        self.units_are_doubtful = False
        self.density: Density | None = None
        self._in_seconds = in_seconds
        self._properties = {fold(name): name for name in labels}
        self._labels = labels
        self._system = calculator.system

    def number(
        self, value: Written, measure: Measure, *, unit: Name | None = None, of: str = ""
    ) -> float:
        """`unit` is that of a table's column, and `of` the property that a quality is of."""
        amount, span = self._amount(value, measure, unit, of, {})
        return self.convert(amount, measure, span, of=of)

    def varying(
        self, value: Written, measure: Measure, *, unit: Name | None, of: str, by_density: bool
    ) -> Value:
        """Like `number`, but a `Priced` if the value names qualities or needs the density."""
        amount, span = self._amount(value, measure, unit, of, self._properties)
        if by_density and measure != "quality":
            amount = self._in_own_measure(amount)
        number = self.convert(amount, measure, span, of=of)
        if amount.formula is None:
            return Value(number, span)
        return Priced(0.0, span, amount._replace(number=number).as_formula())

    def _amount(
        self,
        value: Written,
        measure: Measure,
        unit: Name | None,
        of: str,
        qualities: Mapping[str, str],
    ) -> tuple[Amount, Span]:
        expression = one_expression(value)
        if measure == "moment":
            refuse_short_date(expression)
        calculator = self._in_seconds() if measure == "seconds" else self.calculator
        amount = calculator.evaluate(expression, qualities)
        if unit is not None and measure == "quality":
            self._check_column_label(unit, of)
        elif unit is not None and not amount.dimension and amount.percent != "yes":
            text = "%" if measure == "share" and _PERCENT_LABEL.search(unit.key) else unit.text
            measured = calculator.with_unit(amount.number, text, expression.span)
            return measured._replace(formula=amount.formula), unit.span
        return amount, expression.span

    def _in_own_measure(self, amount: Amount) -> Amount:
        """A mass as a volume, or the reverse, by the density. Likewise a rate or a price."""
        other = self._system.other_measure or ""
        power = dict(amount.dimension).get(other, 0)
        if self.density is None or abs(power) != 1:
            return amount
        powers = [*amount.dimension, (other, -power), (self._system.quantity, power)]
        divides = (other == MASS) == (power == 1)
        operator: Operator = "divide" if divides else "multiply"
        size, density = self.density.size, BlendValue(self.density.name)
        return amount._replace(
            number=1 / size if divides else size,
            dimension=dimension(powers),
            formula=Operation(operator, (amount.as_formula(), density)),
        )

    def factor(self, value: Written, *, unit: Name | None = None) -> float:
        """The right side of `*=`."""
        expression = one_expression(value)
        if unit is not None and unit.text == "%" and isinstance(expression, Number):
            message = "under a `%` heading, a factor could be read in two ways"
            raise error("E307", message, value.span, "move it to a column with no unit")
        return self.convert(self.calculator.evaluate(expression), "plain", value.span)

    def convert(self, amount: Amount, measure: Measure, span: Span, *, of: str = "") -> float:
        """The amount as a bare number would have to be written to mean the same."""
        if amount.date is not None:
            return self._time_of(amount, amount.date, measure, span)
        if amount.percent == "added" and measure not in ("share", "plain"):
            message = "a percentage is added to a plain number here"
            raise error("E307", message, span, "to add 5%, multiply by 105%")
        if measure == "quality":
            return self._quality(amount, of, span)
        if amount.percent == "yes" and measure not in ("share", "plain"):
            remedy = "to scale a setting, multiply it: `*= 105%`"
            raise error("E307", f"expected {NOUNS[measure]}, not a percentage", span, remedy)
        if measure == "share" and amount.dimension == PPM:
            return float(f"{amount.number / 1e6:.15g}")
        if amount.dimension and amount.dimension not in self._dimensions(measure):
            raise self._mismatch(amount, measure, span)
        return finite(amount.number / self._system.bare_size(amount.dimension), span)

    def _dimensions(self, measure: Measure) -> list[Dimension]:
        quantity, currency = self._system.quantity, self._system.currency
        price = frozenset({(currency, 1), (quantity, -1)})
        timed: Mapping[Measure, list[Dimension]] = {
            "rate": [frozenset({(quantity, 1), (TIME, -1)})],
            "holding": [price, price | {(TIME, -1)}],
            "money_rate": [frozenset({(currency, 1), (TIME, -1)})],
            "duration": [DURATION],
            "moment": [DURATION],
        }
        untimed: Mapping[Measure, list[Dimension]] = {
            "quantity": [frozenset({(quantity, 1)})],
            "price": [price],
            "holding": [price],
            "money": [frozenset({(currency, 1)})],
            "seconds": [DURATION],
        }
        return {**untimed, **(timed if self._system.has(TIME) else {})}.get(measure, [])

    def _mismatch(self, amount: Amount, measure: Measure, span: Span) -> BlendError:
        if self.units_are_doubtful:
            return already_reported()
        units = self._system.units
        given = listed([shown(each) for each in sorted(amount.units)])
        kinds = {kind for kind, _ in amount.dimension}
        strangers = sorted(
            kinds - {VOLUME, MASS, TIME, self._system.currency, self._system.quantity}
        )
        if measure in ("share", "count", "plain"):
            return error("E306", f"expected {NOUNS[measure]}, with no unit", span, "leave it out")
        if kinds.intersection(TONS):
            return error("E305", "which ton is meant: metric, short or long?", span, WHICH_TON)
        if strangers and measure in _MONETARY and units.currency:
            message = f"this is in {given}, but the file's currency is {units.currency}"
            return error("E306", message, span, "no currency is converted: use one throughout")
        if strangers and measure not in _MONETARY:
            known = f"the units are {', '.join(symbols(VOLUME, MASS, TIME))}"
            known += "; write a rate as `bbl/day`" if measure == "rate" else ""
            remedy = did_you_mean(strangers[0], UNITS) or known
            if _LIKE_DIGITS.fullmatch(strangers[0]):
                remedy = f"is it a mistyped number, with a letter for 0 or 1? If not, {known}"
            return error("E305", f"there is no unit {shown(strangers[0])}", span, remedy)
        if strangers or any(not self._system.has(kind) for kind in kinds & {VOLUME, MASS, TIME}):
            return self._unconvertible(given, kinds, span)
        example = {
            "quantity": units.quantity,
            "rate": f"{units.quantity or 'bbl'}/{units.time or 'day'}",
            "money": units.currency or "USD",
            "money_rate": f"{units.currency or 'USD'}/{units.time or 'day'}",
            "duration": "h", "moment": "h", "seconds": "s",
        }.get(measure, f"{units.currency or 'USD'}/{units.priced_quantity or 'bbl'}")  # fmt: skip
        if all(power < 0 for _, power in amount.dimension):
            remedy = "a unit belongs to the number before it: write `1 day / 2`, not `1/2 day`"
            return error("E306", f"this divides by a number in {given}", span, remedy)
        message = f"expected {NOUNS[measure]}, but this is in {given}"
        return error("E306", message, span, f"use a unit such as `{example or 'bbl'}`, or none")

    def _unconvertible(self, given: str, kinds: set[str], span: Span) -> BlendError:
        quantity = self._system.units.quantity
        if quantity and (kinds & {VOLUME, MASS}) - {self._system.quantity}:
            message = f"this is in {given}, but the file's quantities are in {quantity}"
            remedy = "to convert between mass and volume, add `units { density = PROPERTY }`"
            if self._system.other_measure is None:
                remedy = f"{quantity} converts to no other unit"
            elif self.density is not None:
                remedy = (
                    "only a component's quantities, rates and prices, and a product's `price`, "
                    f"have one density to be converted by: give this in {quantity}"
                )
            return error("E306", message, span, remedy)
        remedy = (
            "say what bare numbers mean: `units { quantity = bbl; time = day; price = USD/bbl }`"
        )
        return error("E306", f"the file has no unit to convert {given} to", span, remedy)

    def _time_of(self, amount: Amount, date: datetime, measure: Measure, span: Span) -> float:
        if measure != "moment":
            remedy = "if this is arithmetic, put spaces around the signs"
            raise error("E301", f"expected {NOUNS[measure]}, not a date", span, remedy)
        seconds = self._system.units.seconds
        if self.start is None or seconds is None:
            remedy = "give the date of time 0, as in `time { start = 2027-01-04 }`"
            failure = error("E308", "a date needs `time.start`", span, remedy)
            raise already_reported() if self.start_is_doubtful else failure
        return (date - self.start).total_seconds() / seconds + amount.number

    def _quality(self, amount: Amount, name: str, span: Span) -> float:
        label = self._labels[name]
        in_percent = _PERCENT_LABEL.search(spelling(label))
        if amount.percent == "partly" and in_percent:
            message = f"{shown(name)} is in percent, so this could be read in two ways"
            raise error("E307", message, span, "write it without `%`")
        if amount.percent == "yes" and not in_percent:
            remedy = f"leave out the `%`, or give the label in `property {written(name)} [%]`"
            raise error("E307", f"{shown(name)} is not labelled as a percentage", span, remedy)
        if amount.percent == "yes":
            return finite(float(f"{amount.number * 100:.15g}"), span)
        if not amount.units:
            return amount.number
        size, dimension = self._system.measure(label)
        if set(map(spelling, amount.units)) != {spelling(label)} or amount.dimension != dimension:
            raise _wrong_label(name, label, span)
        return finite(float(f"{amount.number / size:.15g}"), span)

    def _check_column_label(self, unit: Name, name: str) -> None:
        label = self._labels[name]
        if label and spelling(unit.text) != spelling(label):
            raise _wrong_label(name, label, unit.span)


def _wrong_label(name: str, label: str, span: Span) -> BlendError:
    if not label:
        remedy = f"leave it out, or give it as the label in `property {written(name)} [unit]`"
        return error("E306", f"{shown(name)} has no unit", span, remedy)
    message = f"{shown(name)} is in {label}, and a quality is never converted"
    return error("E306", message, span, f"give it in {label}")
