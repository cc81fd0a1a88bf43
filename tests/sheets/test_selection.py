"""Choosing the cells to read, with `range`, `keep` and `where`."""

import csv
import io
from datetime import datetime

import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table
from sheet_kit import book, errors, inline, load, meaning, refusal, warnings

B, C = "component B { cost = 1; RON = 90 }\n", "component C { cost = 2; RON = 95 }\n"
THREE_TABLES = """Week 3,,,,,,
,name,cost,RON,,name,price
,B,1,90,,Q,7
,C,2,95,,,
,,,,,,
,holds,initial,,,,
,A,5,,,,
"""
SAMPLES = """name,Sampled,Site,No,cost,RON
B,13/04/2027 06:30,North,1,1,90
C,02/04/2027,south,2,2,95
D,01/03/2027,East,3,3,99
"""


def three_tables():
    workbook = book(*csv.reader(io.StringIO(THREE_TABLES)))
    workbook.create_sheet("Other", 0).append(["name", "cost"])
    workbook["Lab"].add_table(Table(displayName="Streams", ref="B2:D4"))
    workbook.defined_names["Assays"] = DefinedName("Assays", attr_text="'Lab'!$B$2:$D$4")
    return workbook


@pytest.mark.parametrize(
    ("kind", "cells", "expected"),
    [
        ("component", '"B2:D4"', B + C),
        ("component", '"$d$4:$b$2"', B + C),
        ("component", "A1 .. E5", B + C),
        ("component", "B2", B + C),
        ("product", '"F:G"', "product Q { price = 7 }"),
        ("product", '"F2:G"', "product Q { price = 7 }"),
        ("tank", '"6:7"', "tank { holds = A; initial = 5 }"),
    ],
)
def test_a_range(kind, cells, expected):
    for content, sheet in ((THREE_TABLES, ""), (three_tables(), "sheet = Lab")):
        loaded = load(content, kind, f"range = {cells}; {sheet}")
        assert (meaning(loaded), warnings(loaded)) == (inline(expected), [])


@pytest.mark.parametrize("name", ["Streams", "assays"])
def test_a_range_with_a_name_needs_no_sheet(name):
    assert meaning(load(three_tables(), options=f"range = {name}")) == inline(B + C)


def test_a_range_that_stops_short_of_the_tables_end():
    loaded = load(THREE_TABLES, options='range = "B2:D3"')
    assert (meaning(loaded), warnings(loaded)) == (inline(B), [("W511", "B4")])
    assert warnings(load(THREE_TABLES, options='range = "B2:D3"; ignore = C')) == []


@pytest.mark.parametrize(
    ("text", "cells", "warning", "confirmation"),
    [
        ("name,cost,RON,sulfur\nB,1,90,5", "A1:C2", ("W511", "D1"), "sulfur"),
        (
            "Prices in USD/bbl\n\nname,cost,RON\nB,1,90",
            "A3:C4",
            ("W507", "A1"),
            "Prices in USD/bbl",
        ),
        (",USD/bbl,\nname,cost,RON\nB,1,90", "A2:C3", ("W507", "B1"), "USD/bbl"),
    ],
)
def test_a_heading_or_a_unit_just_outside_a_range(text, cells, warning, confirmation):
    loaded = load(text, options=f'range = "{cells}"')
    assert (meaning(loaded), warnings(loaded)) == (inline(B), [warning])
    assert warnings(load(text, options=f'range = "{cells}"; ignore = "{confirmation}"')) == []


def test_what_may_stand_just_outside_a_range():
    text = "Prices in USD/m3\nname,cost,RON,name,price\nB,1,90,Q,7"
    assert warnings(load(text, options='range = "A2:C3"')) == []


def test_a_range_that_is_not_there():
    assert errors(three_tables(), options="range = Stream")[0].help == "did you mean 'Streams'?"
    for cells in ('"K1:M9"', '"B2:"', '"B0:D4"', "Streams"):
        assert refusal(THREE_TABLES, options=f"range = {cells}")[0] == "E518"


def test_keep_reads_the_name_and_what_is_listed_or_renamed():
    text = "name,Lab no.,cost (USD/m3),sulfur,Octane,\nB,#N/A,1,<5,90,checked"
    loaded = load(text, options="keep = cost; rename { Octane = RON }")
    assert (meaning(loaded), warnings(loaded)) == (inline(B), [])
    assert refusal(text, options="keep = cost, RVP")[0] == "E515"


def test_keep_does_not_drop_a_column_of_units_in_silence():
    text = "name,use max,Unit\nB,5,bbl"
    assert warnings(load(text, options="keep = use")) == [("W507", "C1")]
    assert warnings(load(text, options="keep = use; ignore = Unit")) == []


@pytest.mark.parametrize(
    ("conditions", "names"),
    [
        ("Site = north, South", "BC"),
        ("Sampled = 2027-04-13", "B"),
        ("Sampled = 2027-04-13 06:30", "B"),
        ("Sampled = 2027-04-02", "C"),
        ("Sampled = 2027-04-01 .. 2027-04-13", "BC"),
        ("Sampled <= 2027-04-02; No >= 3", "D"),
        ("No = 1, 3", "BD"),
        ("cost >= -1; cost <= 2", "BC"),
        ("name = C", "C"),
    ],
)
def test_where(conditions, names):
    loaded = load(SAMPLES, options=f"keep = cost, RON; where {{ {conditions} }}")
    assert (list(loaded.scenario.components), warnings(loaded)) == ([*names, "A"], [])


def test_a_column_in_where_is_read_only_if_it_is_a_setting():
    text = "name,Use it,cost,RON\nB,x,1,90\nC,,2,n/a"
    loaded = load(text, options='where { "Use it" = x; cost <= 5 }')
    assert (meaning(loaded), warnings(loaded)) == (inline(B), [])
    assert meaning(load(text.replace("n/a", "95"), options='where { "Use it" = "" }')) == inline(C)


def test_rows_that_are_left_out_still_settle_the_decimal_mark():
    loaded = load("name;cost\nB;1,000\nC;2,5", options="where { name = B }")
    assert meaning(loaded) == inline("component B { cost = 1 }")


def test_a_date_for_a_group_of_rows():
    rows = ["Day", "name", "cost", "RON"], [datetime(2027, 4, 2), "B", 1, 90], [None, "C", 2, 95]
    workbook, options = book(*rows), "where { Day = 2027-04-02 }"
    loaded = load(workbook, options=options)
    assert (meaning(loaded), warnings(loaded)) == (inline(B), [("W510", "B3")])
    workbook.active.merge_cells("A2:A3")
    loaded = load(workbook, options=options)
    assert (meaning(loaded), warnings(loaded)) == (inline(B + C), [])


@pytest.mark.parametrize(
    ("cell", "is_named"),
    [
        ("Tank 1 North.", True),
        ("Tank1 Nrth", True),
        ("Tank 11 North", False),
        ("Tank 1 South", False),
    ],
)
def test_a_cell_that_nearly_meets_a_condition(cell, is_named):
    text = f"name,Site,cost,RON\nB,Tank 1 North,1,90\nC,{cell},2,95"
    loaded = load(text, options='where { Site = "Tank 1 North" }')
    assert (meaning(loaded), warnings(loaded)) == (inline(B), [("W510", "B3")] * is_named)


def test_a_value_that_no_row_has():
    loaded = load(SAMPLES, options="keep = cost; where { Site = East, Nrth }")
    assert "did you mean 'North'?" in [each.help for each in loaded.warnings]


@pytest.mark.parametrize(
    ("text", "conditions", "code"),
    [
        (SAMPLES, "Place = North", "E515"),
        (SAMPLES, "Site >= North", "E501"),
        (SAMPLES, "No += 1", "E501"),
        (SAMPLES, "No = 1 bbl", "E501"),
        ("name,cost,No\nB,1,<5", "No <= 9", "E519"),
        ("name,cost,Day\nB,1,soon", "Day = 2027-04-02", "E519"),
        ("name,cost,Day\nB,1,02/04/2027", "Day = 2027-04-02", "E522"),
        ("name,cost,Site\nB,1,#N/A", "Site = North", "E524"),
    ],
)
def test_a_condition_that_cannot_be_judged(text, conditions, code):
    assert refusal(text, options=f"keep = cost; where {{ {conditions} }}")[0] == code
