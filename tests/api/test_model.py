"""What a caller adds to the linopy model."""

from pathlib import Path

import linopy
import pytest
from small_plant import PROFIT, TEXT

import blendc


def naphtha(model):
    return model.linopy.variables["flow"].sel(component="naphtha").sum()


def test_an_added_constraint_binds_that_model_alone(scenario):
    model = scenario.model()
    assert isinstance(model.linopy, linopy.Model)
    assert model.solve().profit == pytest.approx(PROFIT)
    model.linopy.add_constraints(naphtha(model) <= 50, name="pipeline")
    plan = model.solve()
    assert (plan.status, plan.profit) == ("optimal", pytest.approx(100 * (95 - 90)))
    assert scenario.model().solve().profit == pytest.approx(PROFIT)


def test_an_added_integer_variable_binds(scenario):
    model = scenario.model()
    barges = model.linopy.add_variables(lower=0, integer=True, name="barges")
    model.linopy.add_constraints(naphtha(model) - 30 * barges == 0)
    assert model.solve().profit == pytest.approx(9500 - 60 * 80 - 40 * 100)


def test_an_added_constraint_holds_through_the_loop():
    model = blendc.load_text(TEXT.replace("linear", "nonlinear(avg(RON) + var(RON) / 100)")).model()
    model.linopy.add_constraints(naphtha(model) <= 50)
    assert model.solve().profit == pytest.approx(500)


def test_a_constraint_that_cannot_hold_leaves_no_plan(scenario):
    model = scenario.model()
    model.linopy.add_constraints(naphtha(model) >= 80)
    assert model.solve().status == "infeasible"


def test_removing_a_spec_cannot_get_a_plan_past_the_replay(scenario):
    model = scenario.model()
    model.linopy.remove_constraints("spec")
    plan = model.solve()
    assert (plan.status, plan.profit) == ("unsolved", None)


def test_another_objective_proves_nothing_about_the_profit(scenario):
    model = scenario.model()
    model.linopy.add_objective(naphtha(model), sense="min", overwrite=True)
    plan = model.solve()
    assert (plan.status, plan.bound) == ("feasible", None)
    assert plan.profit == pytest.approx(100 * (95 - 100))
    assert plan.tables["marginals"].empty


# With a share x of B, f >= 1/4 needs x >= 1/2. The tangent at x = 1 asks for 5/8. Haverly's pooling
# problem earns 400, and 500 if its pool could be sour and sweet at once.
CURVE = """
    property f = nonlinear(share(B) ^ 2)
    component A { cost = 0 }
    component B { cost = 1 }
    product P { price = 1; make <= 1; f >= 0.25 }
"""
HAVERLY = (Path(__file__).parents[2] / "examples/tanks/haverly.blend").read_text()


def solved_by_linopy(model):
    model.linopy.solve("highs", io_api="direct", output_flag=False)
    return model.linopy.objective.value


@pytest.mark.parametrize(("text", "best"), [(CURVE, 0.5), (HAVERLY, 400)], ids=["spec", "pool"])
def test_linopy_solves_a_linearized_model_as_the_export_is_solved(text, best):
    scenario = blendc.load_text(text)
    model = scenario.model(linearized=True)
    assert model.notes == scenario.compile("lp").notes != scenario.model().notes
    assert solved_by_linopy(scenario.model()) > 1.2 * best
    assert solved_by_linopy(model) == pytest.approx(best, rel=1e-5)


def test_our_own_solve_is_not_held_to_the_linearization():
    plan = blendc.load_text(CURVE, set=["P.f>=1", "P.make=1"]).solve()
    model = blendc.load_text(CURVE).model(at=plan)
    assert solved_by_linopy(model) == pytest.approx(3 / 8, abs=1e-4)
    assert model.solve().profit == pytest.approx(1 / 2, abs=1e-4)
