"""The small algebra in which the formulation is written.

There is one construct. A term is a number times parameters times a variable. In a family's row, it
is summed over every set of the variable that the family lacks, and reaches the others at the row's
own members, unless a link leads elsewhere. A variable that does not exist at some members counts
as 0 there. A term that is not linear has further factors, which are functions of other terms.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from blendc.dsl.quality.formula import Operator
from blendc.dsl.values import Flags, Floats, Ints

Sense: TypeAlias = Literal["<=", ">=", "=="]
Operation: TypeAlias = Operator | Literal["if"]
"""`if` is its second operand where the first, a parameter, is not 0. Elsewhere it is 0."""


@dataclass(frozen=True, eq=False)
class Set:
    """An ordered set. `name` and `index` are ours; the distinct `members` may be users' text."""

    name: str
    index: str
    """The letter that runs over it in written algebra."""
    members: tuple[str, ...]
    description: str
    is_time: bool = False
    """Whether its members follow one another, so that a value may hold until it changes."""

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

    def __truediv__(self, other: "Operand | float") -> "Call":
        return Call.of("divide", self, other)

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
    derive: "Callable[[], Derived] | None" = None
    """How it follows from the user's own numbers. Generated programs state that in its place."""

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

    @classmethod
    def stated(
        cls, name: str, sets: tuple[Set, ...], values: Floats, description: str, keep: int = 0
    ) -> "Parameter":
        """Like `of`, for values that are NaN where unread. The first `keep` sets stay."""
        array, kept = np.broadcast_to(values, shape_of(sets)), list(sets)
        for each in sets[keep:]:
            axis = kept.index(each)
            low, high = (f.reduce(array, axis, initial=np.nan) for f in (np.fmin, np.fmax))
            if np.array_equal(low, high, equal_nan=True):
                array = np.asarray(low)
                del kept[axis]
        return cls(name, tuple(kept), np.where(np.isfinite(array), array, 0.0), description)

    def over(self, sets: tuple[Set, ...]) -> Floats:
        """The values with an axis for each of `sets`, among which are all its own."""
        order = [self.sets.index(each) for each in sets if each in self.sets]
        shape = [len(each) if each in self.sets else 1 for each in sets]
        return np.broadcast_to(self.values.transpose(order).reshape(shape), shape_of(sets))

    @property
    def terms(self) -> tuple["Term", ...]:
        return (Term(parameters=(self,)),)


@dataclass(frozen=True, eq=False)
class Variable(Operand):
    """A decision, with a column wherever `exists` is true."""

    name: str
    sets: tuple[Set, ...]
    exists: Flags
    description: str
    kind: Literal["continuous", "binary", "integer"] = "continuous"
    typical: float = 1.0
    """The order of magnitude of its values, by which a solver may scale it."""
    upper: Parameter | None = None
    """A bound that every valid plan obeys anyway, over some of its sets. Relaxations need it."""
    lower: Parameter | None = None
    """None stands for 0."""
    start: Parameter | None = None
    """A first guess, for a solver that needs a point at which every formula is defined."""

    @property
    def terms(self) -> tuple["Term", ...]:
        """No term at all where the variable has no column, so an unused rule leaves no trace."""
        return (Term(variable=self),) if self.exists.any() else ()


@dataclass(frozen=True, eq=False)
class Call(Operand):
    """A function of sums of terms. It stands at the same members as its own term's parameters."""

    operation: Operation
    operands: tuple[tuple["Term", ...], ...]

    @classmethod
    def of(cls, operation: Operation, *operands: Operand | float) -> "Call":
        return cls(operation, tuple(map(_terms, operands)))

    @property
    def terms(self) -> tuple["Term", ...]:
        return (Term(functions=(self,)),)


@dataclass(frozen=True, eq=False)
class Definition(Operand):
    """A named sum of terms. Writers recurse through calls, so whatever is deep gets a name."""

    name: str
    """Like that of a parameter, it may hold users' text and need not be unique."""
    sets: tuple[Set, ...]
    exists: Flags
    description: str
    value: tuple["Term", ...]

    @property
    def terms(self) -> tuple["Term", ...]:
        return (Term(functions=(self,)),)


@dataclass(frozen=True, eq=False)
class Derived:
    """A parameter as formulas of other parameters, which need be defined only where it is read."""

    name: str
    sets: tuple[Set, ...]
    description: str
    by: Set
    cases: tuple[tuple[tuple[int, ...], tuple["Term", ...]], ...]
    """Positions in the set `by`, and the formula there."""

    @classmethod
    def of(
        cls,
        numbers: Parameter,
        sets: tuple[Set, ...],
        by: Set,
        cases: Mapping[tuple[int, ...], Operand],
    ) -> "Derived":
        """Formulas to stand for those numbers, over such of the `sets` as they vary along."""
        terms, _ = nested(term for value in cases.values() for term in value.terms)
        read = {by, *(s for term in terms for each in term.parameters for s in each.sets)}
        listed = tuple((members, value.terms) for members, value in cases.items())
        kept = tuple(each for each in sets if each in read)
        return cls(numbers.name, kept, numbers.description, by, listed)


Function: TypeAlias = Call | Definition | Derived


@dataclass(frozen=True)
class Term:
    """`factor * parameters * variable * functions`. Only one with no function can be lowered."""

    factor: float = 1.0
    parameters: tuple[Parameter, ...] = ()
    variable: Variable | None = None
    links: tuple[Link, ...] = ()
    functions: tuple[Function, ...] = ()

    def times(self, other: "Term") -> "Term":
        if self.variable is not None and other.variable is not None:
            other = Term(functions=(Call("add", ((other,),)),))
        return Term(
            self.factor * other.factor,
            self.parameters + other.parameters,
            self.variable or other.variable,
            self.links + other.links,
            self.functions + other.functions,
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


def inner_terms(function: Function) -> tuple[Term, ...]:
    if isinstance(function, Definition):
        return function.value
    sums = function.operands if isinstance(function, Call) else (s for _, s in function.cases)
    return tuple(term for terms in sums for term in terms)


def nested(terms: Iterable[Term]) -> tuple[list[Term], list[Function]]:
    """The terms with all those inside them, and their functions, each after those that it uses."""
    found = list(terms)
    functions: list[Function] = []
    seen: set[Function] = set()
    stack = [(each, False) for term in reversed(found) for each in reversed(term.functions)]
    while stack:
        function, expanded = stack.pop()
        if expanded:
            functions.append(function)
        elif function not in seen:
            seen.add(function)
            inner = inner_terms(function)
            found += inner
            stack.append((function, True))
            stack += [
                (each, False) for term in reversed(inner) for each in reversed(term.functions)
            ]
    return found, functions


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
