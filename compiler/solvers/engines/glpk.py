"""GLPK, through its `glpsol` program.

linopy reads GLPK's six-digit report. This reads the fifteen-digit solution instead.
"""

import re

import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem
from blendc.compiler.solvers.engines.workspace import ANSWER, MODEL, run, workspace
from blendc.dsl.values import Floats

_BOUND_ROUNDING = 5e-10  # the log gives ten digits
_LONGEST_LIMIT = 1_000_000


def solve(problem: Problem, effort: Effort) -> Outcome:
    # The presolvers are off: one hides why there is no optimum, and the other loosens bounds.
    command = ["glpsol", "--freemps", MODEL, "--nopresol", "--nointopt", "--write", ANSWER]
    seconds = round(np.clip(effort.seconds, 1, _LONGEST_LIMIT))  # it takes only whole seconds
    command += ["--tmlim", str(seconds), "--mipgap", str(effort.gap), "--pcost"]
    with workspace(problem) as folder:
        log = run(command, folder, effort)
        if log is None:
            return Outcome("unsolved")
        answer = (folder / ANSWER).read_text(encoding="ascii")
    if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
        return Outcome("infeasible")
    if re.search("HAS (UNBOUNDED|NO DUAL FEASIBLE)", log):
        return Outcome("unbounded")
    return _mip_outcome(problem, answer, log) if problem.integer.any() else _lp_outcome(answer)


def _lp_outcome(answer: str) -> Outcome:
    """A line is `i` or `j`, the position, the place in the basis, the value and the dual."""
    values = _field(answer, "j", 3)
    if re.search(r"^s bas \d+ \d+ f f ", answer, re.MULTILINE):
        return Outcome("optimal", values, duals=-_field(answer, "i", 4))
    return Outcome("feasible", values)


def _mip_outcome(problem: Problem, answer: str, log: str) -> Outcome:
    values = _field(answer, "j", 2)
    if "INTEGER OPTIMAL SOLUTION FOUND" in log:
        return Outcome("optimal", values, problem.value(values))
    bounds = [-float(each) for each in re.findall(r">= +(-?\d\.\d+e[-+]\d+)", log)]
    bound = bounds[-1] + _BOUND_ROUNDING * abs(bounds[-1]) if bounds else None
    if re.search(r"^s mip \d+ \d+ u ", answer, re.MULTILINE):
        return Outcome("unsolved", bound=bound)
    return Outcome("optimal" if "GAP TOLERANCE REACHED" in log else "feasible", values, bound)


def _field(answer: str, kind: str, position: int) -> Floats:
    lines = (line for line in answer.splitlines() if line.startswith(kind))
    return np.array([float(line.split()[position]) for line in lines])
