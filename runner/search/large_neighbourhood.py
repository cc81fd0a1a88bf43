"""Large neighbourhood search: improves a valid solution by solving window after window again.

Several windows are under way at once. Their results are merged in the order in which they began,
and each window is chosen just after a merge, so timing has no say in the plan.
"""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from blendc.compiler.problem import Effort
from blendc.dsl.values import Floats
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.nonlinear.slp import Solution
from blendc.runner.plan.records import Iteration
from blendc.runner.search.column_generation import RecipePool, Relaxation
from blendc.runner.search.neighbourhoods import Neighbourhood, Neighbourhoods
from blendc.runner.search.rescheduling import from_recipes, from_tangents, on_spec

_ROW_ERROR = 1e-8
_CUTTING_WORK = 0.015
"""What it takes to set a window up, beside the solver's steps."""
_OFFER_WORK = 2.0
"""The replay of a long plan is not free, so the incumbent hears of progress only this often."""


@dataclass(frozen=True, eq=False)
class _Result:
    before: Floats
    after: Floats | None
    was_easy: bool
    """Whether the window's MILP was solved to the end."""
    work: float


def search_neighbourhoods(
    relaxation: Relaxation, best: Incumbent, clock: Clock, patience: float = 1.0
) -> None:
    """Improves `best` until it is proven, or makes no real gain in that share of the usual work."""
    if best.values is not None:
        _Search(relaxation, best, best.values).run(clock, patience)


class _Search:
    def __init__(self, relaxation: Relaxation, best: Incumbent, values: Floats) -> None:
        self.relaxation, self.best, self.layout = relaxation, best, relaxation.pool.layout
        self.model, self.options = self.layout.model, self.layout.model.options
        self.values, self.profit = values, best.profit
        self.trail: list[Iteration] = []

    def run(self, clock: Clock, patience: float) -> None:
        options, neighbourhoods = self.options, Neighbourhoods(self.layout)
        patience *= options.patience_per_step * self.layout.length * options.settings.effort
        under_way: deque[tuple[Neighbourhood, Future[_Result]]] = deque()
        milestone, idle, unoffered, is_over = self.profit, 0.0, 0.0, False
        workers = clock.until(lambda: is_over)
        with ThreadPoolExecutor(clock.threads) as pool:
            try:
                while idle < patience and not (clock.expired or self.best.proven):
                    while len(under_way) < options.in_flight:
                        losses = self.relaxation.lead(self.values)
                        chosen = neighbourhoods.choose(losses, [each for each, _ in under_way])
                        task = pool.submit(self._solve, chosen, self.values, workers.metered())
                        under_way.append((chosen, task))
                    chosen, task = under_way.popleft()
                    gain = self._merge(result := task.result())
                    paid_well = gain > options.gap * abs(self.profit) / 4
                    was_easy = None if paid_well else result.was_easy
                    neighbourhoods.note(chosen.kind, gain, result.work, was_easy)
                    clock.meter.work += result.work
                    idle, unoffered = idle + result.work, unoffered + result.work
                    if self.profit > milestone + options.real_gain * abs(milestone):
                        milestone, idle = self.profit, 0.0
                    if result.was_easy and self._is_whole(chosen) and not paid_well:
                        break
                    if unoffered > _OFFER_WORK:
                        unoffered = 0.0
                        self._offer()
            finally:
                is_over = True
        self._offer()

    def _is_whole(self, chosen: Neighbourhood) -> bool:
        """Whether it frees every decision, so that no other is likely to find more."""
        frees_all = chosen.kind.products == len(self.model.plant.product)
        frees_all &= len(chosen.window.steps) == self.layout.length
        return frees_all and not chosen.kind.known_recipes

    def _offer(self) -> None:
        """Gives the incumbent the solution, and goes on from whatever that then holds."""
        best, coordinates = self.best, self.model.start(self.values)
        if self.trail:
            best.offer(
                Solution(self.values, self.profit, coordinates, tuple(self.trail)), best.trail
            )
        assert best.values is not None
        self.values, self.profit, self.trail = best.values, best.profit, []

    def _solve(self, chosen: Neighbourhood, values: Floats, clock: Clock) -> _Result:
        """Runs in a worker's thread, so it reads nothing that changes."""
        model, options = self.model, self.options
        local, blends = self.layout.cut(chosen.window, values)
        clock.meter.work += _CUTTING_WORK
        schedule, was_easy = values, True
        if chosen.kind.steps:
            effort = Effort(gap=options.gap, start=values, nodes=options.neighbourhood_nodes)
            if chosen.kind.known_recipes:
                made = np.flatnonzero(model.blends.amounts(values))
                own = RecipePool(self.layout, made, model.recipes(values)[made])
                near = own.offers(blends, options.own_recipes)
                more = self.relaxation.pool.offers(blends, options.pool_recipes)
                offers = np.append(near[0], more[0]), np.vstack([near[1], more[1]])
                found = from_recipes(local, offers, clock, effort)
            else:
                found = from_tangents(local, values, clock, effort)
            was_easy = found is not None and found.is_best
            if found is None or (found.values == values)[model.problem.integer].all():
                return _Result(values, None, was_easy, clock.meter.work)
            schedule = found.values
        after = on_spec(local, schedule, clock, chosen.radius)
        return _Result(values, after, was_easy, clock.meter.work)

    def _merge(self, result: _Result) -> float:
        """Takes a change into the solution, which may have moved on meanwhile. Gives the gain."""
        if (after := result.after) is None:
            return 0.0
        model, both = self.model, np.where(after != result.before, after, self.values)
        if result.before is not self.values and model.problem.error(both) <= _ROW_ERROR:
            after = both if model.blocks.evaluate(both).is_feasible() else after
        profit = model.profit(after)
        # Each blend of an old plan that moves must earn the gap. A move is two changes.
        moves = -(-self.best.changes(self.values, after) // 2)
        least = moves * self.best.gap * abs(self.profit)
        if not (gain := profit - self.profit) > least:
            return 0.0
        self.values, self.profit = after, profit
        self.trail.append(Iteration(profit * model.money, 0.0))
        return gain
