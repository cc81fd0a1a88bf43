"""One synthetic workbook in each format. LibreOffice saved them, and SheetJS the XLSB."""

import io
import random
import re
import zipfile
from pathlib import Path

import pytest
from sheet_kit import book, errors, inline, load, meaning, packed, refusal, warnings

from blendc.dsl.diagnostics import BlendError

WORKBOOKS = Path(__file__).parent / "workbooks"
FORMATS = ["xlsx", "xls", "ods", "xlsb"]
LAB = """
component B { cost = 1.25; RON = 90; benzene = 0.62; use <= 100 bbl }
component C { cost = 2.5; RON = 90; benzene = 0.62; use <= 2 kbbl }
component old { cost = 3; RON = 99; benzene = 1.5; use <= 50 bbl }
component blend { cost = 2.25; RON = 99; benzene = 1; use <= 2150 bbl }
"""
LIFTS = """
lift { product = P; amount = 3; at = 2027-03-04 07:10; duration = 90 min; optional = true }
lift { product = P; amount = 2; at = 2027-03-05; duration = 36 h; optional = false }
"""
PERCENT = book(["name", "benzene"], ["B", 0.006], formats={"B2": "0.0%"})


def workbook(ending):
    return (WORKBOOKS / f"plant.{ending}").read_bytes()


def repacked(data, change):
    """`change` takes the name and the bytes of each part, and returns both."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            new.writestr(*change(name, old.read(name)))
    return result.getvalue()


@pytest.mark.parametrize("ending", FORMATS)
def test_percentages_units_merges_and_marks(ending):
    loaded = load(workbook(ending), options="sheet = Lab")
    assert meaning(loaded) == inline(LAB)
    expected = [("W501", "A6")]
    expected += [("W506", "A7")] * (ending != "xlsb")  # SheetJS writes no fonts.
    expected += [("W508", "A8")] * (ending in ("xlsx", "ods"))  # Only these show their formulas.
    assert warnings(loaded) == expected


def test_a_struck_font_in_xlsb():
    def strike(name, data):
        font = rb"(\x2b[\x20-\x40]\xf0\x00)\x00"  # A record of a 12-point font, up to its flags.
        return name, re.sub(font, b"\\1\x08", data) if name.endswith("styles.bin") else data

    assert ("W506", "A5") in warnings(load(repacked(workbook("xlsb"), strike), options="sheet=Lab"))


@pytest.mark.parametrize("ending", FORMATS)
def test_dates_times_and_hidden_columns(ending):
    loaded = load(workbook(ending), "lift", "sheet = Lifts")
    assert (meaning(loaded), warnings(loaded)) == (inline(LIFTS), [("W501", "B2")])


@pytest.mark.parametrize("ending", FORMATS)
def test_a_failed_formula_is_not_an_empty_cell(ending):
    (only,) = errors(workbook(ending), options="sheet = Failed")
    assert (only.code, only.span.cell, only.message[-7:]) == ("E524", "B2", "#DIV/0!")


@pytest.mark.parametrize("ending", ["xls", "ods", "xlsb"])
def test_a_workbook_that_is_cut_short(ending):
    assert refusal(workbook(ending)[:3000], options="sheet = Lab") == ("E504", "")


@pytest.mark.parametrize("ending", ["xls", "ods", "xlsb"])
def test_a_mangled_workbook_gives_no_traceback(ending):
    data, chance, codes = workbook(ending), random.Random(0), set()
    for _ in range(20):
        mangled = bytearray(data)
        for _ in range(5):
            mangled[chance.randrange(8, len(data))] = chance.randrange(256)
        try:
            load(bytes(mangled), options="sheet = Lab")
        except BlendError as failure:
            codes.add(failure.diagnostics[0].code)
    assert "E504" in codes


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        (b"<table:table-row ", b'<table:table-row table:number-rows-repeated="900000" ', "E502"),
        (b"</manifest:manifest>", b"<manifest:encryption-data/></manifest:manifest>", "E503"),
    ],
)
def test_an_ods_that_is_vast_or_has_a_password(old, new, code):
    data = repacked(workbook("ods"), lambda name, data: (name, data.replace(old, new, 1)))
    assert refusal(data, options="sheet = Lab")[0] == code


@pytest.mark.parametrize(
    "renames",
    [
        {"styles.xml": "looks.xml"},
        {"workbook.xml": "main.xml", "xl/": "book/", "sheet1": "first"},
        {
            "schemas.openxmlformats.org/spreadsheetml/2006": "purl.oclc.org/ooxml/spreadsheetml",
            "schemas.openxmlformats.org/officeDocument/2006": "purl.oclc.org/ooxml/officeDocument",
        },
    ],
    ids=["styles", "all", "strict"],
)
@pytest.mark.parametrize("source", ["openpyxl", "LibreOffice"])
def test_parts_are_found_by_their_relationships(source, renames):
    def rename(name, data):
        for old, new in {**renames, "sharedStrings.xml": "texts.xml"}.items():
            name, data = name.replace(old, new), data.replace(old.encode(), new.encode())
        return name, data

    data = packed(PERCENT) if source == "openpyxl" else workbook("xlsx")
    expected = "component B { benzene = 0.6 }" if source == "openpyxl" else LAB
    assert meaning(load(repacked(data, rename), options="sheet = Lab")) == inline(expected)


def test_names_of_parts_in_another_case_and_with_backslashes():
    data = repacked(packed(PERCENT), lambda name, data: (name.upper().replace("/", "\\"), data))
    assert meaning(load(data)) == inline("component B { benzene = 0.6 }")


def test_parts_with_no_links_to_them_are_looked_for_in_the_usual_places():
    def unlink(name, data):
        return name, re.sub(rb'<Relationship [^>]*/(styles|officeDocument)"[^>]*>', b"", data)

    assert meaning(load(repacked(packed(PERCENT), unlink))) == inline("component B {benzene = 0.6}")
