"""Tries repairs out: whether the scenario, with some limits eased, has a plan."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from math import ceil, floor, log10

import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem, Solver
from blendc.compiler.transforms import relaxed
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.easing import ease, eased_number
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Flags, Floats, Limit
from blendc.runner.clock import Clock
from blendc.runner.explain.elastic import Amounts, aimless, replayed
from blendc.runner.explain.wording import is_share
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.slp import slp
from blendc.runner.options import Options
from blendc.runner.search.recipes import cheapest_recipes
from blendc.runner.search.strategy import search

_DIGITS = 5
_COUNTS = ("blenders", "max_components")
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


def is_large(model: ScaledModel) -> bool:
    """Whether the solver has no fair chance with the whole of it."""
    return bool(model.problem.integer.sum() > model.options.modest_decisions)


class Scout:
    """Looks for solutions of problems that are much alike, and remembers their recipes."""

    def __init__(self) -> None:
        self._by_product: dict[str, Floats] = {}
        self._by_blend: dict[tuple[str, int], Floats] = {}

    def glance(self, model: ScaledModel, clock: Clock) -> Floats | None:
        """From one start, the recipes last seen, so it gives up soon."""
        clock = clock.allowing(model.options.trial_work)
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

    def search(
        self,
        model: ScaledModel,
        clock: Clock,
        method: Callable[[ScaledModel, Incumbent, Clock], None] = search,
    ) -> Floats | None:
        """By the full search, or by another `method`."""
        best = Incumbent(model.options.gap)
        clock = clock.allowing(model.options.trial_work * model.options.settings.effort)
        if model.solve(relaxed(model.problem), clock, Effort()).status != "infeasible":
            method(model, best, clock.until(lambda: best.proven))
        return None if best.values is None else self._noted(model, best.values)

    def _noted(self, model: ScaledModel, values: Floats) -> Floats:
        blends = model.blends
        self._note(model, blends.locate(values, model.first_recipes), blends.amounts(values) > 0)
        return values

    def _note(self, model: ScaledModel, recipes: Floats, are_valid: Flags) -> None:
        blends = _blends(model)
        for at in np.flatnonzero(are_valid):
            self._by_blend[blends[at]] = self._by_product[blends[at][0]] = recipes[at]


def _blends(model: ScaledModel) -> list[tuple[str, int]]:
    names = [model.plant.product.members[at] for at in model.blends.product]
    return list(zip(names, model.blends.slot.tolist(), strict=True))


class Trials:
    def __init__(self, scenario: Scenario, solver: Solver, scout: Scout) -> None:
        self._scenario, self._solver, self._scout = scenario, solver, scout
        self._options = Options(scenario.settings)

    def confirmed(self, proposed: Amounts, clock: Clock, pad: bool = True) -> Amounts | None:
        """The amounts, rounded and perhaps padded, if they give a plan."""
        tried: list[Amounts] = []
        for share in self._options.paddings if pad else (0.0,):
            amounts = {
                limit: rounded(limit, amount + share * (abs(eased_number(limit, amount)) or amount))
                for limit, amount in proposed.items()
            }
            if amounts not in tried and self._has_plan(amounts, clock, is_decisive=not share):
                return amounts
            tried.append(amounts)
        return None

    def pruned(self, amounts: Amounts, clock: Clock) -> Amounts:
        """The repairs without those that a plan can do without. The first are the first to go.

        Halves are tried before single limits, as most often one of many suspects is the cause.
        """
        clock, pending = clock.allowing(self._options.pruning_work), [list(amounts)]
        while pending:
            limits = pending.pop()
            fewer = {other: amount for other, amount in amounts.items() if other not in limits}
            if fewer and self._has_plan(fewer, clock):
                amounts = fewer
            elif half := len(limits) // 2:
                pending += [limits[half:], limits[:half]]
        return amounts

    def tightened(self, amounts: Amounts, limit: Limit, clock: Clock) -> Amounts:
        """Bisects one amount. It is often the least already, or nearly, so steps start small."""
        fails, works, time = 0.0, amounts[limit], self._scenario.time
        if is_all_or_nothing(limit):
            return amounts

        def has_plan(amount: float) -> bool:
            return self._has_plan(amounts | {limit: amount}, clock)

        if limit.key == "ready" and time.mode == "discrete":
            fewer = [limit.number - each for each in reversed(time.grid)]
            fewer = [each for each in fewer if 0 < each < works]
            return amounts | {limit: [*fewer, works][bisect_left(fewer, True, key=has_plan)]}
        step = _step(limit, works)
        while not clock.expired:
            trial = rounded(limit, max(works - step, (fails + works) / 2))
            if not fails < trial < works:
                break
            if has_plan(trial):
                works, step = trial, 16 * step
            else:
                fails = trial
        return amounts | {limit: works}

    def _has_plan(self, amounts: Amounts, clock: Clock, is_decisive: bool = False) -> bool:
        """Where the answer `is_decisive`, it is worth the full search where tanks mix."""
        if clock.expired:
            return False
        try:
            model = aimless(ease(self._scenario, amounts), self._solver)
        except BlendError:
            return False
        clock.meter.work += self._options.building_work * (1 + model.problem.matrix.nnz / 1e4)
        values = None if is_large(model) else self._scout.glance(model, clock)
        if values is None and (is_large(model) or (is_decisive and model.mixes)):
            values = self._scout.search(model, clock)
        return values is not None and replayed(model, values).valid


def is_all_or_nothing(limit: Limit) -> bool:
    """Whether the only way to ease it is to remove it."""
    return limit.kind != "spec" and limit.key in ("lot", "order", "tanks")


def rounded(limit: Limit, amount: float) -> float:
    """The amount, rounded up until a person can type the limit, and no further than makes sense."""
    if is_all_or_nothing(limit):
        return limit.number
    if limit.key in _COUNTS:
        return float(ceil(amount - 1e-6))
    if amount <= 0:
        return 0.0
    step = Decimal(f"{_step(limit, amount):.0e}")
    steps = round(Decimal(eased_number(limit, amount)) / step, 4)
    eased = steps.to_integral_value(ROUND_CEILING if limit.side == "max" else ROUND_FLOOR) * step
    amount = float(abs(eased - Decimal(repr(float(limit.number)))))
    if limit.kind in ("spec", "require"):
        return amount
    if limit.side == "min":
        return min(amount, limit.number)
    return min(amount, 1 - limit.number) if is_share(limit) else amount


def _step(limit: Limit, amount: float) -> float:
    """The worth of the last digit: five of the amount, and five or six of the eased limit."""
    if limit.key in _COUNTS:
        return 1.0
    eased = max(abs(eased_number(limit, amount)), 1e-2 * amount) or 1.0
    return float(10.0 ** (floor(log10(np.clip(amount, eased / 10, eased))) + 1 - _DIGITS))
