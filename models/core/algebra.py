"""The small algebra in which the formulation is written.

There is one construct. A term is a number times parameters times at most one variable. In a
family's row, it is summed over every set of the variable that the family lacks, and reaches the
others at the row's own members, unless a link leads elsewhere. A variable that does not exist at
some members counts as 0 there.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from blendc.dsl.values import Flags, Floats, Ints

Sense: TypeAlias = Literal["<=", ">=", "=="]


@dataclass(frozen=True, eq=False)
class Set:
    """An ordered set. `name` and `index` are ours; the distinct `members` may be users' text."""

    name: str
    index: str
    """The letter that runs over it in written algebra."""
    members: tuple[str, ...]
    description: str

    def __len__(self) -> int:
        return len(self.members)


def shape_of(sets: Iterable[Set]) -> tuple[int, ...]:
    return tuple(len(each) for each in sets)


@dataclass(frozen=True, eq=False)
class Link:
    """A sparse map from members of a row's sets to members of a variable's sets.

    A lag, a window of slots and a renamed set are all links. Each row of `pairs` holds positions
    in the `source` sets and then in the `target` sets. A term is summed over all the targets of
    its row, of which there may be none.
    """

    name: str
    source: tuple[Set, ...]
    target: tuple[Set, ...]
    pairs: Ints
    description: str

    @classmethod
    def of(
        cls,
        name: str,
        source: tuple[Set, ...],
        target: tuple[Set, ...],
        pairs: Iterable[Iterable[SupportsIndex]],
        description: str,
    ) -> "Link":
        table = np.array([tuple(pair) for pair in pairs], dtype=np.intp)
        return cls(name, source, target, table.reshape(-1, len(source + target)), description)


class Operand:
    """Arithmetic and comparison for parameters, variables and expressions."""

    @property
    def terms(self) -> tuple["Term", ...]:
        raise NotImplementedError

    def __add__(self, other: "Operand | float") -> "Expression":
        return Expression(self.terms + _terms(other))

    def __radd__(self, other: float) -> "Expression":
        return Expression(_terms(other) + self.terms)

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: "Operand | float") -> "Expression":
        return self + -other

    def __rsub__(self, other: float) -> "Expression":
        return other + -self

    def __mul__(self, other: "Operand | float") -> "Expression":
        return Expression(tuple(a.times(b) for a in self.terms for b in _terms(other)))

    def __rmul__(self, other: float) -> "Expression":
        return self * other

    def __le__(self, other: "Operand | float") -> "Relation":
        return Relation(self.terms, "<=", _terms(other))

    def __ge__(self, other: "Operand | float") -> "Relation":
        return Relation(self.terms, ">=", _terms(other))

    def equals(self, other: "Operand | float") -> "Relation":
        return Relation(self.terms, "==", _terms(other))

    def via(self, *links: Link) -> "Expression":
        """The same, with each variable reached through `links`."""
        return Expression(tuple(replace(term, links=term.links + links) for term in self.terms))


@dataclass(frozen=True, eq=False)
class Parameter(Operand):
    """Finite numbers, with an axis for each set.

    In a term, each of its sets stands for the row's member if the family has that set, and
    otherwise for the variable's.
    """

    name: str
    sets: tuple[Set, ...]
    values: Floats
    description: str

    @classmethod
    def of(
        cls, name: str, sets: tuple[Set, ...], values: ArrayLike, description: str
    ) -> "Parameter":
        """A parameter without the sets along which nothing varies. An absent limit becomes 0."""
        array = np.broadcast_to(np.asarray(values, dtype=float), shape_of(sets))
        array = np.where(np.isfinite(array), array, 0.0)
        kept = list(sets)
        for axis in reversed(range(len(sets))):
            if array.size and (array == array.take([0], axis)).all():
                array = np.asarray(array.take(0, axis))
                del kept[axis]
        return cls(name, tuple(kept), array, description)

    @property
    def terms(self) -> tuple["Term", ...]:
        return (Term(parameters=(self,)),)


@dataclass(frozen=True, eq=False)
class Variable(Operand):
    """A decision that is never negative, with a column wherever `exists` is true."""

    name: str
    sets: tuple[Set, ...]
    exists: Flags
    description: str
    kind: Literal["continuous", "binary", "integer"] = "continuous"
    typical: float = 1.0
    """The order of magnitude of its values, by which a solver may scale it."""
    upper: Parameter | None = None
    """A bound that every valid plan obeys anyway, over some of its sets. Relaxations need it."""

    @property
    def terms(self) -> tuple["Term", ...]:
        """No term at all where the variable has no column, so an unused rule leaves no trace."""
        return (Term(variable=self),) if self.exists.any() else ()


@dataclass(frozen=True)
class Term:
    """`factor * parameters * variable`. With no variable it is a constant of the row."""

    factor: float = 1.0
    parameters: tuple[Parameter, ...] = ()
    variable: Variable | None = None
    links: tuple[Link, ...] = ()

    def times(self, other: "Term") -> "Term":
        if self.variable is not None and other.variable is not None:
            raise TypeError("a product of two variables is not linear")
        return Term(
            self.factor * other.factor,
            self.parameters + other.parameters,
            self.variable or other.variable,
            self.links + other.links,
        )


@dataclass(frozen=True, eq=False)
class Expression(Operand):
    """A sum of terms, less those that are 0 everywhere."""

    summands: tuple[Term, ...] = ()

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(
            term
            for term in self.summands
            if all(each.values.any() for each in term.parameters)
            and all(len(each.pairs) for each in term.links)
        )


@dataclass(frozen=True)
class Relation:
    """Two sums of terms and how they compare. A side with no terms is 0."""

    left: tuple[Term, ...]
    sense: Sense
    right: tuple[Term, ...]


def _terms(operand: Operand | float) -> tuple[Term, ...]:
    if isinstance(operand, Operand):
        return operand.terms
    return (Term(float(operand)),) if operand else ()


def named_set(name: str, index: str, labels: Iterable[str], description: str) -> Set:
    """A set of these labels, with repeats numbered apart."""
    members: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for label in labels:
        member = label
        while member in members:
            repeats[label] += 1
            member = f"{label} {repeats[label] + 1}"
        members[member] = None
    return Set(name, index, tuple(members), description)
