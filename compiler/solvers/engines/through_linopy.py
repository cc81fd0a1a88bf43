"""Any other solver that linopy can drive."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from time import monotonic

import linopy
import numpy as np
from linopy.constants import Result
from linopy.solvers import Solver

from blendc.compiler.linopy_model import unnamed_model
from blendc.compiler.problem import Effort, Outcome, Problem
from blendc.compiler.solvers.engines.workspace import failure
from blendc.dsl.values import Ints

# Each solver's names for its time limit in seconds and for its relative gap.
OPTIONS: Mapping[str, tuple[str, str | None]] = {
    "copt": ("TimeLimit", "RelGap"),
    "cplex": ("timelimit", "mip.tolerances.mipgap"),
    "cuopt": ("time_limit", "mip_relative_gap"),
    "cupdlpx": ("TimeLimit", None),
    "gurobi": ("TimeLimit", "MIPGap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "knitro": ("maxtime", "mip_opt_gap_rel"),
    "mindopt": ("MaxTime", "MIP/GapRel"),
    "mosek": ("MSK_DPAR_OPTIMIZER_MAX_TIME", "MSK_DPAR_MIO_TOL_REL_GAP"),
    "xpress": ("timelimit", "miprelstop"),
}
_DIRECT_ONLY = ("cuopt", "cupdlpx")
_LICENCE_ERRORS = {"cplex": (1016,), "gurobi": (10009, 10010)}
_NO_LICENCE = "it has no licence for this model"
_LONGEST_LIMIT = 1e9
_ONE_AT_A_TIME = Lock()


def solve(name: str, problem: Problem, effort: Effort) -> Outcome:
    deadline = monotonic() + effort.seconds
    time_option, gap_option = OPTIONS[name]
    options: dict[str, float] = {}
    if problem.integer.any():
        if gap_option is None:
            raise failure(name, "it solves only LPs, and this model has whole-number decisions")
        options[gap_option] = float(effort.gap)
    order = np.argsort(problem.integer, kind="stable")
    with _ONE_AT_A_TIME, _silence():
        # The wait for another thread's solve counts against this one's time.
        if (left := deadline - monotonic()) <= 0 or (effort.stop and effort.stop()):
            return Outcome("unsolved")
        options[time_option] = min(left, _LONGEST_LIMIT)
        try:
            result = _run(name, unnamed_model(problem, order), options)
        except Exception as error:  # each solver has errors of its own
            if monotonic() >= deadline and not _is_about_licence(name, error):
                return Outcome("unsolved")  # linopy asks for a solution that was not found in time
            raise failure(name, _reason(name, error)) from error
    return _outcome(name, result, order)


def _number(error: Exception) -> object:
    """Gurobi's errors have it as `errno`, and CPLEX's as their last argument."""
    return getattr(error, "errno", None) or next(reversed(error.args), None)


def _is_about_licence(name: str, error: Exception) -> bool:
    return _number(error) in _LICENCE_ERRORS.get(name, ())


def _reason(name: str, error: Exception) -> str:
    """Some errors have a number and no text."""
    text = " ".join(str(error).split()) or f"error {_number(error) or type(error).__name__}"
    return f"{_NO_LICENCE} ({text})" if _is_about_licence(name, error) else text


def _run(name: str, model: linopy.Model, options: dict[str, float]) -> Result:
    with TemporaryDirectory(prefix="blendc-") as folder:
        if name in _DIRECT_ONLY:
            solver = Solver.from_name(name, model, "direct", options)
        else:
            path = Path(folder, "model.lp")
            solver = Solver.from_name(name, model, "lp", options, problem_fn=path, progress=False)
        try:
            result = solver.solve()
            if name == "cplex" and result.status.legacy_status == "Unknown status value":
                result.solver_model.solve()  # CPLEX did not start, and linopy dropped its error
            return result
        finally:
            solver.close()


def _outcome(name: str, result: Result, order: Ints) -> Outcome:
    condition = result.status.termination_condition.value
    if result.status.legacy_status == "unbounded or infeasible":  # linopy misses this of CPLEX's
        condition = "infeasible_or_unbounded"
    if condition in ("infeasible", "unbounded", "infeasible_or_unbounded"):
        if name == "knitro":  # linopy also gives these names to Knitro's other ways of stopping
            return Outcome("unsolved")
        return Outcome("infeasible" if condition == "infeasible" else "unbounded")
    if condition == "licensing_problems":
        raise failure(name, _NO_LICENCE)
    least = result.report.dual_bound if result.report else None
    bound = -least if least is not None and abs(least) < 1e20 else None
    solution = result.solution
    if solution is None or len(solution.primal) != len(order):
        return Outcome("unsolved", bound=bound)
    values = solution.primal[np.argsort(order)]
    duals = -solution.dual if len(solution.dual) else None
    return Outcome("optimal" if condition == "optimal" else "feasible", values, bound, duals)


@contextmanager
def _silence() -> Iterator[None]:
    """Solvers print banners from Python and from C, and linopy logs and warns."""
    logger = logging.getLogger("linopy")
    with ExitStack() as undo, Path(os.devnull).open("wb") as nowhere:
        undo.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        undo.enter_context(warnings.catch_warnings(action="ignore"))
        for descriptor, stream in ((1, sys.stdout), (2, sys.stderr)):
            stream.flush()
            saved = os.dup(descriptor)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, descriptor)
            os.dup2(nowhere.fileno(), descriptor)
        undo.enter_context(redirect_stdout(io.StringIO()))
        undo.enter_context(redirect_stderr(io.StringIO()))
        yield
