"""The paper's procedure (its sections 4 and 8): correct, solve, and fix what is on spec."""

import numpy as np

from blendc.compiler.transforms import fixed, with_columns, with_rows
from blendc.dsl.values import Flags, Floats
from blendc.models.data.linearization import bias
from blendc.runner.clock import Clock
from blendc.runner.curves import Reading
from blendc.runner.incumbent import Incumbent
from blendc.runner.plan.records import Iteration
from blendc.runner.settle import Settled, record
from blendc.runner.tangent import GRACE
from blendc.runner.workspace import Workspace

_MILP_SHARE = 0.5


def run_bias(work: Workspace, first: Floats, best: Incumbent, clock: Clock) -> None:
    """Improves `best`, given a solution with the linear properties alone."""
    curves = work.curves
    preferred = work.has_preferred
    priced = np.asarray((curves.applies & ~curves.hard).any(axis=1))
    recipes = np.where(
        preferred[:, None], work.first_recipes, work.recipes_of(first, work.first_recipes)
    )
    reading = curves.read(recipes, bias)
    held = np.zeros(len(curves), dtype=bool)
    trail: list[Iteration] = []
    values = None if preferred.any() and curves.applies.any() else first

    while len(trail) < work.settings.iterations:
        if values is None:
            values = _solve(work, reading, held, clock)
        if values is None:
            trail.append(Iteration(None, None))
            if not held.any() or clock.expired:
                break
            held[:] = False  # Fixing recipes can make a solvable problem infeasible.
            continue
        before, reading = reading, curves.read(curves.recipes(values, reading.recipes), bias)
        trail.append(record(work, values, curves, reading))
        made = curves.amounts(values) > 0
        off_spec = curves.off_spec(reading) & made
        moving = priced & made & _bias_moved(work, before, reading, values is first)
        if not off_spec.any():
            profit = work.profit(values, curves, reading)
            best.offer(Settled(values, profit, reading.recipes, [], True), trail)
            if not moving.any():
                break
        held |= made & ~off_spec & ~priced & np.asarray(curves.applies.any(axis=1))
        values = None
    else:
        best.cut_short = True
    best.trail = trail


def _bias_moved(work: Workspace, before: Reading, after: Reading, is_first: bool) -> Flags:
    change = np.abs(after.slopes - before.slopes).max(axis=2, initial=0.0)
    is_off = after.shortfalls > work.curves.tolerances
    return np.asarray((is_off if is_first else change > work.curves.tolerances).any(axis=1))


def _solve(work: Workspace, reading: Reading, held: Flags, clock: Clock) -> Floats | None:
    """Solves with the corrections of `reading`, and with the `held` blends at its recipes."""
    curves, width = work.curves, len(work.problem.objective)
    problem, slacks = with_columns(work.problem, -np.nan_to_num(curves.prices)[curves.applies])
    problem = fixed(problem, slacks[curves.hard[curves.applies]], 0.0)
    recipes = reading.recipes[held]
    blocks = (
        curves.rows(reading.slopes, slacks, curves.applies & ~held[:, None]),
        curves.take(held).share_rows(recipes, recipes),
    )
    problem = with_rows(problem, blocks)
    values = work.solve(problem, clock.part(_MILP_SHARE)).values
    if values is not None:
        values = work.exact(problem, values, clock.with_grace(GRACE))
    return None if values is None else values[:width]
