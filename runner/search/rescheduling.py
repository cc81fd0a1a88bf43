"""Solves one window: a small MILP for its schedule, then LPs for its recipes."""

from dataclasses import dataclass, replace

import numpy as np

from blendc.compiler.problem import Effort, Problem
from blendc.compiler.transforms import Shrunk, fixed
from blendc.dsl.values import Floats, Ints
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.slp import Solution, TrustRegion, slp
from blendc.runner.plan.records import Iteration
from blendc.runner.search.master import Master

_EXACT = 1e-9


@dataclass(frozen=True, eq=False)
class Schedule:
    """A solution of a window's MILP. Its recipes may be slightly off a nonlinear spec."""

    values: Floats
    is_best: bool


def suits_known_recipes(model: ScaledModel) -> bool:
    """False where recipes cannot be judged apart from the plan: a rule about draws rejects most
    that were made without knowing it, and a mixture's qualities depend on other blends."""
    formulation = model.formulation
    parcels = (each.parcel for spec in formulation.parcel_specs.looped for each in spec.checks)
    return not formulation.draws.are_ruled and all(each.makeup for each in parcels)


def from_recipes(
    local: ScaledModel, offers: tuple[Ints, Floats], clock: Clock, effort: Effort
) -> Schedule | None:
    """A schedule of the recipes on offer."""
    master = Master.of(local, *offers)
    found = _solve(local, master.problem, clock, effort)
    return found and replace(found, values=master.restore(found.values))


def from_tangents(
    local: ScaledModel, values: Floats, clock: Clock, effort: Effort
) -> Schedule | None:
    """A schedule of any recipes, judged to first order about those of `values`."""
    live = local.blocks.live(local.problem)
    centre = local.blocks.take(live).evaluate(
        values, local.start(values)[live[local.blocks.owners]]
    )
    found = _solve(local, local.linearized(centre), clock, effort)
    return found and replace(found, values=found.values[: len(local.problem.objective)])


def on_spec(
    local: ScaledModel, values: Floats, clock: Clock, radius: float, any_will_do: bool = False
) -> Floats | None:
    """The same schedule with its recipes on spec, their shares moving by `radius` at first."""
    region = TrustRegion(
        radius, local.options.cooling, local.options.window_solves, None, any_will_do
    )
    return slp(local, values, local.start(values), clock, region).values


def solution_at(model: ScaledModel, values: Floats) -> Solution:
    """Values that meet every spec, as the incumbent takes them."""
    profit = model.profit(values)
    return Solution(values, profit, model.start(values), (Iteration(profit * model.money, 0.0),))


def _solve(model: ScaledModel, problem: Problem, clock: Clock, effort: Effort) -> Schedule | None:
    shrunk = Shrunk.of(problem)
    if (start := effort.start) is not None:
        start = np.append(start, np.zeros(len(problem.objective) - len(start)))[shrunk.kept]
    small = shrunk.problem
    outcome = model.solve(small, clock, replace(effort, start=start, quick=True))
    if outcome.values is None:
        return None
    # Later windows hold these values, and an LP forgives less error in them than a MILP does.
    values = np.where(small.integer, np.round(outcome.values), outcome.values)
    if small.error(values) > _EXACT:
        exact = model.solve(fixed(small, small.integer, values[small.integer]), clock).values
        values = values if exact is None else exact
    return Schedule(shrunk.restore(values), outcome.status == "optimal")
