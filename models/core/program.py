"""A `Program`: the formulation of one scenario, from which every back end works."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Flags, Ints, Limit
from blendc.models.core.algebra import (
    Function,
    Link,
    Operand,
    Parameter,
    Relation,
    Set,
    Term,
    Variable,
    nested,
)

T = TypeVar("T")

Role: TypeAlias = Literal[
    "rule",
    "composition",
    "recipe",
    "balance",
    "switch",
    "sequencing",
    "mixing",
    "judging",
    "implied",
    "linearized",
]
"""What the search may do with a family, which it never finds by name.

| Role          | The family                                                             |
|---------------|------------------------------------------------------------------------|
| `composition` | Says that a blend is the sum of its flows.                             |
| `recipe`      | Holds or fails by one blend's recipe alone.                            |
| `balance`     | Carries stock through time, so its duals price the stock.              |
| `switch`      | Only ties a flow to a binary, by a bound that other rows imply.        |
| `sequencing`  | Hardly binds once the binaries are relaxed.                            |
| `mixing`      | Follows lots through tanks and pools.                                  |
| `judging`     | Holds a mixture of lots to a spec.                                     |
| `implied`     | Follows from the bilinear equations, and only tightens a relaxation.   |
| `linearized`  | Stands in for a nonlinear rule in an export.                           |
| `rule`        | Is none of those.                                                      |
"""


@dataclass(frozen=True, eq=False)
class Origin:
    """The user's limits behind a family's rows."""

    limit: Callable[..., Limit | None]
    """The limit behind a row, given the row's position in each of the family's sets."""
    leverage: Operand | None = None
    """The room that a row gains when its limit is eased by one unit. None stands for 1.

    In an equation, easing lowers the right side.
    """


@dataclass(frozen=True, eq=False)
class Family:
    """One named constraint, with a row wherever `where` is true."""

    name: str
    sets: tuple[Set, ...]
    where: Flags
    relation: Relation
    description: str
    equation: str = ""
    """Its number in Méndez et al. (2006), if it has one."""
    origin: Origin | None = None
    role: Role = "rule"

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.relation.left + self.relation.right

    @property
    def is_linear(self) -> bool:
        return not any(term.functions for term in self.terms)


@dataclass(frozen=True, eq=False)
class Bilinear:
    """`result = share * amount` wherever `result` exists.

    The sets of `share` and of `amount` are among those of `result`, unless `links` lead to them,
    each row to one member. A share is at most 1, and an amount needs an upper bound too. With
    every `share` fixed, or every `amount`, the rows are linear.
    """

    name: str
    result: Variable
    share: Variable
    amount: Variable
    description: str
    share_links: tuple[Link, ...] = ()
    amount_links: tuple[Link, ...] = ()
    mixes: bool = True
    """Whether the shares along their last set make up one mixture. If not, each is a rate's."""

    def family(self) -> Family:
        """The same equations, as any other family that is not linear."""
        result, product = self.result, self.amount.via(*self.amount_links)
        relation = result.equals(product * self.share.via(*self.share_links))
        return Family(
            self.name, result.sets, result.exists, relation, self.description, role="mixing"
        )


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise the sum of the `objective` parts, which is money, subject to `families`.

    Every family has at least one row. A row may have no variable in it, and may then be false.
    Each term of the objective has a variable, is summed over all its sets, and has no link.
    """

    title: str
    objective: Mapping[str, tuple[Term, ...]]
    families: tuple[Family, ...]
    notes: tuple[str, ...] = ()
    """Sentences for the header of an exported file."""
    scenario: Scenario | None = None
    """What it was formulated from. Exports are stamped with it, to recognise their solutions."""
    bilinear: tuple[Bilinear, ...] = ()
    """Lowering leaves these out of the linear problem, and lists their columns beside it."""

    @property
    def variables(self) -> tuple[Variable, ...]:
        return _distinct(term.variable for term in self._nested[0] if term.variable is not None)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        factors = (each for term in self._nested[0] for each in term.parameters)
        bounds = (each for v in self.variables for each in (v.lower, v.upper, v.start) if each)
        return _distinct(each for found in (factors, bounds) for each in found)

    @property
    def functions(self) -> tuple[Function, ...]:
        """Each after those that it uses."""
        return tuple(self._nested[1])

    @property
    def links(self) -> tuple[Link, ...]:
        return _distinct(each for term in self._nested[0] for each in term.links)

    @property
    def sets(self) -> tuple[Set, ...]:
        indexed: list[Variable | Family] = [*self.variables, *self.families]
        return _distinct(each for item in indexed for each in item.sets)

    @property
    def columns(self) -> dict[str, Ints]:
        """By name, an array shaped like each variable with the position of each member, or -1."""
        return positions({each.name: each.exists for each in self.variables})

    @cached_property
    def _nested(self) -> tuple[list[Term], list[Function]]:
        return nested(self._terms())

    def _terms(self) -> Iterator[Term]:
        for terms in self.objective.values():
            yield from terms
        for family in (*self.families, *(each.family() for each in self.bilinear)):
            yield from family.terms


def positions(masks: Mapping[str, Flags]) -> dict[str, Ints]:
    """Numbers the members of all the masks in order, row-major. The others get -1."""
    numbers, count = {}, 0
    for name, mask in masks.items():
        numbers[name] = np.where(mask, count + mask.cumsum().reshape(mask.shape) - 1, -1)
        count += int(mask.sum())
    return numbers


def _distinct(items: Iterator[T]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(items))
