"""Indexed expression trees, for the constraints that are not linear.

A parameter, variable, unknown or definition in a tree stands at the members of the row, or of the
`Sum` around it. Trees are shallow enough to recurse through: whatever is large is a `Definition`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from blendc.dsl.quality.formula import Operator
from blendc.dsl.values import Flags
from blendc.models.core.algebra import Parameter, Sense, Set, Variable


@dataclass(frozen=True, eq=False)
class Unknown:
    """A continuous decision with bounds, and a first guess for a local solver."""

    name: str
    """Like that of a definition or rule, it may hold users' text and need not be unique."""
    sets: tuple[Set, ...]
    exists: Flags
    description: str
    lower: float | Parameter
    upper: float | Parameter
    start: float | Parameter


@dataclass(frozen=True, eq=False)
class Definition:
    """A named expression."""

    name: str
    sets: tuple[Set, ...]
    exists: Flags
    description: str
    tree: "Tree"


@dataclass(frozen=True, eq=False)
class Entry:
    """A decision at `fixed` members of some sets. It counts as 0 where it does not exist."""

    decision: Variable | Unknown
    fixed: Mapping[Set, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Sum:
    """The sum over the members of a set at which `within` exists."""

    over: Set
    within: Unknown
    tree: "Tree"


@dataclass(frozen=True, eq=False)
class Call:
    operator: Operator
    operands: tuple["Tree", ...]


Tree: TypeAlias = float | Parameter | Variable | Unknown | Definition | Entry | Sum | Call


@dataclass(frozen=True, eq=False)
class Rule:
    """One named nonlinear constraint, with a row wherever `where` is true."""

    name: str
    sets: tuple[Set, ...]
    where: Flags
    left: Tree
    sense: Sense
    right: Tree
    description: str
    equation: str = ""


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """The nonlinear part of a program. Each definition comes after those that it uses."""

    unknowns: tuple[Unknown, ...] = ()
    definitions: tuple[Definition, ...] = ()
    rules: tuple[Rule, ...] = ()

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(dict.fromkeys(each for each in self._nodes() if isinstance(each, Parameter)))

    @property
    def operators(self) -> set[Operator]:
        return {each.operator for each in self._nodes() if isinstance(each, Call)}

    def _nodes(self) -> Iterator[Tree]:
        for unknown in self.unknowns:
            yield from (unknown.lower, unknown.upper, unknown.start)
        for definition in self.definitions:
            yield from _nodes_of(definition.tree)
        for rule in self.rules:
            yield from (*_nodes_of(rule.left), *_nodes_of(rule.right))


def difference(first: Tree, second: Tree) -> Call:
    return Call("add", (first, Call("negate", (second,))))


def _nodes_of(tree: Tree) -> Iterator[Tree]:
    yield tree
    if isinstance(tree, Call):
        for operand in tree.operands:
            yield from _nodes_of(operand)
    elif isinstance(tree, Sum):
        yield from _nodes_of(tree.tree)
