"""Families whose rows are listed one at a time, because each reaches different variables."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from blendc.dsl.values import Flags, Floats, Limit
from blendc.models.core.algebra import (
    Expression,
    Link,
    Operand,
    Parameter,
    Relation,
    Sense,
    Set,
    Variable,
    named_set,
)
from blendc.models.core.program import Family, Origin, Role

Spot: TypeAlias = tuple[int, int]
"""The position of a label, and a slot."""


class Cell(NamedTuple):
    """A number times one member of a variable. With no variable it is just the number."""

    variable: Variable | None
    at: tuple[int, ...] = ()
    factor: float = 1.0

    @property
    def exists(self) -> bool:
        return self.factor != 0 and (self.variable is None or bool(self.variable.exists[self.at]))

    def times(self, factor: float) -> "Cell":
        return Cell(self.variable, self.at, self.factor * factor)


def number(value: float) -> Cell:
    return Cell(None, (), value)


def scaled(cells: Iterable[Cell], factor: float) -> list[Cell]:
    return [each.times(factor) for each in cells]


class Register:
    """Gives each thing a spot. Things of one label in different slots share a member of the set."""

    def __init__(self, slot: Set) -> None:
        self.slot = slot
        self.spots: list[Spot] = []
        self._members: dict[tuple[str, int], int] = {}
        self._repeats: Counter[tuple[str, int]] = Counter()

    def add(self, label: str, slot: int) -> Spot:
        self._repeats[label, slot] += 1
        member = self._members.setdefault((label, self._repeats[label, slot]), len(self._members))
        self.spots.append((member, slot))
        return member, slot

    def sets(self, name: str, index: str, description: str) -> tuple[Set, Set]:
        return named_set(name, index, (label for label, _ in self._members), description), self.slot

    def mask(self, spots: Iterable[Spot] | None = None) -> Flags:
        """True at those spots, or at all that were given out."""
        return self.table(dict.fromkeys(self.spots if spots is None else spots, 1.0)) > 0

    def table(self, values: dict[Spot, float], default: float = 0.0) -> Floats:
        table = np.full((len(self._members), len(self.slot)), default)
        if values:
            table[tuple(np.array(list(values)).T)] = list(values.values())
        return table


class Listing:
    """The rows of one family, each of which compares two sums of cells."""

    def __init__(self, name: str, slot: Set, sense: Sense) -> None:
        self._name, self._sense = name, sense
        self._register = Register(slot)
        self._left, self._right, self._leverage = _Sums(), _Sums(), _Sums()
        self._limits: dict[Spot, Limit] = {}

    def add(
        self,
        label: str,
        slot: int,
        left: Iterable[Cell],
        right: Iterable[Cell],
        limit: Limit | None = None,
        leverage: Iterable[Cell] = (Cell(None),),
    ) -> None:
        """`limit` and `leverage` are those of the family's `Origin`."""
        spot = self._register.add(label, int(slot))
        self._left.add(spot, left)
        self._right.add(spot, right)
        if limit is not None:
            self._limits[spot] = limit
            self._leverage.add(spot, leverage)

    def family(self, description: str, role: Role = "rule") -> Family:
        name, register, limits = self._name, self._register, self._limits
        sets = register.sets(f"{name}_row", "r", f"The rows of `{name}`")
        left = self._left.total(name, register, sets)
        right = self._right.total(f"{name}_by", register, sets)
        origin = None
        if limits:
            leverage = self._leverage.total(f"{name}_leverage", register, sets)
            origin = Origin(lambda row, slot: limits.get((row, slot)), leverage)
        relation = Relation(left.terms, self._sense, right.terms)
        return Family(name, sets, register.mask(), relation, description, origin=origin, role=role)


class _Sums:
    """A sum of cells for each row, gathered into as few terms of the algebra as will hold them."""

    def __init__(self) -> None:
        self._constants: dict[Spot, float] = {}
        self._terms: dict[
            tuple[Variable, int], tuple[dict[Spot, float], list[tuple[int, ...]]]
        ] = {}
        """For a variable's first, second, ... factor in a row: the factors, and the members."""

    def add(self, spot: Spot, cells: Iterable[Cell]) -> None:
        seen: dict[Variable, list[float]] = {}
        for cell in cells:
            variable, at, factor = cell
            if variable is None:
                self._constants[spot] = self._constants.get(spot, 0.0) + factor
            elif cell.exists:
                known = seen.setdefault(variable, [])
                if factor not in known:
                    known.append(factor)
                factors, pairs = self._terms.setdefault((variable, known.index(factor)), ({}, []))
                factors[spot] = factor
                pairs.append((*spot, *at))

    def total(self, name: str, register: Register, sets: tuple[Set, Set]) -> Operand:
        total: Operand = Expression()
        for (variable, nth), (factors, pairs) in self._terms.items():
            term = f"{name}_{variable.name}{nth + 1 if nth else ''}"
            about = f"The members of `{variable.name}` in the row"
            members = variable.via(Link(term, sets, variable.sets, np.array(pairs), about))
            first = next(iter(factors.values()))
            if abs(first) == 1 and all(each == first for each in factors.values()):
                total += first * members
            else:
                table = register.table(factors, first)
                total += Parameter.of(f"{term}_factor", sets, table, "Their factor") * members
        constants = register.table(self._constants)
        return total + Parameter.of(f"{name}_number", sets, constants, "The row's number")
