"""From a scenario to its plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from blendc.compiler.linopy_model import from_linopy, to_linopy
from blendc.compiler.lowering import lower
from blendc.compiler.solvers.registry import find_solver
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Floats
from blendc.models.formulation import Formulation
from blendc.runner.clock import Clock
from blendc.runner.exchange.points import linearize
from blendc.runner.explain.marginals import marginal_values
from blendc.runner.explain.repairs import find_repairs
from blendc.runner.explain.status import why_unbounded, why_unsolved
from blendc.runner.explain.unmade import unmade_notes
from blendc.runner.incumbent import Incumbent
from blendc.runner.model import ScaledModel
from blendc.runner.plan.judging import empty_plan, judge
from blendc.runner.plan.records import Plan, Stop
from blendc.runner.polish.tidy import tidy
from blendc.runner.replanning.alignment import OldPlan
from blendc.runner.replay.judge import Replay, replay
from blendc.runner.search.strategy import search
from blendc.runner.search.whole import boxed

_SEARCH_SHARE = 0.92
"""A search that runs into the time limit leaves the rest for polishing."""
_HALF_A_CENT = 0.005


@dataclass(frozen=True)
class Progress:
    """The best valid profit so far and the best bound, in money."""

    profit: float | None
    bound: float | None


def solve(
    scenario: Scenario,
    clock: Clock | None = None,
    on_progress: Callable[[Progress], None] = lambda _: None,
) -> Plan:
    """The most profitable valid plan that can be found in time, or why there is none."""
    clock = clock or Clock.lasting(scenario.settings.time_limit)
    return Model(scenario).solve(clock, on_progress)


class Model:
    """A scenario's linopy model. What is added to `linopy` binds the next `solve`.

    The loop adds and moves the rows of the nonlinear constraints. A `linearized` model also has
    the export's rows for them, which `solve` leaves out.
    """

    def __init__(
        self, scenario: Scenario, *, linearized: bool = False, at: Plan | None = None
    ) -> None:
        self._solver = find_solver(scenario.settings.solver)
        method = "tangent" if linearized else scenario.settings.method
        self._formulation = formulation = Formulation(scenario, method=method)
        program = linearize(formulation, at) if linearized else formulation.program()
        self._lowered, self.notes = lower(program), program.notes
        self.linopy = to_linopy(self._lowered)

    def solve(
        self,
        clock: Clock,
        on_progress: Callable[[Progress], None] = lambda _: None,
        old: OldPlan | None = None,
        *,
        explain: bool = True,
    ) -> Plan:
        """The search starts from `old`. Without `explain`, it looks for no repairs."""
        problem = from_linopy(self.linopy, self._lowered)
        model = ScaledModel.of(self._formulation, self._solver, self._lowered, problem)
        return _Run(model, clock, on_progress).plan(old, explain)


class _Run:
    def __init__(
        self, model: ScaledModel, clock: Clock, on_progress: Callable[[Progress], None]
    ) -> None:
        self.model, self.clock, self.scenario = model, clock, model.scenario
        self.rejected: Replay | None = None
        self.best = Incumbent(
            model.options.gap,
            self._is_valid,
            lambda best: on_progress(Progress(self._money(best.profit), self._money(best.bound))),
        )

    def plan(self, old: OldPlan | None, explain: bool) -> Plan:
        model, best, clock = self.model, self.best, self.clock
        search(model, best, clock.part(_SEARCH_SHARE), old)
        if best.values is None:
            return self._without_plan(explain)
        is_unlimited = np.isinf(model.problem.upper)
        if (endless := is_unlimited & (best.values >= 0.999 * boxed(model).upper)).any():
            return empty_plan(self.scenario, "unbounded", why_unbounded(model, endless))

        polishing = clock.with_grace(0.3).part(0.8)
        values = tidy(model, best.values, self._is_as_good, polishing, self._floor())
        plan, _ = judge(self.scenario, *model.decode(values))
        assert plan is not None
        assert plan.profit is not None
        bound = self._money(best.bound)
        if bound is not None and plan.profit > bound + self._rounding(plan):
            bound = None  # A valid plan has disproved it.
        is_proven = best.proven and bound is not None and self._reaches(plan, bound)
        marginals = marginal_values(model, values, clock.with_grace(0.5))
        return replace(
            plan,
            status="optimal" if is_proven else "feasible",
            bound=None if bound is None else max(bound, plan.profit),
            iterations=tuple(best.trail),
            marginals=marginals,
            notes=unmade_notes(model, plan.blends, clock.with_grace(0.5)),
            stopped=self._stopped(is_proven),
        )

    def _floor(self) -> float:
        """The least that the plan may earn once its runs are steady. A proof survives the gap."""
        best, options = self.best, self.model.options
        allowance = options.gap * abs(best.profit)
        floor = best.profit - options.allowance * allowance
        if best.proven:
            floor = min(max(floor, best.bound - 0.9 * allowance), best.profit)
        return floor - options.settings.smoothing * abs(best.profit)

    def _stopped(self, is_proven: bool) -> Stop:
        if self.clock.interrupted() and not is_proven:
            return "interrupted"
        if self.clock.ran_out.is_set():
            return "time_limit"
        return "proof" if is_proven else "no_gain"

    def _reaches(self, plan: Plan, bound: float) -> bool:
        """Whether the replayed profit, and not just the solver's, is within the gap."""
        profit = plan.profit or 0.0
        return bound - profit <= self.model.options.gap * abs(profit) + self._rounding(plan)

    def _rounding(self, plan: Plan) -> float:
        turnover = sum(map(abs, plan.profit_parts.values()))
        return 1e-6 * turnover + min(1e-5 * self.model.money, _HALF_A_CENT)

    def _without_plan(self, explain: bool) -> Plan:
        model, best = self.model, self.best
        if best.infeasible:
            plan = empty_plan(self.scenario, "infeasible", "No plan meets every limit.")
        else:
            stopped = self._stopped(is_proven=False)
            reason = why_unsolved(model, stopped, self.rejected, best.cut_short)
            plan = empty_plan(self.scenario, "unsolved", reason)
            plan = replace(plan, bound=self._money(best.bound), iterations=tuple(best.trail))
            if best.cut_short or self.rejected is not None:
                return replace(plan, stopped=stopped)
        repairs = find_repairs(self.scenario, model.solver, self.clock) if explain else ()
        return replace(plan, repairs=repairs, stopped=self._stopped(best.infeasible))

    def _is_valid(self, values: Floats) -> bool:
        verdict = replay(self.scenario, *self.model.decode(values))
        self.rejected = self.rejected if verdict.valid else verdict
        return verdict.valid

    def _is_as_good(self, values: Floats) -> bool:
        """Whether a polished solution is valid, and follows an old plan just as far."""
        assert self.best.values is not None
        return not self.best.changes(self.best.values, values) and self._is_valid(values)

    def _money(self, scaled: float) -> float | None:
        return scaled * self.model.money if np.isfinite(scaled) else None
