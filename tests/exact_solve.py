"""Gives a formulation's rows and products straight to SCIP, with none of the runner's search."""

import numpy as np
from pyscipopt import Model, quicksum

from blendc.compiler.lowering import lower
from blendc.models.formulation import Formulation
from blendc.runner.plan.decode import decode
from blendc.runner.replay.judge import replay


def solve_exactly(scenario, seconds=20):
    """SCIP's status, its objective, and the replay of its solution. No spec may need the loop."""
    formulation = Formulation(scenario)
    lowered = lower(formulation.program())
    assert not any(each.applies.any() for each in formulation.spec_tables(lowered.columns))
    problem, model = lowered.problem, Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 1e-6, "numerics/feastol": 1e-8})
    columns = [
        model.addVar(ub=None if np.isinf(most) else most, vtype="I" if whole else "C", obj=money)
        for most, whole, money in zip(
            problem.upper, problem.integer, problem.objective, strict=True
        )
    ]
    matrix = problem.matrix
    for row, (low, high) in enumerate(zip(problem.row_lower, problem.row_upper, strict=True)):
        own = slice(*matrix.indptr[row : row + 2])
        entries = zip(matrix.indices[own], matrix.data[own], strict=True)
        total = quicksum(factor * columns[at] for at, factor in entries)
        model.addCons(
            total == low if low == high else total <= high if low == -np.inf else total >= low
        )
    for result, share, amount in lowered.products:
        model.addCons(columns[result] == columns[share] * columns[amount])
    model.setMaximize()
    model.optimize()
    status = {"gaplimit": "optimal"}.get(model.getStatus(), model.getStatus())
    if not model.getNSols():
        return status, None, None
    values = np.array([model.getVal(each) for each in columns])
    return (
        status,
        model.getObjVal(),
        replay(scenario, *decode(formulation, lowered.columns, values)),
    )
