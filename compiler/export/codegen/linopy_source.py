"""A program as Python that builds and solves a linopy model on xarray data."""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from blendc.compiler.export.codegen import python_text
from blendc.compiler.export.codegen.completion import completed
from blendc.compiler.export.codegen.indexing import Indexer
from blendc.compiler.export.codegen.layout import Text, bracket, call, chain, prefixed, suffixed
from blendc.compiler.export.codegen.naming import Members, Names, number
from blendc.compiler.export.codegen.outline import Outline, Symbol
from blendc.compiler.export.codegen.printer import Printer
from blendc.compiler.export.codegen.python_text import call_statement
from blendc.compiler.export.codegen.rendering import render
from blendc.compiler.export.codegen.syntax import Lookup, Summation, When
from blendc.models.core.algebra import Derived, Link, Parameter, Set, Term, Variable
from blendc.models.core.program import Family, Program

_DATASET_ATTRIBUTES = (
    *("all", "any", "attrs", "coords", "count", "diff", "dims", "head", "items", "keys", "max"),
    *("mean", "min", "prod", "rank", "shift", "sizes", "stack", "sum", "values", "var", "where"),
)
_RESERVED = (
    *python_text.KEYWORDS,
    *_DATASET_ATTRIBUTES,
    "by_member",
    "derive",
    "entry",
    "links",
    "over",
    "renamed",
    "via",
)
_KINDS = {
    "continuous": [],
    "binary": ["binary=True"],
    "integer": ["integer=True"],
}
_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}


def write(program: Program) -> str:
    outline = Outline(completed(program))
    writer = _Linopy(outline)
    return render("linopy.py.jinja", program, outline=outline, linopy=writer, python=python_text)


class _Linopy:
    """Writes whole arrays at a time, so there are no index letters."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self.names = Names(outline, _RESERVED, capitals=False)
        self.members = Members('"')
        masked: list[Variable | Family] = [*outline.variables, *outline.constraints]
        self.masks = [each for each in dict.fromkeys(map(outline.subset, masked)) if each]

    def dimensions(self, sets: Sequence[Set]) -> str:
        quoted = ", ".join(f'"{self.names[each]}"' for each in sets)
        return f"[{quoted}]"

    def variable(self, variable: Variable) -> str:
        name = self.names[variable]
        coordinates = call("coords=over", self.dimensions(variable.sets).strip("[]"))
        lower, upper = self._outline.bounds(variable)
        least = "lower=0" if lower is None else f"lower={self._data(lower)}"
        arguments = [
            *([] if variable.kind == "binary" else [least]),
            *([] if upper is None else [f"upper={self._data(upper)}"]),
            *_KINDS[variable.kind],
            *([coordinates] if variable.sets else []),
            f'name="{name}"',
            *self._mask(variable),
        ]
        statement = call_statement(f"{name} = model.add_variables", arguments, depth=1)
        if self._outline.subset(variable) is None:
            return statement
        return f"{statement}\n{python_text.block(f'{name} = {name}.fillna(0)', 1)}"

    def derived(self, derived: Derived) -> str:
        printer = _Arrays(Indexer(self._outline), self.names, self.members)
        labels, arguments = self.members.of(derived.by), list[Text]([self._data(derived.by)])
        for members, node in printer.indexer.cases(derived):
            items = [*(f"{labels[at]}," for at in members[:-1]), labels[members[-1]]]
            arguments.append(call("", bracket("[", chain(items), "]"), printer.expression(node)))
        return call_statement(f'data["{self.names[derived]}"] = by_member', arguments, depth=1)

    def objective(self) -> str:
        terms = [term for terms in self._outline.program.objective.values() for term in terms]
        return call_statement("model.add_objective", [self._side(terms, ()), 'sense="max"'], 1)

    def constraint(self, family: Family) -> str:
        left, sense, right = family.relation.left, str(family.relation.sense), family.relation.right
        if all(term.variable is None for term in left):
            left, sense, right = right, _MIRRORED[sense], left
        first = self._side(left, family.sets)
        spanned = {each for term in family.terms for each in _sets_of(term)}
        subset = self._outline.subset(family)
        for lacking in (each for each in (subset.sets if subset else ()) if each not in spanned):
            spread = f".expand_dims({self.names[lacking]}={self._data(lacking)}.values)"
            first = suffixed(bracket("(", first), spread)
        relation = chain([first, prefixed(f"{sense} ", self._side(right, family.sets))])
        arguments = [relation, f'name="{self.names[family]}"', *self._mask(family)]
        return call_statement("model.add_constraints", arguments, depth=1)

    def _side(self, terms: Iterable[Term], row: tuple[Set, ...]) -> Text:
        parts = []
        for at, term in enumerate(terms):
            signs = ("+ ", "- ") if at else ("", "-")
            parts.append(prefixed(signs[term.factor < 0], self._term(term, row)))
        return chain(parts or ["0"])

    def _term(self, term: Term, row: tuple[Set, ...]) -> Text:
        """The term without its sign. Each parameter joins as late as its sets allow."""
        factor = [number(abs(term.factor))] if abs(term.factor) != 1 else []
        if term.variable is None:
            return _product([*factor, *map(self._data, term.parameters)] or ["1"])
        targets = {each for link in term.links for each in link.target}
        summed = [each for each in term.variable.sets if each not in (*row, *targets)]
        factors = _coefficients(term)
        linked = [p for p in factors if targets.difference(row).intersection(p.sets)]
        inner = [p for p in factors if p not in linked and set(summed) & set(p.sets)]
        outer = [p for p in factors if p not in (*linked, *inner)]
        assert all(targets.intersection(row).isdisjoint(each.sets) for each in linked)

        text = self._scaled(linked, self.names[term.variable])
        for link in _in_order(term.links):
            text = self._followed(link, text, is_product=bool(linked))
        if summed:
            text = bracket("(", self._scaled(inner, text)) if inner else text
            text = suffixed(text, f".sum({self._summed(summed) if row else ''})")
        return _product([*factor, *map(self._data, outer), text])

    def _followed(self, link: Link, text: Text, is_product: bool) -> Text:
        match self._outline.kinds[link]:
            case "lag":
                shift = f".shift({self.names[link.source[0]]}=1).fillna(0)"
                return suffixed(bracket("(", text) if is_product else text, shift)
            case "same":
                renaming = f"{self.names[link.target[0]]}={self._data(link.source[0])}"
                return call("renamed", text, renaming)
            case _:
                return call("via", text, f'links["{self.names[link]}"]')

    def _scaled(self, parameters: Iterable[Parameter | Derived], text: Text) -> Text:
        return _product([*map(self._data, parameters), text])

    def _summed(self, sets: Sequence[Set]) -> str:
        listed = self.dimensions(sets)
        return listed if len(sets) > 1 else listed.strip("[]")

    def _mask(self, item: Variable | Family) -> list[str]:
        subset = self._outline.subset(item)
        return [] if subset is None else [f"mask={self._data(subset)}"]

    def _data(self, symbol: Symbol) -> str:
        return f"data.{self.names[symbol]}"


class _Arrays(Printer):
    """Writes a formula of parameters on whole arrays."""

    SPELLINGS: ClassVar[Mapping[str, str]] = {
        "^": "**",
        "ln": "np.log",
        **{name: f"np.{name}" for name in ("log10", "exp", "sqrt", "abs")},
        "min": "np.minimum",
        "max": "np.maximum",
    }

    def lookup(self, node: Lookup) -> str:
        return f"data.{self.names[node.symbol]}"

    def summation(self, node: Summation) -> Text:
        raise NotImplementedError("a formula of parameters has no sum over a set")

    def when(self, node: When) -> Text:
        (flag,) = node.conditions
        assert isinstance(flag, Lookup)
        return call("xr.where", self.lookup(flag), self.expression(node.body), "0")

    def power(self, base: Text, exponent: Text) -> Text:
        return python_text.hugged_power(base, exponent) or super().power(base, exponent)


def _coefficients(term: Term) -> list[Parameter | Derived]:
    return [*term.parameters, *(each for each in term.functions if isinstance(each, Derived))]


def _product(factors: Sequence[Text]) -> Text:
    return chain([factors[0], *(prefixed("* ", each) for each in factors[1:])])


def _in_order(links: Sequence[Link]) -> list[Link]:
    """First those that lead to a set from which another starts, while it is the variable's own."""
    sources = {each for link in links for each in link.source}
    return sorted(links, key=lambda link: sources.isdisjoint(link.target))


def _sets_of(term: Term) -> set[Set]:
    """The sets along which a term may vary from row to row."""
    sets = {each for parameter in _coefficients(term) for each in parameter.sets}
    if term.variable is not None:
        targets = {each for link in term.links for each in link.target}
        sets |= set(term.variable.sets) - targets
        sets |= {each for link in term.links for each in link.source}
    return sets
