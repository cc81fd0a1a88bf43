"""Outer approximation: a MILP on the tangents chooses a schedule, and SLP solves it exactly.

The constraints need not be convex, so the MILP's value proves nothing here.
"""

from collections.abc import Sequence

import numpy as np

from blendc.compiler.problem import Effort
from blendc.dsl.values import Floats
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.block import Cuts, Point
from blendc.runner.nonlinear.slp import TrustRegion, record, slp
from blendc.runner.plan.records import Iteration

GRACE = 1.0
"""The seconds allowed after an interruption, to make a plan of the schedule in hand."""


def outer_approximation(
    model: ScaledModel,
    values: Floats,
    start: Floats,
    best: Incumbent,
    clock: Clock,
    *,
    keep_schedule: bool = False,
    before: Sequence[Iteration] = (),
    effort: Effort | None = None,
) -> float:
    """Improves `best` from the tangents at `values` and `start`. Returns the profit it reached.

    With `keep_schedule`, the first schedule is that of `values`. `effort` is for each MILP.
    """
    options, blocks, integer = model.options, model.blocks, model.problem.integer
    if not integer.any():
        region = TrustRegion(rival=None if keep_schedule else best.coordinates)
        solution = slp(model, values, start, clock, region)
        best.offer(solution, before)
        return solution.profit

    own, trail = Incumbent(options.gap), list(before)
    cuts: list[Cuts] = []
    tried: set[bytes] = set()
    failures = 0
    for number in range(options.settings.iterations):
        if number or not keep_schedule:
            centre = blocks.evaluate(values, start)
            problem = model.linearized(centre, _consistent(model, cuts, centre))
            found = model.solve(problem, clock.part(0.7), effort or Effort(gap=options.gap / 2))
            if found.values is None:
                break
            values = found.values[: len(integer)]
            trial = blocks.evaluate(values, start := blocks.locate(values, start))
            trail.append(record(model, trial))
            if not own.is_better(problem.value(found.values), own.gap / 2):
                break
            # Tangents at recipes that proved off spec keep the next MILP from going back there.
            tangents = trial.tangents[0]
            cuts.append(tangents.take((trial.shortfalls > trial.tolerances)[tangents.constraints]))
        key = np.round(values[integer]).astype(int).tobytes()
        if key in tried and own.values is not None:
            break
        tried.add(key)
        solution = slp(model, values, start, clock.with_grace(GRACE))
        best.offer(solution, trail)
        failures = 0 if own.offer(solution) else failures + 1
        trail += solution.trail
        patience = options.schedule_patience * (1 + (own.values is None))
        if best.proven or clock.expired or failures > patience:
            break
        values = values if own.values is None else own.values
        start = solution.coordinates if own.coordinates is None else own.coordinates
        recipes, *others = blocks.split(start)
        start = blocks.join(
            [model.blends.spread(recipes, model.blends.amounts(values) > 0), *others]
        )
    return own.profit


def _consistent(model: ScaledModel, cuts: Sequence[Cuts], centre: Point) -> list[Cuts]:
    """The cuts that do not make the recipes at `centre` look worse than they are."""
    recipes, groups = model.blocks.split(centre.coordinates)[0], model.blocks.groups
    least = -centre.shortfalls - centre.tolerances
    margins = ((each.rows.coefficients * recipes[groups[each.constraints]]).sum(1) for each in cuts)
    return [
        each.take(at >= least[each.constraints]) for each, at in zip(cuts, margins, strict=True)
    ]
