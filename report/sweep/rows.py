"""What every report of a sweep is made from."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from blendc.report.tables.table import Cell, Column, Shown, Table
from blendc.report.text import counted, money, with_unit
from blendc.runner.sweep.grid import Axis, Grid, Point
from blendc.runner.sweep.point import Answer
from blendc.runner.sweep.values import Value


@dataclass(frozen=True)
class Results:
    """`answers` is by position in the grid, and lacks the points that have not finished."""

    title: str
    currency: str
    grid: Grid
    answers: Mapping[int, Answer]
    warnings: tuple[str, ...] = ()
    """What is doubtful in the scenario, in sentences."""

    @cached_property
    def points(self) -> list[Point]:
        return self.grid.points()

    @property
    def profits(self) -> dict[int, float]:
        """Of the points that have a plan."""
        found = sorted(self.answers.items())
        return {position: each.profit for position, each in found if each.profit is not None}

    def tally(self) -> str:
        """Such as `9 optimal, 2 infeasible`."""
        counts = Counter(answer.status for _, answer in sorted(self.answers.items()))
        counts_and_names = [(count, str(status)) for status, count in counts.most_common()]
        counts_and_names.append((self.grid.size - len(self.answers), "not reached"))
        return ", ".join(f"{count:,} {name}" for count, name in counts_and_names if count)

    def key_figures(self) -> dict[str, str]:
        figures = {"Sweep": f"{counted(self.grid.size, 'point')}: {self.tally()}"}
        if profits := self.profits:
            best = max(profits, key=profits.__getitem__)
            profit = with_unit(money(profits[best]), self.currency)
            figures["Best"] = f"{profit} at {self.describe(best)}"
        return figures

    def describe(self, position: int) -> str:
        return ", ".join(self.grid.changes(self.points[position]))

    def data(self, positions: Iterable[int] | None = None) -> Table:
        """For programs: the same headings for any units. By default all rows, in grid order."""
        rows = [
            [*(value.cell for value in self.points[position]), *self.answers[position]]
            for position in (sorted(self.answers) if positions is None else positions)
        ]
        return Table("sweep", self._columns(""), rows)

    def view(self) -> Table:
        """For people: values as written, and a bound only where it says more than the status."""
        rows: list[list[Cell]] = []
        for position, (status, profit, bound, reason) in sorted(self.answers.items()):
            values = map(_shown, self.points[position])
            rows.append([*values, status, profit, None if status == "optimal" else bound, reason])
        keys = len(self.grid.axes)
        return Table("", self._columns(self.currency), rows, keys=keys).without_empty_columns()

    def _columns(self, currency: str) -> list[Column]:
        return [
            *(
                Column(heading(axis), "number" if is_numeric(axis) else "text")
                for axis in self.grid.axes
            ),
            Column("status"),
            Column("profit", "money", currency),
            Column("bound", "money", currency),
            Column("reason"),
        ]


def heading(axis: Axis) -> str:
    """The key alone, unless that would hide what is done to it or repeat another heading."""
    is_plain = axis.operator == "=" and axis.key not in Answer._fields
    return axis.key if is_plain else f"{axis.key} {axis.operator}"


def is_numeric(axis: Axis) -> bool:
    """Whether all its values are numbers in one unit."""
    units = {value.unit for value in axis.values}
    return len(units) == 1 and all(isinstance(value.magnitude, float) for value in axis.values)


def _shown(value: Value) -> Cell:
    return Shown(value.magnitude, value.text) if isinstance(value.magnitude, float) else value.text
