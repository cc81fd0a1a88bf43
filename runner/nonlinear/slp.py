"""Successive linear programming (SLP) with a trust region, on a fixed schedule.

Each coordinate has its own move limit, halved when it turns back and widened while it presses on.
So the loop takes full Newton steps to a corner, and closes in on an optimum that lies on a curved
limit. A step is kept only if it raises a merit function: the profit less each violation at a
little more than its dual price.
"""

from dataclasses import dataclass

import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem
from blendc.compiler.transforms import Rows, Shrunk, with_limits
from blendc.dsl.values import Flags, Floats
from blendc.runner.clock import Clock
from blendc.runner.nonlinear.block import Cuts, Point
from blendc.runner.nonlinear.minlp import Minlp, with_cuts
from blendc.runner.plan.records import Iteration

_SMALLEST_RADIUS = 1e-9


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats | None
    """The best solution that meets every hard constraint, if there was one."""
    profit: float
    coordinates: Floats
    """For every group, where the loop ended."""
    trail: tuple[Iteration, ...] = ()
    converged: bool = True
    last: Floats | None = None
    """Where the loop stood in the end, on spec or not."""


@dataclass(frozen=True, eq=False)
class TrustRegion:
    radius: float = 1.0
    """How far a coordinate may move at first."""
    cooling: float = 1.0
    """Below 1, that limit shrinks at each step: the loop ends soon, but may stop short."""
    solves: int | None = None
    """The most LPs, if not the user's `iterations`."""
    rival: Floats | None = None
    """Where an earlier start ended. The loop gives up on coming close to it."""
    any_will_do: bool = False
    """Whether the loop ends at its first feasible point."""


def slp(
    minlp: Minlp,
    schedule: Floats,
    start: Floats,
    clock: Clock,
    region: TrustRegion = TrustRegion(),
) -> Solution:
    """A local optimum with the whole numbers of `schedule`, from the coordinates `start`."""
    solves = minlp.options.settings.iterations - 1 if region.solves is None else region.solves
    minlp, blocks = minlp.on(minlp.with_schedule(schedule)), minlp.blocks
    coordinates, trail, last = start.copy(), list[Iteration](), None
    while True:
        descent = _Descent(minlp, schedule, coordinates, region)
        converged = descent.run(clock, solves - len(trail))
        trail += descent.trail
        coordinates[descent.live[blocks.owners]] = descent.centre.coordinates
        last = last if descent.current is None else descent.current.values
        if (best := descent.best) is not None:
            profit = minlp.problem.value(best.values) - best.charges
            coordinates = blocks.locate(best.values, coordinates)
            return Solution(best.values, profit, coordinates, tuple(trail), converged, last)
        stuck = descent.stuck() & (blocks.size_columns >= 0)
        if not (converged and stuck.any()):
            return Solution(None, -np.inf, coordinates, tuple(trail), converged, last)
        # No point nearby meets those groups' constraints. Perhaps the plan can do without them.
        minlp = minlp.on(minlp.closed(minlp.problem, stuck))


def record(minlp: Minlp, point: Point) -> Iteration:
    """One solve as the plan lists it."""
    profit = (minlp.problem.value(point.values) - point.charges) * minlp.money
    violation = point.worst * minlp.options.settings.tolerance
    return Iteration(*(each if np.isfinite(each) else None for each in (profit, violation)))


class _Descent:
    """The loop on the groups that the problem leaves live."""

    def __init__(self, minlp: Minlp, values: Floats, start: Floats, region: TrustRegion) -> None:
        self.minlp, self.options, self.region = minlp.session(), minlp.options, region
        self.shrunk = Shrunk.of(minlp.problem)
        upper = self.shrunk.restore(self.shrunk.problem.upper)
        self.live = minlp.blocks.live(minlp.problem, upper)
        self.blocks = minlp.blocks.take(self.live)
        own = self.live[minlp.blocks.owners]
        self.rival = None if region.rival is None else region.rival[own]
        self.centre = self.blocks.evaluate(values, start[own])
        """Where the tangents are taken: at `current`, but for the groups of size 0 there."""
        self.costs = minlp.elastic_costs(self.centre)
        self.widest = region.radius
        self.radii = np.full(own.sum(), region.radius)
        self.last_step = np.zeros(own.sum())
        self.floors = np.zeros(len(self.blocks))
        """Sizes that must be kept, of groups that are on their way to being feasible."""
        self.current: Point | None = None
        self.best: Point | None = None
        self._best_rank = -np.inf
        self.trail: list[Iteration] = []

    def run(self, clock: Clock, solves: int) -> bool:
        """Whether it came to rest within the time and the number of solves."""
        for _ in range(max(solves, 0 if len(self.blocks) else 1)):
            problem = self._subproblem()
            if len(problem.objective) * self.widest > self.options.warm_reach:
                self.minlp = self.minlp.session()
            outcome = self.minlp.solve(problem, clock, Effort())
            if outcome.values is None:
                self.trail.append(Iteration(None, None))
                if self.current is None and self.radii.min(initial=1) < 1 and not clock.expired:
                    self.radii[:] = self.widest = 1.0
                    continue
                return not clock.expired
            trial = self._evaluate(self.shrunk.restore(outcome.values))
            if self.region.any_will_do and self.best is not None:
                return True
            if self._holds_on(trial):
                continue
            is_done = not len(self.blocks) or self._step(trial, outcome)
            if not self._lets_go() and is_done:
                return True
            self.widest *= self.region.cooling
            self.radii = np.minimum(self.radii, self.widest)
            if self._has_met_rival():
                self.current = self.best = None
                return True
        return False

    def stuck(self) -> Flags:
        """Among all the problem's groups, those that are broken where the loop stands."""
        stuck = np.zeros_like(self.live)
        if self.current is not None:
            stuck[self.live] = self.current.broken() & (self.current.sizes > 0)
        return stuck

    def _subproblem(self) -> Problem:
        """The LP of one step. Its last rows are the tangents."""
        centre, translate, floored = self.centre, self.shrunk.translate, self.floors > 0
        limits = self.blocks.confine(
            centre.coordinates - self.radii, centre.coordinates + self.radii
        )
        sizes = self.blocks.size_columns[floored, None]
        limits.append(Rows(sizes, np.ones((1, 1)), lower=self.floors[floored]))
        problem = with_limits(self.shrunk.problem, map(translate, limits))
        tangents = (Cuts(each.constraints, translate(each.rows)) for each in centre.tangents)
        return with_cuts(problem, tangents, self.costs)

    def _evaluate(self, values: Floats) -> Point:
        blocks = self.blocks
        point = blocks.evaluate(values, blocks.locate(values, self.centre.coordinates))
        self.trail.append(record(self.minlp, point))
        if point.is_feasible():
            # A plan must not get ahead by leaning on the tolerance.
            prices = np.where(blocks.hard, self.minlp.nominal_prices(point), blocks.penalties)
            rank = self.minlp.problem.value(values) - self._charged(point.violations, prices).sum()
            if self.best is None or rank > self._best_rank:
                self.best, self._best_rank = point, rank
        return point

    def _holds_on(self, trial: Point) -> bool:
        """Keeps up a group that the trial gave up, if its move limits may be the reason.

        The coordinates of a group of size 0 do not move, so it would never become feasible.
        """
        if self.current is None:
            return False
        lost = (trial.sizes == 0) & (self.current.sizes > 0) & (self.floors == 0)
        lost &= (self._largest(self.radii < 1) > 0) & self.centre.broken(self.options.strictness)
        self.floors[lost] = self.current.sizes[lost] / 2
        return bool(lost.any())

    def _lets_go(self) -> bool:
        """Frees the groups that have become feasible. Whether there were any."""
        arrived = (self.floors > 0) & ~self.centre.broken(self.options.strictness)
        self.floors[arrived] = 0.0
        return bool(arrived.any())

    def _has_met_rival(self) -> bool:
        if self.rival is None or self.current is None:
            return False
        distances = self._largest(np.abs(self.centre.coordinates - self.rival))
        distances = distances[self.current.sizes > 0]
        return bool(len(distances) and distances.max() < self.options.same_optimum)

    def _step(self, trial: Point, outcome: Outcome) -> bool:
        """Keeps or drops the trial, and sets the next move limits. True when all is done."""
        current, problem, strictness = self.current, self.minlp.problem, self.options.strictness
        prices, sizes = self._merit_prices(outcome), trial.sizes[self.blocks.groups]
        expected = np.where(sizes > 0, self.centre.predicted(trial.values), 0.0)
        modelled = self._charged(expected, prices)
        errors = self._charged(trial.violations, prices) - modelled
        step = trial.coordinates - self.centre.coordinates
        if current is None:
            self._keep(trial, step, np.isfinite(errors))
            return False

        merit = problem.value(current.values) - self._charged(current.violations, prices).sum()
        promised = problem.value(trial.values) - modelled.sum() - merit
        negligible = self._negligible(current)
        if promised <= negligible:
            if current.is_feasible(strictness):
                return True
            if trial.is_feasible(strictness) and errors.sum() <= negligible:
                return True
            # The tangents themselves see no way to meet the constraints, or to come closer.
            unmet = self.blocks.hard & (expected > trial.tolerances * sizes)
            if unmet.any() and promised <= 1e-4 * modelled.sum():
                return True
        if errors.sum() < 0.9 * promised or (promised <= negligible and np.isfinite(errors).all()):
            self._keep(trial, step, np.isfinite(errors))
            if promised <= negligible:
                self._narrow(trial.broken(strictness), step, 0.2)
        else:
            self._drop(current, trial, step, errors)
        return bool(self.radii.max() <= _SMALLEST_RADIUS)

    def _keep(self, trial: Point, step: Floats, defined: Flags) -> None:
        turned = step * self.last_step < 0
        pressing = (np.abs(step) >= 0.99 * self.radii) & (step * self.last_step > 0)
        self.radii = np.where(turned, np.maximum(0.5 * np.abs(step), 0.2 * self.radii), self.radii)
        self.radii = np.where(pressing, 1.5 * self.radii, self.radii)
        self.last_step = np.where(np.abs(step) > 1e-12, step, 0.0)
        if defined.all():
            self.current = self.centre = trial
        else:
            # Only a first step lands here. It gave no point to stand on, so try a shorter one.
            self._recentre(trial, defined)
            self._narrow(~defined, step, 0.5)

    def _drop(self, current: Point, trial: Point, step: Floats, errors: Floats) -> None:
        to_blame = errors >= min(0.1 * errors.max(), errors.max())
        self._narrow(to_blame | (errors.max() <= 0), step, 0.4)
        # A group of size 0 can be looked at from anywhere, so learn from the trial's coordinates.
        self._recentre(trial, (current.sizes == 0) & to_blame & np.isfinite(errors))

    def _recentre(self, trial: Point, groups: Flags) -> None:
        if groups.any():
            chosen = groups[self.blocks.owners]
            coordinates = np.where(chosen, trial.coordinates, self.centre.coordinates)
            self.centre = self.blocks.evaluate(self.centre.values, coordinates)

    def _narrow(self, groups: Flags, step: Floats, factor: float) -> None:
        owners, moves = self.blocks.owners, np.abs(step)
        reach = self._largest(moves)[owners]
        narrower = np.minimum(self.radii, np.maximum(factor * reach, _SMALLEST_RADIUS))
        narrower = np.where(moves >= 0.99 * self.radii, factor * self.radii, narrower)
        self.radii = np.where(groups[owners] & (reach > 0), narrower, self.radii)

    def _merit_prices(self, outcome: Outcome) -> Floats:
        """For each constraint, the merit function's price of a violation."""
        nominal = self.minlp.nominal_prices(self.centre)
        duals = nominal if outcome.duals is None else np.abs(outcome.duals[-len(nominal) :])
        hard = np.minimum(1.3 * duals + 1e-3 * nominal, self.costs)
        return np.where(self.blocks.hard, hard, self.costs)

    def _negligible(self, point: Point) -> float:
        problem, options = self.minlp.problem, self.options
        profit = problem.value(point.values) - point.charges
        size = max(abs(profit), 1e-3 * (problem.turnover(point.values) or 1.0))
        return options.precision * float(np.clip(options.gap, 1e-6, 1e-2)) * size

    def _charged(self, violations: Floats, prices: Floats) -> Floats:
        """For each group, what its violations cost at those prices."""
        with np.errstate(invalid="ignore"):
            charges = self.blocks.by_group(violations * prices)
        return np.where(np.isnan(charges), np.inf, charges)

    def _largest(self, numbers: Floats | Flags) -> Floats:
        """For each group, the largest of its coordinates' numbers."""
        firsts = np.searchsorted(self.blocks.owners, np.arange(len(self.blocks)))
        return np.maximum.reduceat(numbers.astype(float), firsts) if len(firsts) else np.empty(0)
