"""Spatial branch and bound: the global optimum of a `Factorable`, or a bound on it."""

from collections.abc import Callable
from dataclasses import dataclass, field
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
"""The share of a node's gap that tightening must close for it to be done again."""
_LOCAL_SHARE = 0.2
_TIGHTENED = 8
"""The most columns whose ranges are tightened at once, below the root."""


@dataclass(order=True, frozen=True)
class _Node:
    priority: float
    """Minus the bound on the node's objective."""
    order: int
    box: Box = field(compare=False)
    basis: highspy.HighsBasis | None = field(compare=False, default=None)
    origin: tuple[int, int, float] | None = field(compare=False, default=None)
    """The side, the integer column and the distance of the branch that made it."""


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
        self.model, self.cutoff, self._offer = model, cutoff, offer
        self.relaxation = Relaxation(model, stop)
        self.nodes = 0
        self._order = count(0, -1)
        self._open = [_Node(-np.inf, next(self._order), model.box)]
        self._closed = -np.inf
        """The best that anything outside the open nodes can be."""
        self._integers = np.flatnonzero(model.problem.integer)
        self._losses = np.zeros((2, 2, len(model.amount)))
        """By side and column, the sum and the count of the losses for each unit of a branch."""
        self._widths = np.clip(model.box.high - model.box.low, _NARROWEST, 1e3)
        self._local_work = 0.0

    @property
    def bound(self) -> float:
        """No solution is better. It is minus infinity if there is proven to be none."""
        return max(self._closed, -self._open[0].priority) if self._open else self._closed

    @property
    def is_done(self) -> bool:
        return not self._open or -self._open[0].priority <= self.cutoff

    @property
    def work(self) -> float:
        return self.relaxation.work

    def step(self) -> Point | None:
        """Closes or splits one node. If it is split, the optimum of its relaxation is returned."""
        node = heappop(self._open)
        self.nodes += 1
        try:
            return self._explore(node)
        except SolverError:
            self._close(-node.priority)
            return None

    def _explore(self, node: _Node) -> Point | None:
        box, bound = node.box, -node.priority
        point = self.relaxation.solve(box, node.basis)
        if point is not None and node.origin is not None:
            side, column, distance = node.origin
            self._losses[:, side, column] += max(bound - point.objective, 0.0) / distance, 1
        is_root, tighten = self.nodes == 1, True
        if point is not None and self._search_locally(box, point):
            point = self.relaxation.solve(box, point.basis)
        while point is not None:
            bound = min(bound, point.objective)
            fractional = self._fractional(point)
            if bound > self.cutoff and point.is_exact and not fractional.size:
                self.cutoff = self._offer(point.values)
            if bound <= self.cutoff:
                self._close(bound)
                return None
            columns = self._culprits(box, point)
            if point.is_exact or not (
                tighten and columns.size and (is_root or not fractional.size)
            ):
                self._branch(box, point, bound, fractional, columns)
                return point
            before = box
            box = self.relaxation.tighten(
                box, point, columns if is_root else columns[:_TIGHTENED], self.cutoff
            )
            self._close(self.cutoff)
            point = self.relaxation.solve(box, point.basis)
            if point is not None:
                with np.errstate(invalid="ignore"):
                    kept = ((box.high - box.low) / (before.high - before.low))[columns]
                gain = bound - point.objective
                tighten = gain > _WORTH_REPEATING * (bound - self.cutoff) or (
                    is_root and np.nan_to_num(kept, nan=1.0).mean() < 1 - _WORTH_REPEATING
                )
        return None

    def _close(self, bound: float) -> None:
        self._closed = max(self._closed, bound)

    def _search_locally(self, box: Box, point: Point) -> bool:
        """Looks for a solution near the point, unless that has had its share of the work."""
        before = self.work
        if point.objective <= self.cutoff or point.is_exact or self._fractional(point).size:
            return False
        if self._local_work > _LOCAL_SHARE * before:
            return False
        try:
            found = self.relaxation.newton(box, point, self.cutoff)
        except SolverError:
            found = None
        self._local_work += self.work - before
        if found is not None:
            self.cutoff = self._offer(found.values)
        return True

    def _fractional(self, point: Point) -> Ints:
        values = point.values[self._integers]
        return np.asarray(self._integers[np.abs(values - np.round(values)) > _WHOLE])

    def _culprits(self, box: Box, point: Point) -> Ints:
        """The operands of terms that do not hold, from the one that most needs a narrower range."""
        prices = point.prices + 1e-3 * (point.prices.max(initial=0.0) or 1.0)
        harm = np.where(point.errors > NOISE, point.errors * prices, 0.0)
        widths, narrowest = box.high - box.low, _NARROWEST
        if point.is_exact and not harm.any():
            # The solution was refused, as one with 0 / 0 in it is. A few splits get away from it.
            harm, narrowest = prices, _COARSE
        scores = np.bincount(self.relaxation.operands.ravel(), harm.repeat(2), len(box.low))
        scores = scores * np.where(widths > narrowest, np.minimum(widths / self._widths, 1.0), 0)
        scores[(box.low >= VAST) | (box.high <= -VAST)] = 0.0
        return np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]

    def _branch(
        self, box: Box, point: Point, bound: float, fractional: Ints, culprits: Ints
    ) -> None:
        origins: list[tuple[int, int, float] | None] = [None, None]
        if fractional.size:
            column = self._most_telling(point, fractional)
            value = point.values[column]
            children = box.split(column, np.floor(value), np.ceil(value))
            origins = [(0, column, value % 1), (1, column, -value % 1)]
        elif culprits.size:
            column = int(culprits[0])
            low, high, at = box.low[column], box.high[column], point.ratios[column]
            if np.isfinite(high - low):
                at += _CENTRING * ((low + high) / 2 - at)
            elif np.isfinite(low):
                at = max(at, low + 1 + abs(low))
            elif np.isfinite(high):
                at = min(at, high - 1 - abs(high))
            if np.isinf(high - low):
                at = np.clip(at, -VAST, VAST)
            children = box.split(column, at, at)
        else:
            self._close(bound)
            return
        for child, origin in zip(children, origins, strict=True):
            heappush(self._open, _Node(-bound, next(self._order), child, point.basis, origin))

    def _most_telling(self, point: Point, fractional: Ints) -> int:
        """The integer column whose two branches should lose most, by their pseudocosts."""
        totals, counts = self._losses[..., fractional]
        usual = (self._losses[0].sum() + _WHOLE) / (self._losses[1].sum() + _WHOLE)
        rates = np.where(counts > 0, totals / np.maximum(counts, 1), usual)
        above = point.values[fractional] % 1
        losses = np.maximum(rates * [above, 1 - above], _WHOLE * usual)
        return int(fractional[losses.prod(axis=0).argmax()])
