"""The default method: MILPs choose the schedule, and LPs settle its recipes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.compiler.transforms import with_columns, with_rows
from blendc.dsl.values import Flags, Floats
from blendc.runner.clock import Clock
from blendc.runner.curves import Reading
from blendc.runner.incumbent import Incumbent
from blendc.runner.plan.records import Iteration
from blendc.runner.settle import Settled, record, settle
from blendc.runner.starts import Starts, schedule_in_doubt
from blendc.runner.workspace import Workspace

_PATIENCE = 4
"""How many schedules in a row may fail to improve on a start's best."""
_MILP_SHARE = 0.7
GRACE = 1.0
"""The seconds allowed after an interruption, to make a plan of the schedule in hand."""


@dataclass(frozen=True, eq=False)
class _Cut:
    """Tangents at recipes that proved off spec, which keep the next MILP from going back."""

    slopes: Floats
    chosen: Flags


def run_tangent(work: Workspace, first: Floats, best: Incumbent, clock: Clock) -> None:
    """Improves `best`, given a solution of the problem without the specs that need the loop."""
    curves = work.curves
    recipes = work.recipes_of(first, work.first_recipes)
    reading = curves.read(recipes)
    opening = [record(work, first, curves, reading)]
    made = curves.amounts(first) > 0
    if not (curves.off_spec(reading) & made).any():
        exact = Settled(first, work.profit(first, curves, reading), recipes, [], True)
        best.offer(exact, opening)
    elif work.settings.iterations == 1:
        best.offer(Settled(None, -np.inf, recipes, [], False), opening)
    if best.proven or work.settings.iterations == 1 or not curves.applies.any():
        return

    recipes = np.where(work.has_preferred[:, None], work.first_recipes, recipes)
    alternate(work, first, recipes, opening, best, clock)
    starts = Starts(work, best)
    for recipes in starts:
        if clock.expired:
            break
        if best.values is not None and not starts.need_schedules:
            settled = settle(work, best.values, recipes, clock, rival=best.recipes)
            improved = best.offer(settled, opening + settled.trail)
            starts.note(settled.profit)
            if improved:
                alternate(work, None, settled.recipes, best.trail, best, clock)
        else:
            starts.note(alternate(work, None, recipes, opening, best, clock))


def try_schedule(work: Workspace, values: Floats, best: Incumbent, clock: Clock) -> None:
    """Settles the schedule of a relaxation's solution, if the best plan's is in doubt."""
    if best.proven or work.settings.iterations == 1 or not schedule_in_doubt(work, best):
        return
    integer = work.problem.integer
    if best.values is None or (np.abs(values - best.values)[integer] > 0.5).any():
        settled = settle(work, values, work.recipes_of(values, work.first_recipes), clock)
        best.offer(settled, best.trail + settled.trail)


def alternate(
    work: Workspace,
    schedule: Floats | None,
    recipes: Floats,
    trail: list[Iteration],
    best: Incumbent,
    clock: Clock,
    effort: Effort | None = None,
) -> float:
    """One start, with `effort` for each MILP. Returns the best profit that it reached."""
    effort = effort or Effort(0.0, work.settings.gap / 2)
    curves, trail = work.curves, list(trail)
    if not work.problem.integer.any():
        rival = best.recipes if schedule is None else None  # only a later start has one
        settled = settle(work, work.problem.lower, recipes, clock, rival=rival)
        best.offer(settled, trail + settled.trail)
        return settled.profit

    own = Incumbent(work.settings.gap)
    cuts: list[_Cut] = []
    tried: set[bytes] = set()
    failures = 0
    for _ in range(work.settings.iterations):
        if schedule is None:
            problem = linearized(work, curves.read(recipes), cuts)
            values = work.solve(problem, clock.part(_MILP_SHARE), effort).values
            if values is None:
                break
            schedule = values[: len(work.problem.objective)]
            trial = curves.read(curves.recipes(schedule, recipes))
            trail.append(record(work, schedule, curves, trial))
            if not own.is_better(problem.value(values), own.gap / 2):
                break
            cuts.append(_Cut(trial.slopes, trial.shortfalls > curves.tolerances))
            recipes = trial.recipes
        key = np.round(schedule[work.problem.integer]).astype(int).tobytes()
        if key in tried and own.values is not None:
            break
        tried.add(key)
        settled = settle(work, schedule, recipes, clock.with_grace(GRACE))
        trail += settled.trail
        best.offer(settled, trail)
        failures = 0 if own.offer(settled, trail) else failures + 1
        if best.proven or clock.expired or failures > _PATIENCE * (1 + (own.values is None)):
            break
        if own.values is not None and own.recipes is not None:
            recipes = work.recipes_of(own.values, own.recipes)
        else:
            recipes = curves.spread(settled.recipes, curves.amounts(schedule) > 0)
        schedule = None
    return own.profit


def linearized(work: Workspace, centre: Reading, cuts: Sequence[_Cut] = ()) -> Problem:
    """The MILP with the tangents at `centre`, and the cuts that do not rule out a recipe known
    to be on spec."""
    curves = work.curves
    problem, slacks = with_columns(work.problem, -work.slack_costs(curves, centre)[curves.applies])
    blocks = [curves.rows(centre.slopes, slacks)]
    for cut in cuts:
        at_centre = (cut.slopes * centre.recipes[:, None]).sum(axis=2)
        too_deep = at_centre < np.minimum(centre.margins, 0.0) - curves.tolerances
        blocks.append(curves.rows(cut.slopes, slacks, cut.chosen & ~too_deep))
    return with_rows(problem, blocks)
