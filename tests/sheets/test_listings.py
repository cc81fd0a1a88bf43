"""Sheets with a row for each property."""

import pytest
from sheet_kit import PLANT, book, errors, inline, load, meaning, refusal, warnings

Q = "product Q { RON = 88 .. 91; sulfur <= 10 }\n"
R = "product R { RON >= 95; sulfur <= 8 }\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Property,min,max\nRON,88,91\nsulfur,,10", ""),
        ("Summer grade\n\n,Minimum,Maximum\nRON,88,91\nsulfur [ppm],\N{EN DASH},10", ""),
        ("No,Test,Unit,Method,Max,Min\n1,RON,-,D2699,91,88\n2,sulfur,ppm,D5453,10,",
         "ignore = No, Method"),
        ("Test,Method,Min,Max\nOctane,a,88,91\nColour,b,red,\nsulfur,c,,10",
         "keep = sulfur; rename { Octane = RON }"),
        ("Test,Min,Max\nRON,88,91\nColour,red,\nsulfur,,10", "ignore = Colour"),
        ("Test,From,To\nRON,88,91\nsulfur,,10", "rename { From = min; To = max }"),
        ("Test,Limits,\n,min,max\nRON,88,91\nsulfur,,10", ""),
        (",Specification,\nTest,min,max\nRON,88,91\nsulfur,,10", ""),
        ("Test,Spec\nRON,88 .. 91\nsulfur,10 max", ""),
        ("Season,Test,min,max\nwinter,RON,1,2\nsummer,RON,88,91\nsummer,sulfur,,10",
         "where { Season = summer }"),
        (",RON,sulfur\nmin,88,\nmax,91,10", ""),
        ("Test,Q,,R,\n,min,max,min,max\nRON,88,91,95,\nsulfur,,10,,8", "keep = Q"),
    ],
)  # fmt: skip
def test_the_specs_of_one_product(text, options):
    loaded = load(text, "product Q", options)
    assert (meaning(loaded), warnings(loaded)) == (inline(Q), [])


@pytest.mark.parametrize("options", ["", "transposed = true"])
@pytest.mark.parametrize(
    "text",
    [
        "Property,Unit,Q,,R,\n,,min,max,min,max\nRON,,88,91,95,\nsulfur,ppm,,10,,8",
        ",Q,Q,R,R\nProperty,min,max,min,max\nRON,88,91,95,-\nsulfur,-,10,-,8",
        "Property,Q min,Q max,R min,R max\nRON,88,91,95,\nsulfur,,10,,8",
        "name,Limit,RON,sulfur\nQ,min,88,\n,max,91,10\nR,min,95,\n,max,,8",
    ],
)
def test_the_specs_of_several(text, options):
    loaded = load(text, "product", options)
    assert (meaning(loaded), warnings(loaded)) == (inline(Q + R), [])


def test_a_row_for_each_product_and_property():
    rows = (
        ["Q", "RON", 88, 91],
        [None, "sulfur", None, 10],
        ["R", "RON", 95],
        ["R", "sulfur", "", 8],
    )
    workbook, options = book(["Grade", "Property", "Min", "Max"], *rows), "rename { Grade = name }"
    assert refusal(workbook, "product", options) == ("E517", "B3")
    workbook.active.merge_cells("A2:A3")
    assert meaning(load(workbook, "product", options)) == inline(Q + R)


def test_settings_among_the_specs():
    loaded = load("Item,Unit,min,max\nprice,$/bbl,7,\nmake,bbl,1,5\nRON,,88,", "product Q")
    expected = "product Q { price = 7 USD/bbl; make = 1 bbl .. 5 bbl; RON >= 88 }"
    assert meaning(loaded) == inline(expected)


def test_lab_results_and_dated_specs():
    text = "Sample,Test,Result,Units\nA,RON,92,\nA,sulfur,7,ppm"
    loaded = load(text, "set", "rename { Sample = name }")
    assert meaning(loaded) == inline("set A { RON = 92; sulfur = 7 }")
    loaded = load("name,from,Test,max\nP,2,sulfur,9\nP,5,sulfur,8", "set")
    assert meaning(loaded) == inline("set P {from = 2; sulfur <= 9}\nset P {from = 5; sulfur <= 8}")


@pytest.mark.parametrize(
    ("kind", "text", "code", "cell"),
    [
        ("product", "Test,min,max\nRON,88,91", "E510", "B1"),
        ("product Q", "Test,Q,,R\n,min,max,min\nRON,88,91,95", "E510", ""),
        ("product Q", "Test,min,typical\nRON,88,90", "E511", "C1"),
        ("product Q", "Test,min\nRON,88\nMON,80", "E511", "A3"),
        ("product Q", "Test,min\nRON,88\nRON,89", "E513", "B3"),
        ("product Q", "Test,min\nRON,88\n,80", "E517", "B3"),
        ("product Q", "Test,Unit,max\nsulfur,wt%,1", "E306", "A2"),
        ("product Q", "Test,min\nRON,<88", "E520", "B2"),
    ],
)
def test_what_is_refused(kind, text, code, cell):
    assert refusal(text, kind) == (code, cell)


def test_a_property_with_no_limits_is_pointed_out():
    assert warnings(load("Test,min,max\nRON,,\nsulfur,,10", "product Q")) == [("W503", "A2")]


def test_a_grade_may_be_called_max():
    loaded = load("name,Diesel,Diesel Max\nprice,7,8", "product", "transposed = true")
    expected = 'product Diesel { price = 7 }\nproduct "Diesel Max" { price = 8 }'
    assert (meaning(loaded), warnings(loaded)) == (inline(expected), [])


def test_a_name_over_a_column_that_is_left_out():
    text = "Test,Q,,,R,\n,typical,min,max,typical,min\nRON,90,88,91,96,95"
    expected = "product Q { RON = 88 .. 91 }\nproduct R { RON >= 95 }"
    assert meaning(load(text, "product", "ignore = typical")) == inline(expected)


@pytest.mark.parametrize("above", ["(wt%)", "Limits [wt%]"])
def test_a_unit_above_min_and_max_is_taken(above):
    assert refusal(f",{above},\nTest,min,max\nsulfur,0,1", "product Q") == ("E306", "A3")


def test_a_short_row_may_have_its_value_under_the_wrong_side():
    assert warnings(load("Test,min,max\nRON,88,91\nsulfur,10", "product Q")) == [("W505", "A3")]


def test_ordinary_tables_that_look_a_little_like_one():
    loaded = load("Mine,name,cost\nEast,low,1\nWest,high,2", options="ignore = Mine")
    assert meaning(loaded) == inline("component low { cost = 1 }\ncomponent high { cost = 2 }")
    plant = PLANT + "property ethanol = linear"
    loaded = load("name,use,\n,min,max\nethanol,1,10", plant=plant)
    assert meaning(loaded) == inline("component ethanol { use = 1 .. 10 }", plant)


@pytest.mark.parametrize(
    ("text", "is_named"),
    [
        ("name,Lower limit,Upper limit\nRON,88,91", True),
        ("name,low,high\nRON,88,91", True),
        ("name,min,max,target,typical\nRON,88,91,90,90", True),
        ("name,max\nRON,91", True),
        ("name,low,high\nRON,88,91\nprice,7,8", False),
    ],
)
def test_sides_that_are_read_as_products(text, is_named):
    assert warnings(load(text, "product", "transposed = true")) == [("W509", "B1")] * is_named


@pytest.mark.parametrize(("cell", "named"), [("", ["C3"]), ("-", [])])
def test_a_spec_that_only_one_product_lacks(cell, named):
    found = load(f"Test,Q,R\n,min,min\nRON,88,{cell}\nsulfur,1,1", "product").warnings
    assert [each.span.cell for each in found if each.code == "W107"] == named


def test_the_word_values_above_ordinary_headings_makes_no_listing():
    loaded = load("Details,Values,,\nname,Batch,cost,RON\nB,7,1,90", options="ignore = Batch")
    assert meaning(loaded) == inline("component B { cost = 1; RON = 90 }")


def test_specs_as_a_standard_writes_them():
    text = 'Property,Value\n"RON, min",88\n"Sulfur, ppm, max",10'
    assert meaning(load(text, "set P")) == inline("set P { RON >= 88; sulfur <= 10 }")
    assert errors(text.replace("ppm", "wt%"), "set P")[0].code == "E306"


def test_a_word_above_min_and_max_is_a_unit_if_the_import_gives_another_name():
    loaded = load(",bbl,\nProperty,Min,Max\nmake,10,20", "set P")
    assert meaning(loaded) == inline("set P { make >= 10 bbl; make <= 20 bbl }")
