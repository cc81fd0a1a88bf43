"""SCIP, through PySCIPOpt.

An LP goes straight to SCIP's LP solver, because SCIP's own presolve loses the duals.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from time import monotonic

import numpy as np
import pyscipopt
from pyscipopt.scip import PY_SCIP_EVENTTYPE as SCIP_EVENTTYPE
from pyscipopt.scip import PY_SCIP_LPPARAM as SCIP_LPPARAM

from blendc.compiler.problem import Effort, Outcome, Problem
from blendc.compiler.solvers.engines.workspace import MODEL, workspace
from blendc.dsl.values import Floats

_LP_TOLERANCE = 1e-9
_LONGEST_LIMIT = 1e9


def solve(problem: Problem, effort: Effort) -> Outcome:
    if not problem.integer.any() and (outcome := _solve_lp(problem, effort)):
        return outcome
    model = pyscipopt.Model()
    model.hideOutput()
    with workspace(problem) as folder:
        model.readProblem(str(folder / MODEL))
    columns = sorted(model.getVars(), key=lambda column: int(column.name[1:]))
    model.setParam("limits/time", min(effort.seconds, _LONGEST_LIMIT))
    model.setParam("limits/gap", effort.gap)
    model.setParam("limits/totalnodes", -1 if effort.nodes is None else effort.nodes)
    model.setParam("misc/catchctrlc", False)
    if effort.start is not None:
        _start_from(model, columns, effort.start)
    if effort.stop is not None:
        _watch(model, effort.stop)
    model.optimizeNogil()
    return _read(model, columns)


def _solve_lp(problem: Problem, effort: Effort) -> Outcome | None:
    """None if it finds no optimum in good time: SCIP itself then says why."""
    lp = pyscipopt.LP(sense="minimize")
    lower, upper, row_lower, row_upper = (
        np.clip(bounds, -lp.infinity(), lp.infinity()).tolist()
        for bounds in (problem.lower, problem.upper, problem.row_lower, problem.row_upper)
    )
    matrix = problem.matrix
    entries = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    lp.addCols([[] for _ in lower], (-problem.objective).tolist(), lower, upper)
    lp.addRows([entries[a:b] for a, b in pairwise(matrix.indptr.tolist())], row_lower, row_upper)
    lp.setRealParam(SCIP_LPPARAM.FEASTOL, _LP_TOLERANCE)
    lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(effort.seconds, _LONGEST_LIMIT))
    began = monotonic()
    with suppress(Exception):  # PySCIPOpt raises nothing narrower for numerical trouble
        lp.solve()
    if lp.isOptimal():
        return Outcome("optimal", np.array(lp.getPrimal()), duals=-np.array(lp.getDual()))
    return Outcome("unsolved") if monotonic() - began >= effort.seconds else None


def _start_from(model: pyscipopt.Model, columns: list[pyscipopt.Variable], start: Floats) -> None:
    solution = model.createSol()
    for column, value in zip(columns, start.tolist(), strict=True):
        solution[column] = value
    model.addSol(solution)


def _watch(model: pyscipopt.Model, stop: Callable[[], bool]) -> None:
    def check(running: pyscipopt.Model, event: object) -> None:
        if stop():
            running.interruptSolve()

    events = [SCIP_EVENTTYPE.PRESOLVEROUND, SCIP_EVENTTYPE.LPSOLVED, SCIP_EVENTTYPE.NODESOLVED]
    model.attachEventHandlerCallback(check, events)


def _read(model: pyscipopt.Model, columns: list[pyscipopt.Variable]) -> Outcome:
    status = model.getStatus()
    if status == "infeasible":
        return Outcome("infeasible")
    if status in ("unbounded", "inforunbd"):
        return Outcome("unbounded")
    bound = None if model.isInfinity(abs(model.getDualbound())) else -model.getDualbound()
    best = model.getBestSol() if model.getNSols() else None
    if best is None:
        return Outcome("unsolved", bound=bound)
    values = np.array([best[column] for column in columns])
    return Outcome("optimal" if status in ("optimal", "gaplimit") else "feasible", values, bound)
