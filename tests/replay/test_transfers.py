"""Matching movements to lifts, however a plan lists them."""

import pytest
from replay_kit import breaches, judge, move, summary

TANK = "tank { holds = p; initial = 100 }\n"
PRICED = "penalty lift { cost = 2 }\n"


def lifts(*timings):
    blocks = (
        f"lift {name} {{ product = p; {timing} }}\n"
        for name, timing in zip("xyz", timings, strict=False)
    )
    return TANK + "".join(blocks)


def lifted(amount, start, end=None, name=None):
    return move("lift", "p", amount, start, end, name)


OVERLAPPING = lifts("amount = 8; from = 0; to = 2", "amount = 6; from = 1; to = 4")


@pytest.mark.parametrize(
    "plan",
    [
        [lifted(8, 0, 2), lifted(6, 1, 4)],
        [lifted(8, 0, 2, "y"), lifted(6, 1, 4, "unheard of")],
        [lifted(4, 0, 1), lifted(6, 1, 2), lifted(4, 2, 4)],
        [lifted(1, 0, 0.25), lifted(7, 0.25, 2), lifted(6, 1, 4)],
    ],
)
def test_window_lifts_may_be_listed_in_any_pieces(plan):
    assert breaches(OVERLAPPING, *plan) == []


def test_each_overlapping_lift_is_blamed_for_its_own_shortfall():
    found = breaches(OVERLAPPING, lifted(5, 0, 2), lifted(4, 1, 4))
    assert found == [("lift", "x", "amount", 3), ("lift", "y", "amount", 2)]


def test_a_priced_window_lift_is_not_made_up_later():
    rules = lifts("amount = 8; from = 0; to = 2") + PRICED
    plan = [lifted(1, 0, 1), lifted(7, 1, 2)]
    assert breaches(rules, *plan) == [("movement", "p", "lift", 3)]
    assert summary(judge(rules, *plan).violations) == [("lift", "x", "amount", 3)]


@pytest.mark.parametrize(
    "movement", [lifted(5, 0), lifted(5, 1.5), lifted(5, 4), lifted(5, 1, 2)], ids=str
)
def test_a_lift_at_the_wrong_time_is_both_missing_and_extra(movement):
    found = breaches(lifts("amount = 5; at = 1 .. 3"), movement)
    assert found == [("lift", "x", "amount", 5), ("movement", "p", "lift", 5)]


def test_a_lift_with_a_range_of_times_is_not_split():
    found = breaches(lifts("amount = 5; at = 1 .. 3"), lifted(3, 1), lifted(2, 2))
    assert found == [("lift", "x", "amount", 2), ("movement", "p", "lift", 2)]


def test_equal_lifts_are_matched_by_their_deadlines():
    rules = lifts("amount = 5; at = 1 .. 4", "amount = 5; at = 1 .. 2")
    assert breaches(rules, lifted(5, 1), lifted(5, 4)) == []
    assert breaches(rules, lifted(5, 1, name="x"), lifted(5, 4, name="y")) == []


def test_lifts_at_one_time_may_be_listed_as_one():
    rules = lifts("amount = 5; at = 1 .. 3", "amount = 3; at = 1 .. 3", "amount = 2; at = 2")
    assert breaches(rules, lifted(10, 2)) == []
    assert breaches(rules, lifted(8, 1), lifted(2, 2)) == []
    assert not judge(rules, lifted(7, 1), lifted(3, 2)).valid


def test_short_priced_lifts_are_matched_however_they_can_be():
    # Only x can be at 3, so the 4 at time 1 must be y, although it looks like x in full.
    rules = lifts("amount = 4; at = 1 .. 3", "amount = 9; at = 1 .. 2") + PRICED
    result = judge(rules, lifted(4, 1), lifted(3, 3))
    assert result.valid
    assert summary(result.violations) == [("lift", "x", "amount", 1), ("lift", "y", "amount", 5)]


def test_a_wholly_short_priced_lift_may_be_absent():
    result = judge(lifts("amount = 5; at = 1 .. 3", "amount = 2; from = 0; to = 1") + PRICED)
    assert result.valid
    assert result.profit_parts == {"lift_penalty": -14}


def test_a_vast_demand_widens_no_tolerance():
    rules = lifts("amount = 1e9; at = 4") + PRICED
    assert breaches(rules, lifted(100, 4)) == []
    assert breaches(rules, lifted(101, 4)) == [("tank", "p", "level", 1)]
    assert breaches(rules, lifted(50, 2)) == [("movement", "p", "lift", 50)]
    rules = lifts("amount = 1e9; at = 4; optional = true", "amount = 5; at = 1")
    assert breaches(rules) == [("lift", "y", "amount", 5)]


def test_a_penalty_on_lifts_does_not_excuse_a_receipt():
    rules = TANK + PRICED + "tank { holds = a }; receipt { component = a; amount = 4; at = 1 }"
    assert breaches(rules) == [("receipt", "a", "amount", 4)]
