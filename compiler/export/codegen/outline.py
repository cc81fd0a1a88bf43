"""All that a generated program declares: its sets, subsets, links, data and decisions."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from blendc.compiler.export.codegen.completion import is_declarable
from blendc.compiler.export.names import labels
from blendc.dsl.values import Flags
from blendc.models.core.algebra import (
    Call,
    Definition,
    Derived,
    Link,
    Parameter,
    Set,
    Variable,
    shape_of,
)
from blendc.models.core.program import Family, Program


@dataclass(frozen=True, eq=False)
class Subset:
    """The members of some sets at which something exists."""

    name: str
    sets: tuple[Set, ...]
    flags: Flags
    description: str


Indexed: TypeAlias = Variable | Definition | Family
Symbol: TypeAlias = Indexed | Set | Subset | Link | Parameter | Derived
Domain: TypeAlias = Set | Subset

LinkKind: TypeAlias = Literal["lag", "same", "map", "relation"]
"""To the member before; to the member of the same name; to at most one member; to any number."""


class Outline:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.variables = program.variables
        self.constraints = program.families
        functions = program.functions
        self.definitions = [each for each in functions if isinstance(each, Definition)]
        self.derived = [each for each in functions if isinstance(each, Derived)]
        self.operations = {each.operation for each in functions if isinstance(each, Call)}
        self.is_linear = all(
            isinstance(function, Derived)
            for family in program.families
            for term in family.terms
            for function in term.functions
        )
        unstated = {each.upper for each in self.variables if not is_declarable(each)}
        first: dict[tuple[object, ...], Parameter] = {}
        self.alike = {
            each: first.setdefault((each.name, each.sets, each.values.tobytes()), each)
            for each in program.parameters
            if each not in unstated
        }
        """Parameters with the same name and numbers are one, so that one edit changes them all."""
        self.parameters = tuple(first.values())
        self.dated = [each for each in self.parameters if _seldom_changes(each)]
        """The parameters that are best stated only where they change."""
        linked = (each for link in program.links for each in link.source + link.target)
        self.sets = tuple(dict.fromkeys((*program.sets, *linked)))

        self.ordered = {link.source[0] for link in program.links if _is_lag(link)}
        """The sets in which a rule looks back to the member before."""
        self.kinds = {link: self._kind(link) for link in program.links}

        self._subsets: dict[Indexed | Link, Subset] = {}
        self._restrict((*self.variables, *self.definitions, *self.constraints))
        for link in self.links("map"):
            self._restrict_link(link)
        self.subsets = tuple(dict.fromkeys(self._subsets.values()))

    def bounds(self, variable: Variable) -> tuple[Parameter | None, Parameter | None]:
        """Those that go in the variable's declaration. Any other has rows of its own."""
        return variable.lower, variable.upper if is_declarable(variable) else None

    def links(self, *kinds: LinkKind) -> list[Link]:
        return [link for link, kind in self.kinds.items() if kind in kinds]

    def subset(self, item: Indexed | Link) -> Subset | None:
        """Where the item exists, or None if it does everywhere."""
        return self._subsets.get(item)

    def domains(self, item: Indexed | Link) -> tuple[Domain, ...]:
        """The item's sets, with its subset in place of those that the subset is drawn from."""
        sets = item.source if isinstance(item, Link) else item.sets
        subset = self.subset(item)
        if subset is None:
            return sets
        first = sets.index(subset.sets[0])
        return (*sets[:first], subset, *sets[first + len(subset.sets) :])

    def symbols(self) -> tuple[Symbol, ...]:
        """Everything that needs a name, with the strongest claim to its own name first."""
        return (
            *self.sets,
            *self.variables,
            *self.constraints,
            *self.definitions,
            *self.derived,
            *self.parameters,
            *self.kinds,
            *self.subsets,
        )

    def _restrict(self, items: Iterable[Indexed]) -> None:
        """Items that were given the very same mask share a subset, which the first one names."""
        known: dict[tuple[int, tuple[Set, ...]], Subset] = {}
        for item in items:
            if isinstance(item, Family):
                mask, name, about = item.where, f"{item.name}_rows", f"Where {item.name} applies"
            else:
                mask, name, about = item.exists, f"has_{item.name}", f"Where {item.name} exists"
            if not mask.all():
                subset = Subset(name, *_narrowed(item.sets, mask), about)
                if isinstance(item, Family):
                    subset = self._of_a_variable(item, subset) or subset
                self._subsets[item] = known.setdefault((id(mask), item.sets), subset)

    def _of_a_variable(self, family: Family, rows: Subset) -> Subset | None:
        """The subset of one of the family's own variables, if the family applies just there."""
        subsets = (self.subset(term.variable) for term in family.terms if term.variable)
        alike = (each for each in subsets if each and each.sets == rows.sets)
        return next((each for each in alike if np.array_equal(each.flags, rows.flags)), None)

    def _restrict_link(self, link: Link) -> None:
        mask = np.zeros(shape_of(link.source), dtype=bool)
        mask[tuple(link.pairs[:, :-1].T)] = True
        if not mask.all():
            about = f"Where {link.name} is defined"
            self._subsets[link] = Subset(f"has_{link.name}", link.source, mask, about)

    def _kind(self, link: Link) -> LinkKind:
        if _is_lag(link):
            return "lag"
        if _is_renaming(link) and self.ordered.isdisjoint(link.source + link.target):
            return "same"
        sources = link.pairs[:, : len(link.source)]
        is_map = len(link.target) == 1 and len(np.unique(sources, axis=0)) == len(sources)
        return "map" if is_map else "relation"


def changes(parameter: Parameter) -> Flags:
    """Where the value differs from the one before it along the last set, starting from 0."""
    return np.asarray(np.diff(parameter.values, prepend=0.0) != 0)


def _seldom_changes(parameter: Parameter) -> bool:
    if not parameter.sets or not parameter.sets[-1].is_time:
        return False
    return bool(2 * changes(parameter).sum() <= np.count_nonzero(parameter.values))


def _is_lag(link: Link) -> bool:
    if len(link.source) != 1 or link.source != link.target:
        return False
    return np.array_equal(link.pairs, [[at, at - 1] for at in range(1, len(link.source[0]))])


def _is_renaming(link: Link) -> bool:
    if len(link.source) != 1 or len(link.target) != 1 or link.source == link.target:
        return False
    places = {label: at for at, label in enumerate(labels(link.target[0]))}
    alike = [[at, places[each]] for at, each in enumerate(labels(link.source[0])) if each in places]
    return np.array_equal(link.pairs, alike)


def _narrowed(sets: tuple[Set, ...], mask: Flags) -> tuple[tuple[Set, ...], Flags]:
    """The mask without its first and last sets, as far as it does not vary along them."""
    while (mask == mask[..., :1]).all():
        sets, mask = sets[:-1], mask[..., 0]
    while (mask == mask[:1]).all():
        sets, mask = sets[1:], mask[0]
    return sets, mask
