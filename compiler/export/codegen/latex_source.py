"""A program as a LaTeX document."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from blendc.compiler.export.codegen.completion import spelled_out
from blendc.compiler.export.codegen.indexing import Indexer
from blendc.compiler.export.codegen.layout import WIDTH, Text, bracket, chain, flat, lines
from blendc.compiler.export.codegen.naming import Members, Names
from blendc.compiler.export.codegen.outline import Outline, Subset, Symbol
from blendc.compiler.export.codegen.printer import Binding, Printer
from blendc.compiler.export.codegen.rendering import render
from blendc.compiler.export.codegen.syntax import Lookup, Loop, Subscript, Summation, When, Within
from blendc.compiler.export.names import ascii_text
from blendc.models.core.algebra import Definition, Derived, Link, Parameter, Set, Variable
from blendc.models.core.program import Family, Program

_MOST_MEMBERS_SHOWN = 20
_LONGEST_WORD = 20
_LONGEST_SYMBOL = 16
_SPECIAL = re.compile(r"""[\\{}$&#^_%~<>|"\[\]]""")


def write(program: Program) -> str:
    outline = Outline(spelled_out(program))
    printer = _Latex(Indexer(outline), Names(outline, (), capitals=False), Members(""))
    return render("latex.tex.jinja", program, outline=outline, latex=printer, prose=_prose)


class _Latex(Printer):
    """Leaves out conditions: the document says once that what does not exist counts as 0."""

    SPELLINGS: ClassVar[Mapping[str, str]] = {
        "+": r"\allowbreak +",
        "-": r"\allowbreak -",
        "*": r"\cdot",
        "==": r"\allowbreak =",
        "<=": r"\allowbreak \le",
        ">=": r"\allowbreak \ge",
        "/": r"\allowbreak /",
        **{name: rf"\{name}" for name in ("ln", "exp", "min", "max")},
        **{name: rf"\operatorname{{{name}}}" for name in ("sqrt", "abs")},
        "log10": r"\log_{10}",
    }

    def symbol(self, symbol: Symbol) -> str:
        style = "Set" if isinstance(symbol, Set | Subset | Link) else "Parameter"
        style = "Variable" if isinstance(symbol, Variable | Definition) else style
        name = self.names[symbol].replace("_", r"\_")
        return rf"\{style}{{{name}}}"

    def declared(self, symbol: Parameter | Variable | Link | Definition | Derived) -> str:
        """The symbol with the index letters of its sets."""
        sets = symbol.source if isinstance(symbol, Link) else symbol.sets
        return self.lookup(Lookup(symbol, tuple(self.indexer.indices(sets).values())))

    def tabled(self, symbol: Parameter | Variable | Link | Subset) -> str:
        """The same, for a narrow column, in which a long name may break."""
        text = self.symbol(symbol) if isinstance(symbol, Subset) else self.declared(symbol)
        if len(self.names[symbol]) <= _LONGEST_SYMBOL:
            return text
        style = text.partition("{")[0]
        return text.replace(r"\_", rf"\_}}\allowbreak{style}{{")

    def product(self, sets: Sequence[Set]) -> str:
        return r" \times ".join(map(self.symbol, sets))

    def formula(self, text: Text) -> str:
        return "\n".join(lines(text, depth=1))

    def quantifier(self, item: Family | Variable | Definition) -> str:
        return r",\ ".join(map(self._loop, self.indexer.heading(item)))

    def domain(self, variable: Variable, outline: Outline) -> str:
        """The values that a variable may take."""
        if variable.kind == "binary":
            return "0 or 1"
        lower, upper = (
            each and flat(self.expression(self.indexer.bound(variable, each)))
            for each in outline.bounds(variable)
        )
        whole = "whole, " if variable.kind == "integer" else ""
        return rf"{whole}$\ge {lower or 0}$" + (rf", $\le {upper}$" if upper else "")

    def cases(self, derived: Derived) -> list[tuple[str, Text]]:
        """Each formula, after the members that it is for."""
        names = self._spellings(derived.by)
        return [
            (",\n".join(names[at] for at in members), self.expression(node))
            for members, node in self.indexer.cases(derived)
        ]

    def power(self, base: Text, exponent: Text) -> Text:
        return chain([bracket("{", base, "}"), bracket("^{", exponent, "}")])

    def listed(self, members: Set) -> str:
        """The members of a set, or the first and last of a long one."""
        shown = self._spellings(members)
        if len(shown) > _MOST_MEMBERS_SHOWN:
            shown = [*shown[:3], r"\dots", f"{shown[-1]} ({len(shown)} in all)"]
        return ",\n".join(shown)

    def values(self, parameter: Parameter) -> str:
        """Each value of a short list, and otherwise the range of the values."""
        values = parameter.values
        if values.ndim == 1 and len(values) <= _MOST_MEMBERS_SHOWN:
            pairs = zip(self._spellings(parameter.sets[0]), values, strict=True)
            stated = [f"{member}:~${_number(value)}$" for member, value in pairs if value]
            return ",\n".join(stated if values.all() else [*stated, "otherwise~$0$"])
        ends = dict.fromkeys([values.min(), values.max()])
        return " to ".join(f"${_number(each)}$" for each in ends)

    def lookup(self, node: Lookup) -> str:
        name, subscripts = self.symbol(node.symbol), self.subscripts(node.subscripts)
        if isinstance(node.symbol, Link):
            return f"{name}({subscripts})"
        return f"{name}_{{{subscripts}}}" if subscripts else name

    def subscripts(self, subscripts: Iterable[Subscript]) -> str:
        """A second index over a set gets a prime."""
        return re.sub(r"\b([a-z])2\b", r"\1'", super().subscripts(subscripts))

    def summation(self, node: Summation) -> Text:
        sums = (rf"\sum_{{{self._loop(each)}}}\," for each in node.loops)
        return chain([*sums, self.expression(node.body, Binding.PRODUCT)])

    def when(self, node: When) -> Text:
        body = self.expression(node.body, Binding.PRODUCT)
        flags = [each for each in node.conditions if isinstance(each, Lookup)]
        return chain([*(rf"{self.lookup(each)} \cdot" for each in flags), body])

    def _spellings(self, members: Set) -> list[str]:
        """The members as the user wrote them, unless that makes two alike in ASCII."""
        plain = [ascii_text(each) for each in members.members]
        are_distinct = len({"", *plain}) > len(plain)
        return [_prose(each) for each in (plain if are_distinct else self.members.of(members))]

    def _loop(self, loop: Loop) -> str:
        if isinstance(loop, Within):
            return rf"{self.key(loop.subscripts)} \in {self.symbol(loop.domain)}"
        return rf"{self.key(loop.targets)} \in {self.lookup(Lookup(loop.link, loop.sources))}"


def _number(value: float) -> str:
    digits, _, exponent = f"{value + 0.0:.6g}".partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits


def _prose(text: str) -> str:
    """Any text, to be typeset as it reads. Only the typewriter font has all of ASCII."""
    words = (
        r"\allowbreak{}".join(map(_escaped, textwrap.wrap(word, _LONGEST_WORD)))
        for word in ascii_text(text).replace("`", "").split()
    )
    return textwrap.fill(" ".join(words), WIDTH, break_long_words=False, break_on_hyphens=False)


def _escaped(word: str) -> str:
    escaped = _SPECIAL.sub(lambda match: rf"\Ascii{{{ord(match[0])}}}", word)
    return escaped.replace(r"\Ascii{95}", r"\_").replace("--", "-{}-")
