"""Loading, solving, verifying and compiling."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from small_plant import PROFIT, TEXT

import blendc


def test_a_scenario_reads_no_file_after_it_is_loaded(tmp_path):
    (tmp_path / "plant.blend").write_text(TEXT)
    (tmp_path / "main.blend").write_text('title = "Winter"\ninclude "plant.blend"')
    from_file = blendc.load(tmp_path / "main.blend")
    from_text = blendc.load_text('include "plant.blend"', folder=tmp_path)
    for each in tmp_path.iterdir():
        each.unlink()
    assert from_file.title == "Winter"
    for scenario in (from_file, from_text):
        assert scenario.set("regular.price=96").solve().profit == pytest.approx(1000)


def test_a_plan(scenario):
    plan = scenario.solve(method="bias", solver="highs", gap=0.001, time_limit=30)
    assert (plan.status, plan.violations, plan.repairs) == ("optimal", (), ())
    assert [plan.profit, plan.bound] == pytest.approx([PROFIT, PROFIT])
    shares = plan.tables["recipes"].set_index("component")["share"].to_dict()
    assert shares == pytest.approx({"naphtha": 0.7, "heavy reformate": 0.3})
    assert "Profit: 900.00" in str(plan)
    assert "900.00" in plan._repr_html_()


def test_no_plan_is_a_status_and_not_an_exception(scenario):
    impossible = scenario.set("regular.RON >= 99")
    plan = impossible.solve()
    assert [each.code for each in impossible.warnings] == ["W101"]
    assert (plan.status, plan.profit) == ("infeasible", None)
    assert plan.repairs
    assert all(isinstance(each, blendc.Finding) for each in plan.repairs)


def test_an_error_carries_every_diagnostic():
    with pytest.raises(blendc.BlendError) as failure:
        blendc.load_text(TEXT.replace("cost = 80", "cots = 80").replace("price", "prise"))
    places = [(each.code, each.span.line, each.span.column) for each in failure.value.diagnostics]
    assert places == [("E203", 2, 21), ("E203", 4, 19)]
    copy = pickle.loads(pickle.dumps(failure.value))
    assert (copy.diagnostics, str(copy)) == (failure.value.diagnostics, str(failure.value))


def test_check_finds_a_missing_limit_and_quotes_its_line(scenario):
    endless = scenario.set(["regular.make = none", "naphtha.min_draw = 5"])
    with pytest.raises(blendc.BlendError) as failure:
        endless.check()
    assert failure.value.diagnostics[0].source_line


def test_check_finds_an_unknown_solver(scenario):
    with pytest.raises(blendc.BlendError, match="did you mean 'highs'"):
        scenario.set("solve.solver = higs").check()


def test_scenarios_plans_and_verdicts_pickle(scenario):
    plan = pickle.loads(pickle.dumps(scenario)).solve()
    verdict = scenario.verify(pickle.loads(pickle.dumps(plan)))
    assert pickle.loads(pickle.dumps(verdict)).profit == pytest.approx(PROFIT)


def test_threads_may_solve_side_by_side(scenario):
    with ThreadPoolExecutor(3) as pool:
        plans = pool.map(lambda price: scenario.set({"regular.price": price}).solve(), [96, 97, 98])
    assert [plan.profit for plan in plans] == pytest.approx([1000, 1100, 1200])


def test_a_plan_survives_saving_and_loading(scenario, tmp_path):
    plan = scenario.solve()
    plan.save(tmp_path / "plan.json")
    loaded = blendc.Plan.load(tmp_path / "plan.json")
    assert loaded.to_json() == plan.to_json() == blendc.Plan.from_json(plan.to_json()).to_json()


def test_a_loaded_plan_is_shown_as_unchecked_until_it_is_verified(scenario):
    loaded = blendc.Plan.from_json(scenario.solve().to_json())
    assert "not checked" in str(loaded)
    assert "not checked" in loaded._repr_html_()
    assert "not checked" not in str(scenario.verify(loaded).plan)


def test_verify_trusts_only_the_blends(scenario):
    document = json.loads(scenario.solve().to_json())
    document["blends"][0]["recipe"] = {"naphtha": 0.8, "heavy reformate": 0.2}
    verdict = scenario.verify(blendc.Plan.from_json(json.dumps(document)))
    assert (bool(verdict), verdict.valid, verdict.plan) == (False, False, None)
    assert verdict.profit == pytest.approx(100 * (95 - 84))
    [breach] = verdict.breaches
    assert (breach.key, breach.line, breach.amount) == ("RON", 4, pytest.approx(1))
    assert "NOT valid" in str(verdict)


def test_a_plan_never_overwrites_its_input(tmp_path):
    path = tmp_path / "plant.json"
    path.write_text(TEXT)
    with pytest.raises(blendc.BlendError, match="E803"):
        blendc.load(path).solve().save(path)
    assert path.read_text() == TEXT


def test_compile(scenario):
    export = scenario.compile("LP")
    assert "flow(heavy_reformate,regular,slot1)" in export.text
    assert export.notes == ()


def test_the_input_as_tables():
    scenario = blendc.load_text(
        """
        units { quantity = kbbl; time = day }
        time { horizon = 4; step = 1 }
        property RVP [psi] = linear
        component butane { cost = 40; supply = 500 bbl/h; RVP = 52 }
        product regular { make <= 9; RVP <= 60 }
        tank { holds = butane; level <= 99 }
        set regular { from = 3; RVP <= 55 }
        """
    )
    tables = scenario.set("butane.cost += 2").tables
    assert tables["components"][["cost", "supply"]].values.tolist() == [[42, 12]]
    assert tables["specs"][["start", "end", "max"]].values.tolist() == [[0, 3, 60], [3, 4, 55]]
    assert tables["components"].attrs["units"]["supply"] == "kbbl/day"


def test_a_strict_scenario_stays_strict():
    text = "property RON = linear\ncomponent C { RON = 90 }\nproduct P { make <= 1; RON >= 89 }"
    assert blendc.load_text(text).set("P.RON >= 99").warnings
    with pytest.raises(blendc.BlendError, match=r"error\[W101\]"):
        blendc.load_text(text, strict=True).set("P.RON >= 99")
