"""From a scenario to its plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from blendc.compiler.linopy_model import from_linopy, to_linopy
from blendc.compiler.lowering import lower
from blendc.compiler.solvers.registry import find_solver
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Floats
from blendc.models.core.algebra import Variable
from blendc.models.formulation import Formulation
from blendc.runner.clock import Clock
from blendc.runner.explain.marginals import marginal_values
from blendc.runner.explain.repairs import find_repairs
from blendc.runner.incumbent import Incumbent
from blendc.runner.plan.decode import decode
from blendc.runner.plan.judging import empty_plan, judge
from blendc.runner.plan.records import Blend, Movement, Plan
from blendc.runner.polish.tidy import tidy
from blendc.runner.replay.judge import Replay, replay
from blendc.runner.search import search
from blendc.runner.whole import endless_columns
from blendc.runner.workspace import Workspace

_SEARCH_SHARE = 0.98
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

    The specs that need the loop are not in it: the loop adds and moves their rows.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._solver = find_solver(scenario.settings.solver)
        self._formulation = Formulation(scenario, method=scenario.settings.method)
        self._lowered = lower(self._formulation.program())
        self.linopy = to_linopy(self._lowered)

    def solve(self, clock: Clock, on_progress: Callable[[Progress], None] = lambda _: None) -> Plan:
        problem = from_linopy(self.linopy, self._lowered)
        work = Workspace(self._formulation, self._lowered, problem, self._solver)
        return _Run(work, clock, on_progress).plan()


class _Run:
    def __init__(
        self, work: Workspace, clock: Clock, on_progress: Callable[[Progress], None]
    ) -> None:
        self.work, self.clock, self.scenario = work, clock, work.scenario
        self.rejected: Replay | None = None
        self.ran_out = False
        self._profit = -np.inf
        """What the replay says that the incumbent earns."""
        self.best = Incumbent(
            work.settings.gap,
            self._is_valid,
            lambda best: on_progress(Progress(self._money(best.profit), self._money(best.bound))),
        )

    def plan(self) -> Plan:
        work, best = self.work, self.best
        allowed = self.clock.left
        search(work, best, self.clock.part(_SEARCH_SHARE))
        # Each solve leaves a share of its time for the next, so the last moments go unused.
        self.ran_out = self.clock.left <= allowed / 4
        if best.values is None:
            return self._without_plan()
        if (endless := endless_columns(work, best.values)).any():
            return empty_plan(self.scenario, "unbounded", _why_unbounded(work, endless))

        values = tidy(work, best.values, self._is_as_good, self.clock.with_grace(0.3).part(0.7, 5))
        plan, _ = judge(self.scenario, *self._extract(values))
        assert plan is not None
        assert plan.profit is not None
        bound = self._money(best.bound)
        is_proven = best.proven and bound is not None and self._reaches(plan, bound)
        return replace(
            plan,
            status="optimal" if is_proven else "feasible",
            message="" if is_proven else self._why_unproven(),
            bound=None if bound is None else max(bound, plan.profit),
            iterations=tuple(best.trail),
            marginals=marginal_values(work, values, self.clock.with_grace(0.5)),
        )

    def _reaches(self, plan: Plan, bound: float) -> bool:
        """Whether the replayed profit, and not just the solver's, is within the gap."""
        profit, turnover = plan.profit or 0.0, sum(map(abs, plan.profit_parts.values()))
        rounding = 1e-6 * turnover + min(1e-5 * self.work.scaled.money, _HALF_A_CENT)
        return bound - profit <= self.work.settings.gap * abs(profit) + rounding

    def _without_plan(self) -> Plan:
        best = self.best
        if best.infeasible:
            plan = empty_plan(self.scenario, "infeasible", "No plan meets every limit.")
        else:
            plan = empty_plan(self.scenario, "unsolved", self._why_unsolved())
            plan = replace(plan, bound=self._money(best.bound), iterations=tuple(best.trail))
            if best.cut_short or self.rejected is not None:
                return plan
        return replace(plan, repairs=find_repairs(self.scenario, self.work.solver, self.clock))

    def _why_unsolved(self) -> str:
        if self.rejected is not None:
            reason = self.rejected.breaches[0].finding.message
            return f"The solver's plan did not pass the replay. {reason}"
        if self.clock.interrupted():
            return "Stopped before a valid plan was found."
        if self.work.settings.method == "bias" and self.work.curves.applies.any():
            return "The method `bias` found no valid plan. Try `tangent`, which searches further."
        if self.ran_out:
            return "No valid plan was found in time. Raise `solve.time_limit`."
        if self.best.cut_short:
            return "No valid plan was found within `solve.iterations`. Raise it."
        return "No plan was found that meets the nonlinear specs, though one may exist."

    def _why_unproven(self) -> str:
        if self.clock.interrupted():
            return "Stopped early. This is the best valid plan found so far."
        if self.ran_out:
            return "The plan is valid. More `solve.time_limit` may find a better one."
        if self.work.curves.applies.any():
            return "The plan is valid. Its nonlinear specs leave no proof that it is the best."
        return "The plan is valid. The solver gave no proof that it is the best."

    def _extract(self, values: Floats) -> tuple[list[Blend], list[Movement]]:
        work = self.work
        return decode(work.formulation, work.lowered.columns, values * work.scaled.columns)

    def _is_valid(self, values: Floats) -> bool:
        verdict = replay(self.scenario, *self._extract(values))
        if verdict.valid:
            self._profit = verdict.profit
        else:
            self.rejected = verdict
        return verdict.valid

    def _is_as_good(self, values: Floats) -> bool:
        verdict = replay(self.scenario, *self._extract(values))
        turnover = sum(map(abs, verdict.profit_parts.values()))
        return verdict.valid and verdict.profit >= self._profit - 1e-8 * turnover

    def _money(self, scaled: float) -> float | None:
        return scaled * self.work.scaled.money if np.isfinite(scaled) else None


def _why_unbounded(work: Workspace, endless: Floats) -> str:
    plant, tanks = work.plant, work.formulation.tanks

    def names(variable: Variable) -> list[str]:
        columns = work.columns(variable)
        pressed = np.any((columns >= 0) & (endless[columns] > 0), axis=1)
        return [f"'{name}'" for name in np.array(variable.sets[0].members)[pressed]]

    if products := names(plant.make):
        return (
            f"Nothing limits how much of {', '.join(products)} is made, and each unit earns more."
            " Give it a maximum `make` or `rate`, or limit its components with `use` or a tank."
        )
    if traded := names(tanks.bought) + names(tanks.sold) + names(tanks.shortage):
        return (
            f"Nothing limits the trade in {', '.join(dict.fromkeys(traded))}, and each unit earns"
            " more. Check that it does not `sell` for more than it costs to get, and that its"
            " tank has a maximum `level`."
        )
    return "Nothing limits the profit. Give the products and tanks their maxima."
