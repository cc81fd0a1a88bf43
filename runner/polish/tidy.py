"""Among plans of equal profit, finds the one that a scheduler would pick.

In order: the least blending time (in continuous time), few runs and no slivers, and one recipe
and one rate through each run, with no trace shares. The first two steps choose among the recipes
that the plan already has, so they need no loop.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.compiler.transforms import Rows, Shrunk, held, with_columns, with_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Variable
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel
from blendc.runner.polish.smoothing import smooth_fillings, smooth_flows, smooth_recipes
from blendc.runner.polish.steady_runs import steady_runs
from blendc.runner.search.master import Master

_SAME_PROFIT = 1e-12
_NOISE = 1e-7
_GUIDANCE = 1e5
"""How many runs the whole turnover counts for, in the search for fewer."""


def tidy(
    model: ScaledModel,
    values: Floats,
    is_valid: Callable[[Floats], bool],
    clock: Clock,
    floor: float | None = None,
) -> Floats:
    """A tidier solution that passes `is_valid`, or else `values`.

    It earns as much, except that steadier runs may bring it down to `floor`.
    """
    profit = model.profit(values)
    least = min(profit - 1e-8 * model.problem.turnover(values), profit if floor is None else floor)
    steps: list[Callable[[_Tidier], Floats | None]]
    steps = [_reschedule, _even_out, partial(_steady, least), _join_flows, _join_recipes]
    if model.mixes:  # Any other change of recipe or time would change what is in a tank.
        is_small = len(model.lowered.products) <= model.options.most_tidied_mixtures
        steps = [partial(_even_fillings, least), *(steps[-2:] if is_small else ())]
    for step in steps:
        if clock.expired or not model.blends.amounts(values).any():
            break
        found = step(_Tidier(model, values, clock.part(0.7)))
        if found is not None and model.profit(found) >= least - _NOISE and is_valid(found):
            values = found
    return values


class _Tidier:
    def __init__(self, model: ScaledModel, values: Floats, clock: Clock) -> None:
        self.model, self.values, self.clock, self.blends = model, values, clock, model.blends
        self.time = time = model.plant.time
        self.amounts = self.blends.amounts(values)
        self.made = self.amounts > 0
        self.recipes = self.blends.locate(values, model.first_recipes)
        place = time.blendable.cumsum()[self.blends.slot]
        self.follows: Flags = np.append(
            False, (np.diff(self.blends.product) == 0) & (np.diff(place) == 1)
        )
        """Whether each possible blend comes straight after the one listed before it."""
        self.joined: Flags = self.made & self.follows & np.roll(self.made, 1)
        """Whether each possible blend carries on a run."""
        self.durations = np.empty(0, dtype=np.intp)
        if isinstance(time.duration, Variable):
            self.durations = model.columns(time.duration)
        self.lengths = (values[self.durations] if time.continuous else time.lengths)[
            self.blends.slot
        ]
        """How long each possible blend lasts."""

    @property
    def at_fixed_times(self) -> ScaledModel:
        is_duration = np.isin(np.arange(len(self.values)), self.durations)
        return self.model.on(held(self.model.problem, is_duration, self.values))

    def master(self, blends: Ints, recipes: Floats) -> tuple[Master, Problem]:
        """A master that holds the plan's own recipes too, and its problem at the plan's profit."""
        own = np.flatnonzero(self.made)
        master = Master.of(
            self.model, np.append(blends, own), np.vstack([recipes, self.recipes[own]])
        )
        profit = self.model.profit(self.values)
        least = profit - _SAME_PROFIT * self.model.problem.turnover(self.values)
        objective = master.problem.objective
        size = np.abs(objective).max() or 1.0
        keep = Rows(np.arange(len(objective))[None], objective[None] / size, least / size)
        problem = with_rows(master.problem, [keep])
        return master, replace(problem, objective=np.zeros(len(objective)))

    def timed(self, problem: Problem, weight: float) -> Problem:
        """Adds a charge on the time that blends take. One with no highest rate fills its slot."""
        objective = problem.objective.copy()
        if len(self.durations):
            unhurried = self.model.formulation.timing.unhurried[
                self.blends.product, self.blends.slot
            ]
            signs = np.where(self.time.blendable, -1.0, 0.0)
            signs[self.blends.slot[unhurried & self.made]] = 0.01
            objective[self.durations] += weight * signs
        return replace(problem, objective=objective)

    def solve(self, problem: Problem) -> Floats | None:
        shrunk = Shrunk.of(problem)
        # A MILP leaves time for the LP that makes its solution exact.
        clock = self.clock.part(0.8) if shrunk.problem.integer.any() else self.clock
        effort = Effort(gap=1e-7, nodes=self.model.options.tidy_nodes, quick=True)
        found = self.model.solve(shrunk.problem, clock, effort).values
        return None if found is None else shrunk.restore(found)


def _reschedule(plan: _Tidier) -> Floats | None:
    """The least time, then the fewest runs and slivers."""
    model, blends = plan.model, plan.blends
    largest = np.zeros(len(model.plant.product))
    np.maximum.at(largest, blends.product, plan.amounts)
    slivers = model.options.sliver * largest[blends.product]
    is_plain = _untidiness(plan, plan.amounts, slivers) <= np.count_nonzero(largest)
    if len(blends) > model.options.most_tidied_blends or (is_plain and not plan.time.continuous):
        return None

    offers = [
        (blend, recipe)
        for product in np.flatnonzero(largest)
        for recipe in _distinct(plan.recipes[plan.made & (blends.product == product)])[:8]
        for blend in np.flatnonzero(blends.product == product)
    ]
    master, problem = plan.master(*map(np.array, zip(*offers, strict=True)))
    found = None
    if plan.time.continuous:
        problem = plan.timed(problem, 1.0)
        if (found := plan.solve(problem)) is None:
            return None
        found = plan.solve(model.with_schedule(found, problem))
        if found is None:
            return None
        columns = plan.durations[None]
        least = problem.value(found) - 1e-9
        problem = with_rows(problem, [Rows(columns, problem.objective[columns], least)])
    amounts = plan.amounts if found is None else blends.amounts(found)
    untidiness = _untidiness(plan, amounts, slivers)
    if untidiness > np.count_nonzero(largest):
        problem = _counting_runs(plan, problem, master.problem.objective, slivers)
        fewer = plan.solve(problem)
        if fewer is not None:
            fewer = plan.solve(model.with_schedule(fewer, problem))
        if fewer is not None and _untidiness(plan, blends.amounts(fewer), slivers) < untidiness:
            found = fewer
    return None if found is None else master.restore(found)


def _distinct(recipes: Floats) -> Floats:
    return recipes[np.sort(np.unique(recipes.round(9), axis=0, return_index=True)[1])]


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
    model, blends, count = plan.model, plan.blends, len(plan.blends)
    turnover = model.problem.turnover(plan.values) or 1.0
    problem = replace(problem, objective=profit * (_GUIDANCE / turnover))
    on = model.columns(model.formulation.runs.blending)[blends.product, blends.slot]
    undecided = on < 0
    problem, on[undecided] = with_columns(problem, np.zeros(undecided.sum()), binary=True)
    problem, starts = with_columns(problem, np.full(count, -1.0))
    problem, lacking = with_columns(problem, np.full(count, -1.5))
    totals = np.bincount(blends.product, plan.amounts)[blends.product]
    ones = np.ones(count)
    before = np.where(plan.follows, np.roll(on, 1), -1)
    blocks = (
        Rows(np.c_[blends.amount, on][undecided], np.c_[ones, -totals][undecided], upper=0.0),
        Rows(np.c_[blends.amount, lacking, on], np.c_[ones, slivers, -slivers], lower=0.0),
        Rows(np.c_[starts, on, before], np.array([1.0, -1.0, 1.0]), lower=0.0),
    )
    return with_rows(problem, blocks)


def _even_out(plan: _Tidier) -> Floats | None:
    """With the schedule fixed: each run's mean recipe, at one rate, with no pause in it."""
    model, blends, time = plan.model, plan.blends, plan.time
    joined = plan.joined
    if not joined.any() and not time.continuous:
        return None
    made = np.flatnonzero(plan.made)
    run = (~joined).cumsum()[made]
    means = np.zeros((run.max() + 1, plan.recipes.shape[1]))
    np.add.at(means, run, plan.recipes[made] * plan.amounts[made, None])
    means = means[run] / means[run].sum(axis=1, keepdims=True)
    master, problem = plan.master(made, means)
    problem = plan.timed(
        model.without_blends(model.with_schedule(plan.values, problem), ~plan.made), 1e4
    )

    objective = problem.objective
    objective[master.volumes] = np.where(np.flatnonzero(master.kept) < len(made), 0.0, -10.0)
    lower = problem.lower.copy()
    lower[blends.amount[made]] = np.minimum(
        plan.amounts, model.options.sliver * plan.amounts.max()
    )[made]
    problem = replace(problem, lower=lower)

    later = np.flatnonzero(joined)
    lengths = np.maximum(plan.lengths, 1e-9)
    if time.continuous:
        objective[plan.durations[time.first]] -= 1e-3
        for blend in later:
            objective[plan.durations[blends.slot[blend - 1] + 1 : blends.slot[blend]]] -= 1.0
    problem, steps = with_columns(problem, np.full(len(later), -1.0))
    columns = np.c_[steps, blends.amount[later], blends.amount[later - 1]]
    pair = np.c_[lengths[later - 1], -lengths[later]]
    pair /= np.abs(pair).max(axis=1, keepdims=True)
    ones = np.ones(len(later))
    blocks = (Rows(columns, np.c_[ones, sign * pair], lower=0.0) for sign in (1, -1))
    found = plan.solve(with_rows(problem, blocks))
    return None if found is None else master.restore(found)


def _steady(floor: float, plan: _Tidier) -> Floats | None:
    model = plan.at_fixed_times
    return steady_runs(model, plan.values, plan.joined, plan.lengths, floor, plan.clock)


def _even_fillings(floor: float, plan: _Tidier) -> Floats | None:
    model = plan.at_fixed_times
    return smooth_fillings(model, plan.values, plan.joined, plan.lengths, floor, plan.clock)


def _join_flows(plan: _Tidier) -> Floats | None:
    joined = np.flatnonzero(plan.joined)
    return smooth_flows(plan.at_fixed_times, plan.values, joined, plan.lengths, plan.clock)


def _join_recipes(plan: _Tidier) -> Floats | None:
    return smooth_recipes(plan.at_fixed_times, plan.values, np.flatnonzero(plan.joined), plan.clock)
