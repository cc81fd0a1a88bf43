"""Tanks, pools and commercial terms: exactly, linearized, and on the way back."""

import re
from functools import cache

import generated_programs as generated
import pytest
from outside_solvers import solved_by_highs, solved_by_scip

import blendc
from blendc.compiler.export.emit import FORMATS

EXAMPLES = generated.ROOT / "examples"
SCENARIOS = generated.ROOT / "tests/codegen/scenarios"
# Published, worked out by hand, or found by SCIP on a model that was written apart from ours.
ANSWERS = {
    "tanks/heel": 680_000,
    "tanks/certify": 1_665_000,
    "tanks/swing": 1_111_000,
    "tanks/turnover": 822_748.68,
    "tanks/cargo": 398_156.78,
    "tanks/haverly": 400,
    "terms/yield": -3_300,
    "terms/quality_price": 4_064,
    "terms/target": -1_300,
    "terms/rack_ethanol": 777.78,
    "terms/additive": -9_215.40,
    "terms/nomination": 595,
    "terms/group_share": -150,
    "terms/margin": 860,
    "terms/by_weight": 6_100,
    "terms/few_changes": 10,
    "terms/firm_blend": 560,
}


@cache
def example(name, *changes):
    return blendc.load(EXAMPLES / f"{name}.blend", set=list(changes))


@generated.needing("pyomo")
@generated.needing("pyscipopt")
@pytest.mark.parametrize("name", ANSWERS)
def test_scip_finds_the_known_answer_of_the_exact_model(name, tmp_path):
    text = example(name).compile("pyomo", exact=True).text
    assert generated.profit_from(text, "pyomo", tmp_path) == pytest.approx(ANSWERS[name], rel=1e-5)


@generated.needing("pyscipopt")
@pytest.mark.parametrize(("format", "sign"), [("lp", 1), ("mps", -1)])
def test_solver_files_hold_the_products_of_variables(format, sign, tmp_path):
    """Without them, Haverly's second problem would earn 1,000."""
    scenario = example("tanks/haverly", "X.make<=600")
    scip = solved_by_scip(
        generated.saved(scenario.compile(format, exact=True).text, format, tmp_path)
    )
    assert sign * scip.getObjVal() == pytest.approx(600, rel=1e-5)
    scip.writeBestSol(str(tmp_path / "best.sol"))
    assert scenario.read_solution(tmp_path / "best.sol").profit == pytest.approx(600, rel=1e-5)


def test_linopy_cannot_hold_them():
    with pytest.raises(blendc.BlendError, match=r"E651.*\n.*`--emit pyomo`, `ampl`, `lp` or `mps`"):
        example("tanks/haverly").compile("linopy", exact=True)


@pytest.mark.parametrize("format", ["mps", "lp", *generated.SOURCES])
def test_a_linear_export_keeps_the_best_plan(format, tmp_path):
    text = example("tanks/haverly").compile(format).text
    assert generated.profit_from(text, format, tmp_path) == pytest.approx(400, rel=1e-5)


@pytest.mark.parametrize("name", ["tanks/turnover", "tanks/cargo", "terms/additive"])
def test_so_it_does_where_a_tank_mixes_or_a_spec_is_curved(name, tmp_path):
    text = example(name).compile("lp").text
    assert generated.profit_from(text, "lp", tmp_path) == pytest.approx(ANSWERS[name], rel=1e-5)


@pytest.mark.parametrize("format", FORMATS)
def test_a_linear_export_says_where_it_is_linearized(format):
    export = example("tanks/haverly").compile(format)
    assert export.notes[0] == (
        "This model is linearized by holding the composition of each tank and pool in each slot"
        " at the best plan that a search found."
    )
    assert export.notes[0] in " ".join(re.sub(r"(?m)^[#*\\] ", "", export.text[:2500]).split())


def test_a_given_plan_settles_the_mixtures(tmp_path):
    """With only sour crude in the pool, X is half that and half the third, and earns 1 a unit."""
    sour = example("tanks/haverly", "Y.make=0").solve()
    export = example("tanks/haverly").compile("lp", at=sour)
    assert export.notes[0].endswith("at the given plan.")
    assert generated.profit_from(export.text, "lp", tmp_path) == pytest.approx(100)


def test_a_plan_that_does_not_fit_is_not_passed_off_as_the_point():
    export = example("tanks/haverly", "Y.make<=50").compile(
        "lp", at=example("tanks/haverly").solve()
    )
    assert "a point near the given plan, which does not fit" in export.notes[0]


def test_a_search_that_finds_no_plan_is_not_passed_off_as_the_point():
    export = example("tanks/haverly", "Y.make=10", "Y.sulfur<=0.5").compile("lp")
    assert "no valid plan, because a search found none" in export.notes[0]


@pytest.mark.parametrize("mode", [[], ["time.mode=continuous", "time.slots=1"]], ids=len)
@pytest.mark.parametrize("name", ["batches", "pools", "terms"])
def test_a_solution_at_our_plan_replays_and_earns_at_least_as_much(name, mode, tmp_path):
    """The replay shares no code with the model. It can only accept specs that are linear."""
    text = (SCENARIOS / f"{name}.blend").read_text()
    text = text.replace("sqrt(share(improver) + 0.0001)", "share(improver)")
    text = text.replace("var(RON) / 20", "0.5")
    scenario = blendc.load_text(text, set=[*mode, "solve.gap=0.2", "solve.time_limit=600"])
    plan = scenario.solve()
    path = generated.saved(scenario.compile("mps", at=plan).text, "mps", tmp_path)
    highs = solved_by_highs(path)
    highs.writeSolution(str(tmp_path / "best.sol"), 0)
    replayed = scenario.read_solution(tmp_path / "best.sol").profit
    assert replayed == pytest.approx(-highs.getObjectiveValue(), rel=1e-6)
    assert replayed >= plan.profit - 1e-4 > 0


def test_a_firm_order_is_held_at_the_rate_of_the_plan(tmp_path):
    """Tank room allows the order 6 of the 10 that it could blend, and each unit earns 1."""
    scenario = blendc.load_text("""
        time { horizon = 2; mode = continuous; slots = 2 }
        component base { cost = 1 }
        product P { price = 2; rate <= 5 }
        tank { holds = P; level <= 6 }
        blend issued { product = P; from = 0; to = 2 }
    """)
    export = scenario.compile("lp")
    assert "holding the rate of each firm order" in export.notes[0]
    assert generated.profit_from(export.text, "lp", tmp_path) == pytest.approx(6)


@pytest.mark.parametrize("format", generated.SOURCES)
@pytest.mark.parametrize(
    ("old", "new", "profit"),
    [("98", "103", 100 * (95 - 84)), ("91", "93", 100 * (95 - 90))],
    ids=["quality", "limit"],
)
def test_an_engineer_can_change_a_number_in_the_data(format, old, new, profit, tmp_path):
    """RON 91 takes 3 / 15 of a reformate of RON 103. RON 93 takes half of one of 98."""
    scenario = blendc.load_text("""
        property RON = linear
        component naphtha   { cost = 80;  RON = 88 }
        component reformate { cost = 100; RON = 98 }
        product regular { price = 95; make = 100; RON >= 91 }
    """)
    algebra, mark, data = scenario.compile(format).text.partition("# ---- Data")
    edited, count = re.subn(rf"\b{old}\b", new, data)
    assert count
    found = generated.profit_from(algebra + mark + edited, format, tmp_path)
    assert found == pytest.approx(profit)


@pytest.mark.parametrize("format", generated.PYTHON)
def test_a_dated_limit_is_stated_once_for_each_change(format, tmp_path):
    """A unit earns 9 at RON 91, 7 at 92 and 5 at 93, and each limit holds for four days."""
    scenario = blendc.load_text("""
        time { horizon = 8; step = 1 }
        property RON = linear
        component naphtha   { cost = 80;  RON = 88 }
        component reformate { cost = 100; RON = 98 }
        product regular { price = 95; rate <= 1; RON >= 91 }
        set regular { from = 4; RON >= 92 }
    """)
    text = scenario.compile(format).text
    edited, count = re.subn(r'("RON_min", "slot5"\): )92\b', r"\g<1>93", text, count=1)
    assert count
    assert '"RON_min", "slot6"' not in text
    assert generated.profit_from(edited, format, tmp_path) == pytest.approx(4 * 9 + 4 * 5)
