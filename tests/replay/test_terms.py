"""Commercial terms and firm orders. All worked by hand."""

import pytest
from replay_kit import CONTINUOUS, PLANT, blend, breaches, judge, messages, move, summary

import blendc
from blendc.runner.plan.records import Cargo, FinishedQuality, Spec

STOCK = "tank { holds = p; initial = 100 }\n"
PRICED = "penalty lift { cost = 2 }\n"


def lift(terms, name=""):
    return f"lift {name} {{ product = p; {terms} }}\n"


def lifted(amount, start, end=None, name=None):
    return move("lift", "p", amount, start, end, name)


class TestTransfers:
    RANGE = STOCK + lift("amount = 10 .. 20; price = 3; at = 1 .. 3; demurrage = 4", "x")

    def test_the_plan_chooses_the_amount_and_pays_for_waiting(self):
        result = judge(self.RANGE, lifted(15, 3))
        assert result.valid
        assert result.profit_parts == {"lifts": 45, "demurrage": -8}
        assert result.cargoes == (Cargo("lift", "x", "p", 3, 3, 15, 10, 20, late=2, demurrage=8),)
        assert judge(self.RANGE + "set x.due = 2.5", lifted(15, 3)).profit == 45 - 2

    def test_the_range_holds_at_both_ends(self):
        assert breaches(self.RANGE, lifted(9, 1)) == [("lift", "x", "amount", 1)]
        assert breaches(self.RANGE, lifted(21, 1)) == [("movement", "p", "lift", 1)]
        assert breaches(self.RANGE, lifted(10, 1), lifted(5, 2)) == [("movement", "p", "lift", 5)]
        assert judge(self.RANGE + PRICED, lifted(9, 1)).profit == 9 * 3 - 1 * 2

    def test_a_range_may_have_no_upper_end(self):
        result = judge(STOCK + lift("amount >= 10; at = 1"), lifted(90, 1))
        assert (result.valid, result.cargoes[0].max) == (True, None)

    def test_an_optional_lift_is_taken_in_full_or_declined(self):
        rules = self.RANGE + "set x { optional = true; due = 0 }\n"
        result = judge(rules + PRICED)
        assert (result.valid, result.profit, result.cargoes[0].declined) == (True, 0, True)
        assert breaches(rules, lifted(4, 1)) == [("lift", "x", "amount", 6)]

    def test_a_steady_lift_stays_steady_inside_its_range(self):
        rules = STOCK + lift("amount = 10 .. 20; from = 0; to = 2")
        assert breaches(rules, lifted(8, 0, 1), lifted(8 + 1e-6, 1, 2)) == []
        assert messages(rules, lifted(6, 0, 1), lifted(9, 1, 2)) == [
            "The lift of p is not steady: at its fastest it would move 18, but it moves 15, "
            "from time 0 to time 2."
        ]

    def test_a_duration_runs_from_the_time_chosen(self):
        rules = STOCK + lift("amount = 12; at = 0 .. 2; duration = 1.5; demurrage = 10")
        result = judge(rules, lifted(4, 1, 1.5), lifted(8, 1.5, 2.5))
        assert (result.valid, result.profit) == (True, -10)
        for wrong in (lifted(12, 1), lifted(12, 1, 2), lifted(12, 1, 3)):
            assert not judge(rules, wrong).valid

    def test_a_name_tells_which_price_is_earned(self):
        rules = STOCK + lift("amount = 5; price = 1; at = 1; optional = true", "x")
        rules += lift("amount = 5; price = 9; at = 1; optional = true", "y")
        assert judge(rules, lifted(5, 1, name="X")).profit == 5
        assert breaches(rules, lifted(10, 1, name="y")) == [("movement", "p", "lift", 5)]

    def test_without_names_the_plan_is_read_so_that_it_is_valid_and_earns_most(self):
        rules = STOCK + lift("amount = 4 .. 6; price = 1; at = 1 .. 2")
        rules += lift("amount = 3 .. 8; price = 9; at = 1 .. 2; optional = true")
        for plan, profit in (
            ([lifted(5, 1)], 5),
            ([lifted(10, 2)], 4 + 6 * 9),
            ([lifted(4, 1), lifted(6, 2)], 4 + 6 * 9),
            ([lifted(6, 1), lifted(3, 2)], 6 + 3 * 9),
        ):
            result = judge(rules, *plan)
            assert (result.valid, result.profit) == (True, pytest.approx(profit))
        assert not judge(rules, lifted(7, 1), lifted(7, 2)).valid

    def test_a_receipt_is_bought_against_the_cost_at_its_time(self):
        rules = "tank { holds = a }; set a { from = 1; cost = 4 }\n"
        rules += "receipt { component = a; amount = 10; from = 0; to = 2; price = 3 }"
        result = judge(rules, move("receipt", "a", 10, 0, 2))
        assert result.profit_parts == pytest.approx({"receipts": 5 * (1 - 3) + 5 * (4 - 3)})


class TestRecipes:
    def test_yield_counts_what_is_drawn_and_qualities_what_ends_up(self):
        rules = """
            set a { yield = 50%; use <= 9; rate <= 8; lot = 10 }
            tank { holds = a; initial = 7 }
            route { source = a; cost = 2 }
            set p { recipe { a <= 50% }; q = 15 }
        """
        result = judge(rules, blend())
        assert [(kind, amount) for kind, _, _, amount in breaches(rules, blend())] == [
            ("use", 1),
            ("rate", 2),
            ("tank", 3),
        ]
        assert result.profit_parts == {"revenue": 50, "components": -25, "routes": -20}
        assert result.blends[0].cost == 2.5

    DOSED = """
        component d { cost = 100; additive = true }
        property lifted = nonlinear(avg(q) + 1e5 * share(d))
        set p.recipe.d <= 20 ppm
    """

    def test_an_additive_is_left_out_of_averages(self):
        result = judge(self.DOSED, blend(a=1 - 2e-5, d=2e-5))
        assert result.valid
        assert result.blends[0].qualities == pytest.approx({"q": 10, "lifted": 12}, rel=1e-9)

    def test_a_dose_is_judged_finely(self):
        found = breaches(self.DOSED, blend(a=1 - 2.05e-5, d=2.05e-5))
        assert found == [("recipe", "p", "d", 5e-7)]
        rules = self.DOSED + "tank { holds = d; initial = 1.95e-4 }"
        assert breaches(rules, blend(a=1 - 2e-5, d=2e-5)) == [("tank", "d", "level", 5e-6)]

    def test_a_sum_of_shares(self):
        rules = "component c { q = 1 }; set p { recipe { a + c >= 60% } }"
        assert breaches(rules, blend(a=0.3, b=0.4, c=0.3)) == []
        assert breaches(rules, blend()) == [("recipe", "p", "a + c", 0.1)]

    def test_a_formula_prices_each_blends_own_quality(self):
        rules = "set p { price = 5 + 0.5 * (q - 12); cost = 2 * abs(q - 16) }"
        result = judge(rules, blend(), blend(1, 2, b=1))
        assert result.profit_parts["revenue"] == 10 * 6.5 + 10 * 9
        assert result.profit_parts["blending"] == -(10 * 2 + 10 * 8)
        assert result.violations == ()
        assert breaches("set p.cost = ln(q - 15)", blend()) == [("blend", "p", "cost", 0)]


class TestMargins:
    RULES = "set p { q >= 14.5; margin { q = 1 } }\n"

    def test_our_own_plan_must_keep_the_margin(self):
        assert breaches(self.RULES, blend(a=0.45, b=0.55)) == []
        assert breaches(self.RULES, blend()) == [("spec", "p", "q", 0.5)]

    def test_verify_judges_by_the_spec_and_warns(self):
        scenario = blendc.load_text(PLANT + self.RULES)
        plan = """{"blends": [{"product": "p", "blender": "1", "start": 0, "end": 1, "amount": 1,
            "recipe": {"a": 0.5, "b": 0.5}}], "movements": []}"""
        verdict = scenario.verify(blendc.Plan.from_json(plan))
        assert verdict.valid
        assert [each.message for each in verdict.warnings] == [
            "q of p is 15, inside the margin of 1 from the minimum of 14.5, from time 0 to time 1"
        ]
        assert not judge(self.RULES, blend(a=0.6, b=0.4), keep_margins=False).valid

    def test_opening_stock_needs_none_until_it_is_added_to(self):
        rules = self.RULES + "tank { holds = p; initial = 20; heel { q = 15 } }\n"
        rules += lift("amount = 5; at = 1")
        assert breaches(rules, lifted(5, 1)) == []
        assert not judge(rules, blend(a=0.45, b=0.55), lifted(5, 1)).valid


class TestFinishedSpecs:
    RULES = "component e { q = 40 }; set p { q <= 15; finished { add { e = 20% }; q >= 20 } }\n"

    def test_the_plan_shows_neat_and_finished_apart(self):
        result = judge(self.RULES, blend())
        [made] = result.blends
        assert (result.valid, result.profit) == (True, 30)
        assert (made.qualities, made.specs) == ({"q": 15}, {"q": Spec(None, 15)})
        assert made.finished == FinishedQuality({"e": 0.2}, {"q": 20}, {"q": Spec(20)})

    def test_a_miss_is_named_and_may_be_priced(self):
        assert messages(self.RULES, blend(a=1)) == [
            "q of finished p is 16, 4 below the minimum of 20, from time 0 to time 1."
        ]
        result = judge(self.RULES + "penalty spec { cost = 1 }", blend(a=1))
        assert summary(result.violations) == [("spec", "p", "q", 4)]

    def test_in_a_tank_the_contents_are_finished(self):
        rules = self.RULES + "tank { holds = p; initial = 10; heel { q = 10 } }"
        assert breaches(rules, blend()) == [("spec", "p", "q", 2)]
        result = judge(rules, blend(b=1))
        assert (result.valid, result.blends[0].finished.specs) == (True, {})
        assert result.batches[0].finished.qualities == pytest.approx({"q": 20})


class TestRequirements:
    def test_changeovers_are_counted_in_the_window_with_no_block(self):
        rules = "blender x { last = r }; blender y { }; set p, r { rate <= 10 }\n"
        plan = [blend(blender="x"), blend(2, 3, 10, "r", "x"), blend(2, 3, blender="y")]
        for relation, excess in (
            ("changeovers() <= 0", [2]),
            ("changeovers(y) <= 0", []),
            ("changeovers() <= 0; from = 2", [1]),
            ("changeovers(x) <= 0; from = 1; to = 2", []),
        ):
            assert [
                each[3] for each in breaches(f"{rules}require {{ {relation} }}", *plan)
            ] == excess

    def test_a_total_is_the_quality_times_the_amount(self):
        plan = [blend(), blend(0, 1, 2, "r", b=1)]
        [(*_, excess)] = breaches("require { total(q, p, r) <= 12 * make(p) }", *plan)
        assert excess == 150 + 40 - 120

    def test_used_is_one_for_the_whole_window(self):
        rules = "set a, b { rate <= 10 }; require { used(a) + used(b) <= 1 }"
        assert breaches(rules, blend(a=1), blend(1, 2, a=1)) == []
        assert not judge(rules, blend(a=1), blend(3, 4, b=1)).valid


class TestFirmOrders:
    ORDER = "blenders = 2; set p.rate <= 50; blend o { product = p; from = 1; to = 3 }\n"

    def test_it_may_be_listed_in_pieces_or_inside_a_longer_blend(self):
        rules = self.ORDER + "set o { amount = 20; blender = 1; recipe { a = 50% } }"
        assert breaches(rules, blend(1, 2), blend(2, 3)) == []
        assert breaches(rules, blend(0, 4, 40)) == []

    @pytest.mark.parametrize(
        ("terms", "second", "key"),
        [
            ("", blend(3, 4), "time"),
            ("", blend(2, 3, 10.001), "rate"),
            ("", blend(2, 3, a=0.5001, b=0.4999), "recipe"),
            ("", blend(2, 3, blender="2"), "blender"),
            ("set o.blender = 2", blend(2, 3), "blender"),
            ("set o.amount >= 21", blend(2, 3), "amount"),
            ("set o.recipe.a <= 40%", blend(2, 3), "recipe.a"),
            (CONTINUOUS, blend(2.01, 3, 9.9), "time"),
        ],
    )
    def test_any_departure_is_a_breach(self, terms, second, key):
        assert [each[:3] for each in breaches(self.ORDER + terms, blend(1, 2), second)] == [
            ("blend", "o", key)
        ]

    def test_it_goes_into_the_tank_that_it_names(self):
        rules = self.ORDER + "default tank { holds = p; certify = 0 }; tank T { }; tank U { }\n"
        assert breaches(rules + "set o.tank = U", blend(1, 3, tank="U")) == []
        assert breaches(rules + "set o.tank = U", blend(1, 3, tank="T")) == [
            ("blend", "o", "tank", 0)
        ]

    def test_what_was_blended_before_the_plan_counts_in_its_run_and_filling(self):
        rules = "set time.outside = clip; set p { rate <= 50; min_run = 2; batch >= 20 }\n"
        rules += "blend o { product = p; from = -1; to = 1; amount = 20 }"
        assert breaches(rules, blend()) == []
