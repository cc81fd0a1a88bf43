"""Tries repairs out: whether the scenario, with some limits eased, has a plan."""

from bisect import bisect_left
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from math import ceil, floor, log10

import numpy as np

from blendc.compiler.problem import Effort, Solver
from blendc.compiler.transforms import relaxed
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.easing import ease, eased_number
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Limit
from blendc.runner.clock import Clock
from blendc.runner.explain.elastic import Amounts, aimless, is_large, replayed
from blendc.runner.explain.scout import Scout, draft
from blendc.runner.explain.wording import is_share
from blendc.runner.model import ScaledModel
from blendc.runner.options import Options

_DIGITS = 5
_COUNTS = ("blenders", "max_components")


class Trials:
    def __init__(self, scenario: Scenario, solver: Solver, scout: Scout | None) -> None:
        """With no `scout`, a solution of the LP relaxation counts as a plan."""
        self._scenario, self._solver, self._scout = scenario, solver, scout
        self._options = Options(scenario.settings)
        self._verdicts: dict[frozenset[tuple[Limit, float]], bool] = {}
        self.are_conclusive = True
        """False once a large plant has had no plan that its LP relaxation does not rule out."""

    def confirmed(self, proposed: Amounts, clock: Clock, pad: bool = True) -> Amounts | None:
        """The amounts, rounded and perhaps padded, if they give a plan."""
        for share in self._options.paddings if pad else (0.0,):
            amounts = {
                limit: rounded(limit, amount + share * (abs(eased_number(limit, amount)) or amount))
                for limit, amount in proposed.items()
            }
            if self._has_plan(amounts, clock, is_decisive=not share):
                return amounts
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
        step = _step(limit, works) if self.are_conclusive else works
        while not clock.expired:
            trial = rounded(limit, max(works - step, (fails + works) / 2))
            if not fails < trial < works:
                break
            if has_plan(trial):
                works, step = trial, 16 * step
            else:
                fails = trial
        return amounts | {limit: works}

    def narrowed(self, suspects: Amounts, clock: Clock) -> Amounts:
        """The least of those easings with which the LP relaxation has a solution, if any will do.

        A plan needs no less, and on a large plant these trials are far quicker than real ones.
        """
        hopeful = Trials(self._scenario, self._solver, None)
        if hopeful.confirmed(suspects, clock, pad=False) is None:
            return {}
        amounts = hopeful.pruned(suspects, clock)
        clock = clock.allowing(self._options.tightening_work)
        for limit in amounts:
            amounts = hopeful.tightened(amounts, limit, clock)
        return amounts

    def _has_plan(self, amounts: Amounts, clock: Clock, is_decisive: bool = False) -> bool:
        """Where the answer `is_decisive`, it is worth many starts if tanks mix."""
        key = frozenset(amounts.items())
        if key not in self._verdicts and not clock.expired:
            has_plan = self._try(amounts, clock, is_decisive)
            if has_plan or not clock.expired:
                self._verdicts[key] = has_plan
        return self._verdicts.get(key, False)

    def _try(self, amounts: Amounts, clock: Clock, is_decisive: bool) -> bool:
        try:
            model, scout = aimless(ease(self._scenario, amounts), self._solver), self._scout
        except BlendError:
            return False
        clock.meter.work += self._options.building_work * (1 + model.problem.matrix.nnz / 3e4)
        if scout is None or is_large(model):
            if model.solve(relaxed(model.problem), clock, Effort()).values is None:
                return False
            if scout is None:
                return True
            model = ScaledModel.of(model.formulation, self._solver, model.lowered)
            values = draft(model, clock)
            self.are_conclusive &= values is not None
        else:
            values = scout.glance(model, clock)
            if values is None and is_decisive and model.mixes:
                values = scout.search(model, clock)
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
