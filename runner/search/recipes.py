"""The search for a single recipe: the best that meets a blend's specs, with no plant around it."""

from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Effort
from blendc.compiler.transforms import fixed, relaxed, without_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.runner.bounds.recipes import RecipeSolver
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.slp import TrustRegion, slp
from blendc.runner.search.master import appraise


def best_recipes(
    model: ScaledModel,
    blends: Ints,
    worth: Floats,
    start: Floats,
    clock: Clock,
    solves: int | None = None,
) -> Floats:
    """For one unit of each blend, a locally best recipe. It may still be off spec.

    `worth` is what a unit of each component earns in each blend.
    """
    block, problem = model.blends.take(blends), relaxed(model.problem)
    is_other = np.ones(len(problem.objective), dtype=bool)
    is_other[block.columns[block.columns >= 0]] = False
    is_other &= model.parcels @ ~is_other == 0
    mixing = model.rows("mixing")
    is_dropped = np.ones(len(problem.row_lower), dtype=bool)
    is_dropped[np.append(model.recipe_rows, model.rows("composition"))] = False
    is_dropped[mixing] = abs(problem.matrix[mixing]) @ is_other > 0
    problem = fixed(without_rows(problem, np.flatnonzero(is_dropped)), is_other, 0.0)
    problem.lower[~is_other], problem.upper[~is_other] = 0.0, np.inf
    problem.upper[block.amount] = 1.0

    # A blend whose linear rows leave no recipe must not make the others' problem infeasible.
    objective = np.zeros(len(is_other))
    objective[block.amount] = 1.0
    possible = model.solve(replace(problem, objective=objective), clock, Effort()).values
    if possible is None:
        return start
    objective = np.zeros(len(is_other))
    centred = worth - worth.mean(axis=1, keepdims=True, where=block.allowed)
    objective[block.parts[block.allowed]] = centred[block.allowed]
    problem = fixed(
        replace(problem, objective=objective), block.amount, possible[block.amount] > 0.5
    )

    recipes, ones = model.first_recipes, np.ones(len(is_other))
    recipes[blends] = start
    region = TrustRegion(solves=solves)
    units = np.zeros(len(is_other))
    units[block.parts[block.allowed]], units[block.amount] = start[block.allowed], 1.0
    coordinates = model.start(model.parcels @ units, recipes)
    solution = slp(model.on(problem), ones, coordinates, clock, region)
    return np.asarray(model.blocks.split(solution.coordinates)[0][blends])


def on_spec_recipes(model: ScaledModel, blends: Ints, clock: Clock) -> tuple[Floats, Flags]:
    """For each blend a cheap recipe, and whether it is valid.

    Where the loop finds none, branch and bound searches all the recipes.
    """
    options, block = model.options, model.blends.take(blends)
    worth = model.problem.objective[block.parts] * block.allowed
    solves = max(options.settings.iterations, 50)
    recipes = best_recipes(model, blends, worth, model.first_recipes[blends], clock, solves)
    valid = appraise(model, blends, recipes)[0]
    for at in np.flatnonzero(~valid & block.curved).tolist():
        solver = RecipeSolver.of(model.problem, block, at, lambda: clock.expired)
        gap = options.recipe_gap * (np.abs(worth[at]).max() or 1.0)
        found = solver.cheapest(-worth[at], gap, options.recipe_work * options.settings.effort)
        clock.meter.work += found.work
        if found.recipe is not None:
            recipes[at] = found.recipe
    return recipes, appraise(model, blends, recipes)[0]


def cheapest_recipes(model: ScaledModel, clock: Clock) -> tuple[Floats, Flags]:
    """`on_spec_recipes` for every possible blend, found once for each kind."""
    _, firsts, kinds = np.unique(model.kinds, return_index=True, return_inverse=True)
    recipes, valid = on_spec_recipes(model, firsts, clock)
    return recipes[kinds], valid[kinds]
