"""Tries repairs out: whether the scenario, with some limits eased, has a plan."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from math import ceil, floor, log10

import numpy as np

from blendc.compiler.problem import Solver
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.easing import ease, eased_number
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Floats, Limit
from blendc.runner.clock import Clock
from blendc.runner.explain.elastic import Amounts, aimless, replayed
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.slp import slp
from blendc.runner.search.strategy import search

_DIGITS = 5
_COUNTS = ("blenders", "max_components")
_MARGINS = (0.0, 1e-4, 1e-3, 1e-2)
"""Shares by which amounts are padded until the eased scenario is seen to have a plan."""
_SCHEDULES = 2


class Scout:
    """Looks for solutions of problems that are much alike, and remembers their recipes."""

    def __init__(self) -> None:
        self._by_product: dict[str, Floats] = {}
        self._by_blend: dict[tuple[str, int], Floats] = {}

    def glance(self, model: ScaledModel, clock: Clock) -> Floats | None:
        """From one start, the recipes last seen, so it gives up soon."""
        blends, recipes = model.blends, model.first_recipes
        for at, blend in enumerate(_blends(model)):
            recipes[at] = self._by_blend.get(blend, self._by_product.get(blend[0], recipes[at]))
        values = model.problem.lower
        for _ in range(1 if model.is_linear else _SCHEDULES):
            start = model.start(values, recipes)
            problem = model.linearized(model.blocks.evaluate(values, start))
            if (found := model.solve(problem, clock.part(0.8)).values) is None:
                break
            values = found[: len(values)]
            solution = slp(model, values, model.blocks.locate(values, start), clock)
            if solution.values is not None:
                return self._noted(model, solution.values)
            ended = model.blocks.split(solution.coordinates)[0]
            recipes = blends.spread(ended, blends.amounts(values) > 0)
        return None

    def search(self, model: ScaledModel, clock: Clock) -> Floats | None:
        """By the full search."""
        best = Incumbent(model.options.settings.gap)
        search(model, best, clock)
        return None if best.values is None else self._noted(model, best.values)

    def _noted(self, model: ScaledModel, values: Floats) -> Floats:
        blends, recipes = _blends(model), model.blends.locate(values, model.first_recipes)
        for at in np.flatnonzero(model.blends.amounts(values)):
            self._by_blend[blends[at]] = self._by_product[blends[at][0]] = recipes[at]
        return values


def _blends(model: ScaledModel) -> list[tuple[str, int]]:
    names = [model.plant.product.members[at] for at in model.blends.product]
    return list(zip(names, model.blends.slot.tolist(), strict=True))


class Trials:
    def __init__(self, scenario: Scenario, solver: Solver, scout: Scout) -> None:
        self._scenario, self._solver, self._scout = scenario, solver, scout

    def confirmed(
        self, proposed: Amounts, clock: Clock, margins: int = len(_MARGINS)
    ) -> Amounts | None:
        """The amounts, rounded and perhaps a little padded, if they give a plan."""
        for margin in _MARGINS[:margins]:
            amounts = {
                limit: rounded(limit, amount * (1 + margin)) for limit, amount in proposed.items()
            }
            if self._has_plan(amounts, clock):
                return amounts
        return None

    def pruned(self, amounts: Amounts, clock: Clock) -> Amounts:
        """The repairs without those that a plan can do without."""
        for limit in list(amounts):
            fewer = {other: amount for other, amount in amounts.items() if other != limit}
            if fewer and self._has_plan(fewer, clock.part(0.5)):
                amounts = fewer
        return amounts

    def tightened(self, amounts: Amounts, limit: Limit, clock: Clock) -> Amounts:
        """Bisects one amount. It is often the least already, or nearly, so steps start small."""
        fails, works = 0.0, amounts[limit]
        step = _step(limit, works)
        while not clock.expired:
            trial = rounded(limit, max(works - step, (fails + works) / 2))
            if not fails < trial < works:
                break
            if self._has_plan(amounts | {limit: trial}, clock):
                works, step = trial, 16 * step
            else:
                fails = trial
        return amounts | {limit: works}

    def _has_plan(self, amounts: Amounts, clock: Clock) -> bool:
        if clock.expired:
            return False
        try:
            model = aimless(ease(self._scenario, amounts), self._solver)
        except BlendError:
            return False
        values = self._scout.glance(model, clock)
        return values is not None and replayed(model, values).valid


def rounded(limit: Limit, amount: float) -> float:
    """The amount, rounded up until a person can type the limit, and no further than makes sense."""
    if limit.key == "lot":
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
    return min(amount, 1 - limit.number) if limit.kind == "recipe" else amount


def _step(limit: Limit, amount: float) -> float:
    """The worth of the last digit: five of the amount, and five or six of the eased limit."""
    if limit.key in _COUNTS:
        return 1.0
    eased = max(abs(eased_number(limit, amount)), 1e-2 * amount) or 1.0
    return float(10.0 ** (floor(log10(np.clip(amount, eased / 10, eased))) + 1 - _DIGITS))
