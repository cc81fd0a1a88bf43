"""A scenario as the scaled problem that the loop works on."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from blendc.compiler.lowering import Lowered
from blendc.compiler.problem import Effort, Outcome, Problem, Solver
from blendc.compiler.solvers.switches import solve_switched
from blendc.compiler.transforms import Scaled, fixed, without_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.core.algebra import Variable
from blendc.models.formulation import Formulation
from blendc.runner.clock import Clock
from blendc.runner.curves import DUST, Curves, Reading

_STIFFNESS = 1e3
"""How many times the dearest thing in the objective it costs to be wholly off a hard spec."""


class Workspace:
    """`problem` lacks the specs that need the loop, which are in `curves`.

    Every vector of values in the runner is a solution of `problem`, so it is scaled.
    """

    def __init__(
        self, formulation: Formulation, lowered: Lowered, problem: Problem, solver: Solver
    ) -> None:
        """`problem` is `lowered.problem`, perhaps with more columns and rows after its own."""
        self.formulation, self.lowered, self.solver = formulation, lowered, solver
        self.plant = formulation.plant
        self.scenario = self.plant.scenario
        self.settings = self.scenario.settings
        typical = np.ones(len(problem.objective))
        for variable in lowered.program.variables:
            typical[lowered.columns[variable.name][variable.exists]] = variable.typical
        self.scaled = Scaled.of(without_rows(problem, self.rows("linearized_spec")), typical)
        self.problem = self.scaled.problem
        self.quantity = float(np.exp2(np.round(np.log2(self.plant.quantity))))
        """The quantity that a scaled amount of 1 stands for."""
        self.curves = Curves.of(formulation, lowered, self.quantity / self.scaled.money)

    def narrowed(self, problem: Problem, blends: Flags | Ints) -> "Workspace":
        """The workspace for another problem in the same columns, where only those blends change."""
        other = copy(self)
        other.problem, other.curves = problem, self.curves.take(blends)
        return other

    def columns(self, variable: Variable) -> Ints:
        """Where each member of the variable lies, or -1."""
        return self.lowered.columns.get(variable.name, np.full(variable.exists.shape, -1))

    def rows(self, *families: str) -> Ints:
        """Where the rows of those families lie."""
        found = [self.lowered.rows[name] for name in families if name in self.lowered.rows]
        return np.concatenate([np.empty(0, np.intp), *(each[each >= 0] for each in found)])

    def solve(self, problem: Problem, clock: Clock, effort: Effort | None = None) -> Outcome:
        """Solves within the clock's time; by default to the scenario's gap."""
        if clock.expired:
            return Outcome("unsolved")
        effort = effort or Effort(0.0, self.settings.gap)
        effort = replace(effort, seconds=clock.left, stop=clock.interrupted)
        return solve_switched(self.solver, problem, effort)

    def with_schedule(self, values: Floats, problem: Problem | None = None) -> Problem:
        """The LP that is left when every integer keeps its value."""
        problem = problem or self.problem
        integers = np.flatnonzero(problem.integer)
        problem = fixed(problem, integers, np.round(values[integers]))
        return self.closed(problem, ~self.scheduled(values))

    def exact(self, problem: Problem, values: Floats, clock: Clock) -> Floats | None:
        """A MILP's solution without its rounding errors: binaries come back as 0.999999."""
        if not problem.integer.any():
            return values
        return self.solve(self.with_schedule(values, problem), clock).values

    def recipes_of(self, values: Floats, otherwise: Floats) -> Floats:
        """A recipe for every possible blend: the solution's own, or the product's nearest."""
        curves = self.curves
        return curves.spread(curves.recipes(values, otherwise), curves.amounts(values) > 0)

    def scheduled(self, values: Floats) -> Flags:
        """The blends that the solution's binaries allow."""
        switches = self.columns(self.formulation.runs.blending)
        switches = switches[self.curves.product, self.curves.slot]
        is_on = values[switches] > np.where(self.problem.integer[switches], 0.5, DUST)
        return (switches < 0) | is_on

    def closed(self, problem: Problem, blends: Flags) -> Problem:
        """The problem with nothing flowing in those blends."""
        flows = self.curves.flows[blends]
        return fixed(problem, np.concatenate([self.curves.make[blends], flows[flows >= 0]]), 0.0)

    def profit(self, values: Floats, curves: Curves, reading: Reading) -> float:
        """The objective, less the exact charges for priced specs."""
        linear = self.problem.value(values)
        return linear - curves.charges(reading, curves.amounts(values))

    def exact_profit(self, values: Floats) -> float:
        curves = self.curves
        return self.profit(values, curves, curves.read(curves.recipes(values, self.first_recipes)))

    def slack_costs(self, curves: Curves, reading: Reading) -> Floats:
        """By (blend, spec), what a unit of a linearized row's slack costs."""
        return np.where(
            curves.hard, _STIFFNESS * self.nominal_weights(reading), np.nan_to_num(curves.prices)
        )

    def nominal_weights(self, reading: Reading) -> Floats:
        """By (blend, spec), a rough price of a margin: the dearest cost over the row's spread."""
        spread = np.ptp(reading.slopes, axis=2)
        return np.asarray(self._dearest / np.clip(spread, 1e-3, 1.0))

    @cached_property
    def _dearest(self) -> float:
        return float(np.abs(self.problem.objective).max(initial=0.0)) or 1.0

    @property
    def has_preferred(self) -> Flags:
        """The blends whose product has a preferred recipe."""
        return np.array([bool(each.prefer) for each in self.plant.products])[self.curves.product]

    @property
    def first_recipes(self) -> Floats:
        """By (blend, component): the preferred recipe, or else an even mix."""
        allowed = self.curves.allowed
        preferred = self.formulation.recipes.preferred.T[self.curves.product] * allowed
        shares = np.where(preferred.any(axis=1, keepdims=True), preferred, allowed)
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))
