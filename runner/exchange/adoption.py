"""The way back: a solution of an exported model, replayed and reported as a plan."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from blendc.compiler.export.solution import read_solution
from blendc.compiler.lowering import Lowered, lower
from blendc.compiler.problem import Effort
from blendc.compiler.solvers.highs import HighsSolver
from blendc.compiler.transforms import Scaled, fixed
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.scenario import Scenario
from blendc.dsl.values import Floats
from blendc.models.formulation import Formulation
from blendc.models.nonlinear.linearized import linearized_names, linearized_program
from blendc.runner.exchange.points import point_of
from blendc.runner.model import ScaledModel
from blendc.runner.plan.decode import decode
from blendc.runner.plan.judging import empty_plan, judge
from blendc.runner.plan.records import Blend, Movement, Plan
from blendc.runner.replay.judge import Replay

_ROUNDING = 1e-5
"""The relative error of a value in the coarsest solution files, which have six digits."""
_LEAK = 1e-6
"""The share of its typical size that a value may owe to a solver's tolerance, as past a binary."""
_MOST_BREACHES_SHOWN = 5

_ADOPTED = "This is another solver's solution. It is valid, but nothing proves that it is the best."
_EXPORT_AGAIN = (
    "The export is exact only at the recipes where it was linearized. To export again from this"
    " point, save this result with `-o rejected.json`, run"
    " `blendc compile FILE --emit mps --at rejected.json`, and solve that."
    " If a few rounds do not settle, use `blendc run FILE`, whose loop limits its steps."
)
_NOT_FEASIBLE = "Check that the solver ended with a feasible solution of the model as exported."


def adopt_solution(scenario: Scenario, path: str | os.PathLike[str]) -> Plan:
    """The `feasible` plan in a solution file, or an `unsolved` one that says what it breaks."""
    formulation = Formulation(scenario)
    model = ScaledModel.of(formulation, HighsSolver())
    # Exports of earlier versions gave `off_spec` to the linearized specs too.
    extras = {formulation.specs.off_spec.name, *linearized_names(formulation)}
    values = read_solution(path, model.lowered, extras)
    verdicts = []
    for blends, movements in _readings(model, values):
        plan, verdict = judge(scenario, blends, movements)
        if plan is not None:
            return replace(plan, message=_ADOPTED)
        verdicts.append(verdict)
    return _rejection(model, min(verdicts, key=lambda each: len(each.breaches)))


def _readings(model: ScaledModel, values: Floats) -> Iterator[tuple[list[Blend], list[Movement]]]:
    """The solution as written, and then as it may have been before the file rounded it."""
    formulation, columns = model.formulation, model.lowered.columns
    yield decode(formulation, columns, values)
    tables = {name: np.where(at >= 0, values[at], 0.0) for name, at in columns.items()}
    tables.pop(formulation.specs.off_spec.name, None)  # It follows from the flows.
    for lowered in _models(model, values):
        if (exact := _unrounded(formulation, lowered, tables)) is not None:
            yield decode(formulation, lowered.columns, exact)


def _models(model: ScaledModel, values: Floats) -> Iterator[Lowered]:
    """The model with tangents at the solution's own recipes, then the one without those specs."""
    if not model.is_linear:
        point = point_of(model, np.maximum(values, 0.0) / model.scaled.columns)
        with suppress(BlendError):  # A formula is undefined there, which the replay will report.
            yield lower(linearized_program(model.formulation, point))
    yield model.lowered


def _unrounded(
    formulation: Formulation, lowered: Lowered, tables: dict[str, Floats]
) -> Floats | None:
    """The best exact solution within rounding of `tables`, if there is one. Zeros stay zeros."""
    problem = lowered.problem
    stated, typical = np.full(len(problem.objective), np.nan), np.ones(len(problem.objective))
    for variable in lowered.program.variables:
        columns = lowered.columns[variable.name][variable.exists]
        typical[columns] = variable.typical
        if variable.name in tables:
            stated[columns] = np.maximum(tables[variable.name][variable.exists], 0.0)
    nearby = replace(
        problem,
        lower=np.fmax(problem.lower, (1 - _ROUNDING) * stated - _LEAK * typical),
        upper=np.fmin(problem.upper, (1 + _ROUNDING) * stated),
    )
    scaled = Scaled.of(fixed(nearby, problem.integer, stated[problem.integer].round()), typical)
    effort = Effort(formulation.plant.scenario.settings.time_limit)
    values = HighsSolver().solve(scaled.problem, effort).values
    return None if values is None else values * scaled.columns


def _rejection(model: ScaledModel, verdict: Replay) -> Plan:
    findings = [each.finding for each in verdict.breaches]
    sentences = ["The replay rejects this solution."]
    for finding in findings[:_MOST_BREACHES_SHOWN]:
        place = f" ({finding.file}:{finding.line})" if finding.line else ""
        sentences.append(f"{finding.message.removesuffix('.')}{place}.")
    if (more := len(findings) - _MOST_BREACHES_SHOWN) > 0:
        sentences.append(f"It has {more} more {'breach' if more == 1 else 'breaches'}.")
    is_off_spec = not model.is_linear and any(each.kind == "spec" for each in findings)
    sentences.append(_EXPORT_AGAIN if is_off_spec else _NOT_FEASIBLE)
    plan = empty_plan(model.scenario, "unsolved", " ".join(sentences))
    return replace(plan, rejected=verdict.blends)
