"""An imported table means what the inline one does."""

import csv
import io
import pickle
from datetime import datetime
from pathlib import Path

import pytest
from sheet_kit import PLANT, book, errors, inline, load, meaning, refusal, save, warnings

from blendc.dsl import loader
from blendc.dsl.diagnostics import BlendError

TABLES = {
    "component": "name | cost [USD/bbl] | RON | use max\nB | 3 | 95 | \nFCC gas | 2 * 4 | 91 | 7",
    "product": "name | RON min | benzene | recipe.A max [%] | components\nQ | 88 | <= 1% | 100 | A",
    "tank": "name | holds | initial | level\nT1 | A | 5 bbl | 0 .. 60",
    "lift": "product | amount | at\nP | 3 | 2027-01-04 06:00\nP | 2 | 1 .. 3",
    "receipt": "component | amount | from | to\nA | 3 | 1 | 36 h",
    "blender": "name | products | rate max | last\nX | P | 50 | P",
    "changeover": "next | cost | time [h]\nP | 500 | 2",
    "penalty": "kind | product | cost\nlift | P | 9\nspec |  | 4",
    "penalty lift": "product | cost\nP | 9",
    "pool": "name | components | make max | RON min\nS | A | 30 | 85",
    "route": "source | into | rate | cost | fee\nA | P | 5 .. 40 | 0.3 | 900",
    "blend": "name | product | from | to | amount min | recipe.A\nb1 | P | 1 | 2 | 9 | 100%",
    "set": "name | from | cost | RON\nA, P | 3 | += 2 | \nA |  | 7 | -= 1",
}
EXTRA = {"receipt": "\ntank { holds = A }", "changeover": "\nblenders = 1"}


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("make", [as_csv, lambda rows: book(*rows)], ids=["csv", "xlsx"])
@pytest.mark.parametrize("kind", TABLES)
def test_each_kind(kind, make, transposed):
    rows = [[cell.strip() for cell in line.split("|")] for line in TABLES[kind].split("\n")]
    rows = list(zip(*rows, strict=True)) if transposed else rows
    plant = PLANT + EXTRA.get(kind, "")
    loaded = load(make(rows), kind, f"transposed = {transposed}", plant)
    assert meaning(loaded) == inline(f"table {kind} {{\n{TABLES[kind]}\n}}", plant)


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("tank", "holds,initial,heel.RON,heel.sulfur [ppm]\nA,5,88,7",
         "tank { holds = A; initial = 5; heel { RON = 88; sulfur = 7 } }"),
        ("tank", "holds,heel,,initial\n,RON,sulfur,\nA,88,7,5",
         "tank { holds = A; initial = 5; heel { RON = 88; sulfur = 7 } }"),
        ("product", "name,RON min,margin.RON,finished.add.A [%],finished.RON min\nQ,80,0.2,10,85",
         "product Q { RON >= 80; margin.RON = 0.2; finished { add { A = 10% }; RON >= 85 } }"),
        ("product", "name,recipe.A + C max\nQ,100%", "product Q { recipe { A + C <= 100% } }"),
        ("lift", "product,amount max,at,price,optional,demurrage\nP,3,2 .. 4,$41.50,Yes,$900",
         "lift { product=P; amount<=3; at=2..4; price=41.5; optional=true; demurrage=900 }"),
        ("set", "name,heel.RON\nTC,91", "set TC.heel.RON = 91"),
    ],
)  # fmt: skip
def test_inner_blocks_and_terms(kind, text, expected):
    plant = PLANT + "component C { cost = 1; RON = 95 }\ntank TC { holds = C; initial = 1 }"
    assert meaning(load(text, kind, plant=plant)) == inline(expected, plant)


@pytest.mark.parametrize(
    ("kind", "rows", "options"),
    [
        ("set", [["name", "start"], ["time", datetime(2027, 3, 14)]], ""),
        ("set", [["time.start"], ["14/03/2027"]], ""),
        ("set", [["time.start", "Sun 14 Mar 2027"]], "transposed = true"),
        ("time", [["Setting", "Value"], ["Start", datetime(2027, 3, 14)]], ""),
        ("set time", [["Plan from", datetime(2027, 3, 14)]],
         'transposed = true; rename { "Plan from" = start }'),
    ],
)  # fmt: skip
def test_the_start_of_the_plan(kind, rows, options):
    assert load(book(*rows), kind, options).scenario.time.start == datetime(2027, 3, 14)


def test_a_let_that_is_a_date():
    plant = PLANT.replace("2027-01-01", "today") + "let today = 2027-01-01"
    loaded = load("today\n14/03/2027", "set", plant=plant)
    assert loaded.scenario.time.start == datetime(2027, 3, 14)


def test_a_name_after_the_kind_holds_for_every_row():
    loaded = load("from,price\n2,41\n5,42", "set P")
    assert meaning(loaded) == inline("set P {from = 2; price = 41}\nset P {from = 5; price = 42}")
    (only,) = errors("name,cost\nB,1", "component transpsed")
    assert (only.code, only.help) == ("E510", "did you mean 'transposed'?")


def test_changes_apply_where_the_import_stands():
    save("name,cost\nA,*= 2\n")
    text = 'set A.cost = 1\nimport set { file = "t.csv" }\nset A.cost += 5'
    assert meaning(loader.load_text(text + PLANT)) == inline("set A.cost = 7")


def test_cells_may_use_let_names():
    loaded = load("name,cost,RON\nB,crude + 1,octane", plant=f"{PLANT}let crude=8; let octane=9")
    assert meaning(loaded) == inline("component B { cost = 9; RON = 9 }")


def test_rename_keeps_the_side_and_the_unit():
    text = "Grade,Volume max (bbl),Octane min,Share of A\nQ,7,88,1"
    options = 'rename { grade = name; Volume = make; "Octane min" = RON; "Share of A" = recipe.A }'
    expected = "product Q { make <= 7 bbl; RON >= 88; recipe.A = 1 }"
    assert meaning(load(text, "product", options)) == inline(expected)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("Volume in bbl", "make max", "W507"),
        ("Volume in bbl", "make max [bbl]", None),
        ("Volume m3", "make max", None),
        ("Netback $/gal", "price", "W507"),
        ("Netback per gal", "price", "W507"),
        ("Netback EUR", "price", "W507"),
        ("Netback per m3", "price", None),
        ("S wt%", "sulfur max", "W507"),
        ("Sulphur S", "sulfur max", None),
        ("Made per day", "rate max", None),
        ("Min octane", "RON", "W502"),
        ("Min octane", "RON min", None),
        ("Octane min", "RON", None),
        ("Nominal octane", "RON", None),
    ],
)
def test_rename_drops_no_unit_or_side_in_silence(old, new, code):
    loaded = load(f"name,{old}\nP,5", "set", f'rename {{ "{old}" = "{new}" }}')
    assert warnings(loaded) == [(code, "B1")] * bool(code)


def test_rename_never_relabels_a_quality_unasked():
    text = "name,S (wt%)\nB,5"
    assert refusal(text, options='rename { "S (wt%)" = sulfur }') == ("E306", "B1")
    loaded = load(text, options='rename { "S (wt%)" = "sulfur [ppm]" }')
    assert meaning(loaded) == inline("component B { sulfur = 5 }")


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ("shet = x", "E501"),
        ("decimal = dot", "E501"),
        ("dates = dmy; dates = mdy", "E501"),
        ("transposed >= true", "E501"),
        ("rename = cost", "E501"),
        ("ignore.x = cost", "E501"),
        ("sheet = Lab", "E506"),
        ("ignore = colour", "E515"),
        ("rename { colour = RON }", "E515"),
        ("rename { cost = colour }", "E511"),
    ],
)
def test_bad_settings_are_reported_in_the_scenario(options, code):
    (only,) = errors("name,cost\nB,1", options=options)
    assert (only.code, only.span.file) == (code, "<text>")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("import component { }", "E501"),
        ('import { file = "t.csv" }', "E205"),
        ('import tanks { file = "t.csv" }', "E205"),
        ('import tank { file = "gone.csv" }', "E101"),
    ],
)
def test_a_failed_import_causes_no_further_errors(text, code):
    with pytest.raises(BlendError) as caught:
        loader.load_text(f"{text}\nset B.cost = 1{PLANT}")
    assert [each.code for each in caught.value.diagnostics] == [code]


def test_every_error_is_reported_at_once():
    found = errors("name,cost,RON,colour\nB,<1,x y,red\nC,#N/A,>= 2,blue")
    assert [(each.code, each.span.cell) for each in found] == [
        ("E511", "D1"), ("E520", "B2"), ("E105", "C2"), ("E524", "B3"), ("E208", "C3"),
    ]  # fmt: skip


def test_errors_name_the_file_the_sheet_and_the_cell():
    (in_text,) = errors("name;sulfur\nB; <0,5\n")
    assert str(in_text) == (
        "t.csv:2:4: error[E520]: cell B2: '<0,5' is a bound, not a value\n"
        "    2 | B; <0,5\n"
        "      |    ^^^^\n"
        "  help: give the number to plan with, such as `0,5`; for a limit, write `<= 0,5`"
    )
    (in_workbook,) = errors(book(["name", "cost", "min_draw"], ["B", 1, -2]))
    assert str(in_workbook).startswith("t.xlsx:2:3: error[E303]: sheet 'Lab', cell C2: `min_")


def test_an_import_is_relative_to_its_file_and_travels_with_the_scenario():
    Path("data").mkdir()
    book(["name", "cost"], ["B", 3]).save("data/lab.xlsx")
    save('import component { file = "lab.xlsx" }', "data/part.blend")
    save(f'include "data/part.blend"{PLANT}', "main.blend")
    sources = loader.load("main.blend").sources
    assert Path("data/lab.xlsx").resolve() in sources.paths
    Path("data/lab.xlsx").unlink()
    again = loader.reload(pickle.loads(pickle.dumps(sources)), ["B.cost += 1"])
    expected = loader.load_text("component B { cost = 4 }" + PLANT, name="main.blend")
    assert meaning(again) == meaning(expected)
