"""Which methods run, and in what order, by the size of the problem."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from time import monotonic

import numpy as np

from blendc.compiler.problem import Effort
from blendc.runner.bounds.tightening import bound_roughly, is_modest, tighten
from blendc.runner.clock import Clock, Meter
from blendc.runner.farms.two_stage import two_stage
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.outer_approximation import GRACE
from blendc.runner.nonlinear.slp import Solution
from blendc.runner.options import Lookahead
from blendc.runner.pooling.local_search import search_pools
from blendc.runner.pooling.mixtures import only_mixes
from blendc.runner.pooling.multiperiod import search_schedules
from blendc.runner.replanning.alignment import OldPlan
from blendc.runner.replanning.completion import (
    complete_at_once,
    complete_in_windows,
    trace_old_flows,
    undo_idle_changes,
)
from blendc.runner.replanning.schedule import OldSchedule
from blendc.runner.search.column_generation import RecipePool, Relaxation, generate_columns
from blendc.runner.search.large_neighbourhood import search_neighbourhoods
from blendc.runner.search.relax_and_fix import relax_and_fix
from blendc.runner.search.rescheduling import solution_at
from blendc.runner.search.whole import search_whole
from blendc.runner.search.windows import Layout


def search(model: ScaledModel, best: Incumbent, clock: Clock, old: OldPlan | None = None) -> None:
    """Leaves the best solution and the best bound in `best`. It starts from `old`, if given."""
    schedule = old and _resume(model, best, clock, old)
    if not (model.problem.objective.any() or np.nan_to_num(model.blocks.penalties).any()):
        best.limit(0.0)
    if _is_farm(model) and not (_is_pooling(model) and is_modest(model)):
        _search_farm(model, best, clock, old)
    elif _is_small(model):
        _search_small(model, best, clock)
    else:
        _search_large(model, best, clock, old)
    if schedule and _is_small(model) and not _is_farm(model):
        undo_idle_changes(schedule, best, clock)


def _resume(model: ScaledModel, best: Incumbent, clock: Clock, old: OldPlan) -> OldSchedule:
    """Offers `best` the old schedule, and has it keep to that unless a change gains the gap."""
    schedule = OldSchedule(model, old)
    best.changes = schedule.changes
    if model.mixes:
        trace_old_flows(schedule, best, clock.part(0.3), mend=not _is_farm(model))
    if best.values is None and not _is_farm(model):
        complete = complete_at_once if _is_small(model) else complete_in_windows
        complete(schedule, best, clock.part(0.6))
    return schedule


def _search_small(model: ScaledModel, best: Incumbent, clock: Clock) -> None:
    if _is_pooling(model):
        (search_schedules if model.problem.integer.any() else search_pools)(model, best, clock)
    if not _is_pooling(model) or _is_undecided(best):
        search_whole(model, best, clock)
    if not model.is_linear:
        tighten(model, best, clock)


def _search_large(model: ScaledModel, best: Incumbent, clock: Clock, old: OldPlan | None) -> None:
    options, bounding = model.options, Meter()
    if model.is_linear and model.problem.integer.sum() <= options.modest_decisions:
        _prove(model, best, clock)
    if not best.is_final:
        _search_windows(model, best, clock, old, bounding)
    if _is_undecided(best):
        search_whole(model, best, clock)
    if best.is_final:
        return
    is_cheap = bounding.work < options.cheap_bound * options.settings.effort
    if model.is_linear:
        _prove(model, best, clock)
    elif best.values is None or (is_modest(model) and is_cheap):
        tighten(model, best, clock)


def _search_farm(model: ScaledModel, best: Incumbent, clock: Clock, old: OldPlan | None) -> None:
    def search_surrogate(easy: ScaledModel, found: Incumbent, clock: Clock) -> None:
        if old:
            _resume(easy, found, clock, old)
        _search_windows(easy, found, clock, old, bounding=None)

    options, has_worked = model.options, two_stage(model, best, clock, search_surrogate)
    is_small = model.problem.matrix.nnz <= options.small_farm_size
    if best.values is None:
        _search_small(model, best, clock)
    elif is_modest(model) and (is_small or not has_worked):
        work = options.small_farm_work * options.settings.effort
        tighten(model, best, clock.allowing(work))
        if not best.is_final:
            _search_small(model, best, clock.allowing(work))


def _is_undecided(best: Incumbent) -> bool:
    return best.values is None and not best.infeasible


def _is_pooling(model: ScaledModel) -> bool:
    """Whether all specs are linear in what mixes, and the user leaves the method open."""
    settings = model.options.settings
    return only_mixes(model) and settings.method == "tangent" and settings.iterations > 1


def _is_farm(model: ScaledModel) -> bool:
    """Whether tanks mix, and there are too many decisions for a search of the whole.

    A network of pools, in which the decisions are not about blenders, has a search of its own.
    """
    plant, decisions = model.plant, model.problem.integer.sum()
    if only_mixes(model) and not plant.on_blender.all():
        decisions = np.sum(model.columns(model.formulation.runs.blending)[plant.on_blender] >= 0)
    return model.mixes and bool(decisions > model.options.few_decisions)


def _is_small(model: ScaledModel) -> bool:
    """Whether the whole problem is quick to solve, or cannot be cut into windows."""
    options, blends = model.options, model.blends
    if model.plant.time.blendable.sum() <= options.few_steps or not len(blends) or model.mixes:
        return True
    if model.plant.method == "bias" and not model.is_linear:
        return True
    is_quick = model.problem.integer.sum() <= options.few_decisions
    return bool(is_quick and blends.curved.sum() <= options.few_curved_blends)


def _search_windows(
    model: ScaledModel, best: Incumbent, clock: Clock, old: OldPlan | None, bounding: Meter | None
) -> None:
    """Column generation, relax-and-fix, then large neighbourhood search.

    A second thread makes a rough plan as early as it can, and then a bound. Only that thread
    touches `best` until the rough plan is in, and the search does not look at the bound.
    `bounding` counts the bound's work. Without it there is no bound.
    """
    layout, options, is_over = Layout(model), model.options, False
    aside = clock.until(lambda: is_over)
    known = RecipePool(layout, *OldSchedule(model, old).recipes) if old else None
    is_resumed = old is not None and best.values is not None

    def draft(relaxation: Relaxation, lookahead: Lookahead, clock: Clock) -> Solution | None:
        values = relax_and_fix(relaxation, lookahead, clock)
        return None if values is None else solution_at(model, values)

    def offer_rough(relaxation: Relaxation) -> None:
        budget = aside.metered().allowing(options.rough_work * layout.length)
        if solution := draft(relaxation, options.rough, budget):
            best.offer(solution)

    with ThreadPoolExecutor(1) as second:
        try:
            rough: Future[None] | None = None
            relaxation, started = None, monotonic()
            for each in generate_columns(layout, clock, known):
                relaxation = each if each.is_on_spec else relaxation
                if relaxation and not (rough or is_resumed):
                    rough = second.submit(offer_rough, relaxation)
                    if clock.is_short_of(options.rough_time * (monotonic() - started)):
                        rough.result()  # Two threads slow each other, and any plan comes first.
            if not relaxation:
                return
            if rough:
                careful = draft(relaxation, options.careful, clock)
                rough.result()
                if careful:
                    best.offer(careful, best.trail)
            bounded = replace(best, is_valid=lambda _: False, on_change=lambda _: None)
            bound = bounding and second.submit(
                bound_roughly, model, bounded, replace(aside, meter=bounding)
            )
            if bound and model.is_linear:  # Its bound is one LP, and may end the search.
                bound.result()
                best.limit(bounded.bound)
            patience = options.replanning_patience if is_resumed else 1.0
            search_neighbourhoods(relaxation, best, clock, patience)
            if bound:
                bound.result()
                best.limit(bounded.bound)
        finally:
            is_over = True


def _prove(model: ScaledModel, best: Incumbent, clock: Clock) -> None:
    """Branch and bound on a whole linear problem, for as many nodes as the budget buys."""
    options, problem = model.options, model.problem
    nodes = int(options.proof_size * options.settings.effort / problem.matrix.nnz)
    if nodes < options.neighbourhood_nodes:
        return
    outcome = model.solve(problem, clock, Effort(gap=options.gap, start=best.values, nodes=nodes))
    best.learn(outcome)
    if outcome.values is not None:
        values = model.exact(problem, outcome.values, clock.with_grace(GRACE))
        best.offer(solution_at(model, outcome.values if values is None else values), best.trail)
