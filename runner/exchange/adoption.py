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
    lowered, specs = lower(formulation.program()), formulation.specs
    values = read_solution(path, lowered, (specs.off_spec.name, specs.linearized_spec.__name__))
    verdicts = []
    for blends, movements in _readings(formulation, lowered, values):
        plan, verdict = judge(scenario, blends, movements)
        if plan is not None:
            return replace(plan, message=_ADOPTED)
        verdicts.append(verdict)
    return _rejection(formulation, min(verdicts, key=lambda each: len(each.breaches)))


def _readings(
    formulation: Formulation, lowered: Lowered, values: Floats
) -> Iterator[tuple[list[Blend], list[Movement]]]:
    """The solution as written, and then as it may have been before the file rounded it."""
    yield decode(formulation, lowered.columns, values)
    tables = {name: np.where(at >= 0, values[at], 0.0) for name, at in lowered.columns.items()}
    tables.pop(formulation.specs.off_spec.name, None)  # it depends on the linearization
    for each, its_lowered in _models(formulation, lowered, tables):
        if (exact := _unrounded(each, its_lowered, tables)) is not None:
            yield decode(each, its_lowered.columns, exact)


def _models(
    formulation: Formulation, lowered: Lowered, tables: dict[str, Floats]
) -> Iterator[tuple[Formulation, Lowered]]:
    """The model linearized at the solution's own recipes, then the one without those specs."""
    plant = formulation.plant
    if formulation.specs.looped.any():
        flows = np.maximum(tables[plant.flow.name], 0.0)
        flows = np.where(flows.any(axis=0), flows, plant.allowed[..., None])
        with suppress(BlendError):  # a formula is undefined there, which the replay will report
            linearized = Formulation(plant.scenario, (flows / flows.sum(axis=0)).transpose(1, 2, 0))
            yield linearized, lower(linearized.program())
    yield formulation, lowered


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


def _rejection(formulation: Formulation, verdict: Replay) -> Plan:
    findings = [each.finding for each in verdict.breaches]
    sentences = ["The replay rejects this solution."]
    for finding in findings[:_MOST_BREACHES_SHOWN]:
        place = f" ({finding.file}:{finding.line})" if finding.line else ""
        sentences.append(f"{finding.message.removesuffix('.')}{place}.")
    if (more := len(findings) - _MOST_BREACHES_SHOWN) > 0:
        sentences.append(f"It has {more} more {'breach' if more == 1 else 'breaches'}.")
    is_off_spec = formulation.specs.looped.any() and any(each.kind == "spec" for each in findings)
    sentences.append(_EXPORT_AGAIN if is_off_spec else _NOT_FEASIBLE)
    plan = empty_plan(formulation.plant.scenario, "unsolved", " ".join(sentences))
    return replace(plan, rejected=verdict.blends)
