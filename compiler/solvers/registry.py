"""Finds a solver by its name."""

from difflib import get_close_matches
from functools import partial
from importlib import import_module

from blendc.compiler.problem import Solver
from blendc.compiler.solvers.guard import GuardedSolver
from blendc.compiler.solvers.highs import HighsSolver
from blendc.dsl.diagnostics import BlendError, Diagnostic

_OWN_ENGINES = ("cbc", "glpk", "scip")
_HOW_TO_ADD = {
    "cbc": "put the `cbc` program on the PATH (`apt install coinor-cbc`, `brew install cbc`)",
    "copt": "run `pip install coptpy`, and set up its licence",
    "cplex": "run `pip install cplex`, and set up its licence",
    "cuopt": "install NVIDIA cuOpt on a machine with a GPU",
    "cupdlpx": "run `pip install cupdlpx` on a machine with a GPU",
    "glpk": "put the `glpsol` program on the PATH (`apt install glpk-utils`, `brew install glpk`)",
    "gurobi": "run `pip install gurobipy`, and set up its licence",
    "knitro": "run `pip install knitro`, and set up its licence",
    "mindopt": "run `pip install mindoptpy`, and set up its licence",
    "mosek": "run `pip install mosek`, and set up its licence",
    "scip": "run `pip install pyscipopt`",
    "xpress": "run `pip install xpress`, and set up its licence",
}


def find_solver(name: str) -> Solver:
    """HiGHS, or any other solver that linopy finds. Letter case is ignored."""
    key = name.lower()
    if key == "highs":
        return HighsSolver()
    if key not in _installed():
        raise BlendError([_not_found(name)])
    if key in _OWN_ENGINES:
        return GuardedSolver(import_module(f"blendc.compiler.solvers.engines.{key}").solve)
    from blendc.compiler.solvers.engines import through_linopy

    return GuardedSolver(partial(through_linopy.solve, key), gap_share=0.9)


def _installed() -> list[str]:
    import linopy

    return sorted({"highs", *_HOW_TO_ADD}.intersection(linopy.available_solvers))


def _not_found(name: str) -> Diagnostic:
    key, installed = name.lower(), _installed()
    present = f"installed: {', '.join(installed)}"
    if key in _HOW_TO_ADD:
        problem = f"the solver '{name}' is not installed ({present})"
        return Diagnostic("E753", problem, help=f"to add it, {_HOW_TO_ADD[key]}")
    if close := get_close_matches(key, ["highs", *_HOW_TO_ADD], n=1):
        remedy = f"did you mean '{close[0]}'?"
    else:
        others = ", ".join(each for each in _HOW_TO_ADD if each not in installed)
        remedy = f"choose one of those, or name one of {others} to see how to install it"
    return Diagnostic("E753", f"there is no solver '{name}' ({present})", help=remedy)
