"""Spells out a program's terms with indices, sums and conditions."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

from blendc.compiler.export.codegen.outline import Indexed, Outline, Subset
from blendc.compiler.export.codegen.syntax import (
    Along,
    Apply,
    Comparison,
    Condition,
    Lookup,
    Loop,
    Node,
    Previous,
    Subscript,
    Summation,
    When,
    Within,
)
from blendc.compiler.lowering import lower
from blendc.models.core.algebra import (
    Call,
    Definition,
    Derived,
    Function,
    Link,
    Parameter,
    Relation,
    Set,
    Term,
    Variable,
)
from blendc.models.core.program import Family, Program

_SPARE_LETTERS = "jnuvxyzaf"
_Owner: TypeAlias = Family | Definition | None
"""Whose rows a term is in. A formula of parameters alone needs none."""


class Indexer:
    """A set keeps its own index letter unless the letter is `reserved`."""

    def __init__(self, outline: Outline, reserved: Collection[str] = ()) -> None:
        self._outline = outline
        used = {*reserved, *(each.index for each in outline.sets)}
        spare = (letter for letter in _SPARE_LETTERS if letter not in used)
        self._letters = {s: next(spare) if s.index in reserved else s.index for s in outline.sets}

    def indices(self, sets: Iterable[Set]) -> dict[Set, str]:
        row: dict[Set, str] = {}
        for each in sets:
            row[each] = self._fresh(each, row.values())
        return row

    def heading(self, item: Indexed | Derived) -> tuple[Within, ...]:
        """The loops over all the members at which the item exists."""
        row = self.indices(item.sets)
        domains = item.sets if isinstance(item, Derived) else self._outline.domains(item)
        return tuple(
            Within(tuple(row[s] for s in (d.sets if isinstance(d, Subset) else (d,))), d)
            for d in domains
        )

    def profit(self) -> Node:
        parts = self._outline.program.objective.values()
        return _add(self._summed_over_all(term) for terms in parts for term in terms)

    def comparison(self, family: Family) -> Comparison:
        relation, row = family.relation, self.indices(family.sets)
        left, right = (self._sum(side, family, row) for side in (relation.left, relation.right))
        return Comparison(left, relation.sense, right)

    def value(self, definition: Definition) -> Node:
        return self._sum(definition.value, definition, self.indices(definition.sets))

    def cases(self, derived: Derived) -> list[tuple[tuple[int, ...], Node]]:
        row = self.indices(derived.sets)
        return [(members, self._sum(terms, None, row)) for members, terms in derived.cases]

    def bound(self, variable: Variable, parameter: Parameter) -> Node:
        row = self.indices(variable.sets)
        return Lookup(parameter, tuple(row[each] for each in parameter.sets))

    def _sum(self, terms: Iterable[Term], owner: _Owner, row: Mapping[Set, str]) -> Node:
        return _add(self._term(term, owner, row) for term in terms)

    def _function(self, function: Function, owner: _Owner, at: Mapping[Set, Subscript]) -> Node:
        if not isinstance(function, Call):
            return Lookup(function, tuple(at[each] for each in function.sets))
        row = {each: index for each, index in at.items() if isinstance(index, str)}
        first, *others = (self._sum(terms, owner, row) for terms in function.operands)
        if function.operation == "if":
            assert isinstance(first, Lookup)
            return When((first,), others[0])
        if function.operation == "add" and not others:
            return first
        return Apply(function.operation, (first, *others))

    def _product(
        self,
        term: Term,
        owner: _Owner,
        row: Mapping[Set, Subscript],
        column: Mapping[Set, Subscript],
    ) -> Node:
        """The term without its sign."""
        factors: list[Node] = [Lookup(p, tuple(row[s] for s in p.sets)) for p in term.parameters]
        place = len(factors) + sum(isinstance(each, Derived) for each in term.functions)
        factors += [self._function(each, owner, row) for each in term.functions]
        if term.variable is not None:
            subscripts = tuple(column[each] for each in term.variable.sets)
            factors.insert(place, Lookup(term.variable, subscripts))
        if abs(term.factor) != 1 or not factors:
            factors.insert(0, float(abs(term.factor)))
        return factors[0] if len(factors) == 1 else Apply("multiply", tuple(factors))

    def _summed_over_all(self, term: Term) -> Node:
        assert term.variable is not None
        at = self.indices(term.variable.sets)
        product = self._product(term, None, at, at)
        return _signed(term, Summation(self.heading(term.variable), (), product) if at else product)

    def _term(self, term: Term, owner: _Owner, row: Mapping[Set, str]) -> Node:
        if term.variable is None:
            return _signed(term, self._product(term, owner, row, row))
        column: dict[Set, Subscript] = dict(row)
        loops: list[Loop] = []
        guards: list[Condition] = []
        taken = list(row.values())
        for link in term.links:
            if self._outline.kinds[link] == "relation":
                targets = tuple(self._fresh(each, taken) for each in link.target)
                taken += targets
                loops.append(Along(link, tuple(row[each] for each in link.source), targets))
                column |= dict(zip(link.target, targets, strict=True))
            else:
                column[link.target[0]], needed = self._follow(link, row)
                guards += needed
        for each in term.variable.sets:
            if each not in column:
                taken.append(self._fresh(each, taken))
                column[each] = taken[-1]
                loops.append(Within((taken[-1],), each))

        node = self._product(term, owner, {**column, **row}, column)
        filters = self._exists(term.variable, column) if _reaches_a_gap(term, owner) else ()
        if loops:
            node, filters = Summation(tuple(loops), filters, node), ()
        conditions = (*guards, *filters)
        return _signed(term, When(conditions, node) if conditions else node)

    def _follow(self, link: Link, row: Mapping[Set, str]) -> tuple[Subscript, list[Condition]]:
        """The one member that a link leads to, and the conditions on which it leads anywhere."""
        source = tuple(row[each] for each in link.source)
        match self._outline.kinds[link]:
            case "lag":
                previous = Previous(source[0], link.source[0])
                return previous, [previous]
            case "same":
                is_total = len(link.pairs) == len(link.source[0])
                return source[0], [] if is_total else [Within(source, link.target[0])]
            case _:
                subset = self._outline.subset(link)
                return Lookup(link, source), [] if subset is None else [Within(source, subset)]

    def _exists(self, decision: Variable, at: Mapping[Set, Subscript]) -> tuple[Condition, ...]:
        subset = self._outline.subset(decision)
        return () if subset is None else (Within(tuple(at[s] for s in subset.sets), subset),)

    def _fresh(self, over: Set, taken: Collection[str]) -> str:
        letter = self._letters[over]
        numbered = (f"{letter}{number}" for number in range(2, len(taken) + 2))
        return next(each for each in (letter, *numbered) if each not in taken)


def _signed(term: Term, node: Node) -> Node:
    return Apply("negate", (node,)) if term.factor < 0 else node


def _add(nodes: Iterable[Node]) -> Node:
    listed = tuple(nodes) or (0.0,)
    return listed[0] if len(listed) == 1 else Apply("add", listed)


def _reaches_a_gap(term: Term, owner: _Owner) -> bool:
    """Whether a row of its owner reaches the term's variable where it does not exist."""
    assert term.variable is not None
    assert owner is not None
    if term.variable.exists.all():
        return False
    gaps = Term(variable=replace(term.variable, exists=~term.variable.exists), links=term.links)
    where = owner.where if isinstance(owner, Family) else owner.exists
    probe = Family("probe", owner.sets, where, Relation((gaps,), "<=", ()), "")
    return bool(lower(Program("", {}, (probe,))).problem.matrix.nnz)
