"""Turns each property's rule into formula trees."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from blendc.dsl import limits
from blendc.dsl.arithmetic.amounts import Amount, calculate, division_by_zero, misplaced_term
from blendc.dsl.arithmetic.functions import (
    RECIPE_TERMS,
    Functions,
    count_failure,
    too_many_terms,
)
from blendc.dsl.arithmetic.traversal import dependency_order, operands, reduce_tree
from blendc.dsl.meaning.resolve.declarations import Declarations, PropertyDeclaration
from blendc.dsl.meaning.resolve.reading import NumberReader, read_name
from blendc.dsl.names import did_you_mean, fold, shown
from blendc.dsl.problems import error
from blendc.dsl.quality.formula import (
    Average,
    BlendValue,
    Constant,
    Formula,
    Operation,
    Quality,
    Share,
    children,
    walk,
)
from blendc.dsl.scenario import Property
from blendc.dsl.syntax.tree import Apply, Call, Expression, Name
from blendc.dsl.values import Span

_Level: TypeAlias = Literal["blend", "average", "component"]
"""Where a node stands: in a nonlinear formula, inside its averages, or in a weight or index."""
_Placed: TypeAlias = tuple[Expression, _Level]

RULE_ARGUMENTS = {"linear": (0, 0), "gravimetric": (1, 1), "index": (1, 2), "nonlinear": (1, 1)}
_FORMS = "`linear`, `gravimetric(SG)`, `index(RVP ^ 1.25)` or `nonlinear(formula)`"


def read_properties(
    declarations: Declarations, functions: Functions, reader: NumberReader
) -> dict[str, Property]:
    """The properties that are sound and build only on sound ones."""
    builder = _RuleBuilder(declarations, functions, reader)
    built = {}
    for key, declared in declarations.properties.items():
        with declarations.problems.gathering():
            built[key] = builder.build(declared)
    needs = {key: _builds_on(each) for key, each in built.items()}
    names = {key: declarations.properties[key].name for key in built}
    sound = set(dependency_order(needs, names, declarations.problems))
    return {each.name: each for key, each in built.items() if key in sound}


def _builds_on(rule: Property) -> list[str]:
    nodes = () if rule.formula is None else walk(rule.formula)
    return [fold(node.name) for node in nodes if isinstance(node, BlendValue)]


class _RuleBuilder:
    def __init__(
        self, declarations: Declarations, functions: Functions, reader: NumberReader
    ) -> None:
        self._declarations = declarations
        self._functions = functions
        self._reader = reader
        self._formulas: dict[Expression, Formula] = {}

    def build(self, declared: PropertyDeclaration) -> Property:
        name, span, label = declared.name.text, declared.name.span, declared.label
        kind, arguments = _split_rule(declared.rule)
        if kind == "linear":
            return Property(name, span, "linear", label)
        if kind == "nonlinear":
            formula = self._formula(arguments[0], "blend")
            return Property(name, span, "nonlinear", label, formula=formula)
        first, *rest = (self._formula(each, "component") for each in arguments)
        if kind == "gravimetric":
            return Property(name, span, "gravimetric", label, weight=first)
        if {node.name for node in walk(first) if isinstance(node, Quality)} != {name}:
            message = f"the index of {shown(name)} must be a formula of {shown(name)} alone"
            remedy = "declare each index property by itself; for other formulas use `nonlinear`"
            raise error("E313", message, arguments[0].span, remedy)
        return Property(name, span, "index", label, weight=rest[0] if rest else None, index=first)

    def _formula(self, expression: Expression, level: _Level) -> Formula:
        if expression not in self._formulas:
            expanded = self._functions.expand(expression)
            formula = reduce_tree((expanded, level), _placed_operands, self._node)
            _check_size(formula, expression.span)
            self._formulas[expression] = formula
        return self._formulas[expression]

    def _node(self, placed: _Placed, below: list[Formula]) -> Formula:
        node, level = placed
        if isinstance(node, Apply):
            return _operation(node, below)
        if isinstance(node, Call):
            if level == "component" or node.name.key not in RECIPE_TERMS:
                raise misplaced_term(node)
            return self._recipe_term(node, below)
        if isinstance(node, Name) and node.key in self._declarations.properties:
            name = self._declarations.find_property(node)
            return BlendValue(name) if level == "blend" else Quality(name)
        if isinstance(node, Name) and node.key in self._declarations.named:
            message = f"{shown(node.text)} is a {self._declarations.named[node.key].kind}"
            remedy = "a formula names properties and `let` names, and components inside `share( )`"
            raise error("E206", f"{message}, not a number", node.span, remedy)
        return Constant(self._plain(self._reader.calculator.combine(node, []), node.span))

    def _plain(self, amount: Amount, span: Span) -> float:
        return self._reader.convert(amount, "plain", span)

    def _recipe_term(self, call: Call, below: list[Formula]) -> Formula:
        if call.name.key == "share":
            return Share(self._declarations.find(read_name(call.operands[0]), "component").name)
        if call.name.key == "avg":
            return Average(*below)
        first, second = below[0], below[-1]
        mean = Average(first)
        means = Operation("multiply", (mean, mean if second is first else Average(second)))
        products = Average(Operation("multiply", (first, second)))
        return Operation("add", (products, Operation("negate", (means,))))


def _split_rule(rule: Expression) -> tuple[str, Sequence[Expression]]:
    name = rule.name if isinstance(rule, Call) else rule
    if not isinstance(name, Name) or name.key not in RULE_ARGUMENTS:
        close = did_you_mean(name.text, RULE_ARGUMENTS) if isinstance(name, Name) else ""
        raise error("E313", "expected a blending rule", name.span, close or f"write {_FORMS}")
    call = rule if isinstance(rule, Call) else Call(name, (), name.span)
    if failure := count_failure(call, *RULE_ARGUMENTS[name.key], f"write {_FORMS}"):
        raise failure
    return name.key, call.operands


def _placed_operands(placed: _Placed) -> list[_Placed]:
    node, level = placed
    if isinstance(node, Call):
        if level == "component" or node.name.key not in ("avg", "cov", "var"):
            return []
        level = "average"
    return [(each, level) for each in operands(node)]


def _operation(node: Apply, below: list[Formula]) -> Formula:
    numbers = [each.number for each in below if isinstance(each, Constant)]
    if len(numbers) == len(below):
        return Constant(calculate(node.operator, numbers, node.span))
    if node.operator == "divide" and isinstance(below[1], Constant) and not below[1].number:
        raise division_by_zero(node.span)
    if node.operator in ("min", "max") and len(below) == 1:
        return below[0]
    return Operation(node.operator, tuple(below))


def _check_size(formula: Formula, span: Span) -> None:
    """Shared nodes count each time, as they do when the formula is written out for a solver."""
    sizes: dict[Formula, int] = {}
    for node in walk(formula):
        sizes[node] = 1 + sum(sizes[child] for child in children(node))
        if sizes[node] > limits.FORMULA_TERMS:
            raise too_many_terms(span)
