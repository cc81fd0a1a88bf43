"""With the schedule fixed, rids a plan of trace shares and of needless changes within a run.

Each of those is a wish: some equations. The wishes are tried in turn on the plan's LP, and one is
granted if the profit stands. Recipes under a looped spec move only as far as a tangent holds.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.compiler.transforms import Rows, Shrunk, with_limits, with_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.block import Cuts
from blendc.runner.nonlinear.minlp import with_cuts
from blendc.runner.polish.steady_runs import in_proportion

_TRACE = 1e-4
"""A share below this is not worth a line of a blend order, unless the plan needs it."""
_REACH = 3e-4
_SAME = 1e-11
_LOSS = 4e-9
"""The share of the turnover that may be given up."""


def smooth_flows(
    model: ScaledModel, values: Floats, joined: Ints, lengths: Floats, clock: Clock
) -> Floats | None:
    """Drops traces, and gives each `joined` blend the rate and recipe of the one before it."""
    blends = model.blends
    recipes = blends.locate(values, np.zeros(blends.parts.shape))
    traces = blends.parts[(recipes > 0) & (recipes < _TRACE)]
    wishes = [Rows(column, np.ones((1, 1)), 0.0, 0.0) for column in traces[:, None, None]]
    wishes += [in_proportion(model.blends.parts, blend, lengths) for blend in joined[:, None]]
    amounts = blends.amounts(values)
    return _grant(model, values, wishes, amounts / 2, np.full(len(amounts), np.inf), clock)


def smooth_recipes(model: ScaledModel, values: Floats, joined: Ints, clock: Clock) -> Floats | None:
    """Keeps the amounts, and gives each `joined` blend the recipe of the one before it."""
    amounts = model.blends.amounts(values)
    wishes = [in_proportion(model.blends.parts, blend, amounts) for blend in joined[:, None]]
    return _grant(model, values, wishes, amounts, amounts, clock)


def _grant(
    model: ScaledModel,
    values: Floats,
    wishes: Sequence[Rows],
    least: Floats,
    most: Floats,
    clock: Clock,
) -> Floats | None:
    """A solution with more of the wishes true, and each amount in its range; or None."""
    met = [bool(np.abs(each.matrix(len(values)) @ values).max() <= _SAME) for each in wishes]
    if all(met):
        return None
    shrunk, problem = _nearby(model, values, least, most)
    sizes = [len(each.columns) for each in wishes]
    height = len(problem.row_lower)
    problem = with_rows(problem, map(shrunk.translate, wishes))
    turnover = model.problem.turnover(values)
    floor = model.profit(values) - _LOSS * turnover - shrunk.offset

    def insisting(granted: Flags) -> Problem:
        is_free = np.append(np.zeros(height, dtype=bool), ~granted.repeat(sizes))
        lower = np.where(is_free, -np.inf, problem.row_lower)
        return replace(
            problem, row_lower=lower, row_upper=np.where(is_free, np.inf, problem.row_upper)
        )

    clock = clock.allowing(model.options.smoothing_work)
    granted, found, model = np.array(met), None, model.session()
    # Groups of wishes, halved when refused, so that a large plan needs few solves.
    groups = [np.flatnonzero(~granted)]
    while groups and not clock.expired:
        group = groups.pop(0)
        trial = granted.copy()
        trial[group] = True
        outcome = model.solve(insisting(trial), clock, Effort(quick=True))
        if outcome.values is not None and problem.value(outcome.values) >= floor:
            granted, found = trial, outcome.values
        elif len(group) > 1:
            groups += np.array_split(group, 2)
    return None if found is None else shrunk.restore(found)


def _nearby(
    model: ScaledModel, values: Floats, least: Floats, most: Floats
) -> tuple[Shrunk, Problem]:
    """The LP of the plans with this one's blends and times, which adds no component to a blend
    under a looped spec."""
    amounts = model.blends.amounts(values)
    problem = model.without_blends(model.with_schedule(values), amounts == 0)
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[model.blends.amount], upper[model.blends.amount] = least, np.where(amounts > 0, most, 0.0)
    point = model.blocks.evaluate(values, model.start(values))
    blends, recipes = model.blends, model.blocks.split(point.coordinates)[0]
    upper[blends.parts[blends.allowed & (recipes == 0) & blends.curved[:, None]]] = 0.0
    problem = replace(problem, lower=lower, upper=upper)

    shrunk, live = Shrunk.of(problem), model.blocks.live(problem)
    point = model.blocks.take(live).evaluate(values, point.coordinates[live[model.blocks.owners]])
    limits = point.blocks.confine(point.coordinates - _REACH, point.coordinates + _REACH)
    as_now = np.where(point.blocks.hard, point.violations, 0.0)

    def no_worse(each: Cuts) -> Cuts:
        (low, high), room = each.rows.bounds(), as_now[each.constraints]
        rows = replace(each.rows, lower=low - room, upper=high + room)
        return Cuts(each.constraints, shrunk.translate(rows))

    problem = with_limits(shrunk.problem, map(shrunk.translate, limits))
    return shrunk, with_cuts(problem, map(no_worse, point.tangents), point.blocks.penalties)
