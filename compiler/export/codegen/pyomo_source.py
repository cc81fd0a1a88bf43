"""A program as Python that builds and solves a Pyomo `ConcreteModel`."""

import re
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
from blendc.models.core.nonlinear import Tree, Unknown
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
        domains=_DOMAINS,
        operators=program.nonlinear.operators,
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

    def signature(self, item: Indexed) -> str:
        return ", ".join(["m", *self.indexer.indices(item.sets).values()])

    def rule_for(self, unknown: Unknown, *trees: Tree) -> Text:
        """A value or a pair of them, or a function that gives it at the unknown's members."""
        values = [self.expression(self.indexer.tree(each, unknown)) for each in trees]
        value = values[0] if len(values) == 1 else call("", *values)
        is_fixed = all(isinstance(each, float) for each in trees)
        return value if is_fixed else prefixed(f"lambda {self.signature(unknown)}: ", value)

    def returned(self, text: Text) -> str:
        """The `return` statement of a rule."""
        if isinstance(text, Group) and text.opening == "(":
            text = chain(text.parts)
        statement = prefixed("return ", text)
        is_unsettled = False
        if isinstance(text, Group) and not text.opening and not fits(flat(statement), depth=2):
            statement = bracket("return (", text)
            # With just two operands, a formatter may prefer to break inside their own brackets.
            is_bracketed = flat(text).startswith("(") or flat(text).endswith(")")
            is_unsettled = is_bracketed and len(text.parts) == 2
        written = block(statement, 2)
        is_unsettled |= ",\n" in written  # a formatter would add a comma to the last argument too
        return written + KEEP_LAYOUT * is_unsettled

    def lookup(self, node: Lookup) -> str:
        name = self.component(node.symbol)
        return f"{name}[{self.subscripts(node.subscripts)}]" if node.subscripts else name

    def previous(self, node: Previous) -> str:
        return f"{self.component(node.within)}.prev({node.index})"

    def power(self, base: Text, exponent: Text) -> Text:
        if all(re.fullmatch(r"[\w.-]+", flat(each)) for each in (base, exponent)):
            return f"{flat(base)}**{flat(exponent)}"
        return super().power(base, exponent)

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
        return f"{self.key(condition.subscripts)} in {self.component(condition.domain)}"
