"""Relax-and-fix: turns the LP relaxation into a valid solution.

A window moves through the horizon. It decides its first few steps, and looks ahead at the others
with their binaries relaxed. Where it meets a dead end, it takes back more and more decisions.
If it would not finish within the time limit, it takes less care.
"""

from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from blendc.compiler.problem import Effort
from blendc.dsl.values import Floats
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.nonlinear.outer_approximation import outer_approximation
from blendc.runner.options import Lookahead
from blendc.runner.search.column_generation import RecipePool, Relaxation
from blendc.runner.search.rescheduling import (
    from_recipes,
    from_tangents,
    on_spec,
    suits_known_recipes,
)
from blendc.runner.search.windows import Layout

_SETTLING = 0.25
"""About how long it takes to bring a step on spec, over the time to decide it."""


def relax_and_fix(relaxation: Relaxation, lookahead: Lookahead, clock: Clock) -> Floats | None:
    """A solution that meets every spec, unless time runs out or none is found."""
    layout, values = relaxation.pool.layout, relaxation.values
    options, length = layout.model.options, layout.length
    sweep = _Sweep(layout, relaxation.pool, relaxation.duals, lookahead, clock)
    per_step = layout.model.problem.integer.sum() / length
    size = int(np.clip(lookahead.decisions // (per_step or 1), 1, options.window_steps))
    hurried, seconds, taken = replace(sweep, lookahead=options.rough), 0.0, 0
    for start in range(0, length if per_step else 0, size):
        started, steps = monotonic(), range(start, start + size)
        if taken and clock.is_short_of(seconds / taken * (length - start + _SETTLING * length)):
            decided = hurried.decide(values, steps)
        else:
            decided = sweep.decide(values, steps)
            seconds, taken = seconds + monotonic() - started, taken + size
        if decided is None:
            return None
        values = decided
    for start in range(0, length, options.settled_steps):
        if (settled := sweep.settle(values, range(start, start + options.settled_steps))) is None:
            return None
        values = settled
    return values


@dataclass(frozen=True, eq=False)
class _Sweep:
    layout: Layout
    pool: RecipePool
    duals: Floats
    lookahead: Lookahead
    clock: Clock

    def decide(self, values: Floats, steps: range) -> Floats | None:
        """Fixes the schedule of those steps."""
        model, options = self.layout.model, self.layout.model.options
        ways = (True, False) if suits_known_recipes(model) else (False,)
        found = self._attempt(values, steps, 0, ways[0], Effort(gap=self.lookahead.gap, nodes=1))
        undone, any_schedule = 1, Effort(gap=options.rough.gap, nodes=options.dead_end_nodes)
        while found is None and undone <= 2 * self.layout.length and not self.clock.expired:
            attempts = (self._attempt(values, steps, undone, way, any_schedule) for way in ways)
            found = next((each for each in attempts if each is not None), None)
            undone *= 2
        return found

    def settle(self, values: Floats, steps: range) -> Floats | None:
        """Brings the blends of those steps on spec, with another schedule if theirs will not do."""
        layout, ahead = self.layout, self.lookahead.ahead
        local, _ = layout.cut(layout.window(steps.start, steps.start, 0, len(steps) + 2), values)
        is_rough = self.lookahead is local.options.rough
        settled = on_spec(local, values, self.clock, self.lookahead.radius, is_rough)
        if settled is not None:
            return settled
        local, _ = layout.cut(layout.window(steps.start, steps.stop, ahead, ahead), values)
        options = local.options
        found = Incumbent(options.rough.gap)
        clock = self.clock.until(lambda: found.values is not None)
        effort = Effort(gap=options.careful.gap, nodes=options.neighbourhood_nodes, quick=True)
        start = local.start(values)
        outer_approximation(local, values, start, found, clock, keep_schedule=True, effort=effort)
        return found.values

    def _attempt(
        self, values: Floats, steps: range, undone: int, known_recipes: bool, effort: Effort
    ) -> Floats | None:
        layout, lookahead, clock = self.layout, self.lookahead, self.clock
        stop = steps.stop + lookahead.ahead + 2 * undone
        window = layout.window(steps.start - undone, stop, lookahead.back + undone, 0)
        local, blends = layout.cut(window, values)
        problem = layout.open_ended(local.problem, stop, self.duals)
        local = local.on(layout.relaxed(problem, steps.stop, lookahead.detail + undone))
        if known_recipes:
            offers = self.pool.offers(blends, lookahead.recipes + undone)
            found = from_recipes(local, offers, clock, effort)
            return None if found is None else found.values
        for _ in range(local.options.tangent_tries):
            if (found := from_tangents(local, values, clock, effort)) is None:
                break
            values = found.values
            if (settled := on_spec(local, values, clock, max(local.options.radii))) is not None:
                return settled
        return None
