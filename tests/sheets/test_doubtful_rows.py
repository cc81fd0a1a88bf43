"""Rows that sum up others or are struck through. They are read, and named."""

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from sheet_kit import book, load, packed, warnings

HEAD = ["name", "cost", "RON", "use max"]
ROWS = "name,cost,RON,use max\nB,80,88,60\nC,100,98,100\nD,45,93.4,10\n"


@pytest.mark.parametrize(
    "row",
    ["Pool average,1,2,3", "Wtd. avg,1,2,3", "Naphtha subtotal,1,2,3", "Mittelwert,1,2,3",
     "MAX,1,2,3", "Refinery,75,93.1,170", "Ensemble,,,170", "Pool,75,98,170",
     "Blended,89.71,94.2,170"],
)  # fmt: skip
def test_a_summary_by_its_name_or_its_numbers(row):
    loaded = load(ROWS + row)
    assert warnings(loaded) == [("W508", "A5")]
    assert row.split(",")[0] in loaded.scenario.components


@pytest.mark.parametrize(
    "row", ['"""Pool average""",75,93.1,170', "Summer cut,1,2,3", "E,75,90,170", "E,100,98,100"]
)
def test_a_row_that_is_no_summary(row):
    assert warnings(load(ROWS + row)) == []


def test_a_middle_grade_is_no_summary():
    assert warnings(load("name,price,RON min\nQ,90,87\nR,100,93\nS,95,90", "product")) == []


def calculated(*rows):
    return packed(book(*rows), (r"</f><v ?/?>(</v>)?", "</f><v>7</v>"))


@pytest.mark.parametrize(
    ("cells", "is_summary"),
    [
        (["=SUMPRODUCT(B2:B3,$D$2:$D$3)/D4", 1, "=SUM(D$2:D$3)"], True),
        (["=SUBTOTAL(101,Streams[cost])", None, None], True),
        (["=MAX(B2:B3)", 90, 5], False),
        (["=SUM(Prices!B2:B3)", "=AVERAGE(F4:H4)", "=D2+1"], False),
    ],
)
def test_a_summary_by_its_formulas(cells, is_summary):
    data = calculated(HEAD, ["B", 1, 90, 3], ["C", 2, 91, 2], ["X", *cells], ["D", 3, 92, 1])
    assert warnings(load(data)) == [("W508", "A4")] * is_summary


def test_a_summary_beside_a_transposed_table():
    data = calculated(["name", "B", "C", "X"], ["cost", 1, 2, "=AVERAGE(B2:C2)"])
    assert warnings(load(data, options="transposed = true")) == [("W508", "D1")]


@pytest.mark.parametrize(
    ("cells", "named"), [(["A2", "B2", "A3"], ["A2", "A3"]), (["C3"], ["C3"]), (["B1"], ["B1"]),
                         (["D2"], [])],
)  # fmt: skip
def test_each_row_with_a_struck_cell_that_is_read(cells, named):
    workbook = book(HEAD, ["B", 1, 90, 5], ["C", 2, 91, 6])
    workbook.active["A1"].font = Font(strike=False)
    for cell in cells:
        workbook.active[cell].font = Font(strike=True)
    assert warnings(load(workbook, options="ignore = use")) == [("W506", cell) for cell in named]


def test_a_part_of_a_cell_that_is_struck():
    old = TextBlock(InlineFont(strike=True), "80")
    assert warnings(load(book(HEAD, ["B", CellRichText(old, "85")]))) == [("W506", "B2")]


def test_a_struck_row_of_specs():
    workbook = book(["Test", "min"], ["RON", 88])
    workbook.active["A2"].font = Font(strike=True)
    assert warnings(load(workbook, "product Q")) == [("W506", "A2")]


@pytest.mark.parametrize(
    ("name", "is_named"), [("#C", True), ("// C", True), ("#2 oil", False), ('"""#C"""', False)]
)
def test_a_row_that_is_commented_out(name, is_named):
    assert warnings(load(f"name,cost,RON\nB,1,90\n{name},2,95")) == [("W506", "A3")] * is_named
