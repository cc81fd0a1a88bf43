import subprocess
import sys

import numpy as np
import pytest
from outside_solvers import needs, optimum, solved_by_highs
from small_programs import OPTIMA, awkward, crates, family, program, variable, with_empty_row

from blendc.compiler.export.lp import write_lp
from blendc.compiler.export.mps import write_mps
from blendc.compiler.lowering import lower

WRITERS = {"mps": write_mps, "lp": write_lp}
SIGNS = {"mps": -1, "lp": 1}
every_format = pytest.mark.parametrize("form", WRITERS)
every_reader = pytest.mark.parametrize("solver", [*map(needs, ["highs", "glpk", "cbc", "scip"])])


def export(model, form, folder):
    path = folder / f"model.{form}"
    path.write_text(WRITERS[form](lower(model)), encoding="ascii")
    return path


@every_reader
@every_format
@pytest.mark.parametrize("name", OPTIMA)
def test_every_reader_reaches_the_optimum(name, form, solver, tmp_path):
    model, profit = OPTIMA[name]
    assert optimum(solver, export(model, form, tmp_path)) == pytest.approx(SIGNS[form] * profit)


@every_reader
@every_format
def test_a_false_empty_row_is_infeasible(form, solver, tmp_path):
    assert optimum(solver, export(with_empty_row(5), form, tmp_path)) is None


@every_format
def test_numbers_keep_every_digit(form, tmp_path):
    x = variable("x")
    model = program(np.pi * x, family("cap", 1e-5 / 3 * x <= 1e17 / 7))
    read = solved_by_highs(export(model, form, tmp_path)).getLp()
    assert read.col_cost_[0] == SIGNS[form] * np.pi
    assert (read.a_matrix_.value_[0], read.row_upper_[0]) == (1e-5 / 3, 1e17 / 7)


@every_format
def test_users_text_stays_in_short_comments(form):
    lines = WRITERS[form](lower(awkward())).split("\n")
    marker = {"mps": "* ", "lp": "\\ "}[form]
    assert lines[0].startswith(marker + 'ENDATA End *\\ "Benzin"')
    assert all(line.startswith(marker) for line in lines if "ROWS Maximize" in line)
    assert all(line.isprintable() and len(line) <= 255 for line in lines)


def test_an_lp_file_reads_like_the_algebra():
    assert write_lp(lower(crates())).partition("Maximize\n")[2] == (
        " profit:\n   + 3 count() + 2 loose()\n   - 10 open() + 0 scenario_stamp()\n"
        "Subject To\n"
        " sum():\n   - 1 count() - 1 loose()\n   + 1 total() = 0\n"
        " room():\n   - 7.5 open() + 1 total() <= 0\n"
        " least():\n   + 1 count() >= 2\n"
        "Bounds\n count() >= 0\n 0 <= open() <= 1\n scenario_stamp() = 1\n"
        "Generals\n count()\n open()\n"
        "End\n"
    )


def test_writing_needs_no_heavy_library():
    script = (
        "import sys, blendc.compiler.export.lp, blendc.compiler.export.mps;"
        "sys.exit(bool({'linopy', 'pandas', 'xarray'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
