"""With the schedule fixed, rids a plan of trace shares and of needless changes within a run.

Each of those is a wish: some equations. The wishes are tried in turn on the plan's LP, and one is
granted if the profit stands. Recipes under a looped spec move only as far as a tangent holds.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.compiler.transforms import Rows, Shrunk, held, with_limits, with_rows, without_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Variable
from blendc.runner.clock import Clock
from blendc.runner.farms.two_stage import completed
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


def smooth_fillings(
    model: ScaledModel, values: Floats, joined: Flags, lengths: Floats, floor: float, clock: Clock
) -> Floats | None:
    """Gives each filling of a batch tank one rate and recipe, where the stocks allow it.

    Each filling keeps what it takes of each component, so what ends up in the tank is the same.
    """
    blends, fillings = model.blends, model.formulation.fillings
    filled = np.append(values, 0.0)[model.columns(fillings.filled)][:, blends.slot]
    into = (filled * (fillings.products[:, None] == blends.product)).argmax(axis=0)
    is_batch = np.array([fillings.is_batch_tank(each.tank) for each in fillings.destinations])
    joined = joined & (into == np.roll(into, 1)) & is_batch[into]
    wishes = [in_proportion(blends.parts, each, lengths) for each in np.argwhere(joined)]
    if _are_met(wishes, values).all():
        return None
    members = np.flatnonzero(joined | np.roll(joined, -1))
    totals = [
        Rows(blends.parts[run].T, np.ones((1, 1)))
        for run in np.split(members, np.flatnonzero(~joined[members])[1:])
    ]
    totals = [replace(each, lower=each.sums(values), upper=each.sums(values)) for each in totals]

    mixing, transfers = model.formulation.mixing, model.formulation.tanks.transfers
    is_traced = _columns_of(model, mixing.size, mixing.part, mixing.portion, mixing.lot_share)
    problem = model.with_schedule(values)
    is_tracing = abs(problem.matrix) @ is_traced.astype(float) > 0
    is_held = _columns_of(model, transfers.loaded, transfers.piped)
    is_held |= abs(problem.matrix).T @ (~is_tracing).astype(float) == 0  # Lots and penalties.
    others = np.delete(blends.columns, members, axis=0)
    is_held[others[others >= 0]] = True
    problem = without_rows(problem, np.flatnonzero(is_tracing))
    shrunk = Shrunk.of(with_rows(held(problem, is_held, values), totals))
    found = _granted(model, values, wishes, shrunk, shrunk.problem, floor, clock)
    return None if found is None else completed(model, np.where(is_traced, np.nan, found), clock)


def _columns_of(model: ScaledModel, *variables: Variable) -> Flags:
    flags = np.zeros(len(model.problem.objective), dtype=bool)
    for each in variables:
        flags[model.columns(each)[each.exists]] = True
    return flags


def _grant(
    model: ScaledModel,
    values: Floats,
    wishes: Sequence[Rows],
    least: Floats,
    most: Floats,
    clock: Clock,
) -> Floats | None:
    """A nearby solution with more of the wishes true, and each amount in its range; or None."""
    if _are_met(wishes, values).all():
        return None
    floor = model.profit(values) - _LOSS * model.problem.turnover(values)
    return _granted(model, values, wishes, *_nearby(model, values, least, most), floor, clock)


def _are_met(wishes: Sequence[Rows], values: Floats) -> Flags:
    return np.array([np.abs(each.sums(values)).max() <= _SAME for each in wishes], dtype=bool)


def _granted(
    model: ScaledModel,
    values: Floats,
    wishes: Sequence[Rows],
    shrunk: Shrunk,
    problem: Problem,
    floor: float,
    clock: Clock,
) -> Floats | None:
    """A solution of the shrunk `problem` that earns `floor` with more of the wishes true."""
    sizes = [len(each.columns) for each in wishes]
    height = len(problem.row_lower)
    problem = with_rows(problem, map(shrunk.translate, wishes))
    floor -= shrunk.offset

    def insisting(granted: Flags) -> Problem:
        is_free = np.append(np.zeros(height, dtype=bool), ~granted.repeat(sizes))
        lower = np.where(is_free, -np.inf, problem.row_lower)
        return replace(
            problem, row_lower=lower, row_upper=np.where(is_free, np.inf, problem.row_upper)
        )

    clock = clock.allowing(model.options.smoothing_work)
    granted, found, model = _are_met(wishes, values), None, model.session()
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
