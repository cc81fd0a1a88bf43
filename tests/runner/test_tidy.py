"""Among plans of equal profit, the one returned is the one that a scheduler would pick."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from blendc.compiler.lowering import lower
from blendc.compiler.solvers.highs import HighsSolver
from blendc.dsl.loader import load, load_text
from blendc.models.formulation import Formulation
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel
from blendc.runner.plan.merging import merged
from blendc.runner.plan.records import Blend
from blendc.runner.polish.tidy import tidy
from blendc.runner.solve import solve

EXAMPLES = Path(__file__).parents[2] / "examples"
RULES = pytest.mark.parametrize("rule", ["linear", "nonlinear(avg(q ^ 2) ^ 0.5)"])
PLANT = """
time { horizon = 6; step = 1 }
property q = RULE
component A { cost = 2; q = 1 }
component B { cost = 8; q = 7 }
product P { price = 10; rate <= 10 }
"""


def plan_of(more, rule="linear"):
    return solve(load_text(PLANT.replace("RULE", rule) + more).scenario)


def runs(plan):
    ends = {(each.product, each.end) for each in plan.blends}
    return sum((each.product, each.start) not in ends for each in plan.blends)


@RULES
def test_an_amount_that_could_be_spread_in_any_way_is_one_blend(rule):
    [blend] = plan_of("set P { make <= 35; q >= 5 }", rule).blends
    assert blend.amount == pytest.approx(35)


def test_a_scarce_component_is_spread_evenly_through_the_run():
    [blend] = plan_of("set A.use <= 15").blends
    assert blend.recipe == pytest.approx({"A": 0.25, "B": 0.75})


def test_the_recipe_changes_only_where_it_must():
    """All 30 of A are used. The last 20 blended may hold none, so the first 40 hold 75%."""
    blends = plan_of("set A.use <= 30; set P { from = 4; recipe.A <= 0% }").blends
    assert [(each.start, each.end) for each in blends] == [(0, 4), (4, 6)]
    assert blends[0].recipe == pytest.approx({"A": 0.75, "B": 0.25})


def test_two_products_on_one_blender_get_one_run_each():
    plan = plan_of(
        "product R { price = 10; rate <= 10; make <= 30 }; set P.make <= 30; blenders = 1"
    )
    assert (plan.profit, len(plan.blends)) == (pytest.approx(60 * 8), 2)


def test_a_blend_in_continuous_time_takes_no_longer_than_it_needs():
    plan = plan_of("set time.mode = continuous; set P.make <= 25")
    assert sum(each.end - each.start for each in plan.blends) == pytest.approx(2.5)


@RULES
def test_a_trace_that_earns_next_to_nothing_is_dropped(rule):
    """C is B, a hundredth of a percent cheaper, and there is enough for 0.0003% of the blend."""
    plan = plan_of("component C { cost = 7.999; q = 7; use <= 0.00018 }; set P.q >= 5", rule)
    assert {name for each in plan.blends for name in each.recipe} == {"A", "B"}


def test_a_trace_that_earns_money_stays():
    plan = plan_of("component C { cost = -1000; q = 7; use <= 0.0018 }")
    assert plan.profit == pytest.approx(60 * 8 + 0.0018 * 1002, rel=1e-9)


@pytest.mark.parametrize(("name", "days"), [("example2", 4.334), ("example3", 4.20)])
def test_the_papers_examples_take_the_least_time(name, days):
    scenario = load(EXAMPLES / f"paper/{name}.blend", overrides="time.mode = continuous").scenario
    blends = solve(scenario).blends
    edges = sorted({time for each in blends for time in (each.start, each.end)})
    middles = np.convolve(edges, [0.5, 0.5], "valid")
    busy = [any(each.start < time < each.end for each in blends) for time in middles]
    assert np.diff(edges) @ busy == pytest.approx(days, abs=1e-3)


def test_a_plant_with_changeovers_has_few_runs_and_no_traces():
    plan = solve(load(EXAMPLES / "plant/operations.blend").scenario)
    assert plan.profit == pytest.approx(2_120_290.7, rel=1e-4)
    assert runs(plan) <= 5
    assert len(plan.blends) <= 9
    assert min(share for each in plan.blends for share in each.recipe.values()) > 1e-4


@pytest.mark.parametrize(("seconds", "is_valid"), [(0, True), (10, False)])
def test_the_plan_stands_if_time_is_up_or_the_judge_objects(seconds, is_valid):
    formulation = Formulation(
        load_text(PLANT.replace("RULE", "linear") + "set A.use <= 15").scenario
    )
    lowered = lower(formulation.program())
    model = ScaledModel.of(formulation, HighsSolver(), lowered)
    values = model.solve(model.problem, Clock.lasting(10)).values
    assert tidy(model, values, lambda _: True, Clock.lasting(10)) is not values
    assert tidy(model, values, lambda _: is_valid, Clock.lasting(seconds)) is values


FIRST = Blend("P", "1", 0, 1, 10, {"A": 1.0})
NEXT = replace(FIRST, start=1, end=3, amount=20)


def test_slots_with_one_recipe_rate_and_blender_are_one_blend():
    assert merged([FIRST, NEXT]) == [replace(FIRST, end=3, amount=30)]


@pytest.mark.parametrize(
    "change",
    [
        {"blender": "2"},
        {"amount": 21},
        {"start": 2, "end": 4},
        {"recipe": {"A": 0.999, "B": 0.001}},
    ],
)
def test_slots_that_differ_stay_apart(change):
    blends = [FIRST, replace(NEXT, **change)]
    assert merged(blends) == blends


def test_blending_that_earns_nothing_takes_no_time():
    plan = plan_of("set time.mode = continuous; set P.price = 2; set P.make <= 5")
    assert (plan.profit, plan.blends) == (0, ())
