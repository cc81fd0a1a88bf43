"""Checks the names in formulas, and replaces calls of declared functions with their bodies."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeAlias

from blendc.dsl import limits
from blendc.dsl.arithmetic.traversal import dependency_order, nodes, operands, reduce_tree
from blendc.dsl.arithmetic.units import is_measure
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.names import did_you_mean, shown
from blendc.dsl.problems import FatalError, Problems, already_reported, error
from blendc.dsl.quality.formula import Operator
from blendc.dsl.syntax.grammar import GRAMMAR_FOLDER
from blendc.dsl.syntax.statements import read_statements
from blendc.dsl.syntax.tree import Apply, Call, Definition, Dotted, Expression, Name
from blendc.dsl.values import Span

MATHEMATICS: Mapping[str, Operator] = {
    "ln": "ln", "log10": "log10", "exp": "exp", "sqrt": "sqrt", "abs": "abs",
    "min": "min", "max": "max",
}  # fmt: skip
RECIPE_TERMS = ("avg", "cov", "var", "share")
PLAN_TERMS = ("make", "use", "used", "level", "average", "total", "changeovers")
_ARGUMENT_COUNTS: Mapping[str, tuple[int, int | None]] = {
    **dict.fromkeys((*MATHEMATICS, *RECIPE_TERMS, *PLAN_TERMS), (1, 1)),
    **dict.fromkeys(("min", "max"), (1, None)),
    **dict.fromkeys(("avg", "use"), (1, 2)),
    "cov": (2, 2),
    **dict.fromkeys(("average", "total"), (2, None)),
    "changeovers": (0, None),
}
_FORMS = {
    "min": "min(a, b)", "max": "max(a, b)", "avg": "avg(x)` or `avg(x, weight)",
    "cov": "cov(a, b)", "share": "share(component)", "make": "make(product)",
    "use": "use(component)` or `use(component, product)", "used": "used(component)",
    "level": "level(tank)", "average": "average(property, product, ...)",
    "total": "total(property, product, ...)",
}  # fmt: skip


@dataclass(eq=False, slots=True)
class _Scope:
    """The arguments of one call, each with the scope that it was written in."""

    arguments: Mapping[str, "_Scoped"]
    call: Span | None = None
    """Set inside a standard function, whose errors are shown at the user's call."""


_Scoped: TypeAlias = tuple[Expression, _Scope]


class Functions:
    """The user's functions and the standard ones. `known` spells every name that is declared."""

    def __init__(
        self, declared: Mapping[str, Definition], known: Mapping[str, str], problems: Problems
    ) -> None:
        self._declared = declared
        self._known = known
        self._problems = problems
        self._terms_left = limits.FORMULA_TERMS
        needs = {}
        for key, function in declared.items():
            with problems.gathering():
                needs[key] = self._check(function.body, _parameters(function))
        names = {key: function.name for key, function in declared.items()}
        self._sound = set(dependency_order(needs, names, problems))

    def expand(self, expression: Expression) -> Expression:
        """The expression with only built-in calls left. An argument used twice is shared."""
        if not self._sound.issuperset(self._check(expression, ())):
            raise already_reported()
        if not any(isinstance(node, Call) for node in nodes(expression)):
            return expression

        def children(scoped: _Scoped) -> Sequence[_Scoped]:
            self._terms_left -= scoped[1] is not outermost
            if self._terms_left < 0:
                raise too_many_terms(expression.span)
            return self._children(*scoped)

        outermost = _Scope({})
        return reduce_tree((expression, outermost), children, self._rebuild)

    def _find(self, name: Name) -> Definition | None:
        if name.key in self._declared or name.key in _ARGUMENT_COUNTS:
            return self._declared.get(name.key)
        return standard_functions().get(name.key)

    def _children(self, node: Expression, scope: _Scope) -> Sequence[_Scoped]:
        if isinstance(node, Name) and node.key in scope.arguments:
            return [scope.arguments[node.key]]
        below = [(each, scope) for each in operands(node)]
        if isinstance(node, Call) and (function := self._find(node.name)):
            arguments = dict(zip(_parameters(function), below, strict=True))
            call = None if node.name.key in self._declared else node.span
            return [(function.body, _Scope(arguments, call))]
        return below

    def _rebuild(self, scoped: _Scoped, below: list[Expression]) -> Expression:
        node, scope = scoped
        if not isinstance(node, Apply | Call):
            return below[0] if below else node
        if isinstance(node, Call) and self._find(node.name):
            return below[0]
        span = scope.call or node.span
        if isinstance(node, Call) and node.name.key in MATHEMATICS:
            return Apply(MATHEMATICS[node.name.key], tuple(below), span)
        return replace(node, operands=tuple(below), span=span)

    def _check(self, expression: Expression, parameters: Collection[str]) -> list[str]:
        """The user's functions that the expression calls. Raises for all that it gets wrong."""
        called = []
        failures = []
        for node in nodes(expression):
            if isinstance(node, Call):
                failures.append(self._call_failure(node))
                called += [node.name.key] if node.name.key in self._declared else []
            elif isinstance(node, Name) and node.key not in parameters:
                failures.append(self._name_failure(node))
            elif isinstance(node, Dotted):
                remedy = "give the number a name with `let`, and use that name in both places"
                failures.append(error("E301", "a value cannot read a setting", node.span, remedy))
            if failures and failures[-1] is not None:
                self._problems.record(failures[-1])
        if any(failure is not None for failure in failures):
            raise already_reported()
        return called

    def _name_failure(self, name: Name) -> BlendError | None:
        if name.key in self._known:
            return None
        remedy = _name_remedy(name) or did_you_mean(name.text, self._known.values())
        remedy = remedy or "write a number, or declare the name with `let` or `property`"
        failure = error("E201", f"nothing is called {shown(name.text)}", name.span, remedy)
        return self._problems.unknown(name.text, failure)

    def _call_failure(self, call: Call) -> BlendError | None:
        name = call.name
        if function := self._find(name):
            count = len(_parameters(function))
            form = f"{function.name.text}({', '.join(_parameters(function))})"
            return count_failure(call, count, count, f"write `{form}`")
        if name.key in _ARGUMENT_COUNTS:
            form = _FORMS.get(name.key, f"{name.key}(x)")
            return count_failure(call, *_ARGUMENT_COUNTS[name.key], f"write `{form}`")
        remedy = did_you_mean(
            name.text, [*self._declared, *_ARGUMENT_COUNTS, *standard_functions()]
        )
        if name.key == "log":
            remedy = "write `ln` or `log10`"
        message = f"there is no function {shown(name.text)}"
        failure = error("E201", message, name.span, remedy or "declare it with `function`")
        return self._problems.unknown(name.text, failure)


def count_failure(call: Call, least: int, most: int | None, remedy: str) -> BlendError | None:
    """The error, if there is one, in the number of the call's arguments."""
    count = len(call.operands)
    if count >= least and (most is None or count <= most):
        return None
    wanted = f"{least}" if most == least else f"{least} or {most or 'more'}"
    noun = "argument" if wanted == "1" else "arguments"
    message = f"{shown(call.name.text)} takes {wanted} {noun}, not {count}"
    return error("E311", message, call.span, remedy)


def too_many_terms(span: Span) -> FatalError:
    message = f"with functions written out, formulas have more than {limits.FORMULA_TERMS:,} terms"
    return FatalError("E123", message, span, "make a repeated part a property of its own")


def _name_remedy(name: Name) -> str:
    """For a word that is not declared, but whose intent is plain."""
    if name.key in ("inf", "infinity", "unlimited", "none"):
        return "for no limit, leave that side out, or write `<= none` or `>= none`"
    if name.quoted and name.text[:1].isdigit():
        return "write a number or a date without quotes"
    if len(name.key) > 1 and is_measure(name.text):
        return "a unit comes whole, right after a number: `20 USD/bbl`, `2500 bbl/h`"
    return ""


def _parameters(function: Definition) -> list[str]:
    return [name.key for name in function.parameters or ()]


@cache
def standard_functions() -> Mapping[str, Definition]:
    path = GRAMMAR_FOLDER / "standard.blend"
    statements = read_statements(path.read_text(encoding="utf-8"), path.name, Problems())
    return {each.name.key: each for each in statements if isinstance(each, Definition)}
