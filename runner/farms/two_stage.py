"""The two-stage method for tank farms: schedule the surrogate, then blend on the true model.

With the amounts fixed, each tank's mixing is linear in the recipes. Freeing the amounts afterwards
lets the loop gain what the surrogate could not see.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from blendc.compiler.problem import Effort
from blendc.compiler.transforms import Shrunk, held, without_rows
from blendc.dsl.values import Floats, Ints
from blendc.runner.clock import Clock
from blendc.runner.farms.surrogate import surrogate
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.minlp import with_cuts
from blendc.runner.nonlinear.slp import Solution, TrustRegion, slp
from blendc.runner.search.windows import Layout

Search: TypeAlias = Callable[[ScaledModel, Incumbent, Clock], None]
_DRAFTS = 2
_NOTHING = 1e-9


def two_stage(
    model: ScaledModel,
    best: Incumbent,
    clock: Clock,
    search: Search,
) -> bool:
    """Improves `best`. `search` schedules a model that does not mix.

    False if the surrogate's best schedules could not be brought on spec.
    """
    options = model.options
    works = _try(model, surrogate(model, clock), best, clock, search)
    if not (works or clock.expired):
        works = _try(model, surrogate(model, clock, cautious=True), best, clock, search)
    is_affordable = len(model.lowered.products) <= options.free_mixtures * options.settings.effort
    if best.values is not None and is_affordable:
        region = TrustRegion(options.free_radius, options.cooling, options.free_solves)
        best.offer(_freed(model, model, best.values, region, clock), best.trail)
    return works


def _try(
    model: ScaledModel, easy: ScaledModel, best: Incumbent, clock: Clock, search: Search
) -> bool:
    """Whether one of the surrogate's last schedules could be brought on spec."""
    options = model.options
    schedules: list[Floats] = []
    unpriced = _firm_shortfalls(easy, model)

    def note(found: Incumbent) -> None:
        if found.values is None or (schedules and schedules[-1] is found.values):
            return
        if (found.values[unpriced] <= _NOTHING).all():
            schedules.append(found.values)
            if best.values is None and len(schedules) <= _DRAFTS:
                _blend(model, _carried(easy, found.values, model), best, clock.metered())

    search(easy, Incumbent(options.gap, on_change=note), clock.part(options.surrogate_share))
    budget, works = clock.allowing(options.second_stage_work * options.settings.effort), False
    for count, values in enumerate(reversed(schedules[1:] or schedules), 1):
        works |= _blend(model, _carried(easy, values, model), best, clock)
        if budget.expired and (works or count >= _DRAFTS):
            break
    return works or not schedules


def _firm_shortfalls(easy: ScaledModel, model: ScaledModel) -> Ints:
    """The surrogate's columns for shortfalls of lifts that the true model does not allow."""
    theirs, ours = (each.formulation.tanks.transfers for each in (easy, model))
    pairs = ((theirs.cargo_short, ours.cargo_short), (theirs.stream_short, ours.stream_short))
    return np.concatenate([easy.columns(soft)[soft.exists & ~true.exists] for soft, true in pairs])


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


def _blend(model: ScaledModel, known: Floats, best: Incumbent, clock: Clock) -> bool:
    """Offers `best` the schedule with recipes that put every tank on spec, if there are any."""
    if (values := completed(model, known, clock)) is None:
        return False
    options = model.options
    solution = _corrected(model, values, options.correction_radius, clock, best.values is None)
    if solution.values is None and solution.last is not None:
        point = model.blocks.evaluate(solution.last)
        troubled = model.blocks.size_columns[point.broken() & (point.sizes > 0)]
        steps = Layout(model).steps
        distances = steps[troubled[troubled >= 0]] - np.arange(steps.max() + 1)[:, None]
        is_near = ((distances >= -1) & (distances <= options.freed_steps)).any(axis=1)
        region = TrustRegion(options.correction_radius, options.cooling, options.free_solves)
        freer = model.with_amounts(solution.last, is_near[steps])
        solution = _freed(model, freer, solution.last, region, clock)
    best.offer(solution, best.trail)
    return solution.values is not None


def _freed(
    model: ScaledModel, freer: ScaledModel, values: Floats, region: TrustRegion, clock: Clock
) -> Solution:
    """A few steps of the loop with free amounts, and then fixed ones to bring it on spec."""
    moved = slp(freer, values, freer.start(values), clock, region).last
    return _corrected(model, values if moved is None else moved, max(model.options.radii), clock)


def _corrected(
    model: ScaledModel, values: Floats, radius: float, clock: Clock, is_first: bool = False
) -> Solution:
    options, steady = model.options, model.with_amounts(values)
    region = TrustRegion(radius, options.correction_cooling, options.window_solves, None, is_first)
    solution = slp(steady, values, steady.start(values), clock, region)
    coordinates = model.start(values if solution.values is None else solution.values)
    return replace(solution, coordinates=coordinates)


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
