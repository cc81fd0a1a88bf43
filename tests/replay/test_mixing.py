"""Qualities that mix in tanks and pools, and where specs are judged. All worked by hand."""

import pytest
from replay_kit import CONTINUOUS, blend, breaches, judge, messages, move, summary

from blendc.runner.plan.records import Spec

HEEL = "tank T { holds = p; initial = 10; heel { q = 12 } }; set p.q >= 14\n"


def lift(amount, at):
    return f"lift {{ product = p; amount = {amount}; at = {at} }}\n"


def into(pool, start=0, end=1, amount=10, **recipe):
    return blend(start, end, amount, pool, None, **recipe)


class TestHeels:
    def test_a_blend_must_correct_the_heel(self):
        assert breaches(HEEL, blend(a=0.4, b=0.6)) == []
        assert messages(HEEL, blend()) == [
            "q of p in tank T as its filling ends is 13.5, 0.5 below the minimum of 14, at time 1."
        ]

    def test_only_the_end_of_a_filling_is_judged_and_not_its_blends(self):
        result = judge(HEEL, blend(a=1), blend(1, 2, b=1))
        assert result.valid
        assert [each.specs for each in result.blends] == [{}, {}]
        [batch] = result.batches
        assert (batch.amount, batch.specs) == (20, {"q": Spec(14)})
        assert batch.qualities == pytest.approx({"q": (120 + 100 + 200) / 30})
        assert [each.qualities["q"] for each in result.levels] == pytest.approx(
            [12, 11, 14, 14, 14]
        )
        assert [bool(each.off_spec) for each in result.levels] == [True, True, False, False, False]
        assert breaches(HEEL, blend(a=1), blend(2, 3, b=1)) == [("spec", "p", "q", 3)]

    def test_what_leaves_during_a_filling_is_judged(self):
        rules = HEEL + "lift { product = p; amount = 1; from = 0; to = 1 }"
        plan = [blend(), blend(1, 2, b=1), move("lift", "p", 1, 0, 1)]
        assert breaches(rules, *plan) == [("spec", "p", "q", 0.5)]

    def test_a_filling_ends_under_the_old_spec_and_a_lift_meets_the_new(self):
        rules, filling = HEEL + "set p { from = 1; q >= 17 }\n", blend(b=1)
        assert breaches(rules, filling) == []
        found = breaches(rules + lift(5, 1), filling, move("lift", "p", 5, 1))
        assert found == [("spec", "p", "q", 1)]

    def test_a_ship_cannot_even_out_two_tanks(self):
        rules = HEEL + "set T.certify = 0\n" + lift(10, 1)
        rules += "tank U { holds = p; initial = 10; certify = 0; heel { q = 20 } }"
        plan = [move("lift", "p", 1, 1, tank="T"), move("lift", "p", 9, 1, tank="U")]
        assert breaches(rules, *plan) == [("spec", "p", "q", 2)]

    def test_joined_tanks_pour_their_heels_together(self):
        rules = HEEL + "tank U { holds = p; initial = 30; heel { q = 16 } }"
        assert judge(rules).levels[0].qualities == {"q": 15}

    def test_only_untouched_stock_may_be_disposed_of_off_spec(self):
        rules = HEEL + "penalty overflow { cost = 1 }"
        assert breaches(rules, move("overflow", "p", 10, 0, 1), blend(1, 2)) == []
        plan = [move("overflow", "p", 10, 0, 1), blend(), blend(1, 2, b=1)]
        assert breaches(rules, *plan) == [("spec", "p", "q", 0.5)]

    def test_a_priced_side_is_charged_once_for_each_unit(self):
        rules = HEEL + lift(4, 0) + "penalty spec { cost = 3 }"
        result = judge(rules, move("lift", "p", 4, 0), blend(1, 2, 6))
        assert result.valid
        assert summary(result.violations) == [("spec", "p", "q", 2), ("spec", "p", "q", 0.5)]
        assert result.profit_parts["spec_penalty"] == pytest.approx(-3 * (4 * 2 + 12 * 0.5))

    def test_each_rule_is_applied_to_the_lots(self):
        rules = HEEL + "property spread = nonlinear(var(q)); property part = nonlinear(share(b))"
        [batch] = judge(rules, blend(b=1)).batches
        assert batch.qualities == pytest.approx({"q": 16, "spread": 16, "part": 0.5})

    def test_an_average_counts_the_blends_and_not_the_heel(self):
        rules = HEEL + "require { average(q, p) >= 20 }"
        assert breaches(rules, blend(b=1)) == []

    def test_a_movement_cuts_time_as_a_blend_does(self):
        rules = CONTINUOUS + HEEL + "set p.q = none; penalty overflow { cost = 1 }"
        [batch] = judge(rules, blend(0, 1, 20, b=1), move("overflow", "p", 15, 0, 0.5)).batches
        # The first half leaves 5 at q = 16, and the second adds 10 at 20.
        assert batch.qualities == pytest.approx({"q": (5 * 16 + 10 * 20) / 15})


class TestComponentTanks:
    CARGO = """
        tank { holds = b; initial = 30; heel { q = 22 } }
        receipt ship { component = b; amount = 20; at = 1; q = 12 }
    """

    def test_a_cargo_mixes_with_what_is_left(self):
        plan = [blend(0, 2, 20, b=1), move("receipt", "b", 20, 1)]
        assert breaches(self.CARGO + "set p.q >= 17", *plan) == []
        [breach] = judge(self.CARGO + "set p.q >= 18", *plan).breaches
        assert (breach.finding.amount, breach.finding.start, breach.finding.end) == (1, 1, 2)

    def test_supply_has_the_components_own_quality_as_it_flows_in(self):
        rules = "tank { holds = b; initial = 10; heel { } }; set b.supply = 10\n"
        rules += "set b { from = 1; q = 50 }"
        [made] = judge(rules, blend(1, 2, b=1)).blends
        assert made.qualities == pytest.approx({"q": (20 * 20 + 10 * 50) / 30})

    def test_a_blending_value_is_that_of_the_tanks_contents(self):
        [made] = judge(self.CARGO + "set p.q >= 1", blend(a=1)).blends
        assert made.blending_values == {"q": {"a": 10, "b": 22}}

    def test_a_name_tells_which_cargo_came(self):
        rules = self.CARGO + "set ship.at = 1 .. 2\n"
        rules += "receipt good { component = b; amount = 20; at = 1 .. 2; q = 32 }"
        for first, second, quality in (("ship", "good", 18), ("good", "ship", 26)):
            receipts = [
                move("receipt", "b", 20, 1, name=first),
                move("receipt", "b", 20, 2, name=second),
            ]
            result = judge(rules, blend(1, 2, b=1), *receipts)
            assert result.valid
            assert result.blends[0].qualities == pytest.approx({"q": quality})


class TestPools:
    POOL = "pool m { components = a, b; cost = 0.5 }\n"

    def test_every_user_gets_the_same_mixture_and_components_are_charged_once(self):
        plan = [blend(m=1), blend(0, 1, 20, "r", m=0.5, b=0.5), into("m", amount=20)]
        result = judge(self.POOL, *plan)
        assert result.valid
        assert [each.qualities["q"] for each in result.blends] == pytest.approx([15, 17.5, 15])
        parts = {"revenue": 50 + 80, "components": -(10 * 1 + 20 * 3), "blending": -10}
        assert result.profit_parts == pytest.approx(parts)

    def test_with_no_tank_it_passes_on_what_it_gets_at_each_moment(self):
        assert messages(self.POOL, into("m", 0, 2, 10), blend(m=1))[0] == (
            "Pool m has no tank, but gets 5 and passes on 10, from time 0 to time 1."
        )
        assert breaches(self.POOL, blend(m=1)) == [("pool", "m", "balance", 10)]
        assert breaches(self.POOL, into("m", amount=10 + 1e-6), blend(m=1)) == []

    def test_a_chain_is_followed_in_any_order_of_declaration(self):
        rules = "pool n { components = m, b }\n" + self.POOL + "set p.q >= 18"
        plan = [blend(n=1), into("n", m=0.5, b=0.5), into("m", amount=5)]
        assert breaches(rules, *plan) == [("spec", "p", "q", 0.5)]

    def test_it_takes_no_blender_and_makes_no_changeover(self):
        rules = self.POOL + "blenders = 1; changeover { cost = 9 }; set p, r { rate <= 10 }"
        result = judge(rules, into("m"), blend(m=1))
        assert (result.valid, result.changeovers) == (True, ())
        assert breaches(rules, blend(product="m"), blend(m=1)) == [("blend", "m", "blender", 0)]

    def test_its_own_limits_hold(self):
        rules = self.POOL + "set m { q <= 14; use <= 7 }"
        found = breaches(rules, into("m"), blend(m=1))
        assert found == [("spec", "m", "q", 1), ("use", "m", "use", 3)]

    def test_recipe_limits_stay_with_what_is_drawn_directly(self):
        rules = self.POOL + "set p.recipe.a <= 10%; property part = nonlinear(share(a))"
        result = judge(rules, into("m"), blend(m=1))
        assert (result.valid, result.blends[1].qualities["part"]) == (True, 0.5)

    def test_its_tank_mixes_before_it_gives(self):
        rules = self.POOL + "tank { holds = m; initial = 10; heel { q = 11 } }"
        assert judge(rules, blend(m=1), into("m")).blends[0].qualities == {"q": 13}

    def test_batch_tanks_may_feed_each_other_in_turn(self):
        rules = """
            pool m { components = a, n }; tank { holds = m; certify = 0 }
            pool n { components = b, m }; tank { holds = n; certify = 0 }
        """
        plan = [into("m", a=1), into("n", 1, 2, m=0.5, b=0.5), into("m", 2, 3, 5, n=1)]
        result = judge(rules, *plan, blend(3, 4, m=1))
        assert result.valid
        assert result.blends[3].qualities == pytest.approx({"q": (5 * 10 + 5 * 15) / 10})
        assert not judge(rules, into("m", n=1), into("n", m=1)).valid


class TestRoutes:
    def test_the_fee_is_paid_once_for_each_interval(self):
        rules = CONTINUOUS + "set time.slots = 2; route { source = a; cost = -0.5; fee = 7 }"
        result = judge(rules, blend(0, 0.25), blend(0.5, 2), blend(2, 3, b=1))
        assert result.profit_parts["routes"] == pytest.approx(10 * 0.5 - 2 * 7)

    def test_the_rate_holds_whenever_anything_flows(self):
        rules = "route { source = a; into = p; rate = 6 .. 8 }"
        assert breaches(rules, blend(b=1), blend(product="r")) == []
        assert breaches(rules, blend()) == [("route", "a into p", "rate", 1)]
        assert breaches(rules, blend(a=1)) == [("route", "a into p", "rate", 2)]
