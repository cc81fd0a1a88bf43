"""A MILP relaxation of mixing that is tightened only where its solutions unmix a mixture.

All the parcels of a mixture have one composition, so they lie on one side of any plane through the
space of compositions. A binary for each plane chooses the side. This is adaptive partitioning, with
planes that cross the direction in which the parcels differ most.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import Rows, with_columns, with_rows
from blendc.dsl.values import Floats, Ints
from blendc.runner.nonlinear.block import DUST
from blendc.runner.pooling.mixtures import Mixtures, unmixing

_FAR_APART = 0.1
"""Parcels further apart than this get three planes, as one would only halve the distance."""
_DIGITS = 6


@dataclass(frozen=True, eq=False)
class _Plane:
    sizes: Ints
    portions: Ints
    """The mixture's columns, by (parcel, lot)."""
    heights: Floats
    """How far each lot lies above the plane."""

    def rows(self, above: int, upper: Floats) -> list[Rows]:
        """`above` is the binary's column, and `upper` has the columns' bounds."""
        columns = np.column_stack([self.portions, np.full(len(self.sizes), above)])
        heights = np.tile(self.heights, (len(self.sizes), 1))
        low, high = (each * upper[self.sizes] for each in (heights.min(), heights.max()))
        return [
            Rows(columns, np.column_stack([heights, -high]), upper=0.0),
            Rows(columns, np.column_stack([heights, low]), lower=low),
        ]


@dataclass(frozen=True, eq=False)
class Partition:
    mixtures: Mixtures
    planes: tuple[_Plane, ...] = ()

    def imposed(self, problem: Problem) -> Problem:
        """The problem with a last column for each plane. It loses no true solution."""
        wider, sides = with_columns(problem, np.zeros(len(self.planes)), binary=True)
        pairs = zip(self.planes, sides, strict=True)
        return with_rows(wider, (r for each, side in pairs for r in each.rows(side, problem.upper)))

    def extended(self, values: Floats) -> Floats:
        """A true solution as one of the problem that is `imposed` on."""
        sides = [(values[each.portions] @ each.heights).sum() > 0 for each in self.planes]
        return np.append(values, sides)

    def refined(self, values: Floats) -> Self:
        """With planes that rule out the solution. It is the same partition if all is mixed."""
        tables = map(self.mixtures.table, range(len(self.mixtures)))
        planes = tuple(
            _Plane(sizes, portions, heights)
            for sizes, portions in tables
            for heights in _separating(values[portions])
        )
        return replace(self, planes=self.planes + planes) if planes else self

    def latest(self, count: int) -> Self:
        return replace(self, planes=self.planes[-count:])


def _separating(portions: Floats) -> list[Floats]:
    """The lots' heights above planes that pass between parcels with those portions."""
    if (across := unmixing(portions)) is None:
        return []
    portions = portions[portions.sum(axis=1) > DUST]
    places = portions @ across / portions.sum(axis=1)
    middle = (portions @ across).sum() / portions.sum()
    levels = [middle]
    if np.ptp(places) > _FAR_APART:
        levels += [(middle + places.min()) / 2, (middle + places.max()) / 2]
    return [(across - level).round(_DIGITS) for level in levels]
