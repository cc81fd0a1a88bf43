"""`blendc check` is quick because of what it does not import."""

import subprocess
import sys

import pytest
from dsl_samples import EXAMPLES

import blendc

SLOW = {
    "blendc.models.formulation", "highspy", "linopy", "numpy.ma", "openpyxl", "pandas", "rich",
    "scipy", "xarray", "blendc.dsl.sheets", "blendc.tooling",
}  # fmt: skip


def modules_after(code):
    code = f"import sys; from blendc.cli.entry import execute; {code}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_numpy_waits_until_the_command_line_has_set_its_threads():
    assert "numpy" not in modules_after("pass")


def test_checking_a_plant_whose_flows_are_all_limited_imports_nothing_slow():
    path = EXAMPLES / "paper" / "example3.blend"
    assert modules_after(f"assert execute(['check', {str(path)!r}]) == 0") & SLOW == set()


def test_a_plain_run_needs_no_optional_library():
    path = EXAMPLES / "terms" / "additive.blend"
    loaded = modules_after(f"assert execute(['run', {str(path)!r}]) == 0")
    assert loaded & {"blendc.tooling", "lsprotocol", "pygls", "pyscipopt", "watchfiles"} == set()


def test_checking_still_finds_a_missing_limit():
    scenario = blendc.load_text("component A { min_draw = 1 }\nproduct P { price = 1 }")
    with pytest.raises(blendc.BlendError, match="nothing limits how much of 'A' can flow"):
        scenario.check()
