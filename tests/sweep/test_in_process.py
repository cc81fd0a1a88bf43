"""Sweeps with no workers, from Python and from the command line."""

import _thread
import itertools
import os
import signal
import sys
from datetime import date

import numpy as np
import pytest
from sweep_kit import HOLD, PLANT, RAISE, ending, eventually, holder, profit, rows, sweeping

import blendc
from blendc.cli.entry import execute

DELIVERY = """
time { start = 2027-01-04; horizon = 4; step = 1 }
set fuel { make = none; rate <= 50; price = 0 }
tank { holds = fuel }
lift ship { product = fuel; amount = 100; at = 3 }
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.blend").write_text(PLANT)

    def run(*arguments):
        return execute(["sweep", "plant.blend", *arguments]), *capsys.readouterr()

    return run


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr("blendc.runner.solve.solve", lambda *_: pytest.fail("it solved"))


def test_a_row_for_each_combination():
    table = blendc.load_text(PLANT).sweep({"high.cost": "20..30:3", "fuel.RON >=": [85, 95, 101]})
    assert list(table) == ["high.cost", "fuel.RON >=", "status", "profit", "bound", "reason"]
    assert list(table["high.cost"]) == [20, 20, 20, 25, 25, 25, 30, 30, 30]
    assert list(table["status"]) == ["optimal", "optimal", "infeasible"] * 3
    expected = [[profit(cost, 85), profit(cost, 95), np.nan] for cost in (20, 25, 30)]
    assert list(table["profit"]) == pytest.approx(np.ravel(expected), nan_ok=True)
    assert list(table["bound"]) == pytest.approx(np.ravel(expected), nan_ok=True, rel=1e-4)
    assert "RON >= 101" in table["reason"][2]


@pytest.mark.parametrize(
    ("vary", "profits"),
    [
        ({"high.cost": np.linspace(20, 30, 2)}, [1500, 1000]),
        ({"high.cost": 30}, [1000]),
        ("low.cost=-10..0:2", [2500, 2000]),
        ("high.cost*=0.5,2", [2000, 500]),
        ("fuel.make=0.1 kbbl..0.2 kbbl:2", [1500, 3000]),
        ("fuel.recipe.high>=60%..80%:2", [1400, 1200]),
        ("fuel.components=high", [1000]),
        ("fuel.RON=none,95", [2000, 1250]),
    ],
)
def test_kinds_of_value(vary, profits):
    assert list(blendc.load_text(PLANT).sweep(vary)["profit"]) == pytest.approx(profits)


@pytest.mark.parametrize(
    "dates", ["2027-01-05..2027-01-06:2", [date(2027, 1, 5), date(2027, 1, 6)]]
)
def test_dates(dates):
    """At 50 bbl a day, the ship's 100 bbl take two days, and cost 15 USD each."""
    table = blendc.load_text(PLANT + DELIVERY).sweep({"ship.at": dates})
    assert list(table["ship.at"]) == ["2027-01-05", "2027-01-06"]
    assert list(table["status"]) == ["infeasible", "optimal"]
    assert table["profit"][1] == pytest.approx(-1500)


def test_a_key_that_is_named_like_a_column():
    scenario = blendc.load_text(PLANT + "let profit = 1\nset fuel.price = 15 + profit")
    table = scenario.sweep("profit=2,3")
    assert list(table["profit ="]) == [2, 3]
    assert list(table["profit"]) == pytest.approx([200, 300])


@pytest.mark.parametrize(
    ("vary", "code"), [("blenders=-1,1", "E303"), ("solve.solver=nonesuch,highs", "E753")]
)
def test_a_bad_value_is_only_a_row(vary, code):
    table = blendc.load_text(PLANT).sweep(vary)
    assert list(table["status"]) == ["failed", "optimal"]
    assert table["reason"][0].startswith(code)


@pytest.mark.parametrize(
    "vary",
    [
        "fuel.RON=99..91,91..99",
        "low.level>=-1,0",
        "time.horizon=0,4",
        "ship.at=9,3",
        "low.RON=none,80",
        "fuel.rate>=60,0",
        "ship.product=low,fuel",
        "ship.amount=none,100",
    ],
)
def test_a_bad_first_value_is_not_taken_for_a_bad_key(vary):
    text = PLANT + DELIVERY + "tank { holds = low; initial = 100 }"
    assert list(blendc.load_text(text).sweep(vary)["status"]) == ["failed", "optimal"]


def test_columns_are_named_as_in_the_dict():
    scenario = blendc.load_text(PLANT.replace("high", '"FCC naphtha"'))
    table = scenario.sweep({"FCC naphtha.cost": [30], "fuel.RON>=": [95]})
    assert list(table.iloc[0][["FCC naphtha.cost", "fuel.RON>=", "profit"]]) == pytest.approx(
        [30, 95, profit(30, 95)]
    )


def test_endless_values_are_refused():
    with pytest.raises(blendc.BlendError, match="E902"):
        blendc.load_text(PLANT).sweep({"high.cost": itertools.count()})


def test_an_interrupt_in_python_keeps_the_rows(tmp_path, monkeypatch):
    from blendc.runner import solve as solving

    solve, calls = solving.solve, itertools.count()

    def third_is_interrupted(scenario, clock):
        if next(calls) == 2:
            _thread.interrupt_main()
            eventually(clock.interrupted)
        return solve(scenario, clock)

    monkeypatch.setattr(solving, "solve", third_is_interrupted)
    with pytest.raises(KeyboardInterrupt):
        blendc.load_text(PLANT).sweep("high.cost=20..30:11", output=tmp_path / "out.csv")
    assert [row["high.cost"] for row in rows(tmp_path / "out.csv")] == ["20", "21"]


def test_the_command(command, tmp_path):
    status, out, err = command(
        *("--vary", "high.cost=20,30", "--set", "fuel.price=40", "--set", "high.cost=99"),
        *("--gap", "1%", "-o", "out.csv", "-o", "out.html"),
    )
    assert status == 0
    saved = [float(row["profit"]) for row in rows(tmp_path / "out.csv")]
    assert saved == pytest.approx([2500, 2000])
    assert "Best:  2,500.00 USD at high.cost = 20" in out
    assert err.splitlines() == [
        *("1 of 2 points done", "2 of 2 points done", "Wrote out.csv", "Wrote out.html")
    ]
    assert sorted(each.name for each in tmp_path.iterdir()) == [
        "out.csv",
        "out.html",
        "plant.blend",
    ]


def test_the_status_is_1_if_no_point_has_a_plan(command):
    status, out, _ = command("--vary", "fuel.RON>=101,102")
    assert status == 1
    assert "2 points: 2 infeasible" in out


@pytest.mark.usefixtures("no_solving")
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--vary", "hihg.cost=1,2"], "--vary:2:1: error[E201]"),
        (["--vary", "high.cots=1..2:999", "--gap", "1%"], "--vary:2:6: error[E203]"),
        (["--vary", "high.cost>=1,2"], "--vary:2:1: error[E208]"),
        (["--vary", "high.cost=1 h..2 h:999"], "--vary:2:13: error"),
        (["--vary", "high.cost=1..2:5001"], "E902"),
        (["--solver", "nonesuch"], "E753"),
        (["--jobs", "0"], "E903"),
        (["--jobs", "5000", "--vary", "high.cost=1..2:5000"], "E903"),
        (["--jobs", "1", "--scheduler", "tcp://127.0.0.1:0"], "not on both"),
        (["--scheduler", ""], "E903"),
        (["--scheduler", "127.0.0.1"], "E903"),
        (["--scheduler", "127.0.0.1:99999"], "E903"),
        (["-o", "out.xlsx"], "E909"),
        (["-o", "nowhere/out.csv"], "E801"),
    ],
)
def test_refusals_come_before_any_solve(command, tmp_path, arguments, words):
    (tmp_path / "out.csv").write_text("earlier")
    status, out, err = command("--vary", "low.cost=1,2", "-o", "out.csv", *arguments)
    assert (status, out) == (2, "")
    assert words in err
    assert (tmp_path / "out.csv").read_text() == "earlier"


def test_an_input_is_not_overwritten(command, tmp_path):
    (tmp_path / "out.csv").symlink_to("plant.blend")
    status, _, err = command("--vary", "low.cost=1,2", "-o", "out.csv")
    assert status == 2
    assert "E803" in err


def test_only_workers_need_dask(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = command("--vary", "low.cost=1,2", "--jobs", "2")
    assert status == 2
    assert "E908" in err
    assert command("--vary", "low.cost=1,2")[0] == 0


def test_ctrl_c_keeps_the_finished_rows(tmp_path):
    vary = f"solve.iterations=50,{RAISE},{HOLD},51"
    with sweeping(tmp_path, "--vary", vary, "-o", "out.html") as process:
        holder(tmp_path)
        before = rows(tmp_path / "out.csv")
        os.killpg(process.pid, signal.SIGINT)
        status, out, err = ending(process)
    assert status == 130
    assert rows(tmp_path / "out.csv") == before
    assert [row["status"] for row in before] == ["optimal", "failed"]
    assert "ZeroDivisionError: by design" in before[1]["reason"]
    assert "2 not reached" in out
    assert "Stopped after 2 of 4 points." in err
    assert "stopped before its end" in (tmp_path / "out.html").read_text(encoding="utf-8")
