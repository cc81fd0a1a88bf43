"""The one interface to nonlinear constraints. Nothing here knows about blending.

A new kind of constraint is a subclass of `Block`. The loops, the bounds and the marginal values
see a problem's blocks only through `Blocks`, which lines them up as one.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import Rows
from blendc.dsl.values import Flags, Floats, Ints, Limit
from blendc.runner.bounds.factorable import Factorable

DUST = 1e-7
"""The scaled amount up to which a flow is a solver's rounding error."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """Linear rows, each of which stands for one of the nonlinear constraints."""

    constraints: Ints
    rows: Rows

    def take(self, chosen: Flags) -> "Cuts":
        return Cuts(self.constraints[chosen], self.rows.take(chosen))


@dataclass(frozen=True, eq=False)
class Tangent:
    """A block evaluated and linearized at a point. Each part has a row for each constraint."""

    shortfalls: Floats
    """How far it is broken, for each unit of its group's size. Infinite where it is undefined."""
    tolerances: Floats
    """The shortfall that still counts as none."""
    rows: Rows


class Block(ABC):
    """Nonlinear constraints of one kind, in groups, on the columns of a linear problem.

    A group's constraints are linear once its *coordinates* are fixed, as a blend's specs are once
    its recipe is. Coordinates are of the order of 1, and the trust region limits their moves.

    A subclass is a frozen dataclass, and each of its arrays has a row for each group.
    """

    @property
    @abstractmethod
    def columns(self) -> Ints:
        """For each group, the columns that it rests on, padded with -1."""

    @property
    @abstractmethod
    def width(self) -> int:
        """How many coordinates a group has."""

    @abstractmethod
    def locate(self, values: Floats, otherwise: Floats | None = None) -> Floats:
        """A solution's coordinates, by group. Those that it leaves open are `otherwise`, or else
        a guess."""

    @abstractmethod
    def linearize(self, values: Floats, coordinates: Floats) -> Tangent:
        """The constraints' exact state there, and their first-order rows."""

    @abstractmethod
    def confine(self, low: Floats, high: Floats) -> Rows:
        """Rows that keep the coordinates in that box. Their number does not depend on it."""

    @abstractmethod
    def relax(self, model: Factorable, slacks: Ints) -> Factorable:
        """Adds the constraints as terms, which the bounds can relax validly over any box.

        `slacks` has a column for the violation of each constraint that has a penalty, or -1.
        """

    def sample(self, random: np.random.Generator) -> Floats:
        """Coordinates to start from afresh."""
        return random.random((len(self), self.width))

    @property
    def groups(self) -> Ints:
        """The group of each constraint."""
        return np.arange(len(self))

    @property
    def penalties(self) -> Floats:
        """For each constraint, the charge for a size times a shortfall. NaN where it is hard."""
        return np.full(len(self.groups), np.nan)

    @property
    def stated_limits(self) -> list[Limit | None]:
        """The user's limit behind each constraint, where there is one."""
        return [None] * len(self.groups)

    @property
    def leverages(self) -> Floats:
        """How far each constraint's shortfall falls as its limit is eased by one unit."""
        return np.ones(len(self.groups))

    @property
    def size_columns(self) -> Ints:
        """For each group, a column at whose 0 its constraints lapse, or -1 for a size of 1."""
        return np.full(len(self), -1)

    def is_void(self, upper: Floats) -> Flags:
        """The groups that cannot be broken, given those upper bounds on the columns."""
        return np.asarray((self.size_columns >= 0) & (upper[self.size_columns] <= 0))

    def take(self, groups: Flags | Ints) -> Self:
        own: Any = self
        arrays = {each.name: getattr(self, each.name) for each in fields(own)}
        taken = {name: a[groups] for name, a in arrays.items() if isinstance(a, np.ndarray)}
        block: Self = replace(own, **taken)
        return block

    def __len__(self) -> int:
        return len(self.columns)


class Blocks:
    """Several blocks as one, with their groups, coordinates and constraints each in one line."""

    def __init__(self, members: Iterable[Block]) -> None:
        self.members = members = tuple(members)
        firsts = np.cumsum([0, *map(len, members)])
        self._firsts: list[int] = firsts.tolist()
        self.groups = _ints(each.groups + at for each, at in zip(members, firsts, strict=False))
        """The group of each constraint."""
        self.owners = np.arange(len(self)).repeat(_ints([m.width] * len(m) for m in members))
        """The group of each coordinate."""
        self.size_columns = _ints(each.size_columns for each in members)
        self.penalties = self.join(each.penalties for each in members)
        self.hard: Flags = np.isnan(self.penalties)

    def __len__(self) -> int:
        return self._firsts[-1]

    @property
    def limits(self) -> list[Limit | None]:
        """The user's limit behind each constraint, where there is one."""
        return [limit for each in self.members for limit in each.stated_limits]

    @property
    def leverages(self) -> Floats:
        return self.join(each.leverages for each in self.members)

    def split(self, coordinates: Floats) -> list[Floats]:
        """The coordinates as each member takes them."""
        parts = np.split(coordinates, np.cumsum([len(m) * m.width for m in self.members]))
        return [part.reshape(len(m), m.width) for m, part in zip(self.members, parts, strict=False)]

    @staticmethod
    def join(parts: Iterable[Floats]) -> Floats:
        return np.concatenate([np.empty(0), *(each.ravel() for each in parts)])

    def by_group(self, numbers: Floats | Flags) -> Floats:
        """The sum of each group's constraints' numbers."""
        return np.bincount(self.groups, numbers, len(self)).astype(float)

    def take(self, groups: Flags) -> "Blocks":
        parts = zip(self.members, self._firsts, strict=False)
        return Blocks(each.take(groups[at : at + len(each)]) for each, at in parts)

    def live(self, problem: Problem, upper: Floats | None = None) -> Flags:
        """The groups whose constraints the problem can still break or mend.

        `upper` may give tighter bounds than the problem's own, which its rows imply.
        """
        is_free = np.append(problem.lower < problem.upper, False)
        upper = problem.upper if upper is None else upper
        live = (is_free[m.columns].any(axis=1) & ~m.is_void(upper) for m in self.members)
        return np.asarray((_ints(live) > 0) & (self.by_group(np.ones(len(self.groups))) > 0))

    def sizes(self, values: Floats) -> Floats:
        sizes = np.append(values, 1.0)[self.size_columns]
        return np.where(sizes > DUST, sizes, 0.0)

    def locate(self, values: Floats, otherwise: Floats | None = None) -> Floats:
        others = [None] * len(self.members) if otherwise is None else self.split(otherwise)
        return self.join(m.locate(values, o) for m, o in zip(self.members, others, strict=True))

    def evaluate(self, values: Floats, coordinates: Floats | None = None) -> "Point":
        """The constraints at a solution, or at other coordinates than its own."""
        coordinates = self.locate(values) if coordinates is None else coordinates
        parts = zip(self.members, self.split(coordinates), strict=True)
        tangents = [each.linearize(values, own) for each, own in parts]
        rows = ([Cuts(np.arange(len(each.shortfalls)), each.rows)] for each in tangents)
        return Point(
            self,
            values,
            coordinates,
            self.sizes(values),
            self.join(each.shortfalls for each in tangents),
            self.join(each.tolerances for each in tangents),
            tuple(self._renumbered(rows)),
        )

    def confine(self, low: Floats, high: Floats) -> list[Rows]:
        parts = zip(self.members, self.split(low), self.split(high), strict=True)
        return [each.confine(least, most) for each, least, most in parts]

    def _renumbered(self, by_member: Iterable[Iterable[Cuts]]) -> Iterator[Cuts]:
        first = 0
        for member, cuts in zip(self.members, by_member, strict=True):
            yield from (Cuts(each.constraints + first, each.rows) for each in cuts)
            first += len(member.groups)


@dataclass(frozen=True, eq=False)
class Point:
    """A solution of the linear rows, and the truth about the nonlinear constraints there."""

    blocks: Blocks
    values: Floats
    coordinates: Floats
    sizes: Floats
    """By group."""
    shortfalls: Floats
    """By constraint, like `tolerances`."""
    tolerances: Floats
    tangents: Sequence[Cuts]
    """For each block, a row for each of its constraints, in order."""

    @cached_property
    def violations(self) -> Floats:
        """Each constraint's shortfall times its group's size."""
        sizes = self.sizes[self.blocks.groups]
        return np.asarray(np.where(sizes > 0, self.shortfalls, 0.0) * sizes)

    @property
    def charges(self) -> float:
        """What the constraints that have a penalty cost, exactly."""
        priced = ~self.blocks.hard
        with np.errstate(invalid="ignore"):
            total = float((self.violations[priced] * self.blocks.penalties[priced]).sum())
        return np.inf if np.isnan(total) else total

    @property
    def worst(self) -> float:
        """The largest shortfall of a hard constraint that is in force, over its tolerance."""
        counts = self.blocks.hard & (self.violations > 0)
        return float((self.shortfalls / self.tolerances).max(where=counts, initial=0.0))

    def broken(self, strictness: float = 1.0) -> Flags:
        """The groups that break a hard constraint or are undefined, whatever their size."""
        beyond = self.blocks.hard & (self.shortfalls > self.tolerances / strictness)
        return self.blocks.by_group(beyond | np.isinf(self.shortfalls)) > 0

    def is_feasible(self, strictness: float = 1.0) -> bool:
        return not (self.broken(strictness) & (self.sizes > 0)).any()

    def predicted(self, values: Floats) -> Floats:
        """The violations at another solution, as the tangents here see them."""
        return self.blocks.join(each.rows.errors(values) for each in self.tangents)


def _ints(parts: Iterable[Ints | Flags | list[int]]) -> Ints:
    return np.concatenate([np.empty(0, np.intp), *(np.asarray(each, np.intp) for each in parts)])
