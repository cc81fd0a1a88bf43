"""Gives the whole problem to the solver, which is the only way to a proof."""

from dataclasses import replace
from itertools import islice

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.dsl.values import Floats
from blendc.models.data.magnitudes import total_quantity
from blendc.runner.bias import run_bias
from blendc.runner.bounds import relaxations
from blendc.runner.clock import Clock
from blendc.runner.incumbent import Incumbent
from blendc.runner.tangent import GRACE, run_tangent, try_schedule
from blendc.runner.workspace import Workspace

_FEW_CURVED_BLENDS = 60
_MOST_CUT_ROUNDS = 12
_ENDLESS = 1e4
"""A flow this many times all that the scenario states is taken to be limited by nothing."""


def search_whole(work: Workspace, best: Incumbent, clock: Clock) -> None:
    """Leaves the answer in `best`."""
    unboxed = work.problem
    looped = work.curves.applies.any()
    effort = Effort(0.0, work.settings.gap, start=best.values)
    outcome = work.solve(work.problem, clock.part(0.4 if looped else 1.0), effort)
    best.learn(outcome)
    if outcome.status == "unbounded":
        # The specs that were left out may yet bound it, so look inside a very large box.
        work.problem = _boxed(work)
        outcome = work.solve(work.problem, clock.part(0.5))
    if outcome.values is None:
        return
    first = work.exact(work.problem, outcome.values, clock.with_grace(GRACE))
    method = run_bias if work.plant.method == "bias" else run_tangent
    method(work, outcome.values if first is None else first, best, clock)
    if looped:
        for values in islice(relaxations(work, unboxed, best, clock.part(0.5)), _MOST_CUT_ROUNDS):
            if method is run_tangent:
                try_schedule(work, values, best, clock)


def is_within(work: Workspace, decisions: int) -> bool:
    """Whether it has that many whole numbers at most, and few recipes for the loop to settle."""
    curved = work.curves.applies.any(axis=1).sum()
    return bool(work.problem.integer.sum() <= decisions and curved <= _FEW_CURVED_BLENDS)


def endless_columns(work: Workspace, values: Floats) -> Floats:
    """The solution's values where they press against the box, and 0 elsewhere."""
    boxed = work.problem.upper < work.scaled.problem.upper
    return np.where(boxed & (values >= 0.999 * work.problem.upper), values, 0.0)


def _boxed(work: Workspace) -> Problem:
    most = _ENDLESS * max(total_quantity(work.scenario) / work.quantity, 1.0)
    upper = work.problem.upper
    return replace(
        work.problem, upper=np.where(np.isinf(upper) & ~work.problem.integer, most, upper)
    )
