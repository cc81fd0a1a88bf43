"""Settles the recipes of a fixed schedule: successive LPs in a trust region.

Each share has its own move limit, halved when the share turns back and widened while it presses
on. So the loop takes full Newton steps to a corner, and closes in on an optimum that lies on a
curved limit. A step is kept only if it raises a merit function: the profit less each shortfall
at a little more than its dual price.
"""

from dataclasses import dataclass

import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem
from blendc.compiler.transforms import Shrunk, with_columns, with_rows
from blendc.dsl.values import Flags, Floats
from blendc.runner.clock import Clock
from blendc.runner.curves import Curves, Reading
from blendc.runner.plan.records import Iteration
from blendc.runner.workspace import Workspace

_STRICTNESS = 20
"""The loop aims this many times closer to a limit than the tolerance asks."""
_PRECISION = 1e-3
"""The loop stops when a step promises less than this share of the scenario's gap."""
_SMALLEST_RADIUS = 1e-9
_NEARBY = 0.01


@dataclass(frozen=True, eq=False)
class Point:
    """A solution of the linear rows, and the truth about its recipes."""

    values: Floats
    reading: Reading
    amounts: Floats
    profit: float


@dataclass(frozen=True, eq=False)
class Settled:
    values: Floats | None
    """The best solution that meets every hard spec, if there was one."""
    profit: float
    recipes: Floats
    """For every possible blend, where the loop ended."""
    trail: list[Iteration]
    converged: bool


def settle(
    work: Workspace,
    schedule: Floats,
    recipes: Floats,
    clock: Clock,
    *,
    radius: float = 1.0,
    cooling: float = 1.0,
    solves: int | None = None,
    rival: Floats | None = None,
) -> Settled:
    """Starts from the tangents at `recipes`, and moves their shares by `radius` at most at first.

    With `cooling` below 1, that limit shrinks at each step: the loop is soon on spec, but may
    stop short of the optimum. It also stops on coming close to the `rival` recipes, which an
    earlier start has settled already.
    """
    solves = work.settings.iterations - 1 if solves is None else solves
    problem, free = work.with_schedule(schedule), work.scheduled(schedule)
    trail: list[Iteration] = []
    recipes = recipes.copy()
    while True:
        descent = _Descent(work, problem, free, recipes[free], radius, cooling)
        converged = descent.run(clock, solves - len(trail), None if rival is None else rival[free])
        trail += descent.trail
        recipes[free] = descent.centre.recipes
        stuck = np.zeros_like(free)
        stuck[free] = descent.off_spec()
        if descent.best is not None:
            return Settled(descent.best.values, descent.best.profit, recipes, trail, converged)
        if not (converged and stuck.any()):
            return Settled(None, -np.inf, recipes, trail, converged)
        # No recipe nearby is on spec. Perhaps the plan can do without those blends.
        problem, free = work.closed(problem, stuck), free & ~stuck


class _Descent:
    def __init__(
        self,
        work: Workspace,
        problem: Problem,
        free: Flags,
        recipes: Floats,
        radius: float,
        cooling: float,
    ) -> None:
        self.work, self.curves = work, work.curves.take(free)
        self.shrunk = Shrunk.of(problem)
        self.centre = self.curves.read(recipes)
        self.costs = work.slack_costs(self.curves, self.centre)
        self.precision = _PRECISION * max(min(work.settings.gap, 1e-2), 1e-6)
        self.bounded = np.asarray(self.curves.applies.any(axis=1))
        self.radii = np.full(recipes.shape, radius)
        self.widest, self.cooling = radius, cooling
        self.last_step = np.zeros(recipes.shape)
        self.floors = np.zeros(len(recipes))
        """Amounts that must be made, of blends that are on their way to spec."""
        self.current: Point | None = None
        self.best: Point | None = None
        self.trail: list[Iteration] = []
        self._basis: object = None

    def run(self, clock: Clock, solves: int, rival: Floats | None) -> bool:
        """Whether it came to rest within the time and the number of solves."""
        for _ in range(max(solves, 0 if self.bounded.any() else 1)):
            outcome = self._solve(clock)
            if outcome.values is None:
                self.trail.append(Iteration(None, None))
                if self.current is None and self.radii.min(initial=1) < 1 and not clock.expired:
                    self.radii[:] = self.widest = 1.0
                    continue
                return not clock.expired
            trial = self._point(outcome.values)
            if self._holds_on(trial):
                continue
            is_done = self._step(trial, outcome)
            if not self._lets_go() and is_done:
                return True
            self.widest *= self.cooling
            self.radii = np.minimum(self.radii, self.widest)
            if rival is not None and self.current is not None:
                made = self.current.amounts > 0
                if made.any() and np.abs(self.centre.recipes - rival)[made].max() < _NEARBY:
                    self.current = self.best = None
                    return True
        return False

    def off_spec(self) -> Flags:
        if self.current is None:
            return np.zeros(len(self.curves), dtype=bool)
        return self.curves.off_spec(self.current.reading) & (self.current.amounts > 0)

    def _solve(self, clock: Clock) -> Outcome:
        curves, shrunk, recipes = self.curves, self.shrunk, self.centre.recipes
        problem, slacks = with_columns(shrunk.problem, -self.costs[curves.applies])
        slacks += len(shrunk.kept) - len(shrunk.problem.objective)
        radii = self.radii[self.bounded]
        centres = recipes[self.bounded]
        blocks = (
            curves.take(self.bounded).share_rows(centres - radii, centres + radii),
            curves.rows(self.centre.slopes, slacks),
        )
        problem = with_rows(problem, map(shrunk.translate, blocks))
        floored = (self.floors > 0) & shrunk.kept[curves.make]
        columns = shrunk.kept.cumsum()[curves.make[floored]] - 1
        problem.lower[columns] = np.maximum(problem.lower[columns], self.floors[floored])
        outcome = self.work.solve(problem, clock, Effort(0.0, basis=self._basis))
        self._basis = outcome.basis
        return outcome

    def _point(self, solution: Floats) -> Point:
        curves, values = self.curves, self.shrunk.restore(solution)
        reading = curves.read(curves.recipes(values, self.centre.recipes))
        point = Point(
            values, reading, curves.amounts(values), self.work.profit(values, curves, reading)
        )
        self.trail.append(record(self.work, values, curves, reading))
        if self._meets(point, 1) and (
            self.best is None or self._rank(point) > self._rank(self.best)
        ):
            self.best = point
        return point

    def _holds_on(self, trial: Point) -> bool:
        """Keeps making a blend that the trial gave up, if its move limits may be the reason.

        An unmade blend's recipe does not move, so it would never come on spec.
        """
        if self.current is None:
            return False
        is_narrow = ((self.radii < 1) & self.curves.allowed).any(axis=1)
        lost = (trial.amounts == 0) & (self.current.amounts > 0) & (self.floors == 0)
        lost &= is_narrow & self.curves.off_spec(self.centre, _STRICTNESS)
        self.floors[lost] = self.current.amounts[lost] / 2
        return bool(lost.any())

    def _lets_go(self) -> bool:
        """Frees the blends that have come on spec. Whether there were any."""
        arrived = (self.floors > 0) & ~self.curves.off_spec(self.centre, _STRICTNESS)
        self.floors[arrived] = 0.0
        return bool(arrived.any())

    def _meets(self, point: Point, strictness: float) -> bool:
        return not (self.curves.off_spec(point.reading, strictness) & (point.amounts > 0)).any()

    def _rank(self, point: Point) -> float:
        """The profit, but a plan does not get ahead by leaning on the tolerance."""
        weights = np.where(self.curves.hard, self.work.nominal_weights(point.reading), 0.0)
        return point.profit - float(
            _charged(point.reading.shortfalls, point.amounts, weights).sum()
        )

    def _step(self, trial: Point, outcome: Outcome) -> bool:
        """Keeps or drops the trial, and sets the next move limits. True when all is done."""
        current, curves = self.current, self.curves
        if not self.bounded.any():
            self.centre = trial.reading
            return True
        weights = self._weights(outcome)
        expected = np.maximum(-(self.centre.slopes * trial.reading.recipes[:, None]).sum(2), 0.0)
        modelled = _charged(expected, trial.amounts, weights)
        errors = _charged(trial.reading.shortfalls, trial.amounts, weights) - modelled
        hoped = self.work.problem.value(trial.values) - float(modelled.sum())
        step = trial.reading.recipes - self.centre.recipes
        if current is None:
            self._keep(trial, step, np.isfinite(errors))
            return False

        merit = self.work.problem.value(current.values)
        promised = (
            hoped - merit + _charged(current.reading.shortfalls, current.amounts, weights).sum()
        )
        negligible = self.precision * max(abs(current.profit), 1e-3 * self._turnover(current))
        if promised <= negligible:
            if self._meets(current, _STRICTNESS):
                return True
            if self._meets(trial, _STRICTNESS) and errors.sum() <= negligible:
                return True
            # The tangents themselves see no way to meet the specs, or to come closer.
            if (
                promised <= 1e-4 * modelled.sum(where=curves.hard.any(axis=1))
                and (
                    (expected > curves.tolerances) & curves.hard & (trial.amounts > 0)[:, None]
                ).any()
            ):
                return True
        if errors.sum() < 0.9 * promised or (promised <= negligible and np.isfinite(errors).all()):
            self._keep(trial, step, np.isfinite(errors))
            if promised <= negligible:
                self._narrow(curves.off_spec(trial.reading, _STRICTNESS), step, 0.2)
        else:
            self._drop(trial, step, errors)
        return bool(self.radii[self.bounded].max() <= _SMALLEST_RADIUS)

    def _keep(self, trial: Point, step: Floats, defined: Flags) -> None:
        turned = step * self.last_step < 0
        pressing = (np.abs(step) >= 0.99 * self.radii) & (step * self.last_step > 0)
        self.radii = np.where(turned, np.maximum(0.5 * np.abs(step), 0.2 * self.radii), self.radii)
        self.radii = np.where(pressing, 1.5 * self.radii, self.radii)
        self.last_step = np.where(np.abs(step) > 1e-12, step, 0.0)
        if defined.all():
            self.current, self.centre = trial, trial.reading
        else:
            # Only a first step lands here. It gave no point to stand on, so try a shorter one.
            self.centre = trial.reading.where(defined, self.centre)
            self._narrow(~defined, step, 0.5)

    def _drop(self, trial: Point, step: Floats, errors: Floats) -> None:
        assert self.current is not None
        to_blame = errors >= 0.1 * errors.max() if errors.max() > 0 else self.bounded
        self._narrow(to_blame, step, 0.4)
        # A blend that is not made can be looked at from any recipe, so learn from the trial's.
        unmade = (self.current.amounts == 0) & to_blame & np.isfinite(errors)
        self.centre = trial.reading.where(unmade, self.centre)

    def _narrow(self, blends: Flags, step: Floats, factor: float) -> None:
        reach = np.abs(step).max(axis=1, keepdims=True)
        narrower = np.minimum(self.radii, np.maximum(factor * reach, _SMALLEST_RADIUS))
        narrower = np.where(np.abs(step) >= 0.99 * self.radii, factor * self.radii, narrower)
        self.radii = np.where(blends[:, None] & (reach > 0), narrower, self.radii)

    def _weights(self, outcome: Outcome) -> Floats:
        """By (blend, spec), the merit function's price of a shortfall."""
        curves = self.curves
        nominal = self.work.nominal_weights(self.centre)
        duals = np.zeros(curves.applies.shape)
        if outcome.duals is None:
            duals += nominal
        else:
            duals[curves.applies] = np.abs(outcome.duals[-curves.applies.sum() :])
        hard = np.minimum(1.3 * duals + 1e-3 * nominal, self.costs)
        return np.where(curves.hard, hard, self.costs)

    def _turnover(self, point: Point) -> float:
        return self.work.problem.turnover(point.values) or 1.0


def _charged(shortfalls: Floats, amounts: Floats, weights: Floats) -> Floats:
    """For each blend, what its shortfalls cost at those weights."""
    made = amounts > 0
    charges = np.zeros(len(amounts))
    with np.errstate(invalid="ignore"):
        charges[made] = (shortfalls[made] * weights[made]).sum(axis=1) * amounts[made]
    return np.where(np.isnan(charges), np.inf, charges)


def record(work: Workspace, values: Floats, curves: Curves, reading: Reading) -> Iteration:
    """One solve as the plan lists it."""
    profit = work.profit(values, curves, reading) * work.scaled.money
    violation = curves.worst_violation(reading, curves.amounts(values))
    return Iteration(*(each if np.isfinite(each) else None for each in (profit, violation)))
