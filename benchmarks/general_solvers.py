"""What two general solvers make of the four example plants in a minute."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import EXAMPLES, heading, python, row

import blendc

_HIGHS = """
import highspy
highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
highs.setOptionValue("time_limit", 60.0)
highs.readModel("plant.mps")
highs.run()
if highs.getInfo().primal_solution_status == 2:
    highs.writeSolution("plant.sol", 0)
    print(-highs.getInfo().objective_function_value)
"""
_SCIP = """
import exact, pyscipopt
exact.build_model().write("plant.nl")
scip = pyscipopt.Model()
scip.hideOutput()
scip.readProblem("plant.nl")
scip.setParam("limits/time", 60)
scip.optimize()
if scip.getNSols():
    print(scip.getObjVal())
"""


def baselines(file: Path) -> list[str]:
    """HiGHS on the MPS export and SCIP on the exact model, each on a core of its own."""
    scenario = blendc.load(file)
    with TemporaryDirectory() as name, ThreadPoolExecutor(2) as pool:
        folder = Path(name)
        (folder / "plant.mps").write_text(scenario.compile("mps").text, encoding="utf-8")
        exact = scenario.compile("pyomo", exact=True)
        (folder / "exact.py").write_text(exact.text, encoding="utf-8")
        outputs = pool.map(lambda code: python("-c", code, folder=folder).output, (_HIGHS, _SCIP))
        highs, scip = (f"{float(each.split()[-1]):,.0f}" if each else "no plan" for each in outputs)
        solution = folder / "plant.sol"
        if solution.exists() and scenario.read_solution(solution).profit is None:
            highs += ", off spec"
    return [highs, scip]


def main() -> None:
    heading("Plant", "HiGHS on the MPS export", "SCIP on the exact model")
    for name in ("week", "fortnight", "month", "quarter"):
        row([f"`{name}`", *baselines(EXAMPLES / "plant" / f"{name}.blend")])
