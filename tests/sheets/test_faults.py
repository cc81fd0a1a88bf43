"""Small synthetic cases that are easy to misread. Each profit is worked out by hand."""

from pathlib import Path

import pytest

import blendc

FAULTS = Path(__file__).parent / "faults"


def changed(case, old="", new=""):
    text = (FAULTS / f"{case}.blend").read_text()
    assert old in text
    return blendc.load_text(text.replace(old, new), folder=FAULTS)


def named(scenario):
    return [(each.code, each.span.cell) for each in scenario.warnings if each.code[:2] == "W5"]


@pytest.mark.parametrize(
    ("case", "profit", "warnings"),
    [
        ("unit_in_format", -100_000, []),
        ("unit_above", -100_000, [("W507", "D1")]),
        ("styles_elsewhere", 500, []),
        ("strict_xml", 500, []),
    ],
)
def test_a_case_that_is_read_as_it_is_meant(case, profit, warnings):
    scenario = changed(case)
    assert (scenario.solve().profit, named(scenario)) == (pytest.approx(profit), warnings)


@pytest.mark.parametrize(
    ("case", "warning", "old", "new", "profit"),
    [
        # 10 of butane at 45, 60 of naphtha at 80 and 30 of reformate at 100
        ("summary_row", ("W508", "A5"), 'xlsx"', 'xlsx"; ignore = "Pool average"', 1_250),
        # 20 kbbl of naphtha at 80 and 80 of reformate at 100
        ("struck_row", ("W506", "A4"), 'xlsx"', 'xlsx"; ignore = "old alkylate"', -100_000),
        # 30 of chrome at 3, 8 of nickel at 20 and 62 of iron at 1
        ("spec_sheet", ("W509", "B1"), "import product", "import product steel", -312),
    ],
)
def test_a_case_that_is_named_and_then_mended(case, warning, old, new, profit):
    assert named(changed(case)) == [warning]
    mended = changed(case, old, new)
    assert (mended.solve().profit, named(mended)) == (pytest.approx(profit), [])


def test_the_help_for_a_sheet_of_specs_can_be_followed():
    (warning,) = (each for each in changed("spec_sheet").warnings if each.code == "W509")
    old = (FAULTS / "spec_sheet.blend").read_text().splitlines()[-1]
    mended = changed("spec_sheet", old, warning.help.split("`")[1])
    assert mended.solve().profit == pytest.approx(-312)


def test_a_filter_chooses_between_two_samples():
    scenario = changed("lab_twice", "ignore = Sampled", "where { Sampled = 2027-04-02 }")
    assert (scenario.solve().profit, list(scenario.warnings)) == (pytest.approx(900), [])
