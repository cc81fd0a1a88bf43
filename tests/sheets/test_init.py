"""`blendc init`, and the example that imports CSV files."""

import errno
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import blendc
from blendc.cli.entry import execute
from blendc.dsl.loader import load

EXAMPLE = Path(__file__).parents[2] / "examples" / "imports" / "terminal.blend"


def test_it_runs_as_it_is_and_follows_the_workbook(capsys):
    assert execute(["init", "new/demo"]) == 0
    assert "blendc run new/demo/plant.blend" in capsys.readouterr().out
    scenario = blendc.load("new/demo/plant.blend")
    plan = scenario.solve(time_limit=600)
    assert plan.profit > 0
    assert not scenario.warnings
    assert not plan.violations
    assert set(plan.tables["blends"].tank) <= {"T101", "T102", "T201", "T202"}
    loaded = plan.tables["movements"].query("kind == 'lift' and start >= 4")
    qualities = plan.tables["tank_qualities"].query("property == 'RVP'")
    rvp = loaded.merge(qualities, left_on=["tank", "start"], right_on=["tank", "time"]).value
    assert len(rvp) >= 3
    assert rvp.max() <= 9.0001

    workbook = openpyxl.load_workbook("new/demo/plant.xlsx")
    assert workbook["Products"]["A4"].value == "regular"
    workbook["Products"]["B4"].value += 1
    workbook.save("new/demo/plant.xlsx")
    barrels = 1000 * plan.tables["blends"].query("product == 'regular'").amount.sum()
    dearer = blendc.load("new/demo/plant.blend").verify(plan)
    assert dearer.profit == pytest.approx(plan.profit + barrels)


def test_an_output_never_replaces_the_workbook(capsys):
    execute(["init", "."])
    before = Path("plant.xlsx").read_bytes()
    assert execute(["run", "plant.blend", "-o", "plant.xlsx"]) == 2
    assert "E803" in capsys.readouterr().err
    assert Path("plant.xlsx").read_bytes() == before


@pytest.mark.parametrize("name", ["plant.blend", "plant.xlsx"])
def test_it_refuses_to_overwrite(name, capsys):
    Path(name).write_text("mine")
    assert execute(["init", "."]) == 2
    assert "E550" in capsys.readouterr().err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {name: "mine"}


def test_a_file_in_place_of_the_folder(capsys):
    Path("demo").write_text("mine")
    assert execute(["init", "demo"]) == 2
    assert "E551" in capsys.readouterr().err


def test_it_writes_all_or_nothing(monkeypatch, capsys):
    real = Path.open

    def full_disk(path, *arguments, **options):
        if path.suffix == ".xlsx":
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", full_disk)
    assert execute(["init", "new/demo"]) == 2
    assert "no space left" in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_the_example_delivers_what_its_liftings_say():
    moved = blendc.load(EXAMPLE).solve().tables["movements"]
    assert list(moved.query("kind == 'lift'").amount) == pytest.approx([2400, 1250, 2800])


def test_text_files_need_neither_openpyxl_nor_pandas():
    code = "import sys, blendc; blendc.load(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, EXAMPLE], text=True).split()
    assert not {"openpyxl", "pandas"} & set(modules)


def test_the_summer_limit_is_in_the_workbook():
    execute(["init", "."])
    workbook = openpyxl.load_workbook("plant.xlsx")
    workbook["Seasons"]["C4"] = 7.8
    workbook.save("plant.xlsx")
    loaded = load("plant.blend")
    limit = loaded.scenario.products["regular"].specs["RVP"].high
    assert [(time, each.number) for time, each in limit.steps] == [(0, 11.5), (4, 7.8)]
    assert not loaded.warnings
