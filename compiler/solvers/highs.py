"""Solves a `Problem` with HiGHS, in this process."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic

import highspy
import numpy as np

from blendc.compiler.problem import Effort, Outcome, Problem

_Status = highspy.HighsModelStatus
_NO_OPTIMUM = (_Status.kInfeasible, _Status.kUnbounded, _Status.kUnboundedOrInfeasible)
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
        if not len(problem.objective):
            return _solve_empty(problem)
        deadline = monotonic() + effort.seconds
        highs = _run(problem, effort, presolve=effort.basis is None)
        status = highs.getModelStatus()
        if status in _NO_OPTIMUM and effort.nodes is not None:
            return Outcome("unsolved")
        if status in (*_NO_OPTIMUM, _Status.kUnknown, _Status.kSolveError, _Status.kNotset):
            # Presolve has called feasible models infeasible, and a warm start can go astray.
            effort = replace(effort, seconds=deadline - monotonic(), basis=None)
            highs = _run(problem, effort, presolve=False)
            status = highs.getModelStatus()
        if status == _Status.kInfeasible:
            return Outcome("infeasible")
        if status in _NO_OPTIMUM:
            aimless = replace(problem, objective=np.zeros_like(problem.objective))
            found = self.solve(aimless, replace(effort, seconds=deadline - monotonic()))
            return found if found.values is None else Outcome("unbounded")
        return _read(highs, problem)


def _solve_empty(problem: Problem) -> Outcome:
    if (problem.row_lower > _LP_TOLERANCE).any() or (problem.row_upper < -_LP_TOLERANCE).any():
        return Outcome("infeasible")
    return Outcome("optimal", np.empty(0), 0.0, np.zeros(len(problem.row_lower)))


def _run(problem: Problem, effort: Effort, presolve: bool) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    is_mip = bool(problem.integer.any())
    options: dict[str, bool | int | float | str] = {
        "output_flag": False,
        "time_limit": max(effort.seconds, 1e-3),
        "presolve": "on" if presolve else "off",
        "parallel": "off",
    }
    if is_mip:
        options |= {"mip_rel_gap": effort.gap, "mip_abs_gap": 1e-7}
        if effort.nodes is not None:
            options |= {**_LEAN, "mip_max_nodes": effort.nodes}
            options["mip_heuristic_run_rens"] = effort.start is None
        elif (problem.upper - problem.lower)[problem.integer].sum() <= _FEW_BINARIES:
            options |= _LEAN
    else:
        options["primal_feasibility_tolerance"] = _LP_TOLERANCE
        if effort.basis is not None:
            options["simplex_dual_edge_weight_strategy"] = _DEVEX
        elif presolve and (problem.lower < problem.upper).sum() > _MANY_COLUMNS:
            options["solver"] = "ipx"
            if effort.central:
                options |= {"run_crossover": "off", "primal_feasibility_tolerance": 1e-7}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    _pass(highs, problem)
    if isinstance(effort.basis, highspy.HighsBasis):
        highs.setBasis(effort.basis)
    if is_mip and effort.start is not None:
        start = highspy.HighsSolution()
        start.col_value = effort.start.tolist()
        highs.setSolution(start)
    if effort.stop is not None:
        _watch(highs, effort.stop, is_mip)
    highs.run()
    return highs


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
    if status == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refused the problem")


def _watch(highs: highspy.Highs, stop: Callable[[], bool], is_mip: bool) -> None:
    """HiGHS ignores Ctrl-C, so a callback asks. One for each simplex step would cost too much."""

    def check(event: highspy.HighsCallbackEvent) -> None:
        if stop():
            event.interrupt()

    (highs.cbMipInterrupt if is_mip else highs.cbIpmInterrupt).subscribe(check)


def _read(highs: highspy.Highs, problem: Problem) -> Outcome:
    info, solution = highs.getInfo(), highs.getSolution()
    is_mip = problem.integer.any()
    proven = highs.getModelStatus() == _Status.kOptimal
    most = info.mip_dual_bound if is_mip else info.objective_function_value if proven else np.inf
    bound = most if np.isfinite(most) else None
    if not proven and info.primal_solution_status != int(highspy.kSolutionStatusFeasible):
        return Outcome("unsolved", bound=bound)
    values = np.array(solution.col_value)
    if is_mip or not proven:
        return Outcome("optimal" if proven else "feasible", values, bound)
    return Outcome("optimal", values, bound, np.array(solution.row_dual), highs.getBasis())
