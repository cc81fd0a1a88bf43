"""The grid, dates and dated changes."""

from datetime import datetime

import pytest
from dsl_samples import BARE, codes, scenario, sides, steps


def test_every_named_time_is_a_grid_point():
    text = """time { step = 3; grid = 1, 12 h }
        lift { product = P; amount = 1; at = 2 .. 4 }
        set A { from = 5; cost = 1 }
        require { to = 7; make(P) <= 1 }"""
    assert scenario(text).time.grid == (0, 0.5, 1, 2, 3, 4, 5, 6, 7, 8)


def test_a_moved_lift_leaves_no_grid_point():
    text = "lift L { product = P; amount = 1; at = 20 }\nset L.at = 3\nset L.at += 12 h"
    assert scenario(text).time.grid == (0, 3.5, 8)


def test_times_that_differ_by_rounding_are_one_point():
    text = (
        "set time { horizon = 0.1 * 7; step = 0.1 }\nlift { product = P; amount = 1; at = 0.1*3 }"
    )
    found = scenario(text)
    assert found.time.grid == (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
    assert found.transfers[0].start == 0.3


def test_thirds_of_a_day():
    found = scenario("time.step = 8 h\nlift { product = P; amount = 1; at = 7 + 16 h }")
    assert (len(found.time.grid), found.time.grid[21]) == (25, 7)
    assert found.transfers[0].start == found.time.grid[23]


def test_slots():
    text = "time { mode = continuous; step = 4; slots = %s }"
    assert scenario(text % "3").time.slots == (3, 3)
    assert scenario(text % "1, 2").time.slots == (1, 2)
    assert scenario(text % "1, 2", "time.mode=discrete").time.slots == (1, 1)


def test_a_step_needs_a_horizon_and_a_start_needs_a_unit():
    assert codes("time { step = 1 }", base=BARE) == ["E207"]
    assert codes("time { start = 2027-01-04; horizon = 2 }", base=BARE) == ["E308"]


def test_dates_go_wherever_a_time_does():
    text = """let due = 2027-01-06T18:00
        set time { start = 2027-01-04 06:00; horizon = 2027-01-08 06:00; grid = 2027-01-04 24:00 }
        lift { product = P; amount = 1; at = due - 12 h .. due }
        set A { from = 2027-01-07 06:00; cost = 1 }"""
    found = scenario(text)
    assert found.time.start == datetime(2027, 1, 4, 6)
    assert found.time.grid == (0, 0.75, 2, 2.5, 3, 4)


def test_dated_changes_overlap_in_file_order():
    text = """set A { from = 2; to = 6; cost = 25 }
        set A { from = 4; cost += 1 }
        set A { to = 1; cost = none }
        set A.cost *= 2"""
    expected = [(0, 0), (1, 40), (2, 50), (4, 52), (6, 42)]
    assert steps(scenario(text).components["A"].cost) == expected


def test_a_later_plain_change_holds_throughout():
    found = scenario("set P { from = 2; RON >= 97 }", "P.RON>=96")
    assert steps(found.products["P"].specs["RON"].low) == [(0, 96)]


@pytest.mark.parametrize(
    ("target", "change", "read"),
    [
        ("A", "cost = 1", lambda s: s.components["A"].cost),
        ("A", "supply = 1", lambda s: s.components["A"].supply),
        ("A", "buy = 1", lambda s: s.components["A"].buy),
        ("A", "sell = 1", lambda s: s.components["A"].sell),
        ("A", "rate <= 1", lambda s: s.components["A"].rate.high),
        ("A", "RON = 1", lambda s: s.components["A"].qualities["RON"]),
        ("A", "level >= 1", lambda s: s.stores["A"].level.low),
        ("P", "price = 1", lambda s: s.products["P"].price),
        ("P", "cost = 1", lambda s: s.products["P"].cost),
        ("P", "rate >= 1", lambda s: s.products["P"].rate.low),
        ("P", "SG <= 1", lambda s: s.products["P"].specs["SG"].high),
        ("P", "recipe.A <= 1", lambda s: s.products["P"].recipe["A"].high),
        ("TP", "holding = 1", lambda s: s.stores["P"].holding),
        ("N", "rate <= 1", lambda s: s.blenders["N"].rate.high),
    ],
)
def test_what_can_be_dated(target, change, read):
    text = f"tank {{ holds = A }}\nblender N {{ }}\nset {target} {{ from = 2; to = 3; {change} }}"
    setting = read(scenario(text))
    assert setting.at(2).number == 1
    assert setting.at(3) is setting.at(0) is not setting.at(2)


def test_the_count_of_blenders_can_be_dated():
    found = scenario("blenders = 3\nset { from = 2; to = 3; blenders = 0 }")
    assert steps(found.blender_count) == [(0, 3), (2, 0), (3, 3)]


def test_dated_totals_all_hold():
    text = """set P.make <= 50
        set P { from = 1; to = 3; make = 2 .. 9 }
        set P { from = 1; to = 3; make <= 12 }
        set P { from = 2; make >= 1 }"""
    totals = scenario(text).products["P"].make
    assert [(x.start, x.end, x.limit.side, x.limit.number) for x in totals] == [
        (0, 8, "max", 50), (1, 3, "min", 2), (1, 3, "max", 9), (1, 3, "max", 12), (2, 8, "min", 1),
    ]  # fmt: skip


def test_a_quality_is_needed_only_while_the_spec_is_in_force():
    text = "set A { to = 4; SG = none }\nset Q { from = %d; SG <= 1 }"
    assert sides(scenario(text % 4).products["Q"].specs["SG"]) == ([], [(4, 1)])
    assert codes(text % 3) == ["E401"]
