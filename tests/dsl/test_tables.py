import pytest
from dsl_samples import codes, errors, scenario, sides, steps

from blendc.dsl.values import Span


@pytest.mark.parametrize(
    "table",
    [
        "{\nname | price | RON\nLight-1 R | 3 | >= 91\nS | 4 |\n}",
        "{\n| NAME | Price | ron min |\n|:--|--:|---|\n| Light-1 R | 3 | 91 |\n| S | 4 | |\n}",
        '{ # note\n\nname|price|RON # note\n"Light-1 R"|1 + 2|≥91\n| S | 4 | |}',
        "{ name | price (USD/kbbl) | RON [-] min; Light-1 R | 3000 | 91; S | 4 USD/bbl | }",
        "TRANSPOSED {\nname | Light-1 R | S\nprice | 3 | 4\nRON min | 91 |\n}",
    ],
)
def test_spellings_of_one_table(table):
    found = scenario(f"table product {table}").products
    assert [steps(found[name].price) for name in ("Light-1 R", "S")] == [[(0, 3)], [(0, 4)]]
    assert sides(found["Light-1 R"].specs["RON"]) == ([(0, 91)], [])
    assert found["S"].specs == {}


def test_names_and_lists_need_no_quotes():
    text = """component "FCC naphtha" { RON = 92 }
        component "a, b" { RON = 92 }
        table product {
          name | components           | recipe.FCC naphtha max [%] | rate [bbl/h]
          87   | FCC naphtha, "a, b"  | 22                         | 500 .. 1000
        }
        table tank { holds; a, b }"""
    found = scenario(text)
    product = found.products["87"]
    assert product.components == ("FCC naphtha", "a, b")
    assert sides(product.recipe["FCC naphtha"]) == ([], [(0, 0.22)])
    assert sides(product.rate) == ([(0, 12)], [(0, 24)])
    assert "a, b" in found.stores


def test_the_first_cell_of_a_row_may_be_empty():
    text = """time.start = 2027-01-04
        table lift {
          name  | product | amount | at [h]
          barge | P       | 1      | 12
                | P       | 2      | 2027-01-06 12:00
        }"""
    assert [(x.name, x.start) for x in scenario(text).transfers] == [("barge", 0.5), ("P", 2.5)]


def test_a_table_of_changes():
    text = """blenders = 2
        table set {
          name | from | cost | RON  | blenders
          A, B |      | += 1 |      |
          P    | 3    |      | none |
               | 5    |      |      | 1
        }"""
    found = scenario(text)
    assert steps(found.components["B"].cost) == [(0, 31)]
    assert steps(found.products["P"].specs["RON"].low) == [(0, 95), (3, None)]
    assert steps(found.blender_count) == [(0, 2), (5, 1)]


@pytest.mark.parametrize(
    "table",
    [
        "table penalty { name | product | cost; lift | P | 4 }",
        "table penalty { kind | product | cost; lift | P | 4 }",
        "table penalty lift { product | cost; P | 4 }",
    ],
)
def test_a_table_of_penalties(table):
    assert scenario(table).products["P"].short_lift_price.number == 4


def test_a_value_is_placed_at_its_cell():
    (found,) = errors("table tank {\nholds | level\nA     | >= 1 + x\n}")
    assert found.span == Span("<text>", 3, 16, 1)


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("| holds | initial | level |\n| A | 1 |", "E108"),
        ("holds | initial\nA | 1 | 2", "E108"),
        ("holds | level max\nA | >= 2", "E208"),
        ("holds | level | level max\nA | 1 | 2", "E204"),
        ("holds | initial\nA | <0.5", "E103"),
        ("holds | initial\nA | 1,234", "E301"),
        ("holds [bbl]\nA", "E306"),
    ],
)
def test_nothing_in_a_table_is_guessed(rows, code):
    assert codes(f"table tank {{\n{rows}\n}}") == [code]


def test_brackets_in_a_heading_may_be_part_of_a_declared_name():
    text = """property "T50 (C)" = linear
        component "A (light)" { RON = 95 }
        table set { name | T50 (C) | recipe.A (light) max; A | 90 | ; P | | 5% }"""
    found = scenario(text)
    assert steps(found.components["A"].qualities["T50 (C)"]) == [(0, 90)]
    assert list(found.products["P"].recipe) == ["A (light)"]
