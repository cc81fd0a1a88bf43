"""Makes a valid solution of an old schedule, deciding only what is new or can no longer be."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Effort
from blendc.compiler.transforms import Shrunk, relaxed
from blendc.dsl.values import Floats
from blendc.runner.clock import Clock
from blendc.runner.farms.two_stage import completed
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.outer_approximation import outer_approximation
from blendc.runner.nonlinear.slp import TrustRegion, slp
from blendc.runner.replanning.schedule import OldSchedule
from blendc.runner.search.column_generation import RecipePool, generate_columns
from blendc.runner.search.relax_and_fix import relax_and_fix
from blendc.runner.search.rescheduling import from_tangents, solution_at
from blendc.runner.search.windows import Layout

_ROW_ERROR = 1e-6


def trace_old_flows(old: OldSchedule, best: Incumbent, clock: Clock, *, mend: bool) -> None:
    """Offers `best` the old flows through tanks that mix, if they are still valid.

    With `mend` the loop starts from them, which takes minutes on a large farm that has changed.
    """
    if not old.is_whole or (values := completed(old.model, old.values, clock)) is None:
        return
    if mend:
        held = old.model.on(old.held(old.columns))
        _offer(old.model, held, values, held.start(values), best, clock)
    else:
        _offer_as_it_is(old.model, values, best)


def complete_in_windows(old: OldSchedule, best: Incumbent, clock: Clock) -> None:
    """Offers `best` what relax-and-fix makes of the schedule, with the old recipes on offer."""
    for model in _ever_freer(old, clock):
        layout = Layout(model)
        rounds = generate_columns(layout, clock, RecipePool(layout, *old.recipes))
        if not (on_spec := [each for each in rounds if each.is_on_spec]):
            continue
        values = relax_and_fix(on_spec[-1], model.options.careful, clock)
        if values is not None and best.offer(solution_at(old.model, values)):
            return


def complete_at_once(old: OldSchedule, best: Incumbent, clock: Clock) -> None:
    """The same by one MILP, and the loop from the old recipes."""
    for model in _ever_freer(old, clock):
        if (values := model.solve(model.problem, clock).values) is None:
            continue
        made, recipes = old.recipes
        start = model.recipes(values)
        start[made] = recipes
        _offer(old.model, model, values, model.start(values, start), best, clock)
        if best.values is None and not model.is_linear:
            found = Incumbent(model.options.gap)
            outer_approximation(model, values, model.start(values, start), found, clock)
            if found.values is not None:
                _offer(old.model, model, found.values, model.start(found.values), best, clock)
        if best.values is not None:
            return


def undo_idle_changes(old: OldSchedule, best: Incumbent, clock: Clock) -> None:
    """Goes back to the old schedule wherever leaving it has gained no more than the gap.

    A solve of the whole problem that gains in one place is free to shuffle all the others.
    """
    model, values, former = old.model, best.values, np.nan_to_num(old.values)
    if values is None or not (changes := old.changes(former, values)):
        return
    options = model.options
    effort = Effort(gap=options.gap / 8, start=values, nodes=options.dead_end_nodes)
    nearer = from_tangents(model.on(old.preferred()), values, clock, effort)
    if nearer is not None and old.changes(former, nearer.values) < changes:
        found = slp(model, nearer.values, model.start(nearer.values), clock)
        best.settle_for(found, options.gap)


def _ever_freer(old: OldSchedule, clock: Clock) -> Iterator[ScaledModel]:
    """The model held to the old schedule, then to less and less of it around what cannot stay."""
    model, layout = old.model, Layout(old.model)
    if _solution_of(model, Shrunk.of(relaxed(old.held(old.columns))), clock) is not None:
        yield model.on(old.held(old.columns))
        troubled = layout.steps[model.problem.integer & ~old.columns]
    else:
        nearest = _solution_of(model, Shrunk.of(old.distance(relaxed(model.problem))), clock)
        if nearest is None:
            return
        troubled = layout.steps[old.departures(nearest)]
    troubled = np.unique(troubled[troubled >= 0])
    distances = np.abs(np.arange(layout.length)[:, None] - troubled).min(axis=1, initial=10**9)
    reach = 1
    while (is_held := distances > reach).any() and len(troubled) and not clock.expired:
        yield model.on(old.held(old.columns & is_held[layout.steps]))
        reach *= 3
    yield model.on(old.preferred())


def _solution_of(model: ScaledModel, shrunk: Shrunk, clock: Clock) -> Floats | None:
    values = model.solve(shrunk.problem, clock, Effort()).values
    return None if values is None else shrunk.restore(values)


def _offer(
    true: ScaledModel,
    held: ScaledModel,
    values: Floats,
    start: Floats,
    best: Incumbent,
    clock: Clock,
) -> None:
    """Runs the loop on the schedule, with the true objective."""
    model = held.on(replace(held.problem, objective=true.problem.objective))
    solution = slp(model, values, start, clock, TrustRegion(max(model.options.radii)))
    if not best.offer(solution):
        _offer_as_it_is(true, values, best)


def _offer_as_it_is(model: ScaledModel, values: Floats, best: Incumbent) -> None:
    if model.problem.error(values) <= _ROW_ERROR and model.blocks.evaluate(values).is_feasible():
        best.offer(solution_at(model, values))
