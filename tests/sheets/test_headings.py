"""Headings in several rows, and units that are not in a heading."""

import csv
import io

import pytest
from sheet_kit import PLANT, book, inline, load, meaning, refusal, warnings

Q = "product Q { RON = 88 .. 91; sulfur <= 10; make <= 5 bbl }"
NO_UNITS = "\nproperty RON = linear\ncomponent A { cost = 1 }\nproduct P { price = 2; make = 1 }"


def merged(text, *ranges):
    workbook = book(*([cell or None for cell in row] for row in csv.reader(io.StringIO(text))))
    for cells in ranges:
        workbook.active.merge_cells(cells)
    return workbook


@pytest.mark.parametrize(
    ("headings", "options"),
    [
        ("name,RON,,sulfur,make [bbl]\n,min,max,max,max", ""),
        (",RON,RON,sulfur,make\nname,Min.,Maximum,max (ppm),max [bbl]", ""),
        ("name,RON min,RON max,sulfur max,make max\n,-,-,ppm,bbl", ""),
        ("name,RON min,RON max,sulfur max,make max\n\nUnits,,,(ppm),barrels", ""),
        ("Units,,,ppm,bbl\nname,RON min,RON max,sulfur max,make max", ""),
        ("Title\nname,RON,,sulfur,make\nLimit,≥,≤,≤,≤\nUnit,,,ppm,bbl", ""),
        ("name,RON,,sulfur,make\n,,,ppm,bbl\n,min,max,max,max", ""),
        (",Min,Max,Max,Max\nname,RON,RON,sulfur,make (bbl)", ""),
        ("name,Specs,,,make max [bbl]\n,RON min,RON max,sulfur max,", ""),
        ("name,RON (min),RON (max),sulfur (max),make max (bbl)", ""),
        ("Grade,Octane,,S,Volume\n,min,max,max,max (bbl)",
         "rename { Grade = name; Octane = RON; S = sulfur; Volume = make }"),
        (",Research,Research,,\nname,octane min,octane max,sulfur max,make max [bbl]",
         'rename { "Research octane" = RON }'),
    ],
)  # fmt: skip
def test_headings_in_several_rows(headings, options):
    text = f"{headings}\nQ,88,91,10,5"
    for content in (text, merged(text)):
        loaded = load(content, "product", options)
        assert (meaning(loaded), warnings(loaded)) == (inline(Q), [])


def test_merged_headings():
    text = "name,Min,Max,,\n,RON,RON,sulfur,make [bbl]\nQ,88,91,10,5"
    loaded = load(merged(text, "A1:A2", "C1:E1"), "product")
    assert (meaning(loaded), warnings(loaded)) == (inline(Q), [])


def test_a_side_above_that_may_reach_further():
    assert refusal(",Max,\nname,sulfur,benzene\nQ,10,1", "product") == ("E516", "B1")


def test_a_transposed_table_with_columns_of_sides_and_units():
    text = "name,Limit,Q,Unit\nRON,min,88,\nRON,max,91,\nsulfur,max,10,ppm\nmake,max,5,bbl"
    loaded = load(text, "product", "transposed = true")
    assert (meaning(loaded), warnings(loaded)) == (inline(Q), [])


def test_an_inner_block_over_its_keys():
    loaded = load("name,recipe,,price\n,A min,A max,\nQ,10%,100%,7", "product")
    assert meaning(loaded) == inline("product Q { recipe.A = 10% .. 100%; price = 7 }")


def test_a_column_that_is_no_limit_must_be_left_out():
    text = "name,RON,,\n,min,typical,max\nQ,88,90,91"
    assert refusal(text, "product") == ("E511", "C2")
    expected = inline("product Q { RON = 88 .. 91 }")
    assert meaning(load(text, "product", "ignore = typical")) == expected
    assert refusal("name,RON\n,typical\nQ,90", "product") == ("E517", "B2")


def test_a_group_of_columns_is_left_out_by_its_heading():
    text = "name,cost,Distillation,,\n,,T10,T50,RON\nB,1,50,90,88"
    loaded = load(text, options="ignore = Distillation")
    assert meaning(loaded) == inline("component B { cost = 1; RON = 88 }")


@pytest.mark.parametrize("first", ["Units", ""])
def test_a_row_of_units_that_is_ignored_stays_so(first):
    loaded = load(f"name,use max\n{first},bbl\nB,5", options=f"ignore = {first or 'bbl'}")
    assert meaning(loaded) == inline("component B { use <= 5 }")


@pytest.mark.parametrize("cell", ["tbd", "high", "bbl", "ND", "(see note)"])
def test_a_row_of_data_is_not_taken_for_headings(cell):
    assert refusal(f"name,RON\nB,{cell}\nC,90")[1] in ("A2", "B2")


@pytest.mark.parametrize(
    ("above", "heading", "setting", "warning"),
    [
        (",(bbl)", "use max", "use <= 5 bbl", [("W507", "B1")]),
        (",'000 bbl", "use max", "use <= 5 kbbl", [("W507", "B1")]),
        (",million gallons", "use max", "use <= 5", [("W507", "B1")]),
        ("Stocks,bbl", "use max", "use <= 5 bbl", [("W507", "B1")]),
        (",m3", "use max", "use <= 5", []),
        (",t", "use max", "use <= 5", [("W507", "B1")]),
        (",gal", "use max [bbl]", "use <= 5 bbl", [("W507", "B1")]),
        (",wt%", "sulfur", "sulfur = 5", [("W507", "B1")]),
        (",ppm", "sulfur", "sulfur = 5", []),
        (",$ per bbl", "cost", "cost = 5 USD/bbl", [("W507", "B1")]),
        (",MBPCD", "use max", "use <= 5", [("W502", "B1")]),
        ("All volumes in bbl", "use max", "use <= 5", [("W507", "A1")]),
        ("Stock ('000 m3)", "use max", "use <= 5", [("W507", "A1")]),
        ("All volumes in m3", "use max", "use <= 5", []),
        ("Stock in March (draft)", "use max", "use <= 5", []),
    ],
)
def test_a_unit_above_the_headings(above, heading, setting, warning):
    loaded = load(f"{above}\nname,{heading}\nB,5")
    assert (meaning(loaded), warnings(loaded)) == (inline(f"component B {{ {setting} }}"), warning)


def test_an_unknown_unit_among_others_above_the_headings():
    loaded = load(",drums,,USD/m3\nname,use max,RON,cost\nB,5,90,1")
    assert warnings(loaded) == [("W502", "B1")]


@pytest.mark.parametrize(
    ("heading", "code", "setting", "is_named"),
    [
        ("use max", '#,##0 "bbl"', "use <= 5000 bbl", False),
        ("use max", r"0.0\ \b\b\l_);[Red]\(0.0\)", "use <= 5000 bbl", False),
        ("use max", 'General" m³"', "use <= 5000", False),
        ("use max", '0.0," kbbl"', "use <= 5 kbbl", False),
        ("use max [bbl]", '0.0," kbbl"', "use <= 5000 bbl", False),
        ("use max", '0.0,"k"', "use <= 5000", False),
        ("supply", '0" bbl per day"', "supply = 5000 bbl/day", False),
        ("supply", '0" bpd"', "supply = 5000 bbl/day", False),
        ("cost", '"$"0.00"/bbl"', "cost = 5000 USD/bbl", False),
        ("cost", '0.00" /bbl"', "cost = 5000 USD/bbl", False),
        ("cost", '_("$"* #,##0.00_)', "cost = 5000", False),
        ("cost", "0.00E+00", "cost = 5000", False),
        ("sulfur", '0 "ppm"', "sulfur = 5000", False),
        ("cost", "#,##0.00 [$€-407]", "cost = 5000", True),
        ("use max", "#,##0.0,", "use <= 5000", True),
        ("use max", '0 "t"', "use <= 5000", True),
        ("use max", '0 "drums"', "use <= 5000", True),
        ("use max [gal]", '0 "bbl"', "use <= 5000 gal", True),
        ("sulfur", '0 "wt%"', "sulfur = 5000", True),
    ],
)
def test_a_unit_in_a_number_format(heading, code, setting, is_named):
    plant = PLANT + "tank { holds = B }"
    loaded = load(book(["name", heading], ["B", 5000], formats={"B2": code}), plant=plant)
    assert meaning(loaded) == inline(f"component B {{ {setting} }}", plant)
    assert warnings(loaded) == [("W507", "B2")] * is_named


def test_a_column_where_only_some_cells_show_a_unit():
    workbook = book(["name", "use max"], ["B", 5], ["C", 6], formats={"B3": '0 "bbl"'})
    assert warnings(load(workbook)) == [("W507", "B2")]


def test_a_unit_in_a_scenario_that_has_none():
    loaded = load(book(["name", "use max"], ["B", 5], formats={"B2": '0 "bbl"'}), plant=NO_UNITS)
    assert meaning(loaded) == inline("component B { use <= 5 }", NO_UNITS)
    assert warnings(loaded) == [("W507", "B2")]
