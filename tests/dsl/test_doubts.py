"""Tables as planners keep them: what is doubtful is named, and what is plain is not."""

import pytest
from dsl_samples import PLANT, errors, scenario, steps, warned

from blendc.dsl.loader import load

DATED = "time.start = 2027-03-01; lift { product = P; amount = 1; at = %s }"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("table set { name | RON; B | 98; B | 103 }", ["W112"]),
        ("table set { name | RON; B | 98; B | 98.0 }", []),
        ("table set { name | RON; B | 98 }; table set { name | RON; B | 103 }", []),
        ("table set { name | cost; B | += 1; B | += 2 }", []),
        ("table set { name | RON; P | >= 91; P | <= 99 }", []),
        ("table set { name | initial; P | 6; TP | 7 }", ["W112"]),
        ("table set { name | components; Q | A; Q | B }", ["W112"]),
        ("table set { name | recipe.A max; Q | 10%; Q | 20% }", ["W112"]),
        ("let x = 1; table set { x; 2; 3 }", ["W112"]),
        ("table set { name | from | cost; A | 1 | 5; A | 3 | 6 }", []),
        ("table set { name | from | cost; A | 3 | 6; A | 1 | 5 }", ["W112"]),
        ("table set { name | from | to | cost; A | 1 | 3 | 5; A | 3 | 5 | 6 }", []),
        ("table set { name | from | to | cost; A | 1 | 4 | 5; A | 3 | 5 | 6 }", ["W112"]),
        ("table route { source | cost; A | 1; A | 2 }", ["W112"]),
        ("table route { source | cost; A | 1; B | 2 }", []),
        ("blenders = 1; table changeover { next | cost; P | 1; P | 2 }", ["W112"]),
    ],
)
def test_two_rows_that_set_the_same_thing(text, expected):
    assert warned(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((DATED % time, ["W105"]) for time in ("3/4", "03-02", "25/12", "3/2027")),
        *((DATED % time, []) for time in ("3 / 4", "3 - 2", "1 day / 2", "50/24")),
        ("time.start = 2027-03-01; set A { from = 3/4; cost = 1 }", ["W105"]),
        ("lift { product = P; amount = 1; at = 1/2 }", []),
        ("table lift { product | amount | at; P | 1 | 3/4 }", ["W105"]),
        *(
            (f"table set {{ name | cost; A | {cell} }}", ["W105"])
            for cell in ("88/80", "88 / 80", "88-80", "9/8/7")
        ),
        ("let x = 88; table set { name | cost; A | x / 80 }", []),
        ("set A.cost = 88/80", []),
        ("table set { name | recipe.A max; Q | 1/3 }", []),
        ("table set { name | recipe.A max; Q | 30/70 }", ["W105"]),
    ],
)
def test_a_date_or_a_pair_read_as_arithmetic(text, expected):
    assert warned(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("table product { name | RON min; R | 91; S | }", ["W107"]),
        ("table product { name | RON min; R | 91; S | none }", []),
        ("table product { name | RON min; R | 91; S | }; set S.RON >= 92", []),
        ("table product { name | RON min; R | 91; S | }; set S.RON <= 99", ["W107"]),
        ("table set { name | RON min; P | 91; Q | }", ["W107"]),
        ("table set { name | RON min; P | ; Q | 91 }", []),
        ("table set { name | from | price | RON min; P | 2 | 1 | 91; Q | 2 | 1 | }", []),
        ("table tank { holds | initial; A | 5; B | }", ["W107"]),
        ("table tank { holds | initial; A | 5; B | 0 }", []),
        ("tank { holds = A }; table set { name | initial; A | 5; P | ; Q | }", ["W107"]),
        ("component C { RON = 90 }", ["W107"]),
        ("component C { RON = 90; cost = 0 }", []),
        ("component C { RON = 90 }; route { source = C; cost = 5 }", []),
        ("component C { RON = 90 }; set C { to = 7; cost = 5 }", ["W107"]),
        ("product R { }", []),
        ("product R { }; table set { name | price; P | 41 }", ["W107"]),
    ],
)
def test_what_others_have_and_one_lacks(text, expected):
    assert warned(text) == expected


def test_a_name_with_a_comma_needs_no_quotes_in_a_cell():
    found = scenario(
        'component "pulp, dry" { RON = 1 }\n'
        "table set { name | cost | components; pulp, dry | 0.14 | ; Q | | pulp, dry }"
    )
    assert steps(found.components["pulp, dry"].cost) == [(0, 0.14)]
    assert found.products["Q"].components == ("pulp, dry",)


def test_a_list_of_declared_names_stays_a_list():
    found = scenario('component "A, B" { RON = 1; cost = 3 }; table set { name | cost; A, B | 7 }')
    assert [each.cost.at(0).number for each in found.components.values()] == [3, 7, 7]


def test_both_samples_in_a_lab_sheet_are_named(tmp_path):
    (tmp_path / "lab.csv").write_text("name,Sampled,RON\nB,2027-04-02,98\nB,2027-03-01,103\n")
    (tmp_path / "a.blend").write_text('import set { file = "lab.csv"; ignore = Sampled }' + PLANT)
    (found,) = load(tmp_path / "a.blend").warnings
    assert (found.code, found.span.cell) == ("W112", "C3")
    assert "(cell C2)" in found.message


LIFT = "; lift { product = P; amount = 1; at = 8 }"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("set TP.certify = 12" + LIFT, ["W110"]),
        ("set TP.certify = 12 h" + LIFT, []),
        ("component D { additive = true }", ["W104"]),
        ("component D { additive = true; cost = 1 }; set P.recipe.D <= 1%", []),
    ],
)
def test_a_setting_that_can_never_take_effect(text, expected):
    assert warned(text) == expected


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("price = 21", ["W114"]),
        ("price = 20", []),
        ("optional = yes", ["W115"]),
        ("optional = yes; price = 0", []),
        ("optional = no", []),
    ],
)
def test_what_a_lift_earns_beside_a_product_price_of_40(terms, expected):
    assert warned(f"lift {{ product = P; amount = 1; at = 2; {terms} }}") == expected


@pytest.mark.parametrize(
    ("time", "is_far"),
    [("2026-03-02", True), ("2028-03-02", True), ("2027-02-02", False), ("2027-09-02", False)],
)
def test_a_clipped_lift_with_the_wrong_year(time, is_far):
    assert sorted(warned("time.outside = clip; " + DATED % time)) == ["N101", *["W116"] * is_far]


@pytest.mark.parametrize(("amount", "is_mistyped"), [("5O", True), ("5 furlongs", False)])
def test_a_letter_for_a_digit(amount, is_mistyped):
    (found,) = errors(f"lift {{ product = P; amount = {amount}; at = 2 }}")
    assert ("mistyped number" in str(found)) == is_mistyped
