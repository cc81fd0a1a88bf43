"""Marginal values of the rules for tanks, pools and terms: by hand, and by solving again."""

import pytest
from small_plant import ROOT

from blendc.dsl.loader import load, load_text
from blendc.report.tables.overviews import limit_values
from blendc.runner.solve import solve

PLANT = """
time { horizon = 2; step = 1 }
solve { gap = 0; tolerance = 1e-9; time_limit = 600 }
property RON = linear
property grip = nonlinear(avg(RON) + 0.01 * avg(RON) ^ 2)
component A { cost = 20; RON = 80 }
component B { cost = 30; RON = 100 }
product P { price = 40; rate <= 10 }
"""
HEEL = "tank T { holds = P; initial = 10; level <= 100; certify = 0; heel { RON = 85 } }\n"
POOL = "pool M { components = A, B }; set P { components = M, B; RON >= 90 }\n"
WEAK_CARGO = """
tank { holds = B; initial = 4; heel { RON = 100 } }
receipt { component = B; amount = 4; at = 1; RON = 96 }
"""
SWING = """
product Q { price = 1; rate <= 10 }; set P.rate <= 100; lift { product = Q; amount = 3; at = 0 }
tank S { holds = Q, P; initial = 9; level <= X; certify = 0; swing_level = 8; heel { RON = 90 } }
"""
# Settings with X for the limit, its value, the marginal's kind and key, and the money that easing
# it by 1 earns. P earns 20 made of A, and each unit of B costs 10 more and adds 20 of RON.
LIMITS = {
    # All 30 in the tank need the RON, and one unit of it costs 0.5.
    "spec in a tank": (HEEL + "set P.RON >= X", 90, "spec RON", 15),
    # Grip is 171 at RON 90, where it rises by 2.8 with RON.
    "nonlinear spec in a tank": (HEEL + "set P.grip >= X", 171, "spec grip", 15 / 2.8),
    "margin": ("set P { RON >= X; margin { RON = 1 } }", 90, "spec RON", 10),
    # The neat blend is 80% of the finished one.
    "finished spec": (
        "component E { RON = 110 }; set P { finished { add { E = 20% }; RON >= X } }",
        94, "spec RON", 10 / 0.8,
    ),
    "level of a tank that mixes": (
        HEEL + "set P.RON >= 90; set T.level <= X", 25, "tank level", 15,
    ),
    "level of a swing tank": (SWING, 50, "tank level", 20),
    "batch": ("set P.batch <= X; set P { from = 1; rate = 0 }", 8, "batch batch", 20),
    "share sum": (
        "component C { cost = 35 }; set P { recipe { B + C >= X } }", 0.3, "recipe B + C", 2,
    ),
    # A unit drawn makes half a unit, so it costs 10 in the blend and saves 10.
    "use with a yield": (
        "component C { cost = 5; yield = 50%; use <= X }", 4, "use use", 5,
    ),
    "additive cap": (
        "component D { cost = 10; additive = true }; set P.recipe.D <= X", 0.01, "recipe D", 2,
    ),
    "route rate": ("route { source = A; rate <= X }", 4, "route rate", 2 * 10),
    # Half of P is A, all by way of the pool.
    "pool's make": (POOL + "set M.make <= X", 6, "make make", 10),
    "pool's spec": (POOL + "set P.RON >= 80; set M.RON >= X", 85, "spec RON", 10),
    "most of a nomination": (
        "tank { holds = P }; lift { product = P; amount = 2 .. X; price = 3; at = 2 }",
        6, "lift amount", 3,
    ),
    "least of a nomination": (
        "tank { holds = P }; lift { product = P; amount = X .. 9; price = -3; at = 2 }",
        6, "lift amount", 3,
    ),
    "firm amount": ("blend { product = P; from = 0; to = 1; amount <= X }", 6, "blend amount", 20),
    "firm recipe": (
        "blend { product = P; from = 0; to = 1; recipe { B >= X } }", 0.3, "blend recipe.B", 1,
    ),
    "total": ("require r { total(RON, P) >= X }", 1800, "require", 0.5),
}  # fmt: skip


def plan_of(more):
    return solve(load_text(PLANT + more).scenario)


def marginal_of(plan, expected, limit):
    [found] = [
        each
        for each in plan.marginals
        if f"{each.kind} {each.key}".startswith(expected) and each.limit == limit
    ]
    return found


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_is_worth_what_easing_it_earns(name):
    text, limit, expected, gain = LIMITS[name]
    found = marginal_of(plan_of(text.replace("X", str(limit))), expected, limit)
    assert found.total == pytest.approx(gain, rel=1e-4)


def test_in_continuous_time_a_shorter_wait_leaves_longer_to_blend():
    """The ship takes all that is blended until `certify` before it, at 10 a day and 20 a unit."""
    plan = plan_of("""
        set time.mode = continuous; set time.slots = 2; set P.price = 0
        tank T { holds = P; level <= 100; certify = 0.25 }
        lift { product = P; amount = 1 .. 90; price = 40; at = 2 }
    """)
    assert marginal_of(plan, "tank certify", 0.25).total == pytest.approx(200)


def test_a_tank_that_is_not_released_gives_nothing_at_the_margin():
    """With T shut, the ship has only what U holds, so U's lowest level is worth its price."""
    plan = plan_of("""
        set P.rate = 0
        tank T { holds = P; initial = 50; level <= 99; certify = 0; ready = 1.5 }
        tank U { holds = P; initial = 20; level = 4 .. 99; certify = 0 }
        lift { product = P; amount = 1 .. 90; price = 7; at = 1 }
    """)
    limits = [(x.subject, x.key, x.total) for x in plan.marginals if x.kind != "component"]
    assert [each for each in limits if each[1] != "rate"] == [("U", "level", pytest.approx(7))]


def test_a_declined_cargo_has_no_marginal_value():
    lift = "lift { product = P; amount = 5 .. 9; price = -3; at = 2; optional = true }"
    plan = plan_of("tank { holds = P }\n" + lift)
    assert "lift" not in {each.kind for each in plan.marginals}


def test_a_component_that_mixes_is_worth_what_more_of_its_heel_earns():
    """A unit of RON 100 makes two of P with one of A: 80 less 20."""
    plan = plan_of(WEAK_CARGO + "set P.RON >= 90")
    [found] = [each for each in plan.marginals if (each.kind, each.subject) == ("component", "B")]
    assert found.value == pytest.approx(60)


@pytest.mark.parametrize(
    ("case", "setting", "limit", "expected"),
    [
        ("haverly", "Y.sulfur <= X", 1.5, "spec sulfur"),
        ("cargo", "premium.RON >= X", 95, "spec RON"),
    ],
)
def test_where_tanks_mix_a_limit_is_worth_what_solving_again_gains(case, setting, limit, expected):
    def plan_at(number):
        search = "solve { gap = 1e-8; effort = 0.05; time_limit = 600 }"
        changes = [setting.replace("X", str(number)), search]
        return solve(load(ROOT / f"examples/tanks/{case}.blend", overrides=changes).scenario)

    plan = plan_at(limit)
    found = marginal_of(plan, expected, limit)
    gain = (plan_at(limit + (1e-3 if found.side == "max" else -1e-3)).profit - plan.profit) / 1e-3
    assert found.total == pytest.approx(gain, rel=5e-3)


def test_limits_are_ranked_by_a_step_that_suits_them():
    """SG gains 100 for each unit and RON only 5, but SG can move by a hundredth as much."""
    plan = plan_of("""
        property SG = linear; set A.SG = 0.7; set B.SG = 0.8
        set P { from = 0; to = 1; RON >= 90 }; set P { from = 1; SG >= 0.75 }
        set P { from = 1; rate <= 1 }
    """)
    specs = [(x.key, x.total, x.step) for x in plan.marginals if x.kind == "spec"]
    assert specs == [("RON", pytest.approx(5), 0.2), ("SG", pytest.approx(100), 0.001)]
    names = [row[0] for row in limit_values(plan).rows]
    assert names.index("P RON >= 90") < names.index("P SG >= 0.75")
