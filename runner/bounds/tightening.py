"""Tightens the bound by solving the problem with ever more cuts that valid plans obey."""

import numpy as np

from blendc.compiler.problem import Effort
from blendc.dsl.values import Floats
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.block import Cuts
from blendc.runner.nonlinear.multistart import schedule_in_doubt
from blendc.runner.nonlinear.slp import slp

_PROGRESS = 0.05
"""The share of the gap that a round must close for another to follow."""
_MOST_ROUNDS = 12


def tighten(model: ScaledModel, best: Incumbent, clock: Clock) -> None:
    """Gives `best` the bounds, and any better plan that a relaxation's schedule leads to."""
    values, before = best.values, np.inf
    effort = Effort(gap=model.options.gap, central=True, nodes=model.options.dead_end_nodes)
    cuts: list[Cuts] = []
    for _ in range(_MOST_ROUNDS):
        more = model.blocks.relax(model.problem, values)
        if best.is_final or (not more and best.bound < np.inf):
            return
        cuts += more
        outcome = model.solve(model.relaxed(cuts), clock, effort)
        best.learn(outcome)
        if outcome.values is None:
            return
        values = outcome.values[: len(model.problem.objective)]
        _try_schedule(model, values, best, clock)
        # Cuts are weak where a formula curves the wrong way, and more of them will not help.
        gap = before - best.profit if best.values is not None else abs(before)
        if before - best.bound <= _PROGRESS * gap < np.inf:
            return
        before = best.bound


def _try_schedule(model: ScaledModel, values: Floats, best: Incumbent, clock: Clock) -> None:
    settings, integer = model.options.settings, model.problem.integer
    may_search = settings.method == "tangent" and settings.iterations > 1
    if best.proven or not (may_search and schedule_in_doubt(model, best)):
        return
    if best.values is None or (np.abs(values - best.values)[integer] > 0.5).any():
        best.offer(slp(model, values, model.start(values), clock), best.trail)
