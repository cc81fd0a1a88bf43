"""Runs, lints and typesets generated programs the way their users do."""

import contextlib
import io
import re
import runpy
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from outside_solvers import optimum

from blendc.models.formulation import Formulation
from blendc.models.nonlinear.linearized import Point, linearized_program

ROOT = Path(__file__).parent.parent
SUFFIXES = {
    "mps": ".mps",
    "lp": ".lp",
    "linopy": ".py",
    "pyomo": ".py",
    "ampl": ".mod",
    "latex": ".tex",
}
_NO_PLAN = re.compile(r"^no plan: |HAS NO \w+ FEASIBLE SOLUTION|HAS UNBOUNDED", re.MULTILINE)


def needing(program):
    is_there = shutil.which(program) or find_spec(program)
    return pytest.mark.skipif(not is_there, reason=f"needs {program}")


PYTHON = ["linopy", pytest.param("pyomo", marks=needing("pyomo"))]
SOURCES = [*PYTHON, pytest.param("ampl", marks=needing("glpsol"))]


def saved(text, format, folder, name="exported"):
    path = folder / f"{name}_{format}{SUFFIXES[format]}"
    path.write_text(text, encoding="ascii")
    return path


def printed_profit(output):
    """The one `profit:` line's plain number, or None if the program says that it has no plan."""
    found = re.findall(r"^profit: (-?\d+\.\d+)$", output, re.MULTILINE)
    assert len(found) == (0 if _NO_PLAN.search(output) else 1), output
    return float(found[0]) if found else None


def profit_from(text, format, folder):
    path = saved(text, format, folder)
    if format in ("mps", "lp"):
        value = optimum("highs", path)
        return -value if format == "mps" and value is not None else value
    if format == "ampl":
        return _glpsol(path)
    output = io.StringIO()
    with contextlib.redirect_stdout(output):
        try:
            runpy.run_path(str(path), run_name="__main__")
        except SystemExit as stop:
            print(stop.code)
    return printed_profit(output.getvalue())


def imported(text, format, folder):
    return runpy.run_path(str(saved(text, format, folder)))


def assert_passes_ruff(folder):
    """Every Python file in the folder: ruff's own settings, and this project's stricter rules."""
    own, ours = ["--isolated"], ["--config", ROOT / "pyproject.toml"]
    for action in (["check", *own], ["format", "--diff", *own], ["check", *ours]):
        _run(sys.executable, "-m", "ruff", *action, "--no-cache", ".", folder=folder)


def typeset(text, folder):
    """Compiles a document, in which nothing may stick out of the page or be missing from a font."""
    path = saved(text, "latex", folder)
    _run("pdflatex", "-halt-on-error", "-interaction=nonstopmode", path.name, folder=folder)
    log = path.with_suffix(".log").read_text(encoding="latin-1")
    assert not re.search("Overfull|Missing character", log), log
    return path.with_suffix(".pdf")


def _glpsol(path):
    output = _run("glpsol", "-m", path.name, folder=path.parent)
    assert "warning" not in output, output
    return printed_profit(output)


def _run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
    return done.stdout


def at_even_mixes(scenario):
    """The scenario's linear program, with specs linearized at even mixes and mixing relaxed."""
    formulation = Formulation(scenario)
    columns = formulation.program().columns
    allowed = [table.parts >= 0 for table in formulation.spec_tables(columns)]
    recipes = [each / each.sum(axis=1, keepdims=True) for each in allowed]
    values = np.ones(sum(each.size for each in columns.values()))
    program = linearized_program(formulation, Point(recipes, values))
    kept = [x for x in program.families if x.role != "linearized" or x.name.endswith("_spec")]
    return replace(program, families=tuple(kept), bilinear=())
