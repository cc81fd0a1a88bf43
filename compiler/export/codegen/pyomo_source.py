"""A program as Python that builds and solves a Pyomo `ConcreteModel`."""

from collections.abc import Iterable, Mapping
from typing import ClassVar

from blendc.compiler.export.codegen import python_text
from blendc.compiler.export.codegen.completion import completed
from blendc.compiler.export.codegen.indexing import Indexer
from blendc.compiler.export.codegen.layout import Group, Text, bracket, call, chain, flat, prefixed
from blendc.compiler.export.codegen.naming import Members, Names
from blendc.compiler.export.codegen.outline import Indexed, Outline, Symbol
from blendc.compiler.export.codegen.printer import Binding, Printer
from blendc.compiler.export.codegen.python_text import KEEP_LAYOUT, block, fits
from blendc.compiler.export.codegen.rendering import render
from blendc.compiler.export.codegen.syntax import (
    Condition,
    Lookup,
    Loop,
    Previous,
    Summation,
    When,
    Within,
)
from blendc.models.core.algebra import Derived, Parameter, Variable
from blendc.models.core.program import Program

_MODEL_ATTRIBUTES = (
    *("active", "clear", "clone", "component", "config", "ctype", "dim", "display", "doc"),
    *("index", "items", "keys", "load", "name", "solutions", "statistics", "values", "write"),
)
_HELPERS = ("absolute", "largest", "least", "sparse")
_RESERVED = (*python_text.KEYWORDS, *_MODEL_ATTRIBUTES, "sum", *_HELPERS)
_DOMAINS = {"continuous": "NonNegativeReals", "binary": "Binary", "integer": "NonNegativeIntegers"}


def write(program: Program) -> str:
    outline = Outline(completed(program))
    printer = _Pyomo(Indexer(outline, reserved="lm"), Names(outline, _RESERVED), Members('"'))
    return render(
        "pyomo.py.jinja",
        program,
        outline=outline,
        pyomo=printer,
        python=python_text,
    )


class _Pyomo(Printer):
    SPELLINGS: ClassVar[Mapping[str, str]] = {
        "^": "**",
        "ln": "pyo.log",
        "log10": "pyo.log10",
        "exp": "pyo.exp",
        "sqrt": "pyo.sqrt",
        "abs": "absolute",
        "min": "least",
        "max": "largest",
    }
    SUMMATION_BINDS = Binding.ATOM

    def component(self, symbol: Symbol) -> str:
        return f"m.{self.names[symbol]}"

    def product(self, sets: Iterable[Symbol]) -> str:
        return " * ".join(map(self.component, sets))

    def declaration(self, head: str, sets: Iterable[Symbol], **options: Text) -> str:
        """A call with the sets and then the options, on one line or with a line for each."""
        named = (prefixed(f"{name}=", value) for name, value in options.items())
        return python_text.call_statement(head, [*map(self.component, sets), *named], depth=1)

    def signature(self, item: Indexed | Derived) -> str:
        return ", ".join(["m", *self.indexer.indices(item.sets).values()])

    def variable(self, variable: Variable, outline: Outline) -> str:
        lower, upper = outline.bounds(variable)
        domain = _DOMAINS[variable.kind]
        options: dict[str, Text] = {
            "within": f"pyo.{domain.removeprefix('NonNegative') if lower else domain}"
        }
        if lower or upper:
            options["bounds"] = self._rule_for(variable, lower, upper)
        if variable.start:
            options["initialize"] = self._rule_for(variable, variable.start)
        head = f"{self.component(variable)} = pyo.Var"
        return self.declaration(head, outline.domains(variable), **options)

    def _rule_for(self, variable: Variable, *parameters: Parameter | None) -> Text:
        """A function that gives a value, or a pair of them, at the variable's members."""
        values = [
            self.expression(self.indexer.bound(variable, each)) if each else "None"
            for each in parameters
        ]
        value = values[0] if len(values) == 1 else call("", *values)
        return prefixed(f"lambda {self.signature(variable)}: ", value)

    def cases(self, derived: Derived) -> str:
        """The body of a function that gives the formula for each member."""
        *others, (_, last) = self.indexer.cases(derived)
        index, labels = self.indexer.indices(derived.sets)[derived.by], self.members.of(derived.by)
        lines = []
        for members, node in others:
            listed = [labels[at] for at in members]
            test = f"if {index} == {listed[0]}:"
            if len(listed) > 1:
                test = f"if {index} in ({', '.join(listed)}):"
            if not fits(test, 2):
                items = [block(f"{each},", 3) for each in listed]
                lines += [block(f"if {index} in (", 2), *items, block("):", 2)]
            else:
                lines.append(block(test, 2))
            lines.append(self.returned(self.expression(node), 3))
        return "\n".join([*lines, self.returned(self.expression(last))])

    def returned(self, text: Text, depth: int = 2) -> str:
        """The `return` statement of a rule."""
        if isinstance(text, Group) and text.opening == "(":
            text = chain(text.parts)
        statement = prefixed("return ", text)
        is_unsettled = False
        if isinstance(text, Group) and not text.opening and not fits(flat(statement), depth):
            statement = bracket("return (", text)
            # With just two operands, a formatter may prefer to break inside their own brackets.
            is_bracketed = flat(text).startswith("(") or flat(text).endswith(")")
            is_unsettled = is_bracketed and len(text.parts) == 2
        written = block(statement, depth)
        is_unsettled |= ",\n" in written  # a formatter would add a comma to the last argument too
        return written + KEEP_LAYOUT * is_unsettled

    def lookup(self, node: Lookup) -> str:
        name = self.component(node.symbol)
        return f"{name}[{self.subscripts(node.subscripts)}]" if node.subscripts else name

    def previous(self, node: Previous) -> str:
        return f"{self.component(node.within)}.prev({node.index})"

    def power(self, base: Text, exponent: Text) -> Text:
        return python_text.hugged_power(base, exponent) or super().power(base, exponent)

    def summation(self, node: Summation) -> Text:
        clauses = [*map(self._loop, node.loops), *self._if(node.conditions)]
        return call("sum", chain([self.expression(node.body), *clauses]))

    def when(self, node: When) -> Text:
        body = self.expression(node.body)
        return bracket("(", chain([body, *self._if(node.conditions), "else 0"]))

    def _loop(self, loop: Loop) -> str:
        if isinstance(loop, Within):
            return f"for {self.subscripts(loop.subscripts)} in {self.component(loop.domain)}"
        targets = self.lookup(Lookup(loop.link, loop.sources))
        return f"for {self.subscripts(loop.targets)} in {targets}"

    def _if(self, conditions: Iterable[Condition]) -> list[Text]:
        tests = [
            prefixed("and " if at else "if ", self._condition(each))
            for at, each in enumerate(conditions)
        ]
        return [chain(tests)] if tests else []

    def _condition(self, condition: Condition) -> str:
        if isinstance(condition, Previous):
            return f"{condition.index} != {self.component(condition.within)}.first()"
        if isinstance(condition, Lookup):
            return self.lookup(condition)
        return f"{self.key(condition.subscripts)} in {self.component(condition.domain)}"
