"""Spatial branch and bound: the global optimum of a `Factorable`, or a bound on it.

A node is a box. Its LP relaxation gives a bound, and Newton's method from there may give a
solution. Whole numbers are split first. Then the ranges of the operands that most flatter the bound
are tightened by LPs for as long as that pays, and one of them is split.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import count

import highspy
import numpy as np

from blendc.dsl.values import Floats, Ints
from blendc.runner.bounds.factorable import Box, Factorable
from blendc.runner.bounds.relaxation import NOISE, VAST, Point, Relaxation, SolverError

_WHOLE = 1e-6
_NARROWEST = 1e-6
_COARSE = 0.2
_CENTRING = 0.25
"""How far a split moves from the relaxation's optimum towards the middle of the range."""
_WORTH_REPEATING = 0.3
"""The share of a node's gap, or of the root's ranges, that tightening must take to be repeated."""
_LOCAL_SHARE = 0.2
"""The share of the work that Newton's method may have."""
_TIGHTENED, _TIGHTENED_AT_ROOT = 8, 32
"""The most columns whose ranges are tightened at once."""


@dataclass(frozen=True, eq=False)
class _Node:
    box: Box
    bound: float = np.inf
    basis: highspy.HighsBasis | None = None
    is_root: bool = False
    shrinkage: float | None = None
    """If it comes from tightening, the share of their width that the ranges lost."""
    branch: tuple[int, int, float] | None = None
    """If it comes from splitting a whole number: the side, the column and how far that moved."""


class BranchAndBound:
    """Takes the node with the best bound first, so that it can be stopped at any time."""

    def __init__(
        self,
        model: Factorable,
        offer: Callable[[Floats], float],
        cutoff: float = -np.inf,
        stop: Callable[[], bool] = lambda: False,
    ) -> None:
        """`offer` gets each solution and returns the new cutoff: what a better one must beat."""
        self.cutoff, self._offer = cutoff, offer
        self._relaxation = Relaxation(model, stop)
        self._open: list[tuple[float, int, _Node]] = []
        self._order = count(0, -1)
        self._push(_Node(model.box, is_root=True))
        self._closed = -np.inf
        """The best that anything outside the open nodes can be."""
        self._integers = np.flatnonzero(model.problem.integer)
        self._losses = np.zeros((2, 2, len(model.amount)))
        """The sum and the count of what a unit of a branch has lost, by side and column."""
        self._widths = np.clip(model.box.high - model.box.low, _NARROWEST, 1e3)
        self._local_work = 0.0

    @property
    def bound(self) -> float:
        """No solution is better. It is minus infinity if there is proven to be none."""
        return max(self._closed, self._open[0][2].bound) if self._open else self._closed

    @property
    def is_done(self) -> bool:
        return not self._open or self._open[0][2].bound <= self.cutoff

    @property
    def work(self) -> float:
        return self._relaxation.work

    def step(self) -> Point | None:
        """Closes, tightens or splits one node. Returns the optimum of its relaxation, if any."""
        node = heappop(self._open)[2]
        try:
            point = self._relaxation.solve(node.box, node.basis)
            if point is not None:
                self._explore(node, point)
        except SolverError:
            self._close(node.bound)
            return None
        return point

    def _explore(self, node: _Node, point: Point) -> None:
        bound = min(node.bound, point.objective)
        if node.branch is not None:
            side, column, distance = node.branch
            self._losses[:, side, column] += (node.bound - bound) / distance, 1
        values = point.values[self._integers]
        fractional = self._integers[np.abs(values - np.round(values)) > _WHOLE]
        if bound > self.cutoff and not fractional.size:
            self._look_for_solution(node, point)
        culprits = self._culprits(node.box, point)
        child = _Node(node.box, bound, point.basis)
        if bound <= self.cutoff or not (fractional.size or culprits.size):
            self._close(bound)
        elif culprits.size and self._should_tighten(node, point, fractional):
            self._tighten(replace(child, is_root=node.is_root), point, culprits)
        elif fractional.size:
            self._split_integer(child, point, fractional)
        else:
            self._split_range(child, point, int(culprits[0]))

    def _push(self, node: _Node) -> None:
        heappush(self._open, (-node.bound, next(self._order), node))

    def _close(self, bound: float) -> None:
        self._closed = max(self._closed, bound)

    def _look_for_solution(self, node: _Node, point: Point) -> None:
        found, before = (point if point.is_exact else None), self.work
        if found is None and self._local_work <= _LOCAL_SHARE * before:
            found = self._relaxation.newton(node.box, point, self.cutoff)
            self._local_work += self.work - before
        if found is not None:
            self.cutoff = self._offer(found.values)

    def _culprits(self, box: Box, point: Point) -> Ints:
        """The operands of terms that do not hold, from the one that most needs a narrower range."""
        prices = point.prices + 1e-3 * (point.prices.max(initial=0.0) or 1.0)
        harm = np.where(point.errors > NOISE, point.errors * prices, 0.0)
        widths, narrowest = box.high - box.low, _NARROWEST
        if not harm.any():
            # The solution was refused, as one with 0 / 0 in it is. A few splits get away from it.
            harm, narrowest = prices, _COARSE
        scores = np.bincount(self._relaxation.operands.ravel(), harm.repeat(2), len(widths))
        can_split = (widths > narrowest) & (box.low < VAST) & (box.high > -VAST)
        scores = np.where(can_split, scores * np.minimum(widths / self._widths, 1.0), 0.0)
        return np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]

    def _should_tighten(self, node: _Node, point: Point, fractional: Ints) -> bool:
        if point.is_exact or (fractional.size and not node.is_root):
            return False
        if node.shrinkage is None or (node.is_root and node.shrinkage > _WORTH_REPEATING):
            return True
        return node.bound - point.objective > _WORTH_REPEATING * (point.objective - self.cutoff)

    def _tighten(self, node: _Node, point: Point, culprits: Ints) -> None:
        columns, old = culprits[: _TIGHTENED_AT_ROOT if node.is_root else _TIGHTENED], node.box
        box = self._relaxation.tighten(old, point, columns, self.cutoff)
        self._close(self.cutoff)
        with np.errstate(invalid="ignore"):
            kept = np.nan_to_num((box.high - box.low) / (old.high - old.low), nan=1.0)
        self._push(replace(node, box=box, shrinkage=1 - kept[columns].mean()))

    def _split_integer(self, node: _Node, point: Point, fractional: Ints) -> None:
        """Splits the one whose two branches should lose most, by their pseudocosts."""
        totals, counts = self._losses[..., fractional]
        usual = (self._losses[0].sum() + _WHOLE) / (self._losses[1].sum() + _WHOLE)
        rates = np.where(counts > 0, totals / np.maximum(counts, 1), usual)
        distances = np.array([point.values[fractional] % 1, -point.values[fractional] % 1])
        at = np.maximum(rates * distances, _WHOLE * usual).prod(axis=0).argmax()
        column = int(fractional[at])
        below = np.floor(point.values[column])
        for side, box in enumerate(node.box.split(column, below, below + 1)):
            self._push(replace(node, box=box, branch=(side, column, distances[side, at])))

    def _split_range(self, node: _Node, point: Point, column: int) -> None:
        low, high, at = node.box.low[column], node.box.high[column], point.ratios[column]
        if np.isfinite(high - low):
            at += _CENTRING * ((low + high) / 2 - at)
        elif np.isfinite(low):
            at = np.clip(max(at, low + 1 + abs(low)), low, VAST)
        elif np.isfinite(high):
            at = np.clip(min(at, high - 1 - abs(high)), -VAST, high)
        else:
            at = np.clip(at, -VAST, VAST)
        for box in node.box.split(column, at, at):
            self._push(replace(node, box=box))
