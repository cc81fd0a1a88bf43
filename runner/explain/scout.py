"""Looks for any solution of a model, in one thread and within a budget of work."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem, Solver
from blendc.dsl.values import Flags, Floats
from blendc.runner.clock import Clock
from blendc.runner.farms.two_stage import two_stage
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.slp import slp
from blendc.runner.search.column_generation import generate_columns
from blendc.runner.search.recipes import cheapest_recipes
from blendc.runner.search.relax_and_fix import relax_and_fix
from blendc.runner.search.rescheduling import solution_at
from blendc.runner.search.whole import search_whole
from blendc.runner.search.windows import Layout

_SCHEDULES = 2


@dataclass(frozen=True)
class NodeLimited:
    """A solver that gives up on a MILP after a number of nodes that falls with its size.

    Work is counted between solves, so no budget would otherwise end one that goes on and on.
    """

    solver: Solver
    size: float
    """The most nodes times coefficients."""

    def solve(self, problem: Problem, effort: Effort) -> Outcome:
        nodes = ceil(self.size / max(problem.matrix.nnz, 1))
        return self.solver.solve(problem, replace(effort, nodes=min(effort.nodes or nodes, nodes)))

    def session(self) -> "NodeLimited":
        return replace(self, solver=self.solver.session())


class Scout:
    """Looks for solutions of problems that are much alike, and remembers their recipes."""

    def __init__(self) -> None:
        self._by_product: dict[str, Floats] = {}
        self._by_blend: dict[tuple[str, int], Floats] = {}

    def glance(self, model: ScaledModel, clock: Clock) -> Floats | None:
        """From one start, the recipes last seen, so it gives up soon."""
        clock = _budgeted(model, clock)
        blends, recipes = model.blends, model.first_recipes
        if blends.hard.any() and not self._by_product:
            self._note(model, *cheapest_recipes(model, clock))
        for at, blend in enumerate(_blends(model)):
            recipes[at] = self._by_blend.get(blend, self._by_product.get(blend[0], recipes[at]))
        values = model.problem.lower
        for attempt in range(1 if model.is_linear else _SCHEDULES + model.mixes):
            start = model.start(values, recipes)
            problem = model.linearized(model.blocks.evaluate(values, start))
            if model.mixes and not attempt:  # A mixture has no tangent until something flows.
                problem = model.problem
            if (found := model.solve(problem, clock).values) is None:
                break
            values = found[: len(values)]
            solution = slp(model, values, model.blocks.locate(values, start), clock)
            if solution.values is not None:
                return self._noted(model, solution.values)
            ended = model.blocks.split(solution.coordinates)[0]
            recipes = blends.spread(ended, blends.amounts(values) > 0)
        return None

    def search(self, model: ScaledModel, clock: Clock) -> Floats | None:
        """From many starts, on the whole problem."""
        best = Incumbent(model.options.gap, bound=np.inf if model.problem.objective.any() else 0.0)
        search_whole(model, best, _budgeted(model, clock))
        return None if best.values is None else self._noted(model, best.values)

    def _noted(self, model: ScaledModel, values: Floats) -> Floats:
        blends = model.blends
        self._note(model, blends.locate(values, model.first_recipes), blends.amounts(values) > 0)
        return values

    def _note(self, model: ScaledModel, recipes: Floats, are_valid: Flags) -> None:
        blends = _blends(model)
        for at in np.flatnonzero(are_valid):
            self._by_blend[blends[at]] = self._by_product[blends[at][0]] = recipes[at]


def _budgeted(model: ScaledModel, clock: Clock) -> Clock:
    return clock.allowing(model.options.trial_work * model.options.settings.effort)


def _blends(model: ScaledModel) -> list[tuple[str, int]]:
    names = [model.plant.product.members[at] for at in model.blends.product]
    return list(zip(names, model.blends.slot.tolist(), strict=True))


def draft(model: ScaledModel, clock: Clock) -> Floats | None:
    """The first plan that relax-and-fix gives for a large plant, or for its surrogate if it mixes.

    The model needs its profit. With no aim, the windows fill no tank until it is too late.
    """
    best = Incumbent(model.options.gap)
    clock = _budgeted(model, clock).until(lambda: best.values is not None)
    if model.mixes:
        two_stage(model, best, clock, _drafts)
    else:
        _drafts(model, best, clock)
    return best.values


def _drafts(model: ScaledModel, best: Incumbent, clock: Clock) -> None:
    """Offers `best` a rough plan and then, unless that stops the clock, a careful one."""
    relaxations = generate_columns(Layout(model), clock)
    if relaxation := next((each for each in relaxations if each.is_on_spec), None):
        for lookahead in (model.options.rough, model.options.careful):
            if (values := relax_and_fix(relaxation, lookahead, clock)) is not None:
                best.offer(solution_at(model, values))
