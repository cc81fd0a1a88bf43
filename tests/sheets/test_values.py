"""Numbers and dates in text."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sheet_kit import errors, inline, load, meaning, refusal, warnings

from blendc.dsl.sheets.cells.clues import Convention
from blendc.dsl.sheets.cells.numbers import read_numbers
from blendc.dsl.values import Span


def costs(*cells, separator=";"):
    rows = [f'C{n}{separator}"{cell}"' for n, cell in enumerate(cells)]
    return "\n".join([f"name{separator}cost", *rows])


def components(*numbers):
    return inline("".join(f"component C{n} {{ cost = {x} }}\n" for n, x in enumerate(numbers)))


def times(*cells):
    return "\n".join(["product;amount;at", *(f"P;1;{cell}" for cell in cells)])


def lifts(*moments):
    return inline("".join(f"lift {{ product = P; amount = 1; at = {x} }}\n" for x in moments))


@pytest.mark.parametrize(
    ("cell", "number"),
    [("1,5", 1.5), ("0,125", 0.125), ("1234,567", 1234.567), ("1.234,5", 1234.5), (",5", 0.5),
     ("1,234.5", 1234.5), ("1,234,567", 1234567), ("1.234.567", 1234567), ("1 234", 1234),
     ("1\u202f234,5", 1234.5), ("1'234.5", 1234.5), ("12,34,567", 1234567), ("1,5E+03", 1500),
     ("1,234E+03", 1234), ("\u22122,5", -2.5), ("(2.5)", -2.5), ("2.5-", -2.5), ("+4", 4),
     ("\uff11\uff12", 12), ("$1,204.50", 1204.5), ("($3.00)", -3), ("-$3", -3), ("3,5 $", 3.5),
     ("2,5 USD/m3", 2.5), ("2_000.5", 2000.5), ("max(1,500)", 500), ("1,5 * 3", 4.5),
     ("1/4", 0.25)],
)  # fmt: skip
def test_a_number_that_has_one_reading(cell, number):
    assert meaning(load(costs(cell))) == components(number)


@pytest.mark.parametrize(
    ("cells", "options", "numbers"),
    [
        (["1,234", "2,5"], "", [1.234, 2.5]),
        (["1,234", "2.5"], "", [1234, 2.5]),
        (["1.234", "2,5"], "", [1234, 2.5]),
        (["1.234", "0.125"], "", [1.234, 0.125]),
        (["1,234"], "decimal = comma", [1.234]),
        (["1,234"], "decimal = point", [1234]),
    ],
)
def test_the_file_or_the_import_settles_the_decimal_mark(cells, options, numbers):
    assert meaning(load(costs(*cells), options=options)) == components(*numbers)


def test_between_commas_a_point_is_decimal():
    assert meaning(load(costs("1.234", separator=","))) == components(1.234)
    assert refusal(costs("1.234", "1,234", separator=",")) == ("E521", "B3")


def test_an_ignored_column_may_settle_it():
    loaded = load("name;cost;density\nC0;1,234;0,74", options="ignore = density")
    assert meaning(loaded) == components(1.234)
    loaded = load('name,cost,tanks\nC0,1.234,"3,4"', options="ignore = tanks")
    assert meaning(loaded) == components(1.234)


@pytest.mark.parametrize(
    ("cell", "code"),
    [("1,234", "E521"), ("1.234", "E521"), ("1,2,3", "E521"), ("12,34.5", "E521"),
     ("<0.5", "E520"), ("> 100", "E520"), ("n/a", "E520"), ("ND", "E520"), ("-", "E520"),
     ("$ -", "E520"), ("NaN", "E520"), ("inf", "E520"), ("90-95", "E520"), ("90 \u2013 95", "E520"),
     ("€3", "E520"), ("#N/A", "E524"), ("#DIV/0!", "E524"), ("#WERT!", "E524"),
     ("####", "E524"), ("01.05.2027", "E523"), ("1-May", "E523")],
)  # fmt: skip
def test_a_cell_that_is_not_one_clear_number(cell, code):
    assert refusal(costs("7", cell)) == (code, "B3")


def test_decimal_marks_that_disagree():
    assert refusal(costs("1.5", "2,5", "3.5")) == ("E521", "B3")
    assert refusal(costs("1.5"), options="decimal = comma") == ("E521", "B2")


def test_limits_ranges_and_percentages_with_decimal_commas():
    text = "name;RON;benzene;recipe.A;min run\nQ;87,5..1.091;≤ 1,5 %;>=2,5%;1:30"
    expected = "product Q { RON = 87.5..1091; benzene <= 1.5; recipe.A >= 2.5%; min_run = 90 min }"
    assert meaning(load(text, "product")) == inline(expected)


def test_a_currency_sign_in_a_heading():
    assert meaning(load("name,cost ($/bbl)\nC0,3")) == components("3 USD/bbl")
    assert refusal("name,cost (€/bbl)\nC0,3") == ("E306", "B1")


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(
    st.decimals(-(10**9), 10**9, places=3),
    st.sampled_from([".,", ". ", ".'", ",.", ", "]),
    st.booleans(),
)
def test_any_number_survives_any_locale(number, marks, grouped):
    text = format(number, ",f" if grouped else "f").translate(str.maketrans(".,", marks))
    mark = Convention("decimal", "E521", "point" if marks[0] == "." else "comma")
    assert read_numbers(text, Span("t", 1), mark, points_are_decimal=False) == f"{number:f}"


@pytest.mark.parametrize(
    "cell",
    ["2027-03-14", "2027/3/14", "2027.03.14", "14/03/2027", "3/14/2027", "14-03-27", "14.3.2027",
     "14. 3. 2027", "14 Mar 2027", "14-MAR-27", "14MAR2027", "March 14, 2027", "14th March 2027",
     "Sun 14 Mar 2027", "Sunday, March 14, 2027", "2027-Mar-14", "2027年3月14日",
     "3/14/2027 12:00 AM", "2027-03-14T00:00:00.000", "13/03/2027 24:00",
     "2027-03-14 Sun", "14/03/2027 (Sunday)", "Sun-14-Mar-27", "14 Mar 2027, Sun 00:00",
     "2027-03-14 00:00 Sun.", "SUN, 3/14/27", "2027年3月14日(日)"],
)  # fmt: skip
def test_the_usual_spellings_of_a_date(cell):
    assert meaning(load(times(cell), "lift")) == lifts("2027-03-14")


@pytest.mark.parametrize(
    ("cells", "options", "moments"),
    [
        (["3/14/2027 6:30 PM", "14 Mar 2027 12 pm"], "", ["2027-03-14 18:30", "2027-03-14 12:00"]),
        (["03/04/2027", "13/04/2027"], "", ["2027-04-03", "2027-04-13"]),
        (["03/04/2027", "04/13/2027"], "", ["2027-03-04", "2027-04-13"]),
        (["03/04/2027"], "dates = dmy", ["2027-04-03"]),
        (["03/04/2027"], "dates = mdy", ["2027-03-04"]),
        (["04/04/2027", "03.04.2027"], "", ["2027-04-04", "2027-04-03"]),
        (["03/04/2027 .. 13/04/2027"], "", ["2027-04-03 .. 2027-04-13"]),
        (["Sat 03/04/2027", "05/04/2027"], "", ["2027-04-03", "2027-04-05"]),
        (["03/04/2027 Thu"], "", ["2027-03-04"]),
        (["1,5", "36 h"], "", [1.5, 1.5]),
    ],
)
def test_the_file_or_the_import_settles_the_order_of_dates(cells, options, moments):
    assert meaning(load(times(*cells), "lift", options)) == lifts(*moments)


@pytest.mark.parametrize(
    ("cell", "code"),
    [("03/04/2027", "E522"), ("31/02/2027", "E523"), ("3/4", "E523"), ("4-Jan", "E523"),
     ("06:00", "E523"), ("2027-03-14T06:00Z", "E523"), ("2027-03-14 06:00+01:00", "E523"),
     ("2027-03-14 25:00", "E523"), ("1-3", "E520"), ("Mon 4 Jan", "E523"), ("Thu 3/4", "E523")],
)  # fmt: skip
def test_a_cell_that_is_not_one_clear_time(cell, code):
    assert refusal(times("2027-01-20", cell), "lift") == (code, "C3")


def test_a_weekday_that_is_not_the_dates():
    loaded = load(times("Sun 14 Mar 2027", "Mon 16 Mar 2027"), "lift")
    assert meaning(loaded) == lifts("2027-03-14", "2027-03-16")
    assert warnings(loaded) == [("W512", "C3")]


def test_a_limit_in_words():
    loaded = load("name;RON;benzene\nQ;87,5 min;max 1 %", "product")
    assert meaning(loaded) == inline("product Q { RON >= 87.5; benzene <= 1 }")


def test_orders_of_dates_that_disagree():
    assert refusal(times("13/04/2027", "14/04/2027", "04/13/2027"), "lift") == ("E522", "C4")
    assert refusal(times("04/13/2027"), "lift", "dates = dmy") == ("E522", "C2")


def test_a_date_that_has_lost_its_format():
    (only,) = errors(times("46391"), "lift")
    assert only.help == "if 46391 stands for a date, format the cell as a date"


@pytest.mark.parametrize(
    ("cell", "is_named"), [("12.04", True), ("12", True), ("0", False), ("12 day", False)]
)
def test_a_bare_number_among_dates(cell, is_named):
    loaded = load(f"product,amount,at\nP,1,05.04.2027\nP,1,{cell}", "lift")
    assert warnings(loaded) == [("W512", "C3")] * is_named


def test_a_day_and_a_month_with_a_dash_are_not_taken_for_a_range():
    assert refusal("product,amount,at\nP,1,03-02", "lift") == ("E523", "C2")
