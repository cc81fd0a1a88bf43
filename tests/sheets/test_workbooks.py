"""XLSX files: typed cells, formulas, sheets, and files that only seem to be workbooks."""

import io
import random
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import MAC_EPOCH
from sheet_kit import book, errors, inline, load, meaning, packed, refusal, warnings

from blendc.dsl.diagnostics import BlendError

HEAD = ["name", "cost", "RON"]
LIFT = ["product", "amount", "at"]
B = "component B { cost = 1; RON = 90 }"
COMPOUND = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500)


def archive(*names):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as parts:
        for name in names:
            parts.writestr(name, "x")
    return data.getvalue()


def test_numbers_keep_their_digits_whatever_is_shown():
    rows = [None, *HEAD], [None, 87, 1.234, "90,5"], [None, "1E5", -1e-07, 1 / 3]
    workbook = book(["Title"], [], *rows, formats={"C4": '0 "USD"', "D5": "[Red]0.0"})
    expected = 'component "87" {cost=1.234; RON=90.5}\ncomponent "1E5" {cost=-1e-7; RON=1/3}'
    assert meaning(load(workbook)) == inline(expected)


@pytest.mark.parametrize(
    ("heading", "value", "code", "setting"),
    [
        ("benzene max", 0.0062, "0.00%", "benzene <= 0.62"),
        ("benzene max [vol%]", 0.07, "0%", "benzene <= 7"),
        ("benzene max", 0.62, '0.00"%"', "benzene <= 0.62"),
        ("benzene max", 0.62, "General", "benzene <= 0.62"),
        ("recipe.A min", 0.22, "0%", "recipe.A >= 0.22"),
        ("recipe.A min [%]", 0.22, "0%", "recipe.A >= 0.22"),
        ("recipe.A min [%]", 22, "0", "recipe.A >= 0.22"),
        ("recipe.A min", 0.5, r"0.0\%", "recipe.A >= 0.005"),
        ("min_run", time(1, 30), "h:mm", "min_run = 90 min"),
        ("min_run [h]", timedelta(hours=36), "[h]:mm", "min_run = 1.5"),
    ],
)
def test_a_formatted_cell_means_what_it_shows(heading, value, code, setting):
    workbook = book(["name", heading], ["Q", value], formats={"B2": code})
    assert meaning(load(workbook, "product")) == inline(f"product Q {{ {setting} }}")


@pytest.mark.parametrize("variety", ["1900", "1904", "iso"])
def test_dates(variety):
    workbook = book(LIFT, ["P", 1, datetime(2027, 3, 4, 7, 10)], ["P", 1, date(2027, 3, 5)])
    workbook.iso_dates = variety == "iso"
    workbook.epoch = MAC_EPOCH if variety == "1904" else workbook.epoch
    expected = "table lift {\nproduct|amount|at\nP|1|2027-03-04 07:10\nP|1|2027-03-05\n}"
    assert meaning(load(workbook, "lift")) == inline(expected)


@pytest.mark.parametrize(
    ("value", "code", "error"),
    [(True, "General", "E520"), ("#N/A", "General", "E524"), ("=1+1", "General", "E524"),
     (date(2027, 5, 1), "d-mmm", "E523"), (0.9, "0%", "E307"), (1e12, "yyyy", "E524"),
     ("1,234", "@", "E521"), (time(6), "h:mm", "E523")],
)  # fmt: skip
def test_a_cell_that_is_not_a_number(value, code, error):
    assert refusal(book(HEAD, ["B", 1, value], formats={"C2": code})) == (error, "C2")


def test_a_time_of_day_with_no_date():
    assert refusal(book(LIFT, ["P", 1, time(6)]), "lift") == ("E523", "C2")


def test_formulas_give_their_stored_values():
    workbook = book([*HEAD, "supply"], ["B", "=1-1", "=9*10", '=""'])
    stored = [
        (r"1-1</f><v ?/?>(</v>)?", "1-1</f><v>0</v>"),
        (r"10</f><v ?/?>(</v>)?", "10</f><v>90</v>"),
        ('r="D2"', 'r="D2" t="str"'),
    ]
    assert meaning(load(packed(workbook, *stored))) == inline("component B { cost = 0; RON = 90 }")


def test_a_placeholder_for_a_formulas_value_is_not_taken_for_zero():
    data = packed(book(HEAD, ["B", "=1+1", 90]), (r"</f><v ?/?>(</v>)?", "</f><v>0</v>"))
    assert refusal(data) == ("E524", "B2")


def test_a_heading_that_was_never_calculated():
    assert refusal(book(["name", "cost", '="RON"'], ["B", 1, 90])) == ("E524", "C1")


@pytest.mark.parametrize(
    "change",
    [
        ('<dimension ref="[^"]*"', '<dimension ref="A1:A1"'),
        ('<dimension ref="[^"]*"', '<dimension ref="A1:XFD1048576"'),
        (' r="[A-Z]?[0-9]"', ""),
        ("</sheetData>", '<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'),
        ('<c r="A2".*?</c>', '<c r="A2" t="inlineStr"><is><r><t>B_x000D_</t></r></is></c>'),
    ],
)
def test_sheets_as_other_programs_write_them(change):
    assert meaning(load(packed(book(HEAD, ["B", 1, 90]), change))) == inline(B)


def test_hidden_rows_and_columns_are_read_and_pointed_out():
    by_row, by_column = book(HEAD, ["B", 1, 90]), book(HEAD, ["B", 1, 90])
    by_row.active.row_dimensions[2].hidden = True
    by_column.active.column_dimensions["C"].hidden = True
    for workbook, cell in ((by_row, "A2"), (by_column, "C2")):
        loaded = load(workbook)
        assert (meaning(loaded), warnings(loaded)) == (inline(B), [("W501", cell)])


def test_a_cell_merged_over_rows_holds_for_each():
    workbook = book(["Title"], HEAD, ["B", 1, 90], ["C", 2])
    workbook.active.merge_cells("A1:C1")
    workbook.active.merge_cells("C3:C4")
    assert meaning(load(workbook)) == inline(B + "\ncomponent C { cost = 2; RON = 90 }")


def test_a_cell_merged_across_a_transposed_table_holds_for_each():
    workbook = book(["name", "B", "C"], ["cost", 1, 2], ["RON", 90])
    workbook.active.merge_cells("B3:C3")
    loaded = load(workbook, options="transposed = true")
    assert meaning(loaded) == inline(B + "\ncomponent C { cost = 2; RON = 90 }")


@pytest.mark.parametrize("merged", ["B2:B3", "B2:C2"])
def test_a_merged_cell_that_could_mean_two_things(merged):
    workbook = book(["name", "min_draw", "RON"], ["B", 1, 90], ["C", 2, 91])
    workbook.active.merge_cells(merged)
    assert refusal(workbook) == ("E514", "B2")


def test_choosing_a_sheet():
    workbook = book(HEAD, ["B", 1, 90])
    workbook.create_sheet("Empty", 0)
    workbook.create_sheet("Cover", 0).append(["For the planners"])
    assert meaning(load(workbook)) == inline(B)
    workbook.create_sheet("2027").append(HEAD)
    assert "'Lab' and '2027'" in errors(workbook)[0].help
    assert meaning(load(workbook, options='sheet = " lab"')) == inline(B)
    assert meaning(load(workbook, options="sheet = 2027")) == inline("")
    assert errors(workbook, options="sheet = Labs")[0].help == "did you mean 'Lab'?"


@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        (COMPOUND, "E504", "damaged"),
        (COMPOUND + "EncryptedPackage".encode("utf-16-le"), "E503", "password"),
        (archive("mimetype", "content.xml"), "E504", "damaged"),
        (archive("Index/Document.iwa"), "E503", "Numbers"),
        (b"<html><table>", "E503", "web page"),
        (archive("notes.txt"), "E504", "damaged"),
        (packed(book(HEAD))[:-40], "E504", "damaged"),
        (packed(book(HEAD), ("</sheetData>", "")), "E504", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_workbook(data, code, words):
    (only,) = errors(data)
    assert only.code == code
    assert words in only.message


def test_a_mangled_workbook_is_refused_or_read_as_it_was():
    data, chance = packed(book(HEAD, ["B", 1, 90])), random.Random(0)
    for _ in range(150):
        mangled = bytearray(data)
        mangled[chance.randrange(4, len(data))] ^= 1 << chance.randrange(8)
        try:
            result = meaning(load(bytes(mangled)))
        except BlendError as failure:
            result = failure.diagnostics[0].code
        assert result in (inline(B), "E504", "E502")
