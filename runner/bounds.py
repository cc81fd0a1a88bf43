"""A bound on the profit that no plan can beat, from linear enclosures of the nonlinear specs."""

from collections.abc import Iterator

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.compiler.transforms import Rows, fixed, with_columns, with_rows
from blendc.dsl.quality.enclosure import enclose
from blendc.dsl.quality.mixing import Assay
from blendc.dsl.values import Floats, Ints
from blendc.runner.clock import Clock
from blendc.runner.curves import Curves
from blendc.runner.incumbent import Incumbent
from blendc.runner.workspace import Workspace

_NOISE = 1e-10
_PROGRESS = 0.05
"""The share of the gap that a round must close for another to follow."""


def relaxations(
    work: Workspace, problem: Problem, best: Incumbent, clock: Clock
) -> Iterator[Floats]:
    """Solves `problem`, a relaxation of the scenario, with ever more cuts that valid blends obey.

    The cuts are made at the best plan's recipes, and then at those of each solve. `best` gets the
    bounds, and the caller the solutions, whose schedules may be worth trying.
    """
    curves = work.curves
    problem, slacks = with_columns(problem, -np.nan_to_num(curves.prices)[curves.applies])
    problem = fixed(problem, slacks[curves.hard[curves.applies]], 0.0)
    values, effort = best.values, Effort(0.0, work.settings.gap, central=True)
    before = np.inf
    while not best.proven:
        if not (blocks := list(_cuts(work, values, slacks, clock))):
            return
        problem = with_rows(problem, blocks)
        outcome = work.solve(problem, clock, effort)
        best.learn(outcome)
        if (values := outcome.values) is None:
            return
        yield values[: len(work.problem.objective)]
        # Cuts are weak where a formula curves the wrong way, and more of them will not help.
        gap = before - best.profit if best.values is not None else abs(before)
        if before - best.bound <= _PROGRESS * gap < np.inf:
            return
        before = best.bound


def _cuts(work: Workspace, values: Floats | None, slacks: Ints, clock: Clock) -> Iterator[Rows]:
    curves = work.curves
    recipes, weights = work.first_recipes, np.ones(len(curves))
    if values is not None:
        recipes, weights = curves.recipes(values, recipes), curves.amounts(values) + 1e-9
    slopes = np.zeros((2, *curves.applies.shape, recipes.shape[1]))
    for blends in _alike(curves):
        if clock.expired:
            return
        first, allowed = blends[0], np.flatnonzero(curves.allowed[blends[0]])
        assay = Assay(
            tuple(curves.assay.components[at] for at in allowed),
            {name: each[first, allowed][None] for name, each in curves.assay.qualities.items()},
        )
        recipe = np.average(recipes[blends], axis=0, weights=weights[blends])[allowed]
        for spec in np.flatnonzero(curves.applies[first]):
            if bounds := enclose(curves.scenario.properties, curves.names[spec], assay, recipe):
                sign = curves.signs[first, spec]
                distances = bounds[int(sign > 0)] - curves.limits[first, spec]
                margins = sign * distances / curves.scales[first, spec] + _NOISE
                slopes[:, blends[:, None], spec, allowed] = margins[:, None]
    for each in slopes:
        useful = (each < 0).any(axis=2) & (np.abs(each).max(axis=2) < 1e6)
        if useful.any():
            yield curves.rows(each, slacks, useful)


def _alike(curves: Curves) -> list[Ints]:
    """Groups of blends with the same product, qualities and looped specs."""
    traits = np.column_stack([curves.product, curves.limits, *curves.assay.qualities.values()])
    group = np.unique(np.nan_to_num(traits, nan=np.inf), axis=0, return_inverse=True)[1]
    return [np.flatnonzero(group == at) for at in range(group.max() + 1)]
