"""Among plans of equal profit, finds the one that a scheduler would pick.

In order: the least blending time (in continuous time), few runs and no slivers, and one recipe
and one rate through each run, with no trace shares. The first two steps choose among the recipes
that the plan already has, so they need no loop.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.compiler.transforms import Rows, Shrunk, with_columns, with_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Variable
from blendc.runner.clock import Clock
from blendc.runner.menu import Menu, distinct
from blendc.runner.polish.smoothing import smooth_flows, smooth_recipes
from blendc.runner.workspace import Workspace

_SAME_PROFIT = 1e-12
_SLIVER = 0.1
"""A blend is a sliver if it is less than this share of its product's largest."""
_MOST_BLENDS = 150
"""With more possible blends than this, the search for fewer runs is not worth its time."""
_NODES = 200
_GUIDANCE = 1e5
"""How many runs the whole turnover counts for, in the search for fewer."""


def tidy(
    work: Workspace, values: Floats, is_valid: Callable[[Floats], bool], clock: Clock
) -> Floats:
    """A tidier solution that earns as much and passes `is_valid`, or else `values`."""
    # Each step leaves time for its own replay, and for those after it.
    steps = ((_reschedule, 0.6), (_even_out, 0.5), (_join_flows, 0.5), (_join_recipes, 0.5))
    for step, share in steps:
        if clock.expired or not work.curves.amounts(values).any():
            break
        found = step(_Tidier(work, values, clock.part(share)))
        if found is not None and is_valid(found):
            values = found
    return values


class _Tidier:
    def __init__(self, work: Workspace, values: Floats, clock: Clock) -> None:
        self.work, self.values, self.clock, self.curves = work, values, clock, work.curves
        self.time = time = work.plant.time
        self.amounts = self.curves.amounts(values)
        self.made = self.amounts > 0
        self.recipes = self.curves.recipes(values, work.first_recipes)
        place = time.blendable.cumsum()[self.curves.slot]
        self.follows: Flags = np.append(
            False, (np.diff(self.curves.product) == 0) & (np.diff(place) == 1)
        )
        """Whether each possible blend comes straight after the one listed before it."""
        self.joined: Flags = self.made & self.follows & np.roll(self.made, 1)
        """Whether each possible blend carries on a run."""
        self.durations = np.empty(0, dtype=np.intp)
        if isinstance(time.duration, Variable):
            self.durations = work.columns(time.duration)

    def menu(self, blends: Ints, recipes: Floats) -> tuple[Menu, Problem]:
        """A menu that holds the plan's own recipes too, and its problem at the plan's profit."""
        own = np.flatnonzero(self.made)
        menu = Menu.of(self.work, np.append(blends, own), np.vstack([recipes, self.recipes[own]]))
        profit = self.work.exact_profit(self.values)
        least = profit - _SAME_PROFIT * self.work.problem.turnover(self.values)
        objective = menu.problem.objective
        size = np.abs(objective).max() or 1.0
        keep = Rows(np.arange(len(objective))[None], objective[None] / size, least / size)
        problem = with_rows(menu.problem, [keep])
        return menu, replace(problem, objective=np.zeros(len(objective)))

    def timed(self, problem: Problem, weight: float) -> Problem:
        """Adds a charge on the time that blends take. One with no highest rate fills its slot."""
        objective = problem.objective.copy()
        if len(self.durations):
            unhurried = self.work.formulation.timing.unhurried[
                self.curves.product, self.curves.slot
            ]
            signs = np.where(self.time.blendable, -1.0, 0.0)
            signs[self.curves.slot[unhurried & self.made]] = 0.01
            objective[self.durations] += weight * signs
        return replace(problem, objective=objective)

    def solve(self, problem: Problem) -> Floats | None:
        shrunk = Shrunk.of(problem)
        # A MILP leaves time for the LP that makes its solution exact.
        clock = self.clock.part(0.8) if shrunk.problem.integer.any() else self.clock
        found = self.work.solve(shrunk.problem, clock, Effort(0.0, 1e-7, nodes=_NODES)).values
        return None if found is None else shrunk.restore(found)


def _reschedule(plan: _Tidier) -> Floats | None:
    """The least time, then the fewest runs and slivers."""
    work, curves = plan.work, plan.curves
    largest = np.zeros(len(work.plant.product))
    np.maximum.at(largest, curves.product, plan.amounts)
    slivers = _SLIVER * largest[curves.product]
    is_plain = _untidiness(plan, plan.amounts, slivers) <= np.count_nonzero(largest)
    if len(curves) > _MOST_BLENDS or (is_plain and not plan.time.continuous):
        return None

    offers = [
        (blend, recipe)
        for product in np.flatnonzero(largest)
        for recipe in distinct(plan.recipes[plan.made & (curves.product == product)], 1e-9)[:8]
        for blend in np.flatnonzero(curves.product == product)
    ]
    menu, problem = plan.menu(*map(np.array, zip(*offers, strict=True)))
    found = None
    if plan.time.continuous:
        problem = plan.timed(problem, 1.0)
        if (found := plan.solve(problem)) is None:
            return None
        found = plan.solve(work.with_schedule(found, problem))
        if found is None:
            return None
        columns = plan.durations[None]
        least = problem.value(found) - 1e-9
        problem = with_rows(problem, [Rows(columns, problem.objective[columns], least)])
    amounts = plan.amounts if found is None else curves.amounts(found)
    untidiness = _untidiness(plan, amounts, slivers)
    if untidiness > np.count_nonzero(largest):
        problem = _counting_runs(plan, problem, menu.problem.objective, slivers)
        fewer = plan.solve(problem)
        if fewer is not None:
            fewer = plan.solve(work.with_schedule(fewer, problem))
        if fewer is not None and _untidiness(plan, curves.amounts(fewer), slivers) < untidiness:
            found = fewer
    return None if found is None else menu.restore(found)


def _untidiness(plan: _Tidier, amounts: Floats, slivers: Floats) -> int:
    """The number of runs and slivers."""
    made = amounts > 0
    starts = made & ~(plan.follows & np.roll(made, 1))
    return int(starts.sum() + (made & (amounts < slivers * (1 - 1e-6))).sum())


def _counting_runs(plan: _Tidier, problem: Problem, profit: Floats, slivers: Floats) -> Problem:
    """The problem of the fewest runs and slivers.

    The profit cannot fall, but it stays in the objective: it leads the search to the few
    schedules that earn as much.
    """
    work, curves, count = plan.work, plan.curves, len(plan.curves)
    turnover = work.problem.turnover(plan.values) or 1.0
    problem = replace(problem, objective=profit * (_GUIDANCE / turnover))
    on = work.columns(work.formulation.runs.blending)[curves.product, curves.slot]
    undecided = on < 0
    problem, on[undecided] = with_columns(problem, np.zeros(undecided.sum()), binary=True)
    problem, starts = with_columns(problem, np.full(count, -1.0))
    problem, lacking = with_columns(problem, np.full(count, -1.5))
    totals = np.bincount(curves.product, plan.amounts)[curves.product]
    ones = np.ones(count)
    before = np.where(plan.follows, np.roll(on, 1), -1)
    blocks = (
        Rows(np.c_[curves.make, on][undecided], np.c_[ones, -totals][undecided], upper=0.0),
        Rows(np.c_[curves.make, lacking, on], np.c_[ones, slivers, -slivers], lower=0.0),
        Rows(np.c_[starts, on, before], np.array([1.0, -1.0, 1.0]), lower=0.0),
    )
    return with_rows(problem, blocks)


def _even_out(plan: _Tidier) -> Floats | None:
    """With the schedule fixed: each run's mean recipe, at one rate, with no pause in it."""
    work, curves, time = plan.work, plan.curves, plan.time
    joined = plan.joined
    if not joined.any() and not time.continuous:
        return None
    made = np.flatnonzero(plan.made)
    run = (~joined).cumsum()[made]
    means = np.zeros((run.max() + 1, plan.recipes.shape[1]))
    np.add.at(means, run, plan.recipes[made] * plan.amounts[made, None])
    means = means[run] / means[run].sum(axis=1, keepdims=True)
    menu, problem = plan.menu(made, means)
    problem = plan.timed(work.closed(work.with_schedule(plan.values, problem), ~plan.made), 1e4)

    objective = problem.objective
    mean_of = dict(zip(made, means, strict=True))
    is_mean = [(mean_of[b] == r).all() for b, r in zip(menu.blends, menu.recipes, strict=True)]
    objective[menu.volumes] = np.where(is_mean, 0.0, -10.0)
    lower = problem.lower.copy()
    lower[curves.make[made]] = np.minimum(plan.amounts, _SLIVER * plan.amounts.max())[made]
    problem = replace(problem, lower=lower)

    later = np.flatnonzero(joined)
    lengths = time.lengths[curves.slot]
    if time.continuous:
        objective[plan.durations[time.first]] -= 1e-3
        for blend in later:
            objective[plan.durations[curves.slot[blend - 1] + 1 : curves.slot[blend]]] -= 1.0
        lengths = np.maximum(plan.values[plan.durations][curves.slot], 1e-9)
    problem, steps = with_columns(problem, np.full(len(later), -1.0))
    columns = np.c_[steps, curves.make[later], curves.make[later - 1]]
    pair = np.c_[lengths[later - 1], -lengths[later]]
    pair /= np.abs(pair).max(axis=1, keepdims=True)
    ones = np.ones(len(later))
    blocks = (Rows(columns, np.c_[ones, sign * pair], lower=0.0) for sign in (1, -1))
    found = plan.solve(with_rows(problem, blocks))
    return None if found is None else menu.restore(found)


def _join_flows(plan: _Tidier) -> Floats | None:
    return smooth_flows(plan.work, plan.values, np.flatnonzero(plan.joined), plan.clock)


def _join_recipes(plan: _Tidier) -> Floats | None:
    return smooth_recipes(plan.work, plan.values, np.flatnonzero(plan.joined), plan.clock)
