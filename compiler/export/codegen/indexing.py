"""Spells out a program's terms and trees with indices, sums and conditions."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from blendc.compiler.export.codegen.outline import Indexed, Outline, Subset
from blendc.compiler.export.codegen.syntax import (
    Along,
    Apply,
    Comparison,
    Condition,
    Lookup,
    Loop,
    Member,
    Node,
    Previous,
    Subscript,
    Summation,
    When,
    Within,
)
from blendc.compiler.lowering import lower
from blendc.models.core.algebra import Link, Relation, Set, Term, Variable
from blendc.models.core.nonlinear import Call, Definition, Entry, Rule, Sum, Tree, Unknown
from blendc.models.core.program import Family, Program

_SPARE_LETTERS = "jnuvxyzaf"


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

    def heading(self, item: Indexed) -> tuple[Within, ...]:
        """The loops over all the members at which the item exists."""
        row = self.indices(item.sets)
        return tuple(
            Within(tuple(row[s] for s in (d.sets if isinstance(d, Subset) else (d,))), d)
            for d in self._outline.domains(item)
        )

    def profit(self) -> Node:
        parts = self._outline.program.objective.values()
        return _add(self._summed_over_all(term) for terms in parts for term in terms)

    def comparison(self, constraint: Family | Rule) -> Comparison:
        if isinstance(constraint, Rule):
            left, right = (self.tree(t, constraint) for t in (constraint.left, constraint.right))
            return Comparison(left, constraint.sense, right)
        relation = constraint.relation
        left, right = (
            _add(self._term(term, constraint) for term in side)
            for side in (relation.left, relation.right)
        )
        return Comparison(left, relation.sense, right)

    def tree(self, tree: Tree, owner: Rule | Definition | Unknown) -> Node:
        return self._tree(tree, owner, self.indices(owner.sets))

    def _tree(self, tree: Tree, owner: Rule | Definition | Unknown, at: Mapping[Set, str]) -> Node:
        match tree:
            case float() | int():
                return float(tree)
            case Call(operator, operands):
                return Apply(operator, tuple(self._tree(each, owner, at) for each in operands))
            case Sum(over, within, body):
                inner = {**at, over: self._fresh(over, at.values())}
                loop = Within((inner[over],), over)
                subset = self._outline.subset(within)
                filters = self._exists(within, inner) if subset and over in subset.sets else ()
                return Summation((loop,), filters, self._tree(body, owner, inner))
            case Entry(decision, fixed):
                place: dict[Set, Subscript] = {**at, **{s: Member(s, n) for s, n in fixed.items()}}
                entry = Lookup(decision, tuple(place[each] for each in decision.sets))
                is_safe = _always_exists(tree, owner)
                return entry if is_safe else When(self._exists(decision, place), entry)
            case _:
                return Lookup(tree, tuple(at[each] for each in tree.sets))

    def _summed_over_all(self, term: Term) -> Node:
        assert term.variable is not None
        at = self.indices(term.variable.sets)
        product = _product(term, at, at)
        return _signed(term, Summation(self.heading(term.variable), (), product) if at else product)

    def _term(self, term: Term, family: Family) -> Node:
        row = self.indices(family.sets)
        if term.variable is None:
            return _signed(term, _product(term, row, row))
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

        node = _product(term, {**column, **row}, column)
        filters = self._exists(term.variable, column) if _reaches_a_gap(term, family) else ()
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

    def _exists(
        self, decision: Variable | Unknown, at: Mapping[Set, Subscript]
    ) -> tuple[Condition, ...]:
        subset = self._outline.subset(decision)
        return () if subset is None else (Within(tuple(at[s] for s in subset.sets), subset),)

    def _fresh(self, over: Set, taken: Collection[str]) -> str:
        letter = self._letters[over]
        numbered = (f"{letter}{number}" for number in range(2, len(taken) + 2))
        return next(each for each in (letter, *numbered) if each not in taken)


def _product(term: Term, row: Mapping[Set, Subscript], column: Mapping[Set, Subscript]) -> Node:
    """The term without its sign."""
    factors: list[Node] = [Lookup(p, tuple(row[s] for s in p.sets)) for p in term.parameters]
    if term.variable is not None:
        factors.append(Lookup(term.variable, tuple(column[s] for s in term.variable.sets)))
    if abs(term.factor) != 1 or not factors:
        factors.insert(0, float(abs(term.factor)))
    return factors[0] if len(factors) == 1 else Apply("multiply", tuple(factors))


def _signed(term: Term, node: Node) -> Node:
    return Apply("negate", (node,)) if term.factor < 0 else node


def _add(nodes: Iterable[Node]) -> Node:
    listed = tuple(nodes) or (0.0,)
    return listed[0] if len(listed) == 1 else Apply("add", listed)


def _reaches_a_gap(term: Term, family: Family) -> bool:
    """Whether a row of the family reaches the term's variable where it does not exist."""
    assert term.variable is not None
    if term.variable.exists.all():
        return False
    gaps = Term(variable=replace(term.variable, exists=~term.variable.exists), links=term.links)
    probe = replace(family, relation=Relation((gaps,), "<=", ()))
    return bool(lower(Program("", {}, (probe,))).problem.matrix.nnz)


def _always_exists(entry: Entry, owner: Rule | Definition | Unknown) -> bool:
    decision = entry.decision
    rows = np.nonzero(owner.where if isinstance(owner, Rule) else owner.exists)
    at = dict(zip(owner.sets, rows, strict=True))
    at |= {each: np.array(position) for each, position in entry.fixed.items()}
    return bool(decision.exists[tuple(at[each] for each in decision.sets)].all())
