"""The relations of `require` blocks, as sums of terms against a number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from blendc.dsl.arithmetic.amounts import Amount, calculate, finite
from blendc.dsl.arithmetic.functions import PLAN_TERMS, Functions
from blendc.dsl.arithmetic.traversal import operands, reduce_tree
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.blocks.tanks import Storage
from blendc.dsl.meaning.resolve.clock import Clock, Cut
from blendc.dsl.meaning.resolve.declarations import Declarations
from blendc.dsl.meaning.resolve.keys import ARITHMETIC, BOTH_SIDES, SIDES
from blendc.dsl.meaning.resolve.reading import PPM, NumberReader, one_expression, read_name
from blendc.dsl.meaning.resolve.records import Naming, Record
from blendc.dsl.meaning.resolve.schema import BLENDED, MATERIALS, SOURCES
from blendc.dsl.names import shown
from blendc.dsl.problems import already_reported, error
from blendc.dsl.quality.ratios import is_linear, may_be_ratio
from blendc.dsl.scenario import Measure, PoolAverage, Property, Requirement
from blendc.dsl.syntax.tree import Apply, Call, Expression, Interval, Setting, Written
from blendc.dsl.values import Side, Span, Value

_TERMS = "`make(P)`, `use(C)`, `use(C, P)`, `used(C)`, `level(tank)` or `average(property, P)`"
_AMOUNTS = ("make", "use", "total")
"""The terms that grow with the length of their window."""
_OTHER_SIDE: Mapping[Side, Side] = {"min": "max", "max": "min"}


@dataclass
class _Sum:
    """Factors by term, plus a number. Each term's own `factor` is 1."""

    factors: dict[Measure, float]
    number: float = 0.0

    def scaled(self, operator: Literal["multiply", "divide"], by: float, span: Span) -> "_Sum":
        factors = {term: calculate(operator, (x, by), span) for term, x in self.factors.items()}
        return _Sum(factors, calculate(operator, (self.number, by), span))


_Part: TypeAlias = Amount | _Sum | PoolAverage


@dataclass
class RequirementReader:
    declarations: Declarations
    functions: Functions
    reader: NumberReader
    storage: Storage
    properties: Mapping[str, Property]
    clock: Clock

    def read(self, record: Record) -> list[Requirement]:
        problems = self.declarations.problems
        cut: Cut | None = Cut(0.0, self.clock.horizon, 1.0)
        with problems.gathering():
            cut = self.clock.cut(self.clock.window(record.value("from"), record.value("to")))
        if cut is None:
            name = f"require {shown(record.draft.name)}" if record.draft.name else "a `require`"
            self.clock.leave_out(name, record.draft.span)
        if not record.draft.relations:
            raise record.lacks("relation", "add one, such as `use(C1) + use(C2) <= 200`")
        each_slot = "each" in record.words
        requirements = []
        for relation in record.draft.relations:
            naming = Naming("require", record.draft.name or "require", relation.text)
            with problems.gathering():
                for left, side, number in self._sides(relation):
                    limit = naming.limit(Value(number, relation.span), side)
                    if cut is not None:
                        limit = limit if each_slot else limit.scaled(_share(left, cut))
                        requirements.append(Requirement(left, limit, cut.start, cut.end, each_slot))
        return requirements

    def _sides(
        self, relation: Setting
    ) -> list[tuple[tuple[Measure, ...] | PoolAverage, Side, float]]:
        if relation.operator in ARITHMETIC:
            message = f"`{relation.operator}` can be used only in a `set` statement"
            raise error("E208", message, relation.span, "a relation has `<=`, `>=` or `=`")
        value = relation.value
        if not (isinstance(value, Interval) and relation.operator == "="):
            sides = SIDES.get(relation.operator, BOTH_SIDES)
            return [self._compare(relation, value, side) for side in sides]
        low = self._compare(relation, value.low, "min")
        high = self._compare(relation, value.high, "max")
        if low[:2] == (high[0], "min") and low[2] > high[2]:
            raise error("E304", "this range is empty", value.span, "write the lower limit first")
        return [low, high]

    def _compare(
        self, relation: Setting, value: Written, side: Side
    ) -> tuple[tuple[Measure, ...] | PoolAverage, Side, float]:
        left, right = self._evaluate(relation.left), self._evaluate(one_expression(value))
        if isinstance(left, Amount):
            left, right, side = right, left, _OTHER_SIDE[side]
        span = relation.span
        if isinstance(left, PoolAverage) and isinstance(right, Amount):
            return left, side, self.reader.convert(right, "quality", span, of=left.property)
        difference = self._add([left, self._as_sum(right, span).scaled("multiply", -1, span)], span)
        terms = tuple(replace(term, factor=x) for term, x in difference.factors.items())
        if not terms:
            message = "this relation does not depend on the plan"
            raise error("E410", message, span, f"use a term such as {_TERMS}")
        # Where all factors are 0, as a `let` may make them, the relation is simply true or false.
        return tuple(x for x in terms if x.factor) or terms, side, 0.0 - difference.number

    def _evaluate(self, expression: Expression) -> _Part:
        def children(node: Expression) -> Sequence[Expression]:
            return () if isinstance(node, Call) else operands(node)

        return reduce_tree(self.functions.expand(expression), children, self._combine)

    def _combine(self, node: Expression, below: list[_Part]) -> _Part:
        if isinstance(node, Call) and node.name.key in PLAN_TERMS:
            if node.name.key == "average":
                return self._pool(node)
            return _Sum(dict.fromkeys(self._terms(node), 1.0))
        amounts = [each for each in below if isinstance(each, Amount)]
        if len(amounts) == len(below) or not isinstance(node, Apply):
            return self.reader.calculator.combine(node, amounts)
        if node.operator == "add":
            return self._add(below, node.span)
        terms = self._as_sum(next(x for x in below if not isinstance(x, Amount)), node.span)
        if node.operator == "negate":
            return terms.scaled("multiply", -1, node.span)
        if node.operator == "multiply" and amounts:
            return terms.scaled("multiply", self._factor(amounts[0], node.span), node.span)
        if node.operator == "divide" and isinstance(below[1], Amount):
            return terms.scaled("divide", self._factor(below[1], node.span), node.span)
        raise _not_linear(node)

    def _factor(self, amount: Amount, span: Span) -> float:
        if amount.dimension == PPM:
            return self.reader.convert(amount, "share", span)
        return self.reader.convert(amount, "quantity" if amount.dimension else "plain", span)

    def _as_sum(self, part: _Part, span: Span) -> _Sum:
        if isinstance(part, PoolAverage):
            message = "an `average` is a ratio, so it is linear only alone against a number"
            raise error("E410", message, span, "write `average(property, P1, P2) <= number`")
        return (
            _Sum({}, self.reader.convert(part, "quantity", span))
            if isinstance(part, Amount)
            else part
        )

    def _add(self, parts: Sequence[_Part], span: Span) -> _Sum:
        total = _Sum({})
        for each in (self._as_sum(part, span) for part in parts):
            total.number = finite(total.number + each.number, span)
            for term, factor in each.factors.items():
                total.factors[term] = finite(total.factors.get(term, 0.0) + factor, span)
        return total

    def _find(self, operand: Expression, *kinds: str) -> str:
        return self.declarations.find(read_name(operand), *kinds).name

    def _terms(self, call: Call) -> list[Measure]:
        """The terms whose sum the call stands for."""
        if call.name.key == "changeovers":
            if call.operands and not self.declarations.blocks["blender"]:
                message = "only named blenders can be told apart"
                remedy = "write `changeovers()`, or name each with `blender north { ... }`"
                failure = error("E409", message, call.span, remedy)
                raise self.declarations.problems.unknown("blender", failure)
            blenders = [self._find(each, "blender") for each in call.operands]
            term = Measure(1.0, "changeovers", "")
            return [replace(term, blender=each) for each in blenders] or [term]
        first, *rest = call.operands
        if call.name.key == "make":
            return [Measure(1.0, "make", self._find(first, *BLENDED))]
        if call.name.key == "used":
            return [Measure(1.0, "used", self._find(first, *SOURCES))]
        if call.name.key == "level":
            name = self._find(first, "tank", *MATERIALS)
            return [Measure(1.0, "level", key) for key in self.storage.levels(name, call.span)]
        is_use = call.name.key == "use"
        subject = self._find(first, *SOURCES) if is_use else self._linear_property(first)
        term = Measure(1.0, "use" if is_use else "total", subject)
        return [replace(term, product=self._find(each, *BLENDED)) for each in rest] or [term]

    def _linear_property(self, operand: Expression) -> str:
        name = self.declarations.find_property(read_name(operand))
        if name not in self.properties:
            raise already_reported()
        if not is_linear(self.properties, name):
            message = f"{shown(name)} does not blend linearly, so it has no `total`"
            remedy = "declare a `linear` property for the amount in each unit, and total that"
            raise error("E411", message, operand.span, remedy)
        return name

    def _pool(self, call: Call) -> PoolAverage:
        name = self.declarations.find_property(read_name(call.operands[0]))
        products = [self._find(each, *BLENDED) for each in call.operands[1:]]
        if name not in self.properties:
            raise already_reported()
        if not may_be_ratio(self.properties, name):
            message = f"{shown(name)} blends nonlinearly, so its pool average is not a linear rule"
            remedy = (
                "give each product a spec on it, or pool a linear, gravimetric or index property,"
                " or a ratio of linear ones"
            )
            raise error("E411", message, call.span, remedy)
        return PoolAverage(name, tuple(dict.fromkeys(products)))


def _not_linear(node: Apply) -> BlendError:
    reason, remedy = {
        "multiply": ("it multiplies two terms of the plan", "multiply a term only by a number"),
        "divide": (
            "it divides by a term of the plan",
            "multiply both sides by the divisor: `use(C1) <= 0.2 * make(G1)`",
        ),
        "power": ("it has a term of the plan in a power", "multiply a term only by a number"),
    }.get(
        node.operator,
        (f"it takes `{node.operator}` of a term of the plan", "write a relation for each case"),
    )
    return error("E410", f"this relation is not linear: {reason}", node.span, remedy)


def _share(left: tuple[Measure, ...] | PoolAverage, cut: Cut) -> float:
    """How much of a relation's limit applies to the part of its window inside the plan."""
    is_amount = not isinstance(left, PoolAverage) and all(x.kind in _AMOUNTS for x in left)
    return cut.share if is_amount else 1.0
