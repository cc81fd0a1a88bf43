"""Every family of constraints, through every back end."""

import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import generated_programs as generated
import pytest

from blendc.compiler.export.codegen.completion import spelled_out
from blendc.compiler.export.emit import emit
from blendc.compiler.lowering import lower
from blendc.compiler.problem import Effort
from blendc.compiler.solvers.highs import HighsSolver
from blendc.dsl.loader import load
from blendc.models.formulation import Formulation

FOLDER = Path(__file__).parent / "scenarios"
FILES = ("recipes", "tanks", "blenders", "continuous", "rateless")
IN_ONE_MODE = (*FILES, "batches_continuous", "pools_continuous", "terms_continuous")
IN_THE_OTHER = ("batches", "pools", "terms")
EXAMPLES = (*IN_ONE_MODE, *IN_THE_OTHER)


def scenario(name, *overrides):
    file, is_continuous, _ = name.partition("_continuous")
    mode = ["time.mode=continuous", "time.slots=1"] * bool(is_continuous)
    return load(FOLDER / f"{file}.blend", overrides=[*mode, *overrides]).scenario


@cache
def program(name, *overrides):
    return generated.at_even_mixes(scenario(name, *overrides))


@cache
def optimum(name):
    """By way of the arrays, which share no code with the writers."""
    problem = lower(program(name)).problem
    outcome = HighsSolver().solve(problem, Effort(seconds=60))
    assert outcome.status == "optimal"
    return problem.objective @ outcome.values


def test_the_examples_use_every_family():
    every = {rule.__name__ for rule in Formulation(scenario("recipes")).rules()}
    used = {family.name for name in EXAMPLES for family in program(name).families}
    assert used == every | {"linearized_spec", "parcel_linearized_spec"}


@pytest.mark.parametrize("format", ["mps", "lp", *generated.SOURCES])
@pytest.mark.parametrize("name", IN_ONE_MODE)
def test_each_back_end_finds_the_same_optimum(name, format, tmp_path):
    found = generated.profit_from(emit(program(name), format), format, tmp_path)
    assert found == pytest.approx(optimum(name), rel=0, abs=1e-6)


@pytest.mark.parametrize("format", ["lp", generated.SOURCES[-1]])
@pytest.mark.parametrize("name", IN_THE_OTHER)
def test_so_they_do_in_the_other_time_mode(name, format, tmp_path):
    """linopy takes seconds to build each of these, so it is left to the test above."""
    test_each_back_end_finds_the_same_optimum(name, format, tmp_path)


@generated.needing("pdflatex")
@pytest.mark.parametrize("name", IN_ONE_MODE)
def test_latex_fits_the_page_and_shows_only_the_families_used(name, tmp_path):
    text = emit(program(name), "latex")
    generated.typeset(text, tmp_path)
    shown = re.findall(r"\\textbf\{\d+\. (.*)\.\}", text)
    assert [each.lower().replace(" ", "_") for each in shown] == [
        family.name for family in spelled_out(program(name)).families
    ]


@generated.needing("ruff")
def test_python_passes_ruff(tmp_path):
    for name in IN_ONE_MODE:
        for format in ("linopy", "pyomo"):
            generated.saved(emit(program(name), format), format, tmp_path, name)
    generated.assert_passes_ruff(tmp_path)


@pytest.mark.parametrize("format", generated.PYTHON)
def test_python_runs_on_its_own(format, tmp_path):
    path = generated.saved(emit(program("blenders"), format), format, tmp_path)
    without_blendc = (
        "import runpy, sys; sys.modules['blendc'] = None;"
        " runpy.run_path(sys.argv[1], run_name='__main__')"
    )
    command = [sys.executable, "-W", "error::FutureWarning", "-c", without_blendc, path]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert generated.printed_profit(done.stdout) == pytest.approx(optimum("blenders"), abs=1e-6)
    assert not done.stderr


@pytest.mark.parametrize("format", generated.PYTHON)
def test_python_imports_without_solving(format, tmp_path, capfd):
    module = generated.imported(emit(program("rateless"), format), format, tmp_path)
    model = module["build_model"]()
    assert type(model).__name__ == {"linopy": "Model", "pyomo": "ConcreteModel"}[format]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("format", ["linopy", "pyomo", "ampl"])
@pytest.mark.parametrize("name", ["tanks", "blenders"])
def test_the_algebra_is_the_same_for_any_horizon(name, format):
    short, long = (emit(program(name, f"time.horizon={days}"), format) for days in (8, 80))
    assert short.split("# ---- Data")[0] == long.split("# ---- Data")[0]


@pytest.mark.parametrize("format", ["linopy", "pyomo", "ampl", "latex"])
def test_a_family_has_its_description_and_equation_number(format):
    assert "A blend is the sum of its components (eq. 10)." in emit(program("tanks"), format)


EXPORT_ALL = """
import sys
from blendc.compiler.export.emit import FORMATS, NONLINEAR_FORMATS
from blendc.dsl.loader import load
from blendc.runner.exchange.export import export

for scenario in (load(path, overrides=["solve.gap=0.2"]).scenario for path in sys.argv[1:]):
    print(*(export(scenario, each).text for each in FORMATS))
    print(*(export(scenario, each, exact=True).text for each in NONLINEAR_FORMATS))
"""


def test_the_same_input_gives_the_same_bytes_in_any_process_and_folder(tmp_path):
    def exported(folder, hash_seed, paths):
        command = [sys.executable, "-c", EXPORT_ALL, *paths]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output(command, cwd=folder, env=environment)

    files = [f"{name}.blend" for name in ("recipes", "continuous", "pools")]
    assert exported(FOLDER, "1", files) == exported(tmp_path, "2", [FOLDER / f for f in files])
