"""Solves a `Problem` with HiGHS, in this process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from time import monotonic

import highspy
import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem

_Status = highspy.HighsModelStatus
_NO_OPTIMUM = (_Status.kInfeasible, _Status.kUnbounded, _Status.kUnboundedOrInfeasible)
_FAILED = (_Status.kUnknown, _Status.kSolveError, _Status.kNotset)
_STOPPED = (_Status.kTimeLimit, _Status.kSolutionLimit, _Status.kInterrupt)
_ERROR = highspy.HighsStatus.kError
_IPM_STEP = 100
"""About how many simplex steps take as long as one of the interior point method."""
_LP_TOLERANCE = 1e-9
_DEVEX = 1
_MANY_COLUMNS = 2500
"""From here on, interior points solve a cold LP several times faster than the simplex method."""
_LEAN: dict[str, bool | int] = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}
"""Leaves out what pays only in a long search. Short ones then take a half or a third as long."""
_FEW_BINARIES = 100


class HighsSolver:
    """Each solve uses one thread and releases the GIL, so several can run side by side."""

    def solve(self, problem: Problem, effort: Effort) -> Outcome:
        return self.session().solve(problem, effort)

    def session(self) -> "HighsSession":
        return HighsSession()


class HighsSession:
    """Keeps HiGHS's model and basis from one LP to the next of the same shape.

    Where the next has the same matrix, only its bounds and costs are passed.
    """

    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._loaded: Problem | None = None
        self._basis: highspy.HighsBasis | None = None

    def session(self) -> "HighsSession":
        return HighsSession()

    def solve(self, problem: Problem, effort: Effort) -> Outcome:
        if not len(problem.objective):
            return _solve_empty(problem)
        deadline = monotonic() + effort.seconds
        status = self._run(problem, effort)
        if status in _NO_OPTIMUM and effort.quick:
            return Outcome("unsolved", iterations=_steps(self._highs))
        if status in (*_NO_OPTIMUM, *_FAILED):
            # Presolve has called feasible models infeasible, and a warm start can go astray.
            effort = replace(effort, seconds=deadline - monotonic())
            status = self._run(problem, effort, afresh=True)
        if status == _Status.kInfeasible:
            return Outcome("infeasible", iterations=2 * _steps(self._highs))
        if status in _NO_OPTIMUM:
            aimless = replace(problem, objective=np.zeros_like(problem.objective))
            found = self.session().solve(aimless, replace(effort, seconds=deadline - monotonic()))
            return found if found.values is None else Outcome("unbounded")
        outcome = _read(self._highs, problem)
        if outcome.duals is not None and (basis := self._highs.getBasis()).valid:
            self._basis = basis
        return outcome

    def _run(self, problem: Problem, effort: Effort, afresh: bool = False) -> _Status:
        """`afresh` does without both presolve and the last basis."""
        highs, last, is_mip = self._highs, self._loaded, bool(problem.integer.any())
        if last is None or last.matrix.shape != problem.matrix.shape or is_mip:
            self._basis = None
        is_warm = self._basis is not None and not afresh
        highs.resetOptions()
        for name, value in _options(problem, effort, is_warm, afresh).items():
            highs.setOptionValue(name, value)
        # The time limit applies to all the runs of one instance together.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(effort.seconds, 1e-3))
        if is_warm and last is not None and last.matrix is problem.matrix:
            _change(highs, problem)
        else:
            _pass(highs, problem)
            if is_warm and self._basis is not None:
                highs.setBasis(self._basis)
        self._loaded = problem
        if is_mip and effort.start is not None:
            start = highspy.HighsSolution()
            start.col_value = effort.start.tolist()
            highs.setSolution(start)
        with _watching(highs, effort.stop, is_mip):
            if highs.run() == _ERROR and highs.getModelStatus() == _Status.kNotset:
                # The caller's own use of HiGHS has fixed another number of threads already.
                highs.setOptionValue("threads", 0)
                highs.run()
        return highs.getModelStatus()


def _solve_empty(problem: Problem) -> Outcome:
    if (problem.row_lower > _LP_TOLERANCE).any() or (problem.row_upper < -_LP_TOLERANCE).any():
        return Outcome("infeasible")
    return Outcome("optimal", np.empty(0), 0.0, np.zeros(len(problem.row_lower)))


def _options(
    problem: Problem, effort: Effort, is_warm: bool, afresh: bool
) -> dict[str, bool | int | float | str]:
    options: dict[str, bool | int | float | str] = {
        "output_flag": False,  # first, as some versions print a banner at any other call
        "presolve": "off" if is_warm or afresh else "on",
        "parallel": "off",
        "threads": 1,
    }
    if problem.integer.any():
        options |= {"mip_rel_gap": effort.gap, "mip_abs_gap": 1e-7}
        if effort.nodes is not None:
            options["mip_max_nodes"] = effort.nodes
        if effort.quick:
            options |= {**_LEAN, "mip_heuristic_run_rens": effort.start is None}
        elif (problem.upper - problem.lower)[problem.integer].sum() <= _FEW_BINARIES:
            options |= _LEAN
        return options
    options["primal_feasibility_tolerance"] = _LP_TOLERANCE
    if is_warm:
        options["simplex_dual_edge_weight_strategy"] = _DEVEX
    elif not afresh and (problem.lower < problem.upper).sum() > _MANY_COLUMNS:
        options["solver"] = "ipx"
        if effort.central:
            options |= {"run_crossover": "off", "primal_feasibility_tolerance": 1e-7}
    return options


def _change(highs: highspy.Highs, problem: Problem) -> None:
    rows, columns = (np.arange(count, dtype=np.int32) for count in problem.matrix.shape)
    highs.changeColsCost(len(columns), columns, problem.objective)
    highs.changeColsBounds(len(columns), columns, problem.lower, problem.upper)
    sides = (problem.row_lower, problem.row_upper)
    highs.changeRowsBounds(len(rows), rows, *sides)  # type: ignore[attr-defined]


def _pass(highs: highspy.Highs, problem: Problem) -> None:
    matrix = problem.matrix
    if not (np.isfinite(matrix.data).all() and np.isfinite(problem.objective).all()):
        raise ValueError("the problem has a coefficient that is not finite")
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMaximize),
        0.0,
        problem.objective,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        problem.integer.astype(np.int32),
    )
    if status == _ERROR:
        raise ValueError("HiGHS refused the problem")


@contextmanager
def _watching(
    highs: highspy.Highs, stop: Callable[[], bool] | None, is_mip: bool
) -> Iterator[None]:
    """HiGHS ignores Ctrl-C, so a callback asks. One for each simplex step would cost too much."""

    def check(event: highspy.HighsCallbackEvent) -> None:
        if stop is not None and stop():
            event.interrupt()

    hook = highs.cbMipInterrupt if is_mip else highs.cbIpmInterrupt
    hook.subscribe(check)
    try:
        yield
    finally:
        hook.unsubscribe(check)


def _read(highs: highspy.Highs, problem: Problem) -> Outcome:
    info, solution, status = highs.getInfo(), highs.getSolution(), highs.getModelStatus()
    is_mip, proven = problem.integer.any(), status == _Status.kOptimal
    most = info.mip_dual_bound if is_mip else info.objective_function_value if proven else np.inf
    # After a failure the dual bound is still the 0 that it began as.
    bound = most if np.isfinite(most) and (proven or status in _STOPPED) else None
    steps = _steps(highs)
    if not proven and info.primal_solution_status != int(highspy.kSolutionStatusFeasible):
        return Outcome("unsolved", bound=bound, iterations=steps)
    duals = np.array(solution.row_dual) if proven and not is_mip else None
    values = np.array(solution.col_value)
    return Outcome("optimal" if proven else "feasible", values, bound, duals, steps)


def _steps(highs: highspy.Highs) -> int:
    info = highs.getInfo()
    return max(info.simplex_iteration_count, 0) + _IPM_STEP * max(info.ipm_iteration_count, 0)
