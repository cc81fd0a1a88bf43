"""A program as AMPL, in the subset that GNU MathProg shares."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import ClassVar

from blendc.compiler.export.codegen.completion import completed
from blendc.compiler.export.codegen.indexing import Indexer
from blendc.compiler.export.codegen.layout import (
    WIDTH,
    Text,
    bracket,
    chain,
    filled,
    flat,
    hanging,
    lines,
    prefixed,
    suffixed,
)
from blendc.compiler.export.codegen.naming import Members, Names
from blendc.compiler.export.codegen.outline import Indexed, Outline, Symbol
from blendc.compiler.export.codegen.printer import Binding, Printer
from blendc.compiler.export.codegen.rendering import render
from blendc.compiler.export.codegen.syntax import (
    Along,
    Condition,
    Lookup,
    Previous,
    Summation,
    When,
)
from blendc.models.core.algebra import Derived, Variable
from blendc.models.core.program import Program

_RESERVED = (
    *("all", "and", "binary", "by", "check", "complements", "contains", "cross", "data"),
    *("default", "diff", "dimen", "display", "div", "else", "end", "environ", "exists", "for"),
    *("forall", "if", "in", "integer", "inter", "less", "logical", "max", "maximize", "min"),
    *("minimize", "mod", "not", "option", "or", "param", "printf", "prod", "set", "setof"),
    *("solve", "subject", "suffix", "sum", "symbolic", "symdiff", "table", "then", "union"),
    *("var", "while", "within", "IN", "INOUT", "LOCAL", "OUT", "profit"),
)


_KINDS = {"continuous": [], "binary": ["binary"], "integer": ["integer"]}


def write(program: Program) -> str:
    outline = Outline(completed(program))
    members = Members("'", numbered=outline.ordered)
    printer = _Ampl(Indexer(outline), Names(outline, _RESERVED), members)
    return render("ampl.mod.jinja", program, outline=outline, ampl=printer)


class _Ampl(Printer):
    SPELLINGS: ClassVar[Mapping[str, str]] = {"==": "=", "ln": "log"}

    def over(self, sets: Sequence[Symbol]) -> str:
        """The indexing of a declaration that needs no index letters."""
        return f" {{{', '.join(self.names[each] for each in sets)}}}" if sets else ""

    def cross(self, sets: Iterable[Symbol]) -> str:
        return " cross ".join(self.names[each] for each in sets)

    def heading(self, item: Indexed | Derived) -> str:
        """The item's name and its indexing."""
        loops = ", ".join(map(self._clause, self.indexer.heading(item)))
        return f"{self.names[item]} {{{loops}}}" if loops else self.names[item]

    def variable(self, variable: Variable, outline: Outline) -> str:
        lower, upper = outline.bounds(variable)
        parts = [*_KINDS[variable.kind], *([] if lower or variable.kind == "binary" else [">= 0"])]
        stated = {">=": lower, "<=": upper, ":=": variable.start}
        for sign, parameter in stated.items():
            if parameter is not None:
                value = self.expression(self.indexer.bound(variable, parameter))
                parts.append(f"{sign} {flat(value)}")
        if any(stated.values()):
            return f"var {self.heading(variable)}\n{self.body(', '.join(parts))}"
        domains = self.over(outline.domains(variable))
        return f"var {self.names[variable]}{domains} {', '.join(parts)};"

    def cases(self, derived: Derived) -> Text:
        """The formula for each member, as one conditional expression."""
        *others, (_, last) = self.indexer.cases(derived)
        index, labels = self.indexer.indices(derived.sets)[derived.by], self.members.of(derived.by)
        parts: list[Text] = []
        for members, node in others:
            words = ["else if" if parts else "if", *["or"] * (len(members) - 1)]
            tests = [
                f"{word} {index} = {labels[at]}" for word, at in zip(words, members, strict=True)
            ]
            parts += [chain(tests), hanging("then", self.expression(node))]
        value = self.expression(last)
        return chain([*parts, hanging("else", value)]) if parts else value

    def body(self, text: Text) -> str:
        return "\n".join(lines(suffixed(text, ";"), depth=1))

    def listing(self, head: str, rows: Iterable[Sequence[str]]) -> str:
        """A data statement for a set of members or tuples."""
        items = [row[0] if len(row) == 1 else f"({','.join(row)})" for row in rows]
        return _statement(head, list(filled(items, depth=1)))

    def table(self, head: str, rows: Iterable[Sequence[str]]) -> str:
        """A data statement for a parameter, in slices along its last set."""
        return _statement(head, list(_slices(rows)))

    def lookup(self, node: Lookup) -> str:
        name = self.names[node.symbol]
        return f"{name}[{self.subscripts(node.subscripts)}]" if node.subscripts else name

    def summation(self, node: Summation) -> Text:
        loops = ", ".join(map(self._clause, node.loops))
        indexing = f"{loops}: {self._all(node.conditions)}" if node.conditions else loops
        return hanging(f"sum {{{indexing}}}", self.expression(node.body, Binding.PRODUCT))

    def when(self, node: When) -> Text:
        body = prefixed("then ", self.expression(node.body))
        return bracket("(", chain([f"if {self._all(node.conditions)}", body]))

    def _all(self, conditions: Iterable[Condition]) -> str:
        return " and ".join(map(self._clause, conditions))

    def _clause(self, clause: Condition | Along) -> str:
        if isinstance(clause, Previous):
            return f"{clause.index} > 1"
        if isinstance(clause, Lookup):
            return f"{self.lookup(clause)} <> 0"
        if isinstance(clause, Along):
            return f"{self.key(clause.sources + clause.targets)} in {self.names[clause.link]}"
        return f"{self.key(clause.subscripts)} in {self.names[clause.domain]}"


def _slices(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for key, group in groupby(rows, key=lambda row: row[:-2]):
        template = [f"[{','.join(key)},*]"] if key else []
        yield from filled([*template, *(f"{row[-2]} {row[-1]} " for row in group)], depth=1)


def _statement(head: str, body: Sequence[str]) -> str:
    one_line = flat(chain([f"{head} :=", *(line.strip() for line in body)])) + ";"
    if len(one_line) <= WIDTH:
        return one_line
    return "\n".join([f"{head} :=", *(line.rstrip() for line in body)]) + ";"
