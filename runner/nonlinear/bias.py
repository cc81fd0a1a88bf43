"""The paper's bias loop (its sections 4 and 8): correct, solve, and fix what is on spec."""

import numpy as np

from blendc.compiler.transforms import with_rows
from blendc.dsl.values import Flags, Floats
from blendc.models.data.linearization import bias
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.minlp import with_cuts
from blendc.runner.nonlinear.outer_approximation import GRACE
from blendc.runner.nonlinear.slp import Solution, record
from blendc.runner.nonlinear.specs import Reading
from blendc.runner.plan.records import Iteration


def bias_loop(model: ScaledModel, first: Floats, best: Incumbent, clock: Clock) -> None:
    """Improves `best`, given a solution with the linear properties alone. It knows only blends."""
    blends, preferred = model.blends, model.has_preferred
    priced = np.asarray((blends.applies & ~blends.hard).any(axis=1))
    recipes = np.where(preferred[:, None], model.first_recipes, model.recipes(first))
    reading = blends.read(recipes, bias)
    held = np.zeros(len(blends), dtype=bool)
    trail: list[Iteration] = []
    values = None if preferred.any() and not model.is_linear else first

    while len(trail) < model.options.settings.iterations:
        if values is None:
            values = _solve(model, reading, recipes, held, clock)
        if values is None:
            trail.append(Iteration(None, None))
            if not held.any() or clock.expired:
                break
            held[:] = False  # Fixing recipes can make a solvable problem infeasible.
            continue
        recipes = blends.locate(values, recipes)
        before, reading = reading, blends.read(recipes, bias)
        point = model.blocks.evaluate(values, model.start(values, recipes))
        trail.append(record(model, point))
        made = blends.amounts(values) > 0
        off_spec = blends.off_spec(reading) & made
        change = np.abs(reading.slopes - before.slopes).max(axis=2, initial=0.0)
        moved = ((reading.shortfalls if values is first else change) > blends.tolerances).any(
            axis=1
        )
        if not off_spec.any():
            best.offer(Solution(values, model.profit(values), point.coordinates), trail)
            if not (priced & made & moved).any():
                break
        held |= made & ~off_spec & ~priced & blends.curved
        values = None
    else:
        best.cut_short = True
    best.trail = trail


def _solve(
    model: ScaledModel, reading: Reading, recipes: Floats, held: Flags, clock: Clock
) -> Floats | None:
    """Solves with the corrections of `reading`, and with the `held` blends at their `recipes`."""
    blends = model.blends
    corrected = blends.cuts(reading.slopes).take(~held[blends.groups])
    problem = with_cuts(model.problem, [corrected], blends.penalties)
    problem = with_rows(problem, [blends.take(held).confine(recipes[held], recipes[held])])
    values = model.solve(problem, clock.part(0.5)).values
    if values is not None:
        values = model.exact(problem, values, clock.with_grace(GRACE))
    return None if values is None else values[: len(model.problem.objective)]
