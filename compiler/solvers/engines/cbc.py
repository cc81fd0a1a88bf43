"""CBC, through its `cbc` program.

linopy reads CBC's eight-digit text and drops a solution that was stopped by a limit. This reads
the binary solution instead.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from time import monotonic

import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem
from blendc.compiler.solvers.engines.workspace import ANSWER, MODEL, run, workspace
from blendc.dsl.values import Floats

_SOLUTION = "solution.bin"
_NO_PRESOLVE = ("-preprocess", "off", "-presolve", "off")
_HEADER_BYTES = 16  # the counts of rows and columns, and the objective
_BOUND_ROUNDING = 5e-4  # the log gives three decimals


def solve(problem: Problem, effort: Effort) -> Outcome:
    deadline = monotonic() + effort.seconds
    with workspace(problem) as folder:
        outcome = _attempt(problem, effort, folder, [])
        if (outcome is None or outcome.status == "unbounded") and monotonic() < deadline:
            # CBC's preprocessing has called feasible models infeasible, so ask again without it.
            # Either way of asking can crash CBC 2.10, and the other's answer then stands.
            rest = replace(effort, seconds=max(deadline - monotonic(), 0.0))
            outcome = _attempt(problem, rest, folder, _NO_PRESOLVE) or outcome
    return outcome or Outcome("unsolved")


def _attempt(
    problem: Problem, effort: Effort, folder: Path, options: Sequence[str]
) -> Outcome | None:
    command = ["cbc", MODEL, *_options(problem, effort), *options, "-solve"]
    log = run([*command, "-saveSolution", _SOLUTION, "-solution", ANSWER], folder, effort)
    if log is None:
        return None
    with (folder / ANSWER).open(encoding="ascii") as answer:
        verdict = answer.readline()
    if verdict.startswith(("Infeasible", "Integer infeasible", "Unbounded")):
        return Outcome("unbounded")  # CBC calls some unbounded problems infeasible
    values, duals = _read(folder / _SOLUTION, len(problem.row_lower))
    if not verdict.startswith("Optimal"):
        return Outcome("feasible", values, _bound(log))
    if "Exiting as integer gap" in log or "within gap" in verdict:
        return Outcome("optimal", values, _bound(log))
    return Outcome("optimal", values, problem.value(values), duals)


def _options(problem: Problem, effort: Effort) -> list[str]:
    options = ["-timeMode", "elapsed", "-seconds", f"{effort.seconds:.3f}"]
    if not problem.integer.any():
        return [*options, "-primalTolerance", "1e-9"]
    if effort.nodes is not None:
        options += ["-maxNodes", str(effort.nodes)]
    return [*options, "-ratioGap", str(effort.gap)]


def _read(path: Path, height: int) -> tuple[Floats, Floats]:
    """The file holds the rows' values and duals, then the columns' values and reduced costs."""
    numbers = np.fromfile(path, np.float64, offset=_HEADER_BYTES)
    return np.split(numbers[2 * height :], 2)[0], -numbers[height : 2 * height]


def _bound(log: str) -> float | None:
    found = re.search(r"^Lower bound: +(-?\d{1,19}\.\d+)$", log, re.MULTILINE)
    return _BOUND_ROUNDING - float(found[1]) if found else None
