"""What the replay reports of a plan: money, qualities, levels and messages. All worked by hand."""

import pytest
from replay_kit import CONTINUOUS, blend, judge, move, summary

from blendc.runner.plan.records import Level, Spec, Turn

UNITS = "units { quantity = kbbl; time = day; price = USD/bbl }\n"


def test_dated_prices_apply_to_each_part_of_a_blend():
    rules = UNITS + "set p.cost = 0.5; set p { from = 1; price = 7 }; set a { from = 3; cost = 5 }"
    result = judge(rules, blend(0, 4, 40))
    assert result.profit_parts == pytest.approx(
        {
            "revenue": 1000 * (10 * 5 + 30 * 7),
            "components": -1000 * (30 * 2 + 10 * 4),
            "blending": -1000 * 40 * 0.5,
        }
    )
    assert result.profit == pytest.approx(140_000)
    assert result.blends[0].cost == pytest.approx(2.5)


def test_trades_are_settled_against_cost():
    rules = "tank { holds = a }; set a { buy = 4; sell = 1.5 }; set a { from = 1; cost = 2 }"
    result = judge(rules, move("buy", "a", 10, 0, 2), move("sell", "a", 4, 2.5, 3))
    assert result.valid
    assert result.profit_parts == pytest.approx({"purchases": -(5 * 3 + 5 * 2), "sales": 4 * -0.5})


def test_holding_is_charged_after_events_for_the_interval_that_ends():
    rules = """
        set time { step = none; grid = 1 }
        tank t { holds = p; holding = 0.5 }
        set t { from = 1; holding = 0.1 }
        lift { product = p; amount = 4; at = 1 }
    """
    result = judge(rules, blend(), move("lift", "p", 4, 1))
    assert result.profit_parts["holding"] == pytest.approx(-(6 * 1 * 0.5 + 6 * 3 * 0.1))


def test_changeovers_follow_each_blender_and_cost_plain_money():
    rules = UNITS + "blender x { last = r }; blender y { }\n"
    rules += "changeover { cost = 100 }; changeover { previous = p; cost = 30; time = 1 }"
    plan = [blend(blender="x"), blend(3, 4, 10, "r", "x"), blend(1, 2, 10, "r", "y")]
    result = judge(rules, *plan)
    assert result.valid
    assert result.changeovers == (Turn("x", "r", "p", 0, 100, 0), Turn("x", "p", "r", 3, 30, 1))
    assert result.profit_parts["changeovers"] == -130


def test_each_penalty_is_charged_and_listed():
    rules = """
        tank { holds = a }
        tank t { holds = p }
        lift { product = p; amount = 9; at = 2 }
        set p { q >= 17; prefer { a = 80%; b = 20% } }
        penalty spec { below = 0.25 }
        penalty recipe { below = 2 }
        penalty shortage { cost = 3 }
        penalty overflow { cost = 4 }
        penalty lift { cost = 5 }
    """
    moves = [
        move("shortage", "a", 5, 0, 1),
        move("overflow", "p", 2, 1, 2),
        move("lift", "p", 8, 2),
    ]
    result = judge(UNITS + rules, blend(), *moves)
    assert result.valid
    assert summary(result.violations) == [
        ("spec", "p", "q", 2),
        ("recipe", "p", "a", 3),
        ("lift", "p", "amount", 1),
        ("shortage", "a", "shortage", 5),
        ("overflow", "t", "overflow", 2),
    ]
    costs = [2 * 10 * 0.25, 3 * 2, 1 * 5, 5 * 3, 2 * 4]
    assert [each.cost for each in result.violations] == pytest.approx([1000 * c for c in costs])
    assert [each.line for each in result.violations] == [13, 15, 12, 16, 17]
    assert result.profit == pytest.approx(1000 * (50 - 20 - sum(costs)))


def test_the_side_of_a_spec_with_no_price_stays_hard():
    assert not judge("set p.q = 11 .. 12; penalty spec { below = 1 }", blend()).valid


def test_a_priced_spec_is_charged_whatever_the_tolerance_but_not_for_rounding():
    rules = "penalty spec { cost = 1 }; solve { tolerance = 0.01 }; set p.q <= "
    assert judge(rules + "14.99", blend()).profit == pytest.approx(30 - 0.01 * 10)
    assert judge(rules + "14.99999999999", blend()).violations == ()


def test_a_blend_is_described_by_the_exact_formulas():
    rules = """
        property square = nonlinear(q ^ 2)
        property partial = linear
        set a.partial = 1
        set p { q = 11 .. 16; square >= 200 }
    """
    [made] = judge(rules, blend()).blends
    assert made.qualities == {"q": 15, "square": 225}
    assert made.specs == {"q": Spec(11, 16), "square": Spec(200, None)}
    assert made.giveaway == {"q": 1, "square": 25}
    # The tangent at q = 15 is 225 + 30 * (q - 15).
    assert made.blending_values == {"q": {"a": 10, "b": 20}, "square": {"a": 75, "b": 375}}


def test_a_blend_across_a_change_of_spec_shows_the_tighter_one():
    [made] = judge("set p.q <= 19; set p { from = 1; q <= 16 }", blend(0, 2)).blends
    assert (made.specs, made.giveaway) == ({"q": Spec(None, 16)}, {"q": 1})


def test_levels_are_the_corners_of_the_curve():
    rules = CONTINUOUS + "set time { horizon = 2 }; tank { holds = p; level = 2 .. 12 }\n"
    rules += "lift { product = p; amount = 4; at = 1 }"
    assert judge(rules, blend(0, 0.5), move("lift", "p", 4, 1)).levels == (
        Level("p", 0, 0, None, 0, 12),
        Level("p", 0.5, 10, None, 0, 12),
        Level("p", 1, 6, 10, 2, 12),
        Level("p", 2, 6, None, 2, 12),
    )


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (
            "set p.rate <= 4",
            "The rate of p is 5 kbbl/day, 1 kbbl/day above the maximum of 4 kbbl/day, "
            "from day 0 to day 2.",
        ),
        (
            "set time.start = 2027-01-04 06:00; tank t { holds = p; level <= 7 }",
            "The level of tank t is 10 kbbl, 3 kbbl above the maximum of 7 kbbl, "
            "at 2027-01-06 06:00.",
        ),
        (
            "set p.recipe.a >= 60%",
            "The share of a in p is 50%, 10% below the minimum of 60%, from day 0 to day 2.",
        ),
    ],
)
def test_messages_use_the_units_and_dates_of_the_file(rules, message):
    [breach] = judge(UNITS + rules, blend(0, 2)).breaches
    assert breach.finding.message == message
