"""A `SpecTable`, which knows columns, put back in terms of the program's sets and variables."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from blendc.dsl.quality.mixing import Assay
from blendc.dsl.values import Flags, Floats, Ints, Side
from blendc.models.core.algebra import Expression, Set, Variable
from blendc.models.core.program import Program
from blendc.models.data.qualities import Qualities
from blendc.models.data.spec_table import SpecTable
from blendc.models.formulation import Formulation

T = TypeVar("T", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Spec:
    """One side of one property. The arrays are by the frame's sets, and NaN where not asked."""

    name: str
    side: Side
    label: str
    rows: Ints
    """The table's rows that it comes from."""
    limits: Floats
    scales: Floats
    prices: Floats
    """NaN where it is hard, too."""

    @property
    def where(self) -> Flags:
        return np.isfinite(self.limits)


class Frame:
    """The mixtures are members of the sets of one variable, their `amount`.

    Their `parts` are variables with those sets and one more. A table leaves out the parts that are
    in none of its mixtures, and the frame's own `table` has them all, as `assay` does.
    """

    def __init__(self, program: Program, table: SpecTable, assay: Assay, number: int) -> None:
        self.number = number
        columns, variables = program.columns, program.variables
        self.amount = next(each for each in variables if table.amount[0] in columns[each.name])
        self.sets = self.amount.sets
        first = columns[self.amount.name][self.amount.exists][0]
        self.members = tuple(np.argwhere(self.amount.exists)[table.amount - first].T)
        holders = [
            v for v in variables if np.isin(columns[v.name], table.parts[table.parts >= 0]).any()
        ]
        self.parts = sum(holders, Expression())
        self.part_sets = holders[0].sets
        (self.part,) = (each for each in self.part_sets if each not in self.sets)
        places = np.zeros(table.parts.max() + 1, dtype=np.intp)
        for each in holders:
            own = columns[each.name][each.exists]
            found = np.nonzero(each.exists)[each.sets.index(self.part)]
            places[own[own < len(places)]] = found[own < len(places)]
        is_whole = table.parts.shape[1] == len(self.part)
        self._places = slice(None) if is_whole else places[table.parts.max(axis=0)]
        self.table = replace(table, parts=self.widened(table.parts, -1), assay=assay)
        self.qualities = Qualities(assay, self.part, self.sets, self.members)
        self.specs = self._specs()
        self.where: Flags = np.logical_or.reduce([each.where for each in self.specs])
        self.noun = self.sets[0].name if number else "blend"

    def named(self, name: str) -> str:
        """A name that no other frame gives."""
        prefix = f"{self.noun}{self.number if self.number > 1 else ''}_"
        return prefix * bool(self.number) + name

    def widened(self, values: NDArray[T], otherwise: float) -> NDArray[T]:
        """Values by (row, the given table's part), as values by (row, part)."""
        wide = np.full((len(values), len(self.part)), otherwise, dtype=values.dtype)
        wide[:, self._places] = values
        return wide

    def by_part(self, values: Floats) -> Floats:
        """Values by (row, part) as values by `part_sets`, with NaN where there is no row."""
        return self._in_part_order(self.qualities.spread(values))

    def possible(self, where: Flags) -> Flags:
        """By `part_sets`, the parts that can be in those mixtures."""
        return (self.by_part((self.table.parts >= 0).astype(float)) > 0) & self._in_part_order(
            where[..., None]
        )

    def excess(self, name: str, sets: tuple[Set, ...], where: Flags, about: str) -> Variable:
        return Variable(name, sets, where, about, typical=self.amount.typical)

    def _in_part_order(self, values: NDArray[T]) -> NDArray[T]:
        return np.moveaxis(values, -1, self.part_sets.index(self.part))

    def _specs(self) -> list[Spec]:
        """A mixture that is asked one thing twice, as for two products, gets a second spec."""
        table, specs = self.table, list[Spec]()
        for column, name in enumerate(table.names):
            groups: dict[tuple[Side, int], list[int]] = {}
            seen: Counter[tuple[int, Side]] = Counter()
            for row in np.flatnonzero(table.applies[:, column]).tolist():
                side: Side = "min" if table.signs[row, column] > 0 else "max"
                seen[table.amount[row], side] += 1
                groups.setdefault((side, seen[table.amount[row], side]), []).append(row)
            for (side, _), listed in groups.items():
                rows = np.array(listed)
                arrays = np.full((3, *self.amount.exists.shape), np.nan)
                for array, stated in zip(
                    arrays, (table.limits, table.scales, table.prices), strict=True
                ):
                    array[tuple(each[rows] for each in self.members)] = stated[rows, column]
                count = sum((each.name, each.side) == (name, side) for each in specs)
                label = f"{name} {side}" + (f" {count + 1}" if count else "")
                specs.append(Spec(name, side, label, rows, *arrays))
        return specs


def frames_of(formulation: Formulation, program: Program) -> list[Frame]:
    """One for each of the formulation's tables in which any spec applies."""
    frames = []
    for at, table in enumerate(formulation.spec_tables(program.columns)):
        if table.applies.any():
            lots = formulation.mixing.assay.take(np.zeros(len(table.amount), dtype=np.intp))
            frames.append(Frame(program, table, lots if at else table.assay, at))
    return frames
