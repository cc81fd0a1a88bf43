"""With the schedule fixed, rids a plan of trace shares and of needless changes within a run.

Each of those is a wish: some equations. The wishes are tried in turn on the plan's LP, and one is
granted if the profit stands. Recipes under a looped spec move only as far as a tangent holds.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.compiler.transforms import Rows, Shrunk, held, with_columns, with_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Variable
from blendc.runner.clock import Clock
from blendc.runner.workspace import Workspace

_TRACE = 1e-4
"""A share below this is not worth a line of a blend order, unless the plan needs it."""
_REACH = 3e-4
_SAME = 1e-11
_LOSS = 4e-9
"""The share of the turnover that may be given up."""


def smooth_flows(work: Workspace, values: Floats, joined: Ints, clock: Clock) -> Floats | None:
    """Drops traces, and gives each `joined` blend the rate and recipe of the one before it."""
    curves, time = work.curves, work.plant.time
    recipes = curves.recipes(values, np.zeros(curves.flows.shape))
    lengths = time.lengths
    if isinstance(time.duration, Variable):
        lengths = values[work.columns(time.duration)]
    traces = curves.flows[(recipes > 0) & (recipes < _TRACE)]
    wishes = [Rows(column, np.ones((1, 1)), 0.0, 0.0) for column in traces[:, None, None]]
    wishes += [_in_proportion(work, blend, lengths[curves.slot]) for blend in joined]
    amounts = curves.amounts(values)
    return _grant(work, values, wishes, amounts / 2, np.full(len(amounts), np.inf), clock)


def smooth_recipes(work: Workspace, values: Floats, joined: Ints, clock: Clock) -> Floats | None:
    """Keeps the amounts, and gives each `joined` blend the recipe of the one before it."""
    amounts = work.curves.amounts(values)
    wishes = [_in_proportion(work, blend, amounts) for blend in joined]
    return _grant(work, values, wishes, amounts, amounts, clock)


def _in_proportion(work: Workspace, blend: int, sizes: Floats) -> Rows:
    """Each flow of the blend is to that of the one before as their `sizes` are."""
    pair = np.array([sizes[blend - 1], -sizes[blend]])
    columns = work.curves.flows[[blend, blend - 1]].T
    return Rows(columns, pair / (np.abs(pair).max() or 1.0), 0.0, 0.0)


def _grant(
    work: Workspace,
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
    shrunk, problem = _nearby(work, values, least, most)
    sizes = [len(each.columns) for each in wishes]
    height = len(problem.row_lower)
    problem = with_rows(problem, map(shrunk.translate, wishes))
    turnover = work.problem.turnover(values)
    floor = work.exact_profit(values) - _LOSS * turnover - shrunk.offset

    def insisting(granted: Flags) -> Problem:
        is_free = np.append(np.zeros(height, dtype=bool), ~granted.repeat(sizes))
        lower = np.where(is_free, -np.inf, problem.row_lower)
        return replace(
            problem, row_lower=lower, row_upper=np.where(is_free, np.inf, problem.row_upper)
        )

    granted, found, basis = np.array(met), None, None
    # Groups of wishes, halved when refused, so that a large plan needs few solves.
    groups = [np.flatnonzero(~granted)]
    while groups and not clock.expired:
        group = groups.pop(0)
        trial = granted.copy()
        trial[group] = True
        outcome = work.solve(insisting(trial), clock, Effort(0.0, basis=basis))
        basis = outcome.basis or basis
        if outcome.values is not None and problem.value(outcome.values) >= floor:
            granted, found = trial, outcome.values
        elif len(group) > 1:
            groups += np.array_split(group, 2)
    return None if found is None else shrunk.restore(found)


def _nearby(work: Workspace, values: Floats, least: Floats, most: Floats) -> tuple[Shrunk, Problem]:
    """The LP of the plans with this one's blends and times, which adds no component to a blend
    under a looped spec."""
    amounts = work.curves.amounts(values)
    problem = work.closed(work.with_schedule(values), amounts == 0)
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[work.curves.make], upper[work.curves.make] = least, np.where(amounts > 0, most, 0.0)
    curves = work.curves.take((amounts > 0) & np.any(work.curves.applies, axis=1))
    reading = curves.read(curves.recipes(values, np.zeros(curves.flows.shape)))
    upper[curves.flows[curves.allowed & (reading.recipes == 0)]] = 0.0
    problem = replace(problem, lower=lower, upper=upper)
    if isinstance(duration := work.plant.time.duration, Variable):
        problem = held(problem, np.isin(np.arange(len(values)), work.columns(duration)), values)

    shrunk = Shrunk.of(problem)
    problem, slacks = with_columns(shrunk.problem, -np.nan_to_num(curves.prices)[curves.applies])
    as_now = reading.shortfalls * curves.amounts(values)[:, None]
    problem.upper[slacks] = np.where(curves.hard, as_now, np.inf)[curves.applies]
    slacks += len(shrunk.kept) - len(shrunk.problem.objective)
    blocks = (
        curves.share_rows(reading.recipes - _REACH, reading.recipes + _REACH),
        curves.rows(reading.slopes, slacks),
    )
    return shrunk, with_rows(problem, map(shrunk.translate, blocks))
