"""The two-stage method for tank farms: schedule the surrogate, then blend on the true model.

With the amounts fixed, each tank's mixing is linear in the recipes. Freeing the amounts afterwards
lets the loop gain what the surrogate could not see.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Effort
from blendc.compiler.transforms import Shrunk, held, without_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.runner.clock import Clock
from blendc.runner.farms.surrogate import surrogate
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.minlp import with_cuts
from blendc.runner.nonlinear.slp import Solution, TrustRegion, slp
from blendc.runner.search.windows import Layout


def two_stage(
    model: ScaledModel,
    best: Incumbent,
    clock: Clock,
    search: Callable[[ScaledModel, Incumbent, Clock], None],
) -> None:
    """Improves `best`. `search` schedules a model that does not mix."""
    easy, options = surrogate(model, clock), model.options
    schedules: list[Floats] = []

    def note(found: Incumbent) -> None:
        if found.values is not None and not (schedules and schedules[-1] is found.values):
            schedules.append(found.values)
            if best.values is None:
                _blend(model, _carried(easy, found.values, model), best, clock.metered())

    search(easy, Incumbent(options.gap, on_change=note), clock.part(options.surrogate_share))
    budget = clock.allowing(options.second_stage_work * options.settings.effort)
    for values in reversed(schedules):
        _blend(model, _carried(easy, values, model), best, clock)
        if budget.expired:
            break
    is_affordable = len(model.lowered.products) <= options.free_mixtures * options.settings.effort
    if best.values is not None and is_affordable:
        _free_amounts(model, best.values, best, clock)


def _carried(source: ScaledModel, values: Floats, target: ScaledModel) -> Floats:
    """The values of the variables that both models have, and NaN for the target's others."""
    carried, unscaled = np.full(len(target.scaled.columns), np.nan), values * source.scaled.columns
    for name, columns in target.lowered.columns.items():
        if (
            theirs := source.lowered.columns.get(name)
        ) is not None and theirs.shape == columns.shape:
            both = (columns >= 0) & (theirs >= 0)
            carried[columns[both]] = unscaled[theirs[both]]
    return np.asarray(carried / target.scaled.columns)


def _blend(model: ScaledModel, known: Floats, best: Incumbent, clock: Clock) -> None:
    """Offers `best` the schedule with recipes that put every tank on spec."""
    if (values := completed(model, known, clock)) is None:
        return
    options, steps = model.options, Layout(model).steps
    solution, troubled = _corrected(model, values, None, clock, options.correction_radius)
    for reach in options.freed_steps:
        if solution.values is None and len(troubled):
            distances = steps[troubled] - np.arange(steps.max() + 1)[:, None]
            is_near = ((distances >= -1) & (distances <= reach)).any(axis=1)
            solution, _ = _corrected(
                model, values, is_near[steps], clock, options.correction_radius
            )
    best.offer(solution, best.trail)


def _free_amounts(model: ScaledModel, values: Floats, best: Incumbent, clock: Clock) -> None:
    """A few steps of the loop with the amounts free, and then fixed ones to bring it on spec."""
    options = model.options
    region = TrustRegion(options.free_radius, options.cooling, options.free_solves)
    moved = slp(model, values, model.start(values), clock, region).last
    if moved is not None:
        best.offer(_corrected(model, moved, None, clock, max(options.radii))[0], best.trail)


def _corrected(
    model: ScaledModel, values: Floats, free: Flags | None, clock: Clock, radius: float
) -> tuple[Solution, Ints]:
    """The loop's result with only those amounts free, and the columns of what stays off spec."""
    options, steady = model.options, model.with_amounts(values, free)
    region = TrustRegion(radius, options.correction_cooling, options.window_solves)
    solution = slp(steady, values, steady.start(values), clock, region)
    point = steady.blocks.evaluate(values, solution.coordinates)
    troubled = steady.blocks.size_columns[point.broken() & (point.sizes > 0)]
    coordinates = model.start(values if solution.values is None else solution.values)
    return replace(solution, coordinates=coordinates), troubled[troubled >= 0]


def completed(model: ScaledModel, known: Floats, clock: Clock) -> Floats | None:
    """The known flows with every tank's lots traced through them, whether on spec or not."""
    problem = without_rows(model.problem, model.rows("implied", "judging"))
    shrunk = Shrunk.of(held(problem, ~np.isnan(known), known))
    if (sized := model.solve(shrunk.problem, clock, Effort(gap=1.0)).values) is None:
        return None
    values, amounts = shrunk.restore(sized), model.lowered.products[:, 2]
    is_known = ~np.isnan(known) | problem.integer
    is_known[amounts] = True
    mixing = model.blocks.evaluate(values).tangents[-1:]
    traced = with_cuts(held(problem, is_known, values), mixing, model.blocks.penalties * np.nan)
    shrunk = Shrunk.of(traced)
    lots = model.solve(shrunk.problem, clock, Effort()).values
    return None if lots is None else shrunk.restore(lots)
