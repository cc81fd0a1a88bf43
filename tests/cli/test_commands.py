"""What each command prints where, and its exit status."""

import json
import shlex
from importlib.metadata import version
from time import monotonic

import highspy
import pytest
from outside_solvers import needs
from small_plant import PROFIT, ROOT

from blendc.cli.entry import commands
from blendc.dsl import loader
from blendc.runner import solve

EXAMPLE_1 = ROOT / "examples" / "paper" / "example1.blend"


def test_version(blendc):
    assert blendc("--version") == (0, f"blendc {version('blendc')}\n", "")


@pytest.mark.parametrize("command", [[], *([name] for name in commands.commands)], ids=str)
def test_each_help_has_an_example_that_parses(blendc, command):
    status, out, err = blendc(*command, "--help")
    assert (status, err) == (0, "")
    lines = out.partition("Example")[2].replace("\\\n", " ").splitlines()
    examples = [shlex.split(line)[1:] for line in lines if line.strip().startswith("blendc ")]
    assert any(example[: len(command)] == command for example in examples)
    for name, *arguments in examples:
        commands.commands[name].make_context(name, arguments)


def test_check(blendc):
    assert blendc("check", "plant.blend") == (0, "plant.blend: ok\n", "")


def test_a_warning_goes_to_standard_error_and_is_no_failure(blendc):
    status, out, err = blendc("check", "plant.blend", "--set", "regular.RON>=99")
    assert (status, out) == (0, "plant.blend: ok, 1 warning\n")
    assert err.startswith("--set:1:1: warning[W101]")


def test_run_prints_plain_text_within_100_columns(blendc):
    status, out, err = blendc("run", EXAMPLE_1)
    assert (status, err) == (0, "")
    assert "Profit: 12,748.27" in out
    assert "\x1b" not in out
    assert max(map(len, out.splitlines())) <= 100


@pytest.mark.parametrize("solver", ["highs", *map(needs, ["scip", "cbc", "glpk"])])
def test_json_is_all_that_is_printed(blendc, solver):
    status, out, err = blendc("run", "plant.blend", "--json", "--solver", solver)
    assert (status, err) == (0, "")
    assert json.loads(out)["profit"] == pytest.approx(PROFIT)


def test_changes_apply_in_order(blendc):
    changes = ["--set", "naphtha.cost=35", "--set", "naphtha.cost*=2"]
    out = blendc("run", "plant.blend", "--json", *changes).out
    assert json.loads(out)["profit"] == pytest.approx(100 * (95 - 79))


@pytest.mark.parametrize(
    ("change", "expected"),
    [("regular.RON>=99", "infeasible"), ("regular.make=none", "unbounded")],
)
def test_no_plan_is_status_1_and_is_still_reported(blendc, folder, change, expected):
    status, out, _ = blendc("run", "plant.blend", "--json", "--set", change, "-o", "plan.json")
    assert (status, json.loads(out)["status"]) == (1, expected)
    assert (folder / "plan.json").read_text() == out


def test_run_writes_each_output(blendc, folder):
    paths = ["plan.json", "plan.html", "plan.xlsx", "tables/"]
    status, out, err = blendc("run", "plant.blend", *(f"--output={path}" for path in paths))
    assert (status, err.splitlines()) == (0, [f"Wrote {path}" for path in paths])
    assert "Profit: 900.00" in out
    assert {each.name for each in folder.iterdir()} == {"plant.blend", *paths[:3], "tables"}


@pytest.fixture
def solves(monkeypatch):
    """The settings and the clock of each solve."""
    calls, real = [], solve.solve

    def spy(scenario, clock, *rest):
        calls.append((scenario.settings, clock))
        return real(scenario, clock, *rest)

    monkeypatch.setattr(solve, "solve", spy)
    return calls


def test_options_override_the_solve_block_and_changes(blendc, solves):
    options = ["--method", "BIAS", "--gap", "2%", "--time-limit", "5 min"]
    blendc("run", "plant.blend", *options, "--set", "solve.gap=1%")
    [(settings, _)] = solves
    assert (settings.method, settings.gap, settings.time_limit) == ("bias", 0.02, 300)


@pytest.mark.parametrize(("outputs", "kept"), [([], 0), (["-o", "plan.xlsx"], 3)])
def test_the_time_limit_covers_reading_and_writing(blendc, solves, monkeypatch, outputs, kept):
    moments, real = [], loader.load

    def load(*arguments, **options):
        moments.append(monotonic())
        return real(*arguments, **options)

    monkeypatch.setattr(loader, "load", load)
    blendc("run", "plant.blend", "--time-limit", "1000", *outputs)
    [(_, clock)] = solves
    assert clock.deadline <= moments[0] + 1000 - kept


def test_a_bad_output_is_reported_before_the_solve(blendc, solves):
    status, out, err = blendc("run", "plant.blend", "-o", "absent/plan.html", "-o", "plan.txt")
    assert (status, out, solves) == (2, "", [])
    assert "error[E801]" in err
    assert "error[E800]" in err


def test_verify(blendc):
    blendc("run", "plant.blend", "-o", "plan.json")
    assert blendc("verify", "plant.blend", "plan.json") == (
        0,
        "The plan is valid.\nProfit: 900.00\n",
        "",
    )

    status, out, _ = blendc("verify", "plant.blend", "plan.json", "--set", "naphtha.RON=87")
    assert status == 1
    assert "plant.blend:4: RON of regular is 90.3" in out

    status, out, err = blendc("verify", "plant.blend", "plan.json", "--set", "regular.price=96")
    assert (status, err) == (0, "note: the plan's file states another profit, 900.00\n")
    assert "Profit: 1,000.00" in out


def test_compile_writes_the_same_to_a_file_as_to_standard_output(blendc, folder):
    status, out, err = blendc("compile", EXAMPLE_1, "--emit", "lp")
    assert status == 0
    assert err.startswith("note: The nonlinear specs")
    assert blendc("compile", EXAMPLE_1, "--emit", "lp", "-o", "model.lp") == (0, "", err)
    assert (folder / "model.lp").read_bytes() == out.encode()


def test_compile_warns_of_a_name_that_hides_the_library(blendc):
    _, _, err = blendc("compile", "plant.blend", "--emit", "pyomo", "-o", "pyomo.py")
    assert "Rename pyomo.py before you run it" in err


def test_compile_at_a_plan(blendc):
    blendc("run", EXAMPLE_1, "-o", "plan.json")
    status, _, err = blendc("compile", EXAMPLE_1, "--emit", "mps", "--at", "plan.json")
    assert status == 0
    assert "the recipes of the given plan" in err


def test_the_way_out_to_another_solver_and_back(blendc):
    blendc("compile", "plant.blend", "--emit", "mps", "-o", "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("model.mps")
    highs.run()
    highs.writeSolution("model.sol", 0)
    status, out, _ = blendc("run", "plant.blend", "--solution", "model.sol", "--json")
    assert (status, json.loads(out)["profit"]) == (0, pytest.approx(PROFIT))


DOUBTFUL = ("--set", "regular.RON >= 99")


@pytest.mark.parametrize(
    "command", ["check", "run", "compile --emit lp", "sweep --vary regular.price=1", "verify"]
)
def test_strict_makes_a_warning_an_error(blendc, command):
    name, *options = command.split()
    assert blendc("run", "plant.blend", "--strict", "-o", "plan.json").status == 0
    arguments = [name, "plant.blend", *options, *["plan.json"] * (name == "verify"), *DOUBTFUL]
    assert "warning[W" in blendc(*arguments).err
    status, out, err = blendc(*arguments, "--strict")
    assert (status, out) == (2, "")
    assert "error[W" in err
