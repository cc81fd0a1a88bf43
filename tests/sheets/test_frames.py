"""pandas frames in place of imported files."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sheet_kit import PLANT, inline, meaning

import blendc
from blendc.dsl import loader

LAB = pd.DataFrame({"name": ["B", 87], "cost": [1.234, np.nan], "RON": [90, 91]})
EXPECTED = 'component B { cost = 1.234; RON = 90 }\ncomponent "87" { RON = 91 }'
TWO_SHEETS = """import component { file = "data/lab.xlsx"; sheet = May }
import set { file = "data/lab.xlsx"; sheet = June }"""


def load(frame, kind="component", options=""):
    text = f'import {kind} {{ file = "lab.csv"; {options} }}{PLANT}'
    return loader.load_text(text, frames={"lab.csv": frame})


@pytest.mark.parametrize(
    "frame",
    [
        LAB,
        LAB.set_index("name"),
        LAB.set_index("name", drop=False),
        LAB.set_index("name").rename_axis(None),
        LAB.set_index(["name", "RON"]).reset_index("RON")[["cost", "RON"]],
        LAB.set_axis([7, 3]),
        LAB.convert_dtypes(),
        LAB.astype({"cost": "float32", "name": "category"}),
        LAB.assign(cost=["1.234", None]),
    ],
)
def test_a_frame_reads_like_the_table(frame):
    assert meaning(load(frame)) == inline(EXPECTED)


def test_the_settings_of_the_import_still_apply():
    frame = LAB.rename(columns={"RON": "Octane"}).assign(id=1).set_index("name").T
    options = "transposed = true; ignore = id; rename { Octane = RON }"
    assert meaning(load(frame, options=options)) == inline(EXPECTED)


def test_levels_of_columns_are_rows_of_headings():
    columns = [("name", "Unnamed: 0_level_1"), ("RON", "min"), ("RON", "max"), ("make", "bbl")]
    frame = pd.DataFrame([["Q", 88, 91, 5]], columns=pd.MultiIndex.from_tuples(columns))
    assert meaning(load(frame, "product")) == inline("product Q { RON = 88 .. 91; make = 5 bbl }")


def test_a_frame_stands_for_the_cells_of_a_range():
    text = """import component { file = "lab.xlsx"; range = "F9:H11" }
    import set { file = "lab.xlsx"; range = Changes }"""
    change = pd.DataFrame({"name": ["B"], "RON": [80]})
    frames = {("lab.xlsx", "F9:H11"): LAB, ("lab.xlsx", "Changes"): change}
    loaded = loader.load_text(text + PLANT, frames=frames)
    assert meaning(loaded) == inline(EXPECTED.replace("90", "80"))
    with pytest.raises(blendc.BlendError, match="more than one imported table"):
        loader.load_text(text + PLANT, frames={"lab.xlsx": LAB})


def test_timestamps_lengths_of_time_and_lists():
    lifts = pd.DataFrame({"at": pd.to_datetime(["2027-03-04 06:00"]), "to": pd.NaT, "amount": 2})
    expected = "lift { at = 2027-03-04 06:00; amount = 2; product = P }"
    assert meaning(load(lifts.assign(product="P").set_index("at"), "lift")) == inline(expected)
    grades = pd.DataFrame({"name": "Q", "min_run": pd.Timedelta("36h"), "components": [["A"]]})
    expected = "product Q { min_run = 1.5; components = A }"
    assert meaning(load(grades, "product")) == inline(expected)


@pytest.mark.parametrize(
    ("frame", "start"),
    [
        (LAB.assign(RON=[90, np.inf]), "<frame lab.csv>:3:3: error[E520]: cell [1, 'RON']: "),
        (LAB.assign(RON=[True, 1]), "<frame lab.csv>:2:3: error[E520]: cell [0, 'RON']: "),
        (LAB.set_axis(["x", "y"]), "<frame lab.csv>:2:1: error[E512]"),
        (LAB["cost"], "<frame lab.csv>:1:1: error[E507]"),
        (pd.DataFrame(), "<frame lab.csv>:1:1: error[E510]"),
    ],
)
def test_a_frame_that_is_refused(frame, start):
    with pytest.raises(blendc.BlendError) as caught:
        load(frame)
    assert str(caught.value).startswith(start)


def test_a_time_zone_is_refused():
    frame = pd.DataFrame({"product": ["P"], "amount": 1, "at": pd.Timestamp("2027-03-04T06:00Z")})
    with pytest.raises(blendc.BlendError, match="time zone"):
        load(frame, "lift")


def test_frames_by_sheet():
    change = pd.DataFrame({"name": ["B"], "RON": [80]})
    frames = {(Path("data/lab.xlsx"), "may"): LAB, ("lab.xlsx", "June"): change}
    loaded = loader.load_text(TWO_SHEETS + PLANT, frames=frames)
    assert meaning(loaded) == inline(EXPECTED.replace("90", "80"))


@pytest.mark.parametrize("key", ["lab.xlsx", "other.xlsx", ("lab.xlsx", "July"), 3])
def test_a_key_must_match_one_import(key):
    with pytest.raises(blendc.BlendError) as caught:
        blendc.load_text(TWO_SHEETS + PLANT, frames={key: LAB})
    assert "E507" in [each.code for each in caught.value.diagnostics]


def test_a_scenario_keeps_its_own_copy():
    frame = LAB.copy()
    sources = load(frame).sources
    frame.loc[0, "RON"] = 0
    assert meaning(loader.reload(pickle.loads(pickle.dumps(sources)))) == inline(EXPECTED)


def test_a_frame_takes_the_place_of_a_file_that_exists():
    Path("lab.csv").write_text("name,cost\nB,9")
    Path("a.blend").write_text('import component {file="lab.csv"}\nproduct P {price=10; make=2}')
    frame = pd.DataFrame({"name": ["B"], "cost": [4]})
    assert blendc.load("a.blend", frames={"lab.csv": frame}).solve().profit == pytest.approx(12)
