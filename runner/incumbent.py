"""The best solution so far, and the best bound."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from blendc.compiler.problem import Outcome
from blendc.dsl.values import Floats
from blendc.runner.nonlinear.slp import Solution
from blendc.runner.plan.records import Iteration

_NOISE = 1e-5
"""How far a solver's tolerances can lift its bound above the optimum."""


@dataclass(eq=False)
class Incumbent:
    """Profits and bounds are in the scaled problem's terms. One thread at a time may change it."""

    gap: float
    is_valid: Callable[[Floats], bool] = lambda _: True
    """The last word on a solution that the model holds to be valid."""
    on_change: Callable[["Incumbent"], None] = lambda _: None
    changes: Callable[[Floats, Floats], int] = lambda before, after: 0
    """In how many of an old plan's decisions two solutions differ. Any must gain the gap."""
    values: Floats | None = None
    coordinates: Floats | None = None
    profit: float = -np.inf
    bound: float = np.inf
    trail: list[Iteration] = field(default_factory=list)
    """The solves that led here; with no solution yet, those of the first attempt."""
    infeasible: bool = False
    """Whether there is a proof that no solution exists."""
    cut_short: bool = False
    """Whether the limit on iterations ended a loop before it came to rest."""

    def offer(self, solution: Solution, before: Sequence[Iteration] = ()) -> bool:
        """Keeps the solution if it is better and valid. `before` led up to its own trail."""
        trail = [*before, *solution.trail]
        self.trail = self.trail or trail
        self.cut_short |= not solution.converged
        if solution.values is None:
            return False
        is_change = self.values is not None and self.changes(self.values, solution.values)
        margin = max(self.gap, 1e-9) if is_change else 1e-9
        return self._take(solution, margin, trail)

    def settle_for(self, solution: Solution, loss: float) -> bool:
        """Takes a valid solution that is preferred, unless it loses more than that share."""
        return self._take(solution, -loss, [*self.trail, *solution.trail])

    def _take(self, solution: Solution, margin: float, trail: list[Iteration]) -> bool:
        if solution.values is None or not self.is_better(solution.profit, margin):
            return False
        if not self.is_valid(solution.values):
            return False
        self.values, self.coordinates = solution.values, solution.coordinates
        self.profit, self.trail = solution.profit, trail
        self.on_change(self)
        return True

    def learn(self, relaxation: Outcome) -> None:
        """Takes note of what the solve of a relaxation proves."""
        self.infeasible |= relaxation.status == "infeasible" and self.values is None
        self.limit(relaxation.bound)

    def limit(self, bound: float | None) -> None:
        """Takes note that no valid solution earns more."""
        if bound is not None and bound < self.bound:
            self.bound = bound
            self.on_change(self)

    def is_better(self, profit: float, margin: float) -> bool:
        """Whether `profit` beats the best so far by more than that share."""
        return self.values is None or profit > self.profit + margin * abs(self.profit) + 1e-7

    @property
    def proven(self) -> bool:
        return self.values is not None and not self.is_better(self.bound - _NOISE, self.gap + 1e-9)

    @property
    def is_final(self) -> bool:
        """Whether no more search can change the answer."""
        return self.proven or self.infeasible
