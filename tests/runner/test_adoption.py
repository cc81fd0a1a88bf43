import re
from pathlib import Path

import pytest
from outside_solvers import SOLUTION_STYLES, write_solution

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.loader import load, load_text
from blendc.report.json.reading import from_json
from blendc.report.json.writing import to_json
from blendc.runner.exchange.adoption import adopt_solution
from blendc.runner.exchange.export import export
from blendc.runner.replay.judge import replay

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, *overrides):
    return load(EXAMPLES / f"{name}.blend", overrides=list(overrides)).scenario


@pytest.fixture
def solved(tmp_path):
    def solve_elsewhere(scenario, solver="highs", style="raw", at=None):
        path = tmp_path / "model.mps"
        path.write_text(export(scenario, "mps", at=at).text)
        return write_solution(solver, style, path)

    return solve_elsewhere


@pytest.mark.parametrize(("solver", "style"), SOLUTION_STYLES)
def test_every_style_comes_back_as_a_valid_plan(solver, style, solved):
    scenario = example("paper/example3")
    plan = adopt_solution(scenario, solved(scenario, solver, style))
    assert (plan.status, plan.bound, plan.rejected) == ("feasible", None, ())
    assert plan.profit == pytest.approx(2_448_055, rel=1e-5)
    assert replay(scenario, plan.blends, plan.movements).valid


@pytest.mark.parametrize(
    ("name", "overrides", "profit"),
    [
        ("paper/example2", ["time.mode=continuous"], 1_611_212),
        ("paper/penalties", [], 105_314.57),
        ("textbook/food1", [], 107_842.59),
    ],
)
def test_six_digits_are_enough(name, overrides, profit, solved):
    scenario = example(name, *overrides)
    plan = adopt_solution(scenario, solved(scenario, style="pretty"))
    assert plan.profit == pytest.approx(profit, rel=1e-5)


def test_rounding_past_a_limit_is_undone(solved):
    """The limit of 1.0000051 is written as 1.00001, which is five times the tolerance past it."""
    scenario = load_text("component A { use <= 1.0000051 }\nproduct P { price = 1 }").scenario
    plan = adopt_solution(scenario, solved(scenario, style="pretty"))
    assert plan.profit == pytest.approx(1.0000051, rel=1e-9)


def test_an_off_spec_solution_says_so_and_its_advice_works(solved):
    scenario = example("textbook/interaction")
    plan = adopt_solution(scenario, solved(scenario))
    assert (plan.status, plan.profit, plan.blends) == ("unsolved", None, ())
    assert re.search(r"MON of gasoline is 89\.\d+, .* minimum of 90.*blend:17", plan.message)
    assert "--at rejected.json" in plan.message
    for _ in range(3):
        plan = adopt_solution(scenario, solved(scenario, at=from_json(to_json(plan))))
    assert plan.status == "feasible"
    assert plan.profit == pytest.approx(27_189.12, rel=1e-6)


def test_an_edited_solution_is_judged_by_the_replay(solved):
    scenario = load_text("component A { use <= 8 }\nproduct P { price = 1 }").scenario
    path = solved(scenario)
    path.write_text(path.read_text().replace(") 8\n", ") 8.001\n"))
    plan = adopt_solution(scenario, path)
    assert (plan.status, plan.blends) == ("unsolved", ())
    assert "above the maximum of 8" in plan.message
    assert "--at" not in plan.message


@pytest.mark.parametrize("change", ["C1.cost+=0.01", "G1.RON>=90", "C2.MON+=1"])
def test_another_scenario_with_the_same_names_is_refused(change, solved):
    path = solved(example("paper/example1", change))
    with pytest.raises(BlendError, match=r"E758.*another model"):
        adopt_solution(example("paper/example1"), path)
