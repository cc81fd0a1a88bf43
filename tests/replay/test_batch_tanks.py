"""Tanks that are kept apart: certification, reach, fillings and swings. All worked by hand."""

import pytest
from replay_kit import CONTINUOUS, blend, breaches, judge, messages, move, summary

from blendc.runner.plan.records import Batch

TWO = """
tank T1 { holds = p; initial = 20; level <= 40; certify = 1 }
tank T2 { holds = p; level <= 15; certify = 1 }
"""


def lift(amount, at):
    return f"lift {{ product = p; amount = {amount}; at = {at} }}\n"


def lifted(amount, start, tank, end=None, name=None, product="p"):
    return move("lift", product, amount, start, end, name, tank)


def test_each_tank_keeps_its_own_level():
    assert breaches(TWO, blend(amount=20, tank="T1")) == []
    assert breaches(TWO, blend(amount=20, tank="t2")) == [("tank", "T2", "level", 5)]


def test_a_lift_may_draw_on_several_tanks():
    result = judge(TWO + lift(27, 2), blend(tank="T2"), lifted(20, 2, "T1"), lifted(7, 2, "T2"))
    assert result.valid
    assert result.cargoes[0].tanks == {"T1": 20, "T2": 7}
    assert {each.tank: each.level for each in result.levels if each.time == 4} == {"T1": 0, "T2": 3}
    assert result.batches == (Batch("T2", "p", 0, 1, 10, ready=2),)


def test_a_movement_serves_only_the_lift_that_it_names():
    rules = TWO + "lift ship { product = p; amount = 5; at = 1 .. 2 }\n"
    rules += "lift barge { product = p; amount = 5; at = 2 .. 3 }\n"

    def plan(first, second):
        return lifted(5, 1, "T1", name=first), lifted(5, 3, "T1", name=second)

    for names in (("Ship", "barge"), (None, "p")):
        assert breaches(rules, *plan(*names)) == []
    assert ("lift", "ship", "amount", 5) in breaches(rules, *plan("barge", "ship"))
    assert messages(rules, *plan("ship", "brage")) == [
        "The lift of p at time 3 has the unknown `name` 'brage': give it one of ship, barge."
    ]


def test_nothing_leaves_until_the_tank_is_released():
    rules = "units { time = day }; set time.start = 2027-01-04 14:00\n" + TWO + lift(5, 1)
    assert judge(rules, blend(tank="T2"), lifted(5, 1, "T1")).valid
    [breach] = judge(rules, blend(tank="T1"), lifted(5, 1, "T1")).breaches
    assert breach.finding.message == (
        "Tank T1 is not released until 2027-01-06 14:00, but is drawn on at 2027-01-05 14:00."
    )
    assert (breach.limit.key, breach.finding.amount) == ("certify", 1)


def test_the_opening_stock_waits_until_it_is_ready():
    rules = TWO + lift(5, 1) + "set T1.ready = "
    assert breaches(rules + "1", lifted(5, 1, "T1")) == []
    assert breaches(rules + "1.25", lifted(5, 1, "T1")) == [("tank", "T1", "ready", 0.25)]


def test_a_tank_is_not_filled_and_drawn_on_at_once():
    rules = TWO + "set T1.certify = 0; lift { product = p; amount = 4; from = 0; to = 1 }"
    assert messages(rules, blend(tank="T1"), lifted(4, 0, "T1", end=1)) == [
        "Tank T1 is filled and drawn on at once, from time 0 to time 1."
    ]
    assert breaches(rules, blend(1, 2, tank="T1"), lifted(4, 0, "T1", end=1)) == []


def test_disposal_also_waits_for_the_release():
    disposal = move("overflow", "p", 1, 1, 2, tank="T1")
    found = breaches(TWO + "penalty overflow { cost = 1 }", blend(tank="T1"), disposal)
    assert found == [("tank", "T1", "certify", 1)]


def test_a_receipt_puts_a_components_batch_tank_on_test():
    rules = "tank { holds = a; certify = 1 }; receipt { component = a; amount = 9; at = 1 }"
    receipt = move("receipt", "a", 9, 1)
    assert breaches(rules, receipt, blend(2, 3)) == []
    assert breaches(rules, receipt, blend(1, 2)) == [("tank", "a", "certify", 1)]


def test_rounding_error_is_no_draw_but_a_small_draw_is():
    rules, filling = TWO + lift(20, 1), blend(tank="T2")
    assert breaches(rules, filling, lifted(20, 1, "T1"), lifted(1e-6, 1, "T2")) == []
    found = breaches(rules, filling, lifted(19.999, 1, "T1"), lifted(0.001, 1, "T2"))
    assert found == [("tank", "T2", "certify", 1)]


def test_a_tank_must_be_named_where_there_are_several():
    assert messages(TWO + lift(5, 2), blend(), lifted(5, 2, None)) == [
        "A blend of p from time 0 to time 1 has no `tank`: give it one of T1, T2.",
        "The lift of p at time 2 has no `tank`: give it one of T1, T2.",
    ]
    assert breaches(TWO, blend(tank="T3")) == [("blend", "p", "tank", 0)]
    assert breaches(TWO, blend(product="r", tank="T1")) == [("blend", "r", "tank", 0)]


def test_a_single_batch_tank_need_not_be_named():
    result = judge("tank T { holds = p; certify = 0 }\n" + lift(5, 1), blend(), lifted(5, 1, None))
    assert result.valid
    assert (result.blends[0].tank, result.movements[0].tank) == ("T", "T")


def test_blenders_and_lifts_reach_only_their_tanks():
    rules = TWO + "blender x { tanks = T2 }; lift y { product = p; amount = 5; at = 3; tanks = T2 }"
    assert breaches(rules, blend(blender="x", tank="T2"), lifted(5, 3, "T2")) == []
    assert breaches(rules, blend(blender="x", tank="T1"), lifted(5, 3, "T1")) == [
        ("blender", "x", "tanks", 0),
        ("lift", "y", "tanks", 5),
    ]


def test_a_rule_may_name_one_batch_tank_or_all():
    rules = TWO + "require one { level(T2) >= 11 }; require all { level(p) >= 32 }"
    found = breaches(rules, blend(tank="T2"))
    assert [(subject, amount) for _, subject, _, amount in found] == [("one", 1), ("all", 2)]


class TestFillings:
    RULES = TWO + "set T2.level <= 40; set p.batch = 15 .. 25\n"

    def test_an_unbroken_run_is_one(self):
        assert breaches(self.RULES, blend(tank="T2"), blend(1, 2, tank="T2", a=1)) == []
        assert breaches(self.RULES, blend(0, 3, 30, tank="T2")) == [("batch", "p", "batch", 5)]

    @pytest.mark.parametrize("second", [blend(2, 3, tank="T2"), blend(1, 2, tank="T1")])
    def test_a_pause_or_another_tank_starts_another(self, second):
        assert breaches(self.RULES, blend(tank="T2"), second) == [("batch", "p", "batch", 5)] * 2

    def test_the_horizon_ends_one(self):
        assert breaches(self.RULES, blend(3, 4, tank="T2")) == [("batch", "p", "batch", 5)]

    def test_a_lift_ends_one(self):
        rules = self.RULES + "set T2.certify = 0\n" + lift(5, 1)
        assert breaches(rules, blend(0, 2, 40, tank="T2"), lifted(5, 1, "T2")) == []
        assert not judge(rules, blend(0, 2, 40, tank="T2"), lifted(5, 1, "T1")).valid

    def test_a_product_with_no_tank_has_them_too(self):
        assert breaches("set p.batch <= 15", blend(0, 2, 20)) == [("batch", "p", "batch", 5)]

    @pytest.mark.parametrize(("resumed", "fillings"), [(1.0009, 1), (1.001, 2)])
    def test_a_very_short_break_ends_none(self, resumed, fillings):
        result = judge(CONTINUOUS + TWO, blend(tank="T1"), blend(resumed, 2, tank="T1"))
        assert len(result.batches) == fillings

    def test_a_trickle_does_not_bridge_two(self):
        plan = [blend(tank="T2"), blend(1, 2, 0.004, tank="T2"), blend(2, 3, tank="T2")]
        assert breaches(self.RULES + "set p.rate <= 10", *plan) == [("rate", "p", "rate", 0.006)]


class TestSwings:
    RULES = """
        tank S { holds = p, r; initial = 12; level >= 2; certify = 0; heel { q = 10 } }
        set S.swing_cost = 7
    """
    SWING = blend(1, 2, 8, "r", b=1)

    def test_what_is_left_becomes_the_new_product(self):
        rules = self.RULES + lift(10, 1) + "set p.value = 1; set r.value = 3"
        result = judge(rules, lifted(10, 1, "S"), self.SWING)
        assert result.valid
        assert result.profit_parts["swings"] == -7
        assert result.profit_parts["stock_value"] == 10 * 3 - 12 * 1
        assert [each.material for each in result.levels] == ["p", "r", "r", "r", "r"]
        assert result.batches[0].qualities == pytest.approx({"q": (2 * 10 + 8 * 20) / 10})

    def test_the_tank_must_be_low_enough(self):
        assert breaches(self.RULES, self.SWING) == [("tank", "S", "swing_level", 10)]
        rules = self.RULES + "set S.swing_level = "
        assert breaches(rules + "11", self.SWING) == [("tank", "S", "swing_level", 1)]
        assert breaches(rules + "12", self.SWING) == []

    def test_it_gives_only_what_it_holds(self):
        rules = self.RULES + "lift { product = r; amount = 3; at = 1 }"
        assert messages(rules, lifted(3, 1, "S", product="r")) == [
            "r is taken from tank S, which holds p, at time 1."
        ]

    def test_it_takes_one_product_at_a_time(self):
        found = breaches(self.RULES + "set S.swing_level = 99", blend(), blend(product="r"))
        assert found == [("tank", "S", "holds", 0)]

    def test_a_priced_spec_is_charged_on_what_is_left(self):
        rules = self.RULES + "set S.swing_level = 12; set p.q >= 13; penalty spec { cost = 2 }"
        result = judge(rules, self.SWING)
        assert summary(result.violations) == [("spec", "p", "q", 3)]
        assert result.profit_parts["spec_penalty"] == -12 * 3 * 2
