"""The two-stage method for tank farms: schedule the surrogate, then blend on the true model.

With the amounts fixed, each tank's mixing is linear in the recipes. Freeing the amounts afterwards
lets the loop gain what the surrogate could not see.
"""

from collections.abc import Callable

import numpy as np

from blendc.compiler.problem import Effort
from blendc.compiler.transforms import Shrunk, fixed, held, without_rows
from blendc.dsl.values import Floats
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.mixing.surrogate import surrogate
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.minlp import with_cuts
from blendc.runner.nonlinear.slp import TrustRegion, slp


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

    search(easy, Incumbent(options.gap, on_change=note), clock.part(0.7))
    budget = clock.allowing(options.second_stage_work * options.settings.effort)
    for values in reversed(schedules):
        _blend(model, _carried(easy, values, model), best, clock, refine=True)
        if budget.expired:
            break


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


def _blend(
    model: ScaledModel, known: Floats, best: Incumbent, clock: Clock, refine: bool = False
) -> None:
    """Offers `best` the schedule with recipes that put every tank on spec."""
    if (values := completed(model, known, clock)) is None:
        return
    options, amounts = model.options, model.lowered.products[:, 2]
    steady = model.on(fixed(model.problem, amounts, values[amounts]))
    region = TrustRegion(options.correction_radius, options.cooling, options.window_solves)
    solution = slp(steady, values, model.start(values), clock, region)
    best.offer(solution, best.trail)
    if refine or solution.values is None:
        values = values if solution.values is None else solution.values
        best.offer(slp(model, values, model.start(values), clock, region), best.trail)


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
