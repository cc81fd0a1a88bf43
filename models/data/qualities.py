"""The user's qualities as parameters, and formulas of them as algebra."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from blendc.dsl.quality.formula import (
    Average,
    Constant,
    Formula,
    Linear,
    Operation,
    Operator,
    Quality,
    Share,
    walk,
    written_size,
)
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Call, Expression, Operand, Parameter, Set, Term, shape_of

_LONGEST_FORMULA = 200


@dataclass(frozen=True, eq=False)
class Qualities:
    """An assay whose columns are the members of `part`, and whose rows lie at members of `sets`."""

    assay: Assay
    part: Set
    sets: tuple[Set, ...] = ()
    members: tuple[Ints, ...] = ()
    """For each of the sets, where each row lies."""
    read: Flags | None = None
    """The rows that matter, if not all do."""

    def spread(self, values: Floats) -> Floats:
        """Values by (row, ...) as values by (*sets, ...), with NaN where there is no row."""
        if self.read is not None:
            values = np.where(self.read.reshape(-1, *[1] * (values.ndim - 1)), values, np.nan)
        table = np.full((*shape_of(self.sets), *values.shape[1:]), np.nan)
        table[self.members] = values if self.sets else values[0]
        return table

    def quality(self, name: str) -> Parameter:
        stem = "quality" if self.part.name == "component" else self.part.name
        values = np.moveaxis(self.spread(self.assay.qualities[name]), -1, 0)
        about = f"The {self.part.name}'s {name}"
        return Parameter.stated(f"{stem}_{name}", (self.part, *self.sets), values, about, keep=1)

    def came_from(self, component: str) -> Parameter:
        found = self.assay.came_from(component).astype(float)
        about = f"1 if the {self.part.name} is {component}"
        return Parameter(f"{self.part.name}_is_{component}", (self.part,), found, about)

    @cached_property
    def counted(self) -> Parameter:
        about = f"1 if the {self.part.name} counts in averages, and 0 for an additive"
        counted = self.assay.counted.astype(float)
        return Parameter(f"{self.part.name}_counts", (self.part,), counted, about)

    def unless_additive(self, value: Operand) -> Operand:
        return value if self.assay.counted.all() else Call.of("if", self.counted, value)

    def formula(self, formula: Formula, variable: Operand | None = None) -> Operand:
        """A formula of qualities alone. A `variable` stands in for every quality."""
        found: dict[Formula, Operand] = {}
        for node in walk(formula):
            match node:
                case Constant(value):
                    found[node] = constant(value)
                case Quality(name):
                    found[node] = variable or self.quality(name)
                case Operation(operator, operands):
                    found[node] = applied(operator, [found[each] for each in operands])
        return found[formula]

    def quantity(self, quantity: Linear) -> Operand:
        """What one unit of each part adds to a linear quantity."""
        total = Expression()
        for amount, factor in quantity.items():
            if isinstance(amount, Share):
                total += factor * whole(self.came_from(amount.component))
            elif isinstance(amount, Average):
                total += factor * whole(self.unless_additive(self.formula(amount.value)))
            else:
                total += factor
        return total


def are_short(amounts: Iterable[Formula]) -> bool:
    """Whether they can be written out in one formula. Longer ones are exported as numbers."""
    return sum(map(written_size, amounts)) <= _LONGEST_FORMULA


def names_in(amount: Formula) -> list[str]:
    """The qualities and components that a formula names."""
    nodes = (each for each in walk(amount) if isinstance(each, Quality | Share))
    return list(dict.fromkeys(x.name if isinstance(x, Quality) else x.component for x in nodes))


def described(amount: Formula) -> str:
    """An average or a share, in words."""
    names = ", ".join(names_in(amount))
    if isinstance(amount, Share):
        return f"the share of {names}"
    if isinstance(amount, Average) and isinstance(amount.value, Quality):
        return f"the average {names}"
    return f"the average of a formula of {names or 'shares'}"


def constant(value: float) -> Operand:
    return Expression((Term(float(value)),))


def whole(operand: Operand) -> Operand:
    """The same as one factor, which products do not multiply out or drop for being 0 today."""
    terms = operand.terms
    is_plain = len(terms) == 1 and all(each.values.any() for each in terms[0].parameters)
    return operand if is_plain else Call("add", (terms,))


def applied(operator: Operator, operands: list[Operand]) -> Operand:
    """The operation, with at most two operands to a `min` or `max`, as every target can take."""
    if operator in ("min", "max"):
        while len(operands) > 2:
            pairs = (operands[at : at + 2] for at in range(0, len(operands), 2))
            operands = [reduce(lambda a, b: Call.of(operator, a, b), pair) for pair in pairs]
    return Call.of(operator, *operands)
