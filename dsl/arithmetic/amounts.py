"""Arithmetic on numbers that may carry units, be percentages, or be dates."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Literal, NamedTuple, TypeAlias

from blendc.dsl.arithmetic.functions import RECIPE_TERMS, Functions
from blendc.dsl.arithmetic.traversal import dependency_order, nodes, operands, reduce_tree
from blendc.dsl.arithmetic.units import MASS, TIME, VOLUME, Dimension, UnitSystem, dimension
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.names import shown
from blendc.dsl.problems import Problems, already_reported, error
from blendc.dsl.quality.formula import BlendValue, Constant, Formula, Operation, Operator
from blendc.dsl.syntax.tree import Apply, Call, Date, Definition, Expression, Name, Number
from blendc.dsl.values import Span

_Percent: TypeAlias = Literal["no", "yes", "added", "partly"]
DURATION: Dimension = frozenset({(TIME, 1)})
_FUNCTIONS: Mapping[Operator, Callable[..., float]] = {
    "add": lambda *numbers: math.fsum(numbers),
    "multiply": lambda a, b: a * b,
    "negate": lambda a: 0.0 - a,
    "divide": lambda a, b: a / b,
    "power": math.pow,
    "ln": math.log,
    "log10": math.log10,
    "exp": math.exp,
    "sqrt": math.sqrt,
    "abs": abs,
    "min": lambda *numbers: min(numbers),
    "max": lambda *numbers: max(numbers),
}


class Amount(NamedTuple):
    number: float
    """In the file's quantity and time and in plain money. 22% is 0.22."""
    dimension: Dimension = frozenset()
    units: frozenset[str] = frozenset()
    """Those written in it."""
    percent: _Percent = "no"
    """Whether it is a percentage: `added` for `1 + 5%`, and `partly` for `9 * 110%`."""
    date: datetime | None = None
    """For a date. `number` is then the time after it."""
    formula: Formula | None = None
    """For an amount that depends on qualities. It is then `number` times this."""

    def as_formula(self) -> Formula:
        if self.formula is None:
            return Constant(self.number)
        if self.number == 1:
            return self.formula
        return Operation("multiply", (Constant(self.number), self.formula))


def calculate(operator: Operator, numbers: Sequence[float], span: Span) -> float:
    """The operator's result, which must be finite."""
    try:
        return finite(_FUNCTIONS[operator](*numbers), span)
    except ZeroDivisionError:
        raise division_by_zero(span) from None
    except OverflowError:
        return finite(math.inf, span)
    except ValueError:
        what = "this power" if operator == "power" else f"`{operator}`"
        message = f"{what} is not defined for {' and '.join(f'{each:g}' for each in numbers)}"
        raise error("E302", message, span, "check the numbers that go into it") from None


def finite(number: float, span: Span) -> float:
    if not math.isfinite(number):
        raise error("E302", "this value is too large", span, "check the numbers that go into it")
    return number


def division_by_zero(span: Span) -> BlendError:
    return error("E302", "this divides by zero", span, "check the divisor")


class Calculator:
    """Works out expressions of numbers and `let` names."""

    def __init__(
        self,
        system: UnitSystem,
        lets: Mapping[str, Definition],
        functions: Functions,
        problems: Problems,
    ) -> None:
        self.system = system
        self._lets = lets
        self._functions = functions
        self._values: dict[str, Amount] = {}
        bodies = {}
        for key, let in lets.items():
            with problems.gathering():
                bodies[key] = functions.expand(let.body)
        needs = {key: self._lets_in(body) for key, body in bodies.items()}
        for key in dependency_order(needs, {key: lets[key].name for key in lets}, problems):
            with problems.gathering():
                self._values[key] = reduce_tree(bodies[key], _arithmetic_operands, self.combine)

    def evaluate(
        self, expression: Expression, qualities: Mapping[str, str] | None = None
    ) -> Amount:
        """`qualities` spells the properties that it may name, by folded name."""
        if isinstance(expression, Number):
            return self.combine(expression, [])

        def combine(node: Expression, below: list[Amount]) -> Amount:
            key = node.key if isinstance(node, Name) else ""
            if qualities and key in qualities and key not in self._lets:
                return Amount(1.0, formula=BlendValue(qualities[key]))
            return self.combine(node, below)

        return reduce_tree(self._functions.expand(expression), _arithmetic_operands, combine)

    def with_unit(self, number: float, unit: str, span: Span) -> Amount:
        if not unit:
            return Amount(number)
        if unit == "%":
            return Amount(float(f"{number / 100:.15g}"), percent="yes")
        size, of = self.system.measure(unit)
        try:
            number = finite(number * size.numerator / size.denominator, span)
        except OverflowError:
            finite(math.inf, span)
        return Amount(number, of, frozenset({unit}))

    def combine(self, node: Expression, below: list[Amount]) -> Amount:
        """The value of one node of an expanded expression, from those of its operands."""
        if isinstance(node, Number):
            return self.with_unit(node.number, node.unit, node.span)
        if isinstance(node, Date):
            return Amount(0.0, DURATION, date=node.moment)
        if isinstance(node, Name):
            return self._let(node)
        if not isinstance(node, Apply):
            assert isinstance(node, Call)
            raise misplaced_term(node)
        if any(each.date for each in below):
            return self._shift_date(node, below)
        if node.operator in ("add", "negate", "min", "max", "abs"):
            return self._combine_alike(node, below)
        return _combine_unlike(node, below)

    def _lets_in(self, body: Expression) -> list[str]:
        return [
            each.key for each in nodes(body) if isinstance(each, Name) and each.key in self._lets
        ]

    def _let(self, name: Name) -> Amount:
        if name.key in self._values:
            return self._values[name.key]
        if name.key in self._lets:
            raise already_reported()
        remedy = "write a number, or a name declared with `let`"
        raise error("E206", f"{shown(name.text)} is not a number", name.span, remedy)

    def _combine_alike(self, node: Apply, below: list[Amount]) -> Amount:
        """Operands of one dimension. A bare one is in the file's unit for that dimension."""
        self._refuse_labels(node, below)
        dimensions = {each.dimension for each in below if each.dimension or each.percent == "yes"}
        if len(dimensions) > 1:
            remedy = "give each term a unit of the same kind; to add 5%, multiply by 105%"
            raise error("E306", "the units of these terms do not agree", node.span, remedy)
        of = dimensions.pop() if dimensions else frozenset()
        bare = self.system.bare_size(of)
        if self.system.other_measure in dict(of) and not all(each.dimension for each in below):
            message = "a bare number is in the file's own unit, and these other terms are not"
            raise error("E306", message, node.span, "give each term its unit")
        terms = [x if x.dimension else x._replace(number=x.number * bare) for x in below]
        percents = {each.percent for each in below}
        mixed: _Percent = "added" if percents & {"yes", "added"} else "partly"
        percent = percents.pop() if len(percents) == 1 else mixed
        return _operate(node, terms)._replace(dimension=of, units=_units(below), percent=percent)

    def _refuse_labels(self, node: Apply, below: list[Amount]) -> None:
        """A quality is a plain number, so in `sulfur - 0.5%` the second term would be 0.005."""
        if not any(x.formula and not x.dimension and x.percent == "no" for x in below):
            return
        known = {VOLUME, MASS, TIME, self.system.currency, self.system.quantity}
        is_labelled = any(kind not in known for each in below for kind, _ in each.dimension)
        if is_labelled or any(each.percent == "yes" for each in below):
            message = "in a formula a quality is a plain number, in the unit of its label"
            remedy = "write the other terms in that unit too, with no `%` or unit after them"
            raise error("E307", message, node.span, remedy)

    def _shift_date(self, node: Apply, below: list[Amount]) -> Amount:
        dates = [each.date for each in below if each.date]
        if node.operator == "add" and len(dates) == 1:
            return self._combine_alike(node, below)._replace(date=dates[0])
        remedy = "add or subtract a length of time, as in `2027-01-04 + 6 h`"
        raise error("E301", "this arithmetic cannot be done on a date", node.span, remedy)


def misplaced_term(call: Call) -> BlendError:
    home = "a `nonlinear` rule" if call.name.key in RECIPE_TERMS else "a `require` relation"
    message = f"`{call.name.key}` cannot be used here"
    return error("E312", message, call.span, f"it belongs in {home}")


def _arithmetic_operands(node: Expression) -> Sequence[Expression]:
    return () if isinstance(node, Call) else operands(node)


def _operate(node: Apply, below: Sequence[Amount]) -> Amount:
    """The operator's result, as yet without its unit."""
    if all(each.formula is None for each in below):
        return Amount(calculate(node.operator, [each.number for each in below], node.span))
    if node.operator == "divide" and not below[1].number:
        raise division_by_zero(node.span)
    if node.operator in ("min", "max") and len(below) == 1:
        return below[0]
    return Amount(1.0, formula=Operation(node.operator, tuple(x.as_formula() for x in below)))


def _combine_unlike(node: Apply, below: list[Amount]) -> Amount:
    result = _operate(node, below)
    percents = [each.percent for each in below]
    percent: _Percent = "no" if set(percents) == {"no"} else "partly"
    if node.operator in ("multiply", "divide"):
        sign = 1 if node.operator == "multiply" else -1
        powers = [*below[0].dimension, *((kind, sign * n) for kind, n in below[1].dimension)]
        if node.operator == "divide" and percents == ["yes", "no"] and not powers:
            percent = "yes"
        return result._replace(dimension=dimension(powers), units=_units(below), percent=percent)
    if any(each.dimension for each in below):
        message = "a power or function needs numbers without units"
        raise error("E306", message, node.span, "leave out the unit")
    return result._replace(percent=percent)


def _units(amounts: Sequence[Amount]) -> frozenset[str]:
    return frozenset().union(*(each.units for each in amounts))
