"""Gives the whole MILP to the solver, and runs the loop from its solution."""

from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.dsl.values import Floats
from blendc.models.data.magnitudes import total_quantity
from blendc.runner.bounds.tightening import prove_quickly
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.bias import bias_loop
from blendc.runner.nonlinear.multistart import multistart
from blendc.runner.nonlinear.outer_approximation import GRACE, outer_approximation
from blendc.runner.nonlinear.slp import Solution, record
from blendc.runner.search.recipes import cheapest_recipes

_ENDLESS = 1e4
"""A flow this many times all that the scenario states is taken to be limited by nothing."""


def search_whole(model: ScaledModel, best: Incumbent, clock: Clock) -> None:
    """Leaves the answer in `best`."""
    effort = Effort(gap=model.options.gap, start=best.values)
    outcome = model.solve(model.problem, clock.part(1.0 if model.is_linear else 0.4), effort)
    best.learn(outcome)
    if outcome.status == "unbounded":
        # The constraints that were left out may yet bound it, so look inside a very large box.
        model = model.on(boxed(model))
        outcome = model.solve(model.problem, clock.part(0.5))
    if outcome.values is None:
        return
    first = model.exact(model.problem, outcome.values, clock.with_grace(GRACE))
    method = bias_loop if model.plant.method == "bias" else _tangent_loop
    method(model, outcome.values if first is None else first, best, clock)


def boxed(model: ScaledModel) -> Problem:
    """The problem with a vast bound on each flow that has none."""
    problem = model.problem
    most = _ENDLESS * max(total_quantity(model.scenario) / model.quantity, 1.0)
    is_endless = np.isinf(problem.upper) & ~problem.integer
    return replace(problem, upper=np.where(is_endless, most, problem.upper))


def _tangent_loop(model: ScaledModel, first: Floats, best: Incumbent, clock: Clock) -> None:
    """Improves `best`, given a solution of the problem without its nonlinear constraints."""
    point = model.blocks.evaluate(first, model.start(first))
    opening, is_single = [record(model, point)], model.options.settings.iterations == 1
    if point.is_feasible():
        best.offer(Solution(first, model.profit(first), point.coordinates), opening)
    elif is_single:
        best.offer(Solution(None, -np.inf, point.coordinates, converged=False), opening)
    if best.proven or is_single or model.is_linear:
        return

    recipes = np.where(model.has_preferred[:, None], model.first_recipes, model.recipes(first))
    start = model.start(first, recipes)
    outer_approximation(model, first, start, best, clock, keep_schedule=True, before=opening)
    prove_quickly(model, best, clock)
    if best.is_final:
        return
    if (fresh := _with_unmade_on_spec(model, best, first, clock)) is not None:
        values = first if best.values is None else best.values
        outer_approximation(model, values, fresh, best, clock, before=opening)
    multistart(model, first, best, clock, opening)


def _with_unmade_on_spec(
    model: ScaledModel, best: Incumbent, first: Floats, clock: Clock
) -> Floats | None:
    """A start at which each kind of blend that the plan lacks has a recipe that is on spec.

    The tangents at an off-spec recipe may leave no room for a product that could well be made.
    """
    values = first if best.values is None else best.values
    made = np.bincount(model.kinds, model.blends.amounts(values))[model.kinds] > 0
    lacking = model.blends.curved & (~made | (best.values is None))
    if not lacking.any():
        return None
    recipes, valid = cheapest_recipes(model, clock)
    if not (lacking & valid).any():
        return None
    return model.start(values, np.where((lacking & valid)[:, None], recipes, model.recipes(values)))
