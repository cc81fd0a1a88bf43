import io
import json
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest
from rich.console import Console

import blendc
from blendc.dsl.loader import load
from blendc.report.json.reading import from_json, read_text
from blendc.report.output import save
from blendc.report.tables.frames import frames
from blendc.report.terminal.plan import print_plan
from blendc.runner.solve import solve

EXAMPLES = Path(__file__).parents[2] / "examples"
SCHEMA = json.loads(files("blendc.report").joinpath("plan.schema.json").read_text("utf-8"))


def printed(plan):
    console = Console(file=io.StringIO(), width=100, force_terminal=False)
    print_plan(plan, console, full=True)
    return console.file.getvalue()


@pytest.mark.parametrize(
    ("example", "overrides", "words"),
    [
        ("paper/example1", [], "97.893"),  # G1's RON in the paper's Table 5
        ("paper/example1", ["G3.benzene <= 0.05"], "G3 benzene <= 0.05"),
        ("plant/operations", ["time.start = 2027-01-04"], "2027-01-07 00:00"),
    ],
)
def test_a_solved_plan_reaches_every_output(tmp_path, example, overrides, words):
    plan = solve(load(EXAMPLES / f"{example}.blend", overrides=overrides).scenario)
    for name in ("plan.json", "plan.html", "plan.xlsx", "tables/"):
        save(plan, f"{tmp_path}/{name}")
    jsonschema.validate(json.loads((tmp_path / "plan.json").read_text("utf-8")), SCHEMA)
    assert from_json(read_text(tmp_path / "plan.json")) == plan
    assert words in printed(plan)
    assert words.replace("<", "&lt;") in (tmp_path / "plan.html").read_text("utf-8")
    assert "OFF SPEC" not in set(frames(plan)["qualities"]["verdict"])


def test_an_included_file_and_an_imported_table_are_not_overwritten(tmp_path):
    inputs = {
        "main.blend": 'include "grades.json"\nimport component { file = "recipes.csv" }',
        "grades.json": "product regular { make = 1 }",
        "recipes.csv": "name,cost\nnaphtha,90\n",
    }
    for name, text in inputs.items():
        (tmp_path / name).write_text(text)
    plan = blendc.load(tmp_path / "main.blend").solve()
    for target in (tmp_path / "grades.json", tmp_path):
        with pytest.raises(blendc.BlendError, match="E803"):
            plan.save(target)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == inputs
