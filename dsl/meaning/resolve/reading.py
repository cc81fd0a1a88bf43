"""Reads a written value as the names or the number, in the file's units, that its key calls for."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime

from blendc.dsl.arithmetic.amounts import DURATION, Amount, Calculator, finite
from blendc.dsl.arithmetic.units import MASS, TIME, UNITS, VOLUME, Dimension, spelling, symbols
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.checks.ambiguity import refuse_short_date
from blendc.dsl.meaning.resolve.schema import Measure
from blendc.dsl.names import did_you_mean, listed, shown, written
from blendc.dsl.problems import already_reported, error
from blendc.dsl.syntax.parser import parse_value
from blendc.dsl.syntax.tables import cell_name, cell_names
from blendc.dsl.syntax.tree import Cell, Expression, Interval, Name, Number, Series, Written
from blendc.dsl.values import Span

_PERCENT_LABEL = re.compile(r"%|percent|pct")
_NOUNS: Mapping[Measure, str] = {
    "quantity": "a quantity",
    "rate": "a rate",
    "price": "a price",
    "holding": "a price",
    "money": "an amount of money",
    "duration": "a length of time",
    "moment": "a time",
    "seconds": "a length of time",
    "share": "a share",
    "count": "a whole number",
    "plain": "a plain number",
    "quality": "a quality",
}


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
        self._in_seconds = in_seconds
        self._labels = labels
        self._system = calculator.system

    def number(
        self, value: Written, measure: Measure, *, unit: Name | None = None, of: str = ""
    ) -> float:
        """`unit` is that of a table's column, and `of` the property that a quality is of."""
        expression = one_expression(value)
        if measure == "moment":
            refuse_short_date(expression)
        calculator = self._in_seconds() if measure == "seconds" else self.calculator
        amount = calculator.evaluate(expression)
        span = expression.span
        if unit is not None and measure == "quality":
            self._check_column_label(unit, of)
        elif unit is not None and not amount.dimension and amount.percent != "yes":
            is_percent = measure == "share" and _PERCENT_LABEL.search(unit.key)
            amount = calculator.with_unit(amount.number, "%" if is_percent else unit.text, span)
            span = unit.span
        return self.convert(amount, measure, span, of=of)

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
            raise error("E307", f"expected {_NOUNS[measure]}, not a percentage", span, remedy)
        if amount.dimension and amount.dimension not in self._dimensions(measure):
            raise self._mismatch(amount, measure, span)
        return finite(amount.number / self._system.bare_size(amount.dimension), span)

    def _dimensions(self, measure: Measure) -> list[Dimension]:
        quantity, currency = self._system.quantity, self._system.currency
        price = frozenset({(currency, 1), (quantity, -1)})
        timed: Mapping[Measure, list[Dimension]] = {
            "rate": [frozenset({(quantity, 1), (TIME, -1)})],
            "holding": [price, price | {(TIME, -1)}],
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
        strangers = sorted(kinds - {VOLUME, MASS, TIME, self._system.currency})
        if measure in ("share", "count", "plain"):
            return error("E306", f"expected {_NOUNS[measure]}, with no unit", span, "leave it out")
        if strangers and measure in ("price", "holding", "money") and units.currency:
            message = f"this is in {given}, but the file's currency is {units.currency}"
            return error("E306", message, span, "no currency is converted: use one throughout")
        if strangers and measure not in ("price", "holding", "money"):
            known = f"the units are {', '.join(symbols(VOLUME, MASS, TIME))}"
            known += "; write a rate as `bbl/day`" if measure == "rate" else ""
            remedy = did_you_mean(strangers[0], UNITS) or known
            return error("E305", f"there is no unit {shown(strangers[0])}", span, remedy)
        if strangers or any(not self._system.has(kind) for kind in kinds & {VOLUME, MASS, TIME}):
            return self._unconvertible(given, kinds, span)
        example = {
            "quantity": units.quantity,
            "rate": f"{units.quantity or 'bbl'}/{units.time or 'day'}",
            "money": units.currency or "USD",
            "duration": "h", "moment": "h", "seconds": "s",
        }.get(measure, f"{units.currency or 'USD'}/{units.priced_quantity or 'bbl'}")  # fmt: skip
        if all(power < 0 for _, power in amount.dimension):
            remedy = "a unit belongs to the number before it: write `1 day / 2`, not `1/2 day`"
            return error("E306", f"this divides by a number in {given}", span, remedy)
        message = f"expected {_NOUNS[measure]}, but this is in {given}"
        return error("E306", message, span, f"use a unit such as `{example or 'bbl'}`, or none")

    def _unconvertible(self, given: str, kinds: set[str], span: Span) -> BlendError:
        quantity = self._system.units.quantity
        if quantity and (kinds & {VOLUME, MASS}) - {self._system.quantity}:
            message = f"this is in {given}, but the file's quantities are in {quantity}"
            return error("E306", message, span, "mass and volume cannot be mixed: use just one")
        remedy = (
            "say what bare numbers mean: `units { quantity = bbl; time = day; price = USD/bbl }`"
        )
        return error("E306", f"the file has no unit to convert {given} to", span, remedy)

    def _time_of(self, amount: Amount, date: datetime, measure: Measure, span: Span) -> float:
        if measure != "moment":
            remedy = "if this is arithmetic, put spaces around the signs"
            raise error("E301", f"expected {_NOUNS[measure]}, not a date", span, remedy)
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
