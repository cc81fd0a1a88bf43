"""Repairs for the rules on tanks, pools, terms and firm orders. All are worked out by hand."""

import pytest

from blendc.dsl.loader import load_text
from blendc.runner.clock import Clock
from blendc.runner.solve import solve

PLANT = """\
units { quantity = kbbl; time = day; price = USD/bbl }
time { start = 2027-03-01; horizon = 2; step = 12 h }
solve { time_limit = 600 }
property RON = linear
component A { cost = 20; RON = 80 }
component B { cost = 30; RON = 100 }
product P { price = 40; rate <= 20; RON >= 90 }
"""
TANKS = """
default tank { holds = P; level <= 50; certify = 12 h }
tank T101 { initial = 5 }; tank T102 { initial = 30 }
"""
SHIP = "lift ship { product = P; amount = 30; at = 0.5 }\n"
NEED = "require { make(P) >= 30 }\n" * 4
ORDER = "blend first { product = P; from = 0; to = 1; amount = 20 }\n"

# What is added to the plant; the one repair's kind, subject and key; the limit that it comes to,
# if that is a number; and words that its message must have.
CASES = {
    "ready": (
        TANKS + SHIP + "set T102.ready = 2027-03-01 14:00", "tank T102 ready", 0.5,
        ["T102 is not released until 2027-03-01 14:00", "(ship)"],
    ),
    # The ship needs 5 more than both tanks hold, and that takes the first half day.
    "certify": (
        TANKS + "lift ship { product = P; amount = 40; at = 0.5 }\nset T102.certify = 1\n"
        "set T101.level <= 5", "tank T102 certify", 0, ["(ship)"],
    ),
    "a lift's reach": (
        TANKS + SHIP + "set ship.tanks = T101", "lift ship tanks", None, ["can reach only T101"],
    ),
    "a blender's reach": (
        TANKS + NEED + "blender X { tanks = T102 }", "blender X tanks", None,
        ["Blender X can reach only T102"],
    ),
    "swing level": (
        NEED + "product Q { rate <= 1 }\n"
        "tank S { holds = Q, P; initial = 9; level <= 50; certify = 0; swing_level = 8\n"
        "heel { RON = 90 } }", "tank S swing_level", 9, [],
    ),
    "default swing level": (
        NEED + "product Q { rate <= 1 }\n"
        "tank S { holds = Q, P; initial = 9; level = 8 .. 50; certify = 0; heel { RON = 90 } }",
        "tank S swing_level", 9, [],
    ),
    "batch": (NEED + "set P.batch >= 50", "batch P batch", 40, ["P rate <= 20"]),
    "off-spec heel": (
        "tank T { holds = P; initial = 30; level <= 50; certify = 0; heel { RON = 89 } }\n" + SHIP
        + "set ship.at = 0", "lift ship amount", 0, ["P RON >= 90", "heel of T has RON 89"],
    ),
    "no time to correct a heel": (
        "tank T { holds = P; initial = 30; level <= 50; certify = 1; heel { RON = 89 } }\n" + SHIP,
        "tank T certify", 0, ["The heel of T has RON 89", "(ship)"],
    ),
    "initial below its tank": (
        "tank T { holds = A; initial = 2; level >= 5 }", "tank T initial", 5, ["below"],
    ),
    "initial of joined tanks": (  # P can draw 5 of A before the first grid point.
        "default tank { holds = A; level <= 5 }; tank { initial = 4 }; tank { initial = 70 }",
        "tank A initial", 10 + 5, ["above"],
    ),
    "pool's spec": (
        NEED + "pool M { components = A, B; RON <= 88 }; set P.components = M",
        "spec M RON", 90, ["P RON >= 90"],
    ),
    "pool's make": (
        NEED + "pool M { components = A, B; make <= 28 }; set P.components = M",
        "make M make", 30, [],
    ),
    "route": (
        NEED + "route { source = B; rate <= 7 }\n" + "require { average(RON, P) >= 90 }\n" * 2,
        "route B into P rate", 7.5, ["route B into P"],
    ),
    "nomination": (
        "tank { holds = P }; lift ship { product = P; amount = 42 .. 60; at = 2 }",
        "lift ship amount", 40, ["at least 42 kbbl", "P rate <= 20 kbbl/day"],
    ),
    "margin": (
        NEED + "set P { RON >= 99.8; margin { RON = 0.5 } }", "spec P RON", 99.5,
        ["with a margin of 0.5"],
    ),
    "finished spec": (
        NEED + "component E { RON = 110 }; set P { finished { add { E = 10% }; RON >= 105 } }",
        "spec P RON", 101, ["P finished RON >= 105"],
    ),
    "share sum": (
        NEED + "component C { RON = 100 }; set P { recipe { B + C <= 48% } }",
        "spec P RON", 89.6, ["P recipe B + C <= 48%"],
    ),
    "yield": (
        NEED + "set B { yield = 50%; use <= 29 }", "spec P RON", 80 + 20 * 14.5 / 30,
        ["B use <= 29"],
    ),
    "additive cap": (
        NEED + "property kick = nonlinear(avg(RON) + 4000 * share(D))\n"
        "component D { additive = true }; set P { kick >= 102; recipe { D <= 400 ppm } }",
        "recipe P D", 5e-4, ["400 ppm", "500 ppm"],
    ),
    "changeovers": (
        NEED + "product Q { rate <= 20 }; blenders = 1\n" + "require { make(Q) >= 5 }\n" * 4
        + "require few { changeovers() <= 0 }", "", None,
        ["few, 'changeovers() <= 0'", "blenders = 1"],
    ),
    "total": (NEED + "require cap { total(RON, P) <= 2690 }", "require cap", 2700, []),
    "used": (NEED + "require one { used(B) <= 0 }", "require one", 1, []),
    "order's amount": (
        ORDER + "set P.rate <= 18", "blend first amount", 18,
        ["The firm order first for P", "P rate <= 18 kbbl/day"],
    ),
    "order's recipe": (
        ORDER + "set first.recipe.B <= 40%", "blend first recipe.B", 0.5, ["P RON >= 90"],
    ),
    "order in an outage": (
        ORDER + "blend second { product = P; from = 1; to = 2; amount = 20 }\n"
        "blenders = 1; set { from = 1.5; blenders = 0 }", "blend second order", None,
        ["cannot be kept", "blenders = 0 from 2027-03-02 12:00"],
    ),
    "order into a tank that a ship needs": (
        TANKS + SHIP + ORDER + "set first.tank = T102", "blend first order", None, ["T102"],
    ),
}  # fmt: skip


def repairs_of(more, mode="discrete", clock=None):
    plan = solve(load_text(PLANT + more, overrides=[f"time.mode = {mode}"]).scenario, clock)
    assert plan.profit is None
    return plan.repairs


@pytest.mark.parametrize("name", CASES)
def test_a_repair_names_the_rule_and_its_least_easing(name):
    more, expected, eased, words = CASES[name]
    [repair] = repairs_of(more)
    assert f"{repair.kind} {repair.subject} {repair.key}".startswith(expected)
    outwards = 1 if repair.side == "max" else -1
    assert eased is None or repair.limit + outwards * repair.amount == pytest.approx(eased, 2e-4)
    assert [each for each in words if each not in repair.message] == []
    assert "No plan has confirmed" not in repair.message


@pytest.mark.parametrize("name", ["ready", "batch", "order's amount", "order in an outage"])
def test_in_continuous_time_the_same_rule_is_named(name):
    more, expected, *_ = CASES[name]
    [repair] = repairs_of(more, "continuous")
    assert f"{repair.kind} {repair.subject} {repair.key}" == expected


def test_the_time_limit_does_not_steer_the_repairs():
    more, clocks = CASES["batch"][0], [Clock.lasting(600), Clock.lasting(1e6)]
    first, second = (repairs_of(more, clock=each) for each in clocks)
    assert (first, clocks[0].meter.work) == (second, clocks[1].meter.work)
