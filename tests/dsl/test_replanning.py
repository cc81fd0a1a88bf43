"""Firm orders, and clipping what lies outside the plan. The plan runs from 0 to 8."""

import pytest
from dsl_samples import PLANT, codes, scenario, sides, steps, warned

from blendc.dsl.loader import load, load_text

CLIP = "time.outside = clip\n"
LIFT = "lift L { product = P; amount = 40; %s }\n"


def test_a_firm_order_from_a_table():
    found = scenario(
        "blenders = 2; set TP.certify = 0\n"
        "table blend { name | product | from | to | amount | blender | tank | recipe.A [%]\n"
        "F | P | 1 | 3 | 20 .. 30 | 2 | TP | 40 }"
    )
    (order,) = found.orders
    assert found.time.grid == (0, 1, 3, 8)
    assert (order.product, order.blender, order.tank, order.elapsed) == ("P", "2", "TP", 0)
    assert [(each.side, each.number) for each in order.amount] == [("min", 20), ("max", 30)]
    assert sides(order.recipe["A"]) == ([(0, 0.4)], [(0, 0.4)])


def test_a_firm_order_in_progress():
    text = "blend F { product = P; from = -1; to = 3; amount = 40 }\n"
    (order,) = scenario(CLIP + text).orders
    assert (order.start, order.end, order.elapsed, order.blended) == (0, 3, 1, 10)
    assert [each.number for each in order.amount] == [30, 30]
    assert codes(text) == ["E309"]


@pytest.mark.parametrize(
    ("timing", "expected"),
    [
        ("from = -2; to = 2", (0, 2, 20, False, False)),
        ("from = 6; to = 14", (6, 8, 10, False, False)),
        ("at = 0", (0, 0, 40, True, False)),
        ("at = 8", (8, 8, 40, True, False)),
        ("at = -1 .. 2", (0, 2, 40, True, False)),
        ("at = 6 .. 9", (6, 8, 40, True, True)),
        ("at >= 6", (6, 8, 40, True, False)),
        ("at = -1; duration = 4", (0, 3, 30, False, False)),
        ("at = 7; duration = 2", (7, 8, 20, False, False)),
        ("at = 6 .. 8; duration = 1", (6, 6, 40, True, True)),
    ],
)
def test_a_lift_that_is_partly_outside(timing, expected):
    (lift,) = scenario(CLIP + LIFT % timing).transfers
    assert (lift.start, lift.end, lift.amount.number, lift.at_once, lift.optional) == expected


def test_demurrage_still_counts_from_before_the_start():
    text = CLIP + LIFT % "at = -2 .. 0; demurrage = 5"
    assert scenario(text).transfers[0].due == -2
    assert warned(text) == ["W109"]


@pytest.mark.parametrize(
    "text",
    [
        LIFT % "at = -1",
        LIFT % "at = 9 .. 10",
        LIFT % "from = -2; to = 0",
        LIFT % "at = 8; duration = 1",
        "blend { product = P; from = 8; to = 9 }",
        "require { from = 8; make(P) >= 1 }",
        "set P, Q { to = -1; price = 1 }",
        "set P { from = 9; make <= 1 }",
    ],
)
def test_what_is_wholly_outside_is_left_out_with_a_note(text):
    loaded = load_text(CLIP + text + PLANT)
    found, product = loaded.scenario, loaded.scenario.products["P"]
    assert (found.transfers, found.orders, found.requirements, product.make) == ((), (), (), ())
    assert (found.time.grid, steps(product.price)) == ((0, 8), [(0, 40)])
    assert [(each.code, each.severity) for each in loaded.warnings] == [("N101", "note")]
    assert {*codes(text)} <= {"E309", "E310"}


def test_one_note_lists_all_that_is_left_out():
    text = CLIP + LIFT % "at = 9" + "set A, B { to = -1; cost = 2 }"
    (note,) = load_text(text + PLANT).warnings
    assert note.message.endswith(": lift 'L' at <text>:2; a dated change at <text>:3")


def test_a_dated_total_shrinks_and_other_dated_changes_do_not():
    window = "from = -6; to = 2"
    product = scenario(
        f"{CLIP}set P {{ {window}; make <= 40; price = 9 }}; set P {{ {window}; make += 8 }}"
    ).products["P"]
    assert [(x.start, x.end, x.limit.number) for x in product.make] == [(0, 2, 12)]
    assert steps(product.price) == [(0, 9), (2, 40)]


@pytest.mark.parametrize(
    ("relation", "limit"),
    [
        ("make(P) - use(A) <= 40", 20),
        ("total(SG, P) <= 40", 20),
        ("make(P) <= 40; each = slot", 40),
        ("level(P) <= 40", 40),
        ("average(RON, P) <= 40", 40),
        ("used(A) <= 40", 40),
        ("changeovers() <= 40", 40),
    ],
)
def test_only_limits_on_amounts_shrink(relation, limit):
    found = scenario(f"{CLIP}blenders = 1; require {{ from = 4; to = 12; {relation} }}")
    (rule,) = found.requirements
    assert (rule.start, rule.end, rule.limit.number) == (4, 8, limit)


def test_the_start_may_come_from_a_sheet(tmp_path):
    (tmp_path / "today.csv").write_text("name,start\ntime,2027-03-05 06:00\n")
    text = 'import set { file = "today.csv" }\n' + LIFT % "at = 2027-03-06 18:00"
    (tmp_path / "plant.blend").write_text(text + PLANT)
    assert load(tmp_path / "plant.blend").scenario.transfers[0].start == 1.5
