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


@pytest.mark.parametrize(
    ("case", "places", "words"),
    [
        ("lab_twice", ["C4"], "cell C3"),
        ("slash_date", [7, 8], "part of a date"),
        ("slash_cell", ["C2"], "read as a division"),
        ("blank_spec", ["D4"], "'premium' has no lower limit on 'RON'"),
        ("unpriced", ["A4"], "'fishmeal' is free"),
        ("overfull_tank", [6], "'TK1' starts with 90"),
    ],
)
def test_a_doubt_is_named_with_its_place_and_cause(case, places, words):
    warnings = changed(case).warnings
    assert [each.span.cell or each.span.line for each in warnings] == places
    assert all(words in each.message for each in warnings)


def test_a_name_may_hold_a_comma():
    assert changed("comma_name").solve().profit == pytest.approx(-0.14)


def test_a_grade_that_no_recipe_makes_is_explained():
    plan = changed("two_grades", "RON >= 95; RVP <= 9 }", "RON >= 99 }\npenalty lift { cost = 25 }")
    [note] = plan.solve().notes
    assert "No premium is made" in note
    assert "RON can reach only 98," in note


def test_an_outage_is_named_with_its_dates_and_the_lift_that_it_hurts():
    outage = "blenders = 1\nset { from = 0; to = 2; blenders = 0 }"
    [repair] = changed("two_grades", "blenders = 1", outage).solve().repairs
    assert "blenders = 0 from 2027-03-01 00:00 to 2027-03-03 00:00" in repair.message
    assert "(truck)" in repair.message


def test_an_opening_stock_above_its_tank_is_named():
    [repair] = changed("two_grades", "initial = 5;", "initial = 500;").solve().repairs
    assert (repair.key, repair.line, repair.amount) == ("initial", 15, 440)
