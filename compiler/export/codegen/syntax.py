"""Algebra as it is written with indices, in no language yet."""

from dataclasses import dataclass
from typing import TypeAlias

from blendc.compiler.export.codegen.outline import Domain, Symbol
from blendc.dsl.quality.formula import Operator
from blendc.models.core.algebra import Link, Sense, Set


@dataclass(frozen=True)
class Previous:
    """The member of an ordered set before the one at `index`."""

    index: str
    within: Set


@dataclass(frozen=True)
class Lookup:
    symbol: Symbol
    subscripts: tuple["Subscript", ...]


Subscript: TypeAlias = str | Previous | Lookup
"""A `str` is an index letter."""


@dataclass(frozen=True)
class Within:
    """As a condition, the subscripts are in the domain. As a loop, they run over it."""

    subscripts: tuple[Subscript, ...]
    domain: Domain


@dataclass(frozen=True)
class Along:
    """A loop of `targets` over all that a link leads to from `sources`."""

    link: Link
    sources: tuple[str, ...]
    targets: tuple[str, ...]


Condition: TypeAlias = Within | Previous | Lookup
"""A `Previous` holds if there is such a member, and a `Lookup` if its value is not 0."""

Loop: TypeAlias = Within | Along


@dataclass(frozen=True)
class Summation:
    loops: tuple[Loop, ...]
    conditions: tuple[Condition, ...]
    body: "Node"


@dataclass(frozen=True)
class When:
    """The body if all the conditions hold, and otherwise 0."""

    conditions: tuple[Condition, ...]
    body: "Node"


@dataclass(frozen=True)
class Apply:
    operator: Operator
    operands: tuple["Node", ...]


Node: TypeAlias = float | Lookup | Summation | When | Apply


@dataclass(frozen=True)
class Comparison:
    left: Node
    sense: Sense
    right: Node
