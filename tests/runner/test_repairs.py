"""Repairs name the cause and the least easing, and a planner who types them in gets a plan."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import Workbook

from blendc.compiler.problem import Outcome
from blendc.compiler.solvers.highs import HighsSolver
from blendc.dsl.loader import load, load_text
from blendc.report.content.facts import place
from blendc.runner.clock import Clock
from blendc.runner.explain.repairs import find_repairs
from blendc.runner.solve import solve

EXAMPLE_2 = Path(__file__).parents[2] / "examples/paper/example2.blend"
PLANT = """\
units { quantity = kbbl; time = day; price = USD/bbl }
time { horizon = 4; step = 1 }
property SG, RON = linear
property sulfur [ppm] = gravimetric(SG)
property RVP [psi] = index(RVP ^ 2)
property grip = nonlinear(avg(RON) + 40 * share(A) * share(B))
component A { cost = 20; SG = 0.6; RON = 80; sulfur = 10; RVP = 1 }
component B { cost = 30; SG = 0.9; RON = 100; sulfur = 30; RVP = 7 }
product P { price = 40; rate = 1 .. 10; recipe.B = 25% .. 90% }
product idle { price = 1; rate <= 10; RON >= 150 }
tank TP { holds = P; level <= 100 }
lift first { product = P; amount = 8; at = 2 }
lift second { product = P; amount = 12; from = 2; to = 4 }
"""
# With a share b of B, grip is 80 + 60 b - 40 b^2, at most 102.5. The lifts need 20 kbbl of P.
# The settings that leave no plan, and what each limit must become.
CASES = {
    "linear spec": (["P.RON >= 120"], {"P.RON >=": 98}),
    "gravimetric spec": (["P.sulfur <= 5"], {"P.sulfur <=": (4.5 + 6.75) / 0.675}),
    "index spec": (["P.RVP <= 0.5"], {"P.RVP <=": 13**0.5}),
    "nonlinear spec": (["P.grip >= 200"], {"P.grip >=": 102.5}),
    "nonlinear spec, just": (["P.grip >= 102.6"], {"P.grip >=": 102.5}),
    "nonlinear maximum": (["P.grip <= 50"], {"P.grip <=": 92.5}),
    "two specs": (
        ["P.grip <= 50", "P.RVP <= 0.5"], {"P.grip <=": 92.5, "P.RVP <=": 13**0.5},
    ),
    "spec and stock": (["P.RON >= 96", "B.use <= 10"], {"P.RON >=": 90}),
    "nonlinear spec and stock": (["P.grip >= 102", "B.use <= 10"], {"P.grip >=": 100}),
    "recipe": (["P.recipe.A >= 80%"], {"P.recipe.A >=": 0.75}),
    "lift": (["first.amount = 500"], {"first.amount =": 20}),
    "window lift": (["second.amount = 500"], {"second.amount =": 32}),
    "spec and lift": (
        ["P.grip >= 200", "first.amount = 500"], {"P.grip >=": 102.5, "first.amount =": 20},
    ),
    "tank": (["TP.level <= 7"], {"TP.level <=": 8}),
    "rate": (["P.rate <= 3"], {"P.rate <=": 5}),
    "make": (["P.make >= 1000"], {"P.make >=": 40}),
    "use": (["B.use <= 2"], {"B.use <=": 5}),
    "use among stand-ins": (["B.use <= 2", "A.use <= 1e9", "P.make <= 1e12"], {"B.use <=": 5}),
}  # fmt: skip


def typed(repair):
    """The repair as a setting, with the number that its message gives."""
    name = {"lift": "amount", "recipe": f"recipe.{repair.key}"}.get(repair.kind, repair.key)
    sign = "=" if repair.kind == "lift" else {"min": ">=", "max": "<="}[repair.side]
    number = re.search(r"(?:is|to|can be) ([\d,.]*\d%?)[^;]*$", repair.message.split(";")[1])
    return f"{repair.subject}.{name} {sign}", number[1].replace(",", "")


@pytest.mark.parametrize("mode", ["discrete", "continuous"])
@pytest.mark.parametrize("name", CASES)
def test_the_repairs_are_the_least_and_give_a_plan(name, mode):
    settings, expected = CASES[name]
    settings = [*settings, f"time.mode = {mode}"]
    plan = solve(load_text(PLANT, overrides=settings).scenario)

    eased = {
        typed(each)[0]: each.limit + each.amount * (1 if each.side == "max" else -1)
        for each in plan.repairs
    }
    assert eased == pytest.approx(expected, rel=2e-4)
    repairs = [" ".join(typed(each)) for each in plan.repairs]
    assert solve(load_text(PLANT, overrides=settings + repairs).scenario).profit is not None


def test_a_repair_speaks_in_the_users_units_and_gives_its_line():
    [repair] = solve(load_text(PLANT + "set P.RVP <= 0.5", name="a.blend").scenario).repairs
    assert repair.message == "P RVP <= 0.5 psi cannot be met; the best reachable is 3.6056 psi."
    assert place(repair) == "a.blend:14"


def test_only_the_dated_spec_is_eased():
    text = PLANT + "set P.RON >= 90\nset P { from = 0; to = 2; RON >= 120 }"
    [repair] = solve(load_text(text).scenario).repairs
    assert (repair.line, repair.amount) == (15, 22)


def test_an_impossible_spec_is_eased_though_one_lift_could_be_cancelled_instead():
    text = PLANT.replace("lift second", "#") + "set P { RON >= 1000 }"
    [repair] = solve(load_text(text).scenario).repairs
    assert (repair.key, repair.amount) == ("RON", 902)


@pytest.mark.parametrize("setting", ["G1.RON >= 200", "G3.benzene <= 0.05"])
def test_an_impossible_spec_in_the_papers_refinery_is_the_one_repair(setting):
    [repair] = solve(load(EXAMPLE_2, overrides=[setting]).scenario).repairs
    assert setting.startswith(typed(repair)[0])
    repaired = load(EXAMPLE_2, overrides=[" ".join(typed(repair))]).scenario
    assert solve(repaired).profit is not None


class CannotSchedule(HighsSolver):
    """Like a solver that faces a large plant: it gives up on more than a few integers."""

    def solve(self, problem, effort):
        if problem.integer.sum() >= 40:
            return Outcome("unsolved")
        return super().solve(problem, effort)


@pytest.mark.parametrize(
    ("setting", "key", "amount"),
    [("P.RON >= 120", "RON", 22), ("first.amount = 500", "amount", 480)],
)
def test_repairs_that_no_schedule_has_confirmed_say_so(setting, key, amount):
    settings = [setting, "time.step = 0.1", "idle.RON >= 90"]
    scenario = load_text(PLANT, overrides=settings).scenario
    [repair] = find_repairs(scenario, CannotSchedule(), Clock.lasting(600))
    assert (repair.key, repair.amount) == (key, pytest.approx(amount))
    assert repair.message.endswith("No plan has confirmed this yet, so more may be needed.")


def test_with_no_time_there_are_no_repairs():
    scenario = load_text(PLANT, overrides=["P.RON >= 120"]).scenario
    assert find_repairs(scenario, HighsSolver(), Clock.lasting(0)) == ()


def test_an_imported_limit_is_given_with_its_sheet_and_cell(tmp_path):
    book = Workbook()
    book.active.title = "Grades"
    book.active.append(["name", "price", "make", "RON min"])
    book.active.append(["P", 40, 10, 90])
    book.save(tmp_path / "plant.xlsx")
    text = """
        property RON = linear
        component A { cost = 20; RON = 80 }; component B { cost = 30; RON = 100 }
        import product { file = "plant.xlsx"; sheet = "Grades" }
    """

    def plan_with(more):
        return solve(load_text(text + more, folder=tmp_path).scenario)

    [marginal] = [each for each in plan_with("").marginals if each.kind == "spec"]
    [repair] = plan_with("set B.RON = 85").repairs
    [violation] = plan_with("penalty spec { cost = 0.1 }").violations
    for each in (marginal, repair, violation):
        assert place(replace(each, file="plant.xlsx")) == "plant.xlsx, sheet 'Grades', cell D2"


def test_an_eased_rate_still_has_to_fit_in_the_time():
    """Two lifts take 10, and the tank has 1: that is 9 to blend in half a day."""
    text = """
        time { horizon = 0.5; mode = continuous; slots = 2 }
        component A { cost = 1 }; product P { price = 7; rate <= 12 }
        tank { holds = P; initial = 1 }; blenders = 1; changeover { time = 1 }
        lift { product = P; amount = 5; at = 0.5 }; lift { product = P; amount = 5; at = 0.5 }
    """
    [repair] = solve(load_text(text, overrides="P.rate <= 4").scenario).repairs
    assert (repair.key, repair.amount) == ("rate", pytest.approx(18 - 4, rel=1e-4))
