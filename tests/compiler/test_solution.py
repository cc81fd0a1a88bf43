import pytest
from outside_solvers import SOLUTION_STYLES, needs, write_solution
from small_programs import awkward, crates, infeasible, unbounded, workshop

from blendc.compiler.export import solution
from blendc.compiler.export.mps import write_mps
from blendc.compiler.export.solution import read_solution
from blendc.compiler.lowering import lower
from blendc.dsl.diagnostics import BlendError

WORKSHOP = "objective value: -36\nmake(door) 2\nmake(window) 6\nscenario_stamp() 1\n"


def solved(program, solver, style, folder):
    path = folder / "model.mps"
    path.write_text(write_mps(lower(program)))
    return write_solution(solver, style, path)


def read(content, folder):
    path = folder / "model.sol"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_solution(path, lower(workshop()))


@pytest.mark.parametrize(("solver", "style"), SOLUTION_STYLES)
@pytest.mark.parametrize(
    ("program", "values"),
    [(workshop(), [2, 6]), (crates(), [7, 0.5, 1, 7.5]), (awkward(), [1 / 3, 0, 0, 0] * 20)],
    ids=["LP", "MILP", "long names and zeros"],
)
def test_every_style_gives_the_values(program, values, solver, style, tmp_path):
    path = solved(program, solver, style, tmp_path)
    assert read_solution(path, lower(program)) == pytest.approx(values, rel=1e-5)


@pytest.mark.parametrize(
    ("solver", "style"),
    [
        *(needs("highs", style) for style in ("raw", "pretty", "glpsol", "sparse")),
        needs("cbc", "normal"),
        needs("glpk", "report"),
    ],
)
@pytest.mark.parametrize("kind", ["continuous", "integer"])
@pytest.mark.parametrize("make", [infeasible, unbounded])
def test_a_file_with_no_solution_is_refused(make, kind, solver, style, tmp_path):
    with pytest.raises(BlendError, match=r"E757.*found no solution: \w"):
        read_solution(solved(make(kind), solver, style, tmp_path), lower(make(kind)))


@pytest.mark.parametrize(("solver", "style"), SOLUTION_STYLES)
def test_a_solution_of_another_model_is_refused(solver, style, tmp_path):
    with pytest.raises(BlendError, match=r"E758.*another model: ours has no column"):
        read_solution(solved(crates(), solver, style, tmp_path), lower(workshop()))


@pytest.mark.parametrize(
    "content",
    [
        "solution status: time limit reached\n" + WORKSHOP,
        "Stopped on time - objective value -36\n0 make(door) 2 0\n** 1 make(window) 6 0\n"
        "2 scenario_stamp() 1 0\n",
        "\n# Objective value = -36\n" + WORKSHOP.partition("\n")[2],
        WORKSHOP.replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_solutions_stopped_early_or_saved_elsewhere(content, tmp_path):
    assert read(content, tmp_path).tolist() == [2, 6]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "E756.*not a solution"),
        ("Dear colleague,\n", "E756.*not a solution"),
        (write_mps(lower(workshop())), "E756.*not a solution"),
        ("c Problem: w\ns bas 4 3 f f -36\nj 1 b 2 0\n", "E756.*named columns"),
        (bytes(range(256)), "E756.*not text"),
        (WORKSHOP.replace(" 6", " nan"), r"sol:3:1.*E756.*not 'make\(window\) nan'"),
        (WORKSHOP.replace(" 6", " 1e+20"), "sol:3:1.*E756"),
        (WORKSHOP.replace(" 6", " six"), "sol:3:1.*E756"),
        (WORKSHOP.replace(" 6", ""), "sol:3:1.*E756"),
        (WORKSHOP * 2, "sol:6:1.*given twice"),
        (WORKSHOP.replace("window", "roof"), r"sol:3:1.*no column 'make\(roof\)'"),
        (WORKSHOP.rpartition("scenario")[0], "E758.*cut short"),
        (WORKSHOP.replace("()", "(0123)"), "E758.*scenario differs"),
        (WORKSHOP.replace("() 1", "() 0"), "E757.*fixed at 1"),
        ("solution status: infeasible\nno solution available\n", "E757.*infeasible"),
        ("solution status: time limit reached\nno solution available\n", "E757"),
        ("Model status\nTime limit reached\n\n# Primal solution values\nNone\n", "E757.*Time"),
        (
            "Stopped on time (no integer solution - continuous used) - objective value -3\n",
            "E757.*no integer solution",
        ),
    ],
    ids=lambda each: repr(each)[:30],
)
def test_bad_files_are_refused_with_their_place(content, words, tmp_path):
    with pytest.raises(BlendError, match=words):
        read(content, tmp_path)


def test_a_missing_or_oversized_file_is_refused(tmp_path, monkeypatch):
    with pytest.raises(BlendError, match=r"E755.*No such file"):
        read_solution(tmp_path / "absent.sol", lower(workshop()))
    monkeypatch.setattr(solution, "MAX_BYTES", 10)
    with pytest.raises(BlendError, match=r"E755.*larger than the limit"):
        read(WORKSHOP, tmp_path)
