"""Commercial terms and firm orders together with tanks and pools. Each profit is worked by hand."""

import pytest
from case_kit import assert_earns, plan_of

import blendc

# Left alone it makes 10 a day of pure a for 4 days: 40 * (5 - 1) = 160. Each 1 of q costs 0.2.
PLANT = """
time { horizon = 4; step = 1 }
property q = linear
component a { cost = 1; q = 10 }
component b { cost = 3; q = 20 }
product p { price = 5; rate <= 10 }
"""
PLACES = {
    "on the blend": ("discrete", ""),
    "through a pool": ("continuous", "pool m { components = a, b }; set p.components = m"),
    "in a tank": ("discrete", "tank { holds = p; level <= 50; heel { } }"),
    "in a batch tank": ("continuous", "tank { holds = p; level <= 50; certify = 1; heel { } }"),
}
"""Ways to make p that leave every profit in `TERMS` as it is."""
SQUARE = "property g = nonlinear(avg(q)^2)\n"
BOOST = "component e { cost = 9; q = 35; use <= 0 }\n"
TERMS = {
    "yield": ("set a.yield = 50%; set p.q >= 12", 40 * (5 - 0.8 * 2 - 0.2 * 3)),
    # 4 a day are drawn at 1.25, and the 2 that stay save 3 each.
    "yield, rate and route": (
        "set a { yield = 50%; rate <= 4 }; route { source = a; cost = 0.25 }",
        84,
    ),
    "margin": ("set p { q >= 14; margin { q = 1 } }", 120),
    "finished": (BOOST + "set p { finished { add { e = 20% }; q >= 19 } }", 120),  # neat q is 15
    "finished by a formula": (
        SQUARE + BOOST + "set p { finished { add { e = 20% }; g >= 361 } }",
        120,
    ),
    # The neat q is 15 for the finished spec, and its own limit asks for 16.
    "finished and neat": (
        SQUARE + BOOST + "set p { q >= 16; finished { add { e = 20% }; g >= 361 } }",
        112,
    ),
    "linear price": ("set p.price = 5 + 0.3 * (q - 10)", 200),  # pure b sells at 8
    "dated price": ("set p { from = 3; price = 5 + 0.3 * (q - 10) }", 170),
    "target": ("set p.cost = abs(q - 14)", 128),
    "capped premium": ("set p.price = 5 + min(q - 10, 4)", 40 * (9 - 1.8)),
    "curved cost": ("set p.cost = 0.05 * (q - 16)^2", 120),  # least at q = 14: 5 - 1.8 - 0.2
    "curved target": (SQUARE + "set p.cost = 0.1 * abs(g - 196)", 128),
    "curved discount": (SQUARE + "set p.price = 5 - 0.1 * max(196 - g, 0)", 128),
    "giveaway": (SQUARE + "set b.cost = 0; set p { g >= 144; cost = 0.01 * (g - 144) }", 168),
    "by weight": (  # b weighs twice what a does, and earns 8 - 3
        "units { quantity = m3; price = USD/m3; density = rho }; property rho [t/m3] = linear\n"
        "set a.rho = 1; set b.rho = 2; set p.price = 4 USD/t",
        200,
    ),
    "total": ("require { total(q, p) >= 600 }", 120),
    "average": ("require { average(q, p) >= 15 }", 120),
    "used": ("set p.q >= 15; require { used(a) + used(b) <= 1 }", 80),
}

DYE = "component dye { cost = 10; additive = true }\n"
TWO = "product r { price = 4; rate <= 10 }; blenders = 1\n"
CLIP = "set time.outside = clip\n"
CASES = {
    "a pool that nothing judges": (
        "pool m { components = a; cost = 1; make <= 20 }; set p.components = m",
        60,
    ),
    "a pool that stands still": (
        "pool m { components = a, b; q >= 15 }; set m { from = 1; rate = 0 }; set p.components = m",
        30,
    ),
    # The heel's 10 give 5 at a cost of 2, and q >= 19.5 allows a twelfth of them.
    "a yield from a tank that mixes": (
        "set a.yield = 50%; set p.q >= 19.5; tank { holds = a; initial = 10; heel { q = 14 } }",
        80 + 40 / 12,
    ),
    "a yield in whole lots": ("set a { yield = 50%; lot = 12 }", 80 + 4 * 6),
    # The heel of 10 at q 20 serves 20, with 10 bought at 2. The rest is half b and half bought.
    "a tank that mixes, buys and sells": (
        "set a { buy = 2; sell = 0.5 }; set p.q >= 15\n"
        "tank { holds = a; initial = 10; level <= 40; heel { q = 20 } }",
        200 - 10 - 20 - 50,
    ),
    # Two days fill the pool's tank and one tests it, which leaves a day to draw on it.
    "a pool in a batch tank": (
        "pool m { components = a, b; batch >= 10; rate <= 5; q >= 15 }; set p.components = m\n"
        "tank { holds = m; level <= 20; certify = 1; heel { } }",
        10 * 3,
    ),
    # The heel is inside the margin, and may leave as it is. The next 10 must have q 15.
    "a margin and opening stock": (
        "set p { q >= 14; margin { q = 1 }; price = 0 }\n"
        "tank { holds = p; initial = 10; level <= 50; certify = 1; heel { q = 14.2 } }\n"
        "lift { product = p; amount = 10; at = 1; price = 5 }\n"
        "lift { product = p; amount = 10; at = 4; price = 5 }",
        100 - 20,
    ),
    # A richer addition from day 2 on makes pure a good enough.
    "a dated addition at the rack": (
        BOOST + "set e { from = 2; q = 55 }; set p { finished { add { e = 20% }; q >= 19 } }",
        60 + 80,
    ),
    "an additive in a tank": (
        DYE + "set p { q >= 15; recipe { dye = 1% } }; tank { holds = p; level <= 50; heel { } }",
        40 * (5 - 0.99 * 2 - 0.1),
    ),
    "an additive and a price": (
        DYE + "set p { price = 5 + 0.3 * (q - 10); recipe { dye = 1% } }",
        40 * (8 - 0.99 * 3 - 0.1),
    ),
    "a sum of shares with a pool": (
        "component c { cost = 2; q = 0; use <= 4 }; pool m { components = b }\n"
        "set p { components = a, c, m; recipe { c + m >= 50% } }",
        200 - 20 - 8 - 48,
    ),
    # 20 are blended by day 3, so that the tank is released for the lift. The stock rises by 10.
    "stock value after a last lift": (
        "set p { price = 0; value = 4 }; lift { product = p; amount = 10; at = 4; price = 6 }\n"
        "tank { holds = p; initial = 5; level <= 25; certify = 1 }",
        -20 + 60 + 40,
    ),
    # The heel of 5 becomes r, and 15 are added.
    "stock value in a swing tank": (
        "set p { price = 0; value = 2 }; product r { value = 4; rate <= 10 }\n"
        "tank S { holds = p, r; initial = 5; level <= 20; certify = 0; swing_level = 5 }",
        80 - 10 - 15,
    ),
    # The heel is 50 short. Making that good costs 10, and leaving it 5.
    "a priced spec in a tank": (
        "set p.q >= 15; penalty spec { cost = 0.1 }; set a.use <= 20\n"
        "tank { holds = p; initial = 10; level <= 50; heel { q = 10 } }",
        120 - 5,
    ),
    # Three days' blends and a day's test give 30 at day 4, one day late.
    "a nomination from a batch tank": (
        "set p.price = 0; tank { holds = p; level <= 50; certify = 1 }\n"
        "lift { product = p; amount = 10 .. 35; at = 3 .. 4; price = 5; demurrage = 15 }",
        30 * 4 - 15,
    ),
    # Loading takes the last day, and the test the one before.
    "a nomination that takes time": (
        "set p.price = 0; tank { holds = p; level <= 50; certify = 1 }\n"
        "lift { product = p; amount = 5 .. 35; at = 1 .. 3; duration = 1; price = 5 }",
        20 * 4,
    ),
    "a cargo that is declined": (
        "tank { holds = a; level <= 50 }\n"
        "receipt { component = a; amount = 10; at = 1; price = 4; optional = true }\n"
        "receipt { component = a; amount = 5 .. 25; at = 2; price = 2; optional = true }",
        80 + 20,
    ),
    # From day 2 on, the fee is more than the 20 that a saves.
    "a dated fee": ("route R { source = a; fee = 5 }; set R { from = 2; fee = 25 }", 70 + 40),
    "used in a window": ("set p.q >= 15; require { to = 2; used(a) + used(b) <= 1 }", 40 + 60),
    "a count of changeovers": (
        TWO + "set p.make <= 20; set r { to = 1; rate = 0 }; set r { from = 3; rate = 0 }\n"
        "set p { from = 1; to = 3; rate = 0 }; require { changeovers() <= 1 }",
        40 + 60,
    ),
    "changeovers of one blender": (
        "product r { price = 6; rate <= 10 }; set p.make <= 10\n"
        "blender L { last = p }; require { to = 2; changeovers(L) = 0 }",
        40 + 100,
    ),
    # It runs until day 1 at 5 a day. Then the blender turns to p, which takes a day.
    "an order in progress, and its changeover": (
        CLIP + TWO + "blend o { product = r; from = -1; to = 1; amount = 10 }\n"
        "set r.price = 2; changeover { cost = 7; time = 1 }",
        5 + 80 - 7,
    ),
    "an order in progress, after another product": (
        CLIP + "product r { price = 2; rate <= 10 }; blender L { last = p }\n"
        "blend o { product = r; from = -1; to = 1; amount = 10 }\n"
        "changeover { cost = 7; time = 1 }",
        5 + 80 - 7,
    ),
    # The tank is being filled at time 0, so the lift is declined. It is full after the order.
    "an order in progress, and its tank": (
        CLIP + "blend o { product = p; from = -1; to = 1; amount = 20 }\n"
        "tank { holds = p; initial = 10; level <= 20; certify = 1 }\n"
        "lift { product = p; amount = 10; at = 0; optional = true }",
        40,
    ),
    "an order that is one run of several slots": (
        "set p { from = 2; rate = 0 }\n"
        "set p.min_run = 2; blend o { product = p; from = 0; to = 2 }",
        80,
    ),
    # It has run for two of its three days by the start.
    "an order in progress, and its shortest run": (
        CLIP + TWO + "blend o { product = r; from = -2; to = 1; amount = 15 }\n"
        "set r { price = 2; min_run = 3 }",
        5 + 120,
    ),
    # It has had 10 of its 25 by the start, so day 1 adds 10 more to the order's 5.
    "an order in progress, and its batch": (
        CLIP + TWO + "blend o { product = r; from = -2; to = 1; amount = 15 }\n"
        "set r { price = 2; batch >= 25 }",
        15 + 80,
    ),
    # The order swings the tank, and its 10 must lift the heel of 5 to q 15: they have q 17.5.
    "an order into a swing tank": (
        "product r { price = 2; rate <= 10; q >= 15 }; set p.q >= 10; set p.price = 0\n"
        "tank S { holds = p, r; initial = 5; level <= 15; certify = 1; heel { q = 10 } }\n"
        "set S { swing_level = 5; swing_cost = 3 }\n"
        "blend o { product = r; from = 1; to = 3; amount = 10; tank = S }",
        10 * (2 - 2.5) - 3,
    ),
}


def assert_best(profit, mode, *parts):
    scenario = blendc.load_text("\n".join([PLANT, f"set time.mode = {mode}", *parts]))
    assert_earns(plan_of(scenario), profit)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("term", TERMS)
def test_a_term_holds_wherever_qualities_are_followed(term, place):
    rule, profit = TERMS[term]
    assert_best(profit, *PLACES[place], rule)


@pytest.mark.parametrize("mode", ["discrete", "continuous"])
@pytest.mark.parametrize("name", CASES)
def test_rules_hold_together(name, mode):
    rule, profit = CASES[name]
    assert_best(profit, mode, rule)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (
            "pool m { components = a, b }; product r { rate <= 1; q >= 11 }\n"
            "set p { components = m; q >= 12 }",
            "qualities mix in 'm'",
        ),
        (SQUARE + "set p.g >= 225; tank { holds = p; level <= 9; heel { } }", "'p g min'"),
        (TERMS["finished by a formula"][0], "'p finished g min'"),
        (
            "set time { mode = continuous; slots = 2 }; blend o { product = p; from = 0; to = 1 }",
            "the rate and the timing of 'a in o'",
        ),
    ],
)
def test_the_bias_method_says_what_it_cannot_follow(rule, cause):
    with pytest.raises(blendc.BlendError, match=f"E603.*{cause}") as caught:
        blendc.load_text(f"{PLANT}solve {{ method = bias }}\n{rule}").solve()
    assert caught.value.diagnostics[0].span.line > PLANT.count("\n") + 1


@pytest.mark.parametrize("place", ["on the blend", "through a pool", "in a tank"])
def test_the_bias_method_takes_mixtures_that_are_linear(place):
    assert_best(120, *PLACES[place], "set p.q >= 15; solve { method = bias }")
