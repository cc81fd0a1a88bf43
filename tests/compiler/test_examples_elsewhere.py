"""The paper's examples on other solvers. Example 4's profit is SCIP's on the exact model."""

from pathlib import Path

import pytest
from outside_solvers import needs, optimum

from blendc.dsl.loader import load
from blendc.runner.exchange.export import export
from blendc.runner.solve import solve

PAPER = Path(__file__).parents[2] / "examples" / "paper"
CONTINUOUS = "time.mode=continuous"
CASES = [
    ("example1", [], 12_748.27),
    ("example2", [], 1_611_212),
    ("example3", [], 2_448_055),
    ("example3", [CONTINUOUS], 2_448_055),
    ("example4", [], 1_240_869),
]


@pytest.mark.parametrize("solver", [*map(needs, ["scip", "cbc", "glpk"])])
@pytest.mark.parametrize(("name", "overrides", "profit"), CASES)
def test_the_whole_loop(name, overrides, profit, solver, capfd):
    overrides = [*overrides, f"solve.solver={solver}"]
    plan = solve(load(PAPER / f"{name}.blend", overrides=overrides).scenario)
    assert plan.profit == pytest.approx(profit, rel=1e-4)
    assert plan.bound >= profit * (1 - 1e-6)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", [*map(needs, ["highs", "scip", "cbc", "glpk"])])
@pytest.mark.parametrize(("form", "sign"), [("mps", -1), ("lp", 1)])
@pytest.mark.parametrize(("name", "overrides", "profit"), CASES[::3])
def test_the_export(name, overrides, profit, form, sign, solver, tmp_path):
    path = tmp_path / f"model.{form}"
    path.write_text(export(load(PAPER / f"{name}.blend", overrides=overrides).scenario, form).text)
    assert optimum(solver, path) == pytest.approx(sign * profit, rel=1e-6)
