"""Fenchel cuts: linear rows that every on-spec mixture obeys, from globally solved recipes.

If no on-spec recipe costs less than `z` at the prices `p`, then `p @ parts >= z * amount` for that
mixture and for all that allow the same recipes. Any prices give a valid cut. The plant's own
marginal prices give one that touches the on-spec recipes just where the best plan has them.
"""

from dataclasses import dataclass

import numpy as np

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import Rows
from blendc.dsl.values import Floats, Ints
from blendc.runner.bounds.recipes import RecipeSolver, share_limits
from blendc.runner.clock import Clock
from blendc.runner.nonlinear.specs import SpecBlock

_NEAREST = 2
"""How many of a round's cuts each mixture gets: those made at the prices most like its own."""
_UNMADE = 0.1
"""A mixture that is not made weighs this share of the mean amount, as the bound may turn to it."""
_RECIPE_WORK = 0.3


@dataclass(frozen=True, eq=False)
class _Cut:
    """`margins @ parts + weight * charges >= 0`, where the charges are those for priced specs."""

    margins: Floats
    weight: float


class FenchelCuts:
    """The cuts for one block of specs."""

    def __init__(self, problem: Problem, block: SpecBlock, slacks: Ints, clock: Clock) -> None:
        """`slacks` has a column for the violation of each constraint that has a penalty, or -1."""
        self.block, self.slacks, self._clock = block, slacks, clock
        self.recipe_rows, self._limits = share_limits(problem, block)
        """The problem's rows that the cuts take into account."""
        numbers: dict[bytes, int] = {}
        same_limits = [numbers.setdefault(each.tobytes(), len(numbers)) for each in self._limits]
        self._kinds = block.kinds(np.array(same_limits, float), block.prices, block.signs)
        self._solvers: dict[int, RecipeSolver] = {}
        self._cuts: list[_Cut] = []
        self._uses: set[tuple[int, int]] = set()
        """Pairs of a mixture and one of the cuts."""

    def rows(self) -> Rows:
        block, (mixtures, cuts) = self.block, np.array(sorted(self._uses), int).reshape(-1, 2).T
        margins = np.array([each.margins for each in self._cuts]).reshape(-1, block.width)
        weights = np.array([each.weight for each in self._cuts])
        charges = weights[cuts, None] * np.nan_to_num(block.prices[mixtures])
        columns = np.hstack([block.parts[mixtures], block.by_spec(self.slacks)[mixtures]])
        return Rows(columns, np.hstack([margins[cuts], charges]), lower=0.0)

    def add(
        self, prices: Floats, amounts: Floats, recipes: Floats, tolerance: float, most: int
    ) -> None:
        """Cuts at up to `most` of the mixtures' prices, spread so that every mixture has one near.

        `tolerance` is the money for one unit of a mixture that is not worth a cut, or a search.
        """
        block, kinds, first = self.block, self._kinds, len(self._cuts)
        weights = (amounts + _UNMADE * (amounts.mean() or 1.0)) * block.curved
        # Prices differ where it counts if they do so on the parts that recipes are made of.
        emphasis = (recipes + block.even) / 2
        distances: list[Floats] = []
        nearest = np.where(block.curved, np.ptp(prices * block.allowed, axis=1).max() * 1e6 + 1, 0)
        while len(distances) < most and not self._clock.expired:
            mixture = int((weights * np.maximum(nearest - tolerance, 0.0)).argmax())
            if nearest[mixture] <= tolerance:
                break
            self._cuts.append(self._cut(mixture, prices[mixture], tolerance))
            change = prices - prices[mixture]
            change -= (change * emphasis).sum(axis=1, keepdims=True)
            distance = (np.abs(change) * emphasis).sum(axis=1)
            distances.append(np.where(kinds == kinds[mixture], distance, np.inf))
            nearest = np.minimum(nearest, distances[-1])
        if distances:
            order = np.argsort(distances, axis=0, kind="stable")[:_NEAREST]
            rank, mixtures = np.nonzero(
                np.isfinite(np.take_along_axis(np.array(distances), order, 0))
            )
            self._uses.update(
                zip(mixtures.tolist(), (first + order[rank, mixtures]).tolist(), strict=True)
            )

    def _cut(self, mixture: int, prices: Floats, tolerance: float) -> _Cut:
        block, clock, kind = self.block, self._clock, self._kinds[mixture]
        if kind not in self._solvers:
            limits = self._limits[mixture]
            self._solvers[kind] = RecipeSolver(block, mixture, limits, lambda: clock.expired)
        found = self._solvers[kind].cheapest(prices, tolerance, _RECIPE_WORK)
        clock.meter.work += found.work
        if found.is_impossible:
            return _Cut(-np.ones(block.width), 0.0)
        if not np.isfinite(found.bound):
            return _Cut(np.zeros(block.width), 0.0)
        margins = (prices - found.bound) * block.allowed[mixture]
        size = np.abs(margins).max() or 1.0
        return _Cut(margins / size + 1e-9, 1 / size)
